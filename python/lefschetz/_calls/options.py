"""The options that every integral takes."""

from __future__ import annotations

import numbers
import os
import sys
from functools import lru_cache
from typing import Literal, NamedTuple, TypedDict, Unpack

import numpy as np

from .. import _core
from .._base.arguments import positive_number

MethodName = Literal["auto", "contour", "image-flow", "domain-flow"]
SolverName = Literal["polar", "surface"]

METHODS = {
    "auto": _core.Method.auto,
    "contour": _core.Method.contour,
    "image-flow": _core.Method.image_flow,
    "domain-flow": _core.Method.domain_flow,
}
SOLVER_NAMES: tuple[SolverName, ...] = ("polar", "surface")  # further methods of the plane
_MOST_THREADS = 1024
_IMPORTING_PROCESS = os.getpid()


class Keywords(TypedDict, total=False):
    """The options, as users pass them."""

    tol: float
    return_error: bool
    method: MethodName | SolverName
    threads: int | None
    progress: bool | None


class Options(NamedTuple):
    """The options, checked."""

    tol: float = 1e-10
    return_error: bool = False
    method: _core.Method = _core.Method.auto
    threads: int | None = None
    progress: bool | None = None
    solver: SolverName | None = None  # in the plane; `method` is then that of each ray
    with_derivatives: bool = False  # told to the solvers, whose plans depend on it

    @property
    def thread_count(self) -> int:
        if self.threads is not None:
            return self.threads
        if _in_worker_process():
            return 1
        return _CORES_BEFORE_DASK if _has_started_workers() else _core.available_cores()

    @property
    def is_named_method(self) -> bool:
        return self.method is not METHODS["auto"]


_OPTION_NAMES = tuple(Keywords.__annotations__)
_DEFAULTS = Options(method=METHODS["auto"])


def checked_method(name: object, others: tuple[str, ...] = ()) -> _core.Method:
    """The core's method of that name. A refusal lists the `others` too."""
    if not isinstance(name, str) or name not in METHODS:
        names = ", ".join(map(repr, (*METHODS, *others)))
        raise ValueError(f"method must be one of {names}, not {name!r}.")
    return METHODS[name]


def checked_options(given: Keywords, *, in_plane: bool = False) -> Options:
    """The given options over the defaults. If `in_plane`, `method` may name a solver."""
    if not given:
        return _DEFAULTS
    try:
        return _checked_before(in_plane, **given)
    except TypeError:  # a value cannot be hashed, or the check is to say what is wrong with it
        return _checked(in_plane, **given)


def _checked(in_plane: bool, /, **given: Unpack[Keywords]) -> Options:
    for name in given:
        if name not in _OPTION_NAMES:
            raise TypeError(f"There is no option {name!r}; there are {', '.join(_OPTION_NAMES)}.")
    tol = given.get("tol", _DEFAULTS.tol)
    if type(tol) is not float or not 0 < tol < np.inf:
        tol = positive_number("tol", tol)
    threads = given.get("threads")
    if threads is not None:
        if type(threads) is not int and not isinstance(threads, numbers.Integral):
            raise TypeError(f"threads must be a whole number or None, not {threads!r}.")
        if threads < 1:
            raise ValueError(f"threads must be at least 1, but it is {threads}.")
        threads = min(int(threads), _MOST_THREADS)
    progress = given.get("progress")
    name, solver = given.get("method", "auto"), None
    if in_plane and isinstance(name, str) and name != "auto":
        # Only the polar assembly has rays to trace by a named method.
        name, solver = ("auto", name) if name in SOLVER_NAMES else (name, "polar")
    return Options(
        min(max(tol, _core.tightest_tol), _core.loosest_tol),
        _flag("return_error", given.get("return_error", False)),
        checked_method(name, SOLVER_NAMES if in_plane else ()),
        threads,
        None if progress is None else _flag("progress", progress),
        solver,
    )


_checked_before = lru_cache(maxsize=64, typed=True)(_checked)  # a loop repeats its options


def _flag(name: str, value: object) -> bool:
    if not isinstance(value, int | np.bool_):
        raise TypeError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def _in_worker_process() -> bool:
    multiprocessing = sys.modules.get("multiprocessing")
    spawned = multiprocessing is not None and multiprocessing.parent_process() is not None
    return spawned or os.getpid() != _IMPORTING_PROCESS


def _has_started_workers() -> bool:
    """Whether Dask has set OMP_NUM_THREADS=1 here, for the workers of a `LocalCluster` to inherit.

    It sets the other two variables with it (see its `pre-spawn-environ`), and never removes them.
    """
    return (
        "distributed" in sys.modules
        and os.environ.get("OMP_NUM_THREADS") == "1"
        and all(name in os.environ for name in ("MALLOC_TRIM_THRESHOLD_", "PYTHONHASHSEED"))
    )


_CORES_BEFORE_DASK = _core.allotted_cores() if _has_started_workers() else _core.available_cores()
