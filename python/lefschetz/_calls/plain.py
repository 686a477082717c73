"""The short way to the core, for numbers and for short arrays that need no broadcasting."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .accuracy import warn_of_shortfall
from .options import Options


def plain_call(
    integral: _core.Integral,
    point: tuple[object, object, object],
    options: Options,
    fit_error: float,
    unseen: float = 0.0,
) -> Any:
    """As `broadcast`, for a plain kappa, beta and nu; else None. `unseen` adds to the errors."""
    threads = 1
    if np.ndarray in map(type, point):
        if options.progress:
            return None
        threads = options.thread_count
    found = _core.at_plain(
        integral, *point, options.tol, unseen, options.method, options.return_error, threads
    )
    if found is None:
        return None
    returned, shortfalls, worst = found
    if shortfalls:
        size = np.broadcast(*point).size  # type: ignore[arg-type]
        warn_of_shortfall(shortfalls, size, worst, options.tol, fit_error)
    return returned
