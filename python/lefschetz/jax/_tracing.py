"""Makes a JAX function of a NumPy one and its derivatives."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any, NoReturn

import numpy as np

from .._base.arguments import any_array, broadcast_shape, real_array
from .._base.extras import require
from .._calls.options import Keywords, checked_options
from .._lenses.family import Parameters, check_function
from .._solve.request import WHOLE_LINE, Limits
from ._host import SINGLE_PRECISION, Function, HostCall

jax = require("jax", "lefschetz.jax")
jnp = jax.numpy
# Up to so many parameters, their derivatives come with the value in either mode. Speed only.
_MOST_ROWS = 12


def traced(
    function: Function,
    lens: Any,
    parameters: Parameters | None,
    arguments: dict[str, Any],
    options: Keywords,
    limits: Limits = WHOLE_LINE,
) -> Any:
    """The value of the `function`, with the rules for its derivatives."""
    named = {name: doubles(name, value) for name, value in arguments.items()}
    shape = broadcast_shape(named)
    within = {} if limits == WHOLE_LINE else {"limits": limits}
    # A bad lens or option is refused now, and not from inside a compiled program.
    checked_options(options, in_plane="beta" not in named or not function.frequency)
    if parameters is not None:
        check_function(lens, parameters)
    elif function.frequency:
        function.value(lens, **dict.fromkeys(named, np.empty(0)), **options, **within)
    own = {name: _parameter(name, value) for name, value in (parameters or {}).items()}
    # The arrays get one rank but are not broadcast, so that a map or a sweep is still seen as one.
    arrays = [*own.values(), *(jnp.array(a, ndmin=len(shape)) for a in named.values())]
    plain = {name: np.asarray(value).item() for name, value in options.items()} | within
    wants_error = plain.pop("return_error", False)
    shapes = None if parameters is None else tuple((name, a.shape) for name, a in own.items())
    call = HostCall(function, lens, shapes, tuple(named), shape, tuple(plain.items()))

    value = jax.custom_jvp(lambda *given: _in_jax(call, *given)[0])
    value.defjvp(partial(_with_tangent, call), symbolic_zeros=True)
    if not wants_error:
        return value(*arrays)
    field, error = _in_jax(replace(call, task="error"), *jax.lax.stop_gradient(arrays))
    return value(*arrays) if is_traced(arrays) else field, error


def is_traced(value: Any) -> bool:
    return any(isinstance(leaf, jax.core.Tracer) for leaf in jax.tree.leaves(value))


def doubles(name: str, value: Any) -> Any:
    """As a real JAX array. It need not be finite."""
    if not jax.config.jax_enable_x64:
        raise TypeError(SINGLE_PRECISION)
    if not any(isinstance(leaf, jax.Array) for leaf in jax.tree.leaves(value)):
        numbers = any_array(name, value)
        if numbers.dtype.kind != "f" or np.ma.is_masked(numbers):
            numbers = real_array(name, value)
        return jnp.asarray(np.asarray(numbers, np.float64))
    if np.iscomplexobj(array := jnp.asarray(value)):
        raise TypeError(f"{name} must be real, but it is complex.")
    return array.astype(np.float64)


def _parameter(name: str, value: Any) -> Any:
    """Whole numbers stay whole, since they may be counts."""
    array, given = doubles(name, value), jnp.asarray(value)
    return given if given.dtype.kind in "iu" else array


def _with_tangent(call: HostCall, primals: Sequence[Any], tangents: Sequence[Any]) -> Any:
    if "limits" in dict(call.options):
        raise ValueError("Only the field of the whole line has derivatives; leave out limits.")
    varied = tuple(not isinstance(t, jax.custom_derivatives.SymbolicZero) for t in tangents)
    call, count = replace(call, varied=varied), len(call.parameters or ())
    of_lens = [t for t, is_varied in zip(tangents[:count], varied, strict=False) if is_varied]
    has_rows = 0 < sum(math.prod(t.shape) for t in of_lens) <= _MOST_ROWS
    task: Any = "rows" if has_rows else "slopes" if any(varied[count:]) else "value"
    value, *rows = _in_jax(replace(call, task=task), *primals)
    triples = zip(rows, tangents[count:], varied[count:], strict=False)
    terms = [row * tangent for row, tangent, is_varied in triples if is_varied]
    if of_lens:
        terms += [_product(rows, of_lens) if has_rows else _of_many(call, primals, value, of_lens)]
    return value, sum(terms, jnp.zeros_like(value))


def _product(rows: Sequence[Any], tangents: Sequence[Any]) -> Any:
    """Of the last rows, which are those of the parameters, with their tangents."""
    pairs = zip(rows[-len(tangents) :], tangents, strict=True)
    return sum(jnp.tensordot(row, t.astype(row.dtype), t.ndim) for row, t in pairs)


def _of_many(call: HostCall, primals: Sequence[Any], value: Any, tangents: list[Any]) -> Any:
    """J t for the Jacobian J, as a linear map whose transpose never forms J.

    JAX takes a transpose of one's own only for a linear solve, if `vmap` is to work too. So this is
    the solve that takes (t, z) to (t, z + J t). Its matrix enters second derivatives alone.
    """

    def forward(_: Any, pair: Any) -> Any:
        t, z = pair
        return t, z + _product(_in_jax(replace(call, task="rows"), *primals), t)

    def backward(_: Any, pair: Any) -> Any:
        t, z = pair
        return list(map(jnp.add, t, _in_jax(replace(call, task="reverse"), *primals, z, value))), z

    # Both parts must be linear in the tangents, and under shard_map vary as the value does.
    zeros = jnp.zeros_like(value)
    pair = [t * (1 + zeros.real.sum()) for t in tangents], zeros * tangents[0].sum()
    same, product = jax.lax.custom_linear_solve(lambda pair: pair, pair, forward, backward)
    # JAX 0.4 cannot transpose a solve if one of its results is unused.
    return product + sum(0 * t.sum().astype(product.dtype) for t in same)


def _in_jax(call: HostCall, *arrays: Any) -> list[Any]:
    """The results as JAX arrays. Arguments that are not traced need no compiled program."""
    if not is_traced(arrays):
        return list(map(jnp.asarray, call(*arrays)))
    results = [jax.ShapeDtypeStruct(*each) for each in call.results()]
    on_host = replace(call, is_traced=True)
    callback = jax.custom_jvp(
        partial(jax.pure_callback, on_host, results, vmap_method="expand_dims")
    )
    callback.defjvp(_refuse_second_derivatives)
    # Under shard_map, JAX takes the results of a callback to be the same on all devices, and
    # would sum their cotangents. A zero like the arguments marks them as varying, as those are.
    zero = sum(jnp.zeros_like(array, np.float64, ()) for array in arrays)
    return [result + zero for result in callback(*arrays)]


def _refuse_second_derivatives(*_: object) -> NoReturn:
    raise NotImplementedError(
        "lefschetz.jax has first derivatives only. For a Fisher matrix, multiply Jacobians."
    )
