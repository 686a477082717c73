"""Shares tasks among threads that live for one call. The tasks' inner loops release the GIL."""

from __future__ import annotations

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from typing import NamedTuple, TypeVar

import numpy as np

from .progress import Report, within

Task = TypeVar("Task")


class Threads(NamedTuple):
    """How many threads a piece of work may use, and where it reports. A report may cancel it."""

    number: int
    report: Report

    def part(self, start: float, share: float) -> Threads:
        """The same for the part of the work that begins at `start`."""
        return Threads(self.number, within(self.report, start, share))

    def alone(self) -> Threads:
        return Threads(1, self.report)

    def run(self, work: Callable[[Task, Threads], None], tasks: Sequence[Task]) -> None:
        """Calls `work` for each task. A lone task is handed all of the threads."""
        if self.number == 1 or len(tasks) < 2:
            for done, task in enumerate(tasks):
                work(task, self.part(done / len(tasks), 1 / len(tasks)))
                self.report((done + 1) / len(tasks))
            return
        is_over, handling = threading.Event(), np.geterr()

        def stop_if_over(done: float) -> None:
            if is_over.is_set():
                raise CancelledError

        def in_thread(task: Task) -> None:
            with np.errstate(**handling):
                work(task, Threads(1, stop_if_over))

        with ThreadPoolExecutor(min(self.number, len(tasks))) as pool:
            try:
                for done, _ in enumerate(pool.map(in_thread, tasks)):
                    self.report((done + 1) / len(tasks))
            finally:
                is_over.set()
                pool.shutdown(cancel_futures=True)
