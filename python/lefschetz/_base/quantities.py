"""Takes the unit off an argument: a unit is converted or refused, and never dropped.

No package of units is imported here unless a value shows that it is in use.
"""

from __future__ import annotations

import datetime
import itertools
import re
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

_PLAIN_TYPES = frozenset({float, int, complex, np.float64})
# Where pint spells a unit otherwise than astropy. The Sun's mass is GM / G of CODATA 2022.
_IN_PINT = {
    "": "dimensionless",
    "AU": "astronomical_unit",
    "pc / cm3": "parsec / cm**3",
    "solMass": "1.988409870698051e30 kg",
    "uas": "microarcsecond",
}


def _is(value: object, module: str, kind: str) -> bool:
    """There can be no value of a module's class unless the user has imported that."""
    return isinstance(value, getattr(sys.modules.get(module), kind, ()))


def is_lazy(value: object) -> bool:
    """Whether `value` is a dask array."""
    return _is(value, "dask.array", "Array")


def without_unit(name: str, value: Any, unit: str = "") -> Any:
    """The numbers that `value` has in `unit`, which is spelt as in astropy.

    Plain numbers are in that unit already. A mask is kept, and a dask array stays lazy. Anything
    that is not a number is passed on, for the caller to refuse.
    """
    if type(value) in _PLAIN_TYPES or (type(value) is np.ndarray and value.dtype.kind not in "Om"):
        return value
    if is_lazy(value):  # the chunks may be quantities even where its own record does not say so
        empty = _of_chunk(name, unit, value._meta).view(np.ndarray)
        return value.map_blocks(partial(_of_chunk, name, unit), dtype=empty.dtype, meta=empty)
    if isinstance(value, Sequence) and not isinstance(value, str | bytes):
        if _PLAIN_TYPES.issuperset(map(type, value)):
            return value
        items = [without_unit(f"{name}[{k}]", item, unit) for k, item in enumerate(value)]
        if not any(map(np.ma.is_masked, items)):
            return items
        return np.ma.masked_array([*map(np.asarray, items)], [*map(np.ma.getmaskarray, items)])
    if isinstance(value, datetime.timedelta):  # that of pandas also knows its nanoseconds
        return _of_time_spans(name, np.asarray(getattr(value, "asm8", value), "m8"), unit)
    if hasattr(value, "jd") and hasattr(value, "sec"):  # astropy's TimeDelta
        return without_unit(name, value.to("s"), unit)
    if _is(value, "astropy.table", "Column"):
        _require_label(name, value.unit, unit, "its .quantity if the unit is right, or its .value")
        return without_unit(name, value.data, unit)
    if hasattr(getattr(value, "unit", None), "to"):  # astropy's quantities and arrays with a unit
        numbers = value.value if hasattr(value, "value") else value.data
        return _converted(name, numbers, value.unit, unit)
    if isinstance(value, np.ma.MaskedArray):  # it hides the unit of the quantity that it wraps
        return np.ma.masked_array(without_unit(name, value.data, unit), value.mask)
    if hasattr(value, "to_astropy"):  # unyt, whose method of that name takes cm / m for 1
        if (given := unit_named(str(value.units))) is None:
            raise _refusal(name, value.units, unit)
        return _converted(name, value.value, given, unit)
    if hasattr(value, "to_root_units"):
        return _of_pint(name, value, unit)
    return _of_container(name, value, unit)


def unit_named(text: str) -> Any:
    """astropy's unit of this name, which may be a plural such as "seconds"; or else None."""
    from astropy import units

    if re.search(r"[-+*^(]\s*[0-9]{4}", text):  # astropy would work out a power such as 10**99999
        return None
    unit = units.Unit(re.sub(r"^dimensionless$|(?<=[a-z]{3})s$", "", text), parse_strict="silent")
    return None if isinstance(unit, units.UnrecognizedUnit) else unit


def require_paired(arguments: Mapping[Any, Any]) -> None:
    """Refuses arrays of xarray that broadcasting by position would pair otherwise than by name."""
    labelled = [pair for pair in arguments.items() if _is(pair[1], "xarray", "DataArray")]
    for (first, a), (second, b) in itertools.combinations(labelled, 2):
        dims = zip(a.dims[::-1], b.dims[::-1], strict=False)
        shared = a.indexes.keys() & b.indexes.keys()
        if any(p != q for p, q in dims) or not all(
            a.indexes[k].equals(b.indexes[k]) for k in shared
        ):
            raise ValueError(
                f"{first} {a.dims} and {second} {b.dims} differ in dimensions or coordinates, "
                "but arrays are paired by position. Use xarray.align and xarray.broadcast first."
            )


def _of_container(name: str, value: Any, unit: str) -> Any:
    """An array of xarray, pandas, HDF5 or the like may hold quantities, or name its unit."""
    if _is(value, "xarray", "DataArray"):
        content = value.data
    elif hasattr(getattr(value, "dtype", None), "units"):  # a column of pint-pandas
        content = getattr(value, "array", value).quantity
    else:
        content = np.asanyarray(value) if hasattr(value, "__array__") else value
    if any(hasattr(content, mark) for mark in ("unit", "to_root_units", "to_astropy")):
        return value if content is value else without_unit(name, content, unit)
    kind = getattr(getattr(content, "dtype", None), "kind", None)
    if kind == "m":
        return _of_time_spans(name, content, unit)
    if kind == "O":
        items = np.asarray(content).tolist()
        return value if items is value else without_unit(name, items, unit)
    attributes = getattr(value, "attrs", None)
    attributes = attributes if isinstance(attributes, Mapping) else {}
    label = attributes.get("units", attributes.get("unit", getattr(value, "units", None)))
    _require_label(name, label, unit, "a quantity, or the plain numbers, as with .values")
    return without_unit(name, content, unit) if is_lazy(content) else content


def _require_label(name: str, label: object, unit: str, remedy: str) -> None:
    """netCDF's `units` and a column's `unit` survive arithmetic, so are no ground to convert."""
    text = (label.decode(errors="replace") if isinstance(label, bytes) else str(label)).strip()
    if label is not None and text and unit_named(text) != unit:
        wanted = f"is read in {unit}" if unit else "has no dimension"
        raise TypeError(
            f"{name} {wanted}, but its attribute names the unit {text!r}, which may be left over "
            f"from before some arithmetic. Pass {remedy}."
        )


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
