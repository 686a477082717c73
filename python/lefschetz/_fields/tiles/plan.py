"""How wide a tile may be, from the real images at its centre. This decides only the speed.

On a fixed path, the integrand grows by exp(d^2 / 4) where an image has moved d Fresnel lengths.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ... import _core
from ..._base.arguments import RealArray
from ..._lenses.line import line_map
from ..._lenses.plane import plane_of
from ..._ray_optics.plane_images import plane_images
from ..._solve.request import Request
from .grid import KAPPA, NU, Tile, X, Y, mixed_part

MOST_GROWTH, _LEAST_GROWTH = 5.0, 0.7  # e-folds; the second where rounding has used up tol
_MOST_MIXED = 8.0  # radians of the phase that belong to neither axis alone
_WIDEST_BAND = 1.5  # the ratio of frequencies in a tile


class Images(NamedTuple):
    """Each member has a last axis for the images."""

    offset: RealArray  # x and y, from the source
    psi: RealArray
    curvatures: RealArray  # the moduli of the two eigenvalues of the Hessian of phi
    angle: RealArray  # of the first eigenvector


class Plan(NamedTuple):
    pieces: RealArray  # that each axis needs; below 1 if it has room to spare
    images: int
    rounding: float  # the error that rounding the phases of the images causes


UNLENSED = Images(np.zeros((2, 1)), np.zeros(1), np.ones((2, 1)), np.zeros(1))


def images_at(request: Request, point: RealArray) -> Images:
    """Those of one source. If the search fails, the one that there would be without a lens."""
    kappa, x, y, _ = point[:, None]
    try:
        if request.on_line:
            _, along, phi, curvature = line_map(request.lens).images(kappa, x)
            offset, zero = along - x, np.zeros(along.size)
            psi = (offset * offset / 2 - phi) / kappa
            found = Images(np.array([offset, zero]), psi, np.abs([curvature, zero + 1]), zero)
        else:
            rays = plane_images(request.lens, kappa, x, y)
            psi, _, _, *hessian = plane_of(request.lens).local(rays.x, rays.y)
            xx, xy, yy = -kappa * np.array(hessian)
            mean, shear = 1 + (xx + yy) / 2, (xx - yy) / 2 + 1j * xy
            curvatures = np.abs([mean + abs(shear), mean - abs(shear)])
            found = Images(np.array([rays.x - x, rays.y - y]), psi, curvatures, np.angle(shear) / 2)
    except ValueError:
        return UNLENSED
    return found if found.psi.size and all(np.isfinite(a).all() for a in found) else UNLENSED


def plan_for(tile: Tile, images: Images, tol: float) -> Plan:
    centre, corners = tile.at(0, 0), tile.corners()
    kappa, nu = centre[KAPPA], corners[NU].max()
    # Diffraction limits the magnification on a caustic.
    curvatures = np.maximum(images.curvatures, min(1.0, nu ** (-1 / 3)))
    phases = 1 + (images.offset**2).sum(axis=0) / 2 + np.abs(kappa * images.psi)
    weighted = np.sum(phases / np.sqrt(curvatures.prod(axis=0)))
    rounding = float(_core.rounding_of_waves(nu, weighted))
    growth = np.clip(np.log1p(tol / rounding) if rounding else np.inf, _LEAST_GROWTH, MOST_GROWTH)

    moves = np.zeros(2)
    for k, change in enumerate((corners[:, 1, 0] - corners[:, 0, 0], np.diff(corners[:, 0])[:, 0])):
        # A change of kappa acts as a shift of the source by its share of the deflection.
        shift = change[X] + 1j * change[Y] + change[KAPPA] / kappa * ([1, 1j] @ images.offset)
        shift *= np.exp(-1j * images.angle) / 2
        moves[k] = np.sqrt(
            nu * (shift.real**2 / curvatures[0] + shift.imag**2 / curvatures[1]).max()
        )
    allowed = 2 * np.sqrt(growth)
    # An axis that needs less than its half of the allowance leaves the rest to the other.
    pieces = moves / (allowed - np.minimum(moves[::-1], allowed / 2))

    edges, psi = np.array([-1.0, 1.0]), images.psi
    slopes = np.array([0 * psi, psi, *images.offset, 0 * psi + 1])
    mixed = np.abs(mixed_part(tile, edges, edges) @ slopes).max() / _MOST_MIXED
    in_nu = int(NU in tile.columns.which)
    band = np.log(nu / corners[NU].min()) / np.log(_WIDEST_BAND)
    pieces[in_nu] = max(pieces[in_nu], band, mixed / max(pieces[1 - in_nu], 1))
    return Plan(pieces, psi.size, rounding)
