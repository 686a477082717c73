"""The warning for a result that may miss its tolerance."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import RealArray
from .._base.notices import warn_at_caller


class AccuracyWarning(UserWarning):
    """The error of a result may exceed both `tol` and the floor that rounding sets.

    Where a call has the option `return_error`, that gives the error of each result.

    Examples
    --------
    To stop at the first result that falls short:

    >>> import warnings
    >>> with warnings.catch_warnings(action="error", category=lf.AccuracyWarning):
    ...     field = lf.field_1d(lf.Lorentzian(), kappa=10, beta=5, nu=100)
    """


class Shortfall(NamedTuple):
    """The message of an `AccuracyWarning`, and the largest error that it speaks of."""

    message: str
    worst: float


_held: ContextVar[list[Shortfall] | None] = ContextVar("held shortfalls", default=None)


@contextmanager
def held_shortfalls() -> Iterator[list[Shortfall]]:
    """Collects this thread's warnings unissued. `catch_warnings` would affect every thread."""
    held: list[Shortfall] = []
    token = _held.set(held)
    try:
        yield held
    finally:
        _held.reset(token)


def mark_failures(values: NDArray[Any], errors: RealArray) -> None:
    """Sets each result that failed to NaN, with an infinite error."""
    failed = ~(np.isfinite(values) & (errors < np.inf))
    values[failed] = complex(np.nan, np.nan) if np.iscomplexobj(values) else np.nan
    errors[failed] = np.inf


def falls_short(values: NDArray[Any], errors: RealArray, tol: RealArray | float) -> Any:
    """Where an error is not within tol * max(1, |value|). `tol` includes any rounding floor."""
    return ~(errors <= tol * np.maximum(1, np.abs(values)))


def warn_of_shortfall(
    count: int, size: int, worst: float, tol: float, fit_error: float, cause: str = ""
) -> None:
    """Warns, at the caller's line, that `count` of `size` results may be off by up to `worst`.

    The `cause` explains a failure, if there is one.
    """
    which = "The result" if size == 1 else f"{count} of {size} results"
    if worst == float("inf"):
        which += f" miss tol = {tol:g}, and at least one" * (count > 1)
        message = (
            f"{which} could not be computed in double precision. "
            f"A value that failed is NaN, and its error is infinite.{cause}"
        )
    else:
        message = f"{which} may miss tol = {tol:g}: the error may reach {worst:.1e}."
        if fit_error:
            message += f" The lens is a fit, off by up to {fit_error:.1e}; "
            if 1.1 * worst <= _core.loosest_tol:
                message += f"at this nu * kappa it supports tol = {1.1 * worst:.1e}."
            else:
                message += "that is too rough for this nu * kappa, whatever the tol."
    warn(Shortfall(message, worst))


def warn(shortfall: Shortfall) -> None:
    """Issues an `AccuracyWarning` at the line that called the package, unless it is held."""
    if (held := _held.get()) is not None:
        held.append(shortfall)
    else:
        warn_at_caller(shortfall.message, AccuracyWarning)
