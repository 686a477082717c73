"""The secondary spectrum: the power spectrum of a dynamic spectrum."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from .._base.arguments import RealArray

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._spectrum import DynamicSpectrum

# A share of the step. It admits axes that were stored in single precision or as rounded text.
_UNEVENNESS = 0.01


@dataclass(frozen=True, eq=False)
class SecondarySpectrum:
    """What `DynamicSpectrum.secondary_spectrum` returns.

    delay, doppler : the axes, ascending through 0, in microseconds and mHz. Two images put power
        at the differences of their `group_delay` and `doppler`, and at minus these.
    power : indexed by (delay, doppler). Its sum is the variance of the intensity, weighted by
        the taper.
    notice : that of the dynamic spectrum; if there is one, some power is folded back.
    """

    delay: RealArray
    doppler: RealArray
    power: RealArray
    notice: str | None

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the power at positive delays in dB, on `ax` or on a new figure."""
        from ._plots import plot_secondary

        return plot_secondary(self, ax)


def secondary_spectrum(spectrum: DynamicSpectrum, taper: bool) -> SecondarySpectrum:
    """The work of `DynamicSpectrum.secondary_spectrum`."""
    frequencies, times, intensity = ascending(spectrum)
    delay = _conjugate_axis("frequencies", frequencies)  # 1 / MHz is a microsecond
    doppler = 1e3 * _conjugate_axis("times", times)
    window = np.outer(*(np.hanning(n + 2)[1:-1] if taper else np.ones(n) for n in intensity.shape))
    weights = window * window
    transform = np.fft.fft2(window * (intensity - np.average(intensity, weights=weights)))
    power = np.fft.fftshift(np.abs(transform) ** 2) / (window.size * weights.sum())
    return SecondarySpectrum(delay, doppler, power, spectrum.notice)


def ascending(spectrum: DynamicSpectrum) -> tuple[RealArray, RealArray, RealArray]:
    """The frequencies, the times and the intensity, with both axes sorted."""
    rows, columns = np.argsort(spectrum.frequencies), np.argsort(spectrum.times)
    intensity = np.asarray(spectrum.intensity)[np.ix_(rows, columns)]
    return spectrum.frequencies[rows], spectrum.times[columns], intensity


def even_step(values: RealArray) -> float | None:
    """The step between two or more evenly spaced values; None for any others."""
    even, step = np.linspace(values[0], values[-1], values.size, retstep=True)
    is_even = values.size > 1 and np.abs(values - even).max() < _UNEVENNESS * abs(step)
    return float(step) if is_even else None


def _conjugate_axis(name: str, values: RealArray) -> RealArray:
    step = even_step(values)
    if step is None:
        raise ValueError(f"A secondary spectrum needs two or more evenly spaced {name}.")
    return np.asarray(np.fft.fftshift(np.fft.fftfreq(values.size, step)), np.float64)
