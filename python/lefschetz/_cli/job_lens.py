"""A job's lens: its text, and the files that words of the text stand for."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

from .._base.spelling import quoted
from .._base.table.columns import CATALOGUE, Table, key
from .._base.table.files import read_table
from .._lenses.fit.measured import from_file
from .._lenses.lens import Lens
from .._lenses.screen import Screen
from .._lenses.stars import PointMasses
from .._lenses.text import SCREEN, STARS, TABLE, parse_lens
from .command import Job

_TABLE_NAME = re.compile(r".*\.(csv|tsv|txt|dat|ecsv|mrt|fits?|npy|gz)", re.IGNORECASE)
_SOLAR_MASS = re.compile(r"(?i)(m_?(sun|sol|\N{SUN})|solmass)?")
_UNDECIDED = "Say which are"  # how the reader refuses a table whose columns it cannot tell apart


class WrittenLens(NamedTuple):
    """A lens, with the text that describes it and the names of its files, by their parameters."""

    lens: Lens
    text: str
    files: dict[str, str]

    @property
    def title(self) -> str:
        names = {kind.word: self.files.get(kind.parameter, kind.word) for kind in _KINDS}
        return re.sub(r"\w+", lambda word: names.get(word[0], word[0]), self.text)


class _FileKind(NamedTuple):
    """The parameter ``<prefix>_file`` names the file; the others of that prefix are its options."""

    word: str  # in the lens text
    prefix: str
    noun: str
    example: str  # of a text that uses it
    read: Callable[[Job], Lens]

    @property
    def parameter(self) -> str:
        return f"{self.prefix}_file"


def written_lens(job: Job, default: str | None) -> WrittenLens:
    """Without a text the lens is the sum of the files', and without those the `default`."""
    given = [kind for kind in _KINDS if job[kind.parameter] is not None]
    lens_key, file_key = job.spell("lens"), job.spell("lens_file")
    text = job["lens"]
    if text is None and not (text := " + ".join(kind.word for kind in given) or default):
        raise ValueError(f"a lens is needed: give {lens_key} or {file_key}.")
    for kind in _KINDS:
        options = job.pick(*(name for name in job.values if name.startswith(f"{kind.prefix}_")))
        if options and kind not in given:
            option = job.spell(next(iter(options)))
            raise ValueError(f"{option} has no meaning without {job.spell(kind.parameter)}.")

    read: dict[str, Lens] = {}

    def lens_of(kind: _FileKind) -> Lens:
        if kind not in given:
            key = job.spell(kind.parameter)
            raise ValueError(f"{kind.word!r} stands for a {kind.noun}, which {key} must name.")
        if kind.word not in read:
            job.inputs.append(job[kind.parameter])
            read[kind.word] = _with_hints(kind, job)
        return read[kind.word]

    readers = {kind.word: partial(lens_of, kind) for kind in _KINDS}
    try:
        lens = parse_lens(text, readers.pop(TABLE), **readers)
    except (ValueError, TypeError) as problem:
        if job["lens"] is None:
            raise
        if not given and (_TABLE_NAME.fullmatch(text) or os.path.isfile(text)):
            raise ValueError(
                f"{lens_key}: {quoted(text)} looks like a file; give a table with {file_key}."
            ) from None
        raise ValueError(f"{lens_key}: {problem}") from None
    for kind in given:
        if kind.word not in read:
            raise ValueError(
                f"{lens_key} does not use {job.spell(kind.parameter)}; leave it out, or name the "
                f"{kind.noun} in it, as in '{kind.word} + {kind.example}'."
            )
    files = {kind.parameter: job[kind.parameter].name for kind in given}
    return WrittenLens(lens, " ".join(text.split()), files)


def _with_hints(kind: _FileKind, job: Job) -> Lens:
    """The lens of a file. Errors and warnings also say how this user spells an option."""

    def hinted(message: object) -> str:
        hints = [
            f" Here, {option}= is {job.spell(name)}."
            for name in job.values
            if (option := name.removeprefix(f"{kind.prefix}_")) != name
            and f"{option}=" in str(message)
        ]
        return f"{message}{''.join(hints)}"

    try:
        with warnings.catch_warnings(record=True) as notices:
            lens = kind.read(job)
    except ValueError as problem:
        raise ValueError(hinted(problem)) from None
    for notice in notices:
        warnings.warn(hinted(notice.message), notice.category, stacklevel=1)
    return lens


def _fitted(job: Job) -> Lens:
    """The fit to a table of x and psi; but stars, if the header names x, y and mass."""
    path, decimal = job["lens_file"], job["lens_decimal"]
    options = {option: job[f"lens_{option}"] for option in ("columns", "decimal", "radial")}
    try:
        return from_file(path, job["lens_noise"], **options)
    except ValueError as problem:
        if _UNDECIDED not in str(problem):
            raise
        hint = f"A catalogue of stars goes with {job.spell('stars_file')}."
        refusal = ValueError(f"{problem} {hint}")
    try:
        table = read_table(path, None, decimal, CATALOGUE)
    except ValueError as problem:
        raise (refusal if _UNDECIDED in str(problem) else problem) from None
    if key(table.names[-1]) not in CATALOGUE.names[2]:
        raise refusal
    return _point_masses(table, path)


def _stars(job: Job) -> Lens:
    table = read_table(job["stars_file"], job["stars_columns"], job["stars_decimal"], CATALOGUE)
    return _point_masses(table, job["stars_file"])


def _point_masses(table: Table, path: object) -> Lens:
    try:
        for role, unit in zip(CATALOGUE.roles, table.units, strict=False):
            if unit and not (role == "mass" and _SOLAR_MASS.fullmatch(unit)):
                raise ValueError(
                    f"{role} is in {unit}, but positions must be plain numbers in Einstein radii "
                    "of a unit mass, and masses plain numbers or in solar masses."
                )
        if len(table.columns) > 2 and (negative := table.columns[2] < 0).any():
            row = int(negative.argmax())
            raise ValueError(f"{table.place(row)}: the mass {table.columns[2][row]:g} is negative.")
        return PointMasses(*table.columns)
    except ValueError as problem:
        raise ValueError(f"{path}: {problem}") from None


def _screen(job: Job) -> Lens:
    return Screen(job["screen_file"], job["screen_spacing"] or 1)


_KINDS = (
    _FileKind(TABLE, "lens", "table", "lorentzian", _fitted),
    _FileKind(SCREEN, "screen", "screen", "gaussian", _screen),
    _FileKind(STARS, "stars", "catalogue", "shear:0.3", _stars),
)
