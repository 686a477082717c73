"""The field behind one screen, as a sum of plane waves.

The wave exp(-i nu kappa psi) is periodic, so an FFT gives its plane waves c_k. Behind a shear, the
rest of the phase has the Hessian 1 / G and is stationary at the image x0, with the value phi0. Then

    E = sqrt(det G) exp(i nu phi0) * sum of c_k exp(i k . x0 - i k . G k / 2 nu).

The spectrum of the wave is wider than that of psi. So the wave is sampled on a finer grid, whose
band comes from a bound on that spectrum (`Periodic.bandwidth`).
"""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.options import Options
from .._calls.threads import Threads
from . import moments
from .channels import Box, Channel, Positions
from .potential import PlacedScreen, Potential
from .transform import BLOCK, EPSILON, LEAST_ROUNDING, Axis, Transform, centred, cis, fast_length

MOST_SAMPLES = 1 << 26  # of the refined grid: the wave then takes 1 GB
# The error is taken as this many times the bound on the waves beyond one edge of the band. There
# are four edges, and a wave beyond one is both missing and aliased.
_EDGES = 8.0
_ERROR_SHARE = 0.4  # of the tolerance; a row that channels share may add as much
_FADED_SHARE = 0.02  # of the tolerance: the phase of a clump beyond its support
_SMALLER_SUPPORT = 0.3  # of a window, from which the support is used; it decides only the speed
_ADVICE_MARGIN = 1.5  # on each side of the grid, in what a refusal says would fit
_LARGE_SCREEN = 1 << 18  # samples, from which the exact bandwidth is not found at once
_MOST_STORED = 1 << 24  # complex numbers within one transform; it decides only the memory


class Refinement(NamedTuple):
    """A grid for one period of the wave, and the error that it leaves in the sum of the waves."""

    shape: tuple[int, ...]
    error: float


def refinement(
    screen: PlacedScreen, strength: float, tol: float, *, at_least: bool = False
) -> Refinement:
    """The coarsest grid that meets `tol`; or, if `at_least`, a quick estimate from below."""
    band = screen.own_band(strength, math.log(_EDGES / (_ERROR_SHARE * tol)), at_least=at_least)
    least = np.array(screen.function.shape) * np.maximum(band[::-1] / math.pi, 1)
    return Refinement(tuple(fast_length(min(n, 1e12)) for n in least), _ERROR_SHARE * tol)


def too_strong(screen: PlacedScreen, strength: float, tol: float) -> str | None:
    """Why the wave behind the screen cannot be sampled, if it cannot."""
    if not abs(strength) * screen.height < 1 / EPSILON:
        return f"At |nu * kappa| = {abs(strength):g} the screen's phase is too large for a float."
    shape = screen.function.shape
    is_large = min(shape) > 1 and math.prod(shape) >= _LARGE_SCREEN
    grid = refinement(screen, strength, tol, at_least=is_large).shape
    if is_large and math.prod(grid) <= MOST_SAMPLES:
        grid = refinement(screen, strength, tol).shape
    if math.prod(grid) <= MOST_SAMPLES:
        return None
    return (
        f"At |nu * kappa| = {abs(strength):g}, the wave behind a screen of {_sides(shape)} samples "
        f"needs a grid of at least {_sides(grid)}, which is too large: the limit is "
        f"{MOST_SAMPLES:,} samples. {_what_fits(screen, abs(strength), tol, grid)}"
    )


def _what_fits(screen: PlacedScreen, strength: float, tol: float, grid: tuple[int, ...]) -> str:
    """The grid grows with the screen's size and with its strength, but hardly with `tol`."""
    shape = screen.function.shape
    dimensions = max(sum(count > 1 for count in shape), 1)
    share = (MOST_SAMPLES / math.prod(grid)) ** (1 / dimensions) / _ADVICE_MARGIN
    advice = []
    if max(smaller := tuple(max(int(share * count), 1) for count in shape)) > 1:
        advice.append(f"a screen of {_sides(smaller)} samples at this spacing")
    for weaker in strength * share * 0.5 ** np.arange(20):
        needed = math.prod(refinement(screen, weaker, tol, at_least=True).shape)
        if needed * _ADVICE_MARGIN**dimensions <= MOST_SAMPLES:
            advice.append(f"this one at |nu * kappa| = {weaker:.2g}")
            break
    return f"What fits is {', or '.join(advice) or 'a far smaller and weaker screen'}."


def _sides(shape: tuple[int, ...]) -> str:
    return " x ".join(f"{count:,}" for count in shape[shape[0] == 1 :])


def refinement_for(potential: Potential, channel: Channel, options: Options) -> Refinement:
    """The grid for a channel. A shear's magnification and a derivative both magnify errors."""
    screen, strength, tol = potential.screens[0], abs(channel.strength), options.tol
    stretch = 1.0
    if potential.far_curvature.any():
        hessian = potential.far_hessian(channel.kappa)
        tol *= min(math.sqrt(abs(hessian.determinant)), 1)
        stretch = max(float(np.abs(hessian.inverse).sum(axis=1).max()), 1)
    if options.with_derivatives:
        strength += screen.strength_step
        band = potential.screens_band(strength, math.log(_EDGES / tol)).sum()
        slope = 1 + 4 * stretch * band / math.sqrt(channel.nu * (1 + channel.nu))
        tol /= stretch * (slope * slope + 3 * (1 + abs(channel.kappa)) / screen.strength_step)
    if reason := too_strong(screen, strength, tol):
        raise ValueError(reason)
    return refinement(screen, strength, tol)


def small_support(potential: Potential, channel: Channel, options: Options, box: Box) -> Box | None:
    """The box of a clump in one screen, if it is far smaller than the `box` of a window.

    Then only the clump's change to the wave needs a window, with half of the tolerance. The rest
    is `screen_alone`.
    """
    strength, tol = abs(channel.strength), options.tol / 2
    support = potential.support(strength + options.with_derivatives, _FADED_SHARE * tol)
    if support is None or len(potential.screens) > 1:
        return None
    shares = np.minimum(np.diff(support) / np.diff(box), 1)
    is_small = shares.prod() <= _SMALLER_SUPPORT
    return support if is_small and not too_strong(potential.screens[0], strength, tol) else None


def screen_alone(
    potential: Potential, channel: Channel, options: Options, threads: Threads
) -> tuple[ComplexArray, RealArray]:
    grid = refinement_for(potential, channel, options._replace(tol=options.tol / 2))
    waves = PlaneWaves(potential, channel, grid, options.with_derivatives)
    return waves.field(potential.screens[0].function.ripple(grid.shape), threads.part(1, 0))


class PlaneWaves:
    """One channel's waves behind the screen, and the quadratic that the other parts tend to."""

    def __init__(
        self, potential: Potential, channel: Channel, grid: Refinement, with_derivatives: bool
    ) -> None:
        self._potential, self._screen, self.channel = potential, potential.screens[0], channel
        self._error, self._with_derivatives = grid.error, with_derivatives
        _, weight, centre, matrix = self._screen
        self.strength = channel.strength * weight  # the wave is exp(i strength ripple)
        self._inverse = inverse = potential.far_hessian(channel.kappa).inverse
        self._images = channel.positions
        if potential.has_quadratic:
            shift = channel.kappa * inverse @ potential.plane.far_tangent[1:]
            self._images = self._images.mapped(inverse, shift)
        # The images and G / 2 nu in samples of the screen; the first negative, as a transform is.
        self._places = self._images.mapped(-matrix, matrix @ centre)
        self._spread = spread = matrix @ inverse @ matrix.T / (2 * channel.nu)
        is_separable = abs(spread[0, 1]) <= 4 * EPSILON * np.abs(spread).max()
        is_row = self._places.is_grid and self._places.y.size == 1
        # Then the field is that of a weighted sum of the wave's rows.
        self.is_one_row = is_row and is_separable and not with_derivatives

    def row_weights(self, count: int) -> ComplexArray:
        """The weights in that sum, if the wave has `count` rows."""
        from scipy import fft

        ky = self._wavenumbers(count, 0)
        return np.asarray(
            fft.fft(fft.ifftshift(cis(-ky * (self._spread[1, 1] * ky + self._places.y))))
        )

    def field(
        self, ripple: RealArray, threads: Threads, row: ComplexArray | None = None
    ) -> tuple[ComplexArray, RealArray]:
        """The field at the positions and its errors, with a leading axis for any derivatives.

        `ripple` samples the screen at least as finely as the grid asks. `row` is the sum of the
        rows, if that is known to within the grid's error.
        """
        shape = self.channel.positions.shape
        rows, errors = self._sums(ripple, row, threads)
        rows, errors = rows.reshape(-1, *shape), errors.reshape(-1, *shape)
        return moments.results(self._potential, self.channel, self._images, rows, errors)

    def _wavenumbers(self, count: int, axis: int) -> RealArray:
        """In radians for each sample of the screen, with their zero in the middle."""
        return centred(count) * float(2 * math.pi / self._screen.function.shape[axis])

    def _sums(
        self, ripple: RealArray, row: ComplexArray | None, threads: Threads
    ) -> tuple[ComplexArray, RealArray]:
        """The sum of the waves at the images, and its error; or the five moments about them."""
        function, weight, _, matrix = self._screen
        places, strength, error = self._places, abs(self.strength), self._error
        slope, bend = (strength * size for size in function.roughness)
        phase = strength * (8 * function.height + abs(function.mean))
        phase += slope * np.abs(places.box).max() + np.abs(self._spread).max() * (bend + slope**2)
        rounding = EPSILON * (3 * phase + LEAST_ROUNDING)
        if self.is_one_row:
            error += 0 if row is None else self._error
            row = self._row(ripple, threads) if row is None else row
            waves = self._propagated(row[None] / len(ripple), threads)
            places = Positions(places.x, np.zeros(1), True)
        else:
            waves = self._propagated(_core.wave_behind(ripple, self.strength), threads)
        done = threads.part(1, 0)
        field = self._summed(waves, places, done)
        rows, errors = [field], [error + rounding * np.maximum(np.abs(field), 1)]
        if not self._with_derivatives:
            return field[None], errors[0][None]

        # The wave of k comes from X = -G k / nu, and X_i X_j has the further mean i G_ij / nu.
        nu, used = self.channel.nu, slice(self._potential.dimensions)
        kx, ky = self._wavenumbers(waves.shape[1], 1), self._wavenumbers(len(waves), 0)[:, None]
        x, y = (a * kx + b * ky for a, b in (matrix @ self._inverse).T / -nu)

        def quadratic(hessian: RealArray) -> ComplexArray:
            """The factor for the amplitude X . hessian X / 2."""
            (xx, xy), (_, yy) = hessian
            mean = 0.5j / nu * np.trace((hessian @ self._inverse)[used, used])
            return np.asarray(xx / 2 * x * x + xy * x * y + yy / 2 * y * y + mean)

        noise = EPSILON * (1 + strength * function.height)  # in each sample of the wave

        def add(factor: NDArray[Any], more: ComplexArray | int = 0, gain: float = 0.0) -> None:
            """The moment whose spectrum is factor * waves + more, which has the error's `gain`."""
            rows.append(self._summed(spectrum := factor * waves + more, places, done))
            size = np.maximum(np.abs(rows[-1]), math.sqrt((np.abs(spectrum) ** 2).sum()))
            errors.append(2 * (error + noise) * (np.abs(factor).max() + gain) + 4 * rounding * size)

        add(
            weight * function.mean + quadratic(self._potential.far_curvature),
            self._propagated(weight * ripple * _core.wave_behind(ripple, self.strength), done),
            1.5 / self._screen.strength_step,
        )
        for factor in (x, y, quadratic(np.eye(2))):
            add(factor)
        return np.array(rows), np.array(errors)

    def _row(self, ripple: RealArray, threads: Threads) -> ComplexArray:
        """The weighted sum of the wave's rows."""
        weights, (rows, columns) = self.row_weights(len(ripple)), ripple.shape
        total, ones = np.zeros((1, columns), np.complex128), np.ones(columns, np.complex128)
        for first in range(0, rows, height := max(BLOCK // columns, 1)):
            wave = _core.wave_behind(ripple[first : first + height], self.strength)
            _core.fold_samples(
                total, wave, weights[first : first + height], np.zeros(len(wave), int), ones
            )
            threads.report(first / rows)
        return np.asarray(total[0])

    def _propagated(self, wave: ComplexArray, threads: Threads) -> ComplexArray:
        """The plane waves at the observer, with k = 0 in the middle. They replace the `wave`."""
        from scipy import fft

        # A tilt moves the zero to the middle, and spares a copy of the spectrum.
        down, across = (cis(2 * math.pi / n * (np.arange(n) * (n // 2) % n)) for n in wave.shape)
        wave *= across
        wave *= down[:, None]
        threads.report(0.3)
        waves = fft.fft2(wave, norm="forward", overwrite_x=True, workers=threads.number)
        ky, kx = (self._wavenumbers(count, axis) for axis, count in enumerate(wave.shape))
        (xx, xy), (_, yy) = self._spread
        waves *= cis(-xx * kx * kx) * np.exp(1j * self.strength * self._screen.function.mean)
        for some in np.array_split(np.arange(ky.size), 1 + waves.size // BLOCK) if xy else ():
            waves[some] *= cis(np.outer(ky[some], -2 * xy * kx))
        waves *= cis(-yy * ky * ky)[:, None]
        return np.asarray(waves)

    def _summed(self, waves: ComplexArray, places: Positions, threads: Threads) -> ComplexArray:
        """The sum of the plane waves. A long row of places is halved, to bound the memory."""
        across, down = (
            Axis(waves.shape[1 - k], 2 * math.pi / self._screen.function.shape[1 - k], *axis)
            for k, axis in enumerate(zip(places.axes, places.spacings, strict=True))
        )
        transform = Transform(across, down, places.is_grid, 1)
        if transform.stored <= _MOST_STORED or not places.is_grid or places.x.size == 1:
            return np.asarray(transform.of(lambda rows: waves[None, rows], threads)[0])
        halves = (Positions(x, places.y, True) for x in np.array_split(places.x, 2))
        return np.hstack([self._summed(waves, half, threads) for half in halves])
