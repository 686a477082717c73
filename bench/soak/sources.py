"""Random (kappa, beta, nu) for a lens on a line: a third on or beside its degenerate lines."""

from __future__ import annotations

import numpy as np

from bench.soak.lenses import Array, Specimen, log_uniform, signed

FARTHEST = 1e3
FREQUENCIES = (1e-4, 1e6)


def random_sources(rng: np.random.Generator, specimen: Specimen, size: int) -> dict[str, Array]:
    """`size` points in random order."""
    with np.errstate(all="ignore"):
        families = [
            _beside(rng, _usable(specimen, *find(rng, specimen, size // 8)), share * size // 12)
            for find, share in ((_folds, 2), (_cusps, 1), (_stokes_lines, 1))
        ]
    rest = size - sum(family.shape[1] for family in families)
    kappa = signed(rng, 1e-3, specimen.strongest, rest)
    beta = signed(rng, 1e-2, FARTHEST, rest)
    rare = rng.random(rest)
    kappa[rare < 0.02] *= log_uniform(rng, 1e-20, 1e-3, rest)[rare < 0.02]
    kappa[rare < 0.002] = 0
    beta[rare > 0.96] = specimen.positions(rng, rest, np.zeros(rest))[rare > 0.96]
    kappa, beta = rng.permutation(np.hstack([*families, np.array([kappa, beta])]), axis=1)
    return {"kappa": kappa, "beta": beta, "nu": log_uniform(rng, *FREQUENCIES, size)}


def _usable(specimen: Specimen, kappa: Array, beta: Array) -> Array:
    return np.array([kappa, beta])[:, (abs(kappa) <= specimen.strongest) & (abs(beta) <= FARTHEST)]


def _beside(rng: np.random.Generator, points: Array, size: int) -> Array:
    """Draws from the `points`, and moves each coordinate a little or not at all."""
    if not points.size:
        return points
    drawn = rng.choice(points, size, axis=1)
    offsets = signed(rng, 1e-16, 1e-1, drawn.shape) * (rng.random(drawn.shape) < [[0.5], [0.8]])
    return np.asarray(drawn + offsets * np.maximum(abs(drawn), [[0], [1]]))


def _real_positions(rng: np.random.Generator, specimen: Specimen, size: int) -> Array:
    spread = np.where(rng.random(size) < 0.6, rng.normal(size=size), signed(rng, 1e-2, 30, size))
    return specimen.positions(rng, size, spread)


def _fold_at(specimen: Specimen, x: Array) -> tuple[Array, Array]:
    """The kappa and beta for which phi' = phi'' = 0 at x."""
    _, first, second = specimen.derivatives(x, 2)
    return 1 / second, x - first / second


def _folds(rng: np.random.Generator, specimen: Specimen, size: int) -> tuple[Array, Array]:
    return _fold_at(specimen, _real_positions(rng, specimen, size))


def _cusps(rng: np.random.Generator, specimen: Specimen, size: int) -> tuple[Array, Array]:
    """The folds at which the third derivative vanishes too."""
    x = np.sort(_real_positions(rng, specimen, size))
    third = specimen.derivatives(x, 3)[3]
    x = x[:-1][third[:-1] * third[1:] < 0]
    for _ in range(5):
        third, fourth = specimen.derivatives(x, 4)[3:]
        x = x - third / fourth
    return _fold_at(specimen, x)


def _stokes_lines(rng: np.random.Generator, specimen: Specimen, size: int) -> tuple[Array, Array]:
    """Sources for which a complex image shares its H with an image that is not its conjugate."""
    z = specimen.positions(rng, 2 * size, rng.normal(size=(2 * size, 2)) @ [1.5, 1.5j])
    z = z.reshape(2, size)
    z[1, ::2] = z[1, ::2].real
    # The first of each pair is an image from the start; Newton's method finds the second.
    slope = specimen.derivatives(z[0], 1)[1]
    kappa = z[0].imag / slope.imag
    beta = (z[0] - kappa * slope).real
    for _ in range(16):
        psi, first, second = specimen.derivatives(z, 2)
        phase = (z - beta) ** 2 / 2 - kappa * psi
        miss, curvature = z - beta - kappa * first, 1 - kappa * second
        shift = (phase[0] - phase[1]).real / (z[0] - z[1]).real
        step = np.clip(shift, -0.5, 0.5) * (abs(miss / curvature).max(axis=0) < 0.1)
        z, beta = z + (step - miss) / curvature, beta + step
    found = (abs(shift) + abs(miss).max(axis=0) < 1e-9) & (abs((z[0] - z[1]).real) > 1e-4)
    found &= abs(z.imag).max(axis=0) > 1e-4
    return kappa[found], beta[found]
