"""What every lens is: a weighted sum of profiles, each moved, stretched and turned."""

from __future__ import annotations

import math
import numbers
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arguments import broadcast_shape, positive_number, real_array, real_number
from .._base.units import radians

if TYPE_CHECKING:
    from .. import _core

Built = TypeVar("Built")


@dataclass(frozen=True)
class Component:
    """weight * profile(matrix @ (position - centre)); the matrix is stored by rows."""

    profile: Profile
    weight: float = 1.0
    centre: tuple[float, float] = (0.0, 0.0)
    matrix: tuple[float, float, float, float] = (1.0, 0.0, 0.0, 1.0)

    def moved(self, dx: float, dy: float) -> Component:
        return replace(self, centre=(self.centre[0] + dx, self.centre[1] + dy))

    def mapped(self, forward: NDArray[np.float64], inverse: NDArray[np.float64]) -> Component:
        """The component after the plane is carried along by the linear map `forward`."""
        x, y = (forward @ self.centre).tolist()
        a, b, c, d = (np.reshape(self.matrix, (2, 2)) @ inverse).ravel().tolist()
        return replace(self, centre=(x, y), matrix=(a, b, c, d))


class Lens(ABC):
    """A shape psi. Lenses are immutable, and combine as ``a + b`` and ``0.5 * a``."""

    __array_ufunc__ = None  # so that a NumPy number times a lens reaches __rmul__

    @property
    @abstractmethod
    def _components(self) -> tuple[Component, ...]: ...

    @property
    @abstractmethod
    def _why_not_1d(self) -> str | None:
        """Why the lens has no meaning on a line, if it has none."""

    @property
    def fit_error(self) -> float:
        """The largest distance of psi from the function or samples it was made of; else 0."""
        return float(sum(abs(c.weight) * c.profile._fit_error for c in self._components))

    def psi(self, x: ArrayLike, y: ArrayLike | None = None) -> Any:
        """The shape at `x` on a line, which may be complex, or at (`x`, `y`) in the plane."""
        if y is not None:
            return self._psi_in_plane(real_array("x", x), real_array("y", y))[()]
        if self._why_not_1d:
            return self._psi_in_plane(real_array("x", x), np.zeros(()))[()]
        z = np.asarray(x) if np.iscomplexobj(x) else real_array("x", x)
        with np.errstate(over="ignore", divide="ignore"):
            terms = (
                c.weight * c.profile._radial((z - c.centre[0]) * c.matrix[0])
                for c in self._components
            )
            return np.asarray(sum(terms))[()]

    def shifted(self, dx: float, dy: float = 0) -> Lens:
        """The lens with its centre moved by (`dx`, `dy`)."""
        return _Shifted(self, real_number("dx", dx), real_number("dy", dy))

    def scaled(self, width: float, width_y: float | None = None) -> Lens:
        """The lens stretched about the origin: psi(x / `width`, y / `width_y`)."""
        width = positive_number("width", width)
        return _Scaled(
            self, width, width if width_y is None else positive_number("width_y", width_y)
        )

    def rotated(self, angle: float) -> Lens:
        """The lens turned anticlockwise about the origin by `angle`, in radians."""
        return _Rotated(self, radians("angle", angle))

    def __add__(self, other: Lens) -> Lens:
        if not isinstance(other, Lens):
            return NotImplemented
        return _Sum((*_summands(self), *_summands(other)))

    def __radd__(self, other: int) -> Lens:
        """Lets the built-in `sum`, which starts from 0, add lenses."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, weight: float) -> Lens:
        if not isinstance(weight, numbers.Number):
            return NotImplemented
        return _Weighted(self, real_number("weight", weight))

    __rmul__ = __mul__

    def __neg__(self) -> Lens:
        return -1.0 * self

    def __sub__(self, other: Lens) -> Lens:
        return self + -other if isinstance(other, Lens) else NotImplemented

    def __getstate__(self) -> dict[str, Any]:
        """The fields alone: what is cached beside them belongs to this process."""
        return {f.name: getattr(self, f.name) for f in fields(self)}  # type: ignore[arg-type]

    @cached_property
    def _cache(self) -> dict[str, Any]:
        """Holds the core's forms of this lens, once they are built."""
        return {}

    def _cached(self, key: str, build: Callable[[], Built]) -> Built:
        if key not in self._cache:
            self._cache[key] = build()
        return cast(Built, self._cache[key])

    def _parts(self, *, rational: bool) -> list[Component]:
        """The components, with equal ones merged; with stand-ins for thimbles if `rational`."""
        weights: dict[Component, float] = {}
        with np.errstate(all="ignore"):
            components = self._components
        for part in components:
            profile = part.profile._rational() if rational else part.profile
            unit = replace(part, profile=profile, weight=1.0)
            weights[unit] = weights.get(unit, 0.0) + part.weight
        parts = [replace(unit, weight=weight) for unit, weight in weights.items() if weight]
        if not all(np.isfinite([p.weight, *p.centre, *p.matrix]).all() for p in parts):
            raise ValueError(f"The weights, shifts or widths of {self!r} overflow.")
        return parts

    def _psi_in_plane(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[Any]:
        total = np.zeros(broadcast_shape({"x": x, "y": y}))
        with np.errstate(over="ignore", divide="ignore"):
            for part in self._components:
                dx, dy = x - part.centre[0], y - part.centre[1]
                a, b, c, d = part.matrix
                total += part.weight * part.profile._planar(a * dx + b * dy, c * dx + d * dy)
        return total


class Profile(Lens):
    """A lens at the origin with unit width: the building block of all others."""

    @property
    def _fit_error(self) -> float:
        return 0.0

    @property
    def _components(self) -> tuple[Component, ...]:
        return (Component(self),)

    @property
    def _why_not_1d(self) -> str | None:
        return None

    @abstractmethod
    def _radial(self, t: NDArray[Any]) -> NDArray[Any]:
        """psi at the coordinate (1D) or radius (2D) `t`."""

    @abstractmethod
    def _compiled(self) -> _core.Profile:
        """The core's form of the profile."""

    def _rational(self) -> Profile:
        """A rational profile within `_fit_error` of this one, if there is any; else itself."""
        return self

    def _planar(self, x: NDArray[np.float64], y: NDArray[np.float64]) -> NDArray[Any]:
        return self._radial(np.hypot(x, y))


@dataclass(frozen=True, repr=False)
class _Sum(Lens):
    lenses: tuple[Lens, ...]

    @property
    def _components(self) -> tuple[Component, ...]:
        return tuple(part for lens in self.lenses for part in lens._components)

    @property
    def _why_not_1d(self) -> str | None:
        return next(filter(None, (lens._why_not_1d for lens in self.lenses)), None)

    def __repr__(self) -> str:
        return " + ".join(map(repr, self.lenses))


@dataclass(frozen=True, repr=False)
class _Weighted(Lens):
    lens: Lens
    weight: float

    @property
    def _components(self) -> tuple[Component, ...]:
        return tuple(replace(c, weight=self.weight * c.weight) for c in self.lens._components)

    @property
    def _why_not_1d(self) -> str | None:
        return self.lens._why_not_1d

    def __repr__(self) -> str:
        return f"{self.weight!r} * {_operand(self.lens)}"


@dataclass(frozen=True, repr=False)
class _Shifted(Lens):
    lens: Lens
    dx: float
    dy: float

    @property
    def _components(self) -> tuple[Component, ...]:
        return tuple(part.moved(self.dx, self.dy) for part in self.lens._components)

    @property
    def _why_not_1d(self) -> str | None:
        return "it is shifted in y" if self.dy else self.lens._why_not_1d

    def __repr__(self) -> str:
        dy = f", {self.dy!r}" if self.dy else ""
        return f"{_operand(self.lens)}.shifted({self.dx!r}{dy})"


@dataclass(frozen=True, repr=False)
class _Scaled(Lens):
    lens: Lens
    width: float
    width_y: float

    @property
    def _components(self) -> tuple[Component, ...]:
        widths = np.array([self.width, self.width_y])
        return tuple(c.mapped(np.diag(widths), np.diag(1 / widths)) for c in self.lens._components)

    @property
    def _why_not_1d(self) -> str | None:
        return "it has two widths" if self.width != self.width_y else self.lens._why_not_1d

    def __repr__(self) -> str:
        width_y = f", {self.width_y!r}" if self.width != self.width_y else ""
        return f"{_operand(self.lens)}.scaled({self.width!r}{width_y})"


@dataclass(frozen=True, repr=False)
class _Rotated(Lens):
    lens: Lens
    angle: float

    @property
    def _components(self) -> tuple[Component, ...]:
        cos, sin = math.cos(self.angle), math.sin(self.angle)
        turn = np.array([[cos, -sin], [sin, cos]])
        return tuple(part.mapped(turn, turn.T) for part in self.lens._components)

    @property
    def _why_not_1d(self) -> str | None:
        return "it is rotated" if self.angle else self.lens._why_not_1d

    def __repr__(self) -> str:
        return f"{_operand(self.lens)}.rotated({self.angle!r})"


def _summands(lens: Lens) -> tuple[Lens, ...]:
    return lens.lenses if isinstance(lens, _Sum) else (lens,)


def _operand(lens: Lens) -> str:
    return f"({lens!r})" if isinstance(lens, _Sum | _Weighted) else repr(lens)


def checked_lens(lens: object) -> Lens:
    """`lens` itself, if it is one."""
    if isinstance(lens, Lens):
        return lens
    if isinstance(lens, type) and issubclass(lens, Lens):
        raise TypeError(f"lens is a class: write {lens.__name__}(), with the parentheses.")
    hint = "; wrap a function in from_function" if callable(lens) else ""
    raise TypeError(f"lens must be a lens such as Lorentzian(), not {lens!r:.60}{hint}.")
