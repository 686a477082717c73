"""The solver for one screen, with or without a shear: it shares refined grids among channels."""

from __future__ import annotations

import math
from collections.abc import Iterator
from functools import partial

import numpy as np

from ...._base.arguments import ComplexArray, RealArray
from ...._calls.progress import Report
from ...._calls.threads import Threads
from ..sources import Sources
from .channels import Channel, channels, fewest_channels
from .plane_waves import PlaneWaves, Refinement, refinement, too_strong
from .solver import FourierSolver, flat_far_away

# These decide only the speed and the memory.
_SHARED_GRID = 0.75  # a grid also serves the channels that need this share of its samples
_SMALL_GRID = 1 << 22  # each thread may hold one of its own
_WORTH_THREADS = 1 << 16  # samples in a channel
_SETTING_UP, _SAMPLE = 10_000, 0.5  # costs, in complex exponentials


class ScreenSolver(FourierSolver):
    """The field of a lens that is periodic, but for a shear."""

    def refusal(self, sources: Sources) -> str | None:
        screen, strongest = self.potential.screens[0], self._strongest(sources)
        return flat_far_away(self.potential, sources) or too_strong(
            screen, strongest, self.options.tol
        )

    def cost(self, sources: Sources) -> float:
        grid = refinement(self.potential.screens[0], self._strongest(sources), self.options.tol)
        return fewest_channels(sources) * (_SETTING_UP + _SAMPLE * math.prod(grid.shape))

    def fill(self, sources: Sources, values: ComplexArray, report: Report) -> RealArray:
        errors = np.empty(values.shape)
        every = self._beyond_zero_frequency(channels(sources), values, errors)

        def work(ripple: RealArray, task: tuple[Channel, Refinement], threads: Threads) -> None:
            waves = PlaneWaves(self.potential, ripple, *task, self.options.with_derivatives)
            task[0].store(*waves.field(threads, with_shear=True), values, errors)

        threads, done = Threads(self.options.thread_count, report), 0
        for shape, band in self._bands(every):
            ripple = self.potential.screens[0].function.ripple(shape)
            part = threads.part(done / len(every), len(band) / len(every))
            if ripple.size > _SMALL_GRID:
                for index, task in enumerate(band):
                    work(ripple, task, part.part(index / len(band), 1 / len(band)))
            else:
                is_small = ripple.size + band[0][0].positions.size < _WORTH_THREADS
                (part.alone() if is_small else part).run(partial(work, ripple), band)
            done += len(band)
        return errors

    def _bands(
        self, every: list[Channel]
    ) -> Iterator[tuple[tuple[int, ...], list[tuple[Channel, Refinement]]]]:
        """The channels in bands, each with a grid that is fine enough for all of them."""
        shape: tuple[int, ...] = ()
        band: list[tuple[Channel, Refinement]] = []
        for channel in sorted(every, key=lambda c: -abs(c.strength)):
            own = PlaneWaves.refinement(self.potential, channel, self.options)
            if band and math.prod(own.shape) < _SHARED_GRID * math.prod(shape):
                yield shape, band
                band = []
            shape = tuple(map(max, shape, own.shape)) if band else own.shape
            band.append((channel, own))
        if band:
            yield shape, band
