"""Turn what was given, as flags or as job keys, into a checked job."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from .._base.spelling import unknown
from .command import Command, Job, Parameter
from .job_lens import written_lens
from .values import MAX_POINTS, Axis

# What follows a word of a message that names an argument, and is no ordinary noun.
_AFTER_A_KEYWORD = r"(?= must | holds | reaches | is [-\d]| ?=|\[|\|)"
_COMMAND_OF_FUNCTION = {"field_1d": "field", "field_2d": "map"}


def checked_job(
    command: Command[Any], given: Mapping[str, object], spell: Callable[[str], str], folder: Path
) -> Job:
    """The job that the `given` texts or TOML values describe; paths are relative to `folder`."""
    needed = [p.name for p in command.parameters if p.required and p.unless not in given]
    missing = [spell(name) for name in needed if name not in given]
    if missing:
        raise ValueError(f"{command.name} needs {', '.join(missing)}.")
    job = Job(command.name, {}, spell)
    for parameter in command.parameters:
        try:
            value = _value(parameter, given.get(parameter.name, parameter.default), folder)
        except ValueError as problem:
            raise ValueError(f"{spell(parameter.name)}: {problem}") from None
        job.values[parameter.name] = value
    _expand_axes(job)
    if "lens" in job.values and not job.values.get("layers"):
        job.values["lens"] = written_lens(job, command.default_lens)
    if command.check:
        command.check(job)
    return job


def in_users_words(message: str, job: Job) -> str:
    """A message of the library, with the job's flags or keys in place of Python's keywords."""
    for name in job.values.keys() - {"lens"}:
        written = job.spell(name)
        after = r"\b" if "_" in name else _AFTER_A_KEYWORD
        message = re.sub(rf"(?<![\w'/-])(?<![Tt]he ){name}{after}", written, message)
        if written != name:  # a flag takes its value without a sign of equality
            message = re.sub(f"{written} ?= ?", f"{written} ", message)
    if "impact" in job.values:
        message = message.replace("Give an impact", f"Give {job.spell('impact')}")
    for function, command in _COMMAND_OF_FUNCTION.items():
        message = re.sub(rf"\b{function}\b", f"the command {command}", message)
    return message


def _value(parameter: Parameter, given: object, folder: Path) -> Any:
    def read(item: object) -> Any:
        if parameter.table:
            keys = item if isinstance(item, dict) else parameter.read(_text(item))
            return _table(parameter.table, keys, folder)
        value = parameter.read(_text(item))
        return folder / value if isinstance(value, Path) else value

    if given is None:
        return None
    if given == []:
        raise ValueError("the list is empty.")
    if parameter.repeats:
        return [read(item) for item in (given if isinstance(given, list) else [given])]
    if isinstance(given, list):
        if parameter.metavar in ("TEXT", "FILE"):
            raise ValueError("it takes one text in quotes, not a list.")
        value = read(",".join(map(_text, given)))
        return Axis(value.ranges, is_scalar=False) if isinstance(value, Axis) else value
    return read(given)


def _table(kind: Command[Any], keys: dict[str, object], folder: Path) -> Job:
    given = {key.replace("-", "_"): value for key, value in keys.items()}
    names = [p.name for p in kind.parameters]
    for name in sorted(given.keys() - names):
        raise unknown("key", name, names)
    return checked_job(kind, given, str, folder)


def _text(value: object) -> str:
    """A TOML value as it would be typed after the flag."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str | int | float):
        kind = {"dict": "table", "list": "nested list"}.get(type(value).__name__, "date or time")
        raise ValueError(f"it takes a number or a text in quotes, not a {kind}.")
    return str(value)


def _expand_axes(job: Job) -> None:
    axes = {name: value for name, value in job.values.items() if isinstance(value, Axis)}
    if math.prod(axis.size for axis in axes.values()) > MAX_POINTS:
        sizes = " x ".join(f"{a.size:,} ({job.spell(n)})" for n, a in axes.items() if a.size > 1)
        raise ValueError(f"{sizes} points are more than the limit of {MAX_POINTS:,}.")
    job.values.update({name: axis.array() for name, axis in axes.items()})
