"""The secondary spectrum: the power spectrum of a dynamic spectrum."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arguments import RealArray
from ._pixels import Pixels, lattice

if TYPE_CHECKING:
    from matplotlib.axes import Axes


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
        That of the dynamic spectrum. If there is one, some power is folded back by aliasing.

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
        return (
            f"<SecondarySpectrum: {self.delay.size} delays up to {-self.delay[0]:.4g} µs, "
            f"{self.doppler.size} Doppler frequencies up to {-self.doppler[0]:.4g} mHz"
            f"{', aliased' if self.notice else ''}>"
        )


def secondary_spectrum(pixels: Pixels, notice: str | None, taper: bool) -> SecondarySpectrum:
    """The squared Fourier transform of the intensity less its mean. Blanks have no weight."""
    frequencies, times, observed = pixels.ascending()
    delay, rows = _conjugate_axis("frequencies", frequencies)  # 1 / MHz is a microsecond
    hertz, columns = _conjugate_axis("times", times)
    intensity, window = np.zeros((2, delay.size, hertz.size))
    intensity[np.ix_(rows, columns)] = np.ma.filled(observed, 0)
    window[np.ix_(rows, columns)] = ~np.ma.getmaskarray(observed)
    if not window.any():
        raise ValueError("Every pixel is blanked, so there is no secondary spectrum.")
    if taper:
        window *= np.outer(*(np.hanning(n + 2)[1:-1] for n in intensity.shape))
    weights = window * window
    transform = np.fft.fft2(window * (intensity - np.average(intensity, weights=weights)))
    power = np.fft.fftshift(np.abs(transform) ** 2) / (window.size * weights.sum())
    return SecondarySpectrum(delay, 1e3 * hertz, power, notice)


def _conjugate_axis(name: str, values: RealArray) -> tuple[RealArray, Any]:
    """The axis of the transform, and the place of each value in the array to transform."""
    found = lattice(values)
    if found is None:
        raise ValueError(f"A secondary spectrum needs two or more evenly spaced {name}.")
    step, places = found
    return np.asarray(np.fft.fftshift(np.fft.fftfreq(places[-1] + 1, step)), np.float64), places
