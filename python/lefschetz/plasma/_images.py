"""The real images along the track, in physical units."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import RealArray
from .._lenses.lens import Lens
from ._rays import find_rays
from ._settings import Settings


class Images(NamedTuple):
    """The real images, from `DynamicSpectrum.images`: arrays with one entry for each.

    Attributes
    ----------
    x, y : ndarray
        The place in the lens plane (AU); y is 0 for a lens on a line. Behind several layers, they
        have a row for each.
    magnification : ndarray
        Negative for a mirrored image; the flux is its modulus.
    group_delay : ndarray
        How much later than without the lens a pulse arrives (microseconds).
    doppler : ndarray
        The rate at which the image's phase lag grows (mHz).

    Examples
    --------
    >>> import lefschetz as lf
    >>> clump = dict(dm=5e-6, size=0.02, d_lens=0.5, d_source=1, velocity=50)
    >>> spectrum = lf.plasma.dynamic_spectrum(lf.Gaussian(), **clump, frequencies=800, times=0)
    >>> spectrum.images(frequency=800, time=2.5e5).magnification.size
    3
    """

    x: RealArray
    y: RealArray
    magnification: RealArray
    group_delay: RealArray
    doppler: RealArray

    def __repr__(self) -> str:
        short = partial(np.array2string, precision=4, threshold=6, max_line_width=200)
        lines = (f"{name}={short(column)}" for name, column in self._asdict().items())
        return "Images(" + ",\n       ".join(lines) + ")"


def images_of(lens: Lens, settings: Settings, frequency: float, time: float) -> Images:
    """The images at one frequency and time, in order of arrival."""
    _, images = find_images(lens, settings, np.array([frequency]), np.array([time]))
    if np.isnan(images.group_delay).any():
        raise RuntimeError("The images cannot be told apart here; try a slightly different time.")
    return Images._make(column[np.argsort(images.group_delay)] for column in images)


def find_images(
    lens: Lens, settings: Settings, frequency: RealArray, time: RealArray
) -> tuple[Any, Images]:
    """The images at each pair of frequency and time, with the index of that pair."""
    rays = find_rays(lens, settings, frequency, settings.beta_per_second * time)
    delay = rays.per_mhz / (2 * np.pi)
    doppler = 1e3 * rays.per_beta * settings.beta_per_second / (2 * np.pi)  # in mHz
    x, y = rays.x * settings.size, rays.y * settings.size
    return rays.source, Images(x, y, rays.magnification, delay, doppler)
