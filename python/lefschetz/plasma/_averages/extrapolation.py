"""The average over a source that blurs the fringes, from the same lens at lower nu.

With x the midpoint of two rays and q / nu their separation, the intensity behind a source whose
brightness has the Fourier transform W(q) is, on a line and likewise in the plane,

    1 / 2 pi * integral of W(q) exp i[q (x - beta) - kappa nu (psi(x + q / 2nu) - psi(x - q / 2nu))]

over x and q. A Gaussian W confines q, so this is a smooth function of 1 / nu^2, on caustics as well
as between them, and its value at 0 is the intensity of rays. It is found at a few values of nu
whose fringes are cheap to resolve, and a polynomial in 1 / nu^2 carries it to the true one. Those
values depend on the source, the lens and the tolerance, but not on the true nu.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.arguments import RealArray
from .._settings import Settings
from .problem import Averages, Problem
from .resolved import ResolvedAverage

# The first nu is this over the sizes of the source and of the lens's finest feature. Then q / nu is
# shorter than that feature wherever W(q) > exp(-18), so no feature can hide from the first values.
_FIRST_NU = 6.0
_LEAST_SAVING = 16.0  # the true nu over the first, below which it is resolved at once; speed only
_POINTS = 4  # that the polynomial passes through, each at twice the nu of the one before
# A pixel is done when its last change is under tol / 2. Since one change may be small by chance,
# the change before it must be under this many tol.
_EARLIER_CHANGE = 20.0


def is_blurred(problem: Problem, frequencies: RealArray) -> bool:
    """Whether the source is so large that a far lower nu would serve."""
    return _first_factor(problem, frequencies) * _LEAST_SAVING < 1


def extrapolated_average(problem: Problem, frequencies: RealArray, times: RealArray) -> Averages:
    """The averages by frequency and time. A time that does not settle goes on to the true nu."""
    intensity, error = np.zeros((frequencies.size, times.size)), 0.0
    earlier_change = np.full(times.size, np.inf)
    waiting, factor = np.arange(times.size), _first_factor(problem, frequencies)
    history: list[tuple[float, RealArray]] = []
    while waiting.size:
        if 2 * factor > 1:
            factor, history = 1.0, []
        # The polynomial doubles the errors of its values.
        lower = problem._replace(settings=_times_nu(problem.settings, factor), tol=problem.tol / 4)
        values = np.zeros_like(intensity)
        values[:, waiting], missed = ResolvedAverage(lower, times[waiting]).over(frequencies)
        history = [*history[1 - _POINTS :], (factor**-2, values)]
        estimate = _value_at_one(history)[:, waiting]
        change = (np.abs(estimate - intensity[:, waiting]) / np.maximum(1, estimate)).max(axis=0)
        intensity[:, waiting], error = estimate, max(error, 2 * missed)
        if factor == 1 or missed:
            return intensity, error if factor == 1 else max(error, float(np.fmax.reduce(change)))
        if len(history) > 1:
            has_settled = earlier_change[waiting] < _EARLIER_CHANGE * problem.tol
            earlier_change[waiting] = change
            waiting = waiting[~(has_settled & (change < problem.tol / 2))]
        factor *= 2
    return intensity, error


def _first_factor(problem: Problem, frequencies: RealArray) -> float:
    """The first nu over the true one, at the lowest frequency of the channels."""
    settings = problem.settings
    _, nu = settings.kappa_and_nu(frequencies.min() - settings.channel_width / 2)
    return float(_FIRST_NU / (nu * settings.blur * problem.scale)) if settings.blur else math.inf


def _times_nu(settings: Settings, factor: float) -> Settings:
    """The observation with the same kappa and beta, but `factor` times the nu."""
    lengths = {
        name: getattr(settings, name) for name in ("size", "velocity", "source_size", "impact")
    }
    scaled = {name: length and length * math.sqrt(factor) for name, length in lengths.items()}
    return settings._replace(dm=settings.dm * factor, **scaled)


def _value_at_one(points: list[tuple[float, RealArray]]) -> RealArray:
    """Of the polynomial through the points, by Lagrange's formula."""
    terms = (
        math.prod((1 - other) / (own - other) for other, _ in points if other != own) * values
        for own, values in points
    )
    return np.asarray(sum(terms))
