"""The short way for one source in the plane, where choosing a solver would cost the most."""

from __future__ import annotations

from typing import Any, TypeGuard

import numpy as np

from .. import _core
from .._calls.options import Options
from .._calls.plain import plain_call
from .._lenses.kept import kept_for_equal_lenses
from .._lenses.lens import Lens
from .._lenses.plane import plane_of, round_form
from .._lenses.screen import has_screen
from .surface import is_quickest_for_few_sources

_LARGEST = 1e300  # beyond it the distance of a source may overflow
_MOST_PARTS = 8  # a lens of more takes so long that the short way saves nothing


def from_one_source(
    lens: Lens, kappa: object, x: object, y: object, nu: object, options: Options
) -> Any:
    """A pixel, or a spectrum of a centred round lens, as `field_2d` returns it.

    It is None if the short way is not open, or leaves a doubt about the accuracy.
    """
    if options.solver or not (_is_number(x) and _is_number(y)):
        return None
    if (form := round_form(lens)) is not None:
        if not form.is_plain:
            return None
        lens._keep_integral("round", form.field)
        point = kappa, abs(complex(x, y)), nu  # math.hypot rounds otherwise than the core does
        return plain_call(form.field, point, options)
    if not (_is_number(kappa) and _is_number(nu)):
        return None
    lifted = kept_for_equal_lenses(lens, _lifted_if_simple)
    unseen = _core.unseen_share * options.tol
    found = lifted and lifted.at_one_source(kappa, x, y, nu, options.tol, unseen)
    return as_scalars(*found, options) if found else None


def as_scalars(value: complex, error: float, options: Options) -> Any:
    """One result in NumPy's types, as `broadcast` returns it."""
    scalar = np.complex128(value)
    return (scalar, np.float64(error)) if options.return_error else scalar


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, (float, int)) and abs(value) < _LARGEST


def _lifted_if_simple(lens: Lens) -> _core.LiftedLens | None:
    parts = lens._parts(rational=False)
    if len(parts) > _MOST_PARTS or has_screen(lens) or plane_of(lens).point_count:
        return None
    return _core.LiftedLens(plane_of(lens)) if is_quickest_for_few_sources(lens) else None
