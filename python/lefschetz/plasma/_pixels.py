"""The intensity over frequency and time, which is all that pictures and power spectra need."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.arguments import RealArray

# An axis may be uneven by this fraction of a step, which admits single precision and rounded text.
UNEVENNESS = 0.01


class Pixels(NamedTuple):
    frequencies: RealArray
    times: RealArray
    intensity: RealArray

    def ascending(self) -> Pixels:
        rows, columns = np.argsort(self.frequencies), np.argsort(self.times)
        intensity = np.asarray(self.intensity)[np.ix_(rows, columns)]
        return Pixels(self.frequencies[rows], self.times[columns], intensity)
