"""NumPy functions as JAX calls them: with batch axes, and with arguments that may be bad."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from .._calls.accuracy import Shortfall, held_shortfalls, warn
from .._lenses.family import Family
from .._solve.zero_frequency import NO_LIMIT

# A sampler's long steps reach such arguments. Beyond this, images are not sought, and no digit of
# the phase is left.
_LARGEST = 1e50
SINGLE_PRECISION = (
    "JAX is in single precision, which would lose the phase: it is wrong by about 1e-7 nu beta^2. "
    'Start your program with jax.config.update("jax_enable_x64", True).'
)

Shape = tuple[int, ...]
Task = Literal["value", "error", "slopes", "rows", "reverse"]


class Function(NamedTuple):
    """Each of the three takes a lens or a `Family` first, and the options last."""

    value: Callable[..., Any]
    # The value, its derivative in each argument, and for a family a dict of those in it.
    slopes: Callable[..., Any]
    # From a cotangent, the value and a dict of the arguments, a sum for each parameter.
    pull_back: Callable[..., Any]
    dtype: Any = np.complex128
    frequency: str | None = "nu"  # the argument that may be 0; None if the arguments are axes


@dataclass(frozen=True)
class HostCall:
    """It takes the parameters, and then the arguments. Equal ones share a compiled program.

    Its `task` is to give the value, alone or with its error. Or it adds the "slopes" in all
    arguments, and with "rows" those in the varied parameters, whose axes come last. In "reverse"
    it also takes a cotangent and the value, and gives the gradient in those parameters.
    """

    function: Function
    lens: Any
    parameters: tuple[tuple[str, Shape], ...] | None
    names: tuple[str, ...]  # of the arguments, which all have the rank of the value
    shape: Shape  # of the value
    options: tuple[tuple[str, Any], ...]
    task: Task = "value"
    varied: tuple[bool, ...] = ()  # for each parameter and argument
    is_traced: bool = False

    def results(self) -> list[tuple[Shape, Any]]:
        """The shape and the type of each."""
        pairs = zip(self.parameters or (), self.varied, strict=False)
        shapes = [shape for (_, shape), is_varied in pairs if is_varied]
        if self.task == "reverse":
            return [(shape, np.float64) for shape in shapes]
        if self.task == "error":
            return [(self.shape, self.function.dtype), (self.shape, np.float64)]
        own: list[Shape] = [()] * (1 if self.task == "value" else 1 + len(self.names))
        own += shapes if self.task == "rows" else []
        return [(self.shape + shape, self.function.dtype) for shape in own]

    def __call__(self, *values: Any) -> list[Any]:
        """Under `vmap`, all arrays have further first axes. Those of one lens make one call."""
        arrays, count = list(map(np.asarray, values)), len(self.parameters or ())
        if any(array.dtype in (np.float32, np.complex64) for array in arrays):
            raise TypeError(SINGLE_PRECISION)  # it was set for the calling thread alone
        depth = arrays[-1].ndim - len(self.shape)
        batch = np.broadcast_shapes(*(array.shape[:depth] for array in arrays))
        is_pointwise = bool(self.function.frequency) and self.task != "reverse"
        looped = arrays[:count] if is_pointwise else arrays
        calls = np.broadcast_shapes((1,) * depth, *(array.shape[:depth] for array in looped))
        # The product makes both parts of a complex number NaN.
        results = [np.full(batch + s, np.nan * np.ones((), kind)) for s, kind in self.results()]

        def part(array: Any, index: Shape) -> Any:
            sizes = zip(index, calls, array.shape, strict=False)
            return array[
                (*(slice(k, k + 1) if min(n, m) > 1 else slice(None) for k, n, m in sizes), ...)
            ]

        for index in np.ndindex(calls):
            given, targets = ([part(a, index) for a in each] for each in (arrays, results))
            given = [a.reshape(a.shape[depth:]) for a in given[: len(looped)]] + given[
                len(looped) :
            ]
            if (lens := self._lens(given[:count])) is not None:
                self._fill(targets, lens, given[count:], is_pointwise)
        return results

    def _lens(self, values: list[Any]) -> Any:
        """A lens, or a family if the task needs one. None if the values give neither."""
        if self.parameters is None:
            return self.lens
        if not all((_is_sound(value) | (value == np.inf)).all() for value in values):
            return None
        given = {name: value for (name, _), value in zip(self.parameters, values, strict=True)}
        in_family = self.varied if self.task in ("rows", "reverse") else ()
        varied = {n: given.pop(n) for n, is_in in zip([*given], in_family, strict=False) if is_in}
        fixed = {
            name: value.copy() if value.ndim else value.item() for name, value in given.items()
        }
        try:
            family = Family(partial(self.lens, **fixed), varied)
        except ValueError as problem:
            if not self.is_traced:
                raise
            warn(Shortfall(f"The result is NaN, as the parameters give no lens: {problem}", np.inf))
            return None
        return family if varied else family.lens

    def _fill(self, targets: list[Any], lens: Any, arrays: list[Any], is_pointwise: bool) -> None:
        """Leaves NaN where an argument is too large, as JAX's own functions do."""
        where: Any = ...
        if not all(_is_sound(array).all() for array in arrays):
            if not is_pointwise:
                return
            points = np.array(np.broadcast_arrays(*arrays))
            where = _is_sound(points).all(axis=0)
            arrays = list(points[:, where])
        try:
            for target, found in zip(targets, self._computed(lens, arrays), strict=True):
                target[where] = found
        except ValueError as problem:
            if not (self.is_traced and self.function.frequency):
                raise
            # What is refused even for no points is a fault of the program, and not a bad step.
            task: Task = "rows" if self.task == "reverse" else self.task
            replace(self, task=task)._computed(lens, [np.empty(0)] * len(self.names))
            warn(Shortfall(f"The result is NaN: {problem}", np.inf))

    def _computed(self, lens: Any, arrays: list[Any]) -> list[Any]:
        function, options = self.function, dict(self.options)
        given = dict(zip(self.names, arrays, strict=False))
        if self.task == "value":
            return [function.value(lens, **given, **options)]
        if self.task == "error":
            return list(function.value(lens, **given, **options, return_error=True))
        if self.task == "reverse":
            sums = function.pull_back(lens, *arrays[-2:], given, **options)
            return list(lens.named(sums.real).values())

        def slopes(**arguments: Any) -> list[Any]:
            found = list(function.slopes(lens, **arguments, **options))
            own = found.pop() if self.task == "rows" else {}
            return [*found, *own.values()]

        is_varied = dict(zip(self.names, self.varied[-len(given) :], strict=True))
        if function.frequency and not is_varied[function.frequency]:
            rows = _at_fixed_frequency(slopes, function.frequency, given)
        else:
            rows = slopes(**given)
        own = [range(np.ndim(row) - np.ndim(rows[0])) for row in rows]
        return [np.moveaxis(row, k, range(-len(k), 0)) for row, k in zip(rows, own, strict=True)]


def _is_sound(array: Any) -> Any:
    return np.abs(array) <= _LARGEST


def _at_fixed_frequency(slopes: Callable[..., Any], frequency: str, given: dict[str, Any]) -> Any:
    """`slopes`, without the warning that the derivative in the frequency has no limit at 0.

    That derivative is not wanted here. The points at frequency 0 get a call of their own, so that
    the others still warn as usual.
    """
    is_zero = given[frequency] == 0
    if not is_zero.any():
        return slopes(**given)
    with held_shortfalls() as held:
        at_zero = slopes(**given | {frequency: np.zeros((1,) * is_zero.ndim)})
    for shortfall in held:
        if not shortfall.message.endswith(NO_LIMIT):
            warn(shortfall)
    if is_zero.all():
        return at_zero
    moved = np.where(is_zero, np.abs(given[frequency][~is_zero]).min(), given[frequency])
    return list(map(partial(np.where, is_zero), at_zero, slopes(**given | {frequency: moved})))
