"""Quote what a user typed, and guess what a misspelt word was meant to be."""

from __future__ import annotations

import difflib
from collections.abc import Iterable

# A longer text would bury the message that quotes it.
_LONGEST_QUOTE = 60


def quoted(text: str) -> str:
    """`text` in quotes, cut short if it is long, with its control characters made visible."""
    return repr(text if len(text) <= _LONGEST_QUOTE else text[:_LONGEST_QUOTE] + "...")


def unknown(kind: str, word: str, known: Iterable[str]) -> ValueError:
    """The error for a `word` that is not among the `known` ones of its `kind`."""
    names = {name.lstrip("-").lower(): name for name in known}
    close = difflib.get_close_matches(word[:_LONGEST_QUOTE].lstrip("-").lower(), names, n=1)
    if close:
        return ValueError(f"unknown {kind} {quoted(word)}; did you mean {names[close[0]]!r}?")
    return ValueError(f"unknown {kind} {quoted(word)}; choose from {', '.join(names.values())}.")
