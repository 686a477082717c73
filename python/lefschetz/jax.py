"""The fields as JAX functions, for `jit`, `vmap` and `grad`, in forward and reverse mode.

JAX calls back to the compiled core, on the CPU. The lens and the options are static. There are
first derivatives only, and JAX must be in double precision. An argument that is not finite gives
NaN, so that a sampler rejects that step.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, NoReturn, Unpack

import numpy as np

from ._base.arguments import broadcast_shape, interval, real_array
from ._base.extras import require
from ._base.quantities import without_unit
from ._calls.accuracy import held_shortfalls, warn
from ._calls.options import Keywords
from ._fields import derivatives as _derivatives
from ._fields.field_1d import field_1d as _field_1d
from ._fields.field_2d import field_2d as _field_2d
from ._lenses.lens import Lens
from ._solve.request import WHOLE_LINE as _WHOLE_LINE
from ._solve.zero_frequency import NO_LIMIT as _NO_LIMIT
from .gw import amplification as _amplification
from .gw import derivatives as _amplification_derivatives

__all__ = ["amplification", "field_1d", "field_2d"]

_jax = require("jax", "lefschetz.jax")
# A sampler's long steps reach such arguments. Beyond this, images are not sought, and no digit of
# the phase is left.
_LARGEST = 1e50
_SINGLE_PRECISION = (
    "JAX is in single precision, which would lose the phase: it is wrong by about 1e-7 nu beta^2. "
    'Start your program with jax.config.update("jax_enable_x64", True).'
)


def field_1d(
    lens: Lens,
    *,
    kappa: Any,
    beta: Any,
    nu: Any,
    limits: tuple[float, float] = _WHOLE_LINE,
    **options: Unpack[Keywords],
) -> Any:
    """`lefschetz.field_1d` for JAX.

    Parameters
    ----------
    lens, limits, **options
        As there. They are static, and only the whole line has derivatives.
    kappa, beta, nu : array_like
        As there. They may be traced.

    Returns
    -------
    jax.Array
        E; with `return_error`, also its estimated error, whose derivatives count as 0.

    Examples
    --------
    >>> import jax
    >>> jax.config.update("jax_enable_x64", True)
    >>> def magnification(beta):
    ...     return abs(lf.jax.field_1d(lf.Lorentzian(), kappa=2, beta=beta, nu=3)) ** 2
    >>> print(f"{jax.grad(magnification)(1.0):.5f}")
    0.26018
    """
    limits = interval(limits)
    slopes = _derivatives.derivatives_1d if limits == _WHOLE_LINE else None
    arguments = {"kappa": kappa, "beta": beta, "nu": nu}
    return _traced(_field_1d, slopes, lens, arguments, options, limits=limits)


def field_2d(
    lens: Lens, *, kappa: Any, beta_x: Any, beta_y: Any = 0, nu: Any, **options: Unpack[Keywords]
) -> Any:
    """`lefschetz.field_2d` for JAX.

    Parameters
    ----------
    lens, **options
        As there. They are static.
    kappa, beta_x, beta_y, nu : array_like
        As there. They may be traced.

    Returns
    -------
    jax.Array
        As for `field_1d`.

    Examples
    --------
    >>> import jax
    >>> jax.config.update("jax_enable_x64", True)
    >>> field = jax.jit(lambda x: lf.jax.field_2d(lf.SIS(), kappa=-1, beta_x=x, nu=3))
    >>> field(np.zeros(4)).shape
    (4,)
    """
    arguments = {"kappa": kappa, "beta_x": beta_x, "beta_y": beta_y, "nu": nu}
    return _traced(_field_2d, _derivatives.derivatives_2d, lens, arguments, options)


def amplification(
    lens: Lens, *, w: Any, y: Any, y2: Any = 0, phase_zero: Any = None, **options: Unpack[Keywords]
) -> Any:
    """`lefschetz.gw.amplification` for JAX.

    Parameters
    ----------
    lens, **options
        As there. They are static.
    w, y, y2, phase_zero : array_like
        As there. They may be traced.

    Returns
    -------
    jax.Array
        F, as for `field_1d`.

    Examples
    --------
    >>> import jax
    >>> jax.config.update("jax_enable_x64", True)
    >>> factor = jax.vmap(lambda y: lf.jax.amplification(lf.PointMass(), w=np.ones(5), y=y))
    >>> factor(np.array([0.3, 0.6])).shape
    (2, 5)
    """
    arguments = {"w": w, "y": y, "y2": y2}
    if phase_zero is not None:
        arguments["phase_zero"] = phase_zero
    return _traced(_amplification, _amplification_slopes, lens, arguments, options)


def _amplification_slopes(lens: Lens, **given: Any) -> list[Any]:
    found = _amplification_derivatives(lens, **given)
    by_zero = [-1j * given["w"] * found.field] if "phase_zero" in given else []
    return [*found, *by_zero]


@dataclass(frozen=True)
class _HostCall:
    """A NumPy function as JAX calls it. Equal ones share the program that JAX compiles for them."""

    function: Callable[..., Any]
    lens: Lens
    names: tuple[str, ...]  # of the arrays
    options: tuple[tuple[str, Any], ...]
    types: tuple[Any, ...] = (np.complex128,)  # of the results
    fixed_frequency: str | None = None  # the name of the frequency, if its slope is not wanted

    def __call__(self, *values: Any) -> list[Any]:
        """The results. They are NaN where an argument is too large, as JAX's own functions are."""
        arrays = list(map(np.asarray, values))
        if any(array.dtype != np.float64 for array in arrays):
            raise TypeError(_SINGLE_PRECISION)  # it was set for the calling thread alone
        if all((np.abs(array) <= _LARGEST).all() for array in arrays):
            return self._computed(arrays)
        points = np.array(np.broadcast_arrays(*arrays))
        is_good = (np.abs(points) <= _LARGEST).all(axis=0)
        # The product makes both parts of a complex number NaN.
        results = [np.full(is_good.shape, np.nan * np.ones((), kind)) for kind in self.types]
        for result, good in zip(results, self._computed(points[:, is_good]), strict=True):
            result[is_good] = good
        return results

    def _computed(self, arrays: Any) -> list[Any]:
        function: Callable[..., Any] = partial(self.function, self.lens)
        if self.fixed_frequency:
            function = partial(_at_fixed_frequency, function, self.fixed_frequency)
        found = function(**dict(zip(self.names, arrays, strict=True)), **dict(self.options))
        return list(map(np.asarray, found if len(self.types) > 1 else [found]))

    def in_jax(self, *arrays: Any) -> list[Any]:
        """The results as JAX arrays. Arguments that are not traced need no compiled program."""
        if not any(isinstance(array, _jax.core.Tracer) for array in arrays):
            return list(map(_jax.numpy.asarray, self(*arrays)))
        shape = np.broadcast_shapes(*(array.shape for array in arrays))
        results = [_jax.ShapeDtypeStruct(shape, kind) for kind in self.types]
        callback = _jax.custom_jvp(
            partial(_jax.pure_callback, self, results, vmap_method="expand_dims")
        )
        callback.defjvp(_refuse_second_derivatives)
        # Under shard_map, JAX takes the results of a callback to be the same on all devices, and
        # would sum their cotangents. Zeros like the arguments mark them as varying, as those are.
        zeros = sum(map(_jax.numpy.zeros_like, arrays))
        return [result + zeros for result in callback(*arrays)]


def _traced(
    function: Callable[..., Any],
    slopes: Callable[..., Any] | None,
    lens: Lens,
    arguments: dict[str, Any],
    options: Keywords,
    **static: Any,
) -> Any:
    """`function` of the arguments. `slopes` gives it and then its derivative for each of them."""
    if not _jax.config.jax_enable_x64:
        raise TypeError(_SINGLE_PRECISION)
    named = {name: _doubles(name, value) for name, value in arguments.items()}
    rank = len(broadcast_shape(named))
    # A bad lens or option is refused now, and not from inside a compiled program.
    function(lens, **dict.fromkeys(named, np.empty(0)), **options, **static)
    # The arrays get one rank but are not broadcast, so that a map or a sweep is still seen as one.
    arrays = [a.reshape((1,) * (rank - a.ndim) + a.shape) for a in named.values()]
    plain = {name: np.asarray(value).item() for name, value in options.items()}
    wants_error = plain.pop("return_error", False)
    on_host = _HostCall(function, lens, tuple(named), (*plain.items(), *static.items()))

    def forward(primals: tuple[Any, ...], tangents: tuple[Any, ...]) -> tuple[Any, Any]:
        if slopes is None:
            raise ValueError("Only the field of the whole line has derivatives; leave out limits.")
        varied = {
            name: tangent
            for name, tangent in zip(named, tangents, strict=True)
            if not isinstance(tangent, _jax.custom_derivatives.SymbolicZero)
        }
        frequency = "nu" if "nu" in named else "w"
        field, *rows = replace(
            on_host,
            function=slopes,
            options=tuple(plain.items()),
            types=(np.complex128,) * (1 + len(primals)),
            fixed_frequency=None if frequency in varied else frequency,
        ).in_jax(*primals)
        derivatives = dict(zip(named, rows, strict=True))
        terms = (derivatives[name] * tangent for name, tangent in varied.items())
        return field, sum(terms, _jax.numpy.zeros_like(field))

    value = _jax.custom_jvp(lambda *a: on_host.in_jax(*a)[0])
    value.defjvp(forward, symbolic_zeros=True)
    if not wants_error:
        return value(*arrays)
    with_error = replace(
        on_host,
        options=(*on_host.options, ("return_error", True)),
        types=(np.complex128, np.float64),
    )
    field, error = with_error.in_jax(*_jax.lax.stop_gradient(arrays))
    is_traced = any(isinstance(array, _jax.core.Tracer) for array in arrays)
    return value(*arrays) if is_traced else field, error


def _at_fixed_frequency(slopes: Callable[..., Any], frequency: str, **given: Any) -> Any:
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
        if not shortfall.message.endswith(_NO_LIMIT):
            warn(shortfall)
    if is_zero.all():
        return np.where(is_zero, at_zero, 0)
    moved = np.where(is_zero, np.abs(given[frequency][~is_zero]).min(), given[frequency])
    return np.where(is_zero, at_zero, slopes(**given | {frequency: moved}))


def _doubles(name: str, value: Any) -> Any:
    if not any(isinstance(leaf, _jax.Array) for leaf in _jax.tree.leaves(value)):
        numbers = np.asanyarray(without_unit(name, value))
        if numbers.dtype.kind != "f" or np.ma.is_masked(numbers):
            numbers = real_array(name, value)
        return _jax.numpy.asarray(np.asarray(numbers, np.float64))
    array = _jax.numpy.asarray(value)
    if np.iscomplexobj(array):
        raise TypeError(f"{name} must be real, but it is complex.")
    return array.astype(np.float64)


def _refuse_second_derivatives(*_: object) -> NoReturn:
    raise NotImplementedError(
        "lefschetz.jax has first derivatives only. For a Fisher matrix, multiply Jacobians."
    )
