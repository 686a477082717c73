"""The real images of a lens in the plane."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arguments import RealArray, broadcast_shape, real_array
from .._lenses.gravity import PointMass
from .._lenses.lens import Lens
from .._lenses.plane import RoundForm, plane_of, round_form

SOURCES_AT_ONCE = 1 << 16  # so that their images take a few tens of megabytes

_CENTRED = 1e-14  # a source this close to the centre of a round lens differs from it by rounding
_LARGEST = 1e50  # beyond it the search may overflow
_FLAT = 1e-9  # a curvature of phi below this, far from the lens, does not hold the images in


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


def plane_map(lens: Lens) -> _core.PlaneMap:
    plane = plane_of(lens)
    return lens._cached("plane map", lambda: _core.PlaneMap(plane))


def radial_map(lens: Lens, form: RoundForm) -> _core.LineMap:
    return lens._cached("radial map", lambda: _core.LineMap(form.shape, True))


def plane_images(
    lens: Lens, kappa: ArrayLike, beta_x: ArrayLike, beta_y: ArrayLike, threads: int = 1
) -> PlaneImages:
    """Every real image of each source. The arguments are finite numbers or flat arrays."""
    kappa, beta_x, beta_y = np.broadcast_arrays(*np.atleast_1d(kappa, beta_x, beta_y))
    for name, values in {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y}.items():
        if (largest := np.abs(values).max(initial=0)) > _LARGEST:
            raise ValueError(f"|{name}| reaches {largest:g}; images are found up to {_LARGEST:g}.")
    if form := round_form(lens):
        return _round_images(lens, form, kappa, beta_x - form.centre[0], beta_y - form.centre[1])
    found = plane_map(lens).images(kappa, beta_x, beta_y, threads)
    return PlaneImages(*found, ring=np.zeros(found[0].size))


def global_minimum(lens: Lens, y1: ArrayLike, y2: ArrayLike) -> Any:
    """The least phi at kappa = -1, for sources at (`y1`, `y2`), which broadcast."""
    tips = lens._cached("tips", lambda: _tips(lens))
    sources = {"y": real_array("y", y1), "y2": real_array("y2", y2)}
    least = np.full(broadcast_shape(sources), np.inf)
    xs, ys = (np.broadcast_to(array, least.shape) for array in sources.values())
    for first in range(0, least.size, SOURCES_AT_ONCE):
        part = slice(first, first + SOURCES_AT_ONCE)
        x, y, block = xs.flat[part], ys.flat[part], least.reshape(-1)[part]
        for tip_x, tip_y, psi in tips:
            np.minimum(block, ((x - tip_x) ** 2 + (y - tip_y) ** 2) / 2 + psi, out=block)
        images = plane_images(lens, -1.0, x, y)
        if (failed := images.source[np.isnan(images.phase)]).size:
            raise RuntimeError(
                f"The images of the source at ({x[failed[0]]:g}, {y[failed[0]]:g}) cannot be told "
                "apart: the lens is all but round. Make it exactly round, or move the source."
            )
        np.minimum.at(block, images.source, images.phase)
    return least[()]


def _tips(lens: Lens) -> list[tuple[float, float, float]]:
    """The centres of the parts, with psi there: phi may be least at a tip without being stationary.

    Raises ValueError if phi has no least value.
    """
    plane = plane_of(lens)
    xx, xy, yy = plane.far_curvature
    if 1 + (xx + yy) / 2 - math.hypot((xx - yy) / 2, xy) < _FLAT:
        raise ValueError(
            f"The time delay of {lens!r} has no minimum: far from the lens, convergence plus shear "
            "must stay below 1."
        )
    masses: dict[tuple[float, float], float] = {}
    for part in lens._parts(rational=False):
        mass = part.weight if isinstance(part.profile, PointMass) else 0.0
        masses[part.centre] = masses.get(part.centre, 0.0) + mass
    if any(mass < 0 for mass in masses.values()):
        raise ValueError(
            f"The time delay of {lens!r} has no minimum: it falls without end towards a negative "
            "point mass."
        )
    x, y = np.reshape([centre for centre, mass in masses.items() if not mass], (-1, 2)).T
    return list(zip(x.tolist(), y.tolist(), plane.local(x, y)[0].tolist(), strict=True))


def _round_images(
    lens: Lens, form: RoundForm, kappa: RealArray, dx: RealArray, dy: RealArray
) -> PlaneImages:
    """The images lie on the line through the source: they are the radial ones of +b and of -b."""
    b = np.hypot(dx, dy)
    centred = b <= _CENTRED * (1 + math.hypot(*form.centre))
    # A centred source is moved aside, past any slope that a fit leaves at the centre.
    aside = np.where(centred, 1e-25 + np.abs(kappa) * math.sqrt(lens.fit_error), 0.0)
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
    on_ring = centred[source] & (np.abs(tangential) < 0.1 * np.abs(radial))
    images.ring[on_ring] = r[on_ring] / np.sqrt(np.abs(radial[on_ring]))
    images.determinant[on_ring] = 0
    return PlaneImages._make(column[~(on_ring & (beta < 0))] for column in images)
