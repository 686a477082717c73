"""The derivatives of the fields: the same integrals along the same contours, with amplitudes."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any, NamedTuple, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .. import _core
from .._base.arguments import ComplexArray, RealArray, real_values
from .._calls.accuracy import held_shortfalls, warn
from .._calls.broadcast import broadcast_shaped
from .._calls.lazy import lazy_over
from .._calls.options import Keywords, Options, checked_options
from .._calls.plain import plain_call
from .._calls.progress import Report
from .._fourier.solver import FourierSolver
from .._lenses.lens import Lens
from .._lenses.plane import plane_of, round_form
from .._lenses.pole_sum import has_mass_fit
from .._lenses.screen import has_screen
from .._solve.choice import cheapest
from .._solve.far_hessian import FarHessian
from .._solve.shortfalls import count_shortfalls
from .._solve.solver import Solver, natural_sizes
from .._solve.sources import Sources
from .field_1d import on_line
from .field_2d import fit_error_in_plane, solvers_for
from .round import RoundSolver
from .screens import line_arguments, screen_solvers

# A profile has levelled off if, between these radii, it changes by less than this.
_FAR_RADII, _NO_CHANGE = np.array([1e30, 1e40]), 1e-20
_ROUNDING = 4 * np.finfo(float).eps  # of a phase, relative to its terms
_ON_LINE = [0, 1, 2, 4]  # the rows of the plane that a line has too
NO_LIMIT = (
    " Behind a mass or a screen, the derivative in the frequency has no limit at frequency 0; "
    "the field and its other derivatives are right there."
)


class Derivatives1D(NamedTuple):
    """The field behind a lens on a line and its derivatives, or their errors.

    Attributes
    ----------
    field
        E itself.
    kappa, beta, nu
        The derivative of E with respect to each.

    Examples
    --------
    >>> lf.derivatives_1d(lf.Lorentzian(), kappa=2, beta=1, nu=3)._fields
    ('field', 'kappa', 'beta', 'nu')
    """

    field: Any
    kappa: Any
    beta: Any
    nu: Any


class Derivatives2D(NamedTuple):
    """The field behind a lens in the plane and its derivatives, or their errors.

    Attributes
    ----------
    field
        E itself.
    kappa, beta_x, beta_y, nu
        The derivative of E with respect to each.

    Examples
    --------
    >>> lf.derivatives_2d(lf.SIS(), kappa=-1, beta_x=0.3, nu=3)._fields
    ('field', 'kappa', 'beta_x', 'beta_y', 'nu')
    """

    field: Any
    kappa: Any
    beta_x: Any
    beta_y: Any
    nu: Any


@lazy_over("kappa", "beta", "nu")
def derivatives_1d(
    lens: Lens, *, kappa: ArrayLike, beta: ArrayLike, nu: ArrayLike, **options: Unpack[Keywords]
) -> Any:
    """The field behind a lens on a line, and its exact derivatives.

    Each derivative is held to `tol` times its natural size, on caustics too. With the typical
    phase F = 1 + beta^2 + |kappa| + 1 / nu, that is nu sqrt(F) for kappa and beta and F for nu,
    each times max(1, |E|); or the derivative itself, if that is larger.

    Parameters
    ----------
    lens : Lens
        The shape psi.
    kappa, beta, nu : array_like
        The strength, the source's position and the reduced frequency. They broadcast.
    **options
        Those of `field_1d`.

    Returns
    -------
    Derivatives1D
        `.field` is E, and `.kappa`, `.beta` and `.nu` are its derivatives. With `return_error`,
        a second one follows, which holds the estimated error of each.

    Examples
    --------
    The slope of the light curve:

    >>> found = lf.derivatives_1d(lf.Lorentzian(), kappa=2, beta=1, nu=3)
    >>> print(round(2 * (found.field.conjugate() * found.beta).real, 6))
    0.26018
    """
    chosen = checked_options(options)
    if has_screen(lens):
        solvers = screen_solvers(lens, chosen._replace(with_derivatives=True), on_line=True)
        arguments = line_arguments(kappa, beta, nu)
        rows = _explained(nu, lambda: _solved(solvers, arguments, chosen, lens.fit_error))
        found = [r[_ON_LINE] for r in rows] if chosen.return_error else rows[_ON_LINE]
        return _named(Derivatives1D, found, chosen)
    found = on_line(lens, (kappa, beta, nu), chosen, with_derivatives=True)
    return _named(Derivatives1D, found, chosen)


@lazy_over("kappa", "beta_x", "beta_y", "nu")
def derivatives_2d(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta_x: ArrayLike,
    beta_y: ArrayLike = 0,
    nu: ArrayLike,
    **options: Unpack[Keywords],
) -> Any:
    """The field behind a lens in the plane, and its exact derivatives.

    They are held to `tol` as those of `derivatives_1d` are. Behind a mass, dE / d nu diverges at
    nu = 0: it is given as 0 there, with an infinite error and a warning.

    Parameters
    ----------
    lens : Lens
        The shape psi.
    kappa, beta_x, beta_y, nu : array_like
        The strength, the source's position and the reduced frequency. They broadcast.
    **options
        Those of `field_2d`.

    Returns
    -------
    Derivatives2D
        `.field` is E, and `.kappa`, `.beta_x`, `.beta_y` and `.nu` are its derivatives. With
        `return_error`, a second one follows, which holds the estimated error of each.

    Examples
    --------
    >>> found = lf.derivatives_2d(lf.PointMass(), kappa=-1, beta_x=0.3, nu=5)
    >>> print(np.round(found.beta_x, 6))
    (3.152379-10.570527j)
    """
    chosen = checked_options(options, in_plane=True)
    found = _explained(nu, lambda: _in_plane(lens, kappa, beta_x, beta_y, nu, chosen))
    return _named(Derivatives2D, found, chosen)


def _in_plane(lens: Lens, kappa: object, x: object, y: object, nu: object, options: Options) -> Any:
    if (found := _from_one_source(lens, kappa, x, y, nu, options)) is not None:
        return found
    solvers = solvers_for(lens, options, with_derivatives=True)
    arguments = {"kappa": kappa, "beta_x": x, "beta_y": y, "nu": nu}
    return _solved(solvers, arguments, options, fit_error_in_plane(lens, options))


def _explained(nu: object, compute: Callable[[], Any]) -> Any:
    """What `compute` gives. If nu holds a 0, the warning of a failure names that as its cause."""
    has_zero = nu == 0 if isinstance(nu, float | int) else not real_values("nu", nu).all()
    if not has_zero:
        return compute()
    with held_shortfalls() as held:
        found = compute()
    for shortfall in held:
        cause = NO_LIMIT if shortfall.worst == math.inf else ""
        warn(shortfall._replace(message=shortfall.message + cause))
    return found


def _solved(
    solvers: list[Solver], arguments: dict[str, object], options: Options, fit_error: float
) -> Any:
    """The five rows, from the cheapest of the solvers."""

    def compute(
        arrays: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        sources, values = Sources(arrays, values.shape[1:]), values.reshape(len(values), -1)
        with np.errstate(over="ignore", invalid="ignore"):  # what overflows is a shortfall
            errors = _fill(solvers, sources, values, report)
            sizes = natural_sizes(sources)
            errors += _core.unseen_share * options.tol * sizes
            if has_mass_fit(solvers[0].lens):
                # dE / d nu diverges at nu = 0 behind the mass, though not behind its rational fit.
                errors[4] += np.where((sources.nu == 0) & (sources.kappa != 0), np.inf, 0)
            count = count_shortfalls(solvers[0].lens, sources, values, errors, options.tol, sizes)
            return errors if options.return_error or not count else errors / sizes, count

    return broadcast_shaped(compute, arguments, options, fit_error, (len(Derivatives2D._fields),))


def _named(kind: type[Derivatives1D | Derivatives2D], found: Any, options: Options) -> Any:
    return tuple(map(kind._make, found)) if options.return_error else kind._make(found)


def _from_one_source(
    lens: Lens, kappa: object, x: object, y: object, nu: object, options: Options
) -> Any:
    """The rows for a pixel or a spectrum of a centred round lens, without a solver; else None."""
    form = None if options.solver else round_form(lens)
    if form is None or not form.is_plain or has_mass_fit(lens):
        return None
    if not (isinstance(x, float | int) and isinstance(y, float | int) and abs(x) < 1e300 > abs(y)):
        return None
    radius = abs(complex(x, y))
    found = plain_call(form.derivatives, (kappa, radius, nu), options)
    if found is None:
        return None
    field, by_kappa, outward, by_nu = found[0] if options.return_error else found
    cos, sin = (x / radius, y / radius) if radius else (0.0, 0.0)
    values = (field, by_kappa, cos * outward, sin * outward, by_nu)
    return (values, found[1][[0, 1, 2, 2, 3]]) if options.return_error else values


def _fill(
    solvers: list[Solver], sources: Sources, values: ComplexArray, report: Report
) -> RealArray:
    """Lets the cheapest solver fill `values`, and gives their errors."""
    solver = cheapest(solvers, sources)
    if sources.arrays[3].all() or isinstance(solver, RoundSolver | FourierSolver):
        errors = solver.fill_derivatives(sources, values, report)
        if solver.has_one_error and not fit_error_in_plane(solver.lens, solver.options):
            _mend([other for other in solvers if other is not solver], sources, values, errors)
        return errors
    errors = np.zeros(values.shape)
    is_zero = np.broadcast_to(sources.nu == 0, sources.size)
    if (others := np.flatnonzero(~is_zero)).size:
        part = np.empty((len(values), others.size), np.complex128)
        errors[:, others] = _fill(solvers, sources.take(others), part, report)
        values[:, others] = part
    zeros = np.flatnonzero(is_zero)
    values[:, zeros], errors[:, zeros] = _at_zero_frequency(solver, sources.take(zeros))
    return errors


def _mend(others: list[Solver], sources: Sources, values: ComplexArray, errors: RealArray) -> None:
    """Lets another solver, if one applies, compute again the sources that miss their tolerance."""
    if not others:
        return
    moduli = np.abs(values)
    scale = np.maximum(natural_sizes(sources) * np.maximum(moduli[0], 1), moduli)
    short = np.flatnonzero(~(errors <= others[0].options.tol * scale).all(axis=0))
    some, again = sources.take(short), np.empty((len(values), short.size), np.complex128)
    if short.size and (others := [other for other in others if not other.refusal(some)]):
        errors[:, short] = _fill(others, some, again, lambda _: None)
        values[:, short] = again


def _at_zero_frequency(solver: Solver, sources: Sources) -> tuple[ComplexArray, RealArray]:
    """Only the quadratic that psi tends to is left, so E is det(H)^(-1/2) exp(i nu phi).

    H is the Hessian of the phase far away, and phi is the phase at the quadratic's one image.
    """
    values, errors = np.zeros((5, sources.size), np.complex128), np.zeros((5, sources.size))
    errors[0] = solver.fill(sources, values[0], lambda _: None)
    kappa, x, y, _ = sources.columns
    hessian = FarHessian(plane_of(solver.lens), kappa)
    values[1] = values[0] * hessian.amplitude_rate
    if not (plane := plane_of(solver.lens)).fades:
        errors[4] = np.where(kappa == 0, 0, np.inf)
        return values, errors
    level, slope_x, slope_y = plane.far_tangent
    pull_x, pull_y = x + kappa * slope_x, y + kappa * slope_y
    image_x, image_y = hessian.image_of(pull_x, pull_y)
    without_image = (x * x + y * y) / 2 - kappa * level
    of_image = (pull_x * image_x + pull_y * image_y) / 2
    values[4] = 1j * (without_image - of_image) * values[0]
    terms = np.abs(without_image) + np.abs(of_image)
    errors[4] = terms * (errors[0] + _ROUNDING * np.abs(values[0]))
    return values, errors
