"""Turn what was given, as flags or as job keys, into a checked job."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from pathlib import Path
from typing import Any

from .._base.spelling import concerning, quoted, unknown
from .command import Command, Job, Parameter
from .job_lens import written_lens
from .values import MAX_POINTS, Axis


def checked_job(
    command: Command, given: Mapping[str, object], spell: Callable[[str], str], folder: Path
) -> Job:
    """The job that the `given` texts or TOML values describe; paths are relative to `folder`."""
    needed = [p.name for p in command.parameters if p.required and p.unless not in given]
    if missing := [spell(name) for name in needed if name not in given]:
        raise ValueError(f"{command.name} needs {', '.join(missing)}.")
    job = Job(command, {}, spell)
    for p in command.parameters:
        with concerning(spell(p.name)):
            job.values[p.name] = _value(p, given.get(p.name, p.default), folder)
    axes = {name: value for name, value in job.values.items() if isinstance(value, Axis)}
    if math.prod(axis.size for axis in axes.values()) > MAX_POINTS:
        sizes = " x ".join(f"{a.size:,} ({spell(n)})" for n, a in axes.items() if a.size > 1)
        raise ValueError(f"{sizes} points are more than the limit of {MAX_POINTS:,}.")
    job.values.update({name: axis.array() for name, axis in axes.items()})
    if "lens" in job.values and not job.values.get("layers"):
        job.values["lens"] = written_lens(job, command.default_lens)
    if command.check:
        command.check(job)
    return job


def checked_keys(table: Mapping[str, object], known: Collection[str]) -> dict[str, object]:
    """A table of TOML, whose keys may have the hyphens of flags, by the names of parameters."""
    given = {}
    for key, value in table.items():
        if (name := key.replace("-", "_")) in given:
            raise ValueError(f"{name} is given twice.")
        if isinstance(value, dict):
            cure = "write [[layers]]" if name == "layers" else "a job has no [sections]"
            raise ValueError(f"{quoted(name)} is a table; {cure}.")
        if name not in known:
            raise unknown("key", name, known)
        given[name] = value
    return given


def _value(parameter: Parameter, given: object, folder: Path) -> Any:
    def read(item: object) -> Any:
        if parameter.table:
            keys = item if isinstance(item, dict) else parameter.read(_text(item))
            keys = checked_keys(keys, [p.name for p in parameter.table.parameters])
            return checked_job(parameter.table, keys, str, folder)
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
        return value._replace(is_scalar=False) if isinstance(value, Axis) else value
    return read(given)


def _text(value: object) -> str:
    """A TOML value as it would be typed after the flag."""
    if isinstance(value, bool):
        return str(value).lower()
    if not isinstance(value, str | int | float):
        kind = {"dict": "table", "list": "nested list"}.get(type(value).__name__, "date or time")
        raise ValueError(f"it takes a number or a text in quotes, not a {kind}.")
    return str(value)
