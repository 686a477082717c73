"""Two sheets on a line, along a track of sources: an integral on a line, of a field on a line.

Let the argument of a sheet be s = m . v, and C_jk = m_j . m_k times the smaller area over f. With
the outer sheet's s fixed, the integral across it is the inner sheet's own field A, at the frequency
nu = 1 / (C_ii - C_io^2 / C_oo). So with gamma = C_io / C_oo, and o for the places of the source,

    E = 1 / sqrt(2 pi i C_oo) * integral of exp(i r^2 / 2 C_oo) g(o_o + r) A(o_i + gamma r) dr,

where g is the wave behind the outer sheet. The trapezoid rule under a window gives it. For sources
at even steps t along a straight track, A depends on p = gamma r + c t. The chirp couples r and t
only by their product, which is (p^2 - gamma^2 r^2 - c^2 t^2) / (2 gamma c). So a whole segment of
the track is one correlation, by FFT, as in Bluestein's chirp transform.
"""

from __future__ import annotations

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.accuracy import held_shortfalls
from .._calls.options import Options
from .._calls.progress import Report
from .._calls.threads import Threads
from .._fourier.line_wave import LineWaves
from .._fourier.potential import potential_of
from .._fourier.transform import EPSILON, LEAST_ROUNDING, cis, fast_length
from .._solve.request import WHOLE_LINE, Request
from .._solve.solve import solve
from .._solve.solver import Errors
from .sheets import LEAST_SINE, Alike, Indices, Sheet
from .solver import LayerSolver, stack_of

_ERROR_SHARE = 0.2  # of the tolerance, for the window and the step
_SAFETY = 100.0  # the bands and the window's leak aim this far below it, as caustics magnify them
_INNER_SHARE = 0.02  # of the tolerance, for the inner field
_INNER_GAIN = 3.0  # the error of E over the rms error of the inner field, at most
_ROUNDING_SHARE = 0.15  # of the tolerance: for long segments, and again for uneven sources
_ROUNDED_PLACES = 8.0  # sources that are uneven by this many roundings still count as even
_MOST_SAMPLES = 1 << 24  # of one segment of the track
_LARGEST_COUNT = 1e18  # counts of samples are capped here, so that they fit whole numbers
# These decide only the speed and the memory. Costs are in complex exponentials.
_OUTER_COST, _INNER_COST, _CHANNEL_COST, _PRODUCT_COST = 1.5, 3.0, 2e4, 10.0
_SAMPLES_AT_A_TIME = 1 << 16
_MOST_PADDING = 4.0  # the inner field is an FFT, unless that needs this many times its samples


class TwoLinesSolver(LayerSolver):
    """The sheets may hold screens. At right angles, the field is the product of their own."""

    name = "two lines"

    @classmethod
    def applies(cls, request: Request) -> bool:
        return [sheet.is_line for sheet in stack_of(request).sheets] == [True, True]

    def refusal(self) -> str | None:
        return None if self.cost() < math.inf else ""

    def cost(self) -> float:
        return _PRODUCT_COST * self.pixels.size if self._is_product else self._cost_of_tracks

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        errors, rounding = np.empty((2, self.pixels.size))

        def work(channel: tuple[RealArray, Indices], threads: Threads) -> None:
            some = channel[1]
            values[0, some], errors[some], rounding[some] = self._track(*channel).field(threads)

        if not self._is_product:
            Threads(self.options.thread_count, report).run(work, self._channels)
            return Errors(errors, rounding=rounding)
        f, options = self.pixels.frequencies, self.options._replace(tol=self.tol / 4)
        with held_shortfalls() as held:
            (first, of_first), (second, of_second) = (
                _line_field(sheet, f, places, sheet.area / sheet.unit**2 / f, options)
                for sheet, places in zip(self.sheets, self.pixels.places, strict=True)
            )
        values[0] = self.pixels.flat(first * second)
        errors[:] = self.pixels.flat(of_first * np.abs(second) + of_second * np.abs(first))
        return Errors(errors, rounding=None if held else errors.copy())

    @property
    def _is_product(self) -> bool:
        return abs(math.cos(self.sheets[0].angle - self.sheets[1].angle)) <= 4 * EPSILON

    @cached_property
    def _channels(self) -> list[tuple[RealArray, Indices]]:
        """In ascending order of frequency."""
        return list(Alike(self.pixels, [self.pixels.frequencies]))

    @cached_property
    def _cost_of_tracks(self) -> float:
        if not all(potential_of(sheet.lens, True).is_at_most_linear for sheet in self.sheets):
            return math.inf
        ends = (self._track(*self._channels[k]).cost for k in (0, -1))
        return len(self._channels) * (_CHANNEL_COST + max(ends))

    def _track(self, frequency: RealArray, members: Indices) -> Track:
        """Either sheet may be the outer one."""
        places, options = self.pixels.take(members).places, self.options._replace(tol=self.tol)
        tracks = (Track(self.sheets[::k], places[::k], frequency[0], options) for k in (1, -1))
        return min(tracks, key=lambda track: track.cost)


def _line_field(sheet: Sheet, f: Any, places: Any, variance: Any, options: Options) -> Any:
    """The field of one sheet at nu = 1 / `variance`, and its error."""
    point = {"kappa": -sheet.radians(f) * variance, "beta": places, "nu": 1 / variance}
    options = options._replace(return_error=True, progress=False)
    return solve(Request(sheet.lens, options, limits=WHOLE_LINE), point)


class _Segment(NamedTuple):
    """The grids for so many neighbouring `sources`. Along r are the `samples`, `step` apart.

    In p, neighbouring samples lie `of_sample` points apart, and neighbouring sources `of_source`.
    """

    sources: int
    samples: int
    step: float
    of_sample: int
    of_source: int

    @property
    def length(self) -> int:
        return self.of_sample * (self.samples - 1) + self.of_source * (self.sources - 1) + 1


class Track:
    """The sources of one channel, with one choice of the outer sheet."""

    def __init__(self, sheets: list[Sheet], places: RealArray, f: float, options: Options) -> None:
        """The inner sheet is the first, and each has a row of `places`."""
        inner, outer = self._sheets = sheets
        self._places, self._f, self._options = places, f, options
        nearer, further = sorted([inner.area, outer.area])
        cosine, sine = math.cos(turn := inner.angle - outer.angle), math.sin(turn)
        # The share of the inner sheet's variance that is left once the outer place is fixed.
        left = max(sine**2 + cosine**2 * (further - nearer) / further, LEAST_SINE**2)
        self._variance = outer.area / outer.unit**2 / f
        self._inner_variance = left * inner.area / inner.unit**2 / f
        self._gamma = cosine * nearer / outer.area * outer.unit / inner.unit
        self._depth = math.log(_SAFETY / (_ERROR_SHARE * options.tol))
        self._bands = [
            potential_of(s.lens, True).band_on_line(s.radians(f), self._depth) for s in sheets
        ]
        # No wave is deflected further along r than this.
        self._reach = self._variance * (abs(self._gamma) * self._bands[0] + self._bands[1])
        size = places.shape[1]
        self._steps = (self._places[:, -1] - self._places[:, 0]) / max(size - 1, 1)
        self._drift = float(self._steps[0] - self._gamma * self._steps[1])  # c
        self._rounding = EPSILON * float(np.abs(self._places).max(axis=1) @ self._bands)
        allowed = max(_ROUNDING_SHARE * options.tol, _ROUNDED_PLACES * self._rounding)
        halvings = size.bit_length() if self._drift and self._unevenness() <= allowed else 0
        sizes = {-(-size // 2**k) for k in range(halvings)}
        self.cost, self._segment = min(map(self._cost_and_grids, sizes | {1}))

    def _unevenness(self) -> float:
        """The phase by which the field may be off if the sources are taken to be at even steps."""
        even = self._places[:, :1] + np.outer(self._steps, np.arange(self._places.shape[1]))
        return float(np.abs(self._places - even).max(axis=1) @ self._bands)

    def _window(self, sources: int) -> _core.Edges:
        """It is flat wherever a ray reaches a source."""
        half = self._reach + abs(float(self._steps[1])) * (sources - 1) / 2
        width = math.sqrt(self._variance) * _core.edge_width(self._depth)
        return _core.Edges((-half, half), width, self._depth, True)

    def _cost_and_grids(self, sources: int) -> tuple[float, _Segment]:
        half = self._window(sources).outer[1]
        # The rule adds the field of sources that lie 2 pi C / step away, which no ray may reach.
        step = math.pi * self._variance / half
        of_sample = of_source = 1
        if sources > 1:
            ratio = min(abs(self._gamma * step / self._drift), _LARGEST_COUNT)
            of_sample, of_source = (
                max(math.floor(ratio), 1),
                math.ceil(1 / max(min(ratio, 1), 1 / _LARGEST_COUNT)),
            )
            step = abs(self._drift / self._gamma) * of_sample / of_source
        segment = _Segment(
            sources, math.ceil(min(2 * half / step, _LARGEST_COUNT)) + 1, step, of_sample, of_source
        )
        # A longer segment has larger phases, which must not add much to the rounding.
        is_exact = self._chirp_rounding(sources) <= 1.5 * self._chirp_rounding(1) + (
            _ROUNDING_SHARE * self._options.tol
        )
        if segment.length > _MOST_SAMPLES or not is_exact:
            return math.inf, segment
        each = _OUTER_COST * segment.samples + _INNER_COST * segment.length
        return each * math.ceil(self._places.shape[1] / sources), segment

    def _chirp_rounding(self, sources: int) -> float:
        """From that of the chirps' rates, at the farthest ray of a segment."""
        farthest = self._reach + abs(float(self._steps[1])) * (sources - 1) / 2
        return float(EPSILON * farthest * farthest / self._variance / 2)

    def field(self, threads: Threads) -> tuple[ComplexArray, RealArray, RealArray]:
        """E at the sources, its error, and the part of that which is rounding."""
        size, segment = self._places.shape[1], self._segment
        middles = self._places
        if segment.sources > 1:
            index = np.arange(0, size, segment.sources) + (segment.sources - 1) / 2
            middles = self._places[:, :1] + np.outer(self._steps, index)
        at_once = max(_SAMPLES_AT_A_TIME // segment.length, 1)
        parts = []
        for first in range(0, middles.shape[1], at_once):
            parts.append(self._of_segments(middles[:, first : first + at_once], threads))
            threads.report(min((first + at_once) / middles.shape[1], 1))
        field, error = (
            np.concatenate(arrays).ravel()[:size] for arrays in zip(*parts, strict=True)
        )
        heights = (
            abs(s.radians(self._f)) * potential_of(s.lens, True).height for s in self._sheets
        )
        floor = EPSILON * (LEAST_ROUNDING + _INNER_GAIN * sum(heights)) + self._rounding
        floor += self._chirp_rounding(segment.sources)
        floor += self._unevenness() if segment.sources > 1 else 0
        scale, of_rule = np.maximum(np.abs(field), 1), _ERROR_SHARE * self._options.tol
        return field, _INNER_GAIN * error + (of_rule + floor) * scale, floor * scale

    def _phase(self, which: int, places: RealArray) -> RealArray:
        """That of the inner sheet, which is 0, or of the outer one."""
        sheet = self._sheets[which]
        psi = potential_of(sheet.lens, True).whole(places.reshape(1, -1), np.zeros((1, 1)))
        return np.asarray(sheet.radians(self._f) * psi.reshape(places.shape))

    def _of_segments(self, middles: RealArray, threads: Threads) -> tuple[ComplexArray, RealArray]:
        """One row for each segment. Its middle has these places on the two sheets."""
        from scipy import fft

        sources, count, step, of_sample, of_source = segment = self._segment
        variance, travel = self._variance, float(self._steps[1])
        r = _symmetric(count) * math.copysign(step, self._gamma)  # so that p rises along them
        outer = cis(self._phase(1, middles[1, :, None] + r))
        outer *= self._window(sources).at(r) * _chirp(step * step / (2 * variance), count)
        inner, error = self._inner_field(middles[0], segment, threads)
        if sources == 1:
            sums = np.einsum("kn,kn->k", outer, inner)[:, None]
        else:
            # The phase -travel r t / variance, as a rate times the squares of the points of p.
            rate = -travel * step / (2 * variance * of_sample * of_source)
            rate *= math.copysign(1, self._gamma * self._drift)
            spread = np.zeros((len(outer), length := fast_length(segment.length)), np.complex128)
            spread[:, : of_sample * count : of_sample] = outer * _chirp(-rate, count, of_sample)
            product = fft.fft(inner * _chirp(rate, segment.length), length)
            product *= fft.ifft(spread, norm="forward", overwrite_x=True)
            sums = fft.ifft(product, overwrite_x=True)[:, : of_source * sources : of_source]
            sums = sums[:, :: 1 if self._drift > 0 else -1] * _chirp(-rate, sources, of_source)
            sums *= _chirp(travel * travel / (2 * variance), sources)
        factor = step / np.sqrt(2j * math.pi * variance)
        return factor * sums, np.broadcast_to(error[:, None], sums.shape)

    def _inner_field(
        self, middles: RealArray, segment: _Segment, threads: Threads
    ) -> tuple[ComplexArray, RealArray]:
        """A at each p about the `middles`, and its rms error in each row."""
        tol, variance, depth = _INNER_SHARE * self._options.tol, self._inner_variance, self._depth
        # The step of p is short enough for the band of the inner wave.
        step, length = abs(self._gamma) * segment.step / segment.of_sample, segment.length
        # A window, as above, whose edges add only such waves as these samples hold.
        width = max(math.sqrt(variance) * _core.edge_width(depth), 8 * depth * step / math.pi)
        half = step * length / 2 + variance * min(math.pi / step, 1.5 * self._bands[0])
        edges = _core.Edges((-half, half), width, depth, True)
        if (padded := 2 * edges.outer[1] / step) > _MOST_PADDING * length:
            places = middles[:, None] + _symmetric(length) * step
            options = self._options._replace(tol=tol, threads=threads.number)
            with held_shortfalls():
                field, errors = _line_field(self._sheets[0], self._f, places, variance, options)
            return field, np.sqrt(np.mean(errors * errors, axis=1))
        count = fast_length(padded)
        first = (count - length) // 2
        p = (np.arange(count) - first - (length - 1) / 2) * step
        wave = cis(self._phase(0, middles[:, None] + p)) * edges.at(p)
        field = LineWaves(wave, step, 1 / variance, edges, math.inf).at_steps(count)
        return field[:, first : first + length], np.full(middles.size, tol)


def _symmetric(count: int) -> RealArray:
    return np.arange(count, dtype=np.float64) - (count - 1) / 2


def _chirp(rate: float, count: int, stride: int = 1) -> ComplexArray:
    """exp(i rate n^2), for `count` values of n that lie `stride` apart about 0.

    The chirps of a correlation all but cancel, so their whole turns are dropped exactly: by whole
    numbers that wrap round at 2^64.
    """
    squares = (stride * np.arange(1 - count, count, 2, dtype=np.int64)) ** 2  # of 2 n
    rest, whole = math.modf(math.ldexp(math.fmod(rate / (8 * math.pi), 1), 64))
    turns = (squares.view(np.uint64) * np.uint64(int(whole) % 2**64)).view(np.int64)
    return cis(math.ldexp(2 * math.pi, -64) * (turns + rest * squares))
