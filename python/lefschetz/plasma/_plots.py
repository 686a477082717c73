"""Draws dynamic and secondary spectra."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from .._base.arguments import RealArray
from .._base.axes import draw_image
from ._pixels import Pixels

_TIME_UNITS = (("days", 86400.0), ("hours", 3600.0), ("minutes", 60.0))
# The colours saturate at these percentiles. Otherwise the few pixels on caustics, or near the
# origin of a secondary spectrum, would leave the rest dark.
_BRIGHTEST, _STRONGEST = 99.8, 99.99
_DECIBELS = 60.0  # the range of a secondary spectrum's colours


def plot_dynamic(pixels: Pixels, notice: str | None, ax: Axes | None) -> Axes:
    """Draws the intensity as an image, or as a curve if there is one channel or one sample."""
    ax = _axes(ax)
    frequencies, times, intensity = pixels.ascending()
    unit, seconds = next((u for u in _TIME_UNITS if np.ptp(times) >= 3 * u[1]), ("s", 1.0))
    time_label, frequency_label = f"time ({unit})", "frequency (MHz)"
    if 1 in intensity.shape:
        x, label = (
            (frequencies, frequency_label) if times.size == 1 else (times / seconds, time_label)
        )
        ax.plot(x, intensity.ravel(), linewidth=0.9, marker="o" if x.size == 1 else "")
        ax.set(xlabel=label, ylabel="intensity")
    else:
        top = max(float(np.percentile(intensity, _BRIGHTEST)), 1.0)
        _colour_map(ax, times / seconds, frequencies, intensity, "intensity", vmin=0, vmax=top)
        ax.set(xlabel=time_label, ylabel=frequency_label)
    _mark_aliasing(ax, notice)
    return ax


def plot_secondary(
    delay: RealArray, doppler: RealArray, power: RealArray, notice: str | None, ax: Axes | None
) -> Axes:
    """Draws the power at positive delays, in decibels."""
    ax = _axes(ax)
    decibels = 10 * np.log10(np.maximum(power, np.finfo(float).tiny))
    top = float(np.percentile(decibels, _STRONGEST))
    style = {"cmap": "viridis", "vmin": top - _DECIBELS, "vmax": top}
    _colour_map(ax, doppler, delay, decibels, "power (dB)", **style)
    ax.set(xlabel="Doppler frequency (mHz)", ylabel="delay (µs)")
    ax.locator_params("x", nbins=5)  # the labels are long
    ax.set_ylim(bottom=(delay[0] - delay[1]) / 2)
    _mark_aliasing(ax, notice)
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(7, 4.5), layout="constrained")
    return ax


def _colour_map(
    ax: Axes, x: RealArray, y: RealArray, values: RealArray, label: str, **style: Any
) -> None:
    extend = "max" if values.max() > style["vmax"] else "neither"
    ax.figure.colorbar(draw_image(ax, x, y, values, **style), ax=ax, label=label, extend=extend)


def _mark_aliasing(ax: Axes, notice: str | None) -> None:
    if notice:
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2}
        text = "aliased: fringes are finer than the grid"
        ax.text(0.02, 0.97, text, transform=ax.transAxes, va="top", fontsize="small", bbox=box)
