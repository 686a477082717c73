"""``lefschetz figures``: the figures of Shi (2024)."""

from __future__ import annotations

from pathlib import Path

from .. import values
from ..command import Command, Job, Parameter
from ..parameters import choice
from ..pictures import ENDINGS, save

# The keys of `_thimbles.figures.FIGURES`, which cannot be imported without loading matplotlib.
NAMES = ("1", "2", "3", "A1")


def _names(text: str) -> list[str]:
    read = values.one_of("figure", NAMES)
    return list(dict.fromkeys(read(name.strip().upper()) for name in text.split(",")))


def _paths(job: Job) -> list[Path]:
    """One for each figure. The folder is made if it is missing."""
    output, where = job["output"], f"{job.spell('output')} {job['output']}"
    if output.suffix.lower() in ENDINGS:
        if len(job["figure"]) > 1:
            raise ValueError(f"{where}: name a folder, or one figure with {job.spell('figure')}.")
        if job["format"] is not None:
            raise ValueError(f"{where}: its ending is the format; leave out {job.spell('format')}.")
        return [output]
    if output.is_file():
        raise ValueError(f"{where}: it is a file, not a folder.")
    output.mkdir(parents=True, exist_ok=True)
    return [output / f"figure_{name}.{job['format'] or 'png'}" for name in job["figure"]]


def _compute(job: Job) -> dict[str, object]:
    """Each figure under the name of its file."""
    from ..._thimbles.figures import FIGURES

    files = zip(_paths(job), job["figure"], strict=True)
    return {path.name: FIGURES[name]() for path, name in files}


FIGURES = Command(
    name="figures",
    summary="draw the figures of the paper, Shi (2024)",
    examples=("-o figures", "--figure 2,3 --format pdf", "--figure A1 -o maps.png"),
    parameters=(
        Parameter("figure", _names, "NAMES", "which to draw", ",".join(NAMES)),
        choice("format", [ending[1:] for ending in ENDINGS], None, "by default, the first of "),
        Parameter("output", values.path, "FILE", "the folder, or the file for one figure", "."),
    ),
    compute=_compute,
    formats=dict.fromkeys(ENDINGS, lambda _, figures, path: save(figures[path.name], path)),
    paths=_paths,
)
