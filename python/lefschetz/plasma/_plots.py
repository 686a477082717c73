"""Draws dynamic and secondary spectra."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes

from .._base.arguments import RealArray
from ._secondary import SecondarySpectrum, ascending, even_step

if TYPE_CHECKING:
    from ._spectrum import DynamicSpectrum

_TIME_UNITS = (("days", 86400.0), ("hours", 3600.0), ("minutes", 60.0))
_BRIGHTEST = 99.8  # per cent; the few pixels on caustics would leave the rest dark
_DECIBELS = 60.0


def plot_dynamic(spectrum: DynamicSpectrum, ax: Axes | None) -> Axes:
    """The work of `DynamicSpectrum.plot`. One channel or one sample is drawn as a curve."""
    ax = _axes(ax)
    frequencies, times, intensity = ascending(spectrum)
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
        _colour_map(ax, times / seconds, frequencies, intensity, "intensity", "magma", (0, top))
        ax.set(xlabel=time_label, ylabel=frequency_label)
    _mark(ax, spectrum.notice)
    return ax


def plot_secondary(spectrum: SecondarySpectrum, ax: Axes | None) -> Axes:
    """The work of `SecondarySpectrum.plot`."""
    ax = _axes(ax)
    decibels = 10 * np.log10(np.maximum(spectrum.power, np.finfo(float).tiny))
    # The slow changes near the origin outshine the fringes, and are left to saturate.
    top = float(np.percentile(decibels, 99.99))
    limits = (top - _DECIBELS, top)
    _colour_map(ax, spectrum.doppler, spectrum.delay, decibels, "power (dB)", "viridis", limits)
    ax.set(xlabel="Doppler frequency (mHz)", ylabel="delay (µs)")
    ax.locator_params("x", nbins=5)  # the labels are long
    ax.set_ylim(bottom=(spectrum.delay[0] - spectrum.delay[1]) / 2)
    _mark(ax, spectrum.notice)
    return ax


def _axes(ax: Axes | None) -> Axes:
    if ax is None:
        import matplotlib.pyplot as plt

        _, ax = plt.subplots(figsize=(7, 4.5), layout="constrained")
    return ax


def _colour_map(
    ax: Axes,
    x: RealArray,
    y: RealArray,
    values: RealArray,
    label: str,
    colours: str,
    limits: tuple[float, float],
) -> None:
    style: dict[str, Any] = {"cmap": colours, "vmin": limits[0], "vmax": limits[1]}
    dx, dy = even_step(x), even_step(y)
    picture: Any
    if dx and dy:  # an image is smoothed where it has more pixels than the screen; a mesh is not
        extent = (x[0] - dx / 2, x[-1] + dx / 2, y[0] - dy / 2, y[-1] + dy / 2)
        picture = ax.imshow(values, origin="lower", extent=extent, aspect="auto", **style)
    else:
        picture = ax.pcolormesh(x, y, values, shading="nearest", rasterized=True, **style)
    extend = "max" if values.max() > limits[1] else "neither"
    ax.figure.colorbar(picture, ax=ax, label=label, extend=extend)


def _mark(ax: Axes, notice: str | None) -> None:
    if notice:
        box = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 2}
        text = "aliased: fringes are finer than the grid"
        ax.text(0.02, 0.97, text, transform=ax.transAxes, va="top", fontsize="small", bbox=box)
