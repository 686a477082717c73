"""The fields by FFT: the wave behind the lens, carried to the observer by exp(-i k^2 / 2 nu).

The lens fades out under a smooth window beyond the last image, so the error falls exponentially
with the size of the box and with the band of k. Both are chosen for a number of `digits`. The
propagator acts on each axis alone, and the spectrum is folded so that its inverse transform
falls on the pixels exactly. A few digits are computed in single precision, which is quicker.
The lenses are even, so the wave is sampled on half of each axis, as the library does.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np
from scipy import fft, signal, special

from bench.peers.formulas import Array, Formula

_SAMPLES_A_BLOCK = 1 << 16  # a block of rows stays in the cache
_SINGLE_DIGITS = 5


class _Axis(NamedTuple):
    """How one axis is sampled. The box starts `lead` pixels before the first pixel."""

    x: Array
    window: Array
    propagator: Array
    box_pixels: int
    lead: int


def field_1d(formula: Formula, kappa: float, beta: Array, nu: float, digits: float) -> Array:
    """E on a line, at evenly spaced `beta`. If those are long doubles, so are all the sums."""
    axis = _sampling(formula, kappa, beta, nu, digits)
    change = _phasor(-nu * kappa * formula.psi(_to_centre(axis.x))) - 1
    return 1 + _propagated(_mirrored(change, axis) * axis.window, axis, beta.size)


def field_2d(formula: Formula, kappa: float, beta: Array, nu: float, digits: float) -> Array:
    """E[y, x] on the square whose sides are both the evenly spaced `beta`."""
    across, down = (_sampling(formula, kappa, beta, nu, digits, w) for w in (1, formula.width_y))
    x, y = _to_centre(across.x), _to_centre(down.x)
    columns = (beta.size + 1) // 2 if beta[0] == -beta[-1] else beta.size  # the rest mirror these
    rows = np.empty((y.size, columns), across.propagator.dtype)
    step = max(1, _SAMPLES_A_BLOCK // across.x.size)
    for first in range(0, y.size, step):
        psi = formula.in_plane(x, y[first : first + step, np.newaxis])
        change = _to_centre(across.window) * (_phasor(-nu * kappa * psi) - 1)
        rows[first : first + step] = _propagated(_mirrored(change, across), across, columns)
    field = 1 + _propagated(_mirrored(rows.T, down) * down.window, down, beta.size)
    return np.concatenate([field, field[: beta.size - columns][::-1]]).T


def refined(screen: Array, side: int) -> Array:
    """The periodic, band-limited function through a square of samples, on `side` by `side`."""
    return np.asarray(signal.resample(signal.resample(screen, side, axis=0), side, axis=1))


def middle_row(phase: Array, period: float, wavelengths: Array) -> Array:
    """E[wavelength, x] behind the periodic phase[y, x], which grows with the wavelength.

    Lengths are Fresnel scales at a wavelength of 1. One row needs no transform along y. The sums
    have the precision of `phase`.
    """
    side = len(phase)
    k = 2 * np.pi * fft.fftfreq(side, period / side)
    blocks, rows = -(-phase.size // _SAMPLES_A_BLOCK), []
    for wavelength in wavelengths.tolist():
        propagator = np.exp(-0.5j * wavelength * k * k)
        weights = fft.fftshift(fft.ifft(propagator)).astype(np.result_type(phase, 1j))
        pairs = zip(np.array_split(weights, blocks), np.array_split(phase, blocks), strict=True)
        row = np.sum([weight @ _phasor(wavelength * block) for weight, block in pairs], axis=0)
        rows.append(fft.ifft(fft.fft(row) * propagator))
    return np.array(rows)


def _to_centre(samples: Array) -> Array:
    """Those of an axis from its start to its centre."""
    return samples[: samples.size // 2 + 1]


def _mirrored(to_centre: Array, axis: _Axis) -> Array:
    """An even function on the whole axis, which is the last of the array."""
    return np.concatenate([to_centre, to_centre[..., (axis.x.size - 1) // 2 : 0 : -1]], axis=-1)


def _phasor(phase: Array) -> Array:
    """exp(i phase). NumPy vectorises cos and sin for single precision, and tan for double."""
    wave = np.empty(phase.shape, np.result_type(phase, 1j))
    if phase.dtype == np.float32:
        wave.real, wave.imag = np.cos(phase), np.sin(phase)
    else:
        tangent = np.tan(phase / 2)
        one_plus_cosine = 2 / (1 + tangent * tangent)
        wave.real, wave.imag = one_plus_cosine - 1, tangent * one_plus_cosine
    return wave


def _sampling(
    formula: Formula, kappa: float, beta: Array, nu: float, digits: float, width: float = 1.0
) -> _Axis:
    depth = digits * math.log(10)
    seen = float(abs(beta).max())
    # An edge exp(-(x / soft)^2) leaks least for this width: exp(-nu d^2 / 4) at the distance d.
    soft = math.sqrt(2 / nu)
    middle = formula.beyond_images(kappa, seen) + math.sqrt(4 * depth / nu)
    # Along x + i y the wave is bounded by exp(nu |kappa Im psi|), so its spectrum is bounded by
    # that times exp(-k y).
    y = formula.pole_height * np.linspace(0.03, 0.97, 24)
    growth = abs(formula.psi(np.linspace(0, 4, 80) + 1j * y[:, np.newaxis]).imag).max(axis=1)
    band = max(np.min((nu * abs(kappa) * growth + depth) / y) / width, math.sqrt(2 * nu * depth))
    # The wave of k moves by k / nu, and must not come round the box to a pixel.
    length = max(2 * (middle + soft * math.sqrt(depth)), seen + band / nu + 2)
    pixel = float(np.ptp(beta)) / (beta.size - 1) if beta.size > 1 else length
    box_pixels = fft.next_fast_len(math.ceil(length / pixel) + (beta.size > 1))
    length = box_pixels * pixel
    samples = fft.next_fast_len(math.ceil(length * band / math.pi))
    real = np.result_type(beta, float).type
    steps = np.arange(samples, dtype=real)
    x = (steps - samples / 2) * (real(length) / samples)
    k = 2 * np.arccos(real(-1)) / length * fft.ifftshift(steps - samples // 2)
    lead, offset = divmod(beta[0] - x[0], pixel)
    propagator = np.exp(1j * k * (offset - k / (2 * nu))) / samples
    window = special.erfc((abs(x).astype(float) - middle) / soft) / 2
    if digits < _SINGLE_DIGITS:
        window[window < 1e-12] = 0  # subnormal numbers are slow
        x, window, propagator = x.astype("f4"), window.astype("f4"), propagator.astype("c8")
    return _Axis(x, window, propagator, box_pixels, int(lead))


def _propagated(wave: Array, axis: _Axis, pixels: int) -> Array:
    """The wave at the observer's pixels, along the last axis."""
    spectrum = fft.fft(wave, overwrite_x=True) * axis.propagator
    rows, samples, size = spectrum.shape[:-1], axis.x.size, axis.box_pixels
    padded = np.zeros((*rows, -(-samples // size) * size), spectrum.dtype)
    positive = (samples + 1) // 2
    padded[..., :positive] = spectrum[..., :positive]
    padded[..., positive - samples :] = spectrum[..., positive:]
    folded = padded.reshape(*rows, -1, size).sum(axis=-2) if samples > size else padded
    return fft.ifft(folded, norm="forward", overwrite_x=True)[..., axis.lead : axis.lead + pixels]
