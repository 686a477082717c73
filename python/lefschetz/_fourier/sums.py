"""The two quadratures of a tile, each for all of its sources at once.

Each is a Fourier transform at the wavenumber nu (beta - centre). Results have a leading axis, for
the field alone or for the five moments.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import ComplexArray
from .._base.gridding import stencil_response
from .._calls.threads import Threads
from .channels import Positions
from .cutouts import CutoutGrid, box_of
from .transform import Axis, Transform, centred, cis, folding_step
from .window import Integrand

CUTOUT_OVERSAMPLING = 2.5  # of the cutouts' grid; the stencil needs 2, and then rounds more
# These decide only the speed. Costs are in complex exponentials.
_PRODUCT_COST = 0.003  # of one term in a product of matrices
_FFT_COST, _FFT_SOURCE_COST = 20_000, 0.8  # of a rule by FFT, and of each of its sources
_MOST_DIRECT = 1 << 19  # samples, which direct sums hold all at once


def direct_cost(
    integrand: Integrand, columns: float, rows: float, positions: Positions
) -> float | None:
    """That of the core's direct sums over such a grid, if they are quicker than FFTs."""
    if not positions.is_grid or integrand.potential.screens:
        return None
    cost = _PRODUCT_COST * positions.x.size * rows * (columns + positions.y.size)
    is_small = columns * rows * integrand.layers < _MOST_DIRECT
    return cost if is_small and cost < _FFT_COST + _FFT_SOURCE_COST * positions.size else None


def trapezoid_sums(
    integrand: Integrand, rates: list[float], offset: float, positions: Positions, threads: Threads
) -> ComplexArray:
    """The share of all that lies outside the cutouts.

    The steps are at most 2 pi / `rates`, and the grid is moved by `offset` of a step.
    """
    nu, extents = integrand.nu, [max(high - low, 0) for low, high in integrand.box]
    columns, rows = (extents[k] * rates[k] / (2 * math.pi) for k in (0, 1))
    if direct_cost(integrand, columns, rows, positions) is not None:
        return integrand.sums(rates, offset, positions.x, positions.y)
    axes, places, weights, factors = [], [], [], []
    for k, centre in enumerate(integrand.centre):
        step = _step(nu, positions, k, 2 * math.pi / rates[k], extents[k])
        axes.append(_axis(integrand, positions, k, math.ceil(extents[k] / step) + 2, step))
        # The offsets from the centre are more exact than the positions.
        middle = sum(integrand.box[k]) / 2 - centre + offset * step
        offsets = middle + step * centred(axes[k].count)
        places.append(centre + offsets)
        weights.append(integrand.weights(k, offsets))
        factors.append(step * _to_field(axes[k], nu, middle))

    def samples(rows: NDArray[np.intp]) -> ComplexArray:
        return integrand.on_grids(places[0][None], places[1][None, rows])[:, 0]

    transform = Transform(axes[0], axes[1], positions.is_grid, integrand.layers)
    return _scaled(transform.of(samples, threads, tuple(weights)), factors, positions)


def cutout_sums(
    integrand: Integrand,
    rate: float,
    band: float,
    allowed: float,
    positions: Positions,
    threads: Threads,
) -> tuple[ComplexArray, float]:
    """The share of the cutouts and its error, for wavenumbers up to `band`."""
    extent = np.ptp(box_of(integrand.cutouts), axis=1)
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
