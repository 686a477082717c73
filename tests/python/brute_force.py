"""The integrals by plain quadrature: slow and obvious, and sharing no code with the package.

`density` multiplies the number of nodes. On a line, a long double `nu` gives extended precision.
"""

import numpy as np
from scipy import special

NODES, WEIGHTS = np.polynomial.legendre.leggauss(24)
# Tails leave the axis at this angle: steep enough to decay, and shallow enough for a Gaussian.
TAIL = np.exp(0.5j)


def gauss(f, edges):
    """Composite Gauss-Legendre over the straight pieces between `edges`."""
    total = 0j
    for first in range(0, len(edges) - 1, 4096):
        part = edges[first : first + 4097]
        half = np.diff(part)[:, None] / 2
        total += np.sum(f(part[:-1, None] + half * (1 + NODES)) * half * WEIGHTS)
    return complex(total)


def edges_along(phi, grid, nu, density=1):
    """Every 25th grid point, and more so that the phase turns by 10 radians at most between."""
    cost = np.concatenate([[0], np.cumsum(nu * np.abs(np.diff(phi(grid))) / 10 + 1 / 25)])
    cost = density * cost.astype(float)
    edges = np.interp(np.linspace(0, cost[-1], int(cost[-1]) + 2), cost, grid)
    return edges.astype(np.result_type(nu, float))


def reach_of(psi, kappa, beta, size):
    """A distance past the lens and the source, beyond which the lens deflects little."""
    reach = max(size, abs(beta)) + 3.0
    while True:
        x = np.array([-reach - 0.01, -reach, reach, reach + 0.01])
        if abs(kappa) * np.abs(np.diff(psi(x))[::2]).max() < 0.003 * (reach - abs(beta)):
            return reach
        reach *= 1.2


def tail_edges(nu, density=1):
    length = 12 / np.sqrt(nu)
    steps = np.geomspace(min(1e-3, 1e-4 * length), length, int(120 * density))
    return np.concatenate([[0], steps]) * TAIL


def interval(psi, kappa, beta, nu, a, b, density=1):
    """The 1D field between finite limits. `psi` needs to take real arrays only."""

    def phi(x):
        return (x - beta) ** 2 / 2 - kappa * psi(x)

    grid = np.sinh(np.linspace(np.arcsinh(a), np.arcsinh(b), 12001))
    grid[[0, -1]] = a, b
    total = gauss(lambda x: np.exp(1j * nu * phi(x)), edges_along(phi, grid, nu, density))
    return np.sqrt(nu / (2j * np.pi)) * total


def field_1d(psi, kappa, beta, nu, size=8.0, density=1):
    """The 1D field. `psi` must take complex arrays, with no pole beyond |Re x| = `size`."""
    reach = reach_of(psi, kappa, beta, size)

    def f(z):
        return np.exp(1j * nu * ((z - beta) ** 2 / 2 - kappa * psi(z)))

    tail = reach + tail_edges(nu, density)
    middle = interval(psi, kappa, beta, nu, -reach, reach, density)
    return middle + np.sqrt(nu / (2j * np.pi)) * (gauss(f, tail) - gauss(f, -tail))


def field_round(psi, kappa, beta, nu, size=8.0, density=1):
    """The 2D field of a round lens psi(r), as a Hankel transform."""
    reach = reach_of(lambda x: psi(np.abs(x)), kappa, beta, size)

    def phi(r):
        return (r * r + beta * beta) / 2 - kappa * psi(r)

    def f(r):
        w = nu * beta * r
        return r * special.jve(0, w) * np.exp(1j * nu * phi(r) + np.abs(w.imag))

    grid = np.concatenate([np.geomspace(1e-9, 0.1, 2000)[:-1], np.linspace(0.1, reach, 10000)])
    turning = np.concatenate([[0], np.cumsum(np.abs(np.diff(phi(grid))))]) + beta * grid
    edges = edges_along(lambda _: turning, grid, nu, density)
    return -1j * nu * (gauss(f, edges) + gauss(f, reach + tail_edges(nu, density)))


def field_plane(psi, kappa, beta, nu, step=0.02, singular=(), patch=0.4):
    """The 2D field of psi(x, y): the trapezoid rule under a slowly closing window.

    Around each `singular` point, a smooth bump of the radius `patch` is cut out of the integrand
    and summed in polar coordinates. The points must be over twice that radius apart.
    """
    soft = 2 / np.sqrt(nu)
    flat = np.hypot(*beta) + 4 + 6.5 * soft

    def f(x, y):
        phi = ((x - beta[0]) ** 2 + (y - beta[1]) ** 2) / 2 - kappa * psi(x, y)
        return np.exp(1j * nu * phi) * special.erfc((np.hypot(x, y) - flat) / soft) / 2

    def bump(r):
        return special.erfc(6 * (r / patch - 1)) / 2

    axis = np.arange(-flat - 6 * soft, flat + 6 * soft, step)
    total = 0j
    for y in axis:
        outside = 1 - sum(bump(np.hypot(axis - px, y - py)) for px, py in singular)
        total += np.sum(f(axis, y) * outside) * step * step
    count = int(8 * np.pi * patch / step)
    radii = np.append(np.geomspace(1e-9, patch / 8, 60)[:-1], np.linspace(patch / 8, 2 * patch, 16))
    for px, py in singular:
        for angle in 2 * np.pi * np.arange(count) / count:

            def along(r, px=px, py=py, angle=angle):
                return r * bump(r) * f(px + r * np.cos(angle), py + r * np.sin(angle))

            total += gauss(along, radii) * 2 * np.pi / count
    return total * nu / (2j * np.pi)
