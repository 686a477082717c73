"""A lens from a round surface density: closed forms for its ends, and a fit of the rest.

A sum over poles is smooth at the centre and tends to a constant. So a cusp, a tail that falls as a
power of r, and the logarithm of the total mass are each taken out as a closed form. What is left of
the potential levels off, and its fit holds at every radius.
"""

from __future__ import annotations

import math
import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arguments import RealArray, real_number
from ..gravity import NFW, SIS, Shear
from ..lens import Lens
from ..pole_sum import MassFit
from ..power_law import PowerLaw
from .cored_power_law import CoredPowerLaw
from .elliptical import elliptical_lens
from .function import MARGIN, fit_surveyed
from .pixels import from_pixels
from .plane_function import takes_two_arguments
from .poles import EPSILON
from .potential import Potential
from .survey import Shape, Survey, narrow_features, values_of

# The density is used between these radii. They are odd numbers, so that no sample falls on a
# round radius, where formulas such as Hernquist's lose their digits.
_INNERMOST, _OUTERMOST = 1.1e-14, 1.3e20
# A formula may overflow, but only within the first radius and beyond the second.
_NEEDED = (1e-6, 1e7)
_POINTS_PER_DECADE = 100
# The survey is denser between these radii, where masses are put.
_SHELLS, _POINTS_PER_DECADE_FOR_SHELLS = (1.1e-3, 1.3e4), 1000
# A density that falls like r^-slope has a finite potential at the centre only below slope 2.
_STEEPEST_CUSP = 1.99
# The potential of a tail that is this steep, or more, nears its logarithm like 1 / r or faster.
_STEEPEST_TAIL = 2.999
_SAME_SLOPE, _SAME_DENSITY = 1e-6, 1e-13
_FLATTEST = 0.1  # axis ratio
# A further power in the tail is measured where it is this faint, with half the digits left.
_MOST_POWERS, _FAINT, _SAME_FAINT_SLOPE = 4, 1e-8, 1e-3
# The region that sets the scale of psi, in units of the size of the mass.
_NEAR = 10.0
# Partial fractions cancel at the centre to follow a potential that grows. So the fit ends where
# what is left of it has grown to this many times its scale.
_MOST_GROWTH = 1e3
# It also ends where the rounding of the closed forms has grown by this factor.
_MOST_ALLOWANCE = 1e10
# The error is raised by up to this factor to cover more radii. Past them the range ends.
_MOST_RISE = 10.0
# The relative rounding of a closed form, which the fit need not follow.
_ROUNDING = 8 * EPSILON
# The mass counts as finite if its last two decades of radius change it by less than this share.
_SETTLED_MASS = 0.05
# The search for poles may stall above this share of the scale of psi. It then starts again from
# another multiple of the mass's size.
_GOOD_FIT, _STARTS = 1e-11, (1.0, 0.2, 0.04)
# If the mass that is left is infinite, the fit of each start holds to this many sizes. Beyond, its
# error may grow like r^2.
_TRUSTED = (1e6, 1e3, 10.0)


def from_convergence(
    f: Callable[[Any], Any] | ArrayLike | str | os.PathLike[str],
    q: float = 1,
    *,
    spacing: float | None = None,
) -> Lens:
    """The gravitational lens of a round or elliptical mass, or of a map of mass. 2D only.

    psi is minus the lensing potential, with psi(0) = 0, so ``kappa=-1`` is gravity.

    Parameters
    ----------
    f : callable, array_like or path-like
        The convergence: the surface density in units of the critical one. A function gives it at
        the radius r > 0, for an array or one float. It may have edges, and a cusp less steep than
        1 / r^2. A map is ``pixels[iy, ix]``, or a .npy file or FITS image of them, with at most
        4096 x 4096 in all. Its middle is the origin, the density passes smoothly through the
        pixels' values, and there is no mass beyond it.
    q : float
        For a function, the axis ratio of the mass, from 0.1 to 1: r = sqrt(q x^2 + y^2 / q). The
        long axis is x; see `Lens.rotated`.
    spacing : float, optional
        For a map, the side of a pixel. Only a FITS image with a CDELT may go without.

    Returns
    -------
    Lens
        Its `fit_error` is the largest error of psi, besides its rounding.

    Examples
    --------
    A uniform disc of unit mass acts, from outside, as a point mass:

    >>> disc = lf.from_convergence(lambda r: np.where(r < 0.5, 4.0, 0.0))
    >>> print(np.round(disc.psi(1, 0) - disc.psi(np.e, 0), 8))
    1.0
    """
    q = real_number("q", q)
    if not callable(f):
        if q != 1:
            raise ValueError("q belongs to a function of the radius; a map has its own shape.")
        return from_pixels(f, spacing)
    if spacing is not None:
        raise ValueError("spacing belongs to a map, but f is a function.")
    if takes_two_arguments(f):
        raise TypeError("f must take the radius alone. Sample a density in x and y as a map.")
    if not _FLATTEST <= q <= 1:
        raise ValueError(f"q must lie between {_FLATTEST:g} and 1, but it is {q:g}.")

    def density(r: RealArray) -> RealArray:
        values = _values(f, r)
        _require_finite(r, values)
        return values

    r = _decades(_INNERMOST, _OUTERMOST)
    values = _values(f, r)
    r, values = _usable(r, values)
    cusp, tail = _cusp(r, values), _tail(r, values)
    # Poles can follow a cusp that is no steeper than isothermal.
    cusp = {slope: height for slope, height in cusp.items() if slope > 1 or slope in tail}
    survey = np.union1d(r, _decades(*_SHELLS, _POINTS_PER_DECADE_FOR_SHELLS))
    survey = np.union1d(survey, shells := narrow_features(lambda r: r * r * density(r), survey))
    if not (values := density(survey)).any():
        raise ValueError(
            "f is 0 wherever it was sampled, so any mass that it has lies in a shell too thin to "
            "be found. Widen the shell, or give it at a radius near 1 and use scaled."
        )
    size = _size(survey, values, tail)
    if q != 1:
        return _elliptical(density, survey, values, tail, size, q)
    laws = _power_laws(cusp, tail, size)

    def mass_rate(r: RealArray) -> RealArray:
        terms = np.array([density(r), *(-of_law(r) for _, of_law in laws)])
        # Where the power laws are all there is, only rounding is left, which r^2 would magnify.
        rest = terms.sum(axis=0)
        return np.asarray(2 * r * r * rest * (np.abs(rest) > _ROUNDING * np.abs(terms).max(axis=0)))

    def rounded_rate(r: RealArray) -> RealArray:
        return np.asarray(sum(2 * r * r * np.abs(of_law(r)) for _, of_law in laws) + 0 * r)

    exact = [lens for lens, _ in laws]
    if not (peak := np.abs(mass_rate(survey[survey <= _NEAR * size])).max()):
        return sum(exact, start=MassFit((), (), 0.0, 0.0, 0.0, "a surface density"))
    potential = Potential(mass_rate, survey, lambda r: peak + rounded_rate(r))
    # The potential of a tail in 1 / r^2 is the square of a logarithm, as that of a halo is.
    halos = [2 * height * NFW(size) for slope, height in tail.items() if slope == 2]
    return _fitted(potential, np.union1d(r, shells), size, halos, exact, rounded_rate)


def _elliptical(
    density: Shape, r: RealArray, values: RealArray, tail: dict[float, float], size: float, q: float
) -> Lens:
    """A pure power of r is exact. Any other mass is fitted in cells."""
    for slope, height in tail.items():
        if np.allclose(values, height * r**-slope, rtol=_SAME_DENSITY, atol=0):
            if slope == 0:
                return Shear(height * (q - 1) / (q + 1), 0, height)
            return height / (1 - slope / 2) * PowerLaw(slope, q)

    def mass_rate(r: RealArray) -> RealArray:
        return np.asarray(2 * r * r * density(r))

    peak = np.abs(mass_rate(r[r <= _NEAR * size])).max()
    return elliptical_lens(Potential(mass_rate, r, lambda _: peak), q, size, float(r[-1]))


def _size(r: RealArray, values: RealArray, tail: dict[float, float]) -> float:
    """The radius at which the tail sets in, or else at which much of the mass is reached."""
    if tail:
        slope = min(tail)
        departure = np.minimum(np.abs(values * r**slope / tail[slope] - 1), 1)
        return float(r[departure >= departure.max() / 2][-1])
    rate = np.abs(values) * r * r
    begun = r[np.argmax((rate > 0) & (rate >= rate[r <= _NEEDED[1]].max() / _NEAR))]
    rate = rate[r <= _NEAR * begun]
    return float(r[np.flatnonzero(rate >= rate.max() / 2)[-1]])


def _power_laws(
    cusp: dict[float, float], tail: dict[float, float], core: float
) -> list[tuple[Lens, Shape]]:
    """Lenses whose sum has this cusp and this tail, each with its surface density."""
    # A sheet and the isothermal sphere are polynomials in r, so the fit needs no help to end them.
    plain = cusp | {slope: height for slope, height in tail.items() if slope in (0, 1)}
    cored = {slope: -height for slope, height in cusp.items()}
    for slope, height in tail.items():
        if slope not in (0, 1, 2):
            cored[slope] = cored.get(slope, 0) + height
    return [_power_law(height, slope) for slope, height in plain.items()] + [
        _cored_power_law(height, slope, core)
        for slope, height in cored.items()
        if abs(height) > _SAME_SLOPE * abs(cusp.get(slope, 0))
    ]


def _power_law(height: float, slope: float) -> tuple[Lens, Shape]:
    """The surface density height / r^slope."""
    unit = Shear(0, 0, 1) if slope == 0 else SIS() if slope == 1 else PowerLaw(slope)
    return height / (1 - slope / 2) * unit, lambda r: height * r**-slope


def _cored_power_law(height: float, slope: float, core: float) -> tuple[Lens, Shape]:
    """A surface density that tends to height / r^slope far from the core."""
    power = 2 - slope

    def density(r: RealArray) -> RealArray:
        square = r * r + core * core
        return height * square ** (-slope / 2) * (r * r + 2 / power * core * core) / square

    return 2 * height / power * core**power * CoredPowerLaw(slope).scaled(core), density


def _fitted(
    potential: Potential,
    r: RealArray,
    size: float,
    closed: list[Lens],
    laws: list[Lens],
    rounded: Shape,
) -> Lens:
    """The power `laws`, and minus the potential, as `closed` forms, a logarithm and a fit.

    The psi of the laws is of the order of `rounded(r)`.
    """

    def rest(r: RealArray) -> RealArray:
        return np.asarray(-potential(r) - sum(lens.psi(r, 0) for lens in closed))

    scale = float(np.abs(rest(r[r <= _NEAR * size])).max())

    def allowance(r: RealArray, trusted: float = math.inf) -> RealArray:
        of_rounding = rounded(np.maximum(r, size)) / (_MOST_GROWTH * scale)
        return np.asarray(np.maximum(1, np.maximum(of_rounding, (r / trusted) ** 2)))

    is_followed = (np.abs(rest(r)) <= _MOST_GROWTH * scale) & (allowance(r) <= _MOST_ALLOWANCE)
    last = float(r[np.logical_and.accumulate(is_followed)][-1])
    nearer, mass = -np.diff(rest(last * np.array([1e-4, 1e-2, 1]))) / math.log(100)
    is_finite = abs(mass - nearer) <= _SETTLED_MASS * abs(mass) + _ROUNDING * scale
    if is_finite:
        closed = [*closed, float(mass) * CoredPowerLaw(2.0).scaled(size)]

    noise = 2 * potential.error(float(r[(r <= last) & (allowance(r) == 1)].max(initial=size)))
    fits = []
    for start, farthest in zip(_STARTS, _TRUSTED, strict=True):
        trusted = math.inf if is_finite else farthest * size
        reach = min(last, _NEAR**2 * trusted)
        x = np.concatenate([[0], r[r < reach], [reach]])
        allowed = partial(allowance, trusted=trusted)
        survey = Survey(rest, x, rest(x), 0, start * size, reach, x[:0], allowed)
        fits.append(fit_surveyed(survey, "a surface density"))
        if fits[-1].error <= _GOOD_FIT * scale + noise:
            break
    fit = min(fits, key=lambda fit: fit.error)
    error = fit.error + noise
    lens = MassFit(fit.poles, fit.residues, fit.constant, 0.0, error, fit.origin)
    # The rounding of psi itself is no error of the fit, but that of parts which cancel is.
    parts = np.array([part.psi(r, 0) for part in (lens, *closed, *laws)])
    rounding = _ROUNDING * (np.abs(parts).sum(axis=0) - 2 * np.abs(parts.sum(axis=0)))
    return sum(closed + laws, start=_with_range(lens, r, np.abs(parts[0] - rest(r)) + rounding))


def _with_range(fit: MassFit, r: RealArray, gaps: RealArray) -> MassFit:
    """The fit, whose error is made to cover the `gaps`; or, if they grow far more, its range."""
    is_covered = np.logical_and.accumulate(gaps <= _MOST_RISE * fit.error)
    fit = replace(fit, error=max(fit.error, MARGIN * float(gaps[is_covered].max())))
    if is_covered.all():
        return fit
    last = float(r[is_covered][-1])
    fit = replace(fit, origin=f"{fit.origin} on r <= {last:.3g}")
    return fit._within((0.0, last), r[~is_covered] - last, np.outer([0, MARGIN], gaps[~is_covered]))


def _decades(first: float, last: float, density: int = _POINTS_PER_DECADE) -> RealArray:
    return np.geomspace(first, last, round(density * math.log10(last / first)))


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
    """The slope and height of a cusp, if there is one whose potential is no polynomial in r."""
    if (slope := _slope(r, values, 0, _POINTS_PER_DECADE)) > _STEEPEST_CUSP:
        raise ValueError(
            f"f rises like r^-{slope:.3g} towards the centre, which holds an infinite mass. "
            "Give it a core, and add a PointMass if there is one."
        )
    return {slope: h for slope, h in _first_power_law(r, values).items() if slope not in (0, 1)}


def _tail(r: RealArray, values: RealArray) -> dict[float, float]:
    """The slope and height of each power of r in a tail that falls slowly."""
    if _slope(r, values, -_POINTS_PER_DECADE, -1) < -_SAME_SLOPE:
        raise ValueError(f"f grows without bound: f({r[-1]:.3g}) is {values[-1]:.3g}.")
    tail = _first_power_law(r[::-1], values[::-1])
    # Behind the first power there may be others whose potentials grow, as in 1 / (1 + r).
    while 0 < len(tail) < _MOST_POWERS:
        rest = values - sum(height * r**-slope for slope, height in tail.items())
        seen = np.flatnonzero(np.abs(rest) > _FAINT * np.abs(values)).max(initial=0)
        if seen <= 2 * _POINTS_PER_DECADE:
            break
        further = _first_power_law(r[seen::-1], rest[seen::-1], _SAME_FAINT_SLOPE)
        # The core of the first law brings powers of its own, from two steeper on.
        if not max(tail) < min(further, default=0) < min(tail) + 2:
            break
        tail |= further
    return tail


def _first_power_law(
    r: RealArray, values: RealArray, same: float = _SAME_SLOPE
) -> dict[float, float]:
    """{slope: height} if the first samples follow height / r^slope; else nothing."""
    step = _POINTS_PER_DECADE
    slope, further = _slope(r, values, 0, step), _slope(r, values, step, 2 * step)
    if not abs(slope - further) < same or slope > _STEEPEST_TAIL:
        return {}
    # The user has most likely typed the slope with a few digits.
    slope = round(slope, 4) if abs(round(slope, 4) - slope) < same / 100 else slope
    slope = max(slope, 0.0)
    return {slope: float(values[0] * r[0] ** slope)}
