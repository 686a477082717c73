"""Hand over a result: check its destinations before the work, and replace them after it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

from .._base.output import replacing
from .._base.spelling import concerning
from .command import Job


@contextmanager
def prepared(job: Job) -> Iterator[Callable[[Any], None]]:
    """Yields what takes the result. No file is replaced until all of them have been written."""
    command, paths = job.command, job.command.paths(job)
    if not paths and sys.stdout is None:
        raise ValueError(f"standard output is closed; give {job.spell('output')}.")
    for path in paths:
        with concerning(f"{job.spell('output')} {path}"):
            if path.suffix.lower() not in command.formats:
                raise ValueError(f"the name must end in one of {', '.join(command.formats)}.")
            if path.exists() and any(path.samefile(source) for source in job.inputs):
                raise ValueError("this is an input of the job; choose another name.")
            if command.check_output:
                command.check_output(job, path.suffix.lower())
    with ExitStack() as stack:
        drafts = [stack.enter_context(replacing(path)) for path in paths]

        def deliver(result: Any) -> None:
            for draft in drafts:
                command.formats[draft.suffix.lower()](job, result, draft)
            if command.show and not paths:
                command.show(result, sys.stdout)
                sys.stdout.flush()

        yield deliver
