"""The diffraction integral of a lens in the plane."""

from __future__ import annotations

import math
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.broadcast import broadcast
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, Options, checked_options
from .._calls.plain import plain_call
from .._calls.progress import Report
from .._lenses.lens import Lens
from .._lenses.plane import RoundForm, plane_of, round_form
from .polar.assembly import Assembly
from .polar.round_field import RoundField
from .polar.sources import Sources

# Of the tolerance, for the errors that no quadrature sees: those of the Bessel functions, and of
# the rays that are kept from grazing a singular point.
_UNSEEN_SHARE = 0.02


@lazy_over("kappa", "beta_x", "beta_y", "nu")
def field_2d(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta_x: ArrayLike,
    beta_y: ArrayLike = 0,
    nu: ArrayLike,
    **options: Unpack[Keywords],
) -> Any:
    """E = nu / (2 pi i) * integral of exp(i nu (|x - beta|^2 / 2 - kappa psi(x))) d^2x.

    `kappa`, the source (`beta_x`, `beta_y`) and `nu` broadcast; the options are those of
    `field_1d`. A named `method` traces every ray of the polar integral with that method.

    A round lens costs the same at any `nu`; for any other the cost grows in proportion to it.
    Shear that makes the phase a saddle far from the lens is refused.
    """
    chosen = checked_options(options)
    form = None if chosen.is_named_method else round_form(lens)
    if (
        form is not None
        and (plain := _from_one_source(form, kappa, beta_x, beta_y, nu, chosen)) is not None
    ):
        return plain
    field = Assembly(lens, chosen) if form is None else RoundField(form, chosen)
    plane = plane_of(lens)

    def compute(
        columns: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        sources = Sources(columns[0], columns[1], columns[2], columns[3], values.size)
        with np.errstate(over="ignore", invalid="ignore"):  # what overflows is a shortfall
            _refuse_saddle(plane, sources.kappa)
            errors = field.fill(sources, values, report)
            errors += _UNSEEN_SHARE * chosen.tol
            return errors, _shortfalls(sources, values, errors, chosen.tol)

    arguments: dict[str, object] = {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y, "nu": nu}
    return broadcast(compute, arguments, chosen, field.fit_error)


def _from_one_source(
    form: RoundForm, kappa: object, x: object, y: object, nu: object, options: Options
) -> Any:
    """A pixel or a spectrum of a centred lens by the short way, if that is open; else None."""
    if not form.is_plain:
        return None
    if not (isinstance(x, float | int) and isinstance(y, float | int) and abs(x) < 1e300 > abs(y)):
        return None
    point, unseen = (kappa, math.hypot(x, y), nu), _UNSEEN_SHARE * options.tol
    return plain_call(form.field, point, options, form.shape.fit_error, unseen)


def _refuse_saddle(plane: _core.Plane, kappa: RealArray) -> None:
    """Along the asymptotes of a saddle the radial integrals diverge."""
    xx, xy, yy = plane.far_curvature
    if not (xx or xy or yy):
        return
    saddle = ~((1 - kappa * xx) * (1 - kappa * yy) - (kappa * xy) ** 2 > 0)
    if saddle.any():
        raise ValueError(
            f"At kappa = {kappa[saddle][0]:g} the shear and convergence make the phase a saddle, "
            "or flat, far from the lens, and the polar integral diverges. With kappa = -1, the "
            "shear must be less than |1 - convergence|."
        )


def _shortfalls(sources: Sources, values: ComplexArray, errors: RealArray, tol: float) -> int:
    """How many results may miss both the tolerance and the floor that rounding sets."""
    if errors.max() <= tol:
        return 0
    failed = ~(np.isfinite(values) & (errors < np.inf))
    values[failed], errors[failed] = 0, np.inf
    floor = _core.rounding_floor(sources.kappa, np.sqrt(sources.squared_distances()), sources.nu)
    return int(np.count_nonzero(errors > (tol + floor) * np.maximum(1, np.abs(values))))
