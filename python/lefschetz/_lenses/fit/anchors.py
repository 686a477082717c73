"""Loose constraints beyond the samples, which keep a fit from swinging wildly there."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..._base.arguments import RealArray
from .data import Samples

# Beyond each end, this many anchors reach out to a thousand times the samples' span.
_COUNT = 36
# Two ends at different levels take about this many spans to meet.
_PLATEAU = 100.0
# A slope or a bend within this many standard deviations is put down to noise.
_SIGNIFICANT = 2.5
# With more samples than this at an end, their scatter about a line is noise, not curvature.
_ENOUGH = 8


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
        length = max(abs(inward[3] - inward[0]), span / 16)
        near = np.abs(samples.x - inward[0]) <= length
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
