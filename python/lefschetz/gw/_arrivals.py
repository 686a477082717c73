"""When the images of a gravitational lens arrive, in units of the phase phi."""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .._base.arguments import RealArray, broadcast_shape
from .._lenses.lens import Lens
from .._lenses.plane import embedded_form, plane_of, round_form
from .._ray_optics.plane_images import SOURCES_AT_ONCE, PlaneImages, plane_images, radial_map
from ._time_zero import part_centres, time_zero, why_no_minimum

# An image is bright if its amplitude is at least this fraction of the unlensed wave's, or of the
# brightest image's if that is fainter. Such an echo carries 1/400 of the energy.
BRIGHT = 0.05
# Among stars, images are sought down to this many times below the amplitude that counts as bright.
_SHEAR_MARGIN = 4
# That serves only a source that has an image with 1 / |magnification| below this.
_FAINTEST_MAIN_IMAGE = 4
_NEAREST, _FURTHEST = 1e-6, 1e6  # a source outside these radii is left to the general search
_ASIDE = 1e-7  # by which a source is moved to break its ring into images


class Arrivals(NamedTuple):
    """Each member has the shape of the sources. It is NaN where no image is found."""

    zero: RealArray  # with x and y, as in `TimeZero`
    x: RealArray
    y: RealArray
    first: RealArray  # phi of the first bright image
    last: RealArray  # and of the last


def arrivals(lens: Lens, y: RealArray, y2: RealArray, bright: float = BRIGHT) -> Arrivals:
    """The arrivals at kappa = -1, for sources at (`y`, `y2`), which broadcast."""
    if y.ndim == y2.ndim == 0 and (one := _of_one_source(lens, complex(y, y2), bright)):
        return one
    shape = broadcast_shape({"y": y, "y2": y2})
    found = np.full((len(Arrivals._fields), math.prod(shape)), np.nan)
    for part, along, across in () if lens._is_periodic else _in_blocks(y, y2, shape):
        block = found[:, part]
        block[:] = _of_sources(lens, along, across, bright)
        if (lost := np.isnan(block[0])).any():
            block[:, lost] = _beside_ring(lens, along[lost], across[lost], bright)
    return Arrivals._make(row.reshape(shape) for row in found)


def default_zero(lens: Lens, found: Arrivals) -> RealArray:
    """The phase's zero of each source, all of which must have one."""
    if np.isnan(found.zero).any():
        raise ValueError(
            f"There is no image to count the phase from: behind {lens!r}, those of a source cannot "
            "be listed, as behind a screen or in a critical shear. Give phase_zero."
        )
    return found.zero


def _in_blocks(
    y: RealArray, y2: RealArray, shape: tuple[int, ...]
) -> Iterator[tuple[slice, RealArray, RealArray]]:
    along, across = np.broadcast_to(y, shape), np.broadcast_to(y2, shape)
    for first in range(0, along.size, SOURCES_AT_ONCE):
        part = slice(first, first + SOURCES_AT_ONCE)
        yield part, along.flat[part], across.flat[part]


def _of_one_source(lens: Lens, source: complex, bright: float) -> Arrivals | None:
    """The usual call of a sampler, without the cost of arrays. None if it is not that simple."""
    mass = embedded_form(lens)
    images = mass.images(source.real, source.imag) if mass else _of_round_lens(lens, source)
    if not images:
        return None
    zero, place, _ = images[0]
    faintest = max(1, min(faintness for *_, faintness in images)) / bright**2
    phases = [phase for phase, _, faintness in images if faintness <= faintest]
    return Arrivals(*map(np.array, (zero, place.real, place.imag, min(phases), max(phases))))


def _of_round_lens(lens: Lens, source: complex) -> list[tuple[float, complex, float]]:
    """The phase, the place and 1 / |magnification| of each image, with that of time zero first."""
    if (form := round_form(lens)) is None or any(form.centre) or why_no_minimum(lens):
        return []
    if not _NEAREST < (distance := abs(source)) < _FURTHEST:
        return []
    sides = (distance, -distance)
    found = radial_map(lens, form).images(np.full(2, -1.0), np.array(sides))
    images = [
        (phase, r / sides[side] * source, abs(radial) * distance / r)
        for side, r, phase, radial in zip(*(column.tolist() for column in found), strict=True)
    ]
    images.sort(key=lambda image: image[0])
    at_tips = min((distance**2 / 2 + psi for *_, psi in part_centres(lens)), default=math.inf)
    return images if images and images[0][0] < at_tips else []


def _of_sources(lens: Lens, y: RealArray, y2: RealArray, bright: float) -> Arrivals:
    images = images_that_count(lens, y, y2, bright)
    found = Arrivals(*time_zero(lens, y, y2, images), *np.full((2, y.size), np.nan))
    faintness = np.abs(images.determinant)  # 1 / |magnification|
    brightest = np.full(y.size, np.inf)
    np.minimum.at(brightest, images.source, faintness)
    is_bright = faintness * bright**2 <= np.maximum(1, brightest[images.source])
    np.fmin.at(found.first, images.source[is_bright], images.phase[is_bright])
    np.fmax.at(found.last, images.source[is_bright], images.phase[is_bright])
    return found


def _beside_ring(lens: Lens, y: RealArray, y2: RealArray, bright: float) -> Arrivals:
    """The images of a ring cannot be listed. But phi is the same all round it, to rounding."""
    found = _of_sources(lens, y + _ASIDE, y2, bright)
    back = _ASIDE * np.nan_to_num(found.x - y - _ASIDE / 2)
    return found._replace(zero=found.zero + back)


def images_that_count(lens: Lens, y: RealArray, y2: RealArray, bright: float) -> PlaneImages:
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
