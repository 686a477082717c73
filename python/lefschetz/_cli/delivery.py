"""Hand over a result: check its destinations before the work, and replace them after it."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from .._base.output import replacing
from .command import Command, Format, Job, Result


@contextmanager
def prepared(command: Command[Result], job: Job) -> Iterator[Callable[[Result], None]]:
    """Yields what takes the result. No file is replaced until all of them have been written."""
    paths: list[Path] = command.paths(job) if command.paths else job["output"] or []
    formats = [_format(command, job, path) for path in paths]
    if not paths and sys.stdout is None:
        raise ValueError(f"standard output is closed; give {job.spell('output')}.")
    with ExitStack() as stack:
        drafts = [stack.enter_context(replacing(path)) for path in paths]

        def deliver(result: Result) -> None:
            for kind, draft in zip(formats, drafts, strict=True):
                kind.write(result, draft)
            if command.show and not paths:
                command.show(result, sys.stdout)
                sys.stdout.flush()

        yield deliver


def _format(command: Command[Result], job: Job, path: Path) -> Format[Result]:
    where = f"{job.spell('output')} {path}"
    kind = command.formats.get(path.suffix.lower())
    if kind is None:
        raise ValueError(f"{where}: the name must end in one of {', '.join(command.formats)}.")
    if path.exists() and any(path.samefile(source) for source in job.inputs):
        raise ValueError(f"{where}: this is an input of the job; choose another name.")
    if kind.check:
        try:
            kind.check(job)
        except ValueError as problem:
            raise ValueError(f"{where}: {problem}") from None
    return kind
