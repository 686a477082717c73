"""What a command is. Its flags, its help and its job keys all come from this one description."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Generic, TextIO, TypeVar

from .._lenses.lens import Lens

Result = TypeVar("Result")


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
    short: str | None = None
    unless: str | None = None  # a parameter that takes its place, so that it is not required
    table: Command[Any] | None = None  # what each value is checked as, if it is a table of keys


@dataclass(frozen=True)
class Job:
    """The checked value of each parameter of a command; None where it was left out."""

    command: str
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
    def lens(self) -> Lens:
        lens: Lens = self["lens"].lens
        return lens

    @property
    def options(self) -> dict[str, Any]:
        return self.pick("tol", "method", "threads", "progress")


@dataclass(frozen=True)
class Format(Generic[Result]):
    """A kind of output file."""

    write: Callable[[Result, Path], None]
    check: Callable[[Job], object] | None = None  # refuses, before the work, what it cannot hold


@dataclass(frozen=True)
class Command(Generic[Result]):
    """A computation, with what it takes and the ways to hand over its result."""

    name: str
    summary: str
    examples: tuple[str, ...]
    parameters: tuple[Parameter, ...]
    compute: Callable[[Job], Result]
    formats: Mapping[str, Format[Result]]  # by the ending of the file's name
    show: Callable[[Result, TextIO], None] | None = None  # what it does without an output file
    check: Callable[[Job], object] | None = None  # refuses parameters that do not go together
    paths: Callable[[Job], list[Path]] | None = None  # to write, if not just the job's output
    default_lens: str | None = None  # as lens text, if the command can do without one
    uses_cluster: bool = False  # whether its work can be shared out
