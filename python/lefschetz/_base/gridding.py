"""The core's stencil for interpolating on an even grid, as a non-uniform FFT uses it.

The stencil is a smooth bump, so it damps each wave by a known factor. A table whose waves were
first divided by that factor gives them back to rounding, if it is twice as fine as they need.
"""

from __future__ import annotations

from functools import cache

import numpy as np

from .. import _core
from .arguments import RealArray

MARGIN = _core.taps // 2  # entries that a table needs on each side of a position


@cache
def _cosine_series() -> RealArray:
    weights = _core.interpolated_rows(np.eye(2 * MARGIN + 1), np.array([float(MARGIN)]))[0]
    return np.concatenate([weights[MARGIN : MARGIN + 1], 2 * weights[MARGIN + 1 :]])


def stencil_response(angle: RealArray) -> RealArray:
    """The factor by which the stencil scales a wave that turns by `angle` from step to step."""
    return np.asarray(np.polynomial.chebyshev.chebval(np.cos(angle), _cosine_series()))
