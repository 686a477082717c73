"""What every lens is: an expression that adds, weighs, shifts, scales and rotates building blocks.

An expression may be thousands of levels deep, so nothing here walks it by recursion.
"""

from __future__ import annotations

import hashlib
import numbers
import textwrap
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, ClassVar, NamedTuple, TypeVar, cast, dataclass_transform, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .. import _core
from .._base.arguments import RealArray, broadcast_shape, real_array, real_number
from .._base.differences import ORDER, STEP, sampled
from .._base.quantities import require_paired, without_unit

Built = TypeVar("Built")
LensClass = TypeVar("LensClass", bound="type[Lens]")
Position = tuple[float, float]
Matrix = tuple[float, float, float, float]  # by rows
# One lens of an expression: its kind, its number of operands and its other arguments.
Step = tuple[str, int, tuple[Any, ...]]

_LONGEST_REPR = 300  # characters; a longer one loses its middle
_LONGEST_NAME = 60  # characters, in a title or in the repr of something that holds a lens
IDENTITY = (1.0, 0.0, 0.0, 1.0)
KINDS: dict[str, type[Lens]] = {}  # every class of lens, by its name in files and pickles


@dataclass_transform(eq_default=False, frozen_default=True)
def definition(
    *, text: str | None = None, example: tuple[Any, ...] = (), kind: str | None = None
) -> Callable[[LensClass], LensClass]:
    """Makes a class of lens a frozen dataclass whose fields are its parameters, and registers it.

    `text` is its name in the programs' lens text, if it has one; `example` are the arguments with
    which the shared tests build it; `kind` is its name in files and pickles, by default its own.
    """

    def register(cls: LensClass) -> LensClass:
        dataclass(frozen=True, eq=False, repr=False)(cls)
        cls._kind, cls._text, cls._example = kind or cls.__name__, text, example
        cls._parameters = tuple(n for n in vars(cls)["__match_args__"] if n != "lens")
        KINDS[cls._kind] = cls
        return cls

    return register


class Component(NamedTuple):
    """A building block in its place: weight * profile(matrix @ (position - centre))."""

    profile: Block
    weight: float = 1.0
    centre: Position = (0.0, 0.0)
    matrix: Matrix = IDENTITY


class Move(NamedTuple):
    """A change of psi: gain f - (drift + strain (x - centre)) . grad f, for f = `lens` there."""

    lens: Lens
    centre: Position = (0.0, 0.0)
    matrix: Matrix = IDENTITY
    gain: float = 0.0
    drift: Position = (0.0, 0.0)
    strain: Matrix = (0.0, 0.0, 0.0, 0.0)


class Lens(ABC):
    """A shape psi, the base of all lenses.

    Lenses are immutable, hashable and picklable. They combine as ``a + b``, ``a - b``,
    ``0.5 * a`` and ``a / 2``, and through `shifted`, `scaled` and `rotated`.

    Examples
    --------
    >>> lf.Gaussian() + 0.5 * lf.Lorentzian().shifted(2)
    Gaussian() + 0.5 * Lorentzian().shifted(2.0)
    """

    __array_ufunc__ = None  # so that a NumPy number times a lens reaches __rmul__

    _kind: ClassVar[str]
    _text: ClassVar[str | None]
    _example: ClassVar[tuple[Any, ...]]
    _parameters: ClassVar[tuple[str, ...]]
    _hash: int | None = None
    _short_ways: dict[object, Any] | None = None  # see _fields/short_way.py

    @property
    def fit_error(self) -> float:
        """The largest distance of psi from the function or samples it was made of; else 0."""
        return float(sum(abs(c.weight) * c.profile._fit_error for c in self._components))

    @overload
    def psi(self, x: float, y: float | None = None) -> float: ...
    @overload
    def psi(self, x: ArrayLike, y: ArrayLike | None = None) -> NDArray[Any]: ...
    def psi(self, x: ArrayLike, y: ArrayLike | None = None) -> float | NDArray[Any]:
        """The shape itself.

        Parameters
        ----------
        x : array_like
            The position. On a line it may be complex.
        y : array_like, optional
            With it, (`x`, `y`) is a position in the plane. The two broadcast.

        Returns
        -------
        float or ndarray
            Complex if `x` is.

        Examples
        --------
        >>> lf.Lorentzian().psi([0, 1, 2])
        array([1. , 0.5, 0.2])
        """
        require_paired({"x": x, "y": y})
        if y is not None or self._why_not_1d:
            return self._psi_in_plane(real_array("x", x), real_array("y", 0 if y is None else y))
        x = without_unit("x", x)
        z = np.asarray(x) if np.iscomplexobj(x) else real_array("x", x)
        with np.errstate(over="ignore", divide="ignore"):
            terms = (
                c.weight * c.profile._on_line((z - c.centre[0]) * c.matrix[0])
                for c in self._components
            )
            return np.asarray(sum(terms))[()]

    def shifted(self, dx: float, dy: float = 0) -> Lens:
        """Move the lens.

        Parameters
        ----------
        dx, dy : float
            The displacement. A lens that is shifted in y has no meaning on a line.

        Returns
        -------
        Lens
            psi(x - dx, y - dy).

        Examples
        --------
        >>> print(lf.Lorentzian().shifted(3).psi(3))
        1.0
        """
        return built_as("shifted", self, dx, dy)

    def scaled(self, width: float, width_y: float | None = None) -> Lens:
        """Stretch the lens about the origin; its height stays.

        Parameters
        ----------
        width : float
            The factor along x, above zero.
        width_y : float, optional
            The factor along y, by default the same.

        Returns
        -------
        Lens
            psi(x / width, y / width_y).

        Examples
        --------
        >>> print(lf.Lorentzian().scaled(2).psi(2))
        0.5
        """
        return built_as("scaled", self, width, width if width_y is None else width_y)

    def rotated(self, angle: float) -> Lens:
        """Turn the lens anticlockwise about the origin.

        Parameters
        ----------
        angle : float or Quantity
            In radians, unless it has a unit.

        Returns
        -------
        Lens
            A lens in the plane.

        Examples
        --------
        >>> print(lf.Lorentzian().shifted(1).rotated(np.pi / 2).psi(0, 1))
        1.0
        """
        return built_as("rotated", self, angle)

    def __add__(self, other: Lens) -> Lens:
        return built_as("sum", self, other) if isinstance(other, Lens) else NotImplemented

    def __radd__(self, other: int) -> Lens:
        """Lets the built-in `sum`, which starts from 0, add lenses."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __mul__(self, weight: float) -> Lens:
        return built_as("weighted", self, weight) if _is_number(weight) else NotImplemented

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> Lens:
        return (
            self * (1 / real_number("divisor", divisor)) if _is_number(divisor) else NotImplemented
        )

    def __neg__(self) -> Lens:
        return -1.0 * self

    def __sub__(self, other: Lens) -> Lens:
        return self + -other if isinstance(other, Lens) else NotImplemented

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, Lens) else NotImplemented

    def __hash__(self) -> int:
        if (known := self._hash) is None:
            known = vars(self)["_hash"] = hash(self._key)
        return known

    def __repr__(self) -> str:
        text = folded(self, lambda lens, operands: lens._written(*operands))
        half = _LONGEST_REPR // 2
        return text if len(text) <= _LONGEST_REPR else f"{text[:half]} <...> {text[-half:]}"

    def __reduce__(self) -> tuple[Callable[[list[Step]], Lens], tuple[list[Step]]]:
        return Lens._from_steps, (self._steps(),)

    @classmethod
    def _from_steps(cls, steps: list[Step]) -> Lens:
        """Rebuilds a pickled lens. Pickles call this method by name, so the name must stay."""
        built: list[Lens] = []
        for kind, count, arguments in reversed(steps):
            built.append(built_as(kind, *[built.pop() for _ in range(count)], *arguments))
        return built[0]

    @classmethod
    def _restored(cls, *arguments: Any) -> Lens:
        """The lens that was stored with these arguments."""
        return cls(*arguments)

    def _steps(self) -> list[Step]:
        return [(lens._kind, len(lens._operands), lens._arguments) for lens in _walk(self)]

    @cached_property
    def _key(self) -> tuple[Any, ...]:
        """What equal lenses have in common."""
        each = _walk(self) if self._operands else (self,)
        return tuple([(a._kind, len(a._operands), *map(_hashable, a._arguments)) for a in each])

    @property
    def _operands(self) -> tuple[Lens, ...]:
        """The lenses that this one is made of."""
        return ()

    @property
    def _arguments(self) -> tuple[Any, ...]:
        return tuple([getattr(self, name) for name in self._parameters])

    def _check(self, check: Callable[[str, Any], object], *names: str) -> None:
        """Replaces each named parameter by what `check` makes of it."""
        vars(self).update({name: check(name, getattr(self, name)) for name in names})

    @abstractmethod
    def _written(self, *operands: str) -> str:
        """The repr, given those of the operands."""

    @property
    def _why_only_2d(self) -> str | None:
        """Why this lens, its operands aside, has no meaning on a line."""
        return None

    @cached_property
    def _why_not_1d(self) -> str | None:
        """Why the lens has no meaning on a line, if it has none."""
        return next(filter(None, (lens._why_only_2d for lens in _walk(self))), None)

    @cached_property
    def _is_periodic(self) -> bool:
        """Whether some part repeats without end. Then psi is known at real points only."""
        return any(part.profile._terms.is_periodic for part in self._parts())

    def _frame_within(self, frame: _core.Frame) -> _core.Frame:
        """The frame of the operands, given that of this lens."""
        return frame

    @property
    def _components(self) -> list[Component]:
        found, waiting = [], [(self, _core.Frame())]
        while waiting:
            lens, frame = waiting.pop()
            if isinstance(lens, Block):
                found.append(Component(lens, *frame.place()))
            within = lens._frame_within(frame)
            waiting += [(operand, within) for operand in reversed(lens._operands)]
        return found

    def _cached(self, key: str, build: Callable[[], Built]) -> Built:
        """Keeps something that follows from this lens, such as its form in the core."""
        cache = vars(self).setdefault("_cache", {})
        if key not in cache:
            cache[key] = build()
        return cast(Built, cache[key])

    def _parts(self) -> list[Component]:
        """The components, with equal ones merged."""

        def build() -> list[Component]:
            return (self if self._operands else self._copy())._merged_parts()

        return list(self._cached("parts", build))

    def _copy(self) -> Lens:
        """An equal lens with a cache of its own, for what is kept in the cache of this one.

        A lens that held itself would be freed only by the garbage collector, with all its arrays.
        """
        copy = object.__new__(type(self))
        vars(copy).update({name: value for name, value in vars(self).items() if name != "_cache"})
        return copy

    def _merged_parts(self) -> list[Component]:
        weights: dict[tuple[Block, Position, Matrix], float] = {}
        for block, weight, centre, matrix in self._components:
            place = (block, centre, matrix)
            weights[place] = weights.get(place, 0.0) + weight
        return [Component(key[0], weight, *key[1:]) for key, weight in weights.items() if weight]

    def _psi_in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        total = np.zeros(broadcast_shape({"x": x, "y": y}))
        with np.errstate(over="ignore", divide="ignore"):
            for block, weight, centre, (a, b, c, d) in self._components:
                dx, dy = x - centre[0], y - centre[1]
                total += weight * block._in_plane(a * dx + b * dy, c * dx + d * dy)
        return total[()]


class Block(Lens):
    """A building block: a lens that is made of no others.

    By default its terms are those that the core's catalogue has under its lens text, and the
    catalogue checks its parameters.
    """

    _has_centre: ClassVar[bool] = True  # False for one that is alike everywhere, as a shear is
    _may_be_infinite: ClassVar[tuple[str, ...]] = ()  # parameters
    # Whether `from_convergence` makes round masses of it, and whether its width is their size.
    _is_part_of_mass: ClassVar[bool] = False
    _sets_size_of_mass: ClassVar[bool] = False

    def __post_init__(self) -> None:
        if self._text and self._parameters:
            self._check(self._number, *self._parameters)
            _core.check_parameters(self._text, self._arguments)

    def _number(self, name: str, value: object) -> float:
        is_endless = name in self._may_be_infinite and np.array_equal(cast(Any, value), np.inf)
        return np.inf if is_endless else real_number(name, value)

    @cached_property
    def _terms(self) -> _core.Terms:
        """The block as the core knows it: the only source of facts about its psi."""
        return _named_terms(str(self._text), self._arguments)

    @property
    def _numbers(self) -> Sequence[float] | None:
        """Those in which psi can be differentiated. A fit or a screen has none."""
        return self._arguments if self._text else None

    def _moves(self, k: int) -> list[Move]:
        """The derivative of psi in number k, by differences unless the block knows better.

        Raises ValueError if it has singularities that psi lacks.
        """
        value, before, after = self._arguments[k], self._arguments[:k], self._arguments[k + 1 :]
        # A slope's range ends at a singularity of psi on both sides.
        unit = min(value, 2 - value) if self._parameters[k] == "slope" else abs(value) or 1.0
        step = STEP * 2.0 ** np.floor(np.log2(unit))
        stencil, others = sampled(
            lambda t: self._restored(*before, value + t * step, *after), ORDER
        )
        weights = (stencil.weights * (unit / step)).tolist()
        parts = [weight * lens for weight, lens in zip(weights, others, strict=True)]
        of_own = -sum(weights) if stencil.nodes.sum() else 0.0
        return [Move(sum(parts, of_own * self), gain=1 / unit)]

    @property
    def _has_hessian(self) -> bool:
        """Whether its Hessian is continuous, so that a critical curve can be followed."""
        return True

    def _in_plane(self, x: RealArray, y: RealArray) -> RealArray:
        """psi at positions that have one shape."""
        plane = self._terms.in_plane(gathers=False)
        psi = np.reshape(plane.local(np.ravel(x), np.ravel(y))[0], np.shape(x))
        if np.isnan(psi).any() or np.isinf(x * x + y * y).any():
            raise ValueError(
                f"{self!r} overflows at a radius as large as {np.hypot(x, y).max():g}."
            )
        return psi

    @property
    def _why_only_2d(self) -> str | None:
        """A block that gives None defines `_on_line`."""
        return f"{self!r} is the potential of a mass in the plane"

    def _on_line(self, x: NDArray[Any]) -> NDArray[Any]:
        """psi at real or complex positions on a line."""
        raise TypeError(f"{self!r} has no meaning in 1D.")

    @property
    def _fit_error(self) -> float:
        return 0.0

    @property
    def _has_limited_range(self) -> bool:
        """Whether its fit error holds only within an `extent`."""
        return False

    def _written(self, *operands: str) -> str:
        return f"{type(self).__name__}({', '.join(map(repr, self._arguments))})"


# Equal blocks share their terms, since a loop often writes its lens anew.
_named_terms = lru_cache(maxsize=128)(_core.Terms.named)


def terms_of(parts: Sequence[Component]) -> _core.Terms:
    """The sum of the parts, as one flat list of the core's terms."""
    shared: dict[Block, _core.Terms] = {}  # by which the core knows equal blocks for equal
    return _core.Terms(
        [(shared.get(p[0]) or shared.setdefault(p[0], p[0]._terms), *p[1:]) for p in parts]
    )


def built_as(kind: str, *arguments: Any) -> Lens:
    """A lens of this kind. Its operands, if it has any, are the first arguments."""
    return KINDS[kind]._restored(*arguments)


def _is_number(value: object) -> bool:
    """An array without axes counts, since that is what JAX makes of a number."""
    return isinstance(value, numbers.Number) or getattr(value, "shape", None) == ()


def _hashable(argument: object) -> object:
    if isinstance(argument, np.ndarray):
        return argument.shape, hashlib.sha256(np.ascontiguousarray(argument).data).digest()
    return argument


def _walk(lens: Lens) -> Iterator[Lens]:
    """Every lens of the expression, each before its operands, from left to right."""
    waiting = [lens]
    while waiting:
        yield (lens := waiting.pop())
        waiting += reversed(lens._operands)


def folded(lens: Lens, combine: Callable[[Lens, Sequence[Built]], Built]) -> Built:
    """What `combine` makes of the lens, given what it has made of each of its operands."""
    built: list[Built] = []
    for each in reversed([*_walk(lens)]):
        built.append(combine(each, [built.pop() for _ in each._operands]))
    return built[0]


def short_name(lens: Lens) -> str:
    """The lens's repr; or if that is long, the kinds of its parts."""
    if len(text := repr(lens)) <= _LONGEST_NAME:
        return text
    counts = Counter(type(part.profile).__name__ for part in lens._components)
    kinds = " + ".join(f"{count:,} {kind}" for kind, count in counts.items())
    return f"<{textwrap.shorten(kinds, _LONGEST_NAME, placeholder=' ...')}>"


def require_1d(lens: Lens, remedy: str) -> None:
    """Refuses a lens that has no meaning on a line. The `remedy` is a sentence."""
    if reason := checked_lens(lens)._why_not_1d:
        raise ValueError(f"The lens {lens!r} has no meaning in 1D: {reason}. {remedy}")


def checked_lens(lens: object) -> Lens:
    """`lens` itself, if it is one."""
    if isinstance(lens, Lens):
        return lens
    if isinstance(lens, type) and issubclass(lens, Lens):
        raise TypeError(f"lens is a class: write {lens.__name__}(), with the parentheses.")
    hint = "; wrap a function in from_function" if callable(lens) else ""
    raise TypeError(f"lens must be a lens such as Lorentzian(), not {lens!r:.60}{hint}.")
