"""The real images at many frequencies and places at once, in the units of the lens."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import RealArray
from .._lenses.line import line_map
from .._ray_optics.plane_images import plane_images
from .._sightline.sheets import Sheet


class Rays(NamedTuple):
    """One entry for each image. Where a search failed, the phase is NaN."""

    source: NDArray[np.intp]  # the index of its pair of frequency and beta
    x: RealArray
    y: RealArray
    magnification: RealArray
    morse: NDArray[np.intp]
    phase: RealArray  # nu phi
    per_mhz: RealArray  # the derivative of the phase: 2 pi times the group delay
    per_beta: RealArray  # its derivative along the track

    def take(self, index: Any) -> Rays:
        return Rays._make(column[index] for column in self)


def find_rays(sheet: Sheet, frequency: RealArray, beta: RealArray, beta_y: float) -> Rays:
    """The images at each pair of a frequency and a place on the track."""
    kappa, nu = np.broadcast_arrays(*sheet.kappa_and_nu(frequency))
    if sheet.is_line:
        source, x, phi, determinant = line_map(sheet.lens).images(kappa, beta)
        y, morse = np.full(x.size, beta_y), (determinant < 0).astype(np.intp)
    else:
        source, x, y, phi, determinant, morse, *_ = plane_images(sheet.lens, kappa, beta, beta_y)
    nu, offset = nu[source], x - beta[source]
    # The phase is nu (geometric - kappa psi). nu grows as f, but in a plasma nu kappa falls as
    # 1 / f: there, what advances the phase delays the pulse.
    geometric = (offset * offset + (y - beta_y) ** 2) / 2
    per_mhz = nu / frequency[source] * (geometric + sheet.power * (phi - geometric))
    with np.errstate(divide="ignore"):
        return Rays(source, x, y, 1 / determinant, morse, nu * phi, per_mhz, -nu * offset)


def spread(values: RealArray, source: NDArray[np.intp], sources: int) -> RealArray:
    """For each source, the largest difference between the `values` of its images."""
    low, high = np.full(sources, np.inf), np.full(sources, -np.inf)
    np.fmin.at(low, source, values)
    np.fmax.at(high, source, values)
    return np.asarray(np.maximum(high - low, 0))
