"""The short way to the core, for numbers and for short arrays that need no broadcasting."""

from __future__ import annotations

from typing import Any

import numpy as np

from .. import _core
from .accuracy import warn_of_shortfall
from .options import Options


def plain_call(
    integral: _core.Integral, point: tuple[object, object, object], options: Options
) -> Any:
    """As `broadcast`, for a plain kappa, beta and nu; else None."""
    threads = 1
    if np.ndarray in map(type, point):
        if options.progress:
            return None
        threads = options.thread_count
    tol, method, return_error = options.tol, options.method, options.return_error
    return _core.at_plain(integral, *point, tol, method, return_error, threads, warn_of_shortfall)
