"""A function that makes a lens of some parameters, at given values of those."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._base.arguments import RealArray, any_array, real_values
from .chain_rule import OtherNumbersError, slopes_of
from .lens import Component, Lens
from .tangent import Tangent

LensFunction = Callable[..., Lens]
Parameters = Mapping[str, ArrayLike]

# psi is watched at these points of each part's own frame, where its numbers do not tell enough.
_WATCHED = np.array([[0.37, -1.3], [0.61, 0.9]])
_NUDGE = 1e-20


class _FitChangedError(Exception):
    """A parameter has changed a fit."""


class Family:
    """The parameters are one flat vector here: the arrays in their order, each flattened.

    Attributes
    ----------
    lens
        The lens at the given values.
    values, size
        The vector, and its length.
    """

    def __init__(self, function: LensFunction, parameters: Parameters) -> None:
        check_function(function, parameters)
        self._function = function
        self._given = {name: _checked(name, value) for name, value in parameters.items()}
        ends = np.cumsum([0, *(array.size for array in self._given.values())]).tolist()
        self._slices = dict(zip(self._given, map(slice, ends, ends[1:]), strict=True))
        self.values = np.concatenate([np.empty(0), *map(np.ravel, self._given.values())])
        self.size = self.values.size
        self.lens = self._built(self._given)

    def named(self, rows: NDArray[Any]) -> dict[str, Any]:
        """Rows for the vector, by the parameters' names and with their axes first."""
        shapes = {name: array.shape + rows.shape[1:] for name, array in self._given.items()}
        return {name: rows[part].reshape(shapes[name])[()] for name, part in self._slices.items()}

    def lens_at(self, values: RealArray) -> Lens:
        """The lens at another vector. Whatever the function refuses is a ValueError."""
        moved = {
            name: values[part].reshape(self._given[name].shape)
            for name, part in self._slices.items()
            if (values[part] != self.values[part]).any()
        }
        try:
            return self._built(self._given | moved) if moved else self.lens
        except Exception as problem:
            self._refusal = f"{problem}"
            raise ValueError(problem) from problem

    @cached_property
    def tangent(self) -> Tangent:
        """The derivatives of psi. A parameter that has none is refused."""
        self._refusal, parts = "", self.lens._components
        self._kinds, numbers, counts = _read(parts)
        self._numbers = numbers
        try:
            slopes, irregular = slopes_of(self._numbers_at, self.values, np.arange(self.size))
        except _FitChangedError:
            raise ValueError(
                f"The lens cannot be differentiated in {self._label(self._culprit())}, which "
                "changes a fit: from_function, from_samples, from_file or from_convergence. Fit "
                "the shape once, and vary its weight, place and widths."
            ) from None
        tangent = Tangent(parts, numbers, counts, slopes, self.size)
        if irregular:  # psi may be smooth where its numbers are not, as with an angle at q = 1
            centres = np.array([part.centre for part in parts])[..., None]
            x, y = np.moveaxis(centres + tangent.forward @ _WATCHED, 1, 0)
            tangent.set_aside(irregular, np.abs(self._psi_differences(irregular, x, y)).max((1, 2)))
        return tangent

    @cached_property
    def supporting_lens(self) -> Lens:
        """The lens, with a trace of each part that has no weight but gains some.

        A contour then keeps clear of that part's singularities, as its amplitude needs.
        """
        if not (absent := self.tangent.gaining_from_zero(self.lens)).size:
            return self.lens
        values = self.values.copy()
        values[absent] += np.maximum(_NUDGE, 4 * np.spacing(np.abs(values[absent])))
        return self.lens_at(values)

    def psi_slopes(self, x: ArrayLike, y: ArrayLike) -> RealArray:
        """d psi / dp at real points of the plane, with a first axis for the vector."""
        x, y = np.broadcast_arrays(np.asarray(x, float), np.asarray(y, float))
        if (variation := self.tangent.variation(on_line=False)) is None:
            return self._psi_differences(list(range(self.size)), x, y)
        slopes = variation.at(x.ravel(), y.ravel()) * self.tangent.units[:, None]
        return slopes.reshape(self.size, *x.shape)

    def _built(self, arguments: dict[str, NDArray[Any]]) -> Lens:
        lens = self._function(**{n: a.copy() if a.ndim else a.item() for n, a in arguments.items()})
        if not isinstance(lens, Lens):
            raise TypeError(f"The function must return a lens, but it returned {lens!r:.60}.")
        return lens

    def _numbers_at(self, values: RealArray) -> RealArray:
        if values is self.values:
            return self._numbers
        kinds, numbers, _ = _read(self.lens_at(values)._components)
        if kinds == self._kinds and numbers.size == self._numbers.size:
            return numbers
        self._moved = values
        raise _FitChangedError if _fits_in(kinds) - _fits_in(self._kinds) else OtherNumbersError

    def _culprit(self) -> int:
        """One of the parameters that were last moved, and that changes a fit."""
        suspects, moved = np.flatnonzero(self._moved != self.values), self._moved
        while suspects.size > 1:
            first, second = np.array_split(suspects, 2)
            values = self.values.copy()
            values[first] = moved[first]
            kinds = _read(self.lens_at(values)._components)[0]
            suspects = first if _fits_in(kinds) - _fits_in(self._kinds) else second
        return int(suspects[0])

    def _psi_differences(self, chosen: list[int], x: RealArray, y: RealArray) -> RealArray:
        found = np.zeros((self.size, x.size))
        for p in chosen:
            self._refusal = ""
            slopes, irregular = slopes_of(
                lambda values: np.ravel(self.lens_at(values).psi(x, y)), self.values, np.array([p])
            )
            if irregular:
                raise ValueError(
                    f"The lens cannot be differentiated in {self._label(p)} at {self.values[p]:g}: "
                    "it does not change smoothly there. Keep a count or a switch out of parameters."
                    + (f" Beside that value: {self._refusal}" if self._refusal else "")
                )
            found[p, slopes.number] = slopes.slope
        return found[chosen].reshape(len(chosen), *x.shape)

    def _label(self, p: int) -> str:
        name, part = next((n, part) for n, part in self._slices.items() if p < part.stop)
        index = np.unravel_index(p - part.start, self._given[name].shape)
        return f"{name}[{', '.join(map(str, index))}]" if index else name


def check_function(function: object, parameters: object) -> None:
    """Refuses a `lens` and `parameters` of the wrong types."""
    if not isinstance(parameters, Mapping) or not all(isinstance(n, str) for n in parameters):
        raise TypeError(f"parameters must be a dict of names and values, not {parameters!r:.60}.")
    if not callable(function):
        raise TypeError(
            "With parameters, lens must be a function that takes them by name and returns a "
            f"lens, not {function!r:.60}."
        )


def family_of(lens: object, parameters: Parameters | None) -> Family | None:
    """What a call's `lens` and `parameters` make; None for a plain lens."""
    if isinstance(lens, Family):
        return lens
    return None if parameters is None else Family(lens, parameters)  # type: ignore[arg-type]


def _checked(name: str, value: object) -> NDArray[Any]:
    """A copy. Whole numbers stay whole until they are moved, and a truncation may be infinite."""
    array = any_array(name, value)
    finite = array.copy()
    if finite.dtype.kind == "f":
        finite[finite == math.inf] = 0
    real_values(name, finite)
    return np.array(array, None if array.dtype.kind in "iu" else np.float64)


def _read(parts: list[Component]) -> tuple[list[object], RealArray, list[int]]:
    """What is fixed of each part; the places of all and then their own numbers; and how many."""
    own = [part.profile._numbers for part in parts]
    kinds = [p[0] if n is None else type(p[0]) for p, n in zip(parts, own, strict=True)]
    places = np.array([(weight, *centre, *matrix) for _, weight, centre, matrix in parts])
    # The inverse of a matrix is linear in the widths, so its differences are exact.
    places[:, 3:] = np.linalg.inv(places[:, 3:].reshape(-1, 2, 2)).reshape(-1, 4)
    numbers = np.concatenate([places.ravel(), [n for some in own for n in some or ()]])
    return list(kinds), numbers, [len(some or ()) for some in own]


def _fits_in(kinds: list[object]) -> set[object]:
    return {kind for kind in kinds if getattr(kind, "_fit_error", 0) and isinstance(kind, Lens)}
