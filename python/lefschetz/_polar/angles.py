"""The directions in which rays leave an origin.

The trapezoid rule converges geometrically for a smooth periodic function. A ray's integral is not
smooth where the ray grazes a singular point, or a small lens. So the rule is even in a variable s,
in which the angle approaches each such sharp direction exponentially.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from .._base.arguments import RealArray

# Keeps every rule off the axes of symmetry, where its error could hide from the check.
_FIRST_ANGLE = 0.1234567
_DEPTH = 37.0  # how far s runs past each end of an arc: exp(-37) < 1e-16


@dataclass(frozen=True)
class Angles:
    """A map from a share of the full turn in s, between 0 and 1, to the angle."""

    sharp: tuple[float, ...] = ()  # ascending, and within one turn
    stride: float = 1.0  # d theta / d s, far from those
    closest: float = 0.0  # a ray that would pass closer to them passes at this angle

    @property
    def period(self) -> float:
        """The length of the full turn in s."""
        return 2 * math.pi / self.stride + 2 * _DEPTH * len(self.sharp)

    @property
    def distinct_share(self) -> float:
        """The share of the rays that differ: those within `closest` are computed once."""
        if not self.sharp:
            return 1.0
        return 1 - 2 * len(self.sharp) * (_DEPTH + math.log(self.closest)) / self.period

    def speed(self, theta: RealArray) -> RealArray:
        """About d theta / d s at these angles."""
        if not self.sharp:
            return np.ones_like(theta)
        apart = np.abs((theta[:, None] - self.sharp + np.pi) % (2 * np.pi) - np.pi).min(axis=1)
        return np.asarray(-self.stride * np.expm1(-apart / self.stride))

    def at(self, share: RealArray) -> tuple[RealArray, RealArray]:
        """The angles, and weights whose mean is 1."""
        if not self.sharp:
            return _FIRST_ANGLE + 2 * np.pi * share, np.ones_like(share)
        starts = np.array(self.sharp)
        arcs = np.diff(starts, append=starts[0] + 2 * np.pi)
        ends = np.cumsum(arcs / self.stride + 2 * _DEPTH)
        k = np.searchsorted(ends, share * ends[-1], side="right")
        arc, span = arcs[k], arcs[k] / self.stride
        s = share * ends[-1] - ends[k] + span + _DEPTH
        offset = self.stride * (np.logaddexp(0, s) - np.logaddexp(0, s - span))
        speed = self.stride * (np.tanh(s / 2) - np.tanh((s - span) / 2)) / 2
        margin = np.minimum(self.closest, arc / 2)
        return starts[k] + np.clip(offset, margin, arc - margin), speed * ends[-1] / (2 * np.pi)
