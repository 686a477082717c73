"""Turn what users pass into checked numbers, or say what is wrong with it."""

from __future__ import annotations

import math
import numbers
import sys
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .quantities import is_lazy, without_unit

RealArray = NDArray[np.float64]
ComplexArray = NDArray[np.complex128]


def element(name: str, bad: NDArray[np.bool_]) -> tuple[str, tuple[int, ...]]:
    """The first true element of `bad`: a label such as ``beta[2, 0]``, and its index."""
    index = tuple(int(i) for i in np.unravel_index(int(np.argmax(bad)), bad.shape))
    return (f"{name}[{', '.join(map(str, index))}]" if index else name), index


def any_array(name: str, value: Any) -> NDArray[Any]:
    """`value` as an array without a unit. It keeps its mask, and may not be finite."""
    try:
        return _as_array(name, without_unit(name, value.compute() if is_lazy(value) else value))
    except TypeError as problem:
        if not type(problem).__module__.startswith("jax"):
            raise
        raise TypeError(
            f"{name} is traced by JAX, so it has no value here. Only lefschetz.jax "
            "takes traced values. For those of a lens, give it a function that returns the lens, "
            "and its arguments as parameters=dict(...)."
        ) from None


def _as_array(name: str, value: Any) -> NDArray[Any]:
    try:
        array: NDArray[Any] = np.asanyarray(value)
        if array.dtype == object and all(isinstance(v, numbers.Real) for v in array.flat):
            array = array.astype(np.float64)
    except (ValueError, OverflowError) as problem:
        raise ValueError(f"{name} is not an array of real numbers: {problem}") from None
    return array


def real_values(name: str, value: Any) -> NDArray[Any]:
    """`value` as an array of finite real numbers, in its own dtype and without a copy."""
    if np.ma.is_masked(array := any_array(name, value)):
        label, _ = element(name, np.ma.getmaskarray(array))
        raise ValueError(f"{label} is masked; fill or drop the masked values.")
    array = np.asarray(array)
    if array.dtype.kind == "c":
        raise TypeError(f"{name} must be real, but it is complex.")
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must be a real number or an array of them, not {value!r:.60}.")
    if array.dtype.kind == "f" and array.size:
        # The extremes show a NaN or an infinity without an array of flags.
        extremes = float(array.min()), float(array.max())
        if not all(map(math.isfinite, extremes)):
            label, index = element(name, ~(np.abs(array) <= np.finfo(np.float64).max))
            raise ValueError(f"{label} is {array[index]}; it must be finite.")
    return array


def real_array(name: str, value: object) -> RealArray:
    """`value` as a float64 array of finite numbers."""
    return real_values(name, value).astype(np.float64, copy=False)


def real_number(name: str, value: object) -> float:
    """`value` as one finite float."""
    if isinstance(value, float | int) and abs(value) <= sys.float_info.max:
        return float(value)  # a sampler builds a lens in each step
    array = real_values(name, value)
    if array.ndim:
        raise TypeError(f"{name} must be one number, but it has the shape {array.shape}.")
    return float(array)


def positive_number(name: str, value: object) -> float:
    """`value` as one finite float above zero."""
    number = real_number(name, value)
    if number <= 0:
        raise ValueError(f"{name} must be positive, but it is {number:g}.")
    return number


def coefficients(name: str, value: object) -> tuple[float, ...]:
    """Ascending polynomial coefficients, without trailing zeros."""
    if isinstance(value, np.polynomial.Polynomial):
        value = value.convert().coef
    elif isinstance(value, np.poly1d):
        value = value.coeffs[::-1]  # it lists the highest power first
    array = np.atleast_1d(real_array(name, value))
    if array.ndim != 1 or not array.size:
        raise ValueError(f"{name} must be a list of coefficients, lowest power first.")
    return tuple(np.trim_zeros(array, "b").tolist()) or (0.0,)


def interval(limits: object) -> tuple[float, float]:
    """The two ends of an integral; either may be infinite."""
    ends = np.asarray(without_unit("limits", limits), dtype=object)
    if ends.shape != (2,) or not all(isinstance(end, numbers.Real) for end in ends):
        raise TypeError(f"limits must be two real numbers (a, b), not {limits!r:.60}.")
    try:
        lower, upper = float(ends[0]), float(ends[1])
    except OverflowError:
        raise ValueError("limits holds a number too large for a float; use inf.") from None
    if math.isnan(lower) or math.isnan(upper):
        raise ValueError(f"limits holds a NaN: {limits!r}.")
    return lower, upper


def broadcast_shape(arrays: dict[str, Any]) -> tuple[int, ...]:
    """The shape to which the named arrays broadcast."""
    try:
        return np.broadcast_shapes(*(array.shape for array in arrays.values()))
    except ValueError:
        shapes = ", ".join(f"{name} {a.shape}" for name, a in arrays.items() if a.shape)
        raise ValueError(f"These shapes do not broadcast together: {shapes}.") from None
