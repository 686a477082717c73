"""The map of a round lens, from a table of its field against the distance from its centre."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from ... import _core
from ..._base.arguments import ComplexArray, RealArray
from ..._calls.options import Options
from .sources import span

_NODES = np.array(_core.cell_nodes)
_TERMS = _NODES.size
_SAMPLE_SHARE = 0.15  # of the tolerance, for each sample; interpolation may double its error
_TABLE_SHARE = 0.15  # for the interpolation itself


def _cells(reach: float, frequency: float, tol: float) -> float:
    """How many cells follow exp(i frequency b) from b = -reach to reach.

    Over x radians to each side, the coefficient of T_k is about 2 (x / 2)^k / k!.
    """
    x = 2 * (_TABLE_SHARE * tol * math.factorial(_TERMS - 1)) ** (1 / (_TERMS - 1))
    return max(reach * frequency / x, 1.0)


def _sample_points(cells: int, reach: float) -> RealArray:
    return np.ravel((2 * np.arange(cells)[:, None] + 1 - cells + _NODES) * (reach / cells))


def _refined(cells: int, error: float, allowed: float) -> int:
    return math.ceil(cells * min(1.15 * (error / allowed) ** (1 / (_TERMS - 1)), 3.0))


def round_map(
    sample: Callable[[RealArray], tuple[ComplexArray, RealArray]],
    radii: RealArray,
    frequency: float,
    values: ComplexArray,
    options: Options,
) -> float | None:
    """Fills `values` from a table of `sample`, and gives their error; None if that does not pay."""
    low, high = span(radii)
    middle, reach = (low + high) / 2, (high - low) / 2
    wanted = _cells(reach, frequency, options.tol)
    if not 0 < reach * wanted < np.inf:
        return None
    cells = math.ceil(wanted)
    while cells * _TERMS < radii.size:
        samples, errors = sample(middle + _sample_points(cells, reach))
        powers, error = _core.fit_cells(samples)
        if not errors.max() <= 2 * _SAMPLE_SHARE * options.tol:
            return None  # rounding rules, and each pixel has a floor of its own
        if error <= _TABLE_SHARE * options.tol + errors.max():
            _core.read_cells(powers, reach, radii - middle, values, options.thread_count)
            return float(error + 2 * errors.max())
        cells = _refined(cells, error, _TABLE_SHARE * options.tol)
    return None


def sample_options(options: Options) -> Options:
    """The options for the samples of a table."""
    return options._replace(tol=_SAMPLE_SHARE * options.tol)
