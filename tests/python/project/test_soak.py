"""The suites of the soak run, and its tally tells each kind of fault."""

import random

import numpy as np
import pytest

import lefschetz as lf
from bench.soak import parsers, run
from bench.soak.tally import FAULTS, Tally, exact, promised


def faults(tally):
    return {kind: tally.counts[kind] for kind in (*FAULTS, "warnings") if tally.counts[kind]}


@pytest.mark.parametrize("name", [name for name in run.SUITES if name != "extremes"])
def test_a_batch_of_each_suite_compares_values_and_finds_no_fault(name):
    """The suite of extreme inputs is left out, since it judges times."""
    tally = run.run_batch(name, 1, 0)
    assert tally.counts["compared"]
    assert not faults(tally).keys() & FAULTS, tally.lines


@pytest.mark.parametrize(
    ("value", "error", "found"),
    [
        (1 + 1e-7, 1e-7, {}),
        (1 + 1e-7, 1e-9, {"underestimated": 1}),
        (1 + 1e-5, 1e-7, {"wrong": 1}),
        (1 + 1e-5, 1e-5, {"warnings": 1}),
        (1 + 1e-3, 1e-5, {"warnings": 1, "underestimated": 1}),
        (0, np.inf, {"no answer": 1}),
    ],
)
def test_the_tally_tells_each_kind_of_fault(value, error, found):
    tally = Tally()
    answers = tally.count(promised("auto", (value, error), 1e-6, error > 1e-6, str))
    tally.compare(answers, exact("the truth", np.ones(1), np.zeros(1)))
    assert faults(tally) == found


def test_a_derivative_that_is_slightly_off_is_found(monkeypatch):
    def slightly_off(*arguments, right=lf.derivatives_2d, **keywords):
        found, errors = right(*arguments, **keywords | {"tol": 1e-10})
        return found._replace(nu=found.nu * (1 + 1e-6)), errors

    monkeypatch.setattr(lf, "derivatives_2d", slightly_off)
    assert faults(run.run_batch("plane-derivatives", 1, 0)).keys() & {"wrong", "underestimated"}


@pytest.mark.parametrize("name", parsers.PARSERS)
def test_a_parser_reads_or_refuses_damaged_texts(name):
    (parse, sound), rng = parsers.PARSERS[name], random.Random(1)
    inputs = (parsers.damaged(rng.choice(sound), rng) for _ in range(150))
    assert {parsers.outcome(parse, content) for content in inputs} == {"read", "refused"}
