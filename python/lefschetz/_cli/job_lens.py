"""A job's lens: its text, and the files and flags that words of the text stand for."""

from __future__ import annotations

import os
import re
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any, NamedTuple, cast

import numpy as np

from .. import plasma
from .._base.spelling import concerning, quoted
from .._base.table.columns import CATALOGUE, HALO_CATALOGUE, UNDECIDED, key
from .._base.table.files import read_table
from .._lenses.fit.convergence import from_convergence
from .._lenses.fit.measured import from_file
from .._lenses.halos import Halos
from .._lenses.lens import Lens
from .._lenses.screen import Screen
from .._lenses.stars import PointMasses
from .._lenses.text import parse_lens
from .command import Job, reworded

_TABLE_NAME = re.compile(r".*\.(csv|tsv|txt|dat|ecsv|mrt|fits?|npy|gz)", re.IGNORECASE)
_SOLAR_MASS = re.compile(r"(?i)(m_?(sun|sol|\N{SUN})|solmass)?")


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
    """What a word of the lens text stands for."""

    word: str
    parameter: str  # that asks for it
    read: Callable[..., Lens]  # takes the job, the value of that parameter, and the options

    def options(self, job: Job) -> dict[str, str]:
        """The parameter of each option, such as stars_columns for columns."""
        prefix = self.parameter.removesuffix("_file") + "_"
        names = [name for name in job.values if name.startswith(prefix) and name != self.parameter]
        return {name.removeprefix(prefix): name for name in names}

    def lens(self, job: Job) -> Lens:
        """Its errors and warnings also say how this user spells an option."""
        options = self.options(job)
        if job[self.parameter] is None:
            raise ValueError(
                f"{self.word!r} is a lens which {job.spell(self.parameter)} must name."
            )

        def hinted(message: str) -> str:
            named = (option for option in options if f"{option}=" in message)
            return message + "".join(f" Here, {o}= is {job.spell(options[o])}." for o in named)

        with reworded(hinted):
            given = {option: job[name] for option, name in options.items() if job[name] is not None}
            return self.read(job, job[self.parameter], **given)


def written_lens(job: Job, default: str | None) -> WrittenLens:
    """Without a text the lens is the sum of the files', and without those the `default`."""
    kinds = [kind for kind in _KINDS if kind.parameter in job.values]
    given = [kind for kind in kinds if job[kind.parameter] is not None]
    lens_key, file_key = job.spell("lens"), job.spell("lens_file")
    text = job["lens"]
    if text is None and not (text := " + ".join(kind.word for kind in given) or default):
        raise ValueError(f"a lens is needed: give {lens_key} or {file_key}.")
    for kind in kinds:
        if kind not in given:
            job.refuse(f"without {job.spell(kind.parameter)}", *kind.options(job).values())
        elif not re.search(rf"(?i)\b{kind.word}\b", text):
            raise ValueError(
                f"{lens_key} does not use {job.spell(kind.parameter)}; leave it out, or name it "
                f"there, as in '{kind.word} + gaussian'."
            )
    try:
        lens = parse_lens(text, **{kind.word: cache(partial(kind.lens, job)) for kind in kinds})
    except (ValueError, TypeError) as problem:
        if not given and (_TABLE_NAME.fullmatch(text) or os.path.isfile(text)):
            raise ValueError(
                f"{lens_key}: {quoted(text)} looks like a file; give a table with {file_key}, "
                f"a screen with {job.spell('screen_file')}."
            ) from None
        raise ValueError(f"{lens_key}: " * (job["lens"] is not None) + str(problem)) from None
    files = job.pick(*(kind.parameter for kind in given if kind.parameter.endswith("_file")))
    job.inputs.extend(files.values())
    return WrittenLens(lens, " ".join(text.split()), {k: path.name for k, path in files.items()})


def _fitted(job: Job, path: Path, **options: Any) -> Lens:
    """The fit to a table of x and psi; but stars or halos, if the header names their columns."""
    try:
        return from_file(path, **options)
    except ValueError as problem:
        if UNDECIDED not in str(problem):
            raise
        hint = f"A catalogue of stars goes with {job.spell('stars_file')}"
        refusal = ValueError(f"{problem} {hint}, and one of halos with {job.spell('halos_file')}.")
    try:
        table = read_table(path, None, job["lens_decimal"], CATALOGUE)
    except ValueError as problem:
        raise (refusal if UNDECIDED in str(problem) else problem) from None
    if key(table.names[-1]) not in CATALOGUE.names[2]:
        raise refusal
    is_halos = any(key(name) in HALO_CATALOGUE.names[3] for name in table.header)
    return _catalogue(Halos if is_halos else PointMasses, job, path, None, job["lens_decimal"])


def _catalogue(
    kind: Callable[..., Lens], job: Job, path: Path, columns: Any = None, decimal: str | None = None
) -> Lens:
    table = read_table(path, columns, decimal, HALO_CATALOGUE if kind is Halos else CATALOGUE)
    with concerning(path):
        for role, unit, values in zip(
            HALO_CATALOGUE.roles, table.units, table.columns, strict=False
        ):
            if unit and not (role == "mass" and _SOLAR_MASS.fullmatch(unit)):
                raise ValueError(
                    f"{role} is in {unit}, but lengths must be plain numbers in Einstein radii "
                    "of a unit mass, and masses plain numbers or in solar masses."
                )
            least, place = values.min(), table.place(int(values.argmin()))
            if role == "mass" and least < 0:
                raise ValueError(f"{place}: the mass {least:g} is negative.")
            if role in ("scale", "truncation") and least <= 0:
                raise ValueError(f"{place}: the {role} {least:g} is not positive.")
        return kind(*table.columns)


def _clumps(job: Job, centres: Any, weights: Any = 1, widths: Any = 1, shape: str = "") -> Lens:
    with concerning(job.spell("clumps_shape")):
        clump = parse_lens(shape or "gaussian")
    for name, values in job.pick("clumps_weights", "clumps_widths").items():
        if values.size not in (1, centres.size):
            raise ValueError(
                f"{job.spell(name)} has {values.size} values for {centres.size} clumps."
            )
    if (least := np.min(widths)) <= 0:
        raise ValueError(f"{job.spell('clumps_widths')} must be positive, but one is {least:g}.")
    rows = np.column_stack(np.broadcast_arrays(centres, weights, widths)).tolist()
    first, *others = (weight * clump.scaled(width).shifted(x) for x, weight, width in rows)
    return cast(Lens, sum(others, first))


def _turbulence(job: Job, shape: tuple[int, ...], **options: Any) -> Lens:
    with concerning(job.spell("turbulence")):
        return plasma.turbulence(shape, **options)


_KINDS = (
    _Kind("file", "lens_file", _fitted),
    _Kind("screen", "screen_file", lambda _, path, **spacing: Screen(path, **spacing)),
    _Kind(
        "convergence", "convergence_file", lambda _, path, **step: from_convergence(path, **step)
    ),
    _Kind("stars", "stars_file", partial(_catalogue, PointMasses)),
    _Kind("halos", "halos_file", partial(_catalogue, Halos)),
    _Kind("clumps", "clumps", _clumps),
    _Kind("turbulence", "turbulence", _turbulence),
)
