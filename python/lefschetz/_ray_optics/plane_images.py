"""The real images of a lens in the plane."""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arguments import RealArray
from .._lenses.lens import Lens
from .._lenses.plane import RoundForm, plane_of, round_form

SOURCES_AT_ONCE = 1 << 16  # so that their images take a few tens of megabytes

_CENTRED = 1e-14  # a source this close to the centre of a round lens differs from it by rounding
_LEAST_OFFSET = 1e-25  # by which such a source is moved aside
_RING_RATIO = 0.1  # its image is a ring if the tangential curvature over the radial is below this
_LARGEST = 1e50  # beyond it the search may overflow


class PlaneImages(NamedTuple):
    """One entry for each image, in no order. A search that failed leaves a NaN phase."""

    source: NDArray[np.intp]  # the index of its source
    x: RealArray
    y: RealArray
    phase: RealArray
    determinant: RealArray  # of the Hessian of phi: 1 / magnification
    morse: NDArray[np.intp]  # 0 at a minimum of phi, 1 at a saddle, 2 at a maximum
    # A ring is one entry, with determinant 0 and the Morse index across it. This is its radius
    # over sqrt|phi''|, and 0 for other images.
    ring: RealArray


def radial_map(lens: Lens, form: RoundForm) -> _core.LineMap:
    return lens._cached("radial map", lambda: _core.LineMap(form.shape, True))


def plane_images(
    lens: Lens,
    kappa: ArrayLike,
    beta_x: ArrayLike,
    beta_y: ArrayLike,
    threads: int = 1,
    greatest_shear: float = math.inf,
) -> PlaneImages:
    """Every real image of each source. The arguments are finite numbers or flat arrays.

    Among many stars, images at which their shears add up to more than `greatest_shear` may be left
    out, which is far quicker.
    """
    kappa, beta_x, beta_y = np.broadcast_arrays(*np.atleast_1d(kappa, beta_x, beta_y))
    for name, values in {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y}.items():
        if (largest := np.abs(values).max(initial=0)) > _LARGEST:
            raise ValueError(f"|{name}| reaches {largest:g}; images are found up to {_LARGEST:g}.")
    if form := round_form(lens):
        return _round_images(lens, form, kappa, beta_x - form.centre[0], beta_y - form.centre[1])
    found = _core.plane_images(plane_of(lens), kappa, beta_x, beta_y, threads, greatest_shear)
    return PlaneImages(*found, ring=np.zeros(found[0].size))


def _round_images(
    lens: Lens, form: RoundForm, kappa: RealArray, dx: RealArray, dy: RealArray
) -> PlaneImages:
    """The images lie on the line through the source: they are the radial ones of +b and of -b."""
    b = np.hypot(dx, dy)
    centred = b <= _CENTRED * (1 + math.hypot(*form.centre))
    # A centred source is moved aside, past any slope that a fit leaves at the centre.
    aside = np.where(centred, _LEAST_OFFSET + np.abs(kappa) * math.sqrt(lens.fit_error), 0.0)
    b = np.where(centred, aside, b)
    signed = np.concatenate([b, -b])
    index, r, phase, radial = radial_map(lens, form).images(np.concatenate([kappa, kappa]), signed)
    source, beta = index % b.size, signed[index]
    tangential = beta / r
    morse = np.add(np.signbit(radial), beta < 0, dtype=np.intp)
    scale = r / beta
    x, y = np.where(centred, b, dx)[source] * scale, np.where(centred, 0, dy)[source] * scale
    x, y = x + form.centre[0], y + form.centre[1]
    images = PlaneImages(source, x, y, phase, radial * tangential, morse, np.zeros(r.size))
    if not centred.any():
        return images
    phase += np.where(centred[source], beta * (r - beta / 2), 0)
    # At the central image the two curvatures are alike.
    on_ring = centred[source] & (np.abs(tangential) < _RING_RATIO * np.abs(radial))
    images.ring[on_ring] = r[on_ring] / np.sqrt(np.abs(radial[on_ring]))
    images.determinant[on_ring] = 0
    return PlaneImages._make(column[~(on_ring & (beta < 0))] for column in images)
