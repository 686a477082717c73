"""The field behind one screen, with or without a shear: a sum of plane waves.

The wave exp(-i nu kappa psi) is periodic, so an FFT gives its plane waves, and each reaches the
observer with the factor exp(-i k^2 / 2 nu). Its spectrum is wider than that of psi. So it is
sampled on a finer grid, whose band comes from a bound on that spectrum (`Periodic.bandwidth`).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .... import _core
from ...._base.arguments import ComplexArray, RealArray
from ...._calls.progress import Report
from ...._calls.threads import Threads
from ..sources import Sources
from .channels import Channel, Positions, channels
from .potential import PlacedScreen, Potential
from .solver import FourierSolver, flat_far_away
from .transform import (
    EPSILON,
    LEAST_ROUNDING,
    Axis,
    Transform,
    centred,
    cis,
    fast_length,
    spacing_of,
)

MOST_SAMPLES = 1 << 26  # of the refined grid: the wave then takes 1 GB
# The error is taken as this many times the bound on the waves beyond one edge of the band. There
# are four edges, and a wave beyond one is both missing and aliased.
_EDGES = 8.0
_ERROR_SHARE = 0.5  # of the tolerance
# These decide only the speed and the memory.
_SHARED_GRID = 0.75  # a grid also serves the channels that need this share of its samples
_MOST_STORED = 1 << 24  # complex numbers within one transform
_SMALL_GRID = 1 << 22  # each thread may hold one of its own
_WORTH_THREADS = 1 << 16  # samples in a channel


class ScreenSolver(FourierSolver):
    """The field of a lens that is periodic, but for a shear."""

    def refusal(self, sources: Sources) -> str | None:
        return flat_far_away(self.potential, sources) or too_strong(
            self.potential.screens[0], self._strongest(sources), self.options.tol
        )

    def cost(self, sources: Sources) -> float:
        shape = refined_shape(self.potential.screens[0], self._strongest(sources), self.options.tol)
        return self._count(sources) * (10_000 + 0.5 * math.prod(shape))

    def fill(self, sources: Sources, values: ComplexArray, report: Report) -> RealArray:
        errors = np.empty(sources.size)
        threads, done = Threads(self.options.thread_count, report), 0
        screen, every = self.potential.screens[0], channels(sources)
        for shape, band in _bands(screen, every, self.options.tol):
            refined = RefinedScreen(screen, screen.function.ripple(shape), self.options.tol)

            def work(channel: Channel, threads: Threads, grid: RefinedScreen = refined) -> None:
                channel.store(*_with_shear(grid, self.potential, channel, threads), values, errors)

            part = threads.part(done / len(every), len(band) / len(every))
            if refined.ripple.size > _SMALL_GRID:
                for index, channel in enumerate(band):
                    work(channel, part.part(index / len(band), 1 / len(band)))
            else:
                is_small = refined.ripple.size + band[0].positions.size < _WORTH_THREADS
                (part.alone() if is_small else part).run(work, band)
            done += len(band)
        return errors


def refined_shape(screen: PlacedScreen, strength: float, tol: float) -> tuple[int, ...]:
    """The grid on which one period of the wave is sampled well enough."""
    band = screen.own_band(strength, math.log(_EDGES / (_ERROR_SHARE * tol)))[::-1]
    least = np.array(screen.function.shape) * np.maximum(band / math.pi, 1)
    return tuple(fast_length(min(n, 1e12)) for n in least)


def too_strong(screen: PlacedScreen, strength: float, tol: float) -> str | None:
    """Why the wave behind the screen cannot be sampled, if it cannot."""
    if not abs(strength) * screen.height < 1 / EPSILON:
        return f"At |nu * kappa| = {strength:g} the screen's phase is too large for a float."
    if math.prod(shape := refined_shape(screen, strength, tol)) <= MOST_SAMPLES:
        return None
    return (
        f"At |nu * kappa| = {strength:g} and tol = {tol:g}, the wave behind the screen needs "
        f"{math.prod(shape):.2g} samples, which is too large: the limit is {MOST_SAMPLES:,}. "
        "Use a larger tol, or a smaller or weaker screen."
    )


def _bands(
    screen: PlacedScreen, every: list[Channel], tol: float
) -> Iterator[tuple[tuple[int, ...], list[Channel]]]:
    """The channels in bands, each with the grid that its strongest needs."""
    shape: tuple[int, ...] = ()
    band: list[Channel] = []
    for channel in sorted(every, key=lambda c: -abs(c.strength)):
        own = refined_shape(screen, channel.strength, tol)
        if band and math.prod(own) < _SHARED_GRID * math.prod(shape):
            yield shape, band
            band = []
        shape = tuple(map(max, shape, own)) if band else own
        band.append(channel)
    yield shape, band


def _with_shear(
    refined: RefinedScreen, potential: Potential, channel: Channel, threads: Threads
) -> tuple[ComplexArray, RealArray | float]:
    """A shear moves the image to where the rest of the phase is stationary, and magnifies it."""
    kappa, nu, positions = channel.kappa, channel.nu, channel.positions
    if nu == 0:
        return np.ones(positions.shape, np.complex128), 0.0
    if not potential.parts:
        return refined.field(channel, positions, np.eye(2), threads)
    hessian, (value, slope) = potential.far_hessian(kappa), potential.tangent
    inverse = np.linalg.inv(hessian)
    images = positions.mapped(inverse, kappa * inverse @ slope)
    field, error = refined.field(channel, images, inverse, threads)
    x, y = (np.broadcast_to(c, positions.shape).ravel() for c in positions.mesh)
    seen_x, seen_y = (np.broadcast_to(c, images.shape).ravel() for c in images.mesh)
    linear = (x + kappa * slope[0]) * seen_x + (y + kappa * slope[1]) * seen_y
    angle = nu * ((x * x + y * y - linear) / 2 - kappa * value)
    amplitude = complex(np.prod(1 / np.sqrt(np.linalg.eigvalsh(hessian) + 0j)))
    rounding = 2 * EPSILON * nu * (x * x + y * y + np.abs(linear)) * np.abs(field.ravel())
    return amplitude * cis(angle) * field.ravel(), abs(amplitude) * (np.ravel(error) + rounding)


class RefinedScreen(NamedTuple):
    """A screen, with its ripple on a grid that meets `tol`."""

    screen: PlacedScreen
    ripple: RealArray
    tol: float

    def field(
        self, channel: Channel, positions: Positions, inverse: RealArray, threads: Threads
    ) -> tuple[ComplexArray, RealArray]:
        """The sum of c_k exp(i k . position - i k . inverse k / 2 nu), and its error."""
        function, weight, centre, matrix = self.screen
        strength = channel.strength * weight
        places = positions.mapped(-matrix, matrix @ centre)  # negative, as the transform's sign is
        spread = matrix @ inverse @ matrix.T / (2 * channel.nu)
        is_separable = abs(spread[0, 1]) <= 4 * EPSILON * np.abs(spread).max()
        ky, kx = (
            centred(count) * (2 * math.pi / length)
            for count, length in zip(self.ripple.shape, function.shape, strict=True)
        )
        across, down = cis(-spread[0, 0] * kx * kx), cis(-spread[1, 1] * ky * ky)
        if is_separable and places.is_grid and places.y.size == 1:
            waves = self._row(strength, down * cis(-ky * places.y[0]), threads)
            places = places._replace(y=np.zeros(1))
        else:
            waves = self._spectrum(strength, threads)
            waves *= down[:, None]
            for row in () if is_separable else range(ky.size):
                waves[row] *= cis(-2 * spread[0, 1] * ky[row] * kx)
        waves *= across * (np.exp(1j * strength * function.mean) / self.ripple.size)
        field = self._summed(waves, places, threads.part(1, 0))

        slope, bend = (abs(strength) * size for size in function.roughness)
        farthest = max(np.abs(places.x).max(), np.abs(places.y).max())
        phase = abs(strength) * (8 * function.height + abs(function.mean)) + slope * farthest
        phase += np.abs(spread).max() * (bend + slope * slope)
        rounding = EPSILON * (3 * phase + LEAST_ROUNDING)
        return field, np.maximum(np.abs(field), 1) * rounding + _ERROR_SHARE * self.tol

    def _row(self, strength: float, propagator: ComplexArray, threads: Threads) -> ComplexArray:
        """The spectrum along x of the wave that is carried to one y: a weighted sum of its rows."""
        from scipy import fft

        weights = fft.fft(fft.ifftshift(propagator))
        rows, columns = self.ripple.shape
        total, ones = np.zeros((1, columns), np.complex128), np.ones(columns, np.complex128)
        height = max(_SMALL_GRID // columns, 1)
        for first in range(0, rows, height):
            some = slice(first, first + height)
            targets = np.zeros(weights[some].size, np.intp)
            _core.fold_waves(total, self.ripple[some], strength, weights[some], targets, ones)
            threads.report(first / rows)
        return np.asarray(fft.fftshift(fft.fft(total), axes=1))

    def _spectrum(self, strength: float, threads: Threads) -> ComplexArray:
        """The wave's spectrum, with its zero in the middle."""
        from scipy import fft

        # A tilt moves the zero there, and spares a copy of the spectrum.
        down, across = (
            cis(2 * math.pi / n * (np.arange(n) * (n // 2) % n)) for n in self.ripple.shape
        )
        wave = np.zeros(self.ripple.shape, np.complex128)
        _core.fold_waves(wave, self.ripple, strength, down, np.arange(down.size), across)
        threads.report(0.3)
        return np.asarray(fft.fft2(wave, overwrite_x=True, workers=threads.number))

    def _summed(self, waves: ComplexArray, places: Positions, threads: Threads) -> ComplexArray:
        """The sum of the plane waves. A long row of places is halved, to bound the memory."""
        axes = [
            Axis(count, 2 * math.pi / length, k, spacing_of(k) if places.is_grid else None)
            for count, length, k in zip(
                waves.shape, self.screen.function.shape, (places.y, places.x), strict=True
            )
        ]
        transform = Transform(axes[1], axes[0], places.is_grid)
        if transform.stored <= _MOST_STORED or not places.is_grid or places.x.size == 1:
            return transform.of_array(waves, threads)
        halves = (places._replace(x=x) for x in np.array_split(places.x, 2))
        return np.hstack([self._summed(waves, half, threads) for half in halves])
