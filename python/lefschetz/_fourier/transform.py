"""Sums of samples[m, n] exp(-i (kx x_n + ky y_m)) over an even grid, at any wavenumbers.

Along an axis whose wavenumbers are even, with a step of 2 pi / M over the step of the grid, samples
that lie M apart have the same factor. So they are added first, which is called folding, and one
FFT of length M gives the sums exactly. Any other axis takes a non-uniform FFT. The samples arrive
a few rows at a time, and are never all in memory.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.gridding import MARGIN, stencil_response
from .._calls.threads import Threads

EPSILON = float(np.finfo(float).eps)
LEAST_ROUNDING = 30.0  # of a transform, in units of EPSILON
# These decide only the speed.
BLOCK = 1 << 15  # samples that are handled at once, and stay in the cache
_WORTH_THREADS = 1 << 20  # samples
_STENCIL_COST = 1.5  # of one interpolated value, in points of an FFT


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
    if spacing and _pays_to_fold(
        period := 2 * math.pi / abs(longest * spacing), extent / longest, wanted
    ):
        return 2 * math.pi / abs(fast_length(period) * spacing)
    return longest


def _pays_to_fold(period: float, count: float, wanted: int) -> bool:
    return period <= 2 * count + _STENCIL_COST * wanted


class Axis:
    """The sums along one axis of `count` samples, `step` apart, about the middle one.

    `spacing` is that of the wavenumbers `k`, if they are even. The samples are to be multiplied by
    `weights`, and folded to `period`.
    """

    def __init__(self, count: int, step: float, k: RealArray, spacing: float | None) -> None:
        self.count, self.step, self.k = count, step, k
        self.between: RealArray | None = None  # where the wavenumbers lie among the FFT's bins
        if period := self._folding_period(spacing):
            self.weights = _core.wave_behind(centred(count), -step * k[0])
            bins = np.arange(0, -k.size, -1) if spacing and spacing < 0 else np.arange(k.size)
        else:
            period = fast_length(2 * count)
            response = stencil_response(centred(count) * (2 * math.pi / period))
            self.weights = np.asarray(1 / response, np.complex128)
            place = k * (step * period / (2 * math.pi))
            if np.ptp(place) > period:
                place = np.mod(place, period)
            first = math.floor(place.min()) - MARGIN
            self.between = place - first
            bins = first % period + np.arange(int(self.between.max()) + MARGIN + 1)
        self.period, self.table_length = period, bins.size
        is_run = bins[0] == 0 and bins[-1] == bins.size - 1 < period
        self._bins = slice(bins.size) if is_run else bins % period
        turns = np.asarray(bins * (count // 2) % period, float)
        self._to_middle = _core.wave_behind(turns[:, None], 2 * math.pi / period)

    def _folding_period(self, spacing: float | None) -> int | None:
        if self.k.size == 1 or self.count == 1:
            return 1
        if spacing is None:
            return None
        period = 2 * math.pi / abs(self.step * spacing)
        rounding = 8 * EPSILON * (2 + abs(self.k[0] / (spacing * self.k.size)))
        if not _pays_to_fold(period / 1.2, self.count, self.k.size):
            return None
        return round(period) if abs(period - round(period)) <= rounding * period else None

    def table(self, folded: ComplexArray, out: ComplexArray) -> None:
        """Sets `out` to the FFT along the first axis, at the bins that are needed."""
        from scipy import fft

        if self.period > 1:
            folded = fft.fft(folded, self.period, axis=0, overwrite_x=True)
        np.multiply(folded[self._bins], self._to_middle, out=out)

    def sums(self, folded: ComplexArray, out: ComplexArray) -> None:
        """Sets `out` to the sums along the first axis, one row for each wavenumber."""
        if self.between is None:
            self.table(folded, out)
            return
        table = np.empty((self.table_length, folded.shape[1]), np.complex128)
        self.table(folded, table)
        out[...] = _core.interpolated_rows(table.view(float), self.between).view(complex)


class Transform:
    """The sums over a grid: at every kx with every ky if `is_grid`, and else at the pairs.

    Several `layers` of samples are summed side by side, along the first axis of every array.
    """

    def __init__(self, across: Axis, down: Axis, is_grid: bool, layers: int) -> None:
        self._across, self._down, self._layers = across, down, layers
        # Few pairs are summed down each column directly; many are interpolated from a table.
        is_many = across.k.size > across.table_length
        self._is_tabled = not is_grid and is_many and min(across.count, down.count) > 1
        self._is_direct = not is_grid and not self._is_tabled
        self._rows = down.count if self._is_direct else min(down.period, down.count)
        self._columns = across.table_length if self._is_tabled else across.k.size
        # How many complex numbers of a layer are held at once, beside the result.
        self.stored = self._columns * (self._rows + self._is_tabled * down.table_length)

    def of(
        self,
        samples: Callable[[NDArray[np.intp]], ComplexArray],
        threads: Threads,
        factors: tuple[ComplexArray | float, ...] = (1.0, 1.0),
    ) -> ComplexArray:
        """The sums of `samples(rows)`, times the `factors` of their columns and of their rows."""
        across, down = self._across, self._down
        if across.count * down.count + self.stored < _WORTH_THREADS:
            threads = threads.alone()
        of_columns = factors[0] * across.weights
        of_rows = factors[1] * (np.ones_like(down.weights) if self._is_direct else down.weights)
        middle = np.empty((self._layers, self._rows, self._columns), np.complex128)
        at_once = max(BLOCK // across.count, 1)
        height = max(2 * BLOCK // max(across.period, self._columns), 4)
        transform = across.table if self._is_tabled else across.sums
        targets = np.arange(down.count) % self._rows

        def along_x(first: int, threads: Threads) -> None:
            block = middle[:, first : first + height]
            sums = np.zeros((*block.shape[:2], across.period), np.complex128)
            (rows,) = (targets // height == first // height).nonzero()
            for start in range(0, rows.size, at_once):
                some = rows[start : start + at_once]
                for folded, layer in zip(sums, samples(some), strict=True):
                    _core.fold_samples(
                        folded, layer, of_rows[some], targets[some] - first, of_columns
                    )
                threads.report(start / rows.size)
            for folded, out in zip(sums, block, strict=True):
                transform(folded.T, out.T)

        threads.run(along_x, range(0, self._rows, height))
        sums = self._along_y(middle, threads.part(1, 0))
        return np.array([self._interpolated(table) for table in sums]) if self._is_tabled else sums

    def _along_y(self, middle: ComplexArray, threads: Threads) -> ComplexArray:
        down = self._down
        length = down.table_length if self._is_tabled else down.k.size
        width = max(2 * BLOCK // (down.count if self._is_direct else max(down.period, length)), 4)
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
        x, y = self._across.between, self._down.between
        assert x is not None
        assert y is not None
        return _core.interpolated_points(table[..., None].view(float), x, y).view(complex)[:, 0]
