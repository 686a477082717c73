"""The warning for an echo that wraps round the end of a segment of data."""

from __future__ import annotations

import math
import warnings

from .._base.notices import warn_at_caller

_REPEAT_FACTOR = 4  # the warning is repeated only for a delay this many times longer


class _WarnedDelays:
    """The longest delay that has been warned of, for each length of segment.

    Python's own record of warnings does not serve: the numbers in the message differ from call to
    call, and any library that uses `catch_warnings` clears that record. This one lasts for as long
    as the caller's warning filters do.
    """

    def __init__(self) -> None:
        self._filters: object = None
        self._entries: tuple[object, ...] = ()
        self._delays: dict[float, float] = {}

    def delays(self) -> dict[float, float]:
        if self._filters is not warnings.filters or self._entries != tuple(warnings.filters):
            self._filters, self._entries = warnings.filters, tuple(warnings.filters)
            self._delays = {}
        return self._delays


_warned = _WarnedDelays()


def warn_of_wrap(delay: float, segment: float, remedy: str) -> bool:
    """Warns if a bright image is more than half a `segment` from time zero, and says whether it is.

    Both times are in seconds; an image that comes early has a negative `delay`. The `remedy` is a
    sentence on how to lengthen the segment. A loop over similar lenses gets one warning.
    """
    if not abs(delay) > segment / 2:
        return False
    warned = _warned.delays()
    if abs(delay) > _REPEAT_FACTOR * warned.get(segment, 0.0):
        warn_at_caller(
            f"A bright image arrives {abs(delay):.3g} s {'late' if delay > 0 else 'early'}, so it "
            f"may wrap round this segment of {segment:.3g} s and land on the wrong side of the "
            f"signal. It needs a segment of at least {_rounded_up(2 * abs(delay)):g} s. {remedy}",
            UserWarning,
        )
        warned[segment] = abs(delay)
    return True


def _rounded_up(value: float) -> float:
    """To two significant digits."""
    if math.isinf(value):
        return value
    unit = 10.0 ** (math.floor(math.log10(value)) - 1)
    return math.ceil(value / unit) * unit
