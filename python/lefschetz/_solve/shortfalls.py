"""Which results of a solver of the plane warn, once the rounding floor is allowed for."""

from __future__ import annotations

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.accuracy import falls_short, mark_failures
from .._lenses.lens import Lens
from .._lenses.plane import plane_of, round_form
from .._ray_optics.plane_images import plane_images
from .far_hessian import FarHessian
from .sources import Sources

# The floor from the phases at the images needs a search for them. That is spared where an error is
# more than this many times the floor from kappa, beta and nu alone.
_MOST_OVER_FLOOR = 1e6


def count_shortfalls(
    lens: Lens,
    sources: Sources,
    values: ComplexArray,
    errors: RealArray,
    tol: float,
    sizes: RealArray | float = 1.0,
) -> int:
    """At how many points an error may exceed both the tolerance and what rounding explains.

    With derivatives, `values`, `errors` and their natural `sizes` have one row for each. A result
    that failed is set to 0, with an infinite error.
    """
    if np.all(errors <= tol * sizes):
        return 0
    mark_failures(values, errors)
    moduli, errors = np.atleast_2d(np.abs(values) / sizes, errors / sizes)
    scale = np.maximum(np.maximum(moduli[0], 1), moduli)
    floor = _core.rounding_floor(sources.kappa, np.sqrt(sources.squared_distances()), sources.nu)
    is_short = falls_short(scale, errors, tol + floor).any(axis=0)
    # The waves of a derivative that outgrows its natural size are larger, and so is their rounding.
    excess = scale[0] * (errors / scale - tol).max(axis=0)
    if (doubtful := np.flatnonzero(is_short & (excess < _MOST_OVER_FLOOR * floor))).size:
        is_short[doubtful] = excess[doubtful] > _rounding_at_images(lens, sources.take(doubtful))
    return int(np.count_nonzero(is_short))


def _rounding_at_images(lens: Lens, sources: Sources) -> RealArray:
    """The error that the rounding of the phase at the images causes; 0 where they are unknown."""
    if form := round_form(lens):
        radii = np.sqrt(sources.measured_from(form.centre).squared_distances())
        return form.field.rounding_at_images(sources.kappa, radii, sources.nu)
    kappa, x, y, nu = (np.broadcast_to(column, sources.size) for column in sources.columns)
    try:
        images = plane_images(lens, kappa, x, y)
    except ValueError:  # the lens, or a parameter this large, has no search for images
        return np.zeros(sources.size)
    i = images.source
    geometric = ((images.x - x[i]) ** 2 + (images.y - y[i]) ** 2) / 2
    # Diffraction limits the magnification on a caustic, but not that of a shear.
    far = np.abs(FarHessian(plane_of(lens), kappa).determinant)
    least = np.minimum(far, 1) / np.sqrt(1 + np.abs(nu))
    magnification = 1 / np.maximum(np.abs(images.determinant), least[i])
    weighted = np.sqrt(magnification) * (1 + geometric + np.abs(images.phase - geometric))
    return _core.rounding_of_waves(nu, np.bincount(i, weighted, sources.size).astype(float))
