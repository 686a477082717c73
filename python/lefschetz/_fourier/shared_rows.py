"""One row of the wave behind a screen in the plane, for many channels at once.

A dynamic spectrum needs, in each channel, a weighted sum of the rows of exp(i strength psi). The
weights change wildly from channel to channel, but the wave is a smooth function of the strength. So
neighbouring channels interpolate it from a few strengths, and their sums are one matrix product.
"""

from __future__ import annotations

import math
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.threads import Threads
from .plane_waves import PlaneWaves

# The error of the field is taken as this many times that of the interpolated wave. It is the field
# of a smooth function of psi times the wave, which the images add up and caustics magnify.
_ERROR_GAIN = 30.0
# From this error up, the products are in single precision, which rounds the field by 1e-6.
_SINGLE_TOL = 2e-5
# These decide only the speed. A product of two samples costs this share of one sample of the wave.
_PRODUCT_COST = {np.complex64: 0.04, np.complex128: 0.08}
_GROUP_SIZES = (16, 32, 64, 128)
_FEWEST_SAMPLES = 1 << 16
_ROWS_AT_ONCE = 16


class SharedRows:
    """The sums of the rows of exp(i strength ripple), which leave `error` in the field."""

    def __init__(self, ripple: RealArray, error: float) -> None:
        self._ripple, self._error = ripple, error
        self._dtype = np.complex64 if error >= _SINGLE_TOL else np.complex128

    def groups(self, every: list[PlaneWaves]) -> list[list[PlaneWaves]]:
        """The channels in groups of neighbours, and alone where no group pays."""
        if self._ripple.size < _FEWEST_SAMPLES or len(self._ripple) < _ROWS_AT_ONCE:
            return [[waves] for waves in every]
        every = sorted(every, key=lambda waves: waves.strength)

        def cut(size: int) -> list[list[PlaneWaves]]:
            ends = np.linspace(0, len(every), math.ceil(len(every) / size) + 1).astype(int)
            return [every[first:last] for first, last in pairwise(ends)]

        def saving(group: list[PlaneWaves]) -> float:
            cost = self._node_count(group) * (1 + _PRODUCT_COST[self._dtype] * len(group))
            return max(len(group) - cost, 0)

        best = max(map(cut, _GROUP_SIZES), key=lambda groups: sum(map(saving, groups)))
        alone = [[waves] for group in best if not saving(group) for waves in group]
        return [*filter(saving, best), *alone]

    def _node_count(self, group: list[PlaneWaves]) -> int:
        """n Chebyshev nodes give exp(i radians t) to 2 (radians / 2)^n / n! for |t| <= 1."""
        radians = (group[-1].strength - group[0].strength) / 2 * self._height
        count, bound = 1, radians
        while bound > self._error / _ERROR_GAIN and count < len(group):
            count += 1
            bound *= radians / (2 * count)
        return count

    @cached_property
    def _height(self) -> float:
        return float(np.abs(self._ripple).max())

    def sums(self, group: list[PlaneWaves], threads: Threads) -> ComplexArray:
        """One row for each channel of a group."""
        ripple, strengths = self._ripple, np.array([waves.strength for waves in group])
        weights = np.array([waves.row_weights(len(ripple)) for waves in group])
        middle, half = (strengths[-1] + strengths[0]) / 2, np.ptp(strengths) / 2
        nodes = chebyshev.chebpts1(self._node_count(group))
        to_series = np.linalg.inv(chebyshev.chebvander(nodes, nodes.size - 1))
        lagrange = (
            chebyshev.chebvander((strengths - middle) / (half or 1), nodes.size - 1) @ to_series
        )
        sums = np.zeros((strengths.size, ripple.shape[1]), np.complex128)
        for first in range(0, len(ripple), _ROWS_AT_ONCE):
            some = slice(first, first + _ROWS_AT_ONCE)
            waves = [_core.wave_behind(ripple[some], middle + half * t) for t in nodes]
            mixed = (lagrange[:, :, None] * weights[:, None, some]).astype(self._dtype)
            sums += mixed.reshape(len(sums), -1) @ np.concatenate(waves, dtype=self._dtype)
            threads.report(first / len(ripple))
        return sums
