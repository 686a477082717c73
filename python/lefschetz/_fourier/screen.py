"""The solver for one screen, with or without a shear: it shares refined grids among channels."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .._calls.progress import Report
from .._calls.threads import Threads
from .._solve.request import Request
from .._solve.solver import Errors, flatness
from .channels import Channel, channels, fewest_channels
from .plane_waves import PlaneWaves, Refinement, refinement, too_strong
from .potential import potential_of
from .shared_rows import shared_rows
from .solver import FourierSolver

_Task = tuple[Channel, PlaneWaves]

_SHARED_ROW_SHARE = 0.2  # of the tolerance, for a row that is interpolated between channels
# These decide only the speed and the memory.
_SHARED_GRID = 0.75  # a grid also serves the channels that need this share of its samples
_SMALL_GRID = 1 << 22  # each thread may hold one of its own
# Each channel of a band keeps a row and a column of the grid; a burst has very many channels.
_KEPT_IN_BAND, _FEWEST_IN_BAND = 1 << 22, 16
_WORTH_THREADS = 1 << 16  # samples in a channel
_CHANNEL_COST, _SAMPLE_COST = 10_000, 0.5  # in complex exponentials


class ScreenSolver(FourierSolver):
    """The field of a lens that is periodic, but for a shear."""

    name = "screen"

    @classmethod
    def applies(cls, request: Request) -> bool:
        if not (request.lens._is_periodic and super().applies(request)):
            return False
        return potential_of(request.lens, request.on_line).is_periodic

    def refusal(self) -> str | None:
        sources = self.sources
        screen, strongest = self.potential.screens[0], self._strongest(sources)
        return flatness(self.potential.far_plane, sources) or too_strong(
            screen, strongest, self.options.tol
        )

    def cost(self) -> float:
        sources = self.sources
        grid = refinement(self.potential.screens[0], self._strongest(sources), self.options.tol)
        return fewest_channels(sources) * (_CHANNEL_COST + _SAMPLE_COST * math.prod(grid.shape))

    def fill(self, values: ComplexArray, report: Report) -> Errors:
        errors = np.empty(values.shape)
        every = self._beyond_zero_frequency(channels(self.sources), values, errors)

        def work(task: _Task, threads: Threads) -> None:
            task[0].store(*task[1].field(threads, with_shear=True), values, errors)

        threads, done = Threads(self.options.thread_count, report), 0
        for shape, band in self._bands(every):
            ripple = self.potential.screens[0].function.ripple(shape)
            part = threads.part(done / len(every), len(band) / len(every))
            derivatives = self.options.with_derivatives
            tasks = [
                (c, PlaneWaves(self.potential, ripple, c, grid, derivatives)) for c, grid in band
            ]
            if self._share_rows(ripple, tasks, part):
                part = part.part(1, 0)
            if ripple.size > _SMALL_GRID:
                for index, task in enumerate(tasks):
                    work(task, part.part(index / len(band), 1 / len(band)))
            else:
                is_small = ripple.size + band[0][0].positions.size < _WORTH_THREADS
                (part.alone() if is_small else part).run(work, tasks)
            done += len(band)
        return Errors(errors)

    def _share_rows(self, ripple: RealArray, tasks: list[_Task], threads: Threads) -> bool:
        """Sums the rows of a dynamic spectrum's channels together, and says if that paid."""
        if self._on_line or not all(waves.needs_one_row for _, waves in tasks):
            return False
        strengths = self.potential.screens[0].weight * np.array([c.strength for c, _ in tasks])
        tol = _SHARED_ROW_SHARE * self.options.tol
        rows = shared_rows(ripple, strengths, lambda k: tasks[k][1].row_weights(), tol, threads)
        for k, total in rows.items():
            tasks[k][1].use_row(total, tol)
        return bool(rows)

    def _bands(
        self, every: list[Channel]
    ) -> Iterator[tuple[tuple[int, ...], list[tuple[Channel, Refinement]]]]:
        """The channels in bands, each with a grid that is fine enough for all of them."""
        shape: tuple[int, ...] = ()
        band: list[tuple[Channel, Refinement]] = []
        for channel in sorted(every, key=lambda c: -abs(c.strength)):
            own = PlaneWaves.refinement(self.potential, channel, self.options)
            is_full = len(band) >= _FEWEST_IN_BAND and len(band) * sum(shape) > _KEPT_IN_BAND
            if is_full or (band and math.prod(own.shape) < _SHARED_GRID * math.prod(shape)):
                yield shape, band
                band = []
            shape = tuple(map(max, shape, own.shape)) if band else own.shape
            band.append((channel, own))
        if band:
            yield shape, band
