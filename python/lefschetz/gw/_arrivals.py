"""When the images of a gravitational lens arrive, in units of the phase phi."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import ComplexArray, RealArray, broadcast_shape
from .._lenses.lens import Lens
from .._lenses.plane import plane_of, round_form
from .._lenses.screen import has_screen
from .._ray_optics.plane_images import SOURCES_AT_ONCE, PlaneImages, plane_images, radial_map

# An image is bright if its amplitude is at least this fraction of the unlensed wave's, or of the
# brightest image's if that is fainter. Such an echo carries 1/400 of the energy.
BRIGHT = 0.05
# Among stars, images are sought down to this many times below the amplitude that counts as bright.
_SHEAR_MARGIN = 4
# That serves only a source that has an image with 1 / |magnification| below this.
_FAINTEST_MAIN_IMAGE = 4
_NEAREST, _FURTHEST = 1e-6, 1e6  # a source outside these radii is left to the general search
_FLAT = 1e-9  # a curvature of phi below this, far from the lens, does not hold the images in


class Arrivals(NamedTuple):
    """Each member has the shape of the sources. It is NaN where no image is found."""

    zero: RealArray  # the least phi of all; if there is none, that of the brightest image
    x: RealArray  # with y, where in the lens plane phi has that value
    y: RealArray
    first: RealArray  # phi of the first bright image
    last: RealArray  # and of the last


def arrivals(lens: Lens, y: RealArray, y2: RealArray, bright: float = BRIGHT) -> Arrivals:
    """The arrivals at kappa = -1, for sources at (`y`, `y2`), which broadcast."""
    if y.ndim == y2.ndim == 0 and (one := _of_round_lens(lens, complex(y, y2), bright)):
        return one
    shape = broadcast_shape({"y": y, "y2": y2})
    found = np.full((len(Arrivals._fields), math.prod(shape)), np.nan)
    for part, along, across in () if has_screen(lens) else _in_blocks(y, y2, shape):
        found[:, part] = _of_sources(lens, along, across, bright)
    return Arrivals._make(row.reshape(shape) for row in found)


def default_zero(lens: Lens, found: Arrivals) -> RealArray:
    """The phase's zero of each source, all of which must have one."""
    if np.isnan(found.zero).any():
        raise ValueError(
            f"There is no image to count the phase from: behind {lens!r}, a source has none, or "
            "its images cannot be listed, as on a ring or behind a screen. Give phase_zero."
        )
    return found.zero


def why_no_minimum(lens: Lens) -> str | None:
    """Why the time delay has no least value, if it has none."""

    def find() -> str | None:
        xx, xy, yy = plane_of(lens).far_curvature
        if 1 + (xx + yy) / 2 - math.hypot((xx - yy) / 2, xy) < _FLAT:
            return "far from the lens, convergence plus shear reaches 1"
        if (_stars(lens)[1] < 0).any():
            return "it falls without end towards a negative point mass"
        return None

    return lens._cached("why no minimum", find)


def _in_blocks(
    y: RealArray, y2: RealArray, shape: tuple[int, ...]
) -> Iterator[tuple[slice, RealArray, RealArray]]:
    along, across = np.broadcast_to(y, shape), np.broadcast_to(y2, shape)
    for first in range(0, along.size, SOURCES_AT_ONCE):
        part = slice(first, first + SOURCES_AT_ONCE)
        yield part, along.flat[part], across.flat[part]


def _of_round_lens(lens: Lens, source: complex, bright: float) -> Arrivals | None:
    """The usual call of a sampler, without the cost of arrays. None if it is not that simple."""
    if (form := round_form(lens)) is None or any(form.centre) or why_no_minimum(lens):
        return None
    if not _NEAREST < (distance := abs(source)) < _FURTHEST:
        return None
    sides = (distance, -distance)
    found = radial_map(lens, form).images(np.full(2, -1.0), np.array(sides))
    images = [
        (phase, r / sides[side], abs(radial) * distance / r)
        for side, r, phase, radial in zip(*(column.tolist() for column in found), strict=True)
    ]
    zero, scale, _ = min(images, default=(math.inf, 0, 0))
    tips = _part_centres(lens)
    if not zero < min((distance**2 / 2 + psi for *_, psi in tips), default=math.inf):
        return None
    faintest = max(1, min(faintness for *_, faintness in images)) / bright**2
    phases = [phase for phase, _, faintness in images if faintness <= faintest]
    place = scale * source
    return Arrivals(*map(np.array, (zero, place.real, place.imag, min(phases), max(phases))))


def _of_sources(lens: Lens, y: RealArray, y2: RealArray, bright: float) -> Arrivals:
    images = _images_that_count(lens, y, y2, bright)
    has_minimum = why_no_minimum(lens) is None
    faintness = np.abs(images.determinant)  # 1 / |magnification|
    found = Arrivals(*np.full((len(Arrivals._fields), y.size), np.nan))
    chosen = _least_of_each(images, images.phase if has_minimum else faintness)
    for mine, theirs in zip(found, (images.phase, images.x, images.y), strict=False):
        mine[images.source[chosen]] = theirs[chosen]
    for tip_x, tip_y, psi in _part_centres(lens) if has_minimum else ():
        phase = ((y - tip_x) ** 2 + (y2 - tip_y) ** 2) / 2 + psi
        lower = ~(found.zero <= phase)
        found.zero[lower], found.x[lower], found.y[lower] = phase[lower], tip_x, tip_y

    brightest = np.full(y.size, np.inf)
    np.minimum.at(brightest, images.source, faintness)
    is_bright = faintness * bright**2 <= np.maximum(1, brightest[images.source])
    np.fmin.at(found.first, images.source[is_bright], images.phase[is_bright])
    np.fmax.at(found.last, images.source[is_bright], images.phase[is_bright])
    found.zero[images.source[np.isnan(images.phase)]] = np.nan  # the search has failed
    return found


def _images_that_count(lens: Lens, y: RealArray, y2: RealArray, bright: float) -> PlaneImages:
    """All images, but perhaps for the faint one that lies beside each distant star.

    There the shear is large, and the amplitude is its inverse. The least phase is never there: its
    shear from any one star is at most e (1 - convergence), or a circle round it would be lower.
    """
    if plane_of(lens).point_count:
        images = plane_images(lens, -1.0, y, y2, greatest_shear=_SHEAR_MARGIN / bright)
        is_main = np.abs(images.determinant) <= _FAINTEST_MAIN_IMAGE
        if np.unique(images.source[is_main]).size == y.size:
            return images
    return plane_images(lens, -1.0, y, y2)


def _least_of_each(images: PlaneImages, key: RealArray) -> NDArray[np.intp]:
    """For each source that has images, the index of the one with the least `key`."""
    order = np.lexsort((key, images.source))
    return order[np.diff(images.source[order], prepend=-1) > 0]


def _stars(lens: Lens) -> tuple[ComplexArray, RealArray]:
    """The places that hold point masses, and the sum of the masses at each."""

    def gather() -> tuple[ComplexArray, RealArray]:
        features = plane_of(lens).features()
        x, y, *_, mass = features[features[:, -1] != 0].T
        places, labels = np.unique(x + 1j * y, return_inverse=True)
        return places, np.bincount(labels, mass, places.size).astype(float)

    return lens._cached("places of stars", gather)


def _part_centres(lens: Lens) -> list[tuple[float, float, float]]:
    """The centres of the parts, with psi. At the tip of a cone, phi may be least with no image."""

    def find() -> list[tuple[float, float, float]]:
        places, masses = _stars(lens)
        centres = plane_of(lens).features()[:, :2] @ [1, 1j]
        tips = np.setdiff1d(np.array(centres, complex), places[masses != 0])
        psi = plane_of(lens).local(tips.real, tips.imag)[0]
        found = zip(tips.real.tolist(), tips.imag.tolist(), psi.tolist(), strict=True)
        return [tip for tip in found if tip[2] < np.inf]

    return lens._cached("centres of parts", find)
