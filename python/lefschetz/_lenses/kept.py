"""Small things that equal lenses share, since a loop often writes its lens anew in each call."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import Any, TypeVar, cast

from .lens import Lens, checked_lens

Built = TypeVar("Built")

_MOST_KEPT = 128
_kept: dict[Hashable, Any] = {}
_MISSING = object()


def kept_for_equal_lenses(lens: Lens, build: Callable[[Lens], Built]) -> Built:
    """`build(lens)`, or what that gave for an equal lens of late.

    The result outlives the lens, so it must be small. The lens itself is not kept: it may hold a
    screen or a tree of stars.
    """

    def look_up() -> Built:
        key = build, lens._key
        if (found := _kept.get(key, _MISSING)) is _MISSING:
            if len(_kept) >= _MOST_KEPT:
                _kept.clear()
            found = _kept[key] = build(lens)
        return cast(Built, found)

    return checked_lens(lens)._cached(build.__name__, look_up)
