"""The fringes and the delays of a field whose images are too many to list, as a screen's are.

Both come from the field at pairs of nearby places or frequencies.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arguments import RealArray
from .._calls.accuracy import held_shortfalls
from .._calls.options import Keywords
from ._track import squared_modulus

# The field at frequencies and times that broadcast.
Field = Callable[[RealArray, RealArray], Any]

PROBE_OPTIONS: Keywords = {"tol": 1e-5, "progress": False}  # the differences need no more digits
FAINT_FRINGE = 0.01  # fringes that change the intensity by less are not worth a notice
_NUDGE = 1 / 16  # of a step of the grid; a fringe that turns much in that is aliased anyway
_MOST_TIMES = 256
# The intensity is aliased if it turns by this many radians a step, in the rms. The fringes that
# are twice as fast as the rms then have under two samples each.
_ALIASED = math.pi / 2
_TAIL = 2.5  # standard deviations past the mean; 3% of an exponential tail comes later still


def aliased_periods(field: Field, frequencies: RealArray, times: RealArray) -> dict[str, float]:
    """The faster fringes' period along "frequencies" and "times", if the grid aliases them."""
    f, t = np.unique(frequencies), np.unique(times)
    steps = {
        "frequencies": np.diff(f[:2]).sum(),
        "times": np.median(np.diff(t)) if t.size > 1 else 0,
    }
    # Scattering is strongest at the lowest frequencies.
    f, t = f[: max(2, _MOST_TIMES // (8 * t.size)), None], t[:: 1 + t.size // _MOST_TIMES]
    with held_shortfalls():
        intensity = squared_modulus(field(f, t))
        depth, periods = float(np.std(intensity)), {}
        for name, step in steps.items():
            if step and depth > FAINT_FRINGE:
                nudged = (f + _NUDGE * step, t) if name == "frequencies" else (f, t + _NUDGE * step)
                change = math.sqrt(np.mean((squared_modulus(field(*nudged)) - intensity) ** 2))
                if (radians := change / (_NUDGE * depth)) > _ALIASED:
                    periods[name] = float(math.pi * step / radians)
    return periods


def end_of_tail(field: Callable[[RealArray], Any], frequencies: RealArray, segment: float) -> float:
    """The delay by which nearly all of a pulse has arrived; like `segment`, in microseconds."""
    nudge = _NUDGE / segment
    with held_shortfalls():
        before, after = field(frequencies + np.array([[0], [nudge]]))
    product = np.sum(after * before.conj())
    coherence = abs(product) / math.sqrt(
        squared_modulus(before).sum() * squared_modulus(after).sum()
    )
    mean, spread = np.angle(product), math.sqrt(-2 * math.log(min(coherence, 1)))
    return float(mean + math.copysign(_TAIL * spread, mean)) / (2 * math.pi * nudge)
