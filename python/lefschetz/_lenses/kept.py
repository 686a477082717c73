"""Small things that equal lenses share, since a loop often writes its lens anew in each call."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from functools import lru_cache
from typing import Any, TypeVar, cast

from .lens import Lens, checked_lens
from .profile import Profile

Built = TypeVar("Built")

_MOST_KEPT = 128
_kept: dict[Hashable, Any] = {}
_MISSING = object()


def is_named_profile(lens: Lens) -> bool:
    """Whether it is a built-in profile, whose parameters are a few numbers."""
    return Profile in type(lens).__mro__ and lens._text is not None  # isinstance is far slower


def kept_for_equal_lenses(lens: Lens, build: Callable[[Lens], Built]) -> Built:
    """`build(lens)`, or what that gave for an equal lens of late.

    The result outlives the lens, so it must be small. The lens itself is not kept: it may hold a
    screen or a tree of stars.
    """
    if is_named_profile(lens):  # its parameters are far quicker to compare than a whole lens is
        return cast(Built, _of_profile(build, type(lens), *lens._arguments))

    def look_up() -> Built:
        key = build, lens._key
        if (found := _kept.get(key, _MISSING)) is _MISSING:
            if len(_kept) >= _MOST_KEPT:
                _kept.clear()
            found = _kept[key] = build(lens)
        return cast(Built, found)

    return checked_lens(lens)._cached(build.__name__, look_up)


@lru_cache(maxsize=_MOST_KEPT)
def _of_profile(build: Callable[[Lens], Any], kind: type[Profile], *arguments: object) -> Any:
    return build(kind(*arguments))
