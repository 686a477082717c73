"""How much a field depends on the part of a fitted lens that lies beyond the range of the fit.

That part is cut into cells, and the lens equation maps each to the source plane. A source inside a
mapped cell has an image there. One at a distance d from it feels the cell through its Fresnel zone,
with a weight that falls as a Gaussian in d sqrt(nu); or as exp(-nu d h), if a pole of the fit is
only h away. A cell that holds a limit of the integral sends a wave, which falls only as 1 / d.
So does one that holds another part of the lens, until nu d times that part's width exceeds 1.
"""

from __future__ import annotations

from typing import NamedTuple, cast

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import ComplexArray, RealArray
from .features import Features
from .lens import Component, Lens
from .pole_sum import PoleSum
from .profile import axes_of

# The edges of the cells beyond an end of a fit, in half ranges, and the number round the plane.
_BEYOND, _SECTORS = 2.0 ** np.r_[-np.inf, -6:2:0.5, 2:30], 96
# Any other part may cast images beside itself. The same for the cells about it, in its own widths.
_ABOUT, _SECTORS_ABOUT = 2.0 ** np.arange(-10, 4, 0.5), 12
# Cells are laid about no more parts than this, the fits first.
_MOST_PARTS = 16
# The weight is exp(-nu d^2 / _SPREAD). On a thimble it would be exp(-nu d^2 / 2), but the error of
# a fit grows off the real axis.
_SPREAD = 3.0
# The wave from a part is at most so many times that from a limit. It comes from within so many of
# its units, and if the part is strong, it fades this many times more slowly than its width implies.
_PART_OVER_LIMIT, _EXTENT, _STRONG = 6.0, 3.0, 4.0
# A fit that is continued loses its digits gradually. At t half ranges beyond its end, it is taken
# to keep the share 1 / (1 + _LOSS t) of them. Fits of smooth shapes show less loss than this.
_LOSS = 16.0
# A shape has levelled off if the fit strays beyond it by no more than this many times its error,
# or by less than the second number.
_LEVELLED, _FLAT = 10.0, 1e-9
# A point may lie beyond an end by this share of the range through rounding alone.
_ROUNDED = 1e-9
# A further error below this share of the fit's own is neglected.
_NEGLIGIBLE = 0.01
_BLOCK = 1 << 18  # pairs of a source and a cell that are held at once


class _Cells(NamedTuple):
    """Positions are complex numbers x + i y. The first axis of each runs over a cell's corners."""

    position: ComplexArray
    gradient: ComplexArray  # of psi
    error: RealArray  # of psi, beyond the fit's own
    clearance: RealArray  # the distance to the nearest pole beyond the range
    is_guess: NDArray[np.bool_]  # whether it lies beyond a shape that has not levelled off
    has_limit: NDArray[np.bool_]  # whether the integral ends in it
    width: RealArray  # of the part in which it lies; infinite if there is none

    def where(self, chosen: NDArray[np.bool_]) -> _Cells:
        return _Cells._make(each[..., chosen] for each in self)


def has_limited_range(lens: Lens) -> bool:
    """Whether a part of the lens is a fit whose `fit_error` does not hold everywhere."""
    return lens._cached("has limited range", lambda: bool(_limited(lens)))


def beyond_range(
    lens: Lens,
    kappa: RealArray,
    beta_x: RealArray,
    beta_y: RealArray | None,
    nu: RealArray,
    limits: tuple[float, float] | None = None,
) -> tuple[RealArray, NDArray[np.bool_]]:
    """For each source, an error of psi to add to `fit_error`, and whether an image is on a guess.

    The arguments broadcast. `beta_y` is None on a line, where the integral may have `limits`.
    """
    on_line = beta_y is None
    beta: ComplexArray = np.asarray(beta_x + 1j * (0 if beta_y is None else beta_y))
    shape = np.broadcast_shapes(np.shape(kappa), np.shape(beta), np.shape(nu))
    kappa, nu = (np.broadcast_to(each, shape).ravel() for each in (kappa, np.abs(nu)))
    beta = np.broadcast_to(beta, shape).ravel()
    error, has_image = np.zeros(kappa.size), np.zeros(kappa.size, bool)
    cells = cells_between(lens, limits or (-np.inf, np.inf)) if on_line else _cells_in_plane(lens)
    lensed = np.flatnonzero(nu * kappa)
    cells = _felt(cells, kappa[lensed], beta[lensed], nu[lensed], _NEGLIGIBLE * lens.fit_error)
    if cells.error.size:
        for some in np.array_split(lensed, 1 + lensed.size * cells.error.size // _BLOCK):
            strengths, which = np.unique(kappa[some], return_inverse=True)
            middle, radius = _mapped(cells, strengths)
            distance = np.maximum(np.abs(beta[some, None] - middle[which]) - radius[which], 0)
            error[some] = _error_felt(cells, distance, nu[some, None]).max(axis=1)
            has_image[some] = (((distance == 0) | cells.has_limit) & cells.is_guess).any(axis=1)
    return error.reshape(shape), has_image.reshape(shape)


def checked_doubt(
    lens: Lens,
    kappa: RealArray,
    beta_x: RealArray,
    beta_y: RealArray | None,
    nu: RealArray,
    tol: float,
    limits: tuple[float, float] | None = None,
) -> RealArray:
    """The error of `beyond_range`. An image or a limit on a guess that exceeds `tol` is refused."""
    if not has_limited_range(lens):
        return np.zeros(1)
    kappa, x, y, nu = np.broadcast_arrays(kappa, beta_x, 0 if beta_y is None else beta_y, nu)
    further, has_image = beyond_range(lens, kappa, x, None if beta_y is None else y, nu, limits)
    for k in np.flatnonzero(has_image & (np.abs(nu * kappa) * further > tol))[:1]:
        source = f"{x[k]:g}" if beta_y is None else f"({x[k]:g}, {y[k]:g})"
        or_limit = ", or the integral a limit," * bool(limits and np.isfinite(limits).any())
        raise range_refusal(lens, f"The source at {source} has an image{or_limit}")
    return further


def cells_between(lens: Lens, limits: tuple[float, float]) -> _Cells:
    """The cells of the line that reach between the limits by more than rounding."""
    cells = lens._cached("cells beyond the range on a line", lambda: _cells(lens, True))
    first, last = np.sort(cells.position.real, axis=0)
    lower, upper = sorted(limits)
    overlap = np.minimum(last, upper) - np.maximum(first, lower)
    cells = cells._replace(has_limit=(first <= lower) | (upper <= last))
    return cells.where(overlap > _ROUNDED * (last - first))


def earliest_guess(lens: Lens, source: complex, tol: float) -> float:
    """The least time delay, at kappa = -1, of a point at which psi is a guess by over `tol`."""
    cells = _cells_in_plane(lens)
    z = cells.position[:, cells.is_guess & (cells.error > tol)].ravel()
    return float((np.abs(z - source) ** 2 / 2 + lens.psi(z.real, z.imag)).min(initial=np.inf))


def range_refusal(lens: Lens, subject: str) -> ValueError:
    """The error for something that lies beyond the range of a fit; `subject` says what."""
    fits = " or ".join(dict.fromkeys(repr(fit) for fit, _ in _limited(lens)[:3]))
    return ValueError(
        f"{subject} beyond the range of {fits}. The shape has not levelled off to one value by its "
        "last samples, so it is unknown there. Give samples that reach further, or give the shape "
        "to from_function."
    )


def _cells_in_plane(lens: Lens) -> _Cells:
    return lens._cached("cells beyond the range in the plane", lambda: _cells(lens, False))


def _limited(lens: Lens) -> list[tuple[PoleSum, Component]]:
    return [(cast(PoleSum, p.profile), p) for p in lens._parts() if p.profile._has_limited_range]


def _mapped(cells: _Cells, kappa: RealArray) -> tuple[ComplexArray, RealArray]:
    """The centre and radius of a circle round each cell in the source plane, for each kappa."""
    corners = cells.position[:, None] - kappa[:, None] * cells.gradient[:, None]
    middle = corners.mean(axis=0)
    return middle, np.abs(corners - middle).max(axis=0)


def _error_felt(cells: _Cells, distance: RealArray, nu: RealArray) -> RealArray:
    depth = nu * distance * np.minimum(distance / _SPREAD, cells.clearance)
    of_part = _PART_OVER_LIMIT * np.exp(-np.fmax(nu * distance, 1e-300) * cells.width / _STRONG)
    of_limit = np.maximum(cells.has_limit, of_part)
    of_limit = of_limit / np.maximum(np.sqrt(2 * np.pi * nu) * distance, np.maximum(of_limit, 1))
    return np.asarray(cells.error * np.maximum(np.exp(-depth), of_limit))


def _felt(
    cells: _Cells, kappa: RealArray, beta: ComplexArray, nu: RealArray, negligible: float
) -> _Cells:
    """The cells that may matter to any of these sources. Mostly there are none."""
    is_felt = np.zeros(cells.error.size, bool)
    if kappa.size:
        middle, radius = _mapped(cells, np.array([kappa.min(), kappa.max()]))
        gaps = [
            np.maximum(
                part(middle).min(0) - part(beta).max(), part(beta).min() - part(middle).max(0)
            )
            for part in (np.real, np.imag)
        ]
        distance = np.maximum(np.hypot(*np.maximum(gaps, 0)) - radius.max(axis=0), 0)
        is_felt = _error_felt(cells, distance, nu.min()) > negligible
    return cells.where(is_felt)


def _cells(lens: Lens, on_line: bool) -> _Cells:
    fits = _limited(lens)
    meshes = [_mesh_beyond(fit, part, on_line) for fit, part in fits[:_MOST_PARTS]]
    widths = [np.full(mesh.shape, np.inf) for mesh in meshes]
    if len(parts := lens._parts()) > 1:
        ring = _directions(_SECTORS_ABOUT, on_line) * _ABOUT
        meshes += [_placed(part, ring) for part in parts[:_MOST_PARTS]]
        for part in parts[:_MOST_PARTS]:  # the ends of a fit's own range are no part
            is_within = np.abs(ring) <= (_ABOUT[0] if any(part is p for _, p in fits) else _EXTENT)
            widths.append(np.where(is_within, _width(part, on_line), np.inf))
    width = np.hstack([_corners(each, on_line) for each in widths]).min(axis=0)
    position = np.hstack([_corners(mesh, on_line) for mesh in meshes])
    gradient = np.hstack([_corners(_gradient(lens, mesh, on_line), on_line) for mesh in meshes])
    count = position.shape[1]
    error, clearance, is_guess = np.zeros(count), np.full(count, np.inf), np.zeros(count, bool)
    for fit, part in fits:
        (a, b, c, d), offset = part.matrix, position - complex(*part.centre)
        x, y = a * offset.real + b * offset.imag, c * offset.real + d * offset.imag
        own = x if on_line else np.hypot(x, y)
        half_range = (fit.extent[1] - fit.extent[0]) / 2
        for side, end, drift, stray in zip((-1, 1), fit.extent, fit.drift, fit.stray, strict=True):
            distance = np.maximum(side * (own - end), 0).max(axis=0)
            bound, kept = (
                np.minimum(drift * distance, stray),
                1 / (1 + _LOSS * distance / half_range),
            )
            error += abs(part.weight) * np.minimum(bound, bound ** (1 - kept) * fit.error**kept)
            is_guess |= (distance > _ROUNDED * half_range) & (stray > _LEVELLED * fit.error + _FLAT)
            for pole in (pole for pole in fit.poles if side * (pole.real - end) > 0):
                aside = pole.real - np.clip(pole.real, own.min(axis=0), own.max(axis=0))
                away = np.hypot(aside, pole.imag) * axes_of(part.matrix)[0]
                clearance = np.minimum(clearance, away)
    has_limit = np.zeros(count, bool)
    return _Cells(position, gradient, error, clearance, is_guess, has_limit, width).where(error > 0)


def _width(part: Component, on_line: bool) -> float:
    """That of its narrowest feature."""
    if (terms := part.profile._terms).is_periodic:
        return np.inf
    rows = _core.features_on_line(terms.on_line()) if on_line else terms.in_plane().features()
    return float(Features(rows).widths.min(initial=np.inf) * axes_of(part.matrix)[0])


def _mesh_beyond(fit: PoleSum, part: Component, on_line: bool) -> ComplexArray:
    """Rows of points that run outward from the ends of the range."""
    first, last = fit.extent
    steps = (last - first) / 2 * _BEYOND
    if on_line:
        return _placed(part, np.array([first - steps, last + steps]) + 0j)
    # In the plane the range is a ring, or a disc.
    inner = np.linspace(0, first, _SECTORS_ABOUT) if first > 0 else np.empty(0)
    return _placed(part, _directions(_SECTORS, False) * np.append(inner, max(last, 0) + steps))


def _directions(sectors: int, on_line: bool) -> ComplexArray:
    """A column of unit vectors, which in the plane comes back to its first."""
    angles = np.array([0, np.pi]) if on_line else np.linspace(0, 2 * np.pi, sectors + 1)
    return np.asarray(np.cos(angles) + 1j * np.sin(angles) * (not on_line))[:, None]


def _placed(part: Component, own: ComplexArray) -> ComplexArray:
    """The positions of points that are given in the part's own coordinates."""
    a, b, c, d = part.matrix
    x, y = d * own.real - b * own.imag, a * own.imag - c * own.real
    # A ridge has no second coordinate, and casts its images on no mesh of its own.
    return np.asarray(complex(*part.centre) + (x + 1j * y) / ((a * d - b * c) or 1))


def _corners(mesh: ComplexArray, on_line: bool) -> ComplexArray:
    rows = [mesh] if on_line else [mesh[:-1], mesh[1:]]
    return np.array([side.ravel() for row in rows for side in (row[:, :-1], row[:, 1:])])


def _gradient(lens: Lens, mesh: ComplexArray, on_line: bool) -> ComplexArray:
    """By differences over a small share of a cell."""
    step = 1e-3 * np.abs(np.gradient(mesh, axis=1))

    def slope(direction: complex) -> RealArray:
        ends = mesh + np.multiply.outer([-direction, direction], step)
        before, after = lens.psi(ends.real, None if on_line else ends.imag)
        return np.asarray((after - before) / (2 * step))

    return np.asarray(slope(1) + 1j * (0 if on_line else slope(1j)))
