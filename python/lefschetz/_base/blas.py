"""Holds BLAS to one thread, so that a result does not depend on the number of cores.

With more, sums are taken in another order. A fit's search for poles magnifies that rounding into
another lens.
"""

from __future__ import annotations

import os
import threading
from collections.abc import Iterator
from contextlib import contextmanager

# The limit holds for the whole process, so callers in several threads take turns.
_turn = threading.RLock()


def _renew_lock() -> None:
    """A forked child lacks the thread that may have held the lock."""
    global _turn
    _turn = threading.RLock()


os.register_at_fork(after_in_child=_renew_lock)


@contextmanager
def one_thread() -> Iterator[None]:
    """A context, or a decorator, within which BLAS uses one thread."""
    from threadpoolctl import threadpool_limits

    with _turn, threadpool_limits(1, user_api="blas"):
        yield
