"""Any finite input, from denormals to 1e300, gets an answer, a warning or a refusal, and soon."""

from __future__ import annotations

import contextlib
import math
import time

import numpy as np

import lefschetz as lf
from bench.soak.lenses import log_uniform, random_specimen, signed
from bench.soak.tally import Answers, Cases, Tally

_PATIENCE = 1.0  # seconds of the processor for one point
_METHODS = ("auto", "contour", "image-flow", "domain-flow")


def extremes(rng: np.random.Generator, size: int) -> Tally:
    """Warnings are right here, and go uncounted; but the errors must still be honest."""
    tally = Tally()
    for _ in range(size):
        with contextlib.suppress(ValueError):
            cases = (_field, _field, _integral, _cuspoid)[rng.integers(4)](rng)
            answers = [_timed(tally, cases, method) for method in _METHODS]
            for other in answers[1:]:
                tally.compare(answers[0], other)
    return tally


def _number(rng: np.random.Generator) -> float:
    draw = rng.random()
    if draw < 0.15:
        return float(rng.choice([0, 5e-324, 1e-310, 1e-300, 1e300]) * rng.choice([-1, 1]))
    decades = 300 if draw < 0.4 else 30 if draw < 0.65 else 1
    return float(f"{signed(rng, 10.0**-decades, 10.0**decades):.2e}")


def _numbers(rng: np.random.Generator, most: int) -> list[float]:
    return [
        _number(rng) if rng.random() < 0.4 else round(log_uniform(rng, 0.1, 10), 1).item()
        for _ in range(rng.integers(1, most + 1))
    ]


def _limits(rng: np.random.Generator) -> dict[str, tuple[float, float]]:
    if rng.random() < 0.6:
        return {}
    return {"limits": (_number(rng), _number(rng) if rng.random() < 0.5 else math.inf)}


def _field(rng: np.random.Generator) -> Cases:
    lens, draw = random_specimen(rng).lens, rng.random()
    if draw < 0.1:
        lens = lens.scaled(abs(_number(rng)))
    elif draw < 0.2:
        lens = lens.shifted(_number(rng))
    elif draw < 0.3:
        lens = lens + _number(rng) * lf.Lorentzian().scaled(abs(_number(rng)))
    elif draw < 0.4:
        lens = lf.Rational(_numbers(rng, 5), [*_numbers(rng, 1), 0, *_numbers(rng, 1)])
    columns = {name: np.array([_number(rng)]) for name in ("kappa", "beta", "nu")}
    return Cases(lf.field_1d, (lens,), columns, np.array([1e-2]), _limits(rng))


def _integral(rng: np.random.Generator) -> Cases:
    fixed = {**_limits(rng), "amplitude": _numbers(rng, 3) if rng.random() < 0.3 else None}
    columns = {"nu": np.array([_number(rng)])}
    return Cases(lf.integrate, (_numbers(rng, 7),), columns, np.array([1e-2]), fixed)


def _cuspoid(rng: np.random.Generator) -> Cases:
    return Cases(lf.cuspoid, tuple(_numbers(rng, 5)), {}, np.array([1e-2]))


def _timed(tally: Tally, cases: Cases, method: str) -> Answers:
    start = time.process_time()
    answers = cases.ask(method, 1e-10)
    seconds = time.process_time() - start
    tally.counts["values"] += 1
    if not (np.isfinite(answers.values) == np.isfinite(answers.errors)).all():
        tally.note("wrong", f"{answers.call(0)}  # a failure must be NaN, with an infinite error")
    elif seconds > _PATIENCE:
        tally.note("wrong", f"{answers.call(0)}  # took {seconds:.1f} s")
    return answers
