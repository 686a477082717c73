"""Turn what was given, as flags or as job keys, into a checked job."""

from __future__ import annotations

import math
import os
import re
import warnings
from collections.abc import Callable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from .._base.spelling import quoted
from .._lenses.fit.measured import from_file
from .._lenses.lens import Lens
from .._lenses.screen import Screen
from .._lenses.text import SCREEN, TABLE, parse_lens
from .command import Command, Job, Parameter
from .parameters import TABLE_OPTIONS
from .values import MAX_POINTS, Axis

# What follows a word of a message that names an argument, and is no ordinary noun.
_AFTER_A_KEYWORD = r"(?= must | holds | reaches | is [-\d]| ?=|\[|\|)"
_TABLE_NAME = re.compile(r".*\.(csv|tsv|txt|dat|ecsv|mrt|fits?|npy|gz)", re.IGNORECASE)
_COMMAND_OF_FUNCTION = {"field_1d": "field", "field_2d": "map"}


class WrittenLens(NamedTuple):
    """A lens, with the text that describes it and the name of its table, if it has one."""

    lens: Lens
    text: str
    table: str

    @property
    def title(self) -> str:
        return self.text.replace(TABLE, self.table) if self.table else self.text


def checked_job(
    command: Command[Any], given: Mapping[str, object], spell: Callable[[str], str], folder: Path
) -> Job:
    """The job that the `given` texts or TOML values describe; paths are relative to `folder`."""
    missing = [spell(p.name) for p in command.parameters if p.required and p.name not in given]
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
    if "lens" in job.values:
        if job["lens"] is None and job["lens_file"] is None:
            job.values["lens"] = command.default_lens
        job.values["lens"] = _lens(job)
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
    for function, command in _COMMAND_OF_FUNCTION.items():
        message = re.sub(rf"\b{function}\b", f"the command {command}", message)
    return message


def _value(parameter: Parameter, given: object, folder: Path) -> Any:
    def read(item: object) -> Any:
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


def _lens(job: Job) -> WrittenLens:
    text, source = job["lens"], job["lens_file"]
    lens_key, file_key = job.spell("lens"), job.spell("lens_file")
    samples, screen_key = job["screen_file"], job.spell("screen_file")
    if samples is None and job["screen_spacing"] is not None:
        raise ValueError(f"{job.spell('screen_spacing')} has no meaning without {screen_key}.")
    if text is None and samples is not None:
        text = SCREEN if source is None else f"{TABLE} + {SCREEN}"
    if source is None:
        if text is None:
            raise ValueError(f"a lens is needed: give {lens_key} or {file_key}.")
        for option in TABLE_OPTIONS:
            if job[option.name] is not None:
                raise ValueError(f"{job.spell(option.name)} has no meaning without {file_key}.")

    @cache
    def table() -> Lens:
        if source is None:
            raise ValueError(f"{TABLE!r} stands for a table, which {file_key} must name.")
        job.inputs.append(source)
        return _fitted(job)

    @cache
    def screen() -> Lens:
        if samples is None:
            raise ValueError(f"{SCREEN!r} stands for samples, which {screen_key} must name.")
        job.inputs.append(samples)
        return Screen(samples, job["screen_spacing"] or 1)

    if text is None:
        return WrittenLens(table(), TABLE, source.name)
    try:
        lens = parse_lens(text, table, **{SCREEN: screen})
    except (ValueError, TypeError) as problem:
        if source is None and (_TABLE_NAME.fullmatch(text) or os.path.isfile(text)):
            raise ValueError(
                f"{lens_key}: {quoted(text)} looks like a file; give a table with {file_key}."
            ) from None
        raise ValueError(f"{screen_key if text == SCREEN else lens_key}: {problem}") from None
    if samples is not None and not screen.cache_info().currsize:
        raise ValueError(
            f"{lens_key} does not use {screen_key}; leave it out, or name the screen in it, "
            f"as in '{SCREEN} + gaussian'."
        )
    if source is not None and not table.cache_info().currsize:
        raise ValueError(
            f"{lens_key} does not use {file_key}; leave it out, or name the table in it, "
            f"as in '{TABLE} + lorentzian'."
        )
    return WrittenLens(lens, " ".join(text.split()), source.name if source else "")


def _fitted(job: Job) -> Lens:
    """The lens of the table. Errors and warnings also say how this user spells an option."""

    def hinted(message: object) -> str:
        hints = [
            f" Here, {option}= is {job.spell(f'lens_{option}')}."
            for option in ("columns", "decimal", "noise", "radial")
            if f"{option}=" in str(message)
        ]
        return f"{message}{''.join(hints)}"

    options = {option: job[f"lens_{option}"] for option in ("columns", "decimal", "radial")}
    try:
        with warnings.catch_warnings(record=True) as notices:
            lens = from_file(job["lens_file"], job["lens_noise"], **options)
    except ValueError as problem:
        raise ValueError(hinted(problem)) from None
    for notice in notices:
        warnings.warn(hinted(notice.message), notice.category, stacklevel=1)
    return lens
