"""The ``lefschetz`` program.

    flags or job file -> job -> the command's result -> files or standard output

Each command describes itself as a `Command`; `commands` lists them.
"""

from __future__ import annotations

import os
import signal
import sys
import threading
import warnings
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from signal import SIGTERM

from .._calls.accuracy import AccuracyWarning
from .cluster import connected
from .command import reworded
from .commands import COMMANDS
from .delivery import prepared
from .flags import RUN, flag, read_flags
from .job import checked_job
from .job_file import read_job
from .values import path

_DONE, _FAILED, _BAD_INPUT = 0, 1, 2
# As the shell reports a program that a signal has ended: 128 + SIGINT, SIGPIPE or SIGTERM.
_INTERRUPTED, _PIPE_CLOSED, _TERMINATED = 130, 141, 143


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the program, and returns its exit status. Whatever goes wrong ends as one message."""
    categories: set[type[Warning]] = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        categories.add(category)
        _say(f"warning: {message}")

    def terminate(*_: object) -> None:
        """A batch system's signal at its time limit is taken as Ctrl-C, and leaves no draft."""
        raise KeyboardInterrupt(_TERMINATED)

    try:
        with warnings.catch_warnings(action="always", category=AccuracyWarning), ExitStack() as end:
            warnings.simplefilter("ignore", DeprecationWarning)  # users can do nothing about them
            warnings.showwarning = show
            if threading.current_thread() is threading.main_thread():
                end.callback(signal.signal, SIGTERM, signal.signal(SIGTERM, terminate))
            status = _run(sys.argv[1:] if arguments is None else arguments)
        return status or (_FAILED if AccuracyWarning in categories else _DONE)
    except KeyboardInterrupt as interrupt:
        _say("interrupted")
        return _TERMINATED if _TERMINATED in interrupt.args else _INTERRUPTED
    except BrokenPipeError:
        _abandon_standard_output()
        return _PIPE_CLOSED
    except Exception as problem:
        is_refusal = isinstance(problem, ValueError | TypeError)
        return _fail(problem, _BAD_INPUT if is_refusal else _FAILED)


def _run(arguments: Sequence[str]) -> int:
    with ExitStack() as stack:
        try:
            name, given = read_flags(arguments)
            if name == RUN:
                job = read_job(path(given["job"]))
            else:
                job = checked_job(COMMANDS[name], given, flag, Path())
            deliver = stack.enter_context(prepared(job))
        except SystemExit:  # argparse has printed the help or the version
            sys.stdout.flush()
            return _DONE
        except OSError as problem:  # before the work, it is a path that the user gave
            return _fail(problem, _BAD_INPUT)
        if "scheduler" in given and job.command.uses_cluster:
            job = replace(job, workers=stack.enter_context(connected(given["scheduler"])))
        elif "scheduler" in given:
            _say(f"warning: {job.command.name} is too small a job for a cluster, and runs here.")
        with reworded(job.in_users_words):
            deliver(job.command.compute(job))
    return _DONE


def _fail(problem: Exception, status: int) -> int:
    message = str(problem)
    if isinstance(problem, MemoryError):
        message = "there is not enough memory; ask for fewer points."
    elif isinstance(problem, OSError) and problem.strerror:
        message = f"{problem.filename or 'cannot write the result'}: {problem.strerror}."
    elif not isinstance(problem, ValueError | TypeError | OSError | ImportError):
        message = f"the work failed: {type(problem).__name__}: {problem}"
    _say(f"error: {message}")
    try:
        if sys.stdout is not None:
            sys.stdout.flush()
    except OSError:
        _abandon_standard_output()
    return status


def _say(message: str) -> None:
    if sys.stderr is not None:  # or print would fall back on standard output
        print(f"lefschetz: {message}", file=sys.stderr)


def _abandon_standard_output() -> None:
    """Keeps Python from failing again, aloud, when it flushes the stream at exit."""
    with open(os.devnull, "w") as nowhere:
        os.dup2(nowhere.fileno(), sys.stdout.fileno())
