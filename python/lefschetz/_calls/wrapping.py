"""The warning for an echo that wraps round the end of a segment of data."""

from __future__ import annotations

import warnings
from decimal import ROUND_CEILING, Context
from typing import Any

from .._base.notices import warn_at_caller

_REPEAT_FACTOR = 4  # the warning is repeated only for a delay this many times longer

# The longest delay that has been warned of, for each length of segment, for as long as the caller's
# warning filters last. Python's own record of warnings does not serve: the numbers in the message
# differ from call to call, and any library that uses `catch_warnings` clears that record.
_warned: dict[float, float] = {}
_filters: tuple[Any, Any] = None, None  # that list, and a copy of it


def warn_of_wrap(delay: float, segment: float, remedy: str) -> bool:
    """Warns if a bright image is more than half a `segment` from time zero, and says whether it is.

    Both times are in seconds; an image that comes early has a negative `delay`. The `remedy` is a
    sentence on how to lengthen the segment. A loop over similar lenses gets one warning.
    """
    global _warned, _filters
    if not abs(delay) > segment / 2:
        return False
    if _filters[0] is not warnings.filters or _filters[1] != warnings.filters:
        _warned, _filters = {}, (warnings.filters, warnings.filters[:])
    if abs(delay) > _REPEAT_FACTOR * _warned.get(segment, 0.0):
        needed = float(Context(2, ROUND_CEILING).create_decimal(f"{2 * abs(delay):.12g}"))
        warn_at_caller(
            f"A bright image arrives {abs(delay):.3g} s {'late' if delay > 0 else 'early'}, so it "
            f"may wrap round this segment of {segment:.3g} s and land on the wrong side of the "
            f"signal. It needs a segment of at least {needed:g} s. {remedy}"
        )
        _warned[segment] = abs(delay)
    return True
