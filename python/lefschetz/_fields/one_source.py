"""The short way for one source in the plane, where choosing a solver would cost the most."""

from __future__ import annotations

import math
from typing import Any, TypeGuard

from .. import _core
from .._calls.options import Options
from .._calls.plain import as_scalars, plain_call
from .._lenses.kept import kept_for_equal_lenses
from .._lenses.lens import Lens
from .._lenses.plane import plane_of, round_form
from .._lenses.screen import has_screen
from .._lenses.stars import FEW_STARS, star_count
from .solvers.choice import UNSEEN_SHARE
from .solvers.surface import is_quickest_for_few_sources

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
    unseen = UNSEEN_SHARE * options.tol
    if (form := round_form(lens)) is not None:
        if not form.is_plain:
            return None
        point = kappa, math.hypot(x, y), nu
        return plain_call(form.field, point, options, form.fit_error, unseen)
    if not (_is_number(kappa) and _is_number(nu)):
        return None
    lifted = kept_for_equal_lenses(lens, _lifted_if_simple)
    found = lifted and lifted.at_one_source(kappa, x, y, nu, options.tol, unseen)
    return as_scalars(*found, options) if found else None


def _is_number(value: object) -> TypeGuard[float]:
    return isinstance(value, (float, int)) and abs(value) < _LARGEST


def _lifted_if_simple(lens: Lens) -> _core.LiftedLens | None:
    parts = lens._parts(rational=False)
    if len(parts) > _MOST_PARTS or star_count(parts) > FEW_STARS or has_screen(lens):
        return None
    return _core.LiftedLens(plane_of(lens)) if is_quickest_for_few_sources(lens) else None
