"""The baseband voltages of a burst behind a plasma lens, and their waterfall."""

from __future__ import annotations

import numbers
from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arguments import ComplexArray, RealArray, element, real_number
from .._base.quantities import is_lazy, without_unit
from .._calls.options import Keywords
from .._calls.wrapping import warn_of_wrap
from .._lenses.lens import Lens, checked_lens
from .._lenses.screen import has_screen
from ._probes import end_of_tail
from ._rays import find_rays
from ._settings import Settings, checked, checked_settings
from ._track import check_dimension, check_options, field_at, squared_modulus

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BRIGHT = 0.01  # of the flux of the brightest image, or of the unlensed burst if that is less
_MICROSECOND = 1e-6  # in seconds; it is 1 / MHz
_PROBES = 65  # frequencies across the band at which the images are sought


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
    **options: Unpack[Keywords],
) -> Any:
    """The baseband voltages of a burst behind a plasma lens.

    Their spectrum is multiplied by conj(E), since `numpy.fft` delays a signal by exp(-2 pi i f t).
    Time zero is the arrival without the lens.

    Parameters
    ----------
    voltage : array_like
        Complex samples along the last axis, of the upper sideband: exp(2 pi i f t) is the sky's
        `frequency` + f. Other axes, such as polarisations, all pass the same lens.
    sample_rate, frequency : float
        The width of the band, and its centre (MHz).
    lens : Lens
    dm, size, d_lens, d_source, z_lens, d_ls : float
        As for `parameters`.
    offset : float, optional
        Where the line of sight meets the lens, along x (AU).
    impact : float, optional
        The same along y. Giving one, even 0, makes the lens two-dimensional.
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
        If a bright image is later than half of the segment, so that it may wrap round.

    Examples
    --------
    A pulse at sample 100 comes back twice more:

    >>> pulse = np.exp(-(((np.arange(512) - 100) / 3) ** 2))
    >>> clump = dict(lens=lf.Gaussian(), dm=2e-3, size=0.3, d_lens=0.5, d_source=1, offset=2)
    >>> flux = abs(lf.plasma.lensed(pulse, sample_rate=4, frequency=800, **clump)) ** 2
    >>> [k for k in range(1, 511) if flux[k] > max(flux[k - 1], flux[k + 1], 0.01)]
    [100, 149, 214]
    """
    check_options("lensed", options, in_plane=impact is not None)
    place = {"d_lens": d_lens, "d_source": d_source, "d_ls": d_ls, "z_lens": z_lens}
    settings = checked_settings(dm=dm, size=size, impact=impact, velocity=0, **place)
    check_dimension(checked_lens(lens), settings)
    beta = real_number("offset", checked("offset", offset)) / settings.size
    rate, centre = _band(sample_rate, frequency)
    samples, unit = _checked_voltage(voltage)
    count = samples.shape[-1]
    field = partial(field_at, lens, settings, beta=beta, beta_y=settings.beta_y, options=options)
    factor = np.conj(field(centre + np.fft.fftfreq(count, 1 / rate)))
    probes = centre + rate * np.linspace(-0.5, 0.5, _PROBES)
    if has_screen(lens):
        delay = end_of_tail(field, probes, count / rate)
    else:
        delay = _latest_echo(lens, settings, probes, beta)
    remedy = "Pad the voltages with zeros after the burst."
    warn_of_wrap(_MICROSECOND * delay, _MICROSECOND * count / rate, remedy)
    dtype = np.complex64 if samples.dtype in (np.complex64, np.float32) else np.complex128
    filtered = partial(_filtered, factor=factor, dtype=dtype)
    if is_lazy(samples):
        return samples.rechunk({-1: -1}).map_blocks(filtered, meta=np.empty(0, dtype))
    return filtered(samples) if unit is None else filtered(samples) << unit


def waterfall(
    voltage: ArrayLike,
    *,
    sample_rate: ArrayLike,
    frequency: ArrayLike,
    channels: int = 64,
    ax: Axes | None = None,
    **style: Any,
) -> Axes:
    """Draws the intensity of baseband voltages against time and frequency.

    Parameters
    ----------
    voltage : array_like
        Complex samples along the last axis. The intensities of other axes are added.
    sample_rate, frequency : float
        The width of the band, and its centre (MHz).
    channels : int, optional
        How many to cut the band into. The time resolution is ``channels / sample_rate``.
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

    rate, centre = _band(sample_rate, frequency)
    samples = _finite(np.asarray(_checked_voltage(voltage)[0]))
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
    power = np.zeros((frames.shape[1], channels))
    for row in frames:
        power += squared_modulus(np.fft.fft(row * window))
    frequencies = centre + np.fft.fftshift(np.fft.fftfreq(channels, 1 / rate))
    intensity = np.fft.fftshift(power.T, axes=0) / (window @ window)
    return plot_waterfall(frequencies, np.arange(len(power)) * step / rate, intensity, ax, style)


def _band(sample_rate: object, frequency: object) -> tuple[float, float]:
    rate = real_number("sample_rate", checked("sample_rate", sample_rate))
    centre = real_number("frequency", checked("frequency", frequency))
    if rate >= 2 * centre:
        raise ValueError(
            f"sample_rate is {rate:g} MHz, so the band about {centre:g} MHz would reach "
            "down to zero."
        )
    return rate, centre


def _checked_voltage(voltage: Any) -> tuple[Any, Any]:
    """The samples, and astropy's unit if they have one."""
    unit = getattr(voltage, "unit", None)
    samples = without_unit("voltage", voltage if unit is None else voltage.value)
    if np.ma.is_masked(samples):
        raise ValueError("voltage has masked samples; fill them, for instance with 0.")
    samples = samples if is_lazy(samples) else np.asarray(samples)
    if samples.dtype.kind not in "cfiu":
        raise TypeError(f"voltage must be an array of numbers, not {voltage!r:.60}.")
    if not samples.ndim or not samples.shape[-1]:
        raise ValueError(
            f"voltage needs samples along its last axis, but has the shape {samples.shape}."
        )
    return (samples if is_lazy(samples) else _finite(samples)), unit


def _finite(samples: NDArray[Any]) -> NDArray[Any]:
    if (bad := ~np.isfinite(samples)).any():
        label, index = element("voltage", bad)
        raise ValueError(f"{label} is {samples[index]}; it must be finite.")
    return samples


def _filtered(samples: NDArray[Any], factor: ComplexArray, dtype: Any) -> NDArray[Any]:
    return np.fft.ifft(np.fft.fft(_finite(samples).astype(np.complex128)) * factor).astype(dtype)


def _latest_echo(lens: Lens, settings: Settings, frequencies: RealArray, beta: float) -> float:
    """The group delay (microseconds) of the bright image that is furthest from time zero."""
    rays = find_rays(lens, settings, frequencies, np.full(frequencies.size, beta))
    flux, brightest = np.abs(rays.magnification), np.zeros(frequencies.size)
    np.fmax.at(brightest, rays.source, flux)
    delays = rays.per_mhz[flux >= _BRIGHT * np.minimum(brightest[rays.source], 1)] / (2 * np.pi)
    return float(max(delays[np.isfinite(delays)], key=abs, default=0.0))
