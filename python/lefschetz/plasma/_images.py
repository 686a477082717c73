"""The real images along the track, in physical units."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import RealArray
from .._sightline.sheets import Sheet
from ._rays import find_rays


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


class Passage(NamedTuple):
    """A lone sheet that passes the line of sight. The core finds its images, many at a time."""

    sheet: Sheet
    start: RealArray  # the argument of psi at time 0
    rate: float  # at which its x changes (1/s)

    def images(self, frequency: RealArray, time: RealArray) -> tuple[Any, Images]:
        """Those at each pair of frequency and time, with the index of that pair."""
        (x, *y), size = self.start, self.sheet.size
        rays = find_rays(self.sheet, frequency, x + self.rate * time, y[0] if y else 0.0)
        delay, doppler = rays.per_mhz / (2 * np.pi), 1e3 * rays.per_beta * self.rate / (2 * np.pi)
        return rays.source, Images(rays.x * size, rays.y * size, rays.magnification, delay, doppler)
