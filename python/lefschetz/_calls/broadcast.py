"""Applies a computation, block by block, to arguments that broadcast like a ufunc's."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import ComplexArray, RealArray, broadcast_shape, real_values
from .accuracy import warn_of_shortfall
from .options import Options
from .progress import Report, progress_bar, within

# Takes one array for each argument, and fills the values. Returns their errors, flat or one
# for all, and how many points fall short.
Computation = Callable[[list[RealArray], ComplexArray, Report], tuple[RealArray, int]]

# Large enough for sweeps to pay, and small enough that a block's work arrays stay near 100 MB.
_BLOCK_POINTS = 1 << 20


def broadcast(
    compute: Computation, arguments: dict[str, object], options: Options, fit_error: float = 0.0
) -> Any:
    """As `broadcast_shaped`, for a computation on flat columns, of the values' length or of 1."""

    def flat(
        arrays: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        columns = [column(array, values.shape) for array in arrays]
        return compute(columns, values.reshape(-1), report)

    return broadcast_shaped(flat, arguments, options, fit_error)


def broadcast_shaped(
    compute: Computation,
    arguments: dict[str, object],
    options: Options,
    fit_error: float = 0.0,
    rows: tuple[int, ...] = (),
    causes: Collection[str] = (),
) -> Any:
    """The values, or with `return_error` the values and errors; warns if any falls short.

    `compute` gets contiguous blocks of the values, with at least one axis. Its arrays have as
    many axes, and keep the length 1 along those on which they are broadcast. Where a point has
    several results, `rows` is the shape of the leading axis that the values have for them.
    `compute` may add sentences to `causes`, for the warning of a failure.
    """
    arrays = {name: real_values(name, value) for name, value in arguments.items()}
    shape = broadcast_shape(arrays)
    size = math.prod(shape)
    values = np.empty(rows + shape, np.complex128)
    errors = np.empty(rows + shape if options.return_error else 0)
    shortfalls, worst, start = 0, 0.0, 0
    with progress_bar(options.progress) as report:
        for index in _blocks(shape):
            place = values[(slice(None),) * len(rows) + index] if shape else values[..., np.newaxis]
            block = np.ascontiguousarray(place)
            pieces = [_piece(array, block.ndim - len(rows), index) for array in arrays.values()]
            points = block.size // math.prod(rows)
            part = within(report, start / size, points / size)
            block_errors, count = compute(pieces, block, part)
            if block is not place:
                place[...] = block
            if options.return_error:
                errors.reshape(*(rows or (1,)), -1)[:, start : start + points] = block_errors
            if count:
                shortfalls, worst = shortfalls + count, max(worst, float(block_errors.max()))
            start += points
            part(1.0)
    if shortfalls:
        warn_of_shortfall(shortfalls, size, worst, options.tol, fit_error, "".join(causes))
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
            cut = (*(slice(i, i + 1) for i in outer), slice(first, first + rows))
            yield cut + (slice(None),) * (len(shape) - len(cut))


def _piece(array: NDArray[Any], ndim: int, index: tuple[Any, ...]) -> RealArray:
    """The part of an argument that belongs to the block at `index`."""
    array = array.reshape((1,) * (ndim - array.ndim) + array.shape)
    if index[0] is not ...:
        cuts = zip(index, array.shape, strict=True)
        array = array[tuple(cut if length > 1 else slice(None) for cut, length in cuts)]
    return array.astype(np.float64, copy=False)


def column(array: RealArray, shape: tuple[int, ...]) -> RealArray:
    """`array` broadcast to `shape` and flattened; a single number stays single."""
    if array.size > 1 and array.shape != shape:
        array = np.broadcast_to(array, shape)
    return np.ascontiguousarray(array).reshape(-1)
