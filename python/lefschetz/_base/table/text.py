"""From the bytes of a text table to its rows of cells: encoding, comments and the separator."""

from __future__ import annotations

import contextlib
import csv
import re
from collections import Counter
from typing import NamedTuple

from .numerals import is_number

MAX_ROWS = 1_000_000
NOT_TEXT = "it is not text. Save a workbook or an archive as CSV."
# Room for a blank line after every row; and for a table of two rows that are 40,000 wide.
_MAX_LINES = 2 * MAX_ROWS + 1000
_MAX_LINE_LENGTH = 2**20
# The separator is chosen on this many lines, spread over the file, and this many cells of each.
_SNIFFED_LINES, _SNIFFED_CELLS = 1000, 20
# In order of preference; None is any run of white space. The comma may be a decimal mark.
_SEPARATORS = (";", "|", None, "\t", ",")
# Numbers are spelt alike in all the Windows code pages, so one stands for them all.
_ENCODINGS = ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
# What word processors make of a minus sign, a space and quotes; the full-width forms of East
# Asian keyboards; marks without width; DOS's end of file.
_ASCII = range(0x21, 0x7F)
_PLAIN = str.maketrans(
    "\u2212\u2013\u00a0\u202f\u2009\u201c\u201d\u2019" + "".join(chr(c + 0xFEE0) for c in _ASCII),
    '--   ""\'' + "".join(map(chr, _ASCII)),
    "\ufeff\u200b\u200e\u200f\x1a",
)
# A spreadsheet's error value, such as #N/A or #DIV/0!, is a broken cell and not a comment.
_HASH = r"#(?!N/A|NV\b|[A-Z/0]+[!?])"
_COMMENT = re.compile(rf'^\s*"?(?:{_HASH}|[%!]|//|```)|(?<![0-9]\.){_HASH}|\s(?:!|//)')
_MAY_COMMENT = re.compile("[#%!/`]")  # a far quicker search, which most lines fail
_CONTENT = re.compile(r'[^\s,;|"]')


class Line(NamedTuple):
    """A line that is not blank, counted from 1. Of a `comment`, `text` is what follows the mark."""

    number: int
    text: str
    comment: bool


def decoded(content: bytes) -> str:
    """The text of a file, with plain line ends."""
    import chardet

    # DOS ends a file with a control character, which makes a short one look binary.
    encoding = chardet.detect(content.rstrip(b"\x1a"), include_encodings=_ENCODINGS)["encoding"]
    if encoding is None:
        raise ValueError(NOT_TEXT)
    return re.sub(r"\r\r?\n|\r", "\n", content.decode(encoding, "replace")).strip("\ufeff\x1a")


def lines_of(text: str) -> list[Line]:
    """The lines of a text, without the comments that end them."""
    text = text.translate(_PLAIN)
    if text.count("\n") > _MAX_LINES:
        raise ValueError(f"it has too many lines; the limit is {MAX_ROWS:,} rows.")
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        if len(line) > _MAX_LINE_LENGTH:
            raise ValueError(f"line {number} is longer than {_MAX_LINE_LENGTH:,} characters.")
        mark = _COMMENT.search(line) if _MAY_COMMENT.search(line) else None
        before = line[: mark.start()] if mark else line
        if _CONTENT.search(before):
            lines.append(Line(number, before, comment=False))
        elif mark:
            lines.append(Line(number, line[mark.end() :], comment=True))
    return lines


def split(text: str, separator: str | None) -> list[str]:
    """The cells of a line, without their quotes and padding."""
    cells = text.split(separator)
    if '"' in text:
        spaced = text if separator else " ".join(cells)
        reader = csv.reader([spaced], delimiter=separator or " ", skipinitialspace=True)
        with contextlib.suppress(csv.Error):  # an endless quote is reported as the text it is
            cells = next(reader)
    return [cell.strip() for cell in cells]


def find_separator(lines: list[Line]) -> str | None:
    """The separator that cuts the most lines into the same number of numbers."""
    sample = lines[:: 1 + len(lines) // _SNIFFED_LINES]

    def merit(separator: str | None) -> tuple[int, int, bool]:
        widths: Counter[int] = Counter()
        pure, is_tabbed = 0, separator == "\t"
        for line in sample:
            cells = split(line.text, separator)
            numbers = [is_number(cell) for cell in cells[:_SNIFFED_CELLS] if cell]
            if sum(numbers) >= 2:
                widths[len(cells)] += 1
                pure += all(numbers)
                is_tabbed &= all(cells)
        # Between single tabs, a space belongs to its cell, as in "star 1".
        return pure + max(widths.values(), default=0), pure, is_tabbed and bool(widths)

    return max(_SEPARATORS, key=merit)
