"""The field of a lens that holds a `Screen`, on a line or in the plane."""

from __future__ import annotations

from typing import Any

from .._calls.options import Options
from .._fourier.potential import potential_of
from .._fourier.screen import ScreenSolver
from .._fourier.windowed import WindowedSolver
from .._lenses.lens import Lens, require_1d
from .._solve.choice import solve
from .._solve.solver import Solver


def screen_solvers(lens: Lens, options: Options, *, on_line: bool) -> list[Solver]:
    """The solvers that take such a lens."""
    if options.is_named_method or options.solver:
        raise ValueError(
            "A Screen has no contour to follow: its field is a Fourier transform. "
            "Use method='auto'."
        )
    if on_line:
        require_1d(lens, "Use field_2d.")
    potential = potential_of(lens, on_line)
    kinds = [ScreenSolver, WindowedSolver] if potential.is_periodic else [WindowedSolver]
    return [kind(lens, options, on_line=on_line) for kind in kinds]


def screen_on_line(lens: Lens, point: tuple[object, object, object], options: Options) -> Any:
    """The field at (kappa, beta, nu)."""
    solvers = screen_solvers(lens, options, on_line=True)
    return solve(solvers, line_arguments(*point), options, lens.fit_error)


def line_arguments(kappa: object, beta: object, nu: object) -> dict[str, object]:
    """The arguments on a line, as the solvers of the plane take them."""
    return {"kappa": kappa, "beta": beta, "y": 0.0, "nu": nu}
