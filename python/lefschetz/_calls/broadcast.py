"""Applies a computation on flat blocks of points to arguments that broadcast like a ufunc's."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import ComplexArray, RealArray, broadcast_shape, real_values
from .accuracy import warn_of_shortfall
from .options import Options
from .progress import Report, progress_bar, within

# Takes one column for each argument, of the block's length or of length 1, and fills the values.
# Returns the errors, and how many of them fall short.
Computation = Callable[[list[RealArray], ComplexArray, Report], tuple[RealArray, int]]

# Large enough for sweeps to pay, and small enough that a block's work arrays stay near 100 MB.
_BLOCK_POINTS = 1 << 20


def broadcast(
    compute: Computation, arguments: dict[str, object], options: Options, fit_error: float = 0.0
) -> Any:
    """The values, or with `return_error` the values and errors; warns if any falls short."""
    arrays = {name: real_values(name, value) for name, value in arguments.items()}
    shape = broadcast_shape(arrays)
    values = np.empty(shape, np.complex128)
    errors = np.empty(shape if options.return_error else 0)
    shortfalls, worst, start = 0, 0.0, 0
    with progress_bar(options.progress) as report:
        for index in _blocks(shape):
            block = values[index].reshape(-1)
            columns = [_column(array, shape, index) for array in arrays.values()]
            part = within(report, start / values.size, block.size / values.size)
            block_errors, count = compute(columns, block, part)
            if options.return_error:
                errors.reshape(-1)[start : start + block.size] = block_errors
            if count:
                shortfalls, worst = shortfalls + count, max(worst, float(block_errors.max()))
            start += block.size
            part(1.0)
    if shortfalls:
        warn_of_shortfall(shortfalls, values.size, worst, options.tol, fit_error)
    return (values[()], errors[()]) if options.return_error else values[()]


def _blocks(shape: tuple[int, ...]) -> Iterator[tuple[Any, ...]]:
    """Indices that cut a C-ordered array into contiguous blocks, in order."""
    if math.prod(shape) <= _BLOCK_POINTS:
        yield from [(...,)] if math.prod(shape) else []
        return
    axis = next(k for k in range(len(shape)) if math.prod(shape[k + 1 :]) <= _BLOCK_POINTS)
    rows = _BLOCK_POINTS // math.prod(shape[axis + 1 :])
    for outer in np.ndindex(shape[:axis]):
        for first in range(0, shape[axis], rows):
            yield (*outer, slice(first, first + rows))


def _column(array: NDArray[Any], shape: tuple[int, ...], index: tuple[Any, ...]) -> RealArray:
    if array.size > 1:
        array = (array if array.shape == shape else np.broadcast_to(array, shape))[index]
    return np.ascontiguousarray(array, np.float64).reshape(-1)
