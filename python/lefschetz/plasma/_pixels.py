"""The intensity over frequency and time, which is all that pictures and power spectra need."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arguments import RealArray
from .._base.axes import even_step

# An axis may be uneven by this fraction of a step, which admits single precision.
UNEVENNESS = 0.01
# An axis of `_ENOUGH_VALUES` or more shows its step clearly. Its values may then be off by the
# fraction `_JITTER` of a step, and it may have short samples at its ends and lack half its values.
_ENOUGH_VALUES = 6
_JITTER = 0.1


class Pixels(NamedTuple):
    frequencies: RealArray
    times: RealArray
    intensity: Any  # masked where an observation is blanked

    def ascending(self) -> Pixels:
        rows, columns = np.argsort(self.frequencies), np.argsort(self.times)
        intensity = np.asanyarray(self.intensity)[np.ix_(rows, columns)]
        return Pixels(self.frequencies[rows], self.times[columns], intensity)


def lattice(ascending: RealArray) -> tuple[float, NDArray[np.intp]] | None:
    """The step of an axis as a telescope records it, and each value's place; or else None."""
    if step := even_step(ascending, UNEVENNESS):
        return step, np.arange(ascending.size)
    gaps = np.diff(ascending)
    if ascending.size < _ENOUGH_VALUES or not gaps.all():
        return None
    steps = gaps / np.median(gaps)
    counts = np.rint(steps)
    is_regular = np.ones(ascending.size, bool)
    for end in (0, -1):
        if steps[end] < 1:
            counts[end], is_regular[end] = 1, False
    if counts.min() < 1 or counts.sum() >= 2 * ascending.size:
        return None
    places = np.concatenate([[0], np.cumsum(counts)])
    line = np.polynomial.Polynomial.fit(places[is_regular], ascending[is_regular], 1)
    step = float(line(1) - line(0))
    if np.abs(line(places) - ascending)[is_regular].max() > _JITTER * step:
        return None
    return step, places.astype(np.intp)
