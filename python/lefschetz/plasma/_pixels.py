"""The intensity over frequency and time, which is all that pictures and power spectra need."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._base.arguments import RealArray
from .._base.axes import even_step

# An axis may be uneven by this fraction of a step, which admits single precision.
UNEVENNESS = 0.01
# An axis of `_ENOUGH_VALUES` or more shows its step clearly, if half of its gaps are within the
# fraction `_JITTER` of it. The others may be anything: short samples, pauses or missing channels.
_ENOUGH_VALUES = 6
_JITTER = 0.1
_MOST_DECIMALS = 6  # rounding to more does no harm
_FEWEST_SLIPS = 3  # gaps that rounding has made longer, and shorter; fewer may well be real


class Pixels(NamedTuple):
    frequencies: RealArray
    times: RealArray
    intensity: Any

    def ascending(self) -> Pixels:
        """The pixels in order. A mask covers those that are blanked or that failed."""
        rows, columns = (np.argsort(axis, kind="stable") for axis in self[:2])
        intensity = np.ma.masked_invalid(np.asanyarray(self.intensity)[np.ix_(rows, columns)])
        return Pixels(self.frequencies[rows], self.times[columns], intensity)


def in_steps(ascending: RealArray) -> tuple[float, RealArray] | None:
    """The step of an axis as a telescope records it, and each value's place in steps; or None."""
    if step := even_step(ascending, UNEVENNESS):
        return step, np.arange(ascending.size, dtype=float)
    if ascending.size < _ENOUGH_VALUES:
        return None
    values = unrounded(ascending)
    gaps = np.diff(values)
    usual = np.sort(gaps)[gaps.size // 2]
    is_usual = np.abs(gaps - usual) < _JITTER * usual
    if 2 * is_usual.sum() < gaps.size - 2:
        return None
    step = float(gaps[is_usual].mean())
    return step, (values - values[is_usual.argmax()]) / step


def unrounded(values: RealArray, counts: RealArray | None = None) -> RealArray:
    """An axis with its even runs restored, if it was printed with too few decimals.

    The `counts` number the values, as a file's column of channels does. Without them, a gap of two
    in the last decimal among gaps of one may be a missing value; so that decimal must be small.
    """
    if values.size < _ENOUGH_VALUES:
        return values
    units = (10.0**-decimals for decimals in range(_MOST_DECIMALS + 1))
    unit = next((u for u in units if np.abs(values / u - np.rint(values / u)).max() < 1e-5), None)
    if unit is None:
        return values
    places = np.arange(values.size, dtype=float) if counts is None else counts
    gaps, strides = np.rint(np.diff(values) / unit), np.diff(places)
    is_usual = np.abs(gaps / strides - np.median(gaps / strides)) <= 1
    step = gaps[is_usual].sum() / max(strides[is_usual].sum(), 1)
    slips = abs(step - round(step)) * strides[is_usual].sum()
    is_ambiguous = counts is None and abs(step) < 2 and unit > 0.05
    if slips < _FEWEST_SLIPS - 0.5 or is_ambiguous or abs(step) > 1 / UNEVENNESS:
        return values
    restored = values.copy()
    breaks = np.flatnonzero(np.abs(gaps - step * strides) > 1) + 1
    for run in np.split(np.arange(values.size), breaks):
        if run.size >= _ENOUGH_VALUES:
            line = np.polynomial.Polynomial.fit(places[run], values[run], 1)(places[run])
            # Rounding moves a value by half a unit, and the fit is not quite the true line.
            if np.abs(line - values[run]).max() < 0.75 * unit:
                restored[run] = line
    return restored


def squared_modulus(field: Any) -> Any:
    return field.real * field.real + field.imag * field.imag
