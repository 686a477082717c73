"""Physical constants, and arguments that may be astropy quantities."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from .arguments import RealArray, element, real_array, real_number

# In SI units: exact by definition (IAU 2012 and 2015), but for the electron's radius (CODATA 2022).
LIGHT_SPEED = 299_792_458.0
AU = 149_597_870_700.0
PARSEC = AU * 648_000 / math.pi
SOLAR_GM = 1.3271244e20
ELECTRON_RADIUS = 2.8179403205e-15


def in_unit(name: str, value: Any, unit: str) -> RealArray:
    """The finite numbers that `value` has in `unit`. Plain numbers are in that unit already."""
    if isinstance(value, list | tuple) and any(hasattr(item, "unit") for item in value):
        return np.array([in_unit(f"{name}[{k}]", item, unit) for k, item in enumerate(value)])
    if hasattr(value, "jd") and hasattr(value, "sec"):  # an astropy TimeDelta
        value = value.to("s")
    given = getattr(value, "unit", None)
    if given is None:
        return real_array(name, value)
    try:
        factor = float(given.to(unit))
    except (TypeError, ValueError):
        wanted = f"a unit that converts to {unit}" if unit else "no dimension"
        raise TypeError(f"{name} must have {wanted}, not {str(given) or 'none'}.") from None
    return real_array(name, value.value) * factor


def radians(name: str, value: object) -> float:
    """One angle. A plain number is in radians."""
    return real_number(name, in_unit(name, value, "rad"))


def positive(name: str, values: RealArray, *, or_zero: bool = False) -> RealArray:
    """`values` themselves, if all are above zero."""
    bad = values < 0 if or_zero else values <= 0
    if bad.any():
        label, index = element(name, bad)
        wanted = "must not be negative" if or_zero else "must be positive"
        raise ValueError(f"{label} {wanted}, but it is {values[index]:g}.")
    return values
