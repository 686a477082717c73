"""What a command is. Its flags, its help and its job keys all come from this one description."""

from __future__ import annotations

import re
import warnings
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TextIO

Writer = Callable[["Job", Any, Path], None]  # takes a command's result to a file

# What follows a word of a message that names an argument, and is no ordinary noun.
_AFTER_A_KEYWORD = r"(?= must | holds | reaches | is [-\d]| ?=|\[|\|)"


@dataclass(frozen=True)
class Parameter:
    """The flag ``--beta-x`` and the job key ``beta_x`` are the parameter named beta_x."""

    name: str
    read: Callable[[str], Any]
    metavar: str | None  # None for a switch, which takes no value on the command line
    help: str
    default: str | None = None  # as a user would write it
    required: bool = False
    repeats: bool = False  # the value is a list, with an item for each use of the flag
    unless: str | None = None  # a parameter that takes its place, so that it is not required
    table: Command | None = None  # what each value is checked as, if it is a table of keys


@dataclass(frozen=True)
class Job:
    """The checked value of each parameter of a command; None where it was left out."""

    command: Command
    values: dict[str, Any]
    spell: Callable[[str], str]  # a parameter's name as this user writes it: a flag or a key
    inputs: list[Path] = field(default_factory=list)  # the files that no output may replace
    workers: int = 0  # the threads of the cluster that does the work, if one does

    def __getitem__(self, name: str) -> Any:
        return self.values[name]

    def pick(self, *names: str) -> dict[str, Any]:
        """Keyword arguments for the library, whose defaults hold for what was left out."""
        return {name: self[name] for name in names if self.values.get(name) is not None}

    @property
    def lens(self) -> Any:
        return self["lens"].lens

    @property
    def options(self) -> dict[str, Any]:
        return self.pick("tol", "method", "threads", "progress")

    def refuse(self, why: str, *names: str) -> None:
        """Refuses any of these parameters that was given."""
        for name in self.pick(*names):
            raise ValueError(f"{self.spell(name)} has no meaning {why}.")

    def in_users_words(self, message: str) -> str:
        """A message of the library, with flags or job keys in place of Python's keywords."""
        for name in self.values.keys() - {"lens"}:
            written = self.spell(name)
            after = r"\b" if "_" in name else _AFTER_A_KEYWORD
            message = re.sub(rf"(?<![\w'/-])(?<![Tt]he ){name}{after}", written, message)
            if written != name:  # a flag takes its value without a sign of equality
                message = re.sub(f"{written} ?= ?", f"{written} ", message)
        if "impact" in self.values:
            message = message.replace("Give an impact", f"Give {self.spell('impact')}")
        message = re.sub(r"\bfield_1d\b", "the command field", message)
        return re.sub(r"\bfield_2d\b", "the command map", message)


@dataclass(frozen=True)
class Command:
    """A computation, with what it takes and the ways to hand over its result."""

    name: str
    summary: str
    examples: tuple[str, ...]
    parameters: tuple[Parameter, ...]
    compute: Callable[[Job], Any]
    formats: Mapping[str, Writer] = field(default_factory=dict)  # by the ending of a file's name
    show: Callable[[Any, TextIO], None] | None = None  # what it does without an output file
    check: Callable[[Job], object] | None = None  # refuses parameters that do not go together
    check_output: Callable[[Job, str], object] | None = None  # refuses an ending that cannot do
    paths: Callable[[Job], list[Path]] = lambda job: job.values.get("output") or []  # to write
    default_lens: str | None = None  # as lens text, if the command can do without one
    uses_cluster: bool = False  # whether its work can be shared out


@contextmanager
def reworded(change: Callable[[str], str]) -> Iterator[None]:
    """Changes the message of each refusal and warning within the block."""
    show = warnings.showwarning
    warnings.showwarning = lambda message, *rest: show(change(str(message)), *rest)
    try:
        yield
    except (ValueError, TypeError) as problem:
        raise ValueError(change(str(problem))) from None
    finally:
        warnings.showwarning = show
