"""Sums of samples[m, n] exp(-i (kx x_n + ky y_m)) over an even grid, at any wavenumbers.

Along an axis whose wavenumbers are even, with a step of 2 pi / M over the step of the grid, samples
that lie M apart have the same factor. So they are added first, which is called folding, and one
FFT of length M gives the sums exactly. Any other axis takes a non-uniform FFT. The samples arrive
a few rows at a time, and are never all in memory.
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
from .._base.axes import even_step
from .._base.gridding import MARGIN, stencil_response
from .._calls.threads import Threads

EPSILON = float(np.finfo(float).eps)
LEAST_ROUNDING = 30.0  # of a transform, in units of EPSILON
# These decide only the speed.
_BLOCK = 1 << 15  # samples that are handled at once, and stay in the cache
_WORTH_THREADS = 1 << 20  # samples
_STENCIL_COST = 1.5  # of one interpolated value, in points of an FFT

# Adds the rows of samples with these indices, weighted and folded, to those rows of the sums,
# whose first axis counts the layers.
AddRows = Callable[[NDArray[np.intp], NDArray[np.intp], ComplexArray], None]


def cis(angle: RealArray) -> ComplexArray:
    """exp(i angle), ten times as fast as NumPy has it."""
    return _core.wave_behind(angle, 1.0)


def fast_length(least: float) -> int:
    """A length that an FFT takes quickly."""
    from scipy import fft

    return int(fft.next_fast_len(max(math.ceil(least), 1), real=True))


def centred(count: int) -> RealArray:
    """The places of an axis's samples, in steps from the one in the middle."""
    return np.arange(-(count // 2), count - count // 2, dtype=float)


def folding_step(longest: float, extent: float, spacing: float | None, wanted: int) -> float:
    """A step of at most `longest`, which lets the axis fold if that pays.

    The axis covers `extent`; its `wanted` wavenumbers are `spacing` apart, if they are even.
    """
    if spacing is None:
        return longest
    period = 2 * math.pi / abs(longest * spacing)
    if not _pays_to_fold(period, extent / longest, wanted):
        return longest
    return 2 * math.pi / abs(fast_length(period) * spacing)


def _pays_to_fold(period: float, count: float, wanted: int) -> bool:
    return period <= 2 * count + _STENCIL_COST * wanted


def spacing_of(values: RealArray) -> float | None:
    """The step between the values, if they are several and even."""
    return even_step(values) if values.size > 1 else None


class Axis:
    """The sums along one axis of `count` samples, `step` apart, about the middle one.

    `spacing` is that of the wavenumbers `k`, if they are even. The samples are to be multiplied by
    `weights`, and folded to `period`, of which they fill the first `length`.
    """

    def __init__(self, count: int, step: float, k: RealArray, spacing: float | None) -> None:
        self.count, self.step, self.k, self._spacing = count, step, k, spacing
        self.between: RealArray | None = None  # where the wavenumbers lie among the FFT's bins
        if (period := self._period(spacing)) is not None:
            direction = 1 if spacing is None or spacing * step > 0 else -1
            bins = direction * np.arange(k.size)
        else:
            period = fast_length(2 * count)
            place = k * (step * period / (2 * math.pi))
            if np.ptp(place) > period:
                place = np.mod(place, period)
            first = math.floor(place.min()) - MARGIN
            self.between = place - first
            bins = first % period + np.arange(int(self.between.max()) + MARGIN + 1)
        self.period, self.length, self._bins = period, min(period, count), bins % period
        is_run = bins[0] == 0 and bins[-1] == bins.size - 1 < period
        self._picked = slice(bins.size) if is_run else self._bins
        self._to_middle = cis(
            np.asarray(self._bins * (count // 2) % period, float) * (2 * math.pi / period)
        )

    def lengthened(self, count: int) -> Axis:
        """The same sums over another number of samples."""
        return Axis(count, self.step, self.k, self._spacing)

    def _period(self, spacing: float | None) -> int | None:
        if self.k.size == 1 or self.count == 1:
            return 1
        if spacing is None:
            return None
        period = 2 * math.pi / abs(self.step * spacing)
        rounding = 8 * EPSILON * (1 + np.abs(self.k).max() / abs(spacing * self.k.size))
        if not _pays_to_fold(period / 1.2, self.count, self.k.size):
            return None
        return round(period) if abs(period - round(period)) <= rounding * period else None

    @cached_property
    def weights(self) -> ComplexArray:
        if self.between is None:
            return cis(centred(self.count) * (-self.step * self.k[0]))
        response = stencil_response(centred(self.count) * (2 * math.pi / self.period))
        return np.asarray(1 / response, np.complex128)

    @property
    def table_length(self) -> int:
        return self._bins.size

    def table(self, folded: ComplexArray, out: ComplexArray) -> None:
        """Sets `out` to the FFT along the first axis, at the bins that are needed."""
        from scipy import fft

        if self.period > 1:
            folded = fft.fft(folded, self.period, axis=0, overwrite_x=True)
        np.multiply(folded[self._picked], self._to_middle[:, None], out=out)

    def sums(self, folded: ComplexArray, out: ComplexArray) -> None:
        """Sets `out` to the sums along the first axis, one row for each wavenumber."""
        if self.between is None:
            self.table(folded, out)
            return
        table = np.empty((self.table_length, folded.shape[1]), np.complex128)
        self.table(folded, table)
        out[...] = _core.interpolated_rows(_as_real(table), self.between).view(complex)


def _as_real(array: ComplexArray) -> NDArray[Any]:
    return np.ascontiguousarray(array).view(np.float64)


class Transform:
    """The sums over a grid: at every kx with every ky if `is_grid`, and else at the pairs.

    Several `layers` of samples are summed side by side, along the first axis of every array.
    """

    def __init__(self, across: Axis, down: Axis, is_grid: bool, layers: int) -> None:
        self.across, self.down, self._is_grid, self._layers = across, down, is_grid, layers
        # Few pairs are summed down each column directly; many are interpolated from a table.
        is_many = across.k.size > across.table_length
        self._is_tabled = not is_grid and is_many and min(across.count, down.count) > 1
        self._is_direct = not is_grid and not self._is_tabled
        self._rows = down.count if self._is_direct else down.length
        self._columns = across.table_length if self._is_tabled else across.k.size

    @property
    def row_weights(self) -> ComplexArray:
        return np.ones(self.down.count, np.complex128) if self._is_direct else self.down.weights

    @property
    def stored(self) -> int:
        """How many complex numbers of a layer are held at once, beside the result."""
        return self._columns * (self._rows + self._is_tabled * self.down.table_length)

    def of_rows(self, add_rows: AddRows, threads: Threads) -> ComplexArray:
        """The sums. `add_rows` applies `row_weights`, and the weights of the axis `across`."""
        across, down = self.across, self.down
        if across.count * down.count + self.stored < _WORTH_THREADS:
            threads = threads.alone()
        middle = np.empty((self._layers, self._rows, self._columns), np.complex128)
        folds = -(-down.count // self._rows)
        at_once = max(_BLOCK // across.count, 1)
        height = max(_BLOCK // max(across.period, self._columns), 4)
        transform = across.table if self._is_tabled else across.sums

        def along_x(first: int, threads: Threads) -> None:
            count = min(height, self._rows - first)
            sums = np.zeros((self._layers, count, across.period), np.complex128)
            rows = np.add.outer(first + np.arange(count), self._rows * np.arange(folds)).ravel()
            rows = rows[rows < down.count]
            for start in range(0, rows.size, at_once):
                some = rows[start : start + at_once]
                add_rows(some, some % self._rows - first, sums)
                threads.report(start / rows.size)
            for layer, folded in zip(middle, sums, strict=True):
                transform(folded.T, layer[first : first + height].T)

        threads.run(along_x, range(0, self._rows, height))
        sums = self._along_y(middle, threads.part(1, 0))
        return np.array([self._interpolated(table) for table in sums]) if self._is_tabled else sums

    def of_arrays(self, samples: ComplexArray, threads: Threads) -> ComplexArray:
        """The sums of samples that are at hand."""
        down, across = self.row_weights, self.across.weights

        def add_rows(rows: NDArray[np.intp], targets: NDArray[np.intp], sums: ComplexArray) -> None:
            for folded, layer in zip(sums, samples, strict=True):
                _core.fold_samples(folded, layer[rows], down[rows], targets, across)

        return self.of_rows(add_rows, threads)

    def _along_y(self, middle: ComplexArray, threads: Threads) -> ComplexArray:
        down = self.down
        width = max(_BLOCK // max(down.period, down.k.size * self._is_grid), 4)
        length = down.table_length if self._is_tabled else down.k.size
        shape = (length,) if self._is_direct else (length, self._columns)
        # Each block of columns is read before it is written, so the sums may take their place.
        is_in_place = self._layers == 1 and not self._is_direct and length <= self._rows
        sums = middle[:, :length] if is_in_place else np.empty((self._layers, *shape), complex)
        transform = down.table if self._is_tabled else down.sums

        def along_y(first: int, threads: Threads) -> None:
            some = slice(first, first + width)
            if self._is_direct:
                angles = np.outer(centred(down.count) * -down.step, down.k[some])
                sums[:, some] = (middle[..., some] * cis(angles)).sum(axis=1)
                return
            for layer, folded in zip(sums, middle, strict=True):
                transform(folded[:, some], layer[:, some])

        threads.run(along_y, range(0, self._columns, width))
        return sums

    def _interpolated(self, table: ComplexArray) -> ComplexArray:
        x, y = self.across.between, self.down.between
        assert x is not None
        assert y is not None
        parts = _as_real(table).reshape(*table.shape, 2)
        return _core.interpolated_points(parts, x, y).view(complex)[:, 0]
