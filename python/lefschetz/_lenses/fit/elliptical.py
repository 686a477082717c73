"""The potential of a mass whose surface density is constant on similar ellipses.

Let the density depend on r = sqrt(q x^2 + y^2 / q). The shell at a radius t > r has no pull at the
point z = x + i y, and one at t < r pulls as a point mass would at sqrt(z^2 - (1 / q - q) t^2). So
with m(t) for the mass within t, the potential is that of the round mass at r, plus the integral of

    m(t) (Re (1 - (1 / q - q) t^2 / z^2)^(-1/2) - 1)

over ln t, up to ln r. It is tabulated once, as a Chebyshev series in ln r on each panel of the
round potential, and a cosine series in the eccentric anomaly.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..._base.arguments import RealArray
from ..._base.blas import one_thread
from ..lens import Lens
from .plane_function import ROOT, fit_plane
from .potential import Potential

# The integral runs to this ln(r / t). The integrand falls at least as fast as t^2.
_DEPTH = 17
_WIDTH = 1.2  # of a panel, over its distance from the branch points of the integrand
_NODES, _FINER_NODES = 12, 23  # in each panel; the second rule checks the table
_CHECKED, _MARGIN = 2000, 2.0  # points at which it does, and a factor for all others
_E_FOLDS = 32  # by which the cosine series falls
_AT_ONCE = 17  # radii, so that their nodes stay in the cache


@one_thread()
def elliptical_lens(potential: Potential, q: float, size: float, farthest: float) -> Lens:
    """The lens of a mass of about this `size`, whose round `potential` holds out to `farthest`."""
    modes = math.ceil(_E_FOLDS / math.log((1 + q) / (1 - q))) + 2
    cosines = chebyshev.chebpts1(modes)  # of twice the anomaly
    radii = potential.radii
    values = _integrated(potential, q, radii.ravel(), cosines[None], _NODES)
    to_modes = np.linalg.inv(chebyshev.chebvander(cosines, modes - 1)).T
    table = potential.series_through(values.reshape(*radii.shape, modes) @ to_modes)

    def at(r: RealArray, cosine: RealArray) -> RealArray:
        found = np.empty(r.size)
        for members, series in potential.interpolated(table, r):
            found[members] = (series * chebyshev.chebvander(cosine[members], modes - 1)).sum(axis=1)
        return found

    def psi(x: RealArray, y: RealArray) -> RealArray:
        along, across = q * x.ravel() ** 2, y.ravel() ** 2 / q
        r, cosine = size * np.sqrt(along + across), (along - across) / (along + across)
        return -at(r, cosine).reshape(x.shape)

    r = size * np.geomspace(1e-3, 1e2, _CHECKED)
    cosine = np.cos(np.arange(_CHECKED))
    gaps = at(r, cosine) - _integrated(potential, q, r, cosine[:, None], _FINER_NODES)[:, 0]
    noise = _MARGIN * (float(np.abs(gaps).max()) + potential.error(10 * size))
    root = min(ROOT / 2, 2.0 ** math.floor(math.log2(farthest * math.sqrt(q) / (2 * size))))
    origin = f"a surface density with q = {q:g}"
    return fit_plane(psi, origin, has_clumps=False, root=root, noise=noise).scaled(size)


def _panel_ends(q: float) -> RealArray:
    """In ln(r / t). The branch points are where z is a focus of the shell."""
    ends = [0.0]
    while (last := ends[-1]) < _DEPTH:
        distance = q * math.sqrt(math.expm1(2 * last)) - math.log1p(-q * q) / 2
        ends.append(last + min(_WIDTH * distance, max(1, last / 3)))
    return np.array(ends)


def _integrated(
    potential: Potential, q: float, radii: RealArray, cosines: RealArray, nodes: int
) -> RealArray:
    """The potential [radius, cosine]. The cosines are one row for all radii, or a row for each."""
    fixed = _panel_ends(q)
    abscissas, weights = legendre.leggauss(nodes)
    z = np.sqrt((1 + cosines) / (2 * q)) + 1j * np.sqrt(q * (1 - cosines) / 2)  # at r = 1
    total = np.repeat(potential(radii)[:, None], cosines.shape[1], axis=1)
    for start in range(0, radii.size, _AT_ONCE):
        part = slice(start, start + _AT_ONCE)
        edges = np.clip(np.log(radii[part, None]) - potential.breaks, 0, fixed[-1])
        edges = edges[:, ((edges > 0) & (edges < fixed[-1])).any(axis=0)]
        ends = np.broadcast_to(fixed, (len(edges), fixed.size))
        ends = np.sort(np.hstack([ends, edges])) if edges.size else fixed[None]
        halves = np.diff(ends)[..., None] / 2
        t = np.exp(-ends[:, :-1, None] - halves * (1 + abscissas)).reshape(len(ends), -1)
        w = (1 / q - q) * t[..., None] ** 2 / (z[part] if len(z) > 1 else z)[:, None] ** 2
        root = np.sqrt(1 - w)
        masses = potential.mass(radii[part, None] * t) * (halves * weights).reshape(t.shape)
        total[part] += (masses[:, None] @ (w / (root * (1 + root))).real)[:, 0]
    return total
