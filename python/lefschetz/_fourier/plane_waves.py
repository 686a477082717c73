"""The field behind one screen, as a sum of plane waves.

The wave exp(-i nu kappa psi) is periodic, so an FFT gives its plane waves c_k. Behind a shear, the
rest of the phase has the Hessian 1 / G and is stationary at the image x0, with the value phi0. Then

    E = sqrt(det G) exp(i nu phi0) * sum of c_k exp(i k . x0 - i k . G k / 2 nu).

The spectrum of the wave is wider than that of psi. So the wave is sampled on a finer grid, whose
band comes from a bound on that spectrum (`Periodic.bandwidth`).
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._calls.options import Options
from .._calls.threads import Threads
from .channels import Channel, Positions
from .moments import ROWS, derivatives
from .potential import PlacedScreen, Potential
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
_ADVICE_MARGIN = 1.5  # on each side of the grid, in what a refusal says would fit
_LARGE_SCREEN = 1 << 18  # samples, from which the exact bandwidth is not found at once
# These decide only the speed and the memory.
_MOST_STORED = 1 << 24  # complex numbers within one transform
_ROWS_AT_ONCE = 1 << 20  # samples


class Refinement(NamedTuple):
    """A grid for one period of the wave, and the error that it leaves in the sum of the waves."""

    shape: tuple[int, ...]
    error: float


def refinement(
    screen: PlacedScreen, strength: float, tol: float, *, at_least: bool = False
) -> Refinement:
    """The coarsest grid that meets `tol`; or, if `at_least`, a quick estimate from below."""
    band = screen.own_band(strength, math.log(_EDGES / (_ERROR_SHARE * tol)), at_least=at_least)[
        ::-1
    ]
    least = np.array(screen.function.shape) * np.maximum(band / math.pi, 1)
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


class PlaneWaves:
    """One channel's waves. `ripple` samples the screen at least as finely as `grid` asks."""

    def __init__(
        self,
        potential: Potential,
        ripple: RealArray,
        channel: Channel,
        grid: Refinement,
        with_derivatives: bool,
    ) -> None:
        self._potential, self._screen, self._ripple = potential, potential.screens[0], ripple
        self._channel, self._error, self._with_derivatives = channel, grid.error, with_derivatives
        self._strength = channel.strength * self._screen.weight
        # The wavenumbers, in radians for each sample of the screen.
        self._ky, self._kx = (
            centred(count) * (2 * math.pi / length)
            for count, length in zip(ripple.shape, self._screen.function.shape, strict=True)
        )
        self._shared_row: ComplexArray | None = None

    @property
    def needs_one_row(self) -> bool:
        """Whether the field alone is wanted, along one row of a screen that has no shear."""
        if self._potential.parts or self._with_derivatives:
            return False
        return self._places(self._channel.positions, np.eye(2))[2] is not None

    def row_weights(self) -> ComplexArray:
        """If it `needs_one_row`: the weights of the wave's rows in the sum that reaches it."""
        _, spread, row = self._places(self._channel.positions, np.eye(2))
        return _row_weights(self._down(spread / (2 * self._channel.nu), row))

    def use_row(self, total: ComplexArray, error: float) -> None:
        """Takes that sum from elsewhere, with the error that it leaves in the field."""
        self._shared_row, self._error = total, self._error + error

    @staticmethod
    def refinement(potential: Potential, channel: Channel, options: Options) -> Refinement:
        """The grid for a channel. A shear's magnification and a derivative both magnify errors."""
        screen, strength, tol = potential.screens[0], abs(channel.strength), options.tol
        stretch = 1.0
        if potential.far_curvature.any():
            inverse = potential.far_hessian(channel.kappa).inverse
            tol /= math.sqrt(max(abs(np.linalg.det(inverse)), 1))
            stretch = max(float(np.abs(inverse).sum(axis=1).max()), 1)
        if options.with_derivatives:
            strength += screen.strength_step
            band = potential.screens_band(strength, math.log(_EDGES / tol)).sum()
            slope = 1 + 4 * stretch * band / math.sqrt(channel.nu * (1 + channel.nu))
            tol /= stretch * (slope * slope + 3 * (1 + abs(channel.kappa)) / screen.strength_step)
        if reason := too_strong(screen, strength, tol):
            raise ValueError(reason)
        return refinement(screen, strength, tol)

    def field(self, threads: Threads, *, with_shear: bool) -> tuple[ComplexArray, RealArray]:
        """The field and its errors, flat, with a leading axis for any derivatives."""
        kappa, nu, positions = self._channel.kappa, self._channel.nu, self._channel.positions
        with_shear = with_shear and bool(self._potential.parts)
        if not with_shear and not self._with_derivatives:
            return self._sums(positions, np.eye(2), np.zeros((2, 2)), threads)
        curvature = self._potential.far_curvature * with_shear
        value, slope = self._potential.tangent if with_shear else (0.0, np.zeros(2))
        hessian = self._potential.far_hessian(kappa * with_shear)
        inverse = hessian.inverse
        images = positions.mapped(inverse, kappa * inverse @ slope)
        rows, errors = self._sums(images, inverse, curvature, threads)
        beta, image = positions.flat, images.flat
        deflection = slope[:, None] + curvature @ image
        shear = value + ((slope[:, None] + deflection) * image).sum(axis=0) / 2
        phase = ((image - beta) ** 2).sum(axis=0) / 2 - kappa * shear
        errors[0] += 4 * EPSILON * np.abs(nu * phase * rows[0])
        if self._with_derivatives:
            # The moments are about the image, and so far lack the shear's psi.
            for each, size in ((rows, np.positive), (errors, np.abs)):
                each[1] += size(shear) * each[0] + (size(deflection) * each[2:4]).sum(axis=0)
                each[1] += each[5:].sum(axis=0)
            rows, errors = rows[:ROWS], errors[:ROWS]
            dimensions = self._potential.dimensions
            x, y = beta - image
            errors = derivatives(rows, errors, x, y, kappa, nu, dimensions)
        amplitude = complex(hessian.amplitude)
        return rows * (amplitude * cis(nu * phase)), errors * abs(amplitude)

    def _places(
        self, images: Positions, inverse: RealArray
    ) -> tuple[Positions, RealArray, float | None]:
        """The images and G in samples of the screen; and y, if one row of it is all that counts."""
        _, _, centre, matrix = self._screen
        places = images.mapped(-matrix, matrix @ centre)  # negative, as the transform's sign is
        spread = matrix @ inverse @ matrix.T
        is_separable = abs(spread[0, 1]) <= 4 * EPSILON * np.abs(spread).max()
        is_row = is_separable and places.is_grid and places.y.size == 1
        return places, spread, places.y[0] if is_row else None

    def _down(self, spread: RealArray, row: float | None) -> ComplexArray:
        """The propagator's factor in ky."""
        return cis(-spread[1, 1] * self._ky * self._ky - self._ky * (row or 0))

    def _sums(
        self, images: Positions, inverse: RealArray, curvature: RealArray, threads: Threads
    ) -> tuple[ComplexArray, RealArray]:
        """The sum of the waves at the images, and its error.

        For derivatives, the rows are the five moments about the image, with the screen's psi alone;
        behind a shear of the Hessian Q, a sixth has the amplitude X . Q X / 2. The wave of k comes
        from X = -G k / nu, and X_i X_j has the further mean i G_ij / nu.
        """
        function, _, _, matrix = self._screen
        places, spread, row = self._places(images, inverse)
        slope, bend = (abs(self._strength) * size for size in function.roughness)
        phase = abs(self._strength) * (8 * function.height + abs(function.mean))
        phase += slope * np.abs(places.box).max()
        delay = np.abs(spread).max() / (2 * self._channel.nu)
        rounding = EPSILON * (3 * (phase + delay * (bend + slope * slope)) + LEAST_ROUNDING)

        spectra = self._propagated(spread / (2 * self._channel.nu), row, threads)
        places = places if row is None else places._replace(y=np.zeros(1))
        waves, done = next(spectra), threads.part(1, 0)
        field = self._summed(waves, places, done)
        error = self._error + rounding * np.maximum(np.abs(field), 1)
        if not self._with_derivatives:
            return field[None], error[None]

        kx, highest = self._kx, float(self._kx[-1] + self._ky[-1]) + 1
        times_psi, times_ky, times_ky2 = spectra
        nu, used = self._channel.nu, slice(self._potential.dimensions)
        to_offset = matrix @ inverse / -nu

        def quadratic(hessian: RealArray) -> tuple[ComplexArray, float]:
            form = to_offset @ hessian @ to_offset.T / 2
            mean = 0.5j / nu * np.trace((hessian @ inverse)[used, used])
            mixed = (form[0, 0] * kx * kx + mean) * waves + 2 * form[0, 1] * kx * times_ky
            return mixed + form[1, 1] * times_ky2, np.abs(form).max() * highest**2 + abs(mean)

        def layers() -> Iterator[tuple[ComplexArray, float]]:
            """Each spectrum, and the most by which its factor magnifies an error of the waves."""
            yield (
                times_psi,
                1.5 / self._screen.strength_step + abs(self._screen.weight * function.mean),
            )
            for along_x, along_y in to_offset.T:
                largest = max(abs(along_x), abs(along_y)) * highest
                yield along_x * kx * waves + along_y * times_ky, largest
            yield quadratic(np.eye(2))
            if curvature.any():
                yield quadratic(curvature)

        rows, errors = [field], [error]
        noise = EPSILON * (1 + abs(self._strength) * function.height)  # in each sample of the wave
        for spectrum, largest in layers():
            rows.append(self._summed(spectrum, places, done))
            size = np.maximum(np.abs(rows[-1]), math.sqrt((np.abs(spectrum) ** 2).sum()))
            errors.append((2 * self._error + 2 * noise) * largest + 4 * rounding * size)
        return np.array(rows), np.array(errors)

    def _propagated(
        self, spread: RealArray, row: float | None, threads: Threads
    ) -> Iterator[ComplexArray]:
        """The spectrum at the observer, with its zero in the middle.

        Then, for derivatives, that of psi times the wave, and the first times ky and ky^2. If only
        one `row` is wanted, each is already summed over ky.
        """
        kx, ky, ripple = self._kx, self._ky, self._ripple
        function, weight = self._screen.function, self._screen.weight
        across = cis(-spread[0, 0] * kx * kx) / ripple.size
        across *= np.exp(1j * self._strength * function.mean)
        down = self._down(spread, row)

        def spectrum(factor: RealArray | float, with_psi: bool = False) -> ComplexArray:
            if row is not None:
                return self._row(down * factor, with_psi, threads) * across
            waves = self._whole(with_psi, threads)
            waves *= down[:, None]
            waves *= across
            for index in range(ky.size) if spread[0, 1] else ():
                waves[index] *= cis(-2 * spread[0, 1] * ky[index] * kx)
            return waves

        yield (waves := spectrum(1))
        yield weight * (spectrum(1, with_psi=True) + function.mean * waves)
        for factor in (ky, ky * ky):
            yield waves * factor[:, None] if row is None else spectrum(factor)

    def _row(self, propagator: ComplexArray, with_psi: bool, threads: Threads) -> ComplexArray:
        """The spectrum along x of the wave that is carried to one y: a weighted sum of its rows."""
        from scipy import fft

        if self._shared_row is not None:
            return np.asarray(fft.fftshift(fft.fft(self._shared_row))[None])
        weights, (rows, columns) = _row_weights(propagator), self._ripple.shape
        total, ones = np.zeros((1, columns), np.complex128), np.ones(columns, np.complex128)
        height = max(_ROWS_AT_ONCE // columns // (1 + 31 * with_psi), 1)
        for first in range(0, rows, height):
            psi = self._ripple[first : first + height]
            places = weights[first : first + height], np.zeros(len(psi), np.intp), ones
            if with_psi:
                _core.fold_samples(total, _core.wave_behind(psi, self._strength) * psi, *places)
            else:
                _core.fold_waves(total, psi, self._strength, *places)
            threads.report(first / rows)
        return np.asarray(fft.fftshift(fft.fft(total), axes=1))

    def _whole(self, with_psi: bool, threads: Threads) -> ComplexArray:
        """The spectrum of the wave."""
        from scipy import fft

        # A tilt moves the zero to the middle, and spares a copy of the spectrum.
        shape = self._ripple.shape
        down, across = (cis(2 * math.pi / n * (np.arange(n) * (n // 2) % n)) for n in shape)
        wave = np.zeros(shape, np.complex128)
        _core.fold_waves(wave, self._ripple, self._strength, down, np.arange(down.size), across)
        if with_psi:
            wave *= self._ripple
        threads.report(0.3)
        return np.asarray(fft.fft2(wave, overwrite_x=True, workers=threads.number))

    def _summed(self, waves: ComplexArray, places: Positions, threads: Threads) -> ComplexArray:
        """The flat sum of the plane waves. A long row of places is halved, to bound the memory."""
        down, across = (
            Axis(count, 2 * math.pi / length, k, spacing_of(k) if places.is_grid else None)
            for count, length, k in zip(
                waves.shape, self._screen.function.shape, (places.y, places.x), strict=True
            )
        )
        transform = Transform(across, down, places.is_grid, 1)
        if transform.stored <= _MOST_STORED or not places.is_grid or places.x.size == 1:
            return transform.of_arrays(waves[None], threads).ravel()
        halves = (places._replace(x=x) for x in np.array_split(places.x, 2))
        sums = [self._summed(waves, half, threads).reshape(half.shape) for half in halves]
        return np.hstack(sums).ravel()


def _row_weights(propagator: ComplexArray) -> ComplexArray:
    from scipy import fft

    return np.asarray(fft.fft(fft.ifftshift(propagator)))
