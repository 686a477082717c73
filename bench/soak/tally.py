"""The rules by which the soak judges answers, and its counts."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from bench.soak.lenses import Array
from lefschetz._calls.accuracy import held_shortfalls

WHOLE_LINE = (-math.inf, math.inf)
FAULTS = ("wrong", "underestimated", "no answer")
# What summing some hundred doubles may cost, however small the estimate.
_SLACK = 1e-14
_NAMED_METHODS = ("contour", "image-flow", "domain-flow")
_MOST_LINES = 3  # of one kind, for the values of one call


@dataclass(frozen=True)
class Cases:
    """Calls of one function of the package, which differ in the `columns` alone."""

    function: Callable[..., Any]
    positional: tuple[Any, ...]  # arrays among them are columns too
    columns: dict[str, Array]
    floor: Array  # the error that rounding excuses, over max(1, |E|)
    fixed: dict[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.floor)

    def __getitem__(self, index: slice | Array) -> Cases:
        return replace(
            self,
            positional=tuple(_at(value, index) for value in self.positional),
            columns={name: column[index] for name, column in self.columns.items()},
            floor=self.floor[index],
        )

    def ask(self, method: str, tol: float) -> Answers:
        options = {"method": method, "tol": tol}
        with held_shortfalls() as held:
            found = self.function(
                *self.positional,
                **self.columns,
                **self.fixed,
                **options,
                return_error=True,
                threads=1,
                progress=False,
            )
        return promised(
            method, found, tol + self.floor, bool(held), lambda i: self.text(i, options)
        )

    def text(self, index: int, options: dict[str, Any]) -> str:
        """One of the calls, to paste after ``from lefschetz import *; from math import inf``."""
        keywords = {**self.columns, **self.fixed, **options}
        words = [repr(_at(value, index)) for value in self.positional]
        words += [f"{name}={_at(value, index)!r}" for name, value in keywords.items()]
        return f"{self.function.__name__}({', '.join(words)})"


@dataclass(frozen=True)
class Answers:
    """Values, their estimated errors, and the errors that the package promises to stay below."""

    source: str
    values: Array
    errors: Array
    allowed: Array
    call: Callable[[int], str]

    @property
    def warned(self) -> Array:
        return np.asarray(~(self.errors <= self.allowed))

    def __getitem__(self, index: Array) -> Answers:
        parts = self.values[index], self.errors[index], self.allowed[index]
        return Answers(self.source, *parts, lambda i: self.call(index[i]))


def promised(
    source: str,
    found: tuple[Array, Array],
    tol: Array | float,
    has_warned: bool,
    call: Callable[[int], str],
) -> Answers:
    """The values and errors of one call of the package. `tol` includes the rounding floor."""
    values, errors = (np.ravel(array) for array in found)
    allowed = tol * np.maximum(1, abs(values))
    if not has_warned:  # an error above this floor is then one that the images' phases explain
        allowed = np.maximum(allowed, errors)
    return Answers(source, values, errors, allowed, call)


def exact(source: str, values: Array, errors: Array) -> Answers:
    """Answers from outside the package."""
    return Answers(source, values, errors, errors, lambda _: source)


@dataclass
class Tally:
    """How many cases were run and how many failed, with a line for each that did."""

    counts: Counter[str] = field(default_factory=Counter)
    lines: list[str] = field(default_factory=list)

    def note(self, kind: str, text: str) -> None:
        self.counts[kind] += 1
        self.lines.append(f"{kind}: {text}")

    def ask(self, cases: Cases, method: str, tol: float) -> Answers:
        """The package's answers, counted."""
        return self.count(cases.ask(method, tol))

    def count(self, answers: Answers) -> Answers:
        """Counts the values, those of which the package warns, and those that it gave up."""
        self.counts["values"] += answers.values.size
        has_failed = ~(np.isfinite(answers.values) & np.isfinite(answers.errors))
        for kind, mask in (("no answer", has_failed), ("warnings", answers.warned & ~has_failed)):
            self.counts[kind] += int(mask.sum())
            if answers.source in _NAMED_METHODS:
                self.counts["of these, named"] += int(mask.sum())
            for i in np.flatnonzero(mask)[:_MOST_LINES].tolist():
                bounds = f"estimated {answers.errors[i]:.1e}, allowed {answers.allowed[i]:.1e}"
                self.lines.append(f"{kind}: {answers.call(i)}  # {bounds}")
        return answers

    def compare(self, a: Answers, b: Answers) -> None:
        """Two answers may differ by what both are allowed, and by twice what both estimate.

        The comparison is decisive if the witness `b` is as accurate as `a` has to be.
        """
        self.counts["compared"] += a.values.size
        self.counts["decisive"] += int(np.sum(np.isfinite(a.errors) & (b.errors <= a.allowed)))
        gap = abs(a.values - b.values)
        gap[np.isinf(a.errors + b.errors)] = 0  # a failure claims nothing
        wrong = ~(gap <= a.allowed + b.allowed + _SLACK) & ~a.warned & ~b.warned
        underestimated = ~(gap <= 2 * (a.errors + b.errors) + _SLACK)
        for i in np.flatnonzero(wrong | underestimated).tolist():
            self.note(
                FAULTS[0] if wrong[i] else FAULTS[1],
                f"{a.call(i)}  # {gap[i]:.1e} from {b.source}; "
                f"estimated {a.errors[i]:.1e} and {b.errors[i]:.1e}",
            )


def rounding_floor(
    kappa: Array | float, beta: Array | float, nu: Array | float, limits: tuple[float, float]
) -> Array:
    """The documented floor where psi is about 1."""
    size = 1 + beta**2 + np.abs(kappa) + sum(limit**2 for limit in limits if math.isfinite(limit))
    return np.asarray(np.minimum(1e-15 * (4 + np.abs(nu) * size), 1e-2))


def random_tol(rng: np.random.Generator) -> float:
    """The default half of the time."""
    return 1e-10 if rng.random() < 0.5 else float(f"1e-{rng.integers(3, 13)}")


def tighter(tol: float) -> float:
    """A tolerance for the witness, whose own error should not hide that of the other."""
    return max(float(f"{tol / 1000:.0e}"), 1e-12)


def _at(value: Any, index: int | slice | Array) -> Any:
    if not isinstance(value, np.ndarray):
        return value
    part = value[index]
    return part if np.ndim(part) else part.item()
