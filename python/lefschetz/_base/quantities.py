"""Takes the unit off an argument: a unit is converted or refused, and never dropped.

No package of units is imported here unless a value shows that it is in use.
"""

from __future__ import annotations

import datetime
import functools
import sys
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .extras import require

_PLAIN_TYPES = frozenset({float, int, complex, np.float64})
# Where pint spells a unit otherwise than astropy. The Sun's mass is GM / G of CODATA 2022.
_IN_PINT = {
    "": "dimensionless",
    "AU": "astronomical_unit",
    "pc / cm3": "parsec / cm**3",
    "solMass": "1.988409870698051e30 kg",
    "uas": "microarcsecond",
}


def is_lazy(value: object) -> bool:
    """Whether `value` is a dask array; there can be none unless the user has imported Dask."""
    return isinstance(value, getattr(sys.modules.get("dask.array"), "Array", ()))


def without_unit(name: str, value: Any, unit: str = "") -> Any:
    """The numbers that `value` has in `unit`, which is spelt as in astropy.

    Plain numbers are in that unit already. A mask is kept, and a dask array stays lazy. Anything
    that is not a number is passed on, for the caller to refuse.
    """
    if type(value) in _PLAIN_TYPES or (type(value) is np.ndarray and value.dtype.kind not in "Om"):
        return value
    if is_lazy(value):
        return _of_each_chunk(name, value, unit)
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        if _PLAIN_TYPES.issuperset(map(type, value)):
            return value
        return [without_unit(f"{name}[{k}]", item, unit) for k, item in enumerate(value)]
    if isinstance(value, datetime.timedelta):  # that of pandas also knows its nanoseconds
        return _of_time_spans(name, np.asarray(getattr(value, "asm8", value), "m8"), unit)
    if hasattr(value, "jd") and hasattr(value, "sec"):  # astropy's TimeDelta
        return without_unit(name, value.to("s"), unit)
    if hasattr(getattr(value, "unit", None), "to"):
        return _of_astropy(name, value, unit)
    if hasattr(value, "to_root_units"):
        return _of_pint(name, value, unit)
    return _of_container(name, value, unit)


def _of_container(name: str, value: Any, unit: str) -> Any:
    """An array of xarray, pandas, HDF5 or the like may hold quantities, or name its unit."""
    if hasattr(value, "dims") and hasattr(value, "variable"):  # xarray
        content = value.data
    elif hasattr(getattr(value, "dtype", None), "units"):  # a column of pint-pandas
        content = getattr(value, "array", value).quantity
    else:
        content = np.asanyarray(value) if hasattr(value, "__array__") else value
    if hasattr(content, "unit") or hasattr(content, "to_root_units"):
        return value if content is value else without_unit(name, content, unit)
    kind = getattr(getattr(content, "dtype", None), "kind", None)
    if kind == "m":
        return _of_time_spans(name, content, unit)
    if kind == "O" and not np.ma.is_masked(content):
        items = np.asarray(content).tolist()
        return value if items is value else without_unit(name, items, unit)
    label = _label(value)
    if label not in (None, unit):
        units = require("astropy.units", f"Reading the unit {label!r} of {name}")
        try:
            given = units.Unit(label)
        except ValueError:
            raise _refusal(name, label, unit) from None
        return _converted(name, without_unit(name, content), given, unit)
    return without_unit(name, content, unit) if is_lazy(content) else content


def _label(value: Any) -> str | None:
    """The unit that an array names: in its attributes, as netCDF does, or as unyt does."""
    attributes = getattr(value, "attrs", None)
    attributes = attributes if isinstance(attributes, Mapping) else {}
    label = attributes.get("units", attributes.get("unit", getattr(value, "units", None)))
    if label is None:
        return None
    text = (label.decode(errors="replace") if isinstance(label, bytes) else str(label)).strip()
    return "" if text in ("1", "dimensionless") else text or None


def _of_astropy(name: str, quantity: Any, unit: str) -> Any:
    numbers = quantity.value if hasattr(quantity, "value") else quantity.data
    return _converted(name, numbers, quantity.unit, unit)


def _converted(name: str, numbers: Any, given: Any, unit: str) -> Any:
    """A logarithmic unit, such as dex(solMass), converts by a function and not by a factor."""
    try:
        converted = given.to(unit, _as_doubles(np.asarray(numbers)))
    except (TypeError, ValueError):
        raise _refusal(name, given, unit) from None
    if np.ma.is_masked(numbers):
        return np.ma.masked_array(converted, np.ma.getmaskarray(numbers))
    return converted


def _of_pint(name: str, quantity: Any, unit: str) -> Any:
    """pint's own conversion takes a radian for 1, and would read rad / s as Hz."""
    make = type(quantity)
    target = make(_IN_PINT.get(unit, unit))
    given = make(_as_doubles(quantity.magnitude), quantity.units)
    if given.to_root_units().units != target.to_root_units().units:
        raise _refusal(name, quantity.units, unit)
    return given.m_as(target.units) / target.magnitude


def _of_time_spans(name: str, spans: Any, unit: str) -> Any:
    step = np.datetime_data(spans.dtype)[0]
    if step in ("Y", "M", "generic"):
        raise TypeError(f"{name} is of the type {spans.dtype}, whose step has no fixed length.")
    if unit != "s":
        raise _refusal(name, "a span of time", unit)
    return spans / np.timedelta64(1, "s")


def _of_each_chunk(name: str, array: Any, unit: str) -> Any:
    """The chunks may be quantities even where the array's own record does not say so."""
    empty = np.asarray(without_unit(name, array._meta, unit))
    return array.map_blocks(functools.partial(_of_chunk, name, unit), dtype=empty.dtype, meta=empty)


def _of_chunk(name: str, unit: str, chunk: Any) -> Any:
    return np.asanyarray(without_unit(name, chunk, unit))


def _as_doubles(numbers: Any) -> Any:
    """A conversion in single precision would lose the phase."""
    is_real_array = hasattr(numbers, "dtype") and numbers.dtype.kind in "fiu"
    return numbers.astype(np.float64) if is_real_array else numbers


def _refusal(name: str, given: object, unit: str) -> TypeError:
    if not unit:
        return TypeError(f"{name} has no dimension, but it was given in {given}.")
    wanted = f"a unit that converts to {unit}"
    return TypeError(f"{name} must have {wanted}, not {str(given) or 'none'}.")
