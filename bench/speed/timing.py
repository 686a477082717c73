"""Time a call, a workload, and the unit that makes times comparable between machines."""

from __future__ import annotations

import platform
import re
import statistics
import time
import warnings
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TypeVar

import numpy as np

import lefschetz as lf
from bench.speed.workloads import WORKLOADS, Draw
from lefschetz import _core

Value = TypeVar("Value")

SEEDS = (0, 1, 2)
_PASSES = 5
# On a Zen 4, a tenth as many elements run 1.6 times as fast each when the call is repeated.
_UNIT_ELEMENTS = 100_000


def timed(call: Callable[[], Value]) -> tuple[float, Value]:
    """The seconds that one call takes, and what it returns."""
    start = time.perf_counter()
    value = call()
    return time.perf_counter() - start, value


def fastest(call: Callable[[], Value], patience: float = 0.1) -> tuple[float, Value]:
    """The best of up to 20 calls; none starts after `patience` seconds."""
    seconds, value = timed(call)
    times = [seconds]
    while len(times) < 20 and sum(times) < patience:
        times.append(timed(call)[0])
    return min(times), value


def unit_seconds() -> float:
    """The unit: one element of a complex `numpy.exp`.

    Each call is so short that some run undisturbed even on a busy machine. A unit that came out
    too long would hide a regression.
    """
    z = np.random.default_rng(0).random(_UNIT_ELEMENTS) * (1 + 20j)
    return fastest(lambda: np.exp(z))[0] / z.size


def seconds_a_point(
    names: Iterable[str], quick: bool = False, twice: Iterable[str] = ()
) -> tuple[dict[str, float], float]:
    """Each workload's time for one point, and the unit's. Those in `twice` repeat their work.

    Each case counts with its best time over several passes through all the workloads, so that
    a spell of other work on the machine spoils one pass and not one workload.
    """
    seeds, passes = (SEEDS[:1], 1) if quick else (SEEDS, _PASSES)
    best = {name: dict.fromkeys(seeds, np.inf) for name in names}
    unit = np.inf
    with warnings.catch_warnings():
        warnings.simplefilter("error", lf.AccuracyWarning)  # an inexact answer has no speed
        for name in list(best) * passes:
            unit = min(unit, unit_seconds())
            for seed in seeds:
                cases = [WORKLOADS[name](Draw(seed, quick)) for _ in range(1 + (name in twice))]
                runs = [timed(case.run) for case in cases]
                best[name][seed] = min(best[name][seed], sum(t / points for t, points in runs))
    return {name: statistics.mean(times.values()) for name, times in best.items()}, unit


def machine() -> dict[str, str]:
    """What the times depend on."""
    description = Path("/proc/cpuinfo")
    model = description.exists() and re.search(r"model name\s*: (.*)", description.read_text())
    return {
        "processor": model[1] if model else platform.processor() or platform.machine(),
        "instruction set": _core.instruction_set,
        "lefschetz": lf.__version__,
        "Python": platform.python_version(),
        "NumPy": np.__version__,
    }
