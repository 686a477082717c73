"""Read the text of a flag or a job key as a number, an interval or an axis of values."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection
from dataclasses import dataclass

import numpy as np

from .._base.arguments import RealArray
from .._base.decimals import DECIMAL, number_or_infinity, with_plain_minus
from .._base.decimals import number as plain_number
from .._base.quantities import unit_named
from .._base.spelling import quoted, unknown

# A field and its error take 2.4 GB at this many points: six maps of 4096 x 4096.
MAX_POINTS = 100_000_000
_WITH_UNIT = re.compile(rf"\s*([-+]?(?>(?i:{DECIMAL}))|(?i:log)\b)\s*([^\W\d_].*)")


def number(text: str, unit: str = "") -> float:
    """A finite number. If it has a dimension, it is in `unit` unless it names another."""
    digits, name = _split(text) if unit else (text, "")
    value = plain_number(digits)
    if not name:
        return value
    given = unit_named(name)
    if given is None or not given.is_equivalent(unit):
        raise ValueError(f"{quoted(name)} is not a unit that converts to {unit}.")
    with np.errstate(over="ignore"):
        value = float(given.to(unit, value))
    if not math.isfinite(value):
        raise ValueError(f"{quoted(text)} is not a finite number of {unit}.")
    return value


def _split(text: str) -> tuple[str, str]:
    """The text before the name of a unit, and that name, which may be empty."""
    match = _WITH_UNIT.fullmatch(with_plain_minus(text))
    return (match[1], match[2].strip()) if match else (text, "")


def positive(text: str, unit: str = "") -> float:
    """A finite number above zero."""
    value = number(text, unit)
    if value <= 0:
        raise ValueError(f"{quoted(text)} is not above zero.")
    return value


def count(text: str) -> int:
    """A whole number from 1, which may be written as 1e6."""
    value = number(text)
    if value < 1 or not value.is_integer():
        raise ValueError(f"{quoted(text)} is not a count: a whole number, at least 1.")
    if value > MAX_POINTS:
        raise ValueError(f"{quoted(text)} is more than the limit of {MAX_POINTS:,}.")
    return int(value)


def interval(text: str) -> tuple[float, float]:
    """Two ends, as A:B or A,B; either may be infinite."""
    ends = re.split("[:,]", text)
    if len(ends) != 2:
        raise ValueError(f"{quoted(text)} is not two ends, such as 0:inf.")
    return number_or_infinity(ends[0]), number_or_infinity(ends[1])


def one_of(kind: str, names: Collection[str]) -> Callable[[str], str]:
    """A reader that accepts these names alone."""

    def read(text: str) -> str:
        if text not in names:
            raise unknown(kind, text, names)
        return text

    return read


@dataclass(frozen=True)
class _Range:
    start: float
    stop: float
    size: int
    is_logarithmic: bool = False

    def array(self) -> RealArray:
        if self.size == 1:
            return np.array([self.start])
        spaced = np.geomspace if self.is_logarithmic else np.linspace
        with np.errstate(over="ignore"):  # beside the largest double; the clip mends it
            values = spaced(self.start, self.stop, self.size)
        return np.clip(values, *sorted((self.start, self.stop)), out=values)


@dataclass(frozen=True)
class Axis:
    """The values of a parameter. Their number is known before any memory is spent on them."""

    ranges: tuple[_Range, ...]
    is_scalar: bool

    @property
    def size(self) -> int:
        return sum(piece.size for piece in self.ranges)

    def array(self) -> RealArray:
        """The values: without a dimension if they were given as one plain number."""
        values = np.concatenate([piece.array() for piece in self.ranges])
        return values.reshape(()) if self.is_scalar else values


def axis(text: str, unit: str = "") -> Axis:
    """A number, START:STOP:COUNT, START:STOP:COUNT:log, or a list of these between commas.

    A unit may follow each number, or the whole of a range.
    """
    items = [item.split(":") for item in text.split(",")]
    for parts in items if unit else ():
        if len(parts) > 2:
            parts[-1], name = _split(parts[-1])
            parts[:2] = [f"{end} {name}".rstrip() for end in parts[:2]]
    ranges = tuple(_range(parts, unit) for parts in items)
    if len({bool(_split(end)[1]) for parts in items for end in parts[:2]}) > 1:
        raise ValueError(f"only some numbers of {quoted(text)} have a unit; give one to each.")
    return Axis(ranges, is_scalar=not re.search("[:,]", text))


def _range(parts: list[str], unit: str) -> _Range:
    text = ":".join(parts)
    if len(parts) == 1:
        value = number(text, unit)
        return _Range(value, value, 1)
    is_logarithmic = len(parts) == 4 and parts[3].strip().lower() == "log"
    if len(parts) != 3 + is_logarithmic:
        raise ValueError(f"{quoted(text)} is not START:STOP:COUNT or START:STOP:COUNT:log.")
    start, stop = number(parts[0], unit), number(parts[1], unit)
    if is_logarithmic and not (min(start, stop) > 0 or max(start, stop) < 0):
        raise ValueError(f"{quoted(text)} reaches zero, which a logarithmic range cannot.")
    if math.isinf(stop - start):
        raise ValueError(f"{quoted(text)} is wider than the largest number.")
    return _Range(start, stop, count(parts[2]), is_logarithmic)
