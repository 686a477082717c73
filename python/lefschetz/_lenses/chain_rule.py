"""The slopes of the numbers that a user's function makes of its parameters, by differences.

The function may be slow, since it may build a thousand clumps. But most numbers depend on one
parameter alone. So all parameters are moved at once, and two further calls, in which each moves by
its own share of a step, tell which number belongs to which. Only the rest needs more calls.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import RealArray
from .._base.differences import ORDER, STEP, Stencil, sampled

Indices = NDArray[np.intp]
Flags = NDArray[np.bool_]

_TRUNCATION = 1e-11  # of a slope, at most, unless rounding hides it
_EPSILON = float(np.finfo(float).eps)
_ROUNDINGS = 32  # that a truncation may show, where there is none
_SHRINKING, _ATTEMPTS, _ATTEMPTS_TOGETHER = 8.0, 12, 4  # of the step
_FEW = 2  # parameters, which are moved one by one


class OtherNumbersError(Exception):
    """The function has given numbers that do not match those at the parameters' own values."""


class Slopes(NamedTuple):
    """The entries of a sparse Jacobian."""

    number: Indices
    parameter: Indices
    slope: RealArray
    error: RealArray


def slopes_of(
    function: Callable[[RealArray], RealArray], values: RealArray, varied: Indices
) -> tuple[Slopes, list[int]]:
    """The Jacobian in the `varied` parameters, and those in which the function is not smooth.

    The function raises ValueError beyond the range of a parameter. An infinite one is not moved.
    """
    with np.errstate(all="ignore"):
        search = _Search(function, values)
        search.add(varied[np.isfinite(values[varied])], np.ones(search.numbers.size, bool))
    return Slopes(*map(np.concatenate, zip(*search.found, strict=True))), search.irregular


class _Search:
    def __init__(self, function: Callable[[RealArray], RealArray], values: RealArray) -> None:
        self._function, self._values, self.numbers = function, values, function(values)
        self.found = [Slopes(*np.empty((2, 0), np.intp), *np.empty((2, 0)))]
        self.irregular: list[int] = []

    def add(self, group: Indices, wanted: Flags) -> None:
        """Finds the slopes of the `wanted` numbers in a group of parameters."""
        if not 1 < group.size <= _FEW:
            wanted = self._add_together(group, wanted) if group.size else ~wanted
        if group.size == 1 and wanted.any():
            self.irregular.append(int(group[0]))
        elif wanted.any():
            for half in np.array_split(group, 2):
                self.add(half, wanted)

    def _add_together(self, group: Indices, wanted: Flags) -> Flags:
        """Returns the numbers that are not smooth, or depend on several of the group."""
        shared, first_secant = np.zeros_like(wanted), None
        for steps in self._steps(group):
            try:
                stencil, found = sampled(lambda t, h=steps: self._change(group, t * h), ORDER)  # type: ignore[misc]
            except (ValueError, OtherNumbersError):
                continue
            changes = np.array(found)
            largest, step = np.abs(changes).max(axis=0), steps.max()
            first_secant = largest / step if first_secant is None else first_secant
            slope, truncation = stencil.weights @ changes, stencil.truncation(changes)
            sizes = np.abs(self.numbers) + largest * (1 + np.abs(self._values[group] / steps).max())
            rounding = np.where(largest > 0, _EPSILON * stencil.gain * sizes, 0)
            allowed = _TRUNCATION * np.maximum(largest, first_secant * step) + _ROUNDINGS * rounding
            # A change that a shorter step no longer shows has been lost to rounding.
            is_smooth = wanted & (truncation <= allowed) & ((largest > 0) | (first_secant == 0))
            owner = np.zeros(wanted.size, np.intp)
            if group.size > 1 and is_smooth.any():
                owner, miss = self._owners(group, steps, stencil, changes)
                shared |= is_smooth & ~(miss <= allowed)
            k = np.flatnonzero(is_smooth & ~shared & (largest > 0))
            own = steps[owner[k]]
            error = truncation[k] + rounding[k]
            self.found.append(Slopes(k, group[owner[k]], slope[k] / own, error / own))
            if not (wanted := wanted & ~is_smooth).any():
                break
        return wanted | shared

    def _steps(self, group: Indices) -> Iterator[RealArray]:
        """Powers of 2. A small parameter may vary on the scale of 1, or on its own."""
        moduli = np.abs(self._values[group])
        own = np.where(moduli > 0, np.exp2(np.floor(np.log2(moduli))), 1)
        steps = STEP * np.maximum(own, 1)
        for attempt in range(1, 1 + (_ATTEMPTS if group.size == 1 else _ATTEMPTS_TOGETHER)):
            yield steps
            steps = steps / _SHRINKING
            if attempt + 1 == _ATTEMPTS_TOGETHER:
                steps = np.minimum(steps, STEP * own)

    def _change(self, group: Indices, offsets: RealArray) -> RealArray:
        values = self._values.copy()
        values[group] += offsets
        numbers = self._function(values)
        return np.where(numbers == self.numbers, 0, numbers - self.numbers)

    def _owners(
        self, group: Indices, steps: RealArray, stencil: Stencil, changes: RealArray
    ) -> tuple[Indices, RealArray]:
        """The parameter on which each number seems to depend, and by how much that misses."""
        powers, side = stencil.powers @ changes, stencil.nodes[0]
        rising = side * (1 + np.arange(group.size) / group.size)
        scattered = side * (1 + np.random.default_rng(0).random(group.size))

        def predicted(t: RealArray) -> RealArray:
            return np.asarray(t * np.polyval(powers[::-1], t))

        try:
            first, second = (self._change(group, t * steps) for t in (rising, scattered))
        except (ValueError, OtherNumbersError):
            return np.zeros(changes.shape[1], np.intp), np.full(changes.shape[1], np.inf)
        t = np.zeros(first.size)
        for _ in range(ORDER):
            t = t + (first - predicted(t)) / powers[0]
        owner = np.nan_to_num(np.rint((side * t - 1) * group.size)).clip(0, group.size - 1)
        owner = owner.astype(np.intp)
        misses = first - predicted(rising[owner]), second - predicted(scattered[owner])
        return owner, np.abs(misses).max(axis=0)
