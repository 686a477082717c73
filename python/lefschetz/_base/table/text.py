"""From the bytes of a text table to its rows of cells: encoding, comments and the separator."""

from __future__ import annotations

import codecs
import contextlib
import csv
import re
from collections import Counter
from dataclasses import dataclass

from .numerals import is_number

MAX_ROWS = 1_000_000
# Room for a blank line after every row; and for a table of two rows that are 40,000 wide.
_MAX_LINES = 2 * MAX_ROWS + 1000
_MAX_LINE_LENGTH = 2**20
# The separator is chosen on this many lines, spread over the file, and this many cells of each.
_SNIFFED_LINES, _SNIFFED_CELLS = 1000, 20
# In order of preference; None is any run of white space. The comma may be a decimal mark.
_SEPARATORS = (";", "|", None, "\t", ",")
# UTF-32 comes first because its little-endian mark starts with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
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


@dataclass(frozen=True, slots=True)
class Line:
    """A line that is not blank, counted from 1. Of a `comment`, `text` is what follows the mark."""

    number: int
    text: str
    comment: bool


def read_lines(content: bytes) -> list[Line]:
    """The lines of a text file in any usual encoding, without the comments that end them."""
    text = re.sub(r"\r\r?\n|\r", "\n", decoded(content).translate(_PLAIN))
    if text.count("\n") > _MAX_LINES:
        raise ValueError(f"it has too many lines; the limit is {MAX_ROWS:,} rows.")
    lines = []
    for number, line in enumerate(text.split("\n"), start=1):
        if len(line) > _MAX_LINE_LENGTH:
            raise ValueError(f"line {number} is longer than {_MAX_LINE_LENGTH:,} characters.")
        if "\0" in line:
            raise ValueError(f"line {number} holds a zero byte; this is not a text table or .npy.")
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

    def merit(separator: str | None) -> tuple[int, int]:
        widths: Counter[int] = Counter()
        pure = 0
        for line in sample:
            cells = split(line.text, separator)
            numbers = [is_number(cell) for cell in cells[:_SNIFFED_CELLS] if cell]
            if sum(numbers) >= 2:
                widths[len(cells)] += 1
                pure += all(numbers)
        return pure + max(widths.values(), default=0), pure

    return max(_SEPARATORS, key=merit)


def decoded(content: bytes) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    start = content[:4096]
    if encoding is None and start.count(0) > len(start) / 4:  # UTF-16 without its mark
        encoding = "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        return content.decode(encoding or "utf-8")
    except UnicodeDecodeError as problem:
        if encoding:
            line = content[: problem.start].decode(encoding, "replace").count("\n") + 1
            raise ValueError(f"line {line} is not valid {encoding}; is the file cut?") from None
    # Numbers are spelt alike in all the Windows code pages; only titles differ.
    return content.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace")
