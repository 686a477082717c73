"""Draw a grid along one of its axes: as curves, or as an image if there would be too many."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._base.arguments import RealArray
from .._base.axes import axis_scale, draw_image
from .command import Job
from .grid import Grid
from .pictures import SYMBOLS, equation

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_CURVES = 10  # the colours of matplotlib's cycle


def layout(job: Job, names: Sequence[str]) -> tuple[str, list[str]]:
    """The axis to draw along, which is the longest, and the others that vary."""
    varying = sorted((name for name in names if job[name].size > 1), key=lambda n: -job[n].size)
    if not varying:
        raise ValueError(f"a picture needs a range, such as 1:10:1001 for {job.spell(names[0])}.")
    if len(varying) > 2 and math.prod(job[name].size for name in varying[1:]) > _MOST_CURVES:
        raise ValueError(f"a picture shows two ranges, or up to {_MOST_CURVES} curves.")
    if all(job[name].size > _MOST_CURVES for name in varying):  # an image keeps the usual order
        varying.sort(key=names.index)
    return varying[0], varying[1:]


def draw_along(ax: Axes, grid: Grid, values: RealArray, label: str, names: Sequence[str]) -> None:
    """Draws `values`, which have the grid's shape; of `names`, the first is the usual abscissa."""
    along, across = layout(grid.job, names)
    varying = [name for name, axis in grid.axes.items() if axis.size > 1]
    order = np.argsort(grid.axes[along])
    x = grid.axes[along][order]
    rows = np.squeeze(values).transpose([varying.index(name) for name in (*across, along)])
    rows = rows.reshape(-1, x.size)[:, order]
    ax.set(xlabel=SYMBOLS[along], xscale=axis_scale(x))
    if len(rows) > _MOST_CURVES:
        image = draw_image(ax, x, grid.axes[across[0]], rows)
        ax.set_ylabel(SYMBOLS[across[0]])
        ax.figure.colorbar(image, ax=ax, label=label)
        return
    settings = itertools.product(*(grid.axes[name] for name in across))
    for row, setting in zip(rows, settings, strict=True):
        ax.plot(x, row, linewidth=0.9, label=",  ".join(map(equation, across, setting)))
    ax.set_ylabel(label)
    ax.margins(x=0)
    if across:
        ax.legend(fontsize="small", loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
