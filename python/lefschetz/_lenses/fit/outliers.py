"""Finds the rows of a table that are no samples of its shape, and those that may not be."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from ..._base.arguments import RealArray
from .data import MIN_SAMPLES

# A sample is compared with a cubic through this many others, and with the noise of this many.
_NEIGHBOURS, _NOISE_NEIGHBOURS = 8, 20
# An outlier misses that cubic by this many times more than the others do.
_FAR = 8.0
# A miss below this share of the range of psi does not ruin a lens, and `fit_error` covers it.
_HARMLESS = 0.02
# A lone sample may top a peak by this many times the range of the others, and still be real.
_TALLEST_PEAK, _TALLEST_BROAD_PEAK = 100.0, 6.0
# A peak is narrow if few samples lie within this share of the range from its top.
_UPPER_PART = 0.6
# A rounded total matches the sum of its column to this share of the largest value.
_SUM_ROUNDING = 1e-3
# Only so many of the most suspect samples are examined; this decides speed.
_MOST_SUSPECTS = 100
# What programs write in place of a missing value.
_FLAG = re.compile(r"9{2,}(?:\.9*)?|9\.9{2,}|3276[78]|.*e\+[2-9]\d")


def non_samples(x: RealArray, psi: RealArray) -> dict[int, str]:
    """The index of each row that is a flag or a total, and which."""
    if len(x) <= MIN_SAMPLES:
        return {}
    found = dict.fromkeys(_flags(psi), "looks like a flag for a missing value")
    if _is_total(x, psi):
        found[len(x) - 1] = "is the sum of the rows above it"
    return found


def lone_spikes(
    x: RealArray, psi: RealArray, noise: Any, left_out: list[int], *, strict: bool = False
) -> list[int]:
    """The indices of the other rows that are either slips or peaks too narrow for the samples.

    What could be a steep end, or the top of a coarsely sampled peak, counts only if `strict`.
    """
    order = np.setdiff1d(np.arange(len(x)), left_out)
    order = order[np.argsort(x[order], kind="stable")]
    x, psi, noise = x[order], psi[order], np.broadcast_to(noise, x.shape)[order]
    if len(x) <= _NEIGHBOURS:
        return []
    bends = np.abs(np.diff(psi, 2))
    bends = np.concatenate([bends[:1], bends, bends[-1:]])
    is_kept = np.ones(len(x), bool)
    for index in np.argsort(-bends, kind="stable")[:_MOST_SUSPECTS].tolist():
        is_kept[index] = False
        near = _nearest(is_kept, index, _NEIGHBOURS)
        miss, doubt = _miss(x[near] - x[index], psi[near] - psi[index])
        scatter = np.median(bends[_nearest(is_kept, index, _NOISE_NEIGHBOURS)])
        is_far = abs(miss) > _FAR * max(doubt, scatter, noise[index])
        # Beside a wide gap, the neighbours say too little.
        gaps = np.diff(np.sort(x[[index, *near]]))
        is_far = is_far and gaps.max() < gaps.sum() / 3
        is_kept[index] = not (
            is_far and (strict or _stands_out(x[is_kept] - x[index], psi[is_kept] - psi[index]))
        )
    return list(order[~is_kept])


def _flags(psi: RealArray) -> list[int]:
    """The rows that hold a value such as -999, far outside the range of all the others."""
    ends = [value for value in (psi.min(), psi.max()) if _FLAG.fullmatch(f"{abs(value):.12g}")]
    others = psi[~np.isin(psi, ends)]
    if not ends or len(others) < MIN_SAMPLES:
        return []
    far = [value for value in ends if np.abs(others - value).min() > _FAR * np.ptp(others) > 0]
    return np.flatnonzero(np.isin(psi, far)).tolist()


def _is_total(x: RealArray, psi: RealArray) -> bool:
    def is_sum(values: RealArray) -> bool:
        return bool(abs(values[-1] - values[:-1].sum()) <= _SUM_ROUNDING * np.abs(values).max())

    return is_sum(x) and is_sum(psi) and bool(abs(psi[-1]) > _HARMLESS * np.ptp(psi))


def _stands_out(x: RealArray, psi: RealArray) -> bool:
    """Whether a sample at the origin is a spike among these, and not a slope or a sharp peak."""
    after = int(np.searchsorted(x, 0))
    if 0 < after < len(x):
        beside = psi[after - 1 : after + 1]
        is_spike = beside[0] * beside[1] > 0
    else:  # at an end, the last step is compared with the one before it
        ends = [0, 1] if after == 0 else [-1, -2]
        beside, (near, far) = psi[ends[:1]], np.abs(x[ends])
        is_spike = abs(beside[0]) * (far - near) > _FAR * np.ptp(psi[ends]) * max(near, far - near)
    jump, span = np.abs(beside).min(), np.ptp(psi)
    # A coarse table may have just one sample near the top of a peak, and two on its flanks.
    depths = psi * np.sign(beside[0])
    is_narrow = np.count_nonzero(depths < depths.min() + _UPPER_PART * span) <= len(beside)
    tallest = span * (_TALLEST_PEAK if is_narrow else _TALLEST_BROAD_PEAK)
    is_peak = 0 not in x and depths.min() == jump and jump < tallest
    return bool(is_spike and jump > _HARMLESS * span and not is_peak)


def _nearest(is_kept: np.typing.NDArray[np.bool_], index: int, count: int) -> list[int]:
    reach = count + _MOST_SUSPECTS
    near = np.arange(max(index - reach, 0), min(index + reach, len(is_kept)))
    near = near[is_kept[near]]
    return list(near[np.argsort(np.abs(near - index), kind="stable")[:count]])


def _miss(x: RealArray, psi: RealArray) -> tuple[float, float]:
    """How far the origin lies above a cubic through the points, and how uncertain that is."""
    powers = np.vander(x / (np.abs(x).max() or 1), min(4, len(np.unique(x))), increasing=True)
    solver = np.linalg.pinv(powers)
    coefficients = solver @ psi
    # Beyond the points, or in a gap, the cubic magnifies their misfit.
    gain = max(1.0, float(np.linalg.norm(solver[0])))
    return -float(coefficients[0]), gain * float(np.abs(psi - powers @ coefficients).max())
