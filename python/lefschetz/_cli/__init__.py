"""The ``lefschetz`` program.

    flags or job file -> job -> the command's result -> files or standard output

Each command is one module that describes itself as a `Command`; `commands` lists them.
"""

from __future__ import annotations

import os
import signal
import sys
import threading
import warnings
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from pathlib import Path

from .._calls.accuracy import AccuracyWarning
from .cluster import connected
from .command import Job
from .commands import COMMANDS
from .delivery import prepared
from .flags import RUN, flag, read_flags
from .job import checked_job, in_users_words
from .job_file import read_job
from .parameters import path

_DONE, _FAILED, _BAD_INPUT = 0, 1, 2
# As the shell reports a program that a signal has ended: 128 + SIGINT, SIGPIPE or SIGTERM.
_INTERRUPTED, _PIPE_CLOSED, _TERMINATED = 130, 141, 143


class _Terminated(KeyboardInterrupt):
    """The program was told to end, as a batch system does at its time limit."""


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs the program, and returns its exit status. Whatever goes wrong ends as one message."""
    try:
        with _orderly_termination(), _reported_warnings() as categories:
            status = _run(sys.argv[1:] if arguments is None else arguments)
        return status or (_FAILED if AccuracyWarning in categories else _DONE)
    except KeyboardInterrupt as interrupt:
        _say("interrupted")
        return _TERMINATED if isinstance(interrupt, _Terminated) else _INTERRUPTED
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
                command, job = read_job(path(given["job"]))
            else:
                command = COMMANDS[name]
                job = checked_job(command, given, flag, Path())
            deliver = stack.enter_context(prepared(command, job))
        except SystemExit:  # argparse has printed the help or the version
            sys.stdout.flush()
            return _DONE
        except OSError as problem:  # before the work, it is a path that the user gave
            return _fail(problem, _BAD_INPUT)
        if "scheduler" in given and command.uses_cluster:
            job = replace(job, workers=stack.enter_context(connected(given["scheduler"])))
        elif "scheduler" in given:
            _say(f"warning: {command.name} is too small a job for a cluster, and runs here.")
        with _reworded(job):
            deliver(command.compute(job))
    return _DONE


@contextmanager
def _reworded(job: Job) -> Iterator[None]:
    """Makes the library's refusals and warnings name flags or job keys."""
    show = warnings.showwarning
    warnings.showwarning = lambda message, *rest: show(in_users_words(str(message), job), *rest)
    try:
        yield
    except (ValueError, TypeError) as problem:
        raise ValueError(in_users_words(str(problem), job)) from None
    finally:
        warnings.showwarning = show


@contextmanager
def _orderly_termination() -> Iterator[None]:
    """Treats SIGTERM like Ctrl-C, so that it too leaves no draft behind."""

    def terminate(*_: object) -> None:
        raise _Terminated

    with ExitStack() as stack:
        if threading.current_thread() is threading.main_thread():
            stack.callback(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, terminate))
        yield


@contextmanager
def _reported_warnings() -> Iterator[set[type[Warning]]]:
    """Prints each warning as a plain message, and notes its category."""
    categories: set[type[Warning]] = set()

    def show(message: Warning | str, category: type[Warning], *_: object, **__: object) -> None:
        categories.add(category)
        _say(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.simplefilter("always", AccuracyWarning)
        # Those between other packages are for their developers; a user can do nothing about them.
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.showwarning = show
        yield categories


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
