"""The warning for a result that may miss its tolerance."""

from __future__ import annotations

import os
import sys
import warnings

_PACKAGE = os.path.dirname(__file__) + os.sep


class AccuracyWarning(UserWarning):
    """The error of a result may exceed both `tol` and the floor that rounding sets."""


def warn_of_shortfall(count: int, size: int, worst: float, tol: float, fit_error: float) -> None:
    """Warns, at the caller's line, that `count` of `size` results may be off by up to `worst`."""
    which = "The result" if size == 1 else f"{count} of {size} results"
    if worst == float("inf"):
        message = f"{which} could not be computed in double precision: the error is infinite."
    else:
        message = f"{which} may miss tol = {tol:g}: the error may reach {worst:.1e}."
        if fit_error:
            message += (
                f" The lens is a fit, off by up to {fit_error:.1e}; at this nu * kappa it"
                f" supports tol = {1.1 * worst:.1e}."
            )
    level, frame = 1, sys._getframe()
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        level, frame = level + 1, frame.f_back
    warnings.warn(f"{message} return_error=True gives each error.", AccuracyWarning, level)
