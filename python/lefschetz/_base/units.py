"""Physical constants, and arguments that have a dimension."""

from __future__ import annotations

import math
from typing import Any

from .arguments import RealArray, element, real_array, real_number
from .quantities import without_unit

# In SI units: exact by definition (IAU 2012 and 2015), but for the electron's radius (CODATA 2022).
LIGHT_SPEED = 299_792_458.0
AU = 149_597_870_700.0
PARSEC = AU * 648_000 / math.pi
SOLAR_GM = 1.3271244e20
ELECTRON_RADIUS = 2.8179403205e-15


def in_unit(name: str, value: Any, unit: str) -> RealArray:
    """The finite numbers that `value` has in `unit`. Plain numbers are in that unit already."""
    return real_array(name, without_unit(name, value, unit))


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
