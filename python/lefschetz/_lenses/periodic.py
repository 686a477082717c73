"""The periodic, band-limited function through even samples. Lengths count samples.

Where the count along an axis is even, its shortest wave is a cosine, as in `scipy.signal.resample`.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.gridding import MARGIN, stencil_response

# Bounds are tried at the imaginary offsets 2^(level / 2) / pi. At the highest level, the rounding
# of the samples has grown by exp(32), and so to a hundredth of their size.
_HIGHEST_LEVEL = 10
_BETTER = 0.99  # the search among the levels goes on while the bound falls by this factor
_SOME_LINES = 32  # along each axis, on which the bandwidth is first estimated
_PEAK_CANDIDATES = 0.7  # samples above this share of the highest may lie beside the true peak
_PEAK_MARGIN = 1.03  # covers what a parabola misses of a peak between the samples


class Periodic:
    """The function through `samples[y, x]`. All but its `mean` is called its ripple."""

    def __init__(self, samples: RealArray) -> None:
        self._samples, self.shape = samples, samples.shape
        self.mean = float(samples.mean())
        self.height = max(float(samples.max()) - self.mean, self.mean - float(samples.min()))
        self._ky = 2 * np.pi * np.fft.fftfreq(self.shape[0])[:, None]
        self._kx = 2 * np.pi * np.fft.rfftfreq(self.shape[1])
        self._growths: dict[tuple[int, int], float] = {}
        self._least_growths: dict[tuple[int, int], float] = {}

    @cached_property
    def _spectrum(self) -> ComplexArray:
        from scipy import fft

        return np.asarray(fft.rfft2(self._samples - self.mean, norm="forward"))

    def ripple(self, shape: tuple[int, ...]) -> RealArray:
        """One period of the ripple, on a grid of this shape, which is no coarser than its own."""
        return self._synthesis(self._padded(shape), shape)

    def at(self, x: RealArray, y: RealArray) -> RealArray:
        """The function at positions that have one shape."""
        if self.shape[0] == 1:
            values = _core.interpolated_rows(self._table.T, self._in_table(x.ravel(), 1))
        else:
            across, down = self._in_table(x.ravel(), 1), self._in_table(y.ravel(), 0)
            values = _core.interpolated_points(self._table[..., None], across, down)
        return values.reshape(x.shape) + self.mean

    def on_grid(self, x: RealArray, y: RealArray) -> RealArray:
        """The function at every x with every y, by rows."""
        if self.shape[0] == 1:
            return np.broadcast_to(self.at(x, x), (y.size, x.size))
        rows = _core.interpolated_rows(self._table, self._in_table(y, 0))
        return _core.interpolated_rows(rows.T, self._in_table(x, 1)).T + self.mean

    def at_complex(self, z: ComplexArray) -> ComplexArray:
        """The first row at complex positions, as a direct sum."""
        waves = self._spectrum[0].copy()
        if self.shape[1] % 2 == 0:
            waves[-1] /= 2
        turn, series = np.exp(2j * np.pi / self.shape[1] * z), np.polynomial.polynomial.polyval
        return np.asarray(self.mean + series(turn, waves) + series(1 / turn, waves.conj()))

    @cached_property
    def roughness(self) -> tuple[float, float]:
        """The root mean squares of the gradient and of the Laplacian, roughly."""
        squares, power = self._kx**2 + self._ky**2, 2 * np.abs(self._spectrum) ** 2
        return math.sqrt((power * squares).sum()), math.sqrt((power * squares**2).sum())

    def bandwidth(self, axis: int, strength: float, depth: float) -> float:
        """The wavenumber along `axis` past which exp(i strength psi) is below exp(-depth).

        Move the Fourier integral by i s along the axis. That damps the wave of k by exp(-k s),
        while the integrand grows by at most exp(strength * max |Im psi|). Every s gives a bound,
        and this is the best of them.
        """
        if self.shape[axis] == 1:
            return 0.0
        # The best offset is about that at which the exponent has grown to 1.
        guess = math.asinh(1 / (strength * self.roughness[1] / math.pi**2 + 1e-300))
        level = min(round(2 * math.log2(guess + 1e-300)), _HIGHEST_LEVEL)
        return _best_bound(lambda level: strength * self._growth(axis, level) + depth, level)

    def least_bandwidth(self, axis: int, strength: float, depth: float) -> float:
        """The same from a few lines of the samples alone, which is quick but a little too low."""
        if self.shape[axis] == 1:
            return 0.0
        return _best_bound(lambda level: strength * self._least_growth(axis, level) + depth, 0)

    def _least_growth(self, axis: int, level: int) -> float:
        from scipy import fft

        if (axis, level) not in self._least_growths:
            lines = self._samples if axis else self._samples.T
            spectra = fft.rfft(lines[:: 1 + len(lines) // _SOME_LINES] - self.mean)
            spectra *= 1j * np.sinh(2 * np.pi * fft.rfftfreq(self.shape[axis]) * _offset(level))
            imaginary = fft.irfft(spectra, self.shape[axis])
            self._least_growths[axis, level] = float(np.abs(imaginary).max())
        return self._least_growths[axis, level]

    def _growth(self, axis: int, level: int) -> float:
        """The largest |Im psi| at the imaginary offset of this level."""
        if (axis, level) not in self._growths:
            shape = self._doubled
            spectrum = self._padded(shape)
            spectrum *= 1j * np.sinh(self._doubled_wavenumbers[axis] * _offset(level))
            scale = float(np.abs(spectrum).max()) or 1.0
            imaginary = self._synthesis((spectrum / scale).astype(np.complex64), shape)
            self._growths[axis, level] = scale * _PEAK_MARGIN * _peak(np.abs(imaginary))
        return self._growths[axis, level]

    @property
    def _doubled(self) -> tuple[int, ...]:
        return 1 if self.shape[0] == 1 else 2 * self.shape[0], 2 * self.shape[1]

    @property
    def _doubled_wavenumbers(self) -> tuple[RealArray, RealArray]:
        """Those of the padded spectrum, along y and along x. Past pi it holds only zeros."""
        down = 4 * np.pi * np.fft.fftfreq(self._doubled[0])[:, None]
        return np.clip(down, -np.pi, np.pi), self._kx

    def _padded(self, shape: tuple[int, ...]) -> ComplexArray:
        """The spectrum on a finer grid, without the zeros that end its rows."""
        rows, columns = self.shape
        padded = np.zeros((shape[0], self._kx.size), np.complex128)
        padded[np.rint(self._ky[:, 0] * rows / (2 * np.pi)).astype(int)] = self._spectrum
        if rows % 2 == 0 and shape[0] > rows:
            padded[rows // 2] = padded[-rows // 2] = self._spectrum[rows // 2] / 2
        if columns % 2 == 0 and shape[1] > columns:
            padded[:, -1] /= 2
        return padded

    @staticmethod
    def _synthesis(spectrum: NDArray[Any], shape: tuple[int, ...]) -> NDArray[Any]:
        from scipy import fft

        rows = fft.ifft(spectrum, axis=0, norm="forward", overwrite_x=True)
        return np.asarray(fft.irfft(rows, shape[1], norm="forward"))

    @cached_property
    def _table(self) -> RealArray:
        """What the core's stencil interpolates: one period, with a margin that repeats it."""
        shape = self._doubled
        ky, kx = self._doubled_wavenumbers
        spectrum = self._padded(shape) / stencil_response(kx / 2)
        if shape[0] > 1:
            spectrum /= stencil_response(ky / 2)
        margins = [(MARGIN, MARGIN + 1) if length > 1 else (0, 0) for length in shape]
        return np.pad(self._synthesis(spectrum, shape), margins, mode="wrap")

    def _in_table(self, position: RealArray, axis: int) -> RealArray:
        if not np.isfinite(position).all():
            raise ValueError("A position on the screen overflows.")
        return np.asarray(2 * np.mod(position, self.shape[axis]) + MARGIN)


def _best_bound(exponent: Callable[[int], float], level: int) -> float:
    """The least exponent over the offset of its level, sought from the given level on."""

    def bound(level: int) -> float:
        return exponent(level) / _offset(level)

    for step in (1, -1):
        while level + step <= _HIGHEST_LEVEL and bound(level + step) < _BETTER * bound(level):
            level += step
    return bound(level)


def _offset(level: int) -> float:
    return float(2 ** (level / 2) / math.pi)


def _peak(values: NDArray[Any]) -> float:
    """The largest value of a periodic function, from parabolas through its highest samples."""
    index = np.nonzero(values >= _PEAK_CANDIDATES * values.max())
    middle = values[index].astype(float)
    peak = middle.copy()
    for axis, length in enumerate(values.shape):
        before, after = (
            values[(*index[:axis], (index[axis] + step) % length, *index[axis + 1 :])]
            for step in (-1, 1)
        )
        bend = 2 * middle - before - after
        is_top = (middle >= np.maximum(before, after)) & (bend > 0)
        peak[is_top] += (after - before)[is_top] ** 2 / (8 * bend[is_top])
    return float(peak.max())
