"""Dask arrays in, a lazy dask array out: each chunk is an ordinary call on NumPy arrays."""

from __future__ import annotations

import copy
import functools
import math
import operator
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any, ParamSpec

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import broadcast_shape, real_values
from .._base.extras import require
from .._base.quantities import is_lazy, require_paired, without_unit
from .._base.spelling import concerning
from .accuracy import AccuracyWarning, held_shortfalls

Signature = ParamSpec("Signature")
Chunks = tuple[tuple[int, ...], ...]
Key = int | str  # an argument's position or keyword

# These three decide only speed and memory.
_LARGEST_CHUNK = 1 << 20  # points; with its work arrays such a chunk takes about 100 MB
_SHORTEST_SWEEP = 128  # points; shorter ones share too little of the contours that they trace
CHUNKS_PER_WORKER = 4  # so that uneven chunks even out, and a lost worker costs little


def lazy_over(
    *keywords: str,
) -> Callable[[Callable[Signature, Any]], Callable[Signature, Any]]:
    """Lets a function take dask arrays for these keywords, or without any, by position.

    The function must broadcast them, accept empty arrays, and take `threads` and `progress`.
    It returns an array, or tuples and dicts of arrays, which may be named and nested. Arrays after
    the first may have further leading axes.
    """

    def decorate(function: Callable[Signature, Any]) -> Callable[Signature, Any]:
        @functools.wraps(function)
        def call(*positional: Signature.args, **named: Signature.kwargs) -> Any:
            if "xarray" in sys.modules:
                require_paired({f"x{k}": x for k, x in enumerate(positional, 1)} | named)
            if "dask.array" in sys.modules:
                keys: list[Key] = [key for key in keywords if named.get(key) is not None]
                given: dict[Key, Any] = {**dict(enumerate(positional)), **named}  # type: ignore[dict-item]
                keys = keys if keywords else list(range(len(positional)))
                if any(is_lazy(given[key]) for key in keys):
                    return _deferred(call, given, keys)
            return function(*positional, **named)

        return call

    return decorate


def chunked(arrays: dict[str, NDArray[Any]], workers: int) -> dict[str, Any]:
    """Arrays that broadcast, as dask arrays with a few chunks for each of `workers` threads."""
    dask_array = require("dask.array", "A cluster")
    shape = broadcast_shape(arrays)
    arrays = {name: _padded(array, len(shape)) for name, array in arrays.items()}
    points = math.ceil(math.prod(shape) / (CHUNKS_PER_WORKER * max(workers, 1)))
    chunks = _fitted(tuple((n,) for n in shape), arrays.values(), min(points, _LARGEST_CHUNK))
    return {
        name: dask_array.from_array(array, _own_chunks(array, chunks))
        for name, array in arrays.items()
    }


def for_task(options: Mapping[Any, Any]) -> dict[Any, Any]:
    """One thread and no bar for a task: Dask runs the chunks side by side, with its own bars."""
    return {"threads": options.get("threads") or 1, "progress": False}


class _TaskRunner:
    """Calls a function within a Dask task, and warns or raises as the user's process would.

    A worker has warning filters of its own. Dask pickles the tasks in the user's process when it
    is asked to compute them, so the user's filters are read then, and travel with this object.
    """

    def __init__(self, filters: list[Any] | None = None) -> None:
        self._filters = filters  # the action of each, and the pattern that a message must match

    def __reduce__(self) -> tuple[Any, ...]:
        here = [
            (action, pattern)
            for action, pattern, category, module, line in warnings.filters
            if issubclass(AccuracyWarning, category) and module is None and not line
        ]
        return _TaskRunner, (here if self._filters is None else self._filters,)

    def __call__(self, function: Callable[..., Any], *positional: Any, **named: Any) -> Any:
        with held_shortfalls() as shortfalls:
            result = function(*positional, **named)
        # On a worker `distributed.warn` also warns in each client; elsewhere it is `warnings.warn`.
        warn = getattr(sys.modules.get("distributed"), "warn", warnings.warn)
        for message, _ in shortfalls:
            actions = (act for act, text in self._filters or [] if not text or text.match(message))
            if next(actions, None) == "error":
                raise AccuracyWarning(message)
            warn(message, AccuracyWarning)
        return result


# It must be part of the task, as its function or an argument, and not be looked up by the task.
in_task = _TaskRunner()


def _deferred(function: Callable[..., Any], given: dict[Key, Any], keys: list[Key]) -> Any:
    dask_array = sys.modules["dask.array"]
    names = {key: key if isinstance(key, str) else f"x{key + 1}" for key in keys}
    arrays = {names[key]: _checked(names[key], given[key]) for key in keys}
    shape = broadcast_shape(arrays)
    fixed = {key: _snapshot(value) for key, value in given.items() if key not in keys}
    # A call on no points refuses a bad lens, option or dtype now, rather than on a worker.
    nothing = {key: np.empty(0, arrays[names[key]].dtype) for key in keys}
    pattern = _call(function, fixed | nothing | {"progress": False})
    fixed |= for_task(fixed)

    padded = [_padded(array, len(shape)) for array in arrays.values()]
    chunks = _fitted(_finest_chunks(padded, shape), padded, _LARGEST_CHUNK)
    result = dask_array.map_blocks(
        functools.partial(_chunk, in_task, function, fixed, keys),
        *(dask_array.asarray(a).rechunk(_own_chunks(a, chunks)) for a in padded),
        chunks=chunks,
        meta=np.empty((0,) * len(shape), _packed(pattern).dtype),
    )
    if not isinstance(pattern, tuple):
        return result
    fields = (
        result.map_blocks(operator.itemgetter(name), meta=result._meta[name])
        for name in result.dtype.names
    )
    return _arranged_like(pattern, fields)


def _snapshot(value: Any) -> Any:
    """A copy of a list or an array, which the user may change before the result is computed."""
    is_mutable = isinstance(value, Iterable) and not isinstance(value, Iterator)
    return copy.deepcopy(value) if is_mutable else value


def _arrays_in(result: Any) -> list[Any]:
    if isinstance(result, tuple | dict):
        parts = result.values() if isinstance(result, dict) else result
        return [array for part in parts for array in _arrays_in(part)]
    return [result]


def _packed(result: Any) -> NDArray[Any]:
    """A chunk is one array, so several results become the fields of its records."""
    if not isinstance(result, tuple):
        return np.asarray(result)
    arrays = _arrays_in(result)
    rows = [a[k] for a in arrays for k in np.ndindex(a.shape[: a.ndim - arrays[0].ndim])]
    return np.asarray(np.rec.fromarrays(rows))


def _arranged_like(pattern: Any, arrays: Iterator[Any]) -> Any:
    """The `pattern` is the result for no points, which lie along its arrays' last axis."""
    if isinstance(pattern, dict):
        return {name: _arranged_like(part, arrays) for name, part in pattern.items()}
    if isinstance(pattern, tuple):
        return getattr(pattern, "_make", tuple)([_arranged_like(part, arrays) for part in pattern])
    if pattern.ndim > 1:
        return sys.modules["dask.array"].stack([_arranged_like(row, arrays) for row in pattern])
    return next(arrays)


def _chunk(
    run: _TaskRunner,
    function: Callable[..., Any],
    fixed: dict[Key, Any],
    keys: list[Key],
    *blocks: NDArray[Any],
    block_id: tuple[int, ...] = (),
) -> NDArray[Any]:
    with concerning(f"In chunk {block_id}"):  # an index in a message counts from its start
        return _packed(run(_call, function, fixed | dict(zip(keys, blocks, strict=True))))


def _call(function: Callable[..., Any], given: dict[Key, Any]) -> Any:
    positions = sorted(key for key in given if isinstance(key, int))
    named = {key: value for key, value in given.items() if isinstance(key, str)}
    return function(*(given[position] for position in positions), **named)


def _checked(name: str, value: Any) -> Any:
    if not is_lazy(value):
        return real_values(name, value)
    if math.isnan(value.size):
        raise ValueError(f"The size of {name} is unknown; call its compute_chunk_sizes() first.")
    return without_unit(name, value)


def _padded(array: Any, ndim: int) -> Any:
    return array[(np.newaxis,) * (ndim - array.ndim) + (...,)]


def _own_chunks(array: Any, chunks: Chunks) -> Chunks:
    """The result's chunks for one argument, which stays of length 1 where it is broadcast."""
    return tuple((1,) if n == 1 else along for n, along in zip(array.shape, chunks, strict=True))


def _finest_chunks(arrays: list[Any], shape: tuple[int, ...]) -> Chunks:
    """Along each axis, the chunks of the argument that has the most."""
    return tuple(
        max([(n,), *(a.chunks[k] for a in arrays if is_lazy(a) and a.shape[k] == n)], key=len)
        for k, n in enumerate(shape)
    )


def _fitted(chunks: Chunks, arrays: Iterable[Any], most_points: int) -> Chunks:
    """The chunks, joined where they would cut the sweeps short, and split where too large.

    A sweep runs along an axis on which one argument alone varies; the longest gains the most.
    """
    shape = [sum(along) for along in chunks]
    if not shape or 0 in shape:
        return chunks
    varying = np.sum([np.greater(array.shape, 1) for array in arrays], axis=0)
    *others, swept = sorted(range(len(shape)), key=lambda k: (varying[k] == 1, shape[k]))
    fitted = list(chunks)
    fitted[swept] = _joined(chunks[swept])
    for k in (*others, swept):
        across = math.prod(max(along) for axis, along in enumerate(fitted) if axis != k)
        longest = max(most_points // across, 2 * _SHORTEST_SWEEP if k == swept else 1)
        fitted[k] = tuple(part for n in fitted[k] for part in _split(n, longest))
    return tuple(fitted)


def _joined(lengths: tuple[int, ...]) -> tuple[int, ...]:
    joined = [0]
    for length in lengths:
        if joined[-1] >= _SHORTEST_SWEEP:
            joined.append(0)
        joined[-1] += length
    return tuple(joined)


def _split(length: int, longest: int) -> list[int]:
    parts = math.ceil(length / longest)
    return [(length + k) // parts for k in range(parts)]
