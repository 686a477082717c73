"""Numbers as tables spell them: either decimal mark, grouped thousands, Fortran exponents."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import numpy as np

from ..arguments import RealArray

Cell = tuple[int, str]  # the number of its line, and its text


def _pattern(point: str, groups: str) -> re.Pattern[str]:
    whole = rf"[0-9]++|[1-9][0-9]{{0,2}}(?:[{groups}][0-9]{{3}})++"
    # A comma needs digits on both sides, or it could be a separator. Fortran leaves out the
    # letter of an exponent that has three digits.
    forms = rf"(?:{whole})(?:[{point}][0-9]++)?" + (r"|[0-9]++\.|\.[0-9]++" if point == "." else "")
    return re.compile(
        rf"(?P<mantissa>[+-]?(?:{forms}))"
        rf"(?:[eEdDqQ](?P<power>[+-]?[0-9]++)|(?<=[0-9]{{4}})(?P<bare>[+-][1-3][0-9]{{2}}))?"
    )


_PATTERNS = {".": _pattern(".", ", '"), ",": _pattern(",", ". '")}
_TO_PYTHON = {".": str.maketrans("", "", ", '"), ",": str.maketrans(",", ".", ". '")}


def is_number(text: str) -> bool:
    """Whether `text` is a number with one decimal mark or the other."""
    return any(pattern.fullmatch(text) for pattern in _PATTERNS.values())


def numbers(cells: Sequence[Cell], decimal: str | None, *, point_is_usual: bool) -> RealArray:
    """The values of the cells, all read with the mark `decimal` or with the only one that fits.

    If both fit, as for 1.234, the point is taken where it `is_usual` and no comma is in sight.
    """
    readings = {
        mark: np.array([_value(text, mark) for _, text in cells]) for mark in decimal or ".,"
    }
    complete = [values for values in readings.values() if np.isfinite(values).all()]
    if not complete:  # the mark that reads furthest is the table's
        index, mark = max((np.isfinite(v).argmin(), mark) for mark, v in readings.items())
        line, text = cells[index]
        raise ValueError(f"line {line}: {_fault(text, mark)}")
    differing = [cells[i] for i in np.flatnonzero(complete[0] != complete[-1]).tolist()]
    if differing and not (point_is_usual and all("," not in text for _, text in differing)):
        line, text = differing[0]
        raise ValueError(
            f"line {line}: the mark in {text!r:.40} may set off decimals or thousands. "
            "Say which is the decimal mark: decimal=',' or decimal='.'."
        )
    return complete[0]


def _value(text: str, mark: str) -> float:
    """The number, or NaN if the text is none with this decimal mark."""
    match = _PATTERNS[mark].fullmatch(text)
    if not match or (match["bare"] and mark not in text):
        return math.nan
    mantissa = match["mantissa"].translate(_TO_PYTHON[mark])
    return float(f"{mantissa}e{match['power'] or match['bare'] or 0}")


def _fault(text: str, mark: str) -> str:
    if not text:
        return "a value is missing. Fill it in, or remove the row."
    if is_number(text) and not _PATTERNS[mark].fullmatch(text):
        return f"{text!r:.40} is not a number with the decimal mark {mark!r} of this table."
    return f"{text!r:.40} is not a finite number. Correct it, or start the line with #."
