"""The average over a source that blurs the fringes, from the same layers at lower nu.

With x the midpoint of two rays and q / nu their separation, the intensity behind a source whose
brightness has the Fourier transform W(q) is, on a line and likewise in the plane,

    1 / 2 pi * integral of W(q) exp i[q (x - beta) - kappa nu (psi(x + q / 2nu) - psi(x - q / 2nu))]

over x and q. A Gaussian W confines q, so this is a smooth function of 1 / nu^2, on caustics as well
as between them, and its value at 0 is the intensity of rays. Each further layer adds a difference
of the same kind. The average is found at a few values of nu whose fringes are cheap to resolve, and
a polynomial in 1 / nu^2 carries it to the true one. Those values depend on the source, the lens and
the tolerance, but not on the true nu.
"""

from __future__ import annotations

import math

import numpy as np

from ..._base.arguments import RealArray
from .quadrature import Averages
from .rules import OCTAVE, REACH
from .scene import Scene

_LEAST_SAVING = 16.0  # the true nu over the first, below which it is resolved at once; speed only
_POINTS = 4  # that the polynomial passes through, each at twice the nu of the one before
# The work ends when the last change is under tol / 2. Since one change may be small by chance, the
# change before it must be under this many tol.
_EARLIER_CHANGE = 20.0


def first_factor(scene: Scene, frequencies: RealArray) -> float | None:
    """The first nu over the true one, if the source is so large that a far lower nu would serve.

    There q / nu is shorter than the finest feature wherever W(q) matters, so none can hide.
    """
    source, feature = scene.in_fresnel_lengths(frequencies.min() - scene.channel_width / 2)
    blurring = float((source * feature).min())
    return REACH / blurring if blurring > REACH * _LEAST_SAVING else None


def extrapolated_average(
    scene: Scene, factor: float, frequencies: RealArray, times: RealArray, tol: float, budget: float
) -> Averages:
    """By frequency and time, from the first `factor`. It goes on to the true nu if it must."""
    channels, *others = scene.at_lower_nu(factor).windows(frequencies, times)
    channels.moments = min(channels.moments, 2)  # the source leaves no fringes to agree by chance
    history: list[tuple[float, RealArray]] = []
    estimate, change = np.array(np.inf), math.inf
    while 2 * factor <= 1:
        # A rule that fails between the first nu and the last shows as a change of the estimate.
        may_be_last = change < _EARLIER_CHANGE * tol
        is_checked = may_be_last or len(history) in (0, _POINTS)
        values, missed = scene.at_lower_nu(factor).average(
            [channels, *others], tol / 2 if is_checked else None, budget
        )
        history = [*history[1 - _POINTS :], (factor**-2, values)]
        before, estimate = estimate, _value_at_one(history)
        change = np.fmax.reduce(
            np.abs(estimate - before) / np.maximum(1, np.abs(estimate)), None, initial=0
        )
        if missed or (may_be_last and change < tol / 2):
            return estimate, missed and max(2 * missed, change)
        factor *= 2
        for axis in others:  # where there are fringes, they double too
            axis.levels += OCTAVE * (axis.levels > 0)
    return scene.average([channels, *others], tol, budget)


def _value_at_one(points: list[tuple[float, RealArray]]) -> RealArray:
    """Of the polynomial through the points, by Lagrange's formula."""
    terms = (
        math.prod((1 - other) / (own - other) for other, _ in points if other != own) * values
        for own, values in points
    )
    return np.asarray(sum(terms))
