"""Run a contest: the time and the true error of each contender at each of its settings."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from bench.peers.contests import Call, Contest
from bench.peers.formulas import Array
from bench.speed.timing import fastest

# No setting is tried past the one that reaches this error: rounding is all that is left.
_GOOD_ENOUGH = 1e-12


class Trial(NamedTuple):
    seconds: float
    error: float  # the largest, over max(1, |E|) as for tol


class Result(NamedTuple):
    title: str
    trials: dict[str, list[Trial]]
    out_of_time: set[str]  # the contenders that had settings left to try


def hold(contest: Contest, patience: float) -> Result:
    """A contender starts no further setting once its calls have taken `patience` seconds."""
    result = Result(contest.title, {}, set())
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # a loose setting may complain; its error is measured
        exact = np.asarray(contest.exact())
        for name, calls in contest.contenders.items():
            trials = result.trials[name] = []
            try:
                trials.extend(_trials(calls, exact, patience))
            except TimeoutError:
                result.out_of_time.add(name)
    return result


def _trials(calls: Iterable[Call], exact: Array, patience: float) -> Iterator[Trial]:
    spent = 0.0
    for call in calls:
        if spent > patience:
            raise TimeoutError
        seconds, values = fastest(call, patience=patience / 150)
        spent += seconds
        error = float(np.max(abs(values - exact) / np.maximum(1, abs(exact))))
        yield Trial(seconds, error if math.isfinite(error) else math.inf)
        if error <= _GOOD_ENOUGH:
            return


def time_to_reach(error: float, trials: Iterable[Trial]) -> float:
    """The time of the fastest trial that is this accurate; infinite if there is none."""
    return min((trial.seconds for trial in trials if trial.error <= error), default=math.inf)


def frontier(trials: Iterable[Trial]) -> list[Trial]:
    """The trials that no other beats in both time and error, from the fastest."""
    kept: list[Trial] = []
    for trial in sorted(trials):
        if trial.error < (kept[-1].error if kept else math.inf):
            kept.append(trial)
    return kept
