"""Run a contest: the time and the true error of each contender at each of its settings."""

from __future__ import annotations

import math
import warnings
from collections.abc import Iterable, Iterator, Mapping
from typing import NamedTuple

import numpy as np

from bench.peers.contests import Contest
from bench.peers.formulas import Array
from bench.speed.timing import fastest

LOOSE, TIGHT = 1e-4, 1e-10  # no setting is tried past the one that reaches the tight error


class Trial(NamedTuple):
    seconds: float
    error: float  # the largest, over max(1, |E|) as for tol


class Result(NamedTuple):
    title: str
    trials: dict[str, list[Trial]]
    out_of_time: set[str]  # the contenders that had settings left to try
    strides: Mapping[str, int]  # of the contenders whose times are scaled from a sample


def hold(contest: Contest, patience: float) -> Result:
    """A contender starts no further setting once its calls have taken `patience` seconds."""
    result = Result(contest.title, {}, set(), contest.strides)
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")  # a loose setting may complain; its error is measured
        exact = np.asarray(contest.exact())
        for name in contest.contenders:
            trials = result.trials[name] = []
            try:
                trials.extend(_trials(contest, name, exact, patience))
            except TimeoutError:
                result.out_of_time.add(name)
    return result


def _trials(contest: Contest, name: str, exact: Array, patience: float) -> Iterator[Trial]:
    stride, spent = contest.strides.get(name, 1), 0.0
    common = math.lcm(stride, contest.exact_stride)
    exact = np.atleast_1d(exact)[:: common // contest.exact_stride]
    for call in contest.contenders[name]:
        if spent > patience:
            raise TimeoutError
        seconds, values = fastest(call, patience=patience / 150)
        spent += seconds
        values = np.atleast_1d(values)[:: common // stride]
        error = float(np.max(abs(values - exact) / np.maximum(1, abs(exact))))
        yield Trial(seconds * stride, error if math.isfinite(error) else math.inf)
        if error <= TIGHT:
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
