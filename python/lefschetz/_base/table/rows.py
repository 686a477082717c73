"""Finds the rows of a text table, its header, and the columns that are wanted."""

from __future__ import annotations

import re
from collections import Counter

import numpy as np

from ..arguments import RealArray
from ..notices import warn_at_caller
from ..quantities import unit_named
from . import numerals
from .columns import ENOUGH_ROWS, Columns, Layout, Table, choose_columns, header, is_ordered, key
from .numerals import is_number
from .text import MAX_ROWS, Line, find_separator, split

Row = tuple[int, list[str]]  # the number of its line, and its cells

# What a damaged number still looks like.
_NUMBER_LIKE = re.compile(r"(?i)\W*+(?:nan|inf|infinity|n/?a|null|none)?|#.*|(?:.*\W)?[0-9].*")
# The label of a row that sums up the others, and how many such rows may end a table.
_SUMMARY = re.compile(r"(?i)(?:grand |sub)?(?:totals?|sum|summe|mean|average|median|std|min|max):?")
_MOST_SUMMARIES = 6


def from_text(
    lines: list[Line], columns: Columns | None, decimal: str | None, layout: Layout
) -> Table:
    """The table in these lines."""
    body = [line for line in lines if not line.comment]
    separator = find_separator(body)
    start = _first_row(body, separator, layout)
    if len(body) - start > MAX_ROWS:
        raise ValueError(f"it has {len(body) - start:,} rows; the limit is {MAX_ROWS:,}.")
    rows = _without_summaries([(line.number, split(line.text, separator)) for line in body[start:]])
    used = _used_columns(rows, separator)
    top = body[start - 1].text if start else ""
    # Fortran counts the rows above them.
    if top.strip() == str(len(rows)) or (top and _is_pandas_header(top)):
        start -= 1
    _require_title(body[:start], separator, used)

    names: list[str] = []
    units: list[str] = []
    numbers: list[int] | None = None
    if layout.is_curve and len(rows) == 2 and len(used) >= ENOUGH_ROWS:  # x, and psi below it
        chosen = choose_columns([], range(2), columns, layout)
        cells = [(rows[k][0], _cell(rows[k][1], i)) for i in used for k in chosen]
    else:
        above = [line for line in lines if line.number < rows[0][0]]
        widths = range(used[-1] + 1, max(len(rows[0][1]), used[-1] + 1) + 1)
        names, units = header(above, separator, widths, layout, columns or ())
        chosen = choose_columns(names, used, columns, layout)
        if not layout.is_curve and columns is None and len(chosen) == layout.least:
            # A column of masses that holds no number is an error, and not one of labels.
            chosen += [i for i, name in enumerate(names) if key(name) in layout.names[-1]][:1]
        is_filled = all(is_number(_cell(row, i)) for i in chosen[2:] for _, row in rows)
        if layout.is_curve and columns is None and not is_filled:
            chosen = chosen[:2]  # nobody asked for the third
        cells = [(line, _cell(row, i)) for line, row in rows for i in chosen]
        numbers = [line for line, _ in rows]
    values = numerals.numbers(cells, decimal, point_is_usual=separator != ";")
    found = list(np.ascontiguousarray(values.reshape(-1, len(chosen)).T))
    if len(chosen) == 2:
        _require_unambiguous(cells, found[0], separator, layout)
    units = [str(unit_named(_cell(units, i)) or "") for i in chosen]  # a remark is no unit
    return Table(found, [_cell(names, i) for i in chosen], units, names, numbers)


def _first_row(body: list[Line], separator: str | None, layout: Layout) -> int:
    """The index of the first line of two numbers or more, with few words among them."""
    # Where most columns are labels, a row has the width of the last, and numbers in its places.
    usual = [is_number(cell) for cell in split(body[-1].text, separator)] if body else []
    for index, line in enumerate(body):
        row = split(line.text, separator)
        numeric = list(map(is_number, row))
        is_data = numeric == usual or sum(numeric) >= sum(map(bool, row)) / 2
        if is_data and sum(numeric) >= 2 and not _is_pandas_header(line.text):
            return index
    example = f"; line {body[-1].number} is {body[-1].text!r:.60}" if body else ""
    raise ValueError(f"it has no row of two numbers, {layout.needed}{example}.")


def _is_pandas_header(line: str) -> bool:
    """pandas numbers the columns that have no names, and leaves the index's cell empty."""
    cells = re.findall(r'[^\s,;|"]+', line)
    return line.lstrip('"')[:1] in ",;|\t" and cells == list(map(str, range(len(cells))))


def _without_summaries(rows: list[Row]) -> list[Row]:
    """Leaves out a total or a mean below the rows, which a column of labels gives away."""
    kept = len(rows)
    while kept > max(1, len(rows) - _MOST_SUMMARIES):
        row, first = rows[kept - 1][1], rows[0][1]
        labels = [cell for cell, top in zip(row, first, strict=False) if not is_number(top)]
        if not any(map(_SUMMARY.fullmatch, labels)) or any(map(_SUMMARY.fullmatch, first)):
            break
        kept -= 1
    for line, row in rows[kept:]:
        warn_at_caller(f"line {line} sums up the table, and is left out: {' '.join(row)!r:.60}.")
    return rows[:kept]


def _cell(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def _used_columns(rows: list[Row], separator: str | None) -> list[int]:
    """The columns that hold numbers. No row may be cut into more or fewer than the others."""
    width = Counter(len(row) for _, row in rows).most_common(1)[0][0]
    filled = max(i + 1 for i in range(width) if i == 0 or any(_cell(row, i) for _, row in rows))
    for line, row in rows:
        # Only a separator shows which cells a short row lacks; a comma may be a decimal mark.
        if any(row[width:]) or (len(row) < filled and separator in (None, ",")):
            raise ValueError(
                f"line {line} has {len(row)} value{'s' * (len(row) > 1)} where other rows have "
                f"{width}: {(separator or ' ').join(row)!r:.60}. Correct it, or start it with #."
            )
    used = [i for i in range(filled) if any(is_number(_cell(row, i)) for _, row in rows)]
    if len(used) < 2:
        raise ValueError(f"line {rows[0][0]} starts a table without two columns of numbers.")
    return used


def _require_title(lines: list[Line], separator: str | None, used: list[int]) -> None:
    """Refuses to skip, as a title, what may be a damaged first row."""
    for line in lines:
        row = split(line.text, separator)
        cells = [_cell(row, i) for i in used]
        full = len(row) == used[-1] + 1 and is_number(cells[0])
        numeric = any(is_number(cell.strip("()")) for cell in cells)
        if full or (numeric and all(map(_NUMBER_LIKE.fullmatch, cells))):
            raise ValueError(
                f"line {line.number} is neither a title nor a row of numbers: {line.text!r:.60}. "
                "Correct it, or start it with #."
            )


def _require_unambiguous(
    cells: list[numerals.Cell], x: RealArray, separator: str | None, layout: Layout
) -> None:
    """Refuses decimal commas read as separators, and a header of numbers read as a row."""
    whole = [text.lstrip("+-").isdigit() for _, text in cells]
    if separator == "," and all(whole):
        for line, text in cells[1::2]:
            if len(text) > 1 and text[0] == "0":
                raise ValueError(f"line {line} looks like one number with a decimal comma.")
    stray = len(x) > ENOUGH_ROWS and is_ordered(x[1:]) and (x[0] == x[1] or not is_ordered(x))
    if layout.is_curve and all(whole[:2]) and not all(whole[3::2]) and stray:
        raise ValueError(
            f"line {cells[0][0]} is out of order, and may be a header of counts or column "
            "numbers. If it is, start it with #; if it is a sample, write it with decimals."
        )
