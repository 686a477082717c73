"""``lefschetz figures``: the figures of Shi (2024)."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from .. import parameters, values
from ..command import Command, Format, Job, Parameter
from ..pictures import ENDINGS, save

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# The keys of `_thimbles.figures.FIGURES`, which cannot be imported without loading matplotlib.
NAMES = ("1", "2", "3", "A1")


def _names(text: str) -> list[str]:
    read = values.one_of("figure", NAMES)
    return list(dict.fromkeys(read(name.strip().upper()) for name in text.split(",")))


def _is_file(job: Job) -> bool:
    return job["output"].suffix.lower() in ENDINGS


def _check(job: Job) -> None:
    where = f"{job.spell('output')} {job['output']}"
    if not _is_file(job) and job["output"].is_file():
        raise ValueError(f"{where}: it is a file, not a folder.")
    if _is_file(job) and len(job["figure"]) > 1:
        raise ValueError(f"{where}: name a folder, or one figure with {job.spell('figure')}.")
    if _is_file(job) and job["format"] is not None:
        raise ValueError(f"{where}: its ending is the format; leave out {job.spell('format')}.")


def _paths(job: Job) -> list[Path]:
    """One for each figure. The folder is made if it is missing."""
    if _is_file(job):
        return [job["output"]]
    job["output"].mkdir(parents=True, exist_ok=True)
    return [job["output"] / f"figure_{name}.{job['format'] or 'png'}" for name in job["figure"]]


def _compute(job: Job) -> dict[str, Figure]:
    """Each figure under the name of its file."""
    from ..._thimbles.figures import FIGURES

    files = zip(_paths(job), job["figure"], strict=True)
    return {path.name: FIGURES[name]() for path, name in files}


def _write(figures: dict[str, Figure], path: Path) -> None:
    save(figures[path.name], path)


FIGURES = Command(
    name="figures",
    summary="draw the figures of the paper, Shi (2024)",
    examples=("-o figures", "--figure 2,3 --format pdf", "--figure A1 -o maps.png"),
    parameters=(
        Parameter("figure", _names, "NAMES", "which to draw", ",".join(NAMES)),
        Parameter(
            "format",
            values.one_of("format", [ending[1:] for ending in ENDINGS]),
            "NAME",
            "png, pdf or svg (default: png)",
        ),
        Parameter(
            "output",
            parameters.path,
            "FILE",
            "the folder for figure_1.png and the rest, or the file for one figure",
            ".",
            short="-o",
        ),
    ),
    check=_check,
    compute=_compute,
    formats=dict.fromkeys(ENDINGS, Format(_write)),
    paths=_paths,
)
