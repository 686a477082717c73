"""Read a number that a user has typed."""

from __future__ import annotations

import math
import re

from .spelling import quoted

# Without a sign. A point before a word, as in "simg:4.scaled(2)", is not part of the number.
DECIMAL = r"(?:[0-9]++(?:\.(?![a-df-z]|e[a-z])[0-9]*+)?|\.[0-9]++)(?:e[-+]?[0-9]++)?"
_NUMBER = re.compile(rf"[-+]?(?:{DECIMAL}|inf|infinity|nan)", re.IGNORECASE | re.ASCII)
# What typesetting makes of a minus sign.
_MINUS = str.maketrans("\u2212\u2013", "--")


def with_plain_minus(text: str) -> str:
    """`text` with ASCII minus signs."""
    return text.translate(_MINUS)


def number(text: str) -> float:
    """A finite number."""
    value = number_or_infinity(text)
    if math.isinf(value):
        raise ValueError(f"{quoted(text)} is not a finite number.")
    return value


def number_or_infinity(text: str) -> float:
    """Any number but NaN."""
    plain = with_plain_minus(text).strip()
    if not plain:
        raise ValueError("a number is missing.")
    if not _NUMBER.fullmatch(plain) or math.isnan(float(plain)):
        raise ValueError(f"{quoted(text)} is not a number.")
    return float(plain)
