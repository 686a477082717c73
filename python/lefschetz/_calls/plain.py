"""The short way to the core, for numbers and for short arrays that need no broadcasting."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .accuracy import warn_of_shortfall
from .options import Options

_ZERO = np.complex128(0)


def plain_call(
    integral: _core.Integral,
    point: tuple[object, object, object],
    options: Options,
    fit_error: float,
    unseen: float = 0.0,
) -> Any:
    """As `broadcast`, for a plain kappa, beta and nu; else None. `unseen` adds to the errors."""
    kappa, beta, nu = point
    threads = 1
    if np.ndarray in (type(kappa), type(beta), type(nu)):
        if options.progress:
            return None
        threads = options.thread_count
    found = integral.at_plain(kappa, beta, nu, options.tol, unseen, options.method, threads)
    if found is None:
        return None
    values, errors, shortfalls, worst = found
    if shortfalls:
        size = np.broadcast(*point).size  # type: ignore[arg-type]
        warn_of_shortfall(shortfalls, size, worst, options.tol, fit_error)
    if type(values) is not complex:
        return (values, errors) if options.return_error else values
    return as_scalars(values, errors, options)


def as_scalars(value: complex, error: Any, options: Options) -> Any:
    """One result in NumPy's types, as `broadcast` returns it."""
    scalar = _ZERO + value  # this takes a third of the time of np.complex128(value)
    return (scalar, np.float64(error)) if options.return_error else scalar
