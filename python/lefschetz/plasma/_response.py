"""The field at every bin of a band's spectrum, from as few values as its echoes need.

Echoes that are short beside the segment make the field smooth from bin to bin. So the grid of
frequencies is halved only until it predicts the next one, and is then interpolated.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from .._base.arguments import ComplexArray, RealArray
from .._base.blas import one_thread
from .._calls.accuracy import falls_short

# A sinc in Kaiser's window, over so many nodes on each side, is right to about 1e-11 for an echo
# whose delay times the step is below 1/4.
_REACH, _KAISER = 16, 25.0
_FIRST_NODES = 512  # speed only
_LEAST_FIRST_STEP = 8  # bins; speed only
# Nested grids may all alias one echo alike, so these many bins between the nodes are checked too.
_SPOT_CHECKS = 32
_GOLDEN = (math.sqrt(5) - 1) / 2


def golden_fractions(count: int) -> RealArray:
    """Numbers from 0 to 1 that are well spread, and lie on no lattice."""
    return np.arange(count, dtype=float) * _GOLDEN % 1


def response(
    field: Callable[[RealArray], ComplexArray], centre: float, width: float, length: int, tol: float
) -> ComplexArray:
    """The `field` at ``centre + width * numpy.fft.fftfreq(length)``."""

    def at(bins: RealArray) -> ComplexArray:
        return field(centre + (bins - length // 2) * (width / length))

    def agrees(guess: ComplexArray, values: ComplexArray) -> bool:
        return not falls_short(values, np.abs(guess - values), tol).any()

    step = 1 << max((length // _FIRST_NODES).bit_length() - 1, 0)
    margin = _REACH * step  # the interpolation needs nodes beyond the band
    if step < _LEAST_FIRST_STEP or width * (0.5 + margin / length) >= centre:
        return np.fft.ifftshift(at(np.arange(length, dtype=float)))
    nodes = np.arange(-margin, length + margin + step, step, dtype=float)
    values = at(nodes)
    spots = (length * golden_fractions(_SPOT_CHECKS)).astype(np.intp) | 1
    at_spots = at(spots.astype(float))
    while step > 1:
        step //= 2
        middles = at(nodes[:-1] + step)
        is_smooth = agrees(_interpolated(values, 2)[1::2], middles[_REACH - 1 : 1 - _REACH])
        nodes = np.arange(nodes[0], nodes[-1] + 1, step, dtype=float)
        values = np.insert(values, np.arange(1, values.size), middles)
        if is_smooth:
            with one_thread():
                guess = _interpolated(values, step)[margin - (_REACH - 1) * step :]
            if agrees(guess[spots], at_spots):
                return np.fft.ifftshift(guess[:length])
    return np.fft.ifftshift(values[margin : margin + length])


def _interpolated(values: ComplexArray, factor: int) -> ComplexArray:
    """On a grid `factor` times finer, which starts at the node `_REACH - 1`."""
    distance = np.arange(1 - _REACH, _REACH + 1)[:, None] - np.arange(factor) / factor
    window = np.i0(_KAISER * np.sqrt(1 - (distance / _REACH) ** 2)) / np.i0(_KAISER)
    weights = (np.sinc(distance) * window).astype(complex)
    return np.asarray(sliding_window_view(values, 2 * _REACH) @ weights).ravel()
