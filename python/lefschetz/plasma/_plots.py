"""Draws dynamic and secondary spectra."""

from __future__ import annotations

import textwrap
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm

from .._base.arguments import RealArray
from .._base.axes import axis_scale, draw_image, even_step
from ._notices import labels_of
from ._pixels import UNEVENNESS, Pixels

_TIME_UNITS = (("days", 86400.0), ("hours", 3600.0), ("minutes", 60.0))
_BURST_UNITS = (("s", 1e6), ("ms", 1e3))  # in microseconds
# So many channels or samples are curves and not an image; if uneven, as many as there are colours.
_FEW, _FEW_UNEVEN = 5, 10
# Neighbouring pixels touch unless the gap between them is this many times the steps beside it.
_WIDEST_PIXEL = 1.6
# The colours saturate at these percentiles. Otherwise the few pixels on caustics, or near the
# origin of a secondary spectrum, would leave the rest dark.
_BRIGHTEST, _STRONGEST = 99.8, 99.99
_DECIBELS = 60.0  # the range of a secondary spectrum's colours
# A secondary spectrum's signal is this many decibels above the bottom of the colours, and above the
# median. The power of noise is exponential, so it passes the second in one pixel out of 1e9.
_ABOVE_BOTTOM, _ABOVE_MEDIAN = 6.0, 15.0
_MARGIN, _FEWEST_PIXELS = 1.2, 8  # of the frame about the signal
_TITLE_CHARACTERS_AN_INCH = 12


def plot_dynamic(
    pixels: Pixels, title: list[str], notice: str | None, ax: Axes | None, style: dict[str, Any]
) -> Axes:
    """Draws the intensity as an image, or as curves if the channels or the samples are few."""
    ax = _new_axes() if ax is None else ax
    frequencies, times, intensity = pixels.ascending()
    unit, seconds = next((u for u in _TIME_UNITS if np.ptp(times) >= 3 * u[1]), ("s", 1.0))
    times, time_label, frequency_label = times / seconds, f"time ({unit})", "frequency (MHz)"
    if frequencies.size <= times.size and _are_few(frequencies):
        _curves(ax, times, intensity, [f"{f:.10g} MHz" for f in frequencies], style)
        ax.set_xlabel(time_label)
    elif _are_few(times):
        _curves(ax, frequencies, intensity.T, [f"{t:g} {unit}" for t in times], style)
        ax.set_xlabel(frequency_label)
    else:
        values = np.ma.compressed(intensity)
        top = float(np.percentile(values, _BRIGHTEST)) if values.size else 1.0
        _colour_map(ax, times, frequencies, intensity, "intensity", (0, top), style)
        ax.set(xlabel=time_label, ylabel=frequency_label)
        if ax.get_ylim()[0] < 0:  # half a step below the lowest of a few wide channels
            ax.set_ylim(bottom=frequencies[0] / 2)
    _set_title(ax, title)
    _mark_notice(ax, notice)
    return ax


def plot_secondary(
    delay: RealArray,
    doppler: RealArray,
    power: RealArray,
    notice: str | None,
    ax: Axes | None,
    style: dict[str, Any],
) -> Axes:
    """Draws the power at positive delays, in decibels, as far out as there is a signal."""
    ax = _new_axes() if ax is None else ax
    decibels = 10 * np.log10(np.maximum(power, np.finfo(float).tiny))
    top, median = np.percentile(decibels, [_STRONGEST, 50]).tolist()
    bottom = max(top - _DECIBELS, min(median - _ABOVE_BOTTOM, top - _DECIBELS / 3))
    style = {"cmap": "viridis"} | style
    _colour_map(ax, doppler, delay, decibels, "power (dB)", (bottom, top), style)
    ax.set(xlabel="Doppler frequency (mHz)", ylabel="delay (µs)")
    ax.locator_params("x", nbins=5)  # the labels are long
    ax.set_ylim(bottom=(delay[0] - delay[1]) / 2)
    is_signal = decibels > max(bottom + _ABOVE_BOTTOM, median + _ABOVE_MEDIAN)
    if is_signal.any():
        reach = _reach(doppler, is_signal.any(axis=0))
        ax.set_xlim(np.clip([-reach, reach], *ax.get_xlim()).tolist())
        ax.set_ylim(top=min(_reach(delay, is_signal.any(axis=1)), ax.get_ylim()[1]))
    _mark_notice(ax, notice)
    return ax


def plot_waterfall(
    frequencies: RealArray,
    microseconds: RealArray,
    intensity: RealArray,
    ax: Axes | None,
    style: dict[str, Any],
) -> Axes:
    """Draws a burst. Its echoes are faint, so the colours follow the amplitude."""
    ax = _new_axes() if ax is None else ax
    unit, factor = next((u for u in _BURST_UNITS if microseconds[-1] >= 3 * u[1]), ("µs", 1.0))
    if "norm" not in style:
        style = dict(style)
        style["norm"] = PowerNorm(
            0.5, style.pop("vmin", 0), style.pop("vmax", intensity.max() or 1)
        )
    _colour_map(ax, microseconds / factor, frequencies, intensity, "intensity", (0, 1), style)
    ax.set(xlabel=f"time ({unit})", ylabel="frequency (MHz)")
    return ax


def _new_axes() -> Axes:
    import matplotlib.pyplot as plt

    return plt.subplots(figsize=(7, 4.5), layout="constrained")[1]


def _colour_map(
    ax: Axes,
    x: RealArray,
    y: RealArray,
    values: Any,
    label: str,
    limits: tuple[float, float],
    style: dict[str, Any],
) -> None:
    """Draws ``values[y, x]`` with a colour bar. The `limits` hold unless `style` has its own."""
    if "norm" not in style:
        style = {"vmin": limits[0], "vmax": limits[1]} | style
    if even_step(x, UNEVENNESS) and even_step(y, UNEVENNESS):
        image = draw_image(ax, x, y, values, **style)
    else:
        image = _draw_apart(ax, x, y, values, style)
    extend = "max" if np.ma.compressed(values).max(initial=-np.inf) > image.norm.vmax else "neither"
    ax.figure.colorbar(image, ax=ax, label=label, extend=extend)


def _are_few(axis: RealArray) -> bool:
    return axis.size <= _FEW or (axis.size <= _FEW_UNEVEN and not even_step(axis, 0.5))


def _curves(ax: Axes, x: RealArray, rows: Any, labels: list[str], style: dict[str, Any]) -> None:
    """The keywords of an image have their natural meaning: colours, and limits of the intensity."""
    style = {"linewidth": 0.9} | style
    if "lw" in style:
        style["linewidth"] = style.pop("lw")
    cmap, limits = style.pop("cmap", None), [style.pop(key, None) for key in ("vmin", "vmax")]
    if cmap is not None:
        colours = matplotlib.colormaps.get_cmap(cmap)(np.linspace(0.15, 0.85, len(rows)))
        ax.set_prop_cycle(color=colours)
    for row, label in zip(rows, labels, strict=True):
        own: dict[str, Any] = {"label": label, "marker": "o" if x.size == 1 else ""}
        ax.plot(x, row, **own | style)
    ax.set_ylabel("intensity")
    ax.margins(x=0)
    if limits != [None, None]:
        ax.set_ylim(*limits)
    ax.legend(fontsize="small", loc="upper right")


def _draw_apart(ax: Axes, x: RealArray, y: RealArray, values: Any, style: dict[str, Any]) -> Any:
    """Each pixel keeps its own value and its own width; where nothing was sampled, it is blank."""
    (x_edges, columns), (y_edges, rows) = _edges(x), _edges(y)
    mesh = np.ma.masked_array(values)[np.ix_(rows, columns)]
    mesh[rows < 0] = mesh[:, columns < 0] = np.ma.masked
    if y_edges[0] > 0 and rows.min() >= 0:
        ax.set_yscale(axis_scale(y))
    style = dict[str, Any](cmap="magma", rasterized=True) | style
    return ax.pcolormesh(x_edges, y_edges, mesh, **style)


def _edges(ascending: RealArray) -> tuple[RealArray, Any]:
    """The edges of the pixels and of the gaps, and the index of each pixel, or -1 for a gap."""
    centres, index = np.unique(ascending, return_index=True)
    gaps = np.diff(centres) if centres.size > 1 else np.ones(1)
    widths = np.minimum(np.r_[gaps[0], gaps], np.r_[gaps, gaps[-1]])[: centres.size]
    lower, upper = centres - widths / 2, centres + widths / 2
    touch = np.diff(centres) < _WIDEST_PIXEL * (widths[1:] + widths[:-1]) / 2
    upper[:-1][touch] = lower[1:][touch] = ((upper[:-1] + lower[1:]) / 2)[touch]
    apart = np.flatnonzero(~touch) + 1
    return np.insert(np.r_[lower, upper[-1]], apart, upper[apart - 1]), np.insert(index, apart, -1)


def _reach(axis: RealArray, is_signal: Any) -> float:
    return float(max(_MARGIN * np.abs(axis[is_signal]).max(), _FEWEST_PIXELS * (axis[1] - axis[0])))


def _set_title(ax: Axes, phrases: list[str]) -> None:
    """The first phrase has its own line; the others are broken only between phrases."""
    inches = ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    joined = ", ".join(phrase.replace(" ", "\N{NO-BREAK SPACE}") for phrase in phrases[1:])
    width = max(round(_TITLE_CHARACTERS_AN_INCH * inches), 1)
    lines = [
        phrases[0],
        *textwrap.wrap(joined, width, break_long_words=False, break_on_hyphens=False),
    ]
    text = "\n".join(filter(None, lines)).replace("\N{NO-BREAK SPACE}", " ")
    ax.set_title(text, fontsize="small", parse_math=False, usetex=False)


def _mark_notice(ax: Axes, notice: str | None) -> None:
    if text := "\n".join(labels_of(notice)):
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2}
        ax.text(0.02, 0.97, text, transform=ax.transAxes, va="top", fontsize="small", bbox=box)
