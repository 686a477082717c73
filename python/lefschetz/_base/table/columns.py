"""Which columns of a table are x and psi."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np

from ..arguments import RealArray
from .text import Line, split

Columns = Sequence[int | str]

# With fewer rows than this, a column may well be in order by chance.
TELLING_ROWS = 6

_X_NAMES, _PSI_NAMES = {"x", "r", "radius"}, {"psi", "\N{GREEK SMALL LETTER PSI}"}


def header(above: list[Line], separator: str | None, used: list[int]) -> list[str]:
    """The names of the columns: the nearest line above the rows that has one for each.

    It may be a comment, as NumPy writes it, and a line of units may stand below it.
    """
    candidates = []
    for line in reversed(above[-3:]):
        text = re.sub(r"\([^()]*\)|\[[^\[\]]*\]", "", line.text)
        for mark in (separator, "\t", ",", None):
            names = split(text, mark)
            if len(names) > used[-1] and not any(names[used[-1] + 1 :] if mark is None else ()):
                candidates.append(names)
                break
    known = (names for names in candidates if _are_known(names))
    return next(known, candidates[0] if candidates else [])


def _are_known(names: list[str]) -> bool:
    return any(_key(name) in _X_NAMES | _PSI_NAMES for name in names)


def _key(name: str) -> str:
    """A column's name without its case and its unit."""
    return re.split(r"[(\[]", name)[0].strip().casefold()


def choose_columns(
    names: list[str], used: Sequence[int], columns: Columns | None
) -> tuple[int, int]:
    """The indices of x and psi among the columns that are in use."""
    keys = {i: _key(names[i]) for i in range(len(names)) if i in used}
    listed = ", ".join(f"{i} {names[i]!r:.20}" if i in keys else str(i) for i in used[:12])
    if columns is not None:
        found = []
        for column in columns:
            if isinstance(column, str):
                matches = [i for i in keys if keys[i] == _key(column)]
            else:
                matches = [int(column)] if column in used else []
            if len(matches) != 1 or matches[0] in found:
                raise ValueError(
                    f"{column!r} in columns does not pick out a column of its own; "
                    f"those with numbers are {listed}."
                )
            found += matches
        return found[0], found[1]
    x, psi = ([i for i in keys if keys[i] in known] for known in (_X_NAMES, _PSI_NAMES))
    if len(used) == 2:
        return (used[1], used[0]) if x == [used[1]] or psi == [used[0]] else (used[0], used[1])
    if len(x) == len(psi) == 1 and "y" not in keys.values():  # x, y and psi would be a map
        return x[0], psi[0]
    if len(used) < 2:
        raise ValueError("it has fewer than two columns of numbers; it needs x and psi.")
    raise ValueError(
        f"it has {len(used)} columns of numbers ({listed}). Say which are x and psi, as in "
        f"columns=({used[0]}, {used[1]}). Decimal commas between commas need quotes."
    )


def is_ordered(values: RealArray) -> bool:
    """Whether the values only rise or only fall."""
    before, after = values[:-1], values[1:]
    return bool(np.all(before <= after) or np.all(before >= after))


def require_x_first(x: RealArray, psi: RealArray, names: list[str]) -> None:
    """Refuses unnamed columns of which only the second runs in order, as x usually does."""
    distinct = TELLING_ROWS <= len(psi) == len(np.unique(psi))
    if distinct and is_ordered(psi) and not is_ordered(x) and not _are_known(names):
        raise ValueError(
            "its second column is in order and its first is not, so x may be either. "
            "Say which, as in columns=(1, 0) if x is the second."
        )
