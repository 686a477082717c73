"""The two quadratures of a tile, each for all of its sources at once.

With beta = centre + b, the phase is |x - centre|^2 / 2 - kappa psi - b . (x - centre) + b^2 / 2. So
the field is a Fourier transform at the wavenumber nu b. Results have a leading axis, for the field
alone or for the five moments.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .._base.gridding import stencil_response
from .._calls.threads import Threads
from .channels import Positions
from .cutouts import CutoutGrid
from .transform import Axis, Transform, centred, cis, folding_step, spacing_of
from .window import Integrand

CUTOUT_OVERSAMPLING = 2.5  # of the cutouts' grid; the stencil needs 2, and then rounds more


def trapezoid_sums(
    integrand: Integrand, rates: RealArray, offset: float, positions: Positions, threads: Threads
) -> ComplexArray:
    """The share of all that lies outside the cutouts.

    The steps are at most 2 pi / `rates`, and the grid is moved by `offset` of a step.
    """
    potential, box = integrand.potential, integrand.box
    axes = _axes(integrand, positions, 2 * math.pi / rates, np.maximum(box[1] - box[0], 0))
    transform = Transform(axes[0], axes[1], positions.is_grid, integrand.layers)
    middle = box.mean(axis=0) + offset * np.array([axis.step for axis in axes])
    # The offsets from the centre are more exact than the positions.
    dx, dy = (
        middle[k] - integrand.centre[k] + axes[k].step * centred(axes[k].count) for k in (0, 1)
    )
    x, y = integrand.centre[0] + dx, integrand.centre[1] + dy
    across = axes[0].weights * cis(0.5 * integrand.nu * dx * dx) * integrand.window.along(0, x)
    if potential.on_line:
        down, dy = np.ones(1, np.complex128), np.zeros(1)
    else:
        down = transform.row_weights * cis(0.5 * integrand.nu * dy * dy)
        down *= integrand.window.along(1, y)
    # Each cutout is taken away as a term of its own, whose weight separates too.
    holes = [(across * p.along(0, x), -down * p.along(1, y)) for p in integrand.cutouts]

    def add_rows(rows: NDArray[np.intp], targets: NDArray[np.intp], sums: ComplexArray) -> None:
        def add(
            psi: RealArray, some: NDArray[np.intp] | slice, down: ComplexArray, across: ComplexArray
        ) -> None:
            places = down[rows[some]], targets[some], across
            if integrand.length is None:
                _core.fold_waves(sums[0], psi[some], integrand.strength, *places)
            else:
                moment = dx / integrand.length, dy[rows[some]] / integrand.length
                _fold_moments(sums, psi[some], integrand, moment, places)

        grid = x[None], y[None, rows]
        if integrand.is_change:
            psi = potential.rough(*grid)[0]
            add(psi, slice(None), -down, across)
            psi = psi + potential.smooth(*grid)[0]
        else:
            psi = potential.whole(*grid)[0]
        add(psi, slice(None), down, across)
        for columns, weights in holes:
            if (inside := np.flatnonzero(weights[rows])).size:
                add(psi, inside, weights, columns)

    sums = transform.of_rows(add_rows, threads)
    return _as_field(sums, integrand, axes, middle, [axis.step for axis in axes], positions)


def _fold_moments(
    sums: ComplexArray,
    psi: RealArray,
    integrand: Integrand,
    moment: tuple[RealArray, RealArray],
    places: tuple[ComplexArray, NDArray[np.intp], ComplexArray],
) -> None:
    """The amplitudes of `moments.amplitudes`. All but psi separate, and go into the weights."""
    assert integrand.length is not None
    (x, y), (down, targets, across) = moment, places
    wave = _core.wave_behind(psi, integrand.strength)
    _core.fold_samples(sums[1], wave * psi, down / integrand.length, targets, across)
    for layer, rows, columns in (
        (0, 1, 1),
        (2, 1, x),
        (3, y, 1),
        (4, 1, x * x / 2),
        (4, y * y / 2, 1),
    ):
        _core.fold_samples(sums[layer], wave, down * rows, targets, across * columns)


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
    axes = _axes(integrand, positions, np.full(2, math.pi / (CUTOUT_OVERSAMPLING * band)), extent)
    steps = np.array([axis.step for axis in axes])
    grid = CutoutGrid(integrand, rate, band, steps)
    samples = grid.integrate(allowed, threads.report)
    if grid.error > allowed:
        samples = grid.integrate(0.3 * allowed * allowed / grid.error, threads.report)
    axes = [axes[k].lengthened(samples.shape[2 - k]) for k in (0, 1)]
    transform = Transform(axes[0], axes[1], positions.is_grid, integrand.layers)
    sums = transform.of_arrays(samples, threads.part(1, 0))
    middle = grid.corner + steps * [axis.count // 2 for axis in axes]
    factors = [1 / stencil_response(axis.k * axis.step) for axis in axes]
    return _as_field(sums, integrand, axes, middle, factors, positions), grid.error


def _axes(
    integrand: Integrand, positions: Positions, longest: RealArray, extent: RealArray
) -> list[Axis]:
    """Axes along x and y that cover the `extent`, in steps of at most the `longest`."""
    axes = []
    for k, beta in enumerate((positions.x, positions.y)[: integrand.potential.dimensions]):
        spacing = spacing_of(beta) if positions.is_grid else None
        spacing = None if spacing is None else integrand.nu * spacing
        step = folding_step(longest[k], extent[k], spacing, beta.size)
        wavenumbers = integrand.nu * (beta - integrand.centre[k])
        axes.append(Axis(math.ceil(extent[k] / step) + 2, step, wavenumbers, spacing))
    return [*axes, Axis(1, 1.0, np.zeros(1), None)] if len(axes) == 1 else axes


def _as_field(
    sums: ComplexArray,
    integrand: Integrand,
    axes: list[Axis],
    middle: RealArray,
    factors: list[RealArray] | list[float],
    positions: Positions,
) -> ComplexArray:
    """The field, from the sums about the grid's `middle`. Each axis has a factor of its own."""
    nu, offset = integrand.nu, middle - integrand.centre
    for k, axis in enumerate(axes[: integrand.potential.dimensions]):
        angle = axis.k * (axis.k / (2 * nu) - offset[k]) - math.pi / 4
        factor = cis(angle) * (factors[k] * math.sqrt(nu / (2 * math.pi)))
        sums *= factor[:, None] if k and positions.is_grid else factor
    return sums
