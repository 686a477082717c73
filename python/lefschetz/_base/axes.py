"""The axes of a grid: whether they are evenly spaced, and how to draw values over them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, Literal

import numpy as np

from .arguments import RealArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable


def even_step(values: RealArray, slack: float = 0.0) -> float | None:
    """The step between two or more evenly spaced values; None for any others.

    A value may be off by its rounding, and by the fraction `slack` of a step.
    """
    even, step = np.linspace(values[0], values[-1], values.size, retstep=True)
    allowed = slack * abs(step) + 4 * np.finfo(float).eps * np.abs(values).max()
    return float(step) if step and np.abs(values - even).max() <= allowed else None


def axis_scale(ascending: RealArray) -> Literal["linear", "log"]:
    """Whichever of the two scales spreads the values more evenly."""
    if ascending[0] <= 0 or ascending[0] == ascending[-1]:
        return "linear"
    linear, log = (np.diff(x).max() / np.ptp(x) for x in (ascending, np.log(ascending)))
    return "log" if log < linear / 2 else "linear"


def draw_image(
    ax: Axes, x: RealArray, y: RealArray, values: RealArray, **style: Any
) -> ScalarMappable:
    """Draws ``values[y, x]`` over axes in any order and of any spacing."""
    (x, columns), (y, rows) = np.unique(x, return_index=True), np.unique(y, return_index=True)
    values = values[np.ix_(rows, columns)]
    style = {"cmap": "magma"} | style
    dx, dy = (even_step(axis, slack=0.01) for axis in (x, y))  # the eye cannot tell 1% of a pixel
    if dx and dy:  # matplotlib smooths an image that has more pixels than the screen, but no mesh
        extent = (x[0] - dx / 2, x[-1] + dx / 2, y[0] - dy / 2, y[-1] + dy / 2)
        style = {"interpolation_stage": "data", "aspect": "auto"} | style
        return ax.imshow(values, origin="lower", extent=extent, **style)
    ax.set(xscale=axis_scale(x), yscale=axis_scale(y), xlim=x[[0, -1]], ylim=y[[0, -1]])
    if ax.get_xscale() == "log" and x[-1] > 10 * x[0]:  # minor labels would run into each other
        ax.tick_params(which="minor", labelbottom=False)
    return ax.pcolormesh(x, y, values, shading="nearest", rasterized=True, **style)
