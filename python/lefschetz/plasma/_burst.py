"""The baseband voltages of a burst behind a plasma lens, and their waterfall."""

from __future__ import annotations

import numbers
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from .._calls.options import Keywords
from .._lenses.lens import Lens, checked_lens
from .._sightline.solve import field_at_time
from ._baseband import LAST_AXIS, bands_of, checked_recording, finite, passed_through
from ._pixels import Pixels, squared_modulus
from ._settings import Settings, checked_tol

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def lensed(
    voltage: ArrayLike,
    *,
    sample_rate: ArrayLike,
    frequency: ArrayLike,
    lens: Lens,
    dm: ArrayLike,
    size: ArrayLike,
    d_lens: ArrayLike,
    d_source: ArrayLike,
    offset: ArrayLike = 0,
    impact: ArrayLike | None = None,
    z_lens: ArrayLike = 0,
    d_ls: ArrayLike | None = None,
    axis: int = LAST_AXIS,
    **options: Unpack[Keywords],
) -> Any:
    """The baseband voltages of a burst behind a plasma lens.

    Their spectrum is multiplied by conj(E), since `numpy.fft` delays a signal by exp(-2 pi i f t).
    Time zero is the arrival without the lens. The voltages count as 0 outside the segment, so no
    echo wraps round; what arrives after its end is not recorded.

    Parameters
    ----------
    voltage : array_like
        Complex samples. Other axes than time hold channels, polarisations and the like. Floats
        are complex samples with no imaginary part. Integers are refused, as a digitiser's counts.
    sample_rate, frequency : array_like
        The width of the band, and its centre (MHz); both broadcast over the other axes. The tone
        exp(2 pi i f t) is the sky's `frequency` + f. A negative `sample_rate` is a lower sideband,
        where that tone is `frequency` - f.
    lens : Lens
    dm, size, d_lens, d_source, z_lens, d_ls : float
        As for `parameters`.
    offset : float, optional
        Where the line of sight meets the lens, along x (AU).
    impact : float, optional
        The same along y. Giving one, even 0, makes the lens two-dimensional.
    axis : int, optional
        That of time. It must be given if the last axis is shorter than another, unless `frequency`
        changes along that other.
    **options
        `tol`, `method`, `threads` and `progress`, as for `field_1d`.

    Returns
    -------
    ndarray
        The lensed voltages, in the same shape. Single precision and astropy's units are kept, and
        a dask array stays lazy.

    Warns
    -----
    UserWarning
        If over 1% of the flux is delayed by more than the whole segment.

    Examples
    --------
    A pulse at sample 100 comes back twice more:

    >>> pulse = np.exp(-(((np.arange(512) - 100) / 3) ** 2))
    >>> clump = dict(lens=lf.Gaussian(), dm=2e-3, size=0.3, d_lens=0.5, d_source=1, offset=2)
    >>> flux = abs(lf.plasma.lensed(pulse, sample_rate=4, frequency=800, **clump)) ** 2
    >>> [k for k in range(1, 511) if flux[k] > max(flux[k - 1], flux[k + 1], 0.01)]
    [100, 149, 214]
    """
    tol = checked_tol("lensed", options, in_plane=impact is not None)
    place = {"d_lens": d_lens, "d_source": d_source, "d_ls": d_ls, "z_lens": z_lens}
    settings = Settings.checked(dm=dm, size=size, impact=impact, velocity=0, **place)
    field = partial(field_at_time, settings.geometry(checked_lens(lens), offset), 0.0)
    recording = checked_recording(voltage, sample_rate, frequency, axis)
    return passed_through(field, recording, options, tol)


def waterfall(
    voltage: ArrayLike,
    *,
    sample_rate: ArrayLike,
    frequency: ArrayLike,
    channels: int = 64,
    axis: int = LAST_AXIS,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draws the intensity of baseband voltages against time and frequency.

    Parameters
    ----------
    voltage, sample_rate, frequency, axis
        As for `lensed`. The intensities of streams in the same band are added.
    channels : int, optional
        How many to cut each band into. The time resolution is ``channels / sample_rate``.
    ax : matplotlib.axes.Axes, optional
        Where to draw; by default, on a new figure.
    **style
        For matplotlib's `imshow`, such as `cmap`, `vmax` and `norm`.

    Returns
    -------
    matplotlib.axes.Axes

    Examples
    --------
    >>> tone = np.exp(2j * np.pi * 0.25 * np.arange(4096))
    >>> lf.plasma.waterfall(tone, sample_rate=16, frequency=600).get_xlabel()
    'time (µs)'
    """
    from ._plots import plot_waterfall

    samples, centres, rates, *_ = checked_recording(voltage, sample_rate, frequency, axis)
    samples, width = finite(np.asarray(samples)), float(np.abs(rates).max())
    if np.ptp(np.abs(rates)):
        raise ValueError("A waterfall needs one sample_rate for all streams, but for its sign.")
    count = samples.shape[-1]
    if not isinstance(channels, numbers.Integral) or not 2 <= channels <= count // 2:
        raise ValueError(
            f"channels must be a whole number from 2 to half of the {count} samples, "
            f"not {channels!r}."
        )
    # Hann windows, which overlap so far that every sample has about the same weight.
    window, step = np.hanning(channels + 1)[:-1], max(channels // 4, 1)
    padded = np.pad(samples.reshape(-1, count), [(0, 0), (channels // 2, (channels - 1) // 2)])
    frames = np.lib.stride_tricks.sliding_window_view(padded, channels, axis=1)[:, ::step]
    bands = bands_of(centres, 0 * rates)
    power = np.zeros((len(bands), channels, frames.shape[1]))
    for band, (*_, rows) in zip(power, bands, strict=True):
        for row in rows:
            upper = frames[row] if rates.flat[row] > 0 else frames[row].conj()
            band += squared_modulus(np.fft.fft(upper * window)).T / (window @ window)
    frequencies = np.add.outer(np.unique(centres), np.fft.fftfreq(channels, 1 / width)).ravel()
    times = np.arange(frames.shape[1]) * step / width
    pixels = Pixels(frequencies, times, power.reshape(-1, times.size))
    return plot_waterfall(*pixels.ascending(), ax, style)
