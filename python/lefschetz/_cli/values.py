"""Read the text of a flag or a job key: a number, an axis of values, a name and the like."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Collection
from pathlib import Path
from typing import NamedTuple

import numpy as np

from .._base.arguments import RealArray
from .._base.quantities import unit_named
from .._base.spelling import PLAIN_MINUS, quoted, unknown

# A field and its error take 2.4 GB at this many points: six maps of 4096 x 4096.
MAX_POINTS = 100_000_000
_DECIMAL = r"[-+]?(?>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
_WITH_UNIT = re.compile(rf"\s*({_DECIMAL}|(?i:log)\b)\s*([^\W\d_].*)")


def _number_or_infinity(text: str) -> float:
    plain = text.translate(PLAIN_MINUS).strip()
    if not re.fullmatch(rf"{_DECIMAL}|[-+]?(?ai:inf|infinity)", plain):
        raise ValueError(f"{quoted(text)} is not a number." if plain else "a number is missing.")
    return float(plain)


def number(text: str, unit: str = "") -> float:
    """A finite number. If it has a dimension, it is in `unit` unless it names another."""
    digits, name = _split(text) if unit else (text, "")
    value = _number_or_infinity(digits)
    if name:
        given = unit_named(name)
        if given is None or not given.is_equivalent(unit):
            raise ValueError(f"{quoted(name)} is not a unit that converts to {unit}.")
        with np.errstate(over="ignore"):
            value = float(given.to(unit, value))
    if not math.isfinite(value):
        raise ValueError(f"{quoted(text)} is not a finite number.")
    return value


def _split(text: str) -> tuple[str, str]:
    """The text before the name of a unit, and that name, which may be empty."""
    match = _WITH_UNIT.fullmatch(text.translate(PLAIN_MINUS))
    return (match[1], match[2].strip()) if match else (text, "")


def positive(text: str, unit: str = "") -> float:
    """A finite number above zero."""
    value = number(text, unit)
    if value <= 0:
        raise ValueError(f"{quoted(text)} is not above zero.")
    return value


def whole(text: str, least: int = 1, most: float = MAX_POINTS) -> int:
    """A whole number, which may be written as 1e6. By default it is a count."""
    value = number(text)
    if not (value.is_integer() and least <= value <= most):
        raise ValueError(f"{quoted(text)} is not a whole number from {least} to {most:,}.")
    return int(text) if text.isdigit() else int(value)  # a seed has more digits than a float


def interval(text: str) -> tuple[float, float]:
    """Two ends, as A:B or A,B; either may be infinite."""
    ends = re.split("[:,]", text)
    if len(ends) != 2:
        raise ValueError(f"{quoted(text)} is not two ends, such as 0:inf.")
    return _number_or_infinity(ends[0]), _number_or_infinity(ends[1])


def one_of(kind: str, names: Collection[str]) -> Callable[[str], str]:
    """A reader that accepts these names alone."""

    def read(text: str) -> str:
        if text not in names:
            raise unknown(kind, text, names)
        return text

    return read


def path(text: str) -> Path:
    """The name of a file."""
    if not text:
        raise ValueError("the name is empty.")
    if re.search(r"[\x00-\x1f]", text):
        raise ValueError(
            f"{quoted(text)} holds a control character; in a job file, write / between folders."
        )
    try:
        return Path(text).expanduser()
    except RuntimeError:  # no such user: the tilde is part of the name
        return Path(text)


def switch(text: str) -> bool:
    """A switch, as TOML writes it."""
    if text not in ("true", "false"):
        raise ValueError(f"{quoted(text)} is neither true nor false.")
    return text == "true"


def columns(text: str) -> tuple[str | int, ...]:
    """The names or indices of a table's columns."""
    names = [name.strip() for name in text.split(",")]
    return tuple(int(name) if re.fullmatch("-?[0-9]{1,9}", name) else name for name in names)


class Axis(NamedTuple):
    """The values of a parameter. Their number is known before any memory is spent on them."""

    ranges: tuple[tuple[float, float, int, bool], ...]  # start, stop, size, is logarithmic
    is_scalar: bool

    @property
    def size(self) -> int:
        return sum(size for _, _, size, _ in self.ranges)

    def array(self) -> RealArray:
        """The values: without a dimension if they were given as one plain number."""
        with np.errstate(over="ignore"):  # beside the largest double; the clip mends it
            pieces = [
                (np.geomspace if is_log else np.linspace)(a, b, size).clip(min(a, b), max(a, b))
                for a, b, size, is_log in self.ranges
            ]
        return np.concatenate(pieces).reshape(() if self.is_scalar else -1)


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


def _range(parts: list[str], unit: str) -> tuple[float, float, int, bool]:
    text = ":".join(parts)
    if len(parts) == 1:
        value = number(text, unit)
        return value, value, 1, False
    is_logarithmic = len(parts) == 4 and parts[3].strip().lower() == "log"
    if len(parts) != 3 + is_logarithmic:
        raise ValueError(f"{quoted(text)} is not START:STOP:COUNT or START:STOP:COUNT:log.")
    start, stop = number(parts[0], unit), number(parts[1], unit)
    if is_logarithmic and not (min(start, stop) > 0 or max(start, stop) < 0):
        raise ValueError(f"{quoted(text)} reaches zero, which a logarithmic range cannot.")
    if math.isinf(stop - start):
        raise ValueError(f"{quoted(text)} is wider than the largest number.")
    return start, stop, whole(parts[2]), is_logarithmic
