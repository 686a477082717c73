"""The wording of refusals: quote what a user typed, say where, and guess what was meant."""

from __future__ import annotations

import difflib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

# A longer text would bury the message that quotes it.
_LONGEST_QUOTE = 60
PLAIN_MINUS = str.maketrans("\u2212\u2013", "--")  # undoes what typesetting makes of a minus sign


@contextmanager
def concerning(subject: object) -> Iterator[None]:
    """Puts the `subject`, such as a file or a flag, before the message of a ValueError."""
    try:
        yield
    except ValueError as problem:
        raise ValueError(f"{subject}: {problem}") from None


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
