"""What a table should hold, and which of its columns that is."""

from __future__ import annotations

import itertools
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..arguments import RealArray
from .numerals import is_number
from .text import Line, split

Columns = Sequence[int | str]

# With fewer rows than this, a column may well be in order by chance.
ENOUGH_ROWS = 6
# The header is sought among this many lines above the rows.
_HEADER_LINES = 50
# What introduces a list of names, as in "Columns: x psi".
_LEAD_IN = re.compile(r"(?i)^\W*(?:col(?:umn)?s?(?: names)?|fields|names|format|variables)\s*[:=]")
# One column to a line, as in "1 X_IMAGE position" or "Column 2: psi".
_NUMBERED = re.compile(r"(?i)\W*(?:col(?:umn)?\.?\s*)?\(?([0-9]{1,3})[\s:.)=-]+([^\W\d][^\s,;:]*)")
# A unit or a remark after a name, as in "x (arcsec)".
_BRACKETED = re.compile(r" *[(\[]([^()\[\]]*)[)\]]")

UNDECIDED = "Say which are"  # in the refusal of columns that cannot be told apart
RADIUS_NAMES = ("r", "radius", "rad", "radii")


class Layout(NamedTuple):
    """The columns that a table must have, which are the first `least`, and a last that it may have.

    Each is given by the names that a header may use for it; messages use the first. Where
    `is_curve`, the first column usually runs in order, and only its name marks the third.
    """

    names: tuple[tuple[str, ...], ...]
    is_curve: bool

    @property
    def least(self) -> int:
        return len(self.names) - 1

    @property
    def roles(self) -> list[str]:
        return [names[0] for names in self.names]

    @property
    def needed(self) -> str:
        return f"{', '.join(self.roles[:-2])} and {self.roles[-2]}"


PROFILE = Layout(
    (
        ("x", *RADIUS_NAMES),
        ("psi", "\N{GREEK SMALL LETTER PSI}"),
        ("noise", "sigma", "error", "err", "uncertainty", "e_psi", "psi_err", "psi_error"),
    ),
    is_curve=True,
)
CATALOGUE = Layout((("x", "x1"), ("y", "x2"), ("mass", "m", "masses")), is_curve=False)
_RADII = (("scale", "rs", "r_s", "scale_radius"), ("truncation", "rt", "r_t", "r_trunc"))
HALO_CATALOGUE = Layout((*CATALOGUE.names, *_RADII), is_curve=False)


class Table(NamedTuple):
    """The columns that were chosen, in the order of the file.

    `names` and `units` are empty texts where the file gives none. `header` has the names of all
    columns, chosen or not. `lines` has the line of each row, if the file is plain text.
    """

    columns: list[RealArray]
    names: list[str]
    units: list[str]
    header: list[str]
    lines: Sequence[int] | None = None

    def place(self, row: int) -> str:
        """Where a user finds the row with this index."""
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"


def key(name: str) -> str:
    """A column's name without its case and its unit."""
    return re.split(r"[(\[]", name)[0].strip().casefold()


def header(
    above: list[Line], separator: str | None, widths: range, layout: Layout, wanted: Columns
) -> tuple[list[str], list[str]]:
    """The names and units of the columns, from a line above the rows that has one of the `widths`.

    It may be a comment, as NumPy writes it, and units or remarks may stand below it. A line with
    the `wanted` names is preferred, then one with the layout's, then the nearest.
    """
    above = above[-_HEADER_LINES:]
    candidates = [_names(line.text, separator, widths) for line in reversed(above)]
    numbered = {int(m[1]): m[2] for line in above if (m := _NUMBERED.match(line.text))}
    if len(numbered) in widths and max(numbered) - min(numbered) == len(numbered) - 1:
        candidates.insert(0, [numbered[number] for number in sorted(numbered)])
    asked = {key(column) for column in wanted if isinstance(column, str)}

    def merit(names: list[str]) -> tuple[int, int, bool]:
        keys = set(map(key, names))
        known = sum(not keys.isdisjoint(aliases) for aliases in layout.names)
        return len(asked & keys), known, bool(names)

    names = max(candidates, key=merit, default=[])
    units = [match[1] if (match := _BRACKETED.search(name)) else "" for name in names]
    # Units may instead fill the next line, under the names.
    for line, below in itertools.pairwise(above):
        if names and not any(units) and _names(line.text, separator, widths) == names:
            cells = _names(re.sub(r"[][()]", "", below.text), separator, widths)
            units = cells if len(cells) == len(names) else units
    return [_BRACKETED.sub("", name) for name in names], units


def _names(text: str, separator: str | None, widths: range) -> list[str]:
    # What stands in brackets stays with its name, so a zero byte holds the place of its spaces.
    text = _BRACKETED.sub(lambda m: re.sub(r"[\s,;|]", "\0", m[0].strip()), _LEAD_IN.sub("", text))
    for mark in (separator, "\t", ",", None):
        names = [name.replace("\0", " ") for name in split(text, mark)]
        if mark is None and any(name.endswith((":", "=")) or is_number(name) for name in names):
            continue  # a remark, such as "Mean = 3"
        if len(names) in widths or (mark is not None and len(names) >= widths.start):
            return names
    return []


def choose_columns(
    names: list[str], used: Sequence[int], columns: Columns | None, layout: Layout
) -> list[int]:
    """The indices of the layout's columns, among those that hold numbers."""
    keys = {i: key(names[i]) for i in range(len(names)) if i in used}
    listed = ", ".join(f"{i} {names[i]!r:.20}" if i in keys else str(i) for i in used[:12])
    found: list[int] = []
    if columns is not None:
        for column in columns:
            if isinstance(column, str):
                exact = [i for i in keys if names[i] == column]
                matches = exact or [i for i in keys if keys[i] == key(column)]
            else:
                matches = [int(column)] if column in used else []
            if len(matches) != 1 or matches[0] in found:
                raise ValueError(
                    f"{column!r} in columns does not pick out a column of its own; "
                    f"those with numbers are {listed}."
                )
            found += matches
        return found
    *needed, last = ([i for i in keys if keys[i] in known] for known in layout.names)
    is_map = layout.is_curve and len(used) > 2 and "y" in keys.values()  # x, y and psi
    if all(len(matches) == 1 for matches in needed) and not is_map:
        found = [matches[0] for matches in needed]
        # In a catalogue, a column that is passed over might be the last one of the layout.
        if layout.is_curve or len(last) == 1 or all(i in found or keys.get(i) == "" for i in used):
            return found + last[: len(last) == 1]
    elif len(used) == layout.least == 2 and (layout.is_curve or not last):
        is_swapped = needed[0] == [used[1]] or needed[1] == [used[0]]
        return list(used[::-1] if is_swapped else used)
    elif len(used) - layout.least in (0, 1) and not layout.is_curve and not keys:
        return list(used)
    elif len(used) == 3 and keys.get(used[0]) == "" and layout.is_curve and not is_map:
        return choose_columns(names, used[1:], None, layout)  # pandas leaves its index unnamed
    if len(used) < layout.least:
        raise ValueError(f"it has too few columns of numbers; it needs {layout.needed}.")
    raise ValueError(
        f"it has {len(used)} columns of numbers ({listed}). {UNDECIDED} {layout.needed}, as in "
        f"columns={tuple(used[: layout.least])}, or with one more for the {layout.roles[-1]}. "
        "Decimal commas between commas need quotes."
    )


def is_ordered(values: RealArray) -> bool:
    """Whether the values only rise or only fall."""
    before, after = values[:-1], values[1:]
    return bool(np.all(before <= after) or np.all(before >= after))


def require_x_first(table: Table, layout: Layout) -> None:
    """Refuses unnamed columns of a curve of which only the second runs in order, as x does."""
    if not layout.is_curve or {*map(key, table.names)} & {*layout.names[0], *layout.names[1]}:
        return
    x, psi = table.columns[:2]
    if is_ordered(psi) and not is_ordered(x) and ENOUGH_ROWS <= len(psi) == len(np.unique(psi)):
        raise ValueError(
            "its second column is in order and its first is not, so x may be either. "
            "Say which, as in columns=(1, 0) if x is the second."
        )
