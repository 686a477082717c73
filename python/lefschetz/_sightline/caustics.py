"""Integrates along one coordinate of the path, where stationary phase fails.

At a fold or a cusp, and beside a narrow clump on a line, the phase is far from quadratic in only
one direction. With a coordinate along that direction held, stationary phase still serves for all
others. That leaves an integral along a curve of paths, which replaces the rays on the curve. It is
summed by Gauss-Legendre, under a window that ends where the phase turns steadily.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._fourier.transform import cis
from .rays import Paths
from .sheets import Mask
from .stationary_phase import Waves, waves_from

# The rule is good to 1e-9 on a panel across which the phase turns by so many radians.
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(16)
_MOST_TURN, _RULE_ERROR = 24.0, 1e-9
_LONGEST_PANEL = 0.3  # of the scale of the lens
_MOST_PANELS = 48  # that are tried to each side
_NEAR = 0.6  # of the scale; a doubtful box lies beside a curve that passes within this
_SAME_CURVE = 0.01  # of the scale, or one width of the ray if that is less


class Curve(NamedTuple):
    """The paths at the nodes of the rule, for the middle of a tile."""

    held: int
    paths: RealArray
    weights: RealArray
    depth: float  # the window lets through a share of exp(-depth)

    def waves(
        self, paths: Paths, f: RealArray, o: RealArray
    ) -> tuple[RealArray, ComplexArray, RealArray, RealArray]:
        """At each node a phase, the integral without it, its error and its rounding."""
        from scipy.special import erfc

        waves = waves_from(paths, self.paths, f, o, self.held)
        turns = np.abs(np.diff(waves.phase, axis=0, prepend=waves.phase[:1])).cumsum(axis=0)
        softness, half = 2 * math.sqrt(self.depth), 2 * self.depth  # in radians
        window = erfc((half - turns) / softness) * erfc((half - turns[-1] + turns) / softness) / 4
        phase = waves.phase[np.abs(waves.slope).max(axis=1).argmin()]
        terms = self.weights[:, None] * window * waves.amplitude * cis(waves.phase - phase)
        sums = terms.cumsum(axis=0) / np.sqrt(2j * np.pi)
        # By summing in parts, a slow relative error counts only with the largest partial sum.
        size = 2 * np.abs(sums).max(axis=0)
        error = (window * waves.error).max(axis=0) + math.exp(-self.depth) + _RULE_ERROR
        error[(waves.morse != waves.morse[0, 0]).any(axis=0)] = np.inf
        return phase, sums[-1], size * error, size * waves.rounding.max(axis=0)


class Tracer:
    """Finds the curves through `points`, which are rays or the centres of doubtful boxes.

    The rows of `f` and `o` span a tile, and the first is its middle.
    """

    def __init__(self, paths: Paths, points: RealArray, f: RealArray, o: RealArray) -> None:
        self._paths, self._points, self._f, self._o = paths, points, f, o

    def through(self, seed: int, depth: float) -> tuple[Curve, Mask] | None:
        """The curve through one of the points, and which of them it stands for."""
        errors = [waves.error[seed, 0] for waves in self._projections]
        if np.isnan(errors).all():
            return None
        held, is_covered = int(np.nanargmin(errors)), np.arange(len(self._points)) == seed
        start = self._projections[held].y[seed, 0]
        left, right = (self._side(start, held, way, depth, is_covered) for way in (-1, 1))
        if left is None or right is None:
            return None
        rows = np.concatenate([left[::-1], right])
        return Curve(held, rows[:, 1:], rows[:, 0], depth), is_covered

    @cached_property
    def _projections(self) -> list[Waves]:
        """For each coordinate, the points moved onto a curve along it; NaN if none is near."""
        paths, points, projections = self._paths, self._points, []
        for held in range(paths.dimensions):
            waves = waves_from(paths, points, self._f[:1], self._o[:1], held)
            is_far = (np.abs(waves.y[:, 0] - points) > _NEAR * paths.scales(points)).any(axis=1)
            waves.y[is_far] = waves.error[is_far] = np.nan
            projections.append(waves)
        return projections

    def _side(
        self, start: RealArray, held: int, way: int, depth: float, is_covered: Mask
    ) -> RealArray | None:
        """Rows of a weight and a path, until the window's edge fits beyond all points and rays."""
        paths, rows, steady = self._paths, [], np.zeros(self._f.size)
        end, length, sign = start[held], math.inf, 0.0
        for _ in range(_MOST_PANELS):
            length = min(length, _LONGEST_PANEL * paths.scales(start[None])[0, held])
            starts = np.tile(start, (_NODES.size, 1))
            starts[:, held] = end + way * length * (1 + _NODES) / 2
            waves = waves_from(paths, starts, self._f, self._o, held)
            turn = np.nan_to_num(length * np.abs(waves.slope).max() / _MOST_TURN, nan=3)
            if turn > 1 or np.ptp(waves.morse):
                length /= np.clip(1.2 * turn, 1.5, 8)
                continue
            rows.append(np.c_[length / 2 * _WEIGHTS, waves.y[:, 0]])
            is_on = self._lie_on(np.r_[[start], waves.y[:, 0]][::way], held)
            last = (way * self._projections[held].y[is_on, 0, held]).max(initial=-np.inf)
            is_covered |= is_on
            # The edge begins once the phase runs one way throughout the tile.
            before, sign = sign, np.sign(waves.slope[-1, 0])
            is_core = (sign * waves.slope <= 0).any(axis=1) | (way * starts[:, held] <= last)
            is_edge = ~np.logical_or.accumulate(is_core[::-1])[::-1]
            steady *= is_edge[0] and sign == before and last < way * end
            steady += length / 2 * (_WEIGHTS * is_edge) @ np.abs(waves.slope)
            if steady.min() >= 4 * depth:
                return np.concatenate(rows)
            start, end, length = waves.y[-1, 0], end + way * length, length / max(1.3 * turn, 0.5)
        return None

    def _lie_on(self, piece: RealArray, held: int) -> Mask:
        """Which points lie on a piece of a curve, whose paths ascend in the coordinate held."""
        y = self._projections[held].y[:, 0]
        is_on = (piece[0, held] <= y[:, held]) & (y[:, held] <= piece[-1, held])
        hessian = self._paths.local(piece[:1], self._f[:1], self._o[:1])[2][0]
        room = np.minimum(
            _SAME_CURVE * self._paths.scales(piece[:1]), abs(hessian.diagonal()) ** -0.5
        )
        along = np.transpose([np.interp(y[is_on, held], piece[:, held], row) for row in piece.T])
        is_on[is_on] = (np.abs(y[is_on] - along) <= room).all(axis=1)
        return np.asarray(is_on)
