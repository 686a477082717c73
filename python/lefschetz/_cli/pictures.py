"""Pictures, without a display or pyplot: their titles and files, and the curves of a grid."""

from __future__ import annotations

import itertools
import math
import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

from .._base.arguments import RealArray
from .._base.axes import axis_scale, draw_image
from .command import Job, Writer
from .grid import Grid

ENDINGS = (".png", ".pdf", ".svg")
_DOTS_PER_INCH = 200
_MOST_CURVES = 10  # the colours of matplotlib's cycle
# The axes that a grid may have, of which the earlier make the more usual abscissa.
_ABSCISSAE = ("beta", "beta_x", "beta_y", "nu", "kappa", "tau", "w", "frequencies", "y", "y2")
# The characters in a line of the title, and its lines, that fit above a figure of the usual width.
_TITLE_WIDTH, _TITLE_LINES = 64, 2
# A user's matplotlibrc must not hand a file's name to TeX, nor show our formulas as text.
_OWN_MATH = {"usetex": False, "parse_math": True}
SYMBOLS = {
    "kappa": r"$\kappa$",
    "beta": r"$\beta$",
    "beta_x": r"$\beta_x$",
    "beta_y": r"$\beta_y$",
    "theta": r"$\theta$",
    "nu": r"$\nu$",
    "w": "$w$",
    "tau": r"$\tau$",
    "y": "$y$",
    "y2": "$y_2$",
    "frequencies": "$f$ (Hz)",
    "mass": r"$M / M_\odot$",
    "z_lens": "$z$",
}


def picture_formats(draw: Callable[[Job, Any], Any]) -> dict[str, Writer]:
    """The formats of a result that `draw` turns into a figure."""
    return dict.fromkeys(ENDINGS, lambda job, result, path: save(draw(job, result), path))


def save(figure: Any, path: Path) -> None:
    """Writes `figure` in the format that the name's ending says."""
    with path.open("wb") as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=_DOTS_PER_INCH)


def titled_figure(job: Job, width: float, height: float, *names: str) -> Any:
    """An empty figure, in inches, under the job's lens and those of `names` that are fixed."""
    from matplotlib.figure import Figure

    figure = Figure((width, height), layout="constrained")
    lens = textwrap.fill(job["lens"].title, _TITLE_WIDTH, max_lines=_TITLE_LINES)
    fixed = [equation(name, np.ravel(job[name])[0]) for name in names if np.size(job[name]) == 1]
    lines = [lens.replace("$", r"\$"), ",  ".join(fixed)]
    figure.suptitle("\n".join(filter(None, lines)), fontsize="medium", **_OWN_MATH)
    return figure


def equation(name: str, value: float) -> str:
    """A parameter and its value, for a title or a legend."""
    return f"{SYMBOLS[name]} = " + f"{value:g}".replace("-", "\N{MINUS SIGN}")


def layout(job: Job) -> tuple[str, list[str]]:
    """The axis to draw along, which is the longest, and the others that vary."""
    names = list(job.pick(*_ABSCISSAE))
    varying = sorted((name for name in names if job[name].size > 1), key=lambda n: -job[n].size)
    if not varying:
        raise ValueError(f"a picture needs a range, such as 1:10:1001 for {job.spell(names[0])}.")
    if len(varying) > 2 and math.prod(job[name].size for name in varying[1:]) > _MOST_CURVES:
        raise ValueError(f"a picture shows two ranges, or up to {_MOST_CURVES} curves.")
    if all(job[name].size > _MOST_CURVES for name in varying):  # an image keeps the usual order
        varying.sort(key=names.index)
    return varying[0], varying[1:]


def curves(job: Job, grid: Grid, panels: dict[str, RealArray]) -> Any:
    """A figure with a panel for each label and its values, which have the grid's shape."""
    figure = titled_figure(
        job, 7.5, 2.2 + 1.8 * len(panels), *job.pick("mass", "z_lens"), *grid.axes
    )
    column = figure.subplots(len(panels), sharex=True, squeeze=False)[:, 0]
    along, across = layout(job)
    varying = [name for name, axis in grid.axes.items() if axis.size > 1]
    x, order = np.sort(job[along]), np.argsort(job[along])
    for ax, (label, values) in zip(column, panels.items(), strict=True):
        rows = np.squeeze(values).transpose([varying.index(name) for name in (*across, along)])
        rows = rows.reshape(-1, x.size)[:, order]
        ax.set(xscale=axis_scale(x), ylabel=label)
        if len(rows) > _MOST_CURVES:
            figure.colorbar(draw_image(ax, x, job[across[0]], rows), ax=ax, label=label)
            ax.set_ylabel(SYMBOLS[across[0]])
            continue
        for row, setting in zip(rows, itertools.product(*(job[n] for n in across)), strict=True):
            ax.plot(x, row, linewidth=0.9, label=",  ".join(map(equation, across, setting)))
        ax.margins(x=0)
        if across and ax is column[0]:
            ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    column[-1].set_xlabel(SYMBOLS[along])
    return figure
