"""Passes baseband voltages through any field that depends on the frequency.

A product of Fourier transforms is a periodic convolution, so the voltages are first padded with
more zeros than the latest echo is late. That delay is measured on the field itself, since a screen
or a weak clump sends echoes that belong to no real image.
"""

from __future__ import annotations

import math
import operator
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import ComplexArray, RealArray, element
from .._base.notices import warn_at_caller
from .._base.quantities import is_lazy, without_unit
from .._calls.accuracy import held_shortfalls, warn
from .._calls.lazy import for_task, in_task
from .._calls.options import Keywords
from .._calls.progress import progress_bar
from ._pixels import squared_modulus
from ._response import golden_fractions, response
from ._settings import checked

# E at an array of frequencies (MHz), computed with these options.
Field = Callable[[RealArray, Keywords], ComplexArray]

# The sharp edges of a band give each echo a tail that falls as 1 / samples. So a segment is padded
# by its own length, up to this many samples, however short the delays are.
_PADDING_FOR_EDGES = 1 << 16
_MOST_PADDING = 1 << 26  # samples; each takes about 100 bytes while its band is filtered
_FAINTEST_ECHO = 1e-6  # in amplitude; a looser `tol` takes its place
# Kaiser's window with alternating signs is a high-pass filter. Over frequencies a step apart, it
# scales an echo by under 1e-8 if delay * step is below 1/4, and by 1 if that is 1/2.
_TAPS, _KAISER = 29, 22.0
_PROBES = 33  # places in the bands at which that filter is applied
_LOST_FLUX = 0.01  # the share of the flux that may miss the segment without a warning


class _DefaultAxis(int):
    """The number -1, but not as a user gives it."""


LAST_AXIS: int = _DefaultAxis(-1)


class Recording(NamedTuple):
    """Voltages with time along the last axis, and the band of each stream."""

    samples: Any
    centres: RealArray  # in MHz, with the shape of the other axes
    rates: RealArray  # likewise; negative for a lower sideband
    axis: int  # where time was
    unit: Any  # astropy's, or None


def checked_recording(voltage: Any, sample_rate: object, frequency: object, axis: int) -> Recording:
    """A user's voltages and their bands."""
    unit = getattr(voltage, "unit", None)
    samples = without_unit("voltage", voltage if unit is None else voltage.value)
    if np.ma.is_masked(samples):
        raise ValueError("voltage has masked samples; fill them, for instance with 0.")
    samples = samples if is_lazy(samples) else np.asarray(samples)
    if samples.dtype.kind not in "cfiu":
        raise TypeError(f"voltage must be an array of numbers, not {voltage!r:.60}.")
    shape = samples.shape
    if not shape or 0 in shape:
        raise ValueError(
            f"voltage needs samples along its last axis and all others, but has the shape {shape}."
        )
    try:
        time = range(len(shape))[operator.index(axis)]
    except (TypeError, IndexError):
        raise ValueError(f"axis is {axis!r:.30}, but voltage has the shape {shape}.") from None
    centres = _for_each_stream("frequency", checked("frequency", frequency), shape, time)
    rates = _for_each_stream("sample_rate", checked("sample_rate", sample_rate), shape, time)
    # An axis along which the frequency changes holds channels, and they may outnumber the samples.
    if axis is LAST_AXIS and any(
        n > shape[-1] and not np.ptp(centres, axis=k).any() for k, n in enumerate(shape[:-1])
    ):
        raise ValueError(
            f"voltage has the shape {shape}, so its last axis may not be time. "
            f"Say which is, such as axis={int(np.argmax(shape))} or axis=-1."
        )
    if not rates.all():
        raise ValueError("sample_rate must be positive, or negative for a lower sideband, not 0.")
    if (is_wide := np.abs(rates) >= 2 * centres).any():
        raise ValueError(
            f"sample_rate is {rates[is_wide][0]:g} MHz, so the band about "
            f"{centres[is_wide][0]:g} MHz would reach down to zero."
        )
    order = [*range(time), *range(time + 1, len(shape)), time]
    samples = samples if is_lazy(samples) else finite(samples)
    return Recording(samples.transpose(order), centres, rates, time, unit)


def finite(samples: NDArray[Any]) -> NDArray[Any]:
    """The samples themselves, if all are finite and they are not a digitiser's counts."""
    if samples.dtype.kind in "iu":
        raise TypeError(
            "voltage holds integers, but baseband samples are complex. Of samples v recorded as "
            "real, give scipy.signal.hilbert(v) * exp(-0.5j * pi * arange(n)), with the centre of "
            "their band as the frequency. If they are complex samples, give v.astype(complex)."
        )
    if (bad := ~np.isfinite(samples)).any():
        label, index = element("voltage", bad)
        raise ValueError(f"{label} is {samples[index]}; it must be finite.")
    return samples


def _for_each_stream(name: str, values: RealArray, shape: tuple[int, ...], time: int) -> RealArray:
    others = shape[:time] + shape[time + 1 :]
    has_time = values.ndim == len(shape) and values.shape[time] == 1
    try:
        return np.broadcast_to(values.squeeze(time) if has_time else values, others)
    except ValueError:
        raise ValueError(
            f"{name} has the shape {values.shape}, which does not broadcast to {others}, the shape "
            f"of voltage without its time axis (axis={time})."
        ) from None


def bands_of(centres: RealArray, rates: RealArray) -> list[tuple[float, float, NDArray[np.intp]]]:
    """Each distinct centre and rate, with the flat indices of the streams that have them."""
    bands, index, counts = np.unique(centres + 1j * rates, return_inverse=True, return_counts=True)
    streams = np.split(np.argsort(index, axis=None, kind="stable"), np.cumsum(counts)[:-1])
    return list(zip(bands.real.tolist(), bands.imag.tolist(), streams, strict=True))


def passed_through(field: Field, recording: Recording, options: Keywords, tol: float) -> Any:
    """The voltages behind the `field`, in the shape, the precision and the unit that they had."""
    from scipy.fft import next_fast_len  # SciPy is slow to load

    samples, centres, rates, axis, unit = recording
    count = samples.shape[-1]
    length = next_fast_len(count + _padding(field, recording, options, max(tol, _FAINTEST_ECHO)))
    dtype = np.complex64 if samples.dtype in (np.complex64, np.float32) else np.complex128
    filtered = partial(_filtered, field=field, length=length, tol=tol, dtype=dtype)
    if is_lazy(samples):
        task = partial(_filtered_chunk, partial(in_task, filtered), centres, rates)
        result = samples.rechunk((*samples.chunks[:-1], count))
        starts = [np.cumsum([0, *chunks]) for chunks in result.chunks[:-1]]
        task = partial(task, starts, {**options, **for_task(options)})
        result = result.map_blocks(task, meta=np.empty((0,) * samples.ndim, dtype))
    else:
        result = filtered(samples, centres, rates, options)
    last = samples.ndim - 1
    result = result.transpose([*range(axis), last, *range(axis, last)])
    return result if unit is None else result << unit


def _padding(field: Field, recording: Recording, options: Keywords, faintest: float) -> int:
    """A number of samples that no echo above the amplitude `faintest` is late or early by."""
    centres, widths = recording.centres.ravel(), np.abs(recording.rates).ravel()
    along = np.linspace(0, 1, _PROBES)[:, None]
    chosen = np.argsort(centres)[np.rint(along * (centres.size - 1)).astype(np.intp)]
    centres, widths = centres[chosen], widths[chosen]
    # The steps differ, so that an echo which one of them aliases shows at the others.
    shares = 1 - 0.4 * golden_fractions(_PROBES)[:, None]
    taps = np.kaiser(_TAPS, _KAISER) * (-1) ** np.arange(_TAPS)
    probing: Keywords = {**options, "tol": faintest / 4, "progress": False}
    padding = max(min(recording.samples.shape[-1], _PADDING_FOR_EDGES), _TAPS)
    while padding <= _MOST_PADDING:
        steps = shares * widths / (2 * padding)
        first = centres - widths / 2 + along * (widths - (_TAPS - 1) * steps)
        with held_shortfalls() as shortfalls:
            values = field(first + steps * np.arange(_TAPS), probing)
        noise = max((s.worst for s in shortfalls if math.isfinite(s.worst)), default=0.0)
        late = np.abs(values @ taps) / np.abs(taps).sum()
        if not (late > faintest * np.maximum(1, np.abs(values).max(axis=1)) + noise).any():
            return padding
        padding *= 2
    raise ValueError(
        f"An echo is more than {_MOST_PADDING / 2e6 / widths.max():.3g} s late or early, which "
        f"takes over {_MOST_PADDING:,} samples of padding. Cut the band into narrower channels, "
        "or if the echo is faint, give a tol above its amplitude."
    )


def _filtered_chunk(
    filtered: Callable[..., NDArray[Any]],
    centres: RealArray,
    rates: RealArray,
    starts: list[NDArray[np.intp]],
    options: Keywords,
    samples: NDArray[Any],
    block_id: tuple[int, ...] = (),
) -> NDArray[Any]:
    own = tuple(slice(*along[k : k + 2]) for along, k in zip(starts, block_id, strict=False))
    return filtered(finite(samples), centres[own], rates[own], options)


def _filtered(
    samples: NDArray[Any],
    centres: RealArray,
    rates: RealArray,
    options: Keywords,
    *,
    field: Field,
    length: int,
    tol: float,
    dtype: Any,
) -> NDArray[Any]:
    """Each stream's spectrum, padded to `length`, is multiplied by conj(E)."""
    from scipy.fft import fft, ifft

    count, bands = samples.shape[-1], bands_of(centres, rates)
    streams = samples.reshape(-1, count)
    result, lost = np.empty(streams.shape, dtype), 0.0
    quiet: Keywords = {**options, "progress": False}
    with progress_bar(options.get("progress")) as report, held_shortfalls() as shortfalls:
        for done, (centre, rate, rows) in enumerate(bands, start=1):
            factor = response(lambda f: field(f, quiet), centre, abs(rate), length, tol)
            # A lower sideband is the complex conjugate of the upper one.
            factor = factor.conj() if rate > 0 else np.roll(factor[::-1], 1)
            if length > 2 * count + 2 * _TAPS:
                lost = max(lost, _share_beyond(factor, count))
            for row in rows:
                padded = np.zeros(length, np.complex128)
                padded[:count] = streams[row]
                spectrum = fft(padded, overwrite_x=True)
                spectrum *= factor
                result[row] = ifft(spectrum, overwrite_x=True)[:count]
            report(done / len(bands))
    if shortfalls:
        warn(max(shortfalls, key=operator.attrgetter("worst")))
    if lost > _LOST_FLUX:
        warn_at_caller(
            f"{lost:.0%} of the flux is shifted by more than the {count} samples of the segment, "
            "and so is not in the result. To see it, pad the voltages with zeros."
        )
    return result.reshape(samples.shape)


def _share_beyond(factor: ComplexArray, count: int) -> float:
    """The share of an impulse's flux that arrives over `count` samples late or early."""
    taper = np.fft.ifftshift(np.hanning(factor.size))  # so that the band's edges leave no tail
    flux = squared_modulus(np.fft.ifft(factor * taper))
    margin = count + 2  # the taper spreads an echo over three samples
    return float(flux[margin:-margin].sum() / (flux.sum() or 1))
