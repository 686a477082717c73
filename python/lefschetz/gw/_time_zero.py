"""The value of the phase phi that arrives at time zero, by default.

A sampler needs it to be continuous in the lens and the source. The brightest image is not, nor is
the first of those that a caustic creates. So it depends on the shape of phi far from the lens:

- a minimum: the least phi of all;
- a saddle: phi at the mountain pass between the two valleys, which is an image;
- a maximum: the greatest phi of all.

A point mass sends phi to infinity, so behind a maximum there is no greatest, and perhaps no image
at all. `_local_extreme` serves there, and for a negative mass behind a minimum.
"""

from __future__ import annotations

import cmath
import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._lenses.features import Features
from .._lenses.lens import Lens
from .._lenses.plane import plane_of
from .._ray_optics.plane_images import PlaneImages

_FLAT = 1e-9  # a curvature of phi below this, far from the lens, does not hold the images in
# An image counts in full while its magnification is at most this many times the smooth galaxy's.
_NEAR_CAUSTIC = 1.5
_CROSS = np.array([1, 1j, -1, -1j])
_FAR = 1e6  # at this distance on opposite sides, the deflections of the masses cancel


class TimeZero(NamedTuple):
    """For each source. The phase is NaN where the search for images has failed."""

    phase: RealArray
    x: RealArray  # with y, the stationary point or tip at which phi has that value; NaN if none
    y: RealArray


class FarShape(NamedTuple):
    """The principal curvatures of phi far from the lens."""

    least: float
    greatest: float
    valley: complex  # the direction of the least

    @property
    def is_critical(self) -> bool:
        return min(abs(self.least), abs(self.greatest)) < _FLAT


def far_shape(lens: Lens) -> FarShape:
    def find() -> FarShape:
        xx, xy, yy = plane_of(lens).far_curvature
        mean, shear = 1 + (xx + yy) / 2, complex((xx - yy) / 2, xy)
        return FarShape(
            mean - abs(shear), mean + abs(shear), cmath.rect(1, cmath.phase(-shear) / 2)
        )

    return lens._cached("far shape", find)


def why_no_minimum(lens: Lens) -> str | None:
    """Why the time delay has no least value, if it has none."""

    def find() -> str | None:
        if far_shape(lens).least < _FLAT:
            return "far from the lens, convergence plus shear reaches 1"
        if (_stars(lens)[1] < 0).any():
            return "it falls without end towards a negative point mass"
        return None

    return lens._cached("why no minimum", find)


def time_zero(lens: Lens, y: RealArray, y2: RealArray, images: PlaneImages) -> TimeZero:
    """Time zero at kappa = -1, for flat arrays of sources and their images."""
    far = far_shape(lens)
    if far.least < 0 < far.greatest:
        zero = _mountain_pass(lens, y, y2, images)
    else:
        zero = _local_extreme(lens, y, y2, images, 1 if far.greatest > 0 else -1)
    zero.phase[images.source[np.isnan(images.phase)]] = np.nan
    return zero


def part_centres(lens: Lens) -> list[tuple[float, float, float]]:
    """The centres of the parts, with psi. At the tip of a cone, phi may be least with no image."""

    def find() -> list[tuple[float, float, float]]:
        places, masses = _stars(lens)
        tips = np.setdiff1d(Features(plane_of(lens).features()).points, places[masses != 0])
        psi = plane_of(lens).local(tips.real, tips.imag)[0]
        found = zip(tips.real.tolist(), tips.imag.tolist(), psi.tolist(), strict=True)
        return [tip for tip in found if math.isfinite(tip[2])]

    return lens._cached("centres of parts", find)


def _mountain_pass(lens: Lens, y: RealArray, y2: RealArray, images: PlaneImages) -> TimeZero:
    order = np.argsort(images.source)
    starts = np.searchsorted(images.source[order], np.arange(y.size + 1)).tolist()
    x, across, phase = images.x[order], images.y[order], images.phase[order]
    passes = _core.mountain_passes(
        plane_of(lens), y, y2, starts, x, across, phase, images.morse[order], far_shape(lens).valley
    )
    # The index -1 stands for none, and finds the NaN.
    return TimeZero._make(np.append(column, np.nan)[passes] for column in (phase, x, across))


def _local_extreme(
    lens: Lens, y: RealArray, y2: RealArray, images: PlaneImages, sign: int
) -> TimeZero:
    """The least phi for `sign` = 1, and the greatest for -1, of the images and the tips of cones.

    Beside a point mass that sends phi to infinity that way, the extreme image may vanish at a
    caustic. As it nears one, its phi therefore gives way to that of the smooth galaxy's image.
    """
    zero = TimeZero(*np.full((3, y.size), np.nan))
    phase, x = images.phase, images.x
    far = far_shape(lens)
    if (sign * _stars(lens)[1] < 0).any() and not far.is_critical:
        zero.phase[:] = _round_smooth_image(lens, y + 1j * y2, sign)
        clearness = _NEAR_CAUSTIC * images.determinant / (far.least * far.greatest)
        shortfall = 1 - np.minimum(clearness**2, 1) * (images.morse == 1 - sign)
        phase = phase + shortfall * (zero.phase[images.source] - phase)
        x = np.where(shortfall > 0, np.nan, x)

    def offer(sources: NDArray[np.intp], *candidate: RealArray | float) -> None:
        is_better = ~(sign * zero.phase[sources] <= sign * candidate[0])
        for mine, theirs in zip(zero, candidate, strict=True):
            mine[sources] = np.where(is_better, theirs, mine[sources])

    order = np.lexsort((sign * phase, images.source))
    best = order[np.diff(images.source[order], prepend=-1) > 0]
    offer(images.source[best], phase[best], x[best], images.y[best])
    for tip_x, tip_y, psi in part_centres(lens):
        offer(np.arange(y.size), ((y - tip_x) ** 2 + (y2 - tip_y) ** 2) / 2 + psi, tip_x, tip_y)
    return zero


def _round_smooth_image(lens: Lens, sources: ComplexArray, sign: int) -> RealArray:
    """The least extreme phi at four points round the image that the quadratic part alone makes.

    Unlike phi at that image itself, it stays finite as a point mass passes by.
    """
    plane, far = plane_of(lens), far_shape(lens)
    slope = plane.local(_FAR * _CROSS.real, _FAR * _CROSS.imag)[1:3].mean(axis=1)
    pull = (sources - complex(*slope)) / far.valley
    points = (far.valley * (pull.real / far.least + 1j * pull.imag / far.greatest))[
        :, None
    ] + _CROSS
    psi = plane.local(points.real.ravel(), points.imag.ravel())[0].reshape(points.shape)
    phases = np.abs(points - sources[:, None]) ** 2 / 2 + psi
    return np.asarray(sign * np.fmax.reduce(sign * phases, axis=1))


def _stars(lens: Lens) -> tuple[ComplexArray, RealArray]:
    """The places that hold point masses, and the sum of the masses at each."""

    def gather() -> tuple[ComplexArray, RealArray]:
        features = Features(plane_of(lens).features())
        stars = features[features.point_masses != 0]
        places, labels = np.unique(stars.points, return_inverse=True)
        return places, np.bincount(labels, stars.point_masses, places.size).astype(float)

    return lens._cached("places of stars", gather)
