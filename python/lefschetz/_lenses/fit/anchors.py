"""Beyond the samples: loose constraints that keep a fit from swinging, and its error there."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._base.arguments import RealArray
from ..pole_sum import PoleSum
from .data import Samples
from .function import MARGIN

# Beyond each end, this many anchors reach out to a thousand times the samples' span.
_COUNT = 36
# Two ends at different levels take about this many spans to meet.
_PLATEAU = 100.0
# A slope or a bend within this many standard deviations is put down to noise.
_SIGNIFICANT = 2.5
# With more samples than this at an end, their scatter about a line is noise, not curvature.
_ENOUGH = 8
# A tail is steep if the slope of its last samples is below this share of that of the whole end.
_STEEP_TAIL = 0.1
# An end of the samples is this share of their span.
_END = 1 / 16
# A tail that falls as a power of x has up to this many times further to fall than one that
# decays exponentially at the same rate. One that does not decay counts as having this ratio.
_SLOW_TAIL, _SLOWEST_DECAY = 4.0, 0.999
# The distances beyond an end, in spans, at which the fit is examined.
_DISTANCES = np.geomspace(1e-3, 1e6, 200)


@dataclass(frozen=True)
class Anchors:
    """Points beyond the ends, and the level that the lens should keep at each.

    It may stray from that by `drift`, of which `chance` * noise could be due to noise
    alone, and by `meeting`, since a rational function has one limit at both infinities.
    """

    x: RealArray
    levels: RealArray
    drift: RealArray
    chance: RealArray
    meeting: RealArray

    def slack(self, noise: float) -> RealArray:
        """How far the lens may be from each level, when the samples have this noise."""
        return np.maximum(self.drift - self.chance * noise, 0) + self.meeting + noise


def anchors_beyond(samples: Samples, *, both_ends: bool) -> Anchors:
    """Lets the lens keep the slope of an end for half the span, and then holds it level."""
    knots = np.unique(samples.x)
    span = knots[-1] - knots[0]
    sides = []
    for inward, outward in ((knots, -1), (knots[::-1], 1)):
        length = max(abs(inward[3] - inward[0]), _END * span)
        near = np.abs(samples.x - inward[0]) <= length
        # A tail that dies away steeply is judged by its last samples alone.
        last = np.abs(samples.x - inward[0]) <= abs(inward[3] - inward[0])
        if (
            np.ptp(samples.psi[last])
            < _STEEP_TAIL * np.ptp(samples.psi[near]) * last.sum() / near.sum()
        ):
            near, length = last, abs(inward[3] - inward[0])
        t = np.abs(samples.x[near] - inward[0]) / length
        weights = samples.weights[near]
        solver = np.linalg.pinv(np.stack([weights, weights * t], axis=1))
        level, rise = solver @ (weights * samples.psi[near])
        bend = np.average(np.abs(samples.psi[near] - level - rise * t), weights=weights**2)
        chance_rise = _SIGNIFICANT * np.linalg.norm(solver[1])
        chance_bend = np.average(1 / weights, weights=weights**2)
        if len(t) > _ENOUGH and abs(rise) * chance_bend < chance_rise * bend:
            # A flat end: the mean is twice as precise as the end of the fitted line.
            level = np.average(samples.psi[near], weights=weights**2)

        distance = np.geomspace(length / 3, 1e3 * span, _COUNT)
        run = np.minimum(distance, span / 2) / length
        drift = abs(rise) * run + bend * (2 + run)
        chance = chance_rise * run + chance_bend * (2 + run)
        sides.append((inward[0] + outward * distance, np.full(_COUNT, level), drift, chance))
    x, levels, drift, chance = np.concatenate(sides, axis=1)
    if both_ends:
        beyond = np.maximum(knots[0] - x, x - knots[-1])
        meeting = np.ptp(levels) * np.minimum(beyond / span / _PLATEAU, 1)
    else:
        meeting = np.where(x < knots[0], np.inf, 0.0)
    return Anchors(x, levels, drift, chance, meeting)


def with_range(lens: PoleSum, extent: tuple[float, float]) -> PoleSum:
    """The fit of samples on `extent`, with a bound on its error beyond them.

    The shape is taken to go on as it ends: no more steeply, and with a slope that decays as fast.
    """
    span = extent[1] - extent[0]
    ends, outward = np.array(extent)[:, None], np.array([[-span], [span]])
    inside = lens.psi(ends - outward * _END * np.arange(3))
    last, before = np.abs(np.diff(inside)).T[:, :, None]
    last = np.where(last > lens.error, last, 0)
    decay = np.minimum(last / (before + np.finfo(np.float64).tiny), _SLOWEST_DECAY)
    of_shape = last * np.minimum(_DISTANCES / _END, _SLOW_TAIL * decay / (1 - decay))
    of_fit = np.abs(lens.psi(ends + outward * _DISTANCES) - inside[:, :1])
    return lens._within(extent, span * _DISTANCES, MARGIN * (of_shape + of_fit))
