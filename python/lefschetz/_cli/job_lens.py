"""A job's lens: its text, and the files and flags that words of the text stand for."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from .. import plasma
from .._base.spelling import quoted
from .._base.table.columns import CATALOGUE, HALO_CATALOGUE, Table, key
from .._base.table.files import read_table
from .._lenses.fit.convergence import from_convergence
from .._lenses.fit.measured import from_file
from .._lenses.halos import Halos
from .._lenses.lens import Lens
from .._lenses.screen import Screen
from .._lenses.stars import PointMasses
from .._lenses.text import CONVERGENCE, HALOS, SCREEN, STARS, TABLE, parse_lens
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


class _Kind(NamedTuple):
    """What a word of the lens text stands for. The parameters of its prefix are its options."""

    word: str  # in the lens text
    prefix: str
    noun: str
    example: str  # of a text that uses it
    read: Callable[[Job], Lens]
    is_file: bool = True

    @property
    def parameter(self) -> str:
        """The one that asks for it."""
        return f"{self.prefix}_file" if self.is_file else self.prefix


def written_lens(job: Job, default: str | None) -> WrittenLens:
    """Without a text the lens is the sum of the files', and without those the `default`."""
    kinds = [kind for kind in _KINDS if kind.parameter in job.values]
    given = [kind for kind in kinds if job[kind.parameter] is not None]
    lens_key, file_key = job.spell("lens"), job.spell("lens_file")
    text = job["lens"]
    if text is None and not (text := " + ".join(kind.word for kind in given) or default):
        raise ValueError(f"a lens is needed: give {lens_key} or {file_key}.")
    for kind in kinds:
        options = job.pick(*(name for name in job.values if name.startswith(f"{kind.prefix}_")))
        if options and kind not in given:
            option = job.spell(next(iter(options)))
            raise ValueError(f"{option} has no meaning without {job.spell(kind.parameter)}.")

    read: dict[str, Lens] = {}

    def lens_of(kind: _Kind) -> Lens:
        if kind not in given:
            key = job.spell(kind.parameter)
            raise ValueError(f"{kind.word!r} stands for a {kind.noun}, which {key} must name.")
        if kind.word not in read:
            job.inputs.extend([job[kind.parameter]] * kind.is_file)
            read[kind.word] = _with_hints(kind, job)
        return read[kind.word]

    readers = {kind.word: partial(lens_of, kind) for kind in kinds}
    try:
        lens = parse_lens(text, readers.pop(TABLE), **readers)
    except (ValueError, TypeError) as problem:
        if job["lens"] is None:
            raise
        if not given and (_TABLE_NAME.fullmatch(text) or os.path.isfile(text)):
            raise ValueError(
                f"{lens_key}: {quoted(text)} looks like a file; give a table with {file_key}, "
                f"a screen with {job.spell('screen_file')}."
            ) from None
        raise ValueError(f"{lens_key}: {problem}") from None
    for kind in given:
        if kind.word not in read:
            raise ValueError(
                f"{lens_key} does not use {job.spell(kind.parameter)}; leave it out, or name the "
                f"{kind.noun} in it, as in '{kind.word} + {kind.example}'."
            )
    files = {kind.parameter: job[kind.parameter].name for kind in given if kind.is_file}
    return WrittenLens(lens, " ".join(text.split()), files)


def _with_hints(kind: _Kind, job: Job) -> Lens:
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
    """The fit to a table of x and psi; but stars or halos, if the header names their columns."""
    path, decimal = job["lens_file"], job["lens_decimal"]
    options = {option: job[f"lens_{option}"] for option in ("columns", "decimal", "radial")}
    try:
        return from_file(path, job["lens_noise"], **options)
    except ValueError as problem:
        if _UNDECIDED not in str(problem):
            raise
        hint = f"A catalogue of stars goes with {job.spell('stars_file')}"
        refusal = ValueError(f"{problem} {hint}, and one of halos with {job.spell('halos_file')}.")
    try:
        table = read_table(path, None, decimal, CATALOGUE)
    except ValueError as problem:
        raise (refusal if _UNDECIDED in str(problem) else problem) from None
    if key(table.names[-1]) not in CATALOGUE.names[2]:
        raise refusal
    if any(key(name) in HALO_CATALOGUE.names[3] for name in table.header):
        return _catalogue(Halos, read_table(path, None, decimal, HALO_CATALOGUE), path)
    return _catalogue(PointMasses, table, path)


def _stars(job: Job) -> Lens:
    table = read_table(job["stars_file"], job["stars_columns"], job["stars_decimal"], CATALOGUE)
    return _catalogue(PointMasses, table, job["stars_file"])


def _halos(job: Job) -> Lens:
    path = job["halos_file"]
    table = read_table(path, job["halos_columns"], job["halos_decimal"], HALO_CATALOGUE)
    return _catalogue(Halos, table, path)


def _catalogue(kind: Callable[..., Lens], table: Table, path: object) -> Lens:
    try:
        for role, unit in zip(HALO_CATALOGUE.roles, table.units, strict=False):
            if unit and not (role == "mass" and _SOLAR_MASS.fullmatch(unit)):
                raise ValueError(
                    f"{role} is in {unit}, but lengths must be plain numbers in Einstein radii "
                    "of a unit mass, and masses plain numbers or in solar masses."
                )
        if len(table.columns) > 2 and (negative := table.columns[2] < 0).any():
            row = int(negative.argmax())
            raise ValueError(f"{table.place(row)}: the mass {table.columns[2][row]:g} is negative.")
        for role, radii in zip(HALO_CATALOGUE.roles[3:], table.columns[3:], strict=False):
            if radii[row := int(radii.argmin())] <= 0:
                raise ValueError(f"{table.place(row)}: the {role} {radii[row]:g} is not positive.")
        return kind(*table.columns)
    except ValueError as problem:
        raise ValueError(f"{path}: {problem}") from None


def _screen(job: Job) -> Lens:
    return Screen(job["screen_file"], job["screen_spacing"])


def _convergence(job: Job) -> Lens:
    return from_convergence(job["convergence_file"], spacing=job["convergence_spacing"])


def _clumps(job: Job) -> Lens:
    def no_table() -> Lens:
        raise ValueError(f"{TABLE!r} cannot be the shape of a clump.")

    centres = job["clumps"]
    try:
        shape = parse_lens(job["clumps_shape"] or "gaussian", no_table)
    except (ValueError, TypeError) as problem:
        raise ValueError(f"{job.spell('clumps_shape')}: {problem}") from None
    columns = [centres.tolist()]
    for name in ("clumps_weights", "clumps_widths"):
        values = np.ones(1) if job[name] is None else job[name]
        if values.size not in (1, centres.size):
            raise ValueError(
                f"{job.spell(name)} has {values.size} values for {centres.size} clumps."
            )
        if name == "clumps_widths" and values.min() <= 0:
            raise ValueError(f"{job.spell(name)} must be positive, but one is {values.min():g}.")
        columns.append(np.broadcast_to(values, centres.size).tolist())
    first, *others = (
        weight * shape.scaled(width).shifted(x) for x, weight, width in zip(*columns, strict=True)
    )
    total: Lens = sum(others, first)
    return total


def _turbulence(job: Job) -> Lens:
    given = job.pick(*(name for name in job.values if name.startswith("turbulence_")))
    options = {name.removeprefix("turbulence_"): value for name, value in given.items()}
    try:
        return plasma.turbulence(job["turbulence"], **options)
    except ValueError as problem:
        raise ValueError(f"{job.spell('turbulence')}: {problem}") from None


_KINDS = (
    _Kind(TABLE, "lens", "table", "lorentzian", _fitted),
    _Kind(SCREEN, "screen", "screen", "gaussian", _screen),
    _Kind(CONVERGENCE, "convergence", "map", "shear:0.1", _convergence),
    _Kind(STARS, "stars", "catalogue", "shear:0.3", _stars),
    _Kind(HALOS, "halos", "catalogue", "shear:0.3", _halos),
    _Kind("clumps", "clumps", "row of clumps", "lorentzian", _clumps, is_file=False),
    _Kind("turbulence", "turbulence", "random screen", "gaussian", _turbulence, is_file=False),
)
