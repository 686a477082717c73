"""The secondary spectrum: the power spectrum of a dynamic spectrum."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arguments import RealArray
from ._notices import labels_of
from ._pixels import Pixels, in_steps

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_PIXELS = 1 << 26  # of a transform that is mostly pauses; it then takes a few GB
_LONG_PAUSE = 0.25  # of the number of values; the scans on each side have their own taper
_NEGLIGIBLE_TERM = 1e-8  # of a series for a phase factor


@dataclass(frozen=True, eq=False, repr=False)
class SecondarySpectrum:
    """The power of the intensity's fluctuations, from `DynamicSpectrum.secondary_spectrum`.

    Attributes
    ----------
    delay, doppler : ndarray
        The axes, ascending through 0, in microseconds and mHz. Two images put power at the
        differences of their `group_delay` and `doppler`, and at minus these.
    power : ndarray
        Indexed by (delay, doppler). It sums to the variance of the tapered intensity.
    notice : str or None
        That of the dynamic spectrum. Aliased fringes fold some power back.

    Examples
    --------
    >>> import lefschetz as lf
    >>> clump = dict(dm=5e-6, size=0.02, d_lens=0.5, d_source=1, velocity=50)
    >>> axes = dict(frequencies=[800, 801, 802, 803], times=[0, 100])
    >>> lf.plasma.dynamic_spectrum(lf.Gaussian(), **clump, **axes).secondary_spectrum().delay
    array([-0.5 , -0.25,  0.  ,  0.25])
    """

    delay: RealArray
    doppler: RealArray
    power: RealArray
    notice: str | None

    def plot(self, ax: Axes | None = None, **style: Any) -> Axes:
        """Draws the power at positive delays, in decibels, cropped to where there is a signal.

        Parameters
        ----------
        ax : matplotlib.axes.Axes, optional
            Where to draw; by default, on a new figure.
        **style
            For matplotlib's `imshow`, such as `cmap`, `vmin` and `vmax`.

        Returns
        -------
        matplotlib.axes.Axes
        """
        from ._plots import plot_secondary

        return plot_secondary(self.delay, self.doppler, self.power, self.notice, ax, style)

    def __repr__(self) -> str:
        faults = "".join(", " + label.partition(":")[0] for label in labels_of(self.notice))
        return (
            f"<SecondarySpectrum: {self.delay.size} delays up to {-self.delay[0]:.4g} µs, "
            f"{self.doppler.size} Doppler frequencies up to {-self.doppler[0]:.4g} mHz"
            f"{faults}>"
        )


def secondary_spectrum(pixels: Pixels, notice: str | None, taper: bool) -> SecondarySpectrum:
    """The squared Fourier transform of the intensity less its mean. Blanks have no weight."""
    frequencies, times, observed = pixels.ascending()
    (per_row, rows), (per_column, columns) = (
        _steps("frequencies", frequencies),
        _steps("times", times),
    )
    shape = [int(np.ptp(np.rint(places))) + 1 for places in (rows, columns)]
    if math.prod(shape) > max(_MOST_PIXELS, 4 * observed.size):
        raise ValueError(
            f"With its gaps the spectrum spans {shape[0]:,} channels and {shape[1]:,} samples, "
            "which is too many. Take each scan or band by itself."
        )
    window = 1.0 - np.ma.getmaskarray(observed)
    if not window.any():
        raise ValueError("Every pixel is blanked, so there is no secondary spectrum.")
    if taper:
        window *= np.outer(_hann(rows), _hann(columns))
    intensity, weights = np.ma.filled(observed, 0), window * window
    changes = window * (intensity - np.average(intensity, weights=weights))
    transform = _transform(_transform(changes, rows).T, columns).T
    power = np.fft.fftshift(np.abs(transform) ** 2) / (transform.size * weights.sum())
    delay = np.fft.fftshift(np.fft.fftfreq(shape[0], per_row))  # 1 / MHz is a microsecond
    hertz = np.fft.fftshift(np.fft.fftfreq(shape[1], per_column))
    return SecondarySpectrum(delay.astype(float), 1e3 * hertz.astype(float), power, notice)


def _steps(name: str, values: RealArray) -> tuple[float, RealArray]:
    found = in_steps(values)
    if found is None:
        raise ValueError(f"A secondary spectrum needs two or more evenly spaced {name}.")
    return found


def _hann(places: RealArray) -> RealArray:
    """Hann's window over the axis; or if it has long pauses, over each scan."""
    pauses = np.flatnonzero(np.diff(places) > 2 + _LONG_PAUSE * places.size) + 1
    angles = [
        np.pi * (scan - scan[0] + 1) / (np.ptp(scan) + 2) for scan in np.split(places, pauses)
    ]
    return np.asarray(np.sin(np.concatenate(angles)) ** 2)


def _transform(values: Any, places: RealArray) -> Any:
    """The Fourier transform of rows that stand at these `places`, whole or not.

    Each row moves to the nearest whole place. The phase factor of that shift is a Taylor series,
    each of whose terms is one FFT.
    """
    nearest = np.rint(places)
    shifts, index = (places - nearest)[:, None], (nearest - nearest.min()).astype(np.intp)
    rates = -2j * np.pi * np.fft.fftfreq(index.max() + 1)[:, None]
    total = np.zeros((rates.size, values.shape[1]), complex)
    order, largest = 0, np.pi * np.abs(shifts).max()
    while largest**order / math.factorial(order) > _NEGLIGIBLE_TERM:
        grid = np.zeros(total.shape, values.dtype)
        if np.diff(index).all():
            grid[index] = values * shifts**order
        else:  # where sub-bands overlap; this is the slower way
            np.add.at(grid, index, values * shifts**order)
        total += rates**order / math.factorial(order) * np.fft.fft(grid, axis=0)
        order += 1
    return total
