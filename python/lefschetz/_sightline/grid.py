"""Carries the wave from plane to plane, for sheets that span few Fresnel lengths.

The wave is sampled in each plane, on a grid of its own. An FFT gives its plane waves, each of which
crosses the gap with the factor exp(-i q^2 F^2 / 2), and a chirp transform sums them on the next
grid. The error is judged by doing all of it again with wider windows and shorter steps. Observers
who see the same sheets share all but the last sum.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import cached_property, partial

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._base.groups import groups
from .._calls.progress import Report
from .._calls.threads import Threads
from .._fourier.potential import potential_of
from .._fourier.transform import EPSILON, cis, fast_length
from .._solve.request import Request
from .._solve.solver import Errors
from .plan import Plan, Stage, depth_for
from .refinement import OFF_CENTRE, refined_samples
from .sheets import Alike, Indices, Motion, axes_of, by_sheet
from .solver import LayerSolver
from .survey import Seen

_GROWTH, _MOST_RUNS = 1.2, 5  # of the windows and the bands, from each run to the next
_ERROR_OVER_CHANGE = 3.0  # enough even if the error fell only as the square of the step
_ROUNDING = 30 * EPSILON  # for each radian of the largest phase
# The limits: a plane of so many samples takes about 1 GB, and so many in all about ten minutes.
_MOST_SAMPLES, _MOST_WORK, _MOST_FEATURES = 1 << 24, 3e9, 20_000
_PROFILES_A_SAMPLE = 8  # so many take as long as the transforms
_SAMPLE_COST = 5.0  # in complex exponentials
_LOOSER_TOLS = (1e-8, 1e-6, 1e-4, 1e-3, 1e-2)  # that a refusal may suggest
_OVERHEAD = 10_000  # of a plane, in samples
_VALUES_AT_A_TIME = 1 << 18  # bounds the memory
_Task = tuple[RealArray, Indices]  # the sheets' relative places and a frequency; and their pixels
_TILES = {1: 16.0, 2: 1.0}  # observers share a run within so many windows; speed only


class PropagationSolver(LayerSolver):
    """Its cost is that of the samples, for each frequency and each position of the sheets."""

    name = "propagation"
    planning = 2e5

    def __init__(self, request: Request) -> None:
        super().__init__(request)
        self._axes, self._works = axes_of(self.sheets), dict[float, float]()
        self._matrix = np.concatenate([sheet.matrix for sheet in self.sheets]) @ self._axes.T

    def refusal(self) -> str | None:
        if self.cost() < math.inf:
            return None
        reason = "The grids that would carry the wave from plane to plane are too large"
        if self._work(self.tol) < math.inf:
            count = self.pixels.size * _MOST_WORK / self._work(self.tol)
            return f"{reason} for so many pixels, but could do about {count:.1g}."
        for tol in (looser for looser in _LOOSER_TOLS if looser > self.options.tol):
            if (work := self._work(tol)) < math.inf:
                few = f" for about {self.pixels.size * _MOST_WORK / work:.1g} pixels"
                return f"{reason}, but would fit at tol = {tol:g}{few * bool(work > _MOST_WORK)}."
        return f"{reason} at any tol."

    def cost(self) -> float:
        return _SAMPLE_COST * work if (work := self._work(self.tol)) <= _MOST_WORK else math.inf

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        errors, floors = np.full(self.pixels.size, np.inf), np.zeros(self.pixels.size)
        tol = self.tol

        def work(task: _Task, threads: Threads) -> None:
            for members in self._tiles(task, tol):
                (plan, observers), before = self._plan(task, members, tol), None
                for run in range(_MOST_RUNS):
                    stages = plan.stages(_GROWTH**run)
                    if max(self._sizes(stages)) > 2 * _MOST_SAMPLES:
                        break
                    values[0, members] = field = self._field(stages, observers, plan.negligible)
                    if before is not None:
                        scale, floor = np.maximum(np.abs(field), 1), _rounding(stages)
                        error = _ERROR_OVER_CHANGE * np.abs(field - before)
                        error += (floor + 2 * len(self.sheets) * plan.negligible) * scale
                        errors[members], floors[members] = error + plan.left_out, floor * scale
                        if (errors[members] <= (tol + floor) * scale).all():
                            break
                    before = field
                    threads.report(0.5)

        Threads(self.options.thread_count, report).run(work, self._tasks)
        return Errors(errors, rounding=floors)

    @cached_property
    def _motion(self) -> Motion:
        return Motion.of(self._matrix, self.pixels.places)

    @cached_property
    def _observers(self) -> RealArray:
        return np.array([self.pixels.flat(row) for row in self._motion.shifts])

    @cached_property
    def _tasks(self) -> Alike:
        return Alike(self.pixels, [*self._motion.rest, self.pixels.frequencies])

    def _work(self, tol: float) -> float:
        """About the number of samples in all, as a few pixels show; infinite if a grid is huge."""
        if max(len(sheet.features) for sheet in self.sheets) > _MOST_FEATURES:
            return math.inf
        if tol not in self._works:
            works = []
            tasks = self._tasks
            for k in {0, len(tasks) // 2, len(tasks) - 1}:
                tiles = list(self._tiles(tasks[k], tol))
                plan, _ = self._plan(tasks[k], tiles[len(tiles) // 2], tol)
                sizes = self._sizes(plan.stages(_GROWTH))
                work = 2 * len(tiles) * sum(size + _OVERHEAD for size in sizes)
                works.append(work if max(sizes) <= _MOST_SAMPLES else math.inf)
            profiles = np.mean([sheet.cost for sheet in self.sheets])
            self._works[tol] = len(tasks) * np.mean(works) * (1 + profiles / _PROFILES_A_SAMPLE)
        return self._works[tol]

    def _tiles(self, task: _Task, tol: float) -> Iterator[Indices]:
        """Groups of observers who stand near each other."""
        members = task[1]
        if members.size == 1:
            yield members
            return
        nearest = self._plan(task, members[:1], tol)[0].stages(1)[0]
        width, observers = (
            nearest.window.outer * _TILES[len(self._axes)],
            self._observers[:, members],
        )
        tiles = (observers - observers.min(axis=1, keepdims=True)) // width
        for _, some in groups(list(tiles), members.size):
            yield members[some]

    def _plan(self, task: _Task, members: Indices, tol: float) -> tuple[Plan, RealArray]:
        """The plan, and the observers' places from the middle of them."""
        observers = self._observers[:, members]
        middle = (observers.min(axis=1) + observers.max(axis=1)) / 2
        observers = observers - middle[:, None]
        places = by_sheet(self.sheets, self._matrix @ middle + task[0][:-1])
        seen = [
            Seen(sheet, float(task[0][-1]), place, depth_for(tol))
            for sheet, place in zip(self.sheets, places, strict=True)
        ]
        return Plan(seen, float(np.linalg.norm(observers, axis=0).max()), tol), observers

    def _sizes(self, stages: list[Stage]) -> list[float]:
        """The samples of each plane; on a line, those of its padded transform."""
        if len(self._axes) == 2:
            return [(2.0 * stage.half + 1) ** 2 for stage in stages]
        return [4.0 * stage.half for stage in stages]

    def _field(self, stages: list[Stage], observers: RealArray, negligible: float) -> ComplexArray:
        """One run. The arrays are indexed by y and x; on a line they have one row."""
        wave: ComplexArray | float = 1.0
        for stage, nearer in zip(stages[::-1], [*stages[-2::-1], None], strict=True):
            axis, behind = _axis(stage), partial(self._behind, stage)
            if stage.is_refined:
                samples = refined_samples(
                    behind, stage.sheets, axis, stage.window.depth, negligible
                )
            else:
                samples = behind(axis, axis if len(self._axes) == 2 else np.zeros(1))
            samples *= wave
            gap = _Gap(stage, _axis(nearer)[-1] if nearer else np.abs(observers).max())
            for _ in self._axes:
                samples = gap.crossed(samples, nearer)
                samples = samples.T if len(self._axes) == 2 else samples
            wave = samples
        return gap.at_points(samples, observers)

    def _behind(self, stage: Stage, x: RealArray, y: RealArray) -> ComplexArray:
        """The factor by which a plane and its window multiply the wave."""
        phase = np.zeros((y.size, x.size))
        for seen in stage.sheets:
            sheet = seen.sheet
            if sheet.is_line:
                rates = sheet.matrix[0] @ self._axes.T
                along = seen.place + rates[0] * x + (rates[1] * y[:, None] if y.size > 1 else 0)
                psi = potential_of(sheet.lens, True).whole(along.reshape(1, -1), np.zeros((1, 1)))
            else:
                at = seen.place @ sheet.directions
                grid = at[0] + x[None] / sheet.unit, at[1] + y[None] / sheet.unit
                psi = potential_of(sheet.on_sky, False).whole(*grid)
            phase += seen.radians * psi.reshape(phase.shape)
        wave = cis(np.nan_to_num(phase, copy=False, posinf=0, neginf=0))
        wave *= stage.window.at(x)
        return wave * stage.window.at(y)[:, None] if y.size > 1 else wave


class _Gap:
    """The way from one plane to points within `reach` of the line, along the last axis."""

    def __init__(self, stage: Stage, reach: float) -> None:
        # No plane wave may come round the period of the transform.
        period = stage.step * stage.half + reach + stage.band.outer * stage.gap
        self._length = fast_length(max(period / stage.step, 2 * stage.half + 1))
        self._spacing = 2 * math.pi / (self._length * stage.step)
        most = min(math.ceil(stage.band.outer / self._spacing), (self._length - 1) // 2)
        self._orders = np.arange(-most, most + 1)
        self._q = q = self._spacing * self._orders.astype(float)
        from_first = 2 * math.pi / self._length * (self._orders * stage.half % self._length)
        phase = from_first - q * (OFF_CENTRE * stage.step + q * stage.gap / 2)
        self._factors = cis(phase) * stage.band.at(q) / self._length

    def crossed(self, samples: ComplexArray, nearer: Stage | None) -> ComplexArray:
        """The wave on the grid of the `nearer` plane; or if there is none, its plane waves."""
        from scipy import fft

        factors, count = self._factors, self._orders.size
        if nearer:
            # Bluestein's chirp transform, by n m = (n^2 + m^2 - (m - n)^2) / 2.
            rate, half = self._spacing * nearer.step / 2, nearer.half
            factors = factors * cis(rate * self._orders * (self._orders + 2 * OFF_CENTRE))
            lags = np.arange(-half - count // 2, half + count // 2 + 1.0)
            kernel = fft.fft(cis(-rate * lags * lags), fast_length(lags.size))
            last = cis(rate * np.arange(-half, half + 1.0) ** 2)
        result = np.empty((len(samples), 2 * nearer.half + 1 if nearer else count), complex)
        rows = _VALUES_AT_A_TIME // max(self._length, result.shape[1]) + 1
        for first in range(0, len(samples), rows):
            waves = fft.fft(samples[first : first + rows], self._length)[:, self._orders] * factors
            if nearer:
                waves = fft.ifft(fft.fft(waves, kernel.size) * kernel, overwrite_x=True)
                waves = waves[:, count - 1 : count + 2 * half] * last
            result[first : first + rows] = waves
        return result

    def at_points(self, waves: ComplexArray, points: RealArray) -> ComplexArray:
        """The sum of the plane waves at each column of `points`."""
        sums = []
        for some in np.array_split(
            points, points.shape[1] * self._q.size // _VALUES_AT_A_TIME + 1, 1
        ):
            along = [cis(self._q[:, None] * row) for row in some if row.size]
            if along:
                sums.append((waves @ along[0] * (along[1] if along[1:] else 1)).sum(axis=0))
        return np.concatenate(sums)


def _axis(stage: Stage) -> RealArray:
    return stage.step * (np.arange(-stage.half, stage.half + 1) + OFF_CENTRE)


def _rounding(stages: list[Stage]) -> float:
    """From the phases of the chirps and of the sheets."""
    of_sheets = (
        abs(seen.radians)
        + seen.slopes[seen.scales > seen.fresnel].max(initial=0)
        * seen.sheet.unit
        * np.abs(seen.place).max()
        for stage in stages
        for seen in stage.sheets
    )
    return _ROUNDING * float(sum(stage.half for stage in stages) + sum(of_sheets))
