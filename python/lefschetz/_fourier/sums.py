"""The two quadratures of a tile, each for all of its sources at once.

With beta = centre + b, the phase is |x - centre|^2 / 2 - kappa psi - b . (x - centre) + b^2 / 2. So
the field is a Fourier transform at the wavenumber nu b. Results have a leading axis, for the field
alone or for the five moments.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import ComplexArray
from .._base.gridding import stencil_response
from .._calls.threads import Threads
from .channels import Positions
from .cutouts import CutoutGrid
from .transform import Axis, Transform, centred, cis, folding_step
from .window import Integrand

CUTOUT_OVERSAMPLING = 2.5  # of the cutouts' grid; the stencil needs 2, and then rounds more


def trapezoid_sums(
    integrand: Integrand, rates: list[float], offset: float, positions: Positions, threads: Threads
) -> ComplexArray:
    """The share of all that lies outside the cutouts.

    The steps are at most 2 pi / `rates`, and the grid is moved by `offset` of a step.
    """
    potential, nu = integrand.potential, integrand.nu
    axes, places, weights, factors = [], [], [], []
    for k, rate in enumerate(rates):
        (low, high), centre = integrand.box[:, k].tolist(), float(integrand.centre[k])
        step = _step(nu, positions, k, 2 * math.pi / rate, high - low)
        axes.append(_axis(integrand, positions, k, math.ceil(max(high - low, 0) / step) + 2, step))
        # The offsets from the centre are more exact than the positions.
        middle = (low + high) / 2 - centre + offset * step
        offsets = middle + step * centred(axes[k].count)
        places.append(centre + offsets)
        weights.append(cis(nu / 2 * offsets**2) * integrand.window.along(k, places[k]))
        factors.append(step * _to_field(axes[k], nu, middle))
    if potential.on_line:
        axes.append(Axis(1, 1.0, np.zeros(1), None))
        places.append(np.zeros(1))
    x, y = places
    holes = [(cutout.along(0, x), cutout.along(1, y)) for cutout in integrand.cutouts]

    def samples(rows: NDArray[np.intp]) -> ComplexArray:
        grid = x[None], y[None, rows]
        if integrand.is_change:
            psi = potential.rough(*grid)
            waves = integrand.waves(psi + potential.smooth(*grid), *grid)
            return (waves - integrand.waves(psi, *grid))[:, 0]
        waves = integrand.waves(potential.whole(*grid), *grid)[:, 0]
        for across, down in holes:
            (inside,), (columns,) = down[rows].nonzero(), across.nonzero()
            if inside.size and columns.size:
                some = slice(columns[0], columns[-1] + 1)
                waves[:, inside, some] *= 1 - np.outer(down[rows[inside]], across[some])
        return waves

    transform = Transform(axes[0], axes[1], positions.is_grid, integrand.layers)
    return _scaled(transform.of(samples, threads, (*weights, 1.0)), factors, positions)


def cutout_sums(
    integrand: Integrand,
    rate: float,
    band: float,
    allowed: float,
    positions: Positions,
    threads: Threads,
) -> tuple[ComplexArray, float]:
    """The share of the cutouts and its error, for wavenumbers up to `band`."""
    extent = np.ptp(np.vstack([cutout.outer for cutout in integrand.cutouts]), axis=0)
    longest = math.pi / (CUTOUT_OVERSAMPLING * band)
    steps = np.array([_step(integrand.nu, positions, k, longest, extent[k]) for k in (0, 1)])
    grid = CutoutGrid(integrand, rate, band, steps)
    samples = grid.integrate(allowed, threads.report)
    if grid.error > allowed:
        samples = grid.integrate(0.3 * allowed * allowed / grid.error, threads.report)
    axes = [_axis(integrand, positions, k, samples.shape[2 - k], steps[k]) for k in (0, 1)]
    transform = Transform(axes[0], axes[1], positions.is_grid, integrand.layers)
    sums = transform.of(lambda rows: samples[:, rows], threads.part(1, 0))
    middles = grid.corner + steps * [axis.count // 2 for axis in axes] - integrand.centre
    factors = [
        _to_field(axis, integrand.nu, middle) / stencil_response(axis.k * axis.step)
        for axis, middle in zip(axes, middles, strict=True)
    ]
    return _scaled(sums, factors, positions), grid.error


def _step(nu: float, positions: Positions, k: int, longest: float, extent: float) -> float:
    spacing = positions.spacings[k]
    return folding_step(longest, extent, spacing and nu * spacing, positions.axes[k].size)


def _axis(integrand: Integrand, positions: Positions, k: int, count: int, step: float) -> Axis:
    nu, spacing = integrand.nu, positions.spacings[k]
    return Axis(
        count, step, nu * (positions.axes[k] - integrand.centre[k]), spacing and nu * spacing
    )


def _to_field(axis: Axis, nu: float, middle: float) -> ComplexArray:
    """An axis's factor from the sums to the field. `middle` is measured from the centre."""
    return cis(axis.k * (axis.k / (2 * nu) - middle)) * ((1 - 1j) * math.sqrt(nu / (4 * math.pi)))


def _scaled(sums: ComplexArray, factors: list[ComplexArray], positions: Positions) -> ComplexArray:
    for k, factor in enumerate(factors):
        sums *= factor[:, None] if k and positions.is_grid else factor
    return sums
