"""The progress bar of a long call."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

# Takes the share of some piece of work that is done, from 0 to 1.
Report = Callable[[float], None]

_DELAY = 2.0  # seconds before a bar appears that was not asked for


def within(report: Report, start: float, share: float) -> Report:
    """Reports a part of the work, which begins at `start` and makes up `share` of the whole."""
    return lambda done: report(start + share * done)


@contextmanager
def progress_bar(wanted: bool | None) -> Iterator[Report]:
    """A bar on standard error: at once if `wanted`, or after a delay in a terminal or notebook."""
    due = time.monotonic() + (0 if wanted else _DELAY)
    bar: Any = None

    def report(done: float) -> None:
        nonlocal bar
        if bar is None:
            if wanted is False or time.monotonic() < due or not (wanted or _is_interactive()):
                return
            from tqdm import tqdm

            layout = "{l_bar}{bar}| {elapsed}<{remaining}"
            # It is first drawn once it is whole: Ctrl-C within its constructor leaves a traceback.
            bar = tqdm(total=1.0, initial=done, bar_format=layout, leave=bool(wanted), delay=1)
            bar.delay = 0
            bar.refresh()
        bar.update(max(min(done, 1.0) - bar.n, 0))

    try:
        yield report
        if wanted:
            report(1.0)
    finally:
        if bar is not None:
            bar.close()


def _is_interactive() -> bool:
    return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
