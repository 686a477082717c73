"""The diffraction integral of a lens in the plane."""

from __future__ import annotations

from typing import Any, Unpack

from numpy.typing import ArrayLike

from .. import _core
from .._calls.accuracy import warn_of_shortfall
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, Options, checked_options
from .._fourier.windowed import WindowedSolver
from .._lenses.lens import Lens, checked_lens
from .._lenses.screen import has_screen
from .._polar.assembly import PolarSolver
from .._solve.choice import solve
from .._solve.solver import Solver
from .one_source import from_one_source
from .ridges.solver import ridge_solvers, two_ridges
from .round import RoundSolver
from .screens import screen_solvers
from .surface import SurfaceSolver

# Those whose cost is quick to estimate stand first. If all refuse, the last one's reason is given.
SOLVERS: list[type[Solver]] = [RoundSolver, SurfaceSolver, WindowedSolver, PolarSolver]


def field_2d(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta_x: ArrayLike,
    beta_y: ArrayLike = 0,
    nu: ArrayLike,
    **options: Unpack[Keywords],
) -> Any:
    """The field behind a lens in the plane, relative to that with no lens.

    E = nu / (2 pi i) * integral of exp(i nu (|x - beta|^2 / 2 - kappa psi(x))) d^2x.

    Parameters
    ----------
    lens : Lens
        The shape psi.
    kappa : array_like
        The strength: below 0 the lens converges, and gravity is -1.
    beta_x, beta_y : array_like
        The position of the source. A row of one and a column of the other give a map.
    nu : array_like
        The reduced frequency. It broadcasts with the three above; none has a dimension.
    **options
        Those of `field_1d`. ``method="auto"`` takes the cheapest solver, ``"polar"`` the polar
        assembly of Shi (2024) and ``"surface"`` the lifted plane. A method of the line traces each
        ray of the polar assembly.

    Returns
    -------
    complex or ndarray
        E; with `return_error`, the pair of E and its error. Dask arrays give a lazy dask array.

    Warns
    -----
    AccuracyWarning
        Where the error may exceed both `tol` and the rounding floor.

    Examples
    --------
    >>> axis = np.linspace(-3, 3, 64)
    >>> ellipse = lf.Lorentzian().scaled(1, 0.5)
    >>> lf.field_2d(ellipse, kappa=-2, beta_x=axis, beta_y=axis[:, None], nu=10).shape
    (64, 64)
    """
    found = _core.plain_field_2d(lens, kappa, beta_x, beta_y, nu, options, warn_of_shortfall)
    if found is not None:
        return found
    return _of_any_arguments(lens, kappa=kappa, beta_x=beta_x, beta_y=beta_y, nu=nu, **options)


@lazy_over("kappa", "beta_x", "beta_y", "nu")
def _of_any_arguments(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta_x: ArrayLike,
    beta_y: ArrayLike,
    nu: ArrayLike,
    **options: Unpack[Keywords],
) -> Any:
    chosen = checked_options(options, in_plane=True)
    if (found := from_one_source(lens, kappa, beta_x, beta_y, nu, chosen)) is not None:
        return found
    arguments: dict[str, object] = {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y, "nu": nu}
    return solve(solvers_for(lens, chosen), arguments, chosen, fit_error_in_plane(lens, chosen))


def solvers_for(lens: Lens, options: Options, *, with_derivatives: bool = False) -> list[Solver]:
    """One solver of each kind that the options allow."""
    options = options._replace(with_derivatives=True) if with_derivatives else options
    if two_ridges(checked_lens(lens)):
        return ridge_solvers(lens, options)
    if has_screen(lens):
        return screen_solvers(lens, options, on_line=False)
    kinds = [kind for kind in SOLVERS if options.solver in (None, kind.name)]
    if with_derivatives and not (kinds := [kind for kind in kinds if kind.has_derivatives()]):
        raise ValueError(f"The method {options.solver!r} gives no derivatives.")
    return [kind(lens, options) for kind in kinds]


def fit_error_in_plane(lens: Lens, options: Options) -> float:
    """How far the psi that is integrated may lie from the one that the user gave."""
    rational = options.is_named_method

    def build() -> float:
        return sum(abs(p.weight) * p.profile._fit_error for p in lens._parts(rational=rational))

    return lens._cached(f"fit error, {rational=}", build)
