"""Finds the rows of a table, its header, and the columns x and psi."""

from __future__ import annotations

import io
import numbers
import os
import re
from collections import Counter
from pathlib import Path

import numpy as np

from ..arguments import RealArray, real_array
from . import numerals
from .columns import TELLING_ROWS, Columns, choose_columns, header, is_ordered, require_x_first
from .numerals import is_number
from .text import MAX_ROWS, Line, find_separator, read_lines, split

# A million rows of two numbers at full precision take 52 MB.
MAX_BYTES = 64_000_000
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook, an .npz or another zip archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"\x1f\x8b": "compressed with gzip",
    b"\x89HDF": "an HDF5 file",
    b"SIMPLE  =": "a FITS file",
}
# What a damaged number still looks like.
_NUMBER_LIKE = re.compile(r"(?i)\W*+(?:nan|inf|infinity|n/?a|null|none)?|#.*|(?:.*\W)?[0-9].*")


def read_table(
    path: str | os.PathLike[str], columns: Columns | None = None, decimal: str | None = None
) -> tuple[RealArray, RealArray]:
    """The columns x and psi of the file, in its order."""
    if not isinstance(path, str | os.PathLike):
        raise TypeError(f"path must be the name of a file, not {path!r:.60}.")
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.' or ',', not {decimal!r:.60}.")
    if columns is not None and not (
        isinstance(columns, tuple | list)
        and len(columns) == 2
        and all(isinstance(column, str | numbers.Integral) for column in columns)
    ):
        raise TypeError(f"columns must be two names or indices, x then psi, not {columns!r:.60}.")
    with Path(path).expanduser().open("rb") as file:
        too_large = os.fstat(file.fileno()).st_size > MAX_BYTES
        content = b"" if too_large else file.read(MAX_BYTES + 1)  # a pipe does not know its size
    try:
        if too_large or len(content) > MAX_BYTES:
            raise ValueError(f"it is larger than the limit of {MAX_BYTES // 10**6} MB.")
        return parse_table(content, columns, decimal)
    except ValueError as problem:
        raise ValueError(f"{path}: {problem}") from None


def parse_table(
    content: bytes, columns: Columns | None = None, decimal: str | None = None
) -> tuple[RealArray, RealArray]:
    """The columns x and psi in the bytes of a file."""
    if content.startswith(np.lib.format.MAGIC_PREFIX):
        return _from_npy(content, columns)
    for magic, kind in _OTHER_FORMATS.items():
        if content.startswith(magic):
            raise ValueError(f"it is {kind}; save the table as text (CSV) or as .npy.")
    return _from_text(read_lines(content), columns, decimal)


def _from_npy(content: bytes, columns: Columns | None) -> tuple[RealArray, RealArray]:
    try:
        array = np.load(io.BytesIO(content), allow_pickle=False)
    except Exception as problem:  # a damaged header fails in many ways
        raise ValueError(f"it is not a sound .npy file of numbers: {problem}") from None
    names = list(array.dtype.names or [])
    if array.ndim != (1 if names else 2):
        raise ValueError(f"its array has the shape {array.shape}, not (rows, 2).")
    if not names and array.shape[0] >= min(array.shape[1], TELLING_ROWS):
        array = array.T
    vectors = [array[name] for name in names] if names else array
    if len(vectors) > MAX_ROWS or (not names and not array.size):
        raise ValueError(f"its array has the shape {array.shape}, not (rows, 2).")
    first, second = choose_columns(names, range(len(vectors)), columns)
    try:
        x, psi = real_array("x", vectors[first]), real_array("psi", vectors[second])
    except TypeError as problem:
        raise ValueError(str(problem)) from None
    if x.ndim != 1 or psi.ndim != 1:
        raise ValueError("its fields x and psi must hold one number a row.")
    if columns is None:
        require_x_first(x, psi, names)
    return x, psi


def _from_text(
    lines: list[Line], columns: Columns | None, decimal: str | None
) -> tuple[RealArray, RealArray]:
    body = [line for line in lines if not line.comment]
    separator = find_separator(body)
    start = next((i for i, line in enumerate(body) if _is_data(split(line.text, separator))), None)
    if start is None:
        example = f"; line {body[-1].number} is {body[-1].text!r:.60}" if body else ""
        raise ValueError(f"it has no row of two numbers, x and psi{example}.")
    if len(body) - start > MAX_ROWS:
        raise ValueError(f"it has {len(body) - start:,} rows; the limit is {MAX_ROWS:,}.")
    rows = [(line.number, split(line.text, separator)) for line in body[start:]]
    used = _used_columns(rows, separator)
    if start and body[start - 1].text.strip() == str(len(rows)):  # Fortran's count of the rows
        start -= 1
    _require_title(body[:start], separator, used)

    if len(rows) == 2 and len(used) >= TELLING_ROWS:  # x along one line, and psi along the next
        names: list[str] = []
        pair = [rows[i] for i in choose_columns([], range(2), columns)]
        cells = [(line, _cell(row, i)) for i in used for line, row in pair]
    else:
        above = [line for line in lines if line.number < rows[0][0]]
        names = header(above, separator, used)
        chosen = choose_columns(names, used, columns)
        cells = [(line, _cell(row, i)) for line, row in rows for i in chosen]
    values = numerals.numbers(cells, decimal, point_is_usual=separator != ";")
    x, psi = values.reshape(-1, 2).T
    _require_unambiguous(cells, x, separator)
    if columns is None:
        require_x_first(x, psi, names)
    return x, psi


def _cell(row: list[str], index: int) -> str:
    return row[index] if index < len(row) else ""


def _is_data(row: list[str]) -> bool:
    """Two numbers or more; words among them must be few, as in a column of labels."""
    count = sum(map(is_number, row))
    return count >= 2 and count >= sum(map(bool, row)) / 2


def _used_columns(rows: list[tuple[int, list[str]]], separator: str | None) -> list[int]:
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


def _require_unambiguous(cells: list[tuple[int, str]], x: RealArray, separator: str | None) -> None:
    """Refuses decimal commas read as separators, and a header of numbers read as a row."""
    whole = [text.lstrip("+-").isdigit() for _, text in cells]
    if separator == "," and all(whole):
        for line, text in cells[1::2]:
            if len(text) > 1 and text[0] == "0":
                raise ValueError(f"line {line} looks like one number with a decimal comma.")
    stray = len(x) > TELLING_ROWS and is_ordered(x[1:]) and (x[0] == x[1] or not is_ordered(x))
    if all(whole[:2]) and not all(whole[3::2]) and stray:
        raise ValueError(
            f"line {cells[0][0]} is out of order, and may be a header of counts or column "
            "numbers. If it is, start it with #; if it is a sample, write it with decimals."
        )
