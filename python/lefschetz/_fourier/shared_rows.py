"""One row of the wave behind a screen in the plane, for many channels at once.

A dynamic spectrum needs, in each channel, a weighted sum of the rows of exp(i strength psi). The
weights change wildly from channel to channel, but the wave is a smooth function of the strength. So
neighbouring channels interpolate it from a few strengths, and their sums are one matrix product.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.blas import one_thread
from .._calls.threads import Threads

# The error of the field is taken as this many times that of the interpolated wave. It is the field
# of a smooth function of psi times the wave, which the images add up and caustics magnify.
_ERROR_GAIN = 30.0
# From this tolerance up, the products are in single precision, which rounds the field by 1e-6.
_SINGLE_TOL = 2e-5
# These decide only the speed. A product of two samples costs this share of one sample of the wave.
_PRODUCT_COST = {np.complex64: 0.04, np.complex128: 0.08}
_GROUP_SIZES = (16, 32, 64, 128)
_FEWEST_SAMPLES = 1 << 16
_ROWS_AT_ONCE = 16


def shared_rows(
    ripple: RealArray,
    strengths: RealArray,
    weights_of: Callable[[int], ComplexArray],
    tol: float,
    threads: Threads,
) -> dict[int, ComplexArray]:
    """``weights_of(c) @ exp(i strengths[c] ripple)`` by channel c, for those where it pays."""
    if ripple.size < _FEWEST_SAMPLES or len(ripple) < _ROWS_AT_ONCE:
        return {}
    height, order = float(np.abs(ripple).max()), np.argsort(strengths)
    rows: dict[int, ComplexArray] = {}
    dtype = np.complex64 if tol >= _SINGLE_TOL else np.complex128

    def nodes(group: NDArray[np.intp]) -> int:
        return _node_count(
            float(np.ptp(strengths[group])) / 2 * height, tol / _ERROR_GAIN, group.size
        )

    def cost(group: NDArray[np.intp]) -> float:
        return nodes(group) * (1 + _PRODUCT_COST[dtype] * group.size)

    def work(group: NDArray[np.intp], threads: Threads) -> None:
        weights = np.array([weights_of(channel) for channel in group], dtype)
        sums = _interpolated(ripple, strengths[group], weights, nodes(group), threads)
        rows.update(zip(group.tolist(), sums, strict=True))

    cuts = (np.array_split(order, math.ceil(order.size / size)) for size in _GROUP_SIZES)
    groups = min(cuts, key=lambda cut: sum(min(cost(group), group.size) for group in cut))
    if groups := [group for group in groups if cost(group) < group.size]:
        with one_thread():  # so that the bits do not depend on the threads of BLAS
            threads.run(work, groups)
    return rows


def _node_count(radians: float, error: float, most: int) -> int:
    """n Chebyshev nodes give exp(i radians t) to 2 (radians / 2)^n / n! between t = -1 and 1."""
    count, bound = 1, radians
    while bound > error and count < most:
        count += 1
        bound *= radians / (2 * count)
    return count


def _interpolated(
    ripple: RealArray, strengths: RealArray, weights: NDArray[Any], count: int, threads: Threads
) -> ComplexArray:
    middle, half = (strengths.max() + strengths.min()) / 2, np.ptp(strengths) / 2
    nodes = chebyshev.chebpts1(count)
    to_series = np.linalg.inv(chebyshev.chebvander(nodes, count - 1))
    lagrange = chebyshev.chebvander((strengths - middle) / (half or 1), count - 1) @ to_series
    sums = np.zeros((strengths.size, ripple.shape[1]), np.complex128)
    for first in range(0, len(ripple), _ROWS_AT_ONCE):
        some = slice(first, first + _ROWS_AT_ONCE)
        waves = [_core.wave_behind(ripple[some], middle + half * t) for t in nodes]
        mixed = (lagrange[:, :, None] * weights[:, None, some]).astype(weights.dtype)
        sums += mixed.reshape(len(sums), -1) @ np.concatenate(waves, dtype=weights.dtype)
        threads.report(first / len(ripple))
    return sums
