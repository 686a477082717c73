"""A line of sight as the solvers see it: sheets, and the pixels at which the field is wanted.

Lengths across the line are the v of `geometry`, in AU, and frequencies f are in MHz. A ray's
displacements in two sheets have the Fresnel kernel exp(i v.C^-1.v / 2), where C is the smaller of
their `area`s over f.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .. import _core
from .._base.arguments import RealArray
from .._base.groups import sorted_groups
from .._fourier.transform import EPSILON
from .._lenses.features import Features
from .._lenses.lens import Block, Lens, definition, terms_of
from .._lenses.plane import plane_of
from .._lenses.shapes import Lorentzian

Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]

LEAST_SINE = 1e-12  # directions that make a smaller angle are parallel
_ROUNDED_PLACES = 16  # places that differ by so many roundings are the same
_PAIRS_AT_A_TIME = 1 << 20  # of a point and a feature; bounds the memory


@definition(kind="ridge")
class Ridge(Block):
    """psi(x, y) = line.psi(x), without its screens: a lens on a line, drawn out across a plane."""

    line: Lens

    _has_centre = False

    @cached_property
    def _terms(self) -> _core.Terms:
        return _smooth_terms(self.line).ridges()


def _smooth_terms(lens: Lens) -> _core.Terms:
    return terms_of([part for part in lens._parts() if not part.profile._terms.is_periodic])


@dataclass(frozen=True, eq=False)
class Sheet:
    """A layer that adds the phase `strength` f^`power` psi(`matrix` v + place)."""

    lens: Lens
    is_line: bool
    angle: float
    size: float  # the lens's unit of length, in the layer (AU)
    unit: float  # the same in v
    area: float  # the square of its Fresnel length in v, at 1 MHz
    strength: float
    power: int

    @property
    def dimensions(self) -> int:
        return 1 if self.is_line else 2

    @cached_property
    def directions(self) -> RealArray:
        """Rows for the axes of the lens, on the sky."""
        cosine, sine = math.cos(self.angle), math.sin(self.angle)
        return np.array([[cosine, sine], [-sine, cosine]])[: self.dimensions]

    @property
    def matrix(self) -> RealArray:
        return self.directions / self.unit

    @cached_property
    def on_sky(self) -> Lens:
        """A lens of the plane, turned into the frame of the sky."""
        return self.lens.rotated(self.angle) if self.angle else self.lens

    def radians(self, frequency: Any) -> Any:
        """The phase where psi is 1."""
        return self.strength * frequency**self.power

    def kappa_and_nu(self, frequency: Any) -> tuple[Any, Any]:
        """Those of its lens, if it were alone."""
        nu = self.unit**2 / self.area
        kappa = -self.strength / nu
        kappa = -1.0 if math.isclose(kappa, -1, rel_tol=1e-14) else kappa  # an Einstein radius
        return kappa if self.power == 1 else kappa / (frequency * frequency), nu * frequency

    def is_parallel_to(self, other: Sheet) -> bool:
        """Whether both vary along one line, in either sense."""
        is_aligned = abs(math.sin(self.angle - other.angle)) <= LEAST_SINE
        return self.is_line and other.is_line and is_aligned

    @property
    def _smooth(self) -> _core.Plane:
        def build() -> _core.Plane:
            terms = _smooth_terms(self.lens)
            if self.is_line:
                terms.on_line().refuse_real_poles(-np.inf, np.inf)
            return (terms.ridges() if self.is_line else terms).in_plane()

        return self.lens._cached(f"sheet, {self.is_line=}", build)

    @property
    def cost(self) -> float:
        """How many profiles a value of psi takes."""
        return self._smooth.cost

    def local(self, points: RealArray) -> tuple[RealArray, RealArray, RealArray]:
        """psi, its gradient and its Hessian, but for screens. The last axis holds the argument."""
        shape, d = points.shape[:-1], self.dimensions
        x = np.ascontiguousarray(points.reshape(-1, d).T)
        rows = self._smooth.local(x[0], np.zeros(x.shape[1]) if self.is_line else x[1])
        hessian = rows[[3] if self.is_line else [3, 4, 4, 5]].T.reshape(*shape, d, d)
        return rows[0].reshape(shape), rows[1 : 1 + d].T.reshape(*shape, d), hessian

    @cached_property
    def features(self) -> Features:
        """A sheet that has none counts as one core of unit width."""
        return Features(self._smooth.features()) or Features(plane_of(Lorentzian()).features())

    def scale(self, points: RealArray) -> RealArray:
        """The length over which psi changes its form about each point: the way to a singularity."""
        features, d = self.features, self.dimensions
        flat, step = points.reshape(-1, d), _PAIRS_AT_A_TIME // len(features) + 1
        scales = np.empty(len(flat))
        for first in range(0, len(flat), step):
            offsets = [
                flat[first : first + step, k, None] - features.centres[:, k] for k in range(d)
            ]
            rows = [
                sum(features.matrices[:, j, k] * offsets[k] for k in range(d)) for j in range(d)
            ]
            radii = np.sqrt(sum(row * row for row in rows)) - features.radii
            squares = (radii * radii + features.widths**2) / features.norms**2
            scales[first : first + step] = np.sqrt(squares.min(axis=1))
        return scales.reshape(points.shape[:-1])


def planes_of(sheets: Sequence[Sheet]) -> list[list[Sheet]]:
    """The sheets at each distance. They must be in order from the observer outward."""
    return [list(plane) for _, plane in groupby(sheets, lambda sheet: sheet.area)]


def axes_of(sheets: Sequence[Sheet]) -> RealArray:
    """Rows for the one or two directions on the sky along which the sheets vary."""
    if all(sheet.is_parallel_to(sheets[0]) for sheet in sheets):
        return sheets[0].directions
    return np.eye(2)


def dimensions_of(sheets: Sequence[Sheet]) -> int:
    """The number of coordinates of a path through them."""
    return sum(len(axes_of(plane)) for plane in planes_of(sheets))


def by_sheet(sheets: Sequence[Sheet], rows: RealArray) -> list[RealArray]:
    """Cuts an array whose first axis runs through the arguments of all sheets."""
    return np.split(rows, np.cumsum([sheet.dimensions for sheet in sheets])[:-1])


class Pixels(NamedTuple):
    """Frequencies, and a row of places for each argument of each sheet. They broadcast."""

    frequencies: RealArray
    places: RealArray  # it has one more axis, the first

    @classmethod
    def of(cls, frequencies: Any, rows: Sequence[Any]) -> Pixels:
        """From arrays with any numbers of axes."""
        f, places = np.atleast_1d(frequencies), np.array(np.broadcast_arrays(*rows))
        ndim = max(f.ndim, places.ndim - 1)
        f = f.reshape((1,) * (ndim - f.ndim) + f.shape)
        return cls(f, np.expand_dims(places, tuple(range(1, ndim + 2 - places.ndim))))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.frequencies.shape, self.places.shape[1:])

    @property
    def size(self) -> int:
        return math.prod(self.shape)

    def flat(self, array: Any) -> Any:
        """An array that broadcasts to the pixels, with one value for each."""
        return np.broadcast_to(array, self.shape).reshape(-1)

    def table(self) -> tuple[RealArray, RealArray, Indices]:
        """A column of frequencies, a row of places, and the flat index of each pixel of that table.

        The last axis holds the places' own rows. If they are paired with the frequencies, they are
        a column too.
        """
        f, places = self.frequencies, self.places.reshape(len(self.places), -1).T
        if f.size * len(places) != self.size:
            places = np.array([self.flat(row) for row in self.places]).T
            return self.flat(f)[:, None], places[:, None], np.arange(self.size)[:, None]
        rows = self.flat(np.arange(f.size).reshape(f.shape))
        columns = self.flat(np.arange(len(places)).reshape(self.places.shape[1:]))
        index, order = np.empty((f.size, len(places)), np.intp), np.argsort(f, axis=None)
        index[rows, columns] = np.arange(self.size)
        return f.reshape(-1, 1)[order], places[None], index[order]

    def take(self, chosen: Indices) -> Pixels:
        """The pixels at these flat indices."""
        index = np.unravel_index(chosen, self.shape)
        f, *places = (np.broadcast_to(a, self.shape)[index] for a in (self[0], *self.places))
        return Pixels(f, np.array(places))


class Motion(NamedTuple):
    """places = matrix @ shifts + rest: a motion that the sheets share, and what is left of it."""

    shifts: RealArray
    rest: list[RealArray]  # a row that stays the same is one number

    @classmethod
    def of(cls, matrix: RealArray, places: RealArray) -> Motion:
        """The first rows of the `matrix` that are independent decide the shifts."""
        directions = matrix / np.linalg.norm(matrix, axis=1, keepdims=True)
        chosen: list[int] = []
        for least in (0.1, 0.0):  # rows at a good angle are preferred
            for k in range(len(matrix)):
                if len(chosen) < matrix.shape[1] and k not in chosen:
                    chosen += [k] * bool(np.linalg.svdvals(directions[[*chosen, k]])[-1] > least)
        inverse = np.linalg.inv(matrix[chosen])
        shifts = np.tensordot(inverse, places[chosen], 1)
        rest = places - np.tensordot(matrix, shifts, 1)
        rest[chosen] = 0
        sizes = np.abs(places).reshape(len(places), -1).max(axis=1)
        noise = _ROUNDED_PLACES * EPSILON * (sizes + np.abs(matrix @ inverse) @ sizes[chosen])
        pairs = zip(rest, noise, strict=True)
        return cls(shifts, [row if np.ptp(row) > n else row.ravel()[:1] for row, n in pairs])


class Alike(Sequence[tuple[RealArray, Indices]]):
    """Each distinct row of values that the `arrays` take, with the flat indices of its pixels.

    They are in the order of the last array. There may be millions, so each is made when asked for.
    """

    def __init__(self, pixels: Pixels, arrays: Sequence[RealArray]) -> None:
        self._columns = [a.ravel() if a.size == 1 else pixels.flat(a) for a in arrays]
        self._order, self._ends = sorted_groups(self._columns, pixels.size)

    def __len__(self) -> int:
        return self._ends.size - 1

    def __getitem__(self, k: Any) -> Any:
        members = self._order[self._ends[k] : self._ends[k + 1]]
        return np.array([c[members[0] % c.size] for c in self._columns]), members
