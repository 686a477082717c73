"""A lens from a round surface density: exact power laws at its ends, and a fit of the rest."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ..._base.arguments import RealArray
from ..gravity import SIS, Shear
from ..lens import Lens
from ..pole_sum import MassFit
from ..power_law import PowerLaw
from .function import fit_surveyed
from .poles import EPSILON
from .potential import Potential
from .survey import Survey, values_of

# The density is used between these radii. They are odd numbers, so that no sample falls on a
# round radius, where formulas such as Hernquist's lose their digits.
_INNERMOST, _OUTERMOST = 1.1e-14, 1.3e20
# A formula may overflow, but only within the first radius and beyond the second.
_NEEDED = (1e-6, 1e7)
# `fit_error` holds out to this radius, or to ten times the size of the mass if that is more.
# From there the error may grow like r^2, as the rounding of the phase does, for this factor in r.
_TRUSTED, _BEYOND = 100.0, 100.0
_POINTS_PER_DECADE = 100
# A density that falls like r^-slope has a finite potential at the centre only below slope 2.
_STEEPEST = 1.99
_SAME_SLOPE = 1e-6
# The search for poles may stall above this share of the range of psi. It then starts again from
# another multiple of the mass's size.
_GOOD_FIT, _STARTS = 1e-12, (1.0, 0.2, 0.04)


def from_convergence(f: Callable[[Any], Any]) -> Lens:
    """The gravitational lens of a round mass whose surface density is f(r). 2D only.

    psi is minus the lensing potential, with psi(0) = 0, so ``kappa=-1`` is gravity.

    Parameters
    ----------
    f : callable
        The convergence: the surface density in units of the critical one, at the radius r > 0. It
        takes an array or one float. It may have edges, and a cusp less steep than 1 / r^2.

    Returns
    -------
    Lens
        Its `fit_error` is the largest error of psi for r up to 100, or more for a large mass.

    Examples
    --------
    A uniform disc of unit mass acts, from outside, as a point mass:

    >>> disc = lf.from_convergence(lambda r: np.where(r < 0.5, 4.0, 0.0))
    >>> print(np.round(disc.psi(1, 0) - disc.psi(np.e, 0), 8))
    1.0
    """
    if not callable(f):
        raise TypeError(f"f must be a function of the radius, not {f!r:.60}.")

    def density(r: RealArray) -> RealArray:
        values = _values(f, r)
        _require_finite(r, values)
        return values

    r = _decades(_INNERMOST, _OUTERMOST)
    values = _values(f, r)
    r, values = _usable(r, values)
    laws = _cusp(r, values) | _outer_power_law(r, values)

    def mass_rate(r: RealArray) -> RealArray:
        whole, tail = density(r), sum(height * r**-slope for slope, height in laws.items())
        # Where a power law is all there is, only rounding is left, which r^2 would magnify.
        rest = np.where(np.abs(whole - tail) > 8 * EPSILON * np.abs(tail), whole - tail, 0)
        return np.asarray(2 * r * r * rest)

    fit = _fitted(mass_rate, r[r <= _NEEDED[1]])
    return sum((_power_law(height, slope) for slope, height in laws.items()), start=fit)


def _fitted(mass_rate: Callable[[RealArray], RealArray], r: RealArray) -> MassFit:
    rates = np.abs(mass_rate(r))
    near = r <= _TRUSTED if rates[r <= _TRUSTED].any() else r > 0
    if not rates.any():
        return MassFit((), (), 0.0, 0.0, 0.0, "a surface density")
    size = float(rates[near].max())
    width = float(r[np.argmax(rates >= size / 2)])
    trusted = max(_TRUSTED, 10 * width)
    reach = min(_BEYOND * trusted, r[-1] / 2)
    potential = Potential(mass_rate, r[0], reach, size)
    x = np.concatenate([[0], r[r < reach], [reach]])
    psi, fits = -potential(x), []
    for start in _STARTS:
        survey = Survey(lambda r: -potential(r), x, psi, 0, start * width, reach, x[:0], trusted)
        fits.append(fit_surveyed(survey, f"a surface density on r <= {trusted:.3g}"))
        if fits[-1].error <= _GOOD_FIT * np.ptp(psi[x <= trusted]):
            break
    fit = min(fits, key=lambda fit: fit.error)
    error = fit.error + potential.error(trusted)
    return MassFit(fit.poles, fit.residues, fit.constant, 0.0, error, fit.origin)


def _decades(first: float, last: float) -> RealArray:
    return np.geomspace(first, last, round(_POINTS_PER_DECADE * math.log10(last / first)))


def _values(f: Callable[[Any], Any], r: RealArray) -> RealArray:
    """A lone NaN, as of 0 / 0 at one radius, takes the value beside it."""
    values = values_of(f, r)
    if (holes := np.isnan(values)).any():
        values[holes] = values_of(f, r[holes] * (1 + 1e-7))
    return values


def _require_finite(r: RealArray, values: RealArray) -> None:
    if (bad := ~np.isfinite(values)).any():
        at = int(np.argmin(np.where(bad, np.abs(np.log(r)), np.inf)))
        raise ValueError(
            f"f({r[at]:.6g}) is {values[at]}; a surface density must be finite for r > 0. "
            "Beyond the edge of a mass, return 0."
        )


def _usable(r: RealArray, values: RealArray) -> tuple[RealArray, RealArray]:
    """The samples without the ends at which the formula overflows."""
    bad = r[~np.isfinite(values)]
    inner, outer = bad[bad < _NEEDED[0]].max(initial=0), bad[bad > _NEEDED[1]].min(initial=np.inf)
    usable = (2 * inner < r) & (r < outer)
    _require_finite(r[usable], values[usable])
    return r[usable], values[usable]


def _slope(r: RealArray, values: RealArray, first: int, last: int) -> float:
    """Of the density's fall between two samples; NaN if it vanishes or changes its sign."""
    if not (values[last] and np.sign(values[first]) == np.sign(values[last])):
        return math.nan
    return math.log(values[first] / values[last]) / math.log(r[last] / r[first])


def _cusp(r: RealArray, values: RealArray) -> dict[float, float]:
    """The slope and height of a cusp that is steeper than isothermal, if there is one.

    Poles would have to crowd impossibly close to the centre to follow it.
    """
    if (slope := _slope(r, values, 0, _POINTS_PER_DECADE)) > _STEEPEST:
        raise ValueError(
            f"f rises like r^-{slope:.3g} towards the centre, which holds an infinite mass. "
            "Give it a core, and add a PointMass if there is one."
        )
    return {slope: h for slope, h in _first_power_law(r, values).items() if slope > 1}


def _outer_power_law(r: RealArray, values: RealArray) -> dict[float, float]:
    """The slope and height of a tail that is isothermal or flatter, if there is one.

    Partial fractions could follow the growth of its potential only by cancelling at the centre.
    """
    if _slope(r, values, -_POINTS_PER_DECADE, -1) < -_SAME_SLOPE:
        raise ValueError(f"f grows without bound: f({r[-1]:.3g}) is {values[-1]:.3g}.")
    return {s: h for s, h in _first_power_law(r[::-1], values[::-1]).items() if s <= 1}


def _first_power_law(r: RealArray, values: RealArray) -> dict[float, float]:
    """{slope: height} if the first samples follow height / r^slope; else nothing."""
    step = _POINTS_PER_DECADE
    slope, further = _slope(r, values, 0, step), _slope(r, values, step, 2 * step)
    if not (slope < _STEEPEST and abs(slope - further) < _SAME_SLOPE):
        return {}
    # The user has most likely typed the slope with a few digits.
    slope = round(slope, 4) if abs(round(slope, 4) - slope) < _SAME_SLOPE / 100 else slope
    slope = max(slope, 0.0)
    return {slope: float(values[0] * r[0] ** slope)}


def _power_law(height: float, slope: float) -> Lens:
    """The lens whose surface density is height / r^slope."""
    if slope == 0:
        return Shear(0, 0, height)
    return height / (1 - slope / 2) * (SIS() if slope == 1 else PowerLaw(slope))
