"""The solver for one screen, with or without a shear: it shares refined grids among channels."""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import nullcontext

from .._base.arguments import RealArray
from .._base.blas import one_thread
from .._calls.threads import Threads
from .._solve.request import Request
from .._solve.solver import flatness
from .channels import Channel
from .plane_waves import PlaneWaves, Refinement, refinement, refinement_for, too_strong
from .potential import potential_of
from .shared_rows import SharedRows
from .solver import FourierSolver, Store

_Band = list[tuple[Channel, Refinement]]

# These decide only the speed and the memory.
_SHARED_GRID = 0.75  # a grid also serves the channels that need this share of its samples
_SMALL_GRID = 1 << 22  # each thread may hold one of its own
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
        reason = flatness(self.potential.plane, self.sources)
        return reason or too_strong(self.potential.screens[0], self.strongest, self.options.tol)

    def cost(self) -> float:
        grid = refinement(self.potential.screens[0], self.strongest, self.options.tol)
        return self.fewest_channels * (_CHANNEL_COST + _SAMPLE_COST * math.prod(grid.shape))

    def propagate(self, every: list[Channel], store: Store, threads: Threads) -> None:
        done = 0
        for shape, band in self._bands(every):
            part = threads.part(done / len(every), len(band) / len(every))
            self._on_grid(self.potential.screens[0].function.ripple(shape), band, store, part)
            done += len(band)

    def _on_grid(self, ripple: RealArray, band: _Band, store: Store, threads: Threads) -> None:
        """The channels of a dynamic spectrum sum the rows of the wave together, where that pays."""
        derivatives = self.options.with_derivatives
        every = [PlaneWaves(self.potential, c, grid, derivatives) for c, grid in band]
        is_by_rows = all(waves.is_one_row for waves in every)
        shared = SharedRows(ripple, min(grid.error for _, grid in band))
        groups = shared.groups(every) if is_by_rows else [[waves] for waves in every]

        def work(group: list[PlaneWaves], threads: Threads) -> None:
            rows = shared.sums(group, threads) if len(group) > 1 else [None]
            for waves, row in zip(group, rows, strict=True):
                store(waves.channel, *waves.field(ripple, threads, row))

        if ripple.size > _SMALL_GRID and not is_by_rows:
            for k, group in enumerate(groups):
                work(group, threads.part(k / len(groups), 1 / len(groups)))
            return
        is_small = ripple.size + band[0][0].positions.size < _WORTH_THREADS
        # The bits must not depend on the threads of BLAS.
        with one_thread() if len(groups) < len(every) else nullcontext():
            (threads.alone() if is_small else threads).run(work, groups)

    def _bands(self, every: list[Channel]) -> Iterator[tuple[tuple[int, ...], _Band]]:
        """The channels in bands, each with a grid that is fine enough for all of them."""
        shape: tuple[int, ...] = ()
        band: _Band = []
        for channel in sorted(every, key=lambda c: -abs(c.strength)):
            own = refinement_for(self.potential, channel, self.options)
            if band and math.prod(own.shape) < _SHARED_GRID * math.prod(shape):
                yield shape, band
                band = []
            shape = tuple(map(max, shape, own.shape)) if band else own.shape
            band.append((channel, own))
        if band:
            yield shape, band
