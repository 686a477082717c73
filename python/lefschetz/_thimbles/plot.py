"""Draws thimbles over the landscape of h or H."""

from __future__ import annotations

import math
import numbers
from collections.abc import Iterable
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import BoundaryNorm, LinearSegmentedColormap
from numpy.typing import ArrayLike

from .._base.arguments import ComplexArray, real_array
from .frame import Extent, to_frame
from .geometry import Geometry, Section

CONTOUR_COLOUR = "#c1121f"
_INK = "#1b1b1b"
# From valleys to hills, in middle tones on which both white and black lines show.
LANDSCAPE = LinearSegmentedColormap.from_list(
    "landscape", ["#4f7cac", "#8fb0cb", "#c3c9c9", "#d8c39a", "#bd9455"]
)
CONTOUR_STYLE: dict[str, Any] = {"color": CONTOUR_COLOUR, "linewidth": 2.2, "zorder": 3}
ASCENT_STYLE: dict[str, Any] = {"color": _INK, "linewidth": 0.8, "linestyle": (0, (4, 2.5))}
_MARK = {"linestyle": "", "mew": 0.6, "zorder": 4}
MARK_STYLES: dict[str, dict[str, Any]] = {
    "poles": {"marker": "o", "color": "#ff9f1c", "mec": _INK, "ms": 6, **_MARK},
    "effective images": {"marker": "X", "color": _INK, "mec": "white", "ms": 9, **_MARK},
    "other images": {"marker": "X", "color": "white", "mec": _INK, "ms": 8, **_MARK},
    "crossings $a_i$": {"marker": "D", "color": _INK, "mec": "white", "ms": 5, **_MARK},
}
_GRID_POINTS = 500  # along each side
_BANDS = 12  # on each side of the middle level
_MARGIN = 0.22  # around the images and poles, as a share of their larger span
_DEFAULT_FLOW_LINES = 30


def plot_thimbles(
    thimbles: Geometry,
    ax: Axes | None,
    landscape: str | None,
    ascents: bool,
    flow_lines: int | ArrayLike,
    stages: int,
    extent: Extent | None,
    legend: bool,
    style: dict[str, Any],
) -> Axes:
    """The work of `Thimbles.plot`."""
    if landscape not in ("h", "H", None):
        raise ValueError(f"landscape must be 'h', 'H' or None, not {landscape!r}.")
    if style and not landscape:
        raise TypeError(f"{', '.join(style)} would style the landscape, but landscape is None.")
    section = thimbles._section
    view = _default_extent(thimbles) if extent is None else _checked_extent(extent)
    lines = to_frame(thimbles, section.flow_lines(_starts(flow_lines, section, view)), view)
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(7, 5.4), layout="compressed")
    if landscape:
        _draw_landscape(ax, section, landscape, view, style)
    ax.axhline(0, color=_INK, linewidth=0.6, alpha=0.6)
    draw_paths(ax, lines, "flow lines", color="white" if landscape else "0.6", linewidth=0.8)
    if ascents:
        paths = to_frame(thimbles, [p for image in thimbles.images for p in image.ascents], view)
        draw_paths(ax, paths, "ascents", **ASCENT_STYLE)
    _draw_stages(ax, thimbles.stages, stages)
    contour = to_frame(thimbles, thimbles.contour, view)
    draw_paths(ax, contour, "contour", **CONTOUR_STYLE)
    for label, z in marked_points(thimbles).items():
        if z.size:
            ax.plot(z.real, z.imag, label=label, **MARK_STYLES[label])
    symbol = "r" if section.is_ray else "z"
    ax.set(xlim=view[:2], ylim=view[2:], xlabel=f"Re ${symbol}$", ylabel=f"Im ${symbol}$")
    ax.set_aspect("equal")
    if legend:
        draw_legend(ax)
    return ax


def draw_paths(ax: Axes, paths: Iterable[ComplexArray], label: str | None, **style: Any) -> None:
    """Draws the paths as one line with gaps."""
    if (z := joined(paths)).size:
        ax.plot(z.real, z.imag, label=label, **style)


def joined(paths: Iterable[ComplexArray]) -> ComplexArray:
    """The points of all the paths, with a NaN after each."""
    return np.concatenate([[], *(np.append(path, complex(math.nan, math.nan)) for path in paths)])


def draw_legend(ax: Axes) -> None:
    """Draws the legend above the picture, where it hides nothing."""
    entries = len(ax.get_legend_handles_labels()[1])
    ax.legend(
        loc="lower center",
        bbox_to_anchor=(0.5, 1.01),
        ncols=entries if entries <= 4 else math.ceil(entries / 2),
        fontsize="small",
        facecolor="#d5dadb",
        edgecolor="none",
        framealpha=1,
        columnspacing=1.2,
    )


def _default_extent(thimbles: Geometry) -> Extent:
    ends = [end for end in thimbles._section.limits if math.isfinite(end)]
    z = np.array([*(image.z for image in thimbles.images), *thimbles.poles, *ends] or [0j])
    left, right, height = z.real.min(), z.real.max(), np.abs(z.imag).max()
    margin = _MARGIN * max(right - left, 2 * height) or 3.0
    half_height = max(height + margin, 0.36 * (right - left + 2 * margin))
    half_width = max((right - left) / 2 + margin, 1.1 * half_height)
    middle = (left + right) / 2
    return middle - half_width, middle + half_width, -half_height, half_height


def _checked_extent(extent: object) -> Extent:
    sides = real_array("extent", extent)
    if sides.shape != (4,) or not (sides[0] < sides[1] and sides[2] < sides[3]):
        raise ValueError(f"extent must be (left, right, bottom, top), not {extent!r:.60}.")
    left, right, bottom, top = sides.tolist()
    return left, right, bottom, top


def _starts(flow_lines: int | ArrayLike, section: Section, view: Extent) -> ArrayLike:
    if not isinstance(flow_lines, numbers.Integral):
        return flow_lines
    number = _DEFAULT_FLOW_LINES if flow_lines is True else int(flow_lines)
    if number < 0:
        raise ValueError(f"flow_lines must not be negative, but it is {number}.")
    left, right = np.clip(view[:2], min(section.limits), max(section.limits))
    return np.linspace(left, right, 2 * number + 1)[1::2]


def _draw_landscape(
    ax: Axes, section: Section, name: str, view: Extent, style: dict[str, Any]
) -> None:
    x, y = np.linspace(*view[:2], _GRID_POINTS), np.linspace(*view[2:], _GRID_POINTS)
    with np.errstate(all="ignore"):  # a grid point may be a pole
        phi = section.phase(x + 1j * y[:, None])
    height = np.ma.masked_invalid(-phi.imag if name == "h" else phi.real)
    middle = 0.0 if name == "h" else float(np.median(height.compressed()))
    # The bands widen away from the middle, since h and H are unbounded at the poles.
    reach = float(np.quantile(np.abs(height.compressed() - middle), 0.99))
    levels = middle + reach * np.sinh(np.linspace(-2.5, 2.5, 2 * _BANDS + 1)) / np.sinh(2.5)
    settings: dict[str, Any] = {"extend": "both"}
    if "colors" not in style:
        settings["cmap"] = colormaps.get_cmap(style.get("cmap", LANDSCAPE))
    has_own_scale = not style.keys().isdisjoint({"levels", "norm", "vmin", "vmax", "colors"})
    if not has_own_scale:
        settings["norm"] = BoundaryNorm(levels, settings["cmap"].N, extend="both")
    bands = ax.contourf(x, y, height, **{"levels": levels, **settings, **style})
    bar = ax.figure.colorbar(bands, cax=ax.inset_axes((1.025, 0, 0.03, 1)), label=f"${name}$")
    if has_own_scale:
        return
    digits = max(0, 1 - math.floor(math.log10(levels[_BANDS + 4] - middle)))
    bar.set_ticks(np.round(levels[::4], digits).clip(levels[0], levels[-1]).tolist())
    bar.set_ticklabels(
        [f"{level:z.{digits}f}".replace("-", "\N{MINUS SIGN}") for level in levels[::4]]
    )
    bar.minorticks_off()


def _draw_stages(ax: Axes, stages: tuple[ComplexArray, ...], number: int) -> None:
    if not stages or number <= 0:
        return
    # The path moves most in its first steps.
    steps = np.unique(np.geomspace(2, 0.5 * len(stages), number).round().astype(int))
    for share, step in zip(np.linspace(0, 0.6, steps.size), steps, strict=True):
        label = "stages of the flow" if step == steps[0] else None
        draw_paths(ax, [stages[step]], label, color=colormaps["inferno"](share), linewidth=1)


def marked_points(thimbles: Geometry) -> dict[str, ComplexArray]:
    """The points of each of the `MARK_STYLES`."""
    images = thimbles.images
    points: list[ArrayLike] = [
        thimbles.poles,
        [image.z for image in images if image.effective],
        [image.z for image in images if not image.effective],
        [a for image in images if not image.is_real for a in image.crossings],
    ]
    return {name: np.array(z, np.complex128) for name, z in zip(MARK_STYLES, points, strict=True)}
