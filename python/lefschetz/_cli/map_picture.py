"""The picture of a map of magnification."""

from __future__ import annotations

import itertools
import math
import warnings
from functools import cache
from typing import Any

import numpy as np

from .._base.arguments import RealArray
from .._base.axes import draw_image
from .._ray_optics.caustics import caustics, draw_caustics
from .command import Job
from .grid import Grid
from .pictures import ENDINGS, SYMBOLS, curves, equation, layout, titled_figure

LABEL = "magnification $|E|^2$"
_MOST_PANELS, _MOST_COLUMNS = 12, 3
# In per cent. The nulls between fringes, and the few pixels on cusps, would take all the colours.
_SHOWN = (1, 99.98)


def _is_map(job: Job) -> bool:
    """Whether the sources cover an area, and not a mere line."""
    return all(np.ptp(job.values.get(name, 0)) > 0 for name in ("beta_x", "beta_y"))


def check_picture(job: Job, ending: str) -> None:
    """Refuses a picture of a grid that has too many axes, or none."""
    if ending in ENDINGS and not _is_map(job):
        layout(job)
    elif ending in ENDINGS and job["kappa"].size * job["nu"].size > _MOST_PANELS:
        raise ValueError(f"a picture shows up to {_MOST_PANELS} maps, one for each kappa and nu.")


def draw_map(job: Job, grid: Grid) -> Any:
    """A panel for each kappa and nu; or curves, if the sources lie on a line."""
    if not _is_map(job):
        return curves(job, grid, {LABEL: grid.magnification})
    x, y = job["beta_x"], job["beta_y"]
    maps = grid.magnification.reshape(-1, y.size, x.size)
    columns = 2 if len(maps) == 4 else min(len(maps), _MOST_COLUMNS)
    rows = math.ceil(len(maps) / columns)
    side, shape = 5 if len(maps) == 1 else 3.4, float(np.ptp(y) / np.ptp(x))
    height = side * min(max(shape, 0.3), 1.5)
    figure = titled_figure(job, columns * side + 1.5, rows * (height + 0.2) + 0.7, "kappa", "nu")
    figure.set_layout_engine("compressed")
    panels = [figure.add_subplot(rows, columns, k + 1) for k in range(len(maps))]
    settings = itertools.product(job["kappa"].ravel(), job["nu"].ravel())
    colours, lines = _colours(maps, job["scale"]), cache(lambda kappa: _caustics(job, kappa))
    for ax, magnification, (kappa, nu) in zip(panels, maps, settings, strict=True):
        # A logarithmic scale would leave a hole where the field is exactly zero.
        image = draw_image(ax, x, y, np.maximum(magnification, colours.vmin), norm=colours)
        draw_caustics(ax, lines(kappa), color="#4cf0ff", linewidth=0.7)
        varied = [equation(n, v) for n, v in (("kappa", kappa), ("nu", nu)) if job[n].size > 1]
        ax.set_title(",  ".join(varied), fontsize="medium")
        ax.set(xlabel=SYMBOLS["beta_x"], ylabel=SYMBOLS["beta_y"])
        if 0.1 < shape < 10 and ax.get_xscale() == ax.get_yscale() == "linear":
            ax.set_aspect("equal")
        if len(maps) == rows * columns:
            ax.label_outer()
    style = _bar_style(colours)
    figure.colorbar(image, ax=panels, label=LABEL, aspect=20 * rows**0.5, **style).minorticks_off()
    return figure


def _colours(magnification: RealArray, scale: str) -> Any:
    """One scale for all the panels. It spans at least 0.99 to 1.01, or rounding would show."""
    from matplotlib.colors import LogNorm, Normalize

    low, high = np.percentile(magnification, _SHOWN)
    high = max(high, 1.01)
    return LogNorm(np.clip(low, 1e-6 * high, 0.99), high) if scale == "log" else Normalize(0, high)


def _bar_style(colours: Any) -> dict[str, Any]:
    """Plain numbers at the ticks, which on a logarithmic scale are at 1, 2 and 5 if they fit."""
    from matplotlib.ticker import LogLocator, MaxNLocator

    if colours.vmin == 0:
        return {"extend": "max"}
    decades = math.log10(colours.vmax / colours.vmin)
    ticks = LogLocator(subs=(1, 2, 5) if decades < 4 else (1,)) if decades > 1 else MaxNLocator(6)
    return {"extend": "both", "ticks": ticks, "format": "%g"}


def _caustics(job: Job, kappa: float) -> list[RealArray]:
    """A failure here must not cost the map, which may have taken long."""
    if not job["caustics"] or job.lens._is_periodic:
        return []
    try:
        return list(caustics(job.lens, kappa=kappa, dim=2))
    except (ValueError, RuntimeError) as problem:
        warnings.warn(f"the caustics are left out: {problem}", stacklevel=1)
        return []
