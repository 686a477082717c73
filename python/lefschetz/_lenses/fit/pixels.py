"""A lens from a map of convergence. Lengths are in pixels here, and the map's middle is the origin.

Between its samples, a function on a grid is the sum of a windowed sinc about each. That holds for
the density, and for its potential, whose samples are a convolution. Away from the map the potential
is smooth, so grids of 2, 4, 8 ... pixels take over, and at last a series of multipoles.
"""

from __future__ import annotations

import math
import os
from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..._base.arguments import RealArray, positive_number, real_array
from ..._base.array_file import read_map, require_at_most
from ..._base.blas import one_thread
from ..lens import Lens
from .cells import Cells, Fit, Mask, Samples, fit_cells

MOST_PIXELS = 1 << 24  # 4096 x 4096
_DENSEST = 1e100
# The standard deviation of the sinc's window, and where it is cut off, in steps of a grid. A smooth
# function is then interpolated to 1e-14, and a wave of eight steps to 1e-9.
_WINDOW, _TAPS = 2.55, 20
# A grid serves from this many of its steps away from the map, for cells up to this many across.
_CLEAR, _WIDEST = 22, 64
_BORDER = 2 * _CLEAR + _WIDEST + _TAPS + 6  # so it reaches this many steps beyond the masses
_MULTIPOLES = 44  # they serve from twice the map's radius on, and each gains a factor of 2
_GOAL = 1e-12  # the error of a cell, over the size of the potential
_ROOT = 2.0**50
# A map that needs more cells, which take 3 kB each, is smoothed.
_MOST_CELLS = 150_000
_BETWEEN_SAMPLES = 1.5  # how far what smoothing removes may rise above its samples
_BLOCK = 256  # lines that are transformed at once


class _TooDetailedError(Exception):
    pass


class _Grid(NamedTuple):
    values: RealArray  # [iy, ix]
    first: complex  # the position of values[0, 0]
    step: int


def from_pixels(pixels: Any, spacing: float | None) -> Lens:
    """The lens of a map, or of the file that holds one."""
    spacing = None if spacing is None else positive_number("spacing", spacing)
    if isinstance(pixels, str | os.PathLike):
        try:
            values, spacing = read_map(pixels, MOST_PIXELS, spacing)
            masses = _checked_pixels(values)
        except (ValueError, TypeError) as problem:
            raise ValueError(f"{os.fspath(pixels)}: {problem}") from None
    else:
        masses = _checked_pixels(pixels)
    if spacing is None:
        raise ValueError("A map needs spacing=, the side of a pixel in the lens's unit of length.")
    return _fitted(_MapPotential(spacing**2 * masses)).scaled(spacing)


def _checked_pixels(pixels: Any) -> RealArray:
    if np.ndim(pixels) != 2 or not np.size(pixels):
        raise TypeError(
            "f must be a function of the radius, a map pixels[iy, ix], or the path of one; "
            f"not {pixels!r:.60}, of the shape {np.shape(pixels)}."
        )
    require_at_most(np.shape(pixels), MOST_PIXELS)
    masses = real_array("pixels", pixels)
    if not 0 < (densest := np.abs(masses).max()) <= _DENSEST:
        raise ValueError(f"The map must hold some mass, and no value past 1e100; not {densest:g}.")
    return masses


@one_thread()
def _fitted(potential: _MapPotential) -> Lens:
    def room(sampled: int, wanted: int) -> int:
        if sampled + 4 * wanted > _MOST_CELLS:
            raise _TooDetailedError
        return wanted

    fit: Fit | None = None
    while fit is None:
        try:
            fit = fit_cells(_ROOT, potential.sample, potential.must_divide, room)
        except _TooDetailedError:
            potential.finest += 1
    error = float(fit.series.error.max()) + potential.lost_by_smoothing()
    smoothed = f", smoothed over {2**potential.finest}" if potential.finest else ""
    size = " x ".join(map(str, potential.shape))
    return fit.lens(_ROOT, error, f"a map of {size} pixels{smoothed}")


class _MapPotential:
    """psi in any cell. Level k is the grid whose step is 2^k; none below `finest` is used."""

    def __init__(self, masses: RealArray) -> None:
        self.shape, self.finest = masses.shape, 0
        corner = complex(masses.shape[1] - 1, masses.shape[0] - 1) / 2
        self._corner, self._radius = corner, abs(corner) + 1
        self._masses = [_Grid(masses, -corner, 1)]
        self._potentials: dict[int, _Grid] = {}
        self._moments = _moments(self._masses[0], self._radius)
        self._at_origin = float(
            _interpolated(self._level(0), Cells(np.zeros(1, complex), 0))[0, 0, 0]
        )
        self._size = float(np.abs(self._level(0).values).max())

    def _level(self, level: int) -> _Grid:
        while len(self._masses) <= level:
            self._masses.append(_coarser(self._masses[-1]))
        if level not in self._potentials:
            self._potentials[level] = _potential(self._masses[level])
        return self._potentials[level]

    def _levels(self, cells: Cells) -> NDArray[np.intp]:
        """The coarsest that serves each cell, or -1 for the multipoles."""
        gap = np.maximum(*cells.gaps(self._corner.real, self._corner.imag))
        levels = np.log2(np.maximum(gap / _CLEAR, 2**self.finest)).astype(np.intp)
        is_far = np.hypot(*cells.gaps()) > 2 * self._radius + _CLEAR * 2**self.finest
        return np.where(is_far, -1, levels)

    def must_divide(self, cells: Cells) -> Mask:
        levels = self._levels(cells)
        return np.asarray((levels >= 0) & (2 * cells.half > _WIDEST * 2.0**levels))

    def sample(self, cells: Cells) -> Samples:
        levels, (x, y) = self._levels(cells), cells.nodes()
        values = np.empty((*x.shape, x.shape[1]))
        for level in np.unique(levels).tolist():
            some = levels == level
            if level >= 0:
                some_cells = Cells(cells.centres[some], cells.half)
                values[some] = _interpolated(self._level(level), some_cells)
            else:
                z = x[some, :, None] + 1j * y[some, None, :]
                series = np.append(0, self._moments[1:] / np.arange(1, _MULTIPOLES))
                multipoles = np.polynomial.polynomial.polyval(self._radius / z, series).real
                values[some] = (self._moments[0].real * np.log(np.abs(z)) - multipoles) / np.pi
        return Samples(
            self._at_origin - values, np.full(len(x), _GOAL * self._size), may_be_noisy=False
        )

    def lost_by_smoothing(self) -> float:
        if not self.finest:
            return 0.0
        from scipy.signal import upfirdn

        whole, smooth = self._level(0), self._level(self.finest)
        step, values = smooth.step, smooth.values
        taps = _sinc(np.arange(-_TAPS * step, _TAPS * step + 1) / step)
        offset = whole.first - smooth.first
        for start, size in zip((offset.real, offset.imag), whole.values.shape[::-1], strict=True):
            values = upfirdn(taps, values, up=step)[:, round(start) + _TAPS * step :][:, :size].T
        return _BETWEEN_SAMPLES * float(np.abs(values - whole.values).max())


def _sinc(t: RealArray) -> RealArray:
    return np.asarray(np.sinc(t) * np.exp(-t * t / (2 * _WINDOW**2)))


def _interpolated(grid: _Grid, cells: Cells) -> RealArray:
    """The grid's function at the nodes of each cell."""
    offsets = Cells(np.zeros(1, complex), cells.half / grid.step).nodes()[0][0]
    width = math.ceil(np.ptp(offsets)) + 2 * _TAPS + 1
    places = (cells.centres - grid.first) / grid.step
    starts, weights = [], []
    for centres in (places.real, places.imag):
        first = np.floor(centres + offsets[0]).astype(np.intp) - _TAPS + 1
        shifts, which = np.unique(centres - first, return_inverse=True)
        weights.append(_sinc(shifts[:, None, None] + offsets[:, None] - np.arange(width))[which])
        starts.append(first)
    blocks = sliding_window_view(grid.values, (width, width))[starts[1], starts[0]]
    return np.asarray(weights[0] @ (weights[1] @ blocks).swapaxes(1, 2))


def _coarser(masses: _Grid) -> _Grid:
    """Masses at twice the step, which have the same pull on any smooth function."""
    from scipy.signal import upfirdn

    taps = _sinc(np.arange(-2 * _TAPS, 2 * _TAPS + 1) / 2)
    values = upfirdn(taps, upfirdn(taps, masses.values, down=2).T, down=2).T
    return _Grid(values, masses.first - 2 * _TAPS * masses.step * (1 + 1j), 2 * masses.step)


def _moments(masses: _Grid, radius: float) -> NDArray[np.complex128]:
    """The sum of mass * ((x + i y) / radius)^k, for each k."""
    y, x = (
        np.vander((first + np.arange(size)) / radius, _MULTIPOLES, increasing=True)
        for first, size in zip(
            (masses.first.imag, masses.first.real), masses.values.shape, strict=True
        )
    )
    real = y.T @ masses.values @ x
    return np.array(
        [
            sum(math.comb(k, b) * 1j ** (b % 4) * real[b, k - b] for b in range(k + 1))
            for k in range(_MULTIPOLES)
        ]
    )


def _potential(masses: _Grid) -> _Grid:
    """Its samples on the same grid with a border. The convolution is padded, so nothing wraps."""
    from scipy import fft

    rows, columns = masses.values.shape
    half_y, half_x = (fft.next_fast_len(size + _BORDER, real=True) for size in (rows, columns))
    # The potential of one sample is even, so its transform is a cosine transform.
    kernel = np.add.outer(np.arange(half_y + 1.0) ** 2, np.arange(half_x + 1.0) ** 2)
    kernel[0, 0] = 1
    kernel = np.log(kernel, out=kernel) / (2 * np.pi)
    kernel[: _TAPS * 2, : _TAPS * 2] = _potential_of_one_sample()
    kernel = fft.dctn(kernel, type=1, overwrite_x=True)
    folded = np.r_[: half_y + 1, half_y - 1 : 0 : -1]

    spectrum = np.zeros((rows + 2 * _BORDER, half_x + 1), np.complex128)
    for k in range(0, rows, _BLOCK):
        lines = np.pad(masses.values[k:][:_BLOCK], ((0, 0), (_BORDER, 0)))
        spectrum[_BORDER + k :][: len(lines)] = fft.rfft(lines, 2 * half_x)
    for k in range(0, half_x + 1, _BLOCK):
        part = slice(k, k + _BLOCK)
        product = fft.fft(spectrum[:, part], 2 * half_y, axis=0) * kernel[folded, part]
        spectrum[:, part] = fft.ifft(product, axis=0)[: len(spectrum)]
    values = np.empty((len(spectrum), columns + 2 * _BORDER))
    for k in range(0, len(values), _BLOCK):
        values[k:][:_BLOCK] = fft.irfft(spectrum[k:][:_BLOCK])[:, : values.shape[1]]
    values += masses.values.sum() * math.log(masses.step) / np.pi
    return _Grid(values, masses.first - _BORDER * masses.step * (1 + 1j), masses.step)


@cache
def _potential_of_one_sample() -> RealArray:
    """Of a windowed sinc of unit mass, at the nearest samples; beyond them it is ln(r) / pi.

    It is that of a Gaussian, plus that of the difference, which has no moments and so is compact.
    """
    from scipy import fft, special

    size, width = 8 * _TAPS, 3.0
    k = (2 * np.pi * fft.fftfreq(size) + 2 * np.pi * np.arange(-1, 2)[:, None]).ravel()
    of_sinc = special.ndtr(_WINDOW * (np.pi - abs(k))) - special.ndtr(-_WINDOW * (np.pi + abs(k)))
    k2, r2 = np.add.outer(k * k, k * k), np.add.outer(*[np.arange(2.0 * _TAPS) ** 2] * 2)
    with np.errstate(divide="ignore", invalid="ignore"):
        spectrum = 2 * (np.exp(-(width**2) * k2 / 2) - np.outer(of_sinc, of_sinc)) / k2
        of_gaussian = (np.log(r2) + special.exp1(r2 / (2 * width**2))) / (2 * np.pi)
    spectrum[k2 == 0] = -(width**2)
    of_gaussian[0, 0] = (math.log(2 * width**2) - np.euler_gamma) / (2 * np.pi)
    rest = fft.ifft2(spectrum.reshape(3, size, 3, size).sum(axis=(0, 2))).real
    return np.asarray(of_gaussian + rest[: 2 * _TAPS, : 2 * _TAPS])
