"""The short way, for calls so small that checking them and choosing a solver would cost the most.

A lens opens it at its first call, if one solver of the core is sure to be the cheapest. The core
then takes plain numbers and short arrays, and returns only what the judge passes.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from logging import DEBUG
from typing import Any

from .. import _core
from .._calls.options import Options, checked_options
from .._fourier.light_curves import FEWEST_SOURCES, LightCurveSolver, one_curve
from .._fourier.potential import potential_of
from .._lenses.fit_range import has_limited_range
from .._lenses.kept import kept_for_equal_lenses
from .._lenses.lens import Lens, checked_lens
from .._lenses.line import line_shape
from .._lenses.plane import embedded_form, plane_of, round_form
from .._solve.registry import log
from .._solve.request import WHOLE_LINE, Request, line_integral
from .contours import ContourSolver
from .embedded import EmbeddedSolver
from .round import RoundSolver
from .surface import SurfaceSolver, is_quickest_for_few_sources, lifted

# The name of a solver, and what takes kappa, x, y, nu and the keywords. It gives None to decline.
Way = tuple[str, Callable[..., Any]]

# These decide only the speed.
_FEW_TERMS = 3  # behind more, even a short light curve may be worth a Fourier transform
_MOST_PARTS = 8  # a lens of more takes so long in the plane that the short way saves nothing
_FARTHEST = 1e30  # a source beyond this is checked on the long way
_DEFAULTS = Options()
_CLOSED: Way = ("", lambda *_: None)


def short_way(
    opener: Callable[[Lens], Way], lens: Lens, kappa: Any, x: Any, y: Any, nu: Any, keywords: Any
) -> Any:
    """The field, as `solve` would return it; or None. The `opener` is `on_line` or `in_plane`."""
    try:
        name, way = lens._short_ways[opener]  # type: ignore[index]
    except (AttributeError, KeyError, TypeError):
        if opener is in_plane and not isinstance(x, float | int):
            return None
        ways = vars(checked_lens(lens)).setdefault("_short_ways", {})
        name, way = ways[opener] = opener(lens)
    found = way(kappa, x, y, nu, keywords)
    if found is not None and log.isEnabledFor(DEBUG):
        log.debug("%s: by the short way", name)
    return found


def from_time_zero(lens: Lens, x: Any, y: Any, nu: Any, keywords: Any) -> Any:
    """F behind an embedded mass, with its phase counted from time zero; or None."""
    if not all(isinstance(each, float | int) and abs(each) < _FARTHEST for each in (x, y)):
        return None
    if not (mass := embedded_form(lens)) or not (mass := mass.from_time_zero(x, y)):
        return None
    if (found := _core.short_way_by_embedded_mass(mass, -1.0, x, y, nu, keywords)) is not None:
        log.debug("%s: by the short way", EmbeddedSolver.name)
    return found


def on_line(lens: Lens) -> Way:
    if lens._is_periodic or has_limited_range(lens):
        return _CLOSED
    integral = line_integral(Request(lens, _DEFAULTS, limits=WHOLE_LINE))
    return ContourSolver.name, _by_integral(integral, line_shape(lens).terms <= _FEW_TERMS)


def along_curve(lens: Lens) -> Way:
    return _CLOSED if lens._is_periodic else kept_for_equal_lenses(lens, _way_along_curve)


def _way_along_curve(lens: Lens) -> Way:
    request = Request(lens._copy(), _DEFAULTS, limits=WHOLE_LINE)
    is_small = LightCurveSolver.applies(request) and line_shape(lens).terms <= _FEW_TERMS
    if not is_small or request.fit_error or has_limited_range(lens):
        return _CLOSED
    potential = potential_of(request.lens, True)

    def way(kappa: Any, x: Any, _: Any, nu: Any, keywords: Any) -> Any:
        is_plain = isinstance(kappa, float | int) and isinstance(nu, float | int)
        if not (is_plain and x.dtype == float and x.ndim == 1 and x.size >= FEWEST_SOURCES):
            return None
        options = checked_options(keywords)
        return None if options.is_named_method else one_curve(potential, kappa, x, nu, options)

    return LightCurveSolver.name, way


def in_plane(lens: Lens) -> Way:
    return kept_for_equal_lenses(lens, _way_in_plane)


def _way_in_plane(lens: Lens) -> Way:
    if (mass := embedded_form(lens)) is not None:
        return EmbeddedSolver.name, partial(_core.short_way_by_embedded_mass, mass)
    if has_limited_range(lens):
        return _CLOSED
    if (form := round_form(lens)) is not None:
        return (RoundSolver.name, _by_integral(form.field, True)) if form.is_plain else _CLOSED
    if len(lens._parts()) > _MOST_PARTS or lens._is_periodic or plane_of(lens).point_count:
        return _CLOSED
    if Request(lens, _DEFAULTS).fit_error or not is_quickest_for_few_sources(lens):
        return _CLOSED
    return SurfaceSolver.name, partial(_core.short_way_by_surface, lifted(lens))


def _by_integral(integral: _core.Integral, takes_arrays: bool) -> Callable[..., Any]:
    def default_threads() -> int:
        return _DEFAULTS.thread_count

    return partial(_core.short_way_by_integral, integral, takes_arrays, default_threads)
