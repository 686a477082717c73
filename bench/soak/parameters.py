"""The derivatives in a lens's parameters against central differences of the field."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import lefschetz as lf
from bench.soak.differences import FIELD_TOL, central_difference
from bench.soak.lenses import Array, log_uniform, signed
from bench.soak.tally import Answers, Tally, exact, promised, random_tol
from lefschetz._calls.accuracy import held_shortfalls
from lefschetz._fields.derivatives import pull_back
from lefschetz._lenses.family import Family
from lefschetz._lenses.lens import KINDS

PLACE = {"weight": 1.0, "width": 1.0, "height": 1.0, "angle": 0.0, "x": 0.0, "y": 0.0}
_LONGEST_STEP = 2.0**-8  # so that the stencil stays within the range of each parameter


def own_numbers(kind: str) -> dict[str, Array]:
    """Those arguments of a kind's example that can vary: all but the counts."""
    pairs = zip(KINDS[kind]._parameters, KINDS[kind]._example, strict=False)
    return {f"own_{n}": np.array(value, float) for n, value in pairs if not isinstance(value, int)}


def placed(lens: lf.Lens, on_line: bool, **given: float) -> lf.Lens:
    """The lens in a place, whose numbers are named as in `PLACE`."""
    weight, width, height, angle, x, y = (PLACE | given).values()
    if on_line:
        return weight * lens.scaled(width).shifted(x)
    return weight * lens.scaled(width, width * height).rotated(angle).shifted(x, y)


def varied(kind: str, on_line: bool, **given: Any) -> lf.Lens:
    """A kind's example in a place, with some of its `own_numbers` replaced."""
    own = zip(KINDS[kind]._parameters, KINDS[kind]._example, strict=False)
    lens = KINDS[kind](*(given.pop(f"own_{name}", value) for name, value in own))
    return placed(lens, on_line, **given)


def difference(family: Family, direction: Array, at: dict[str, Any]) -> tuple[Array, Array]:
    """The slope of the field along a direction in the parameters, and its error."""
    field = lf.field_1d if "beta" in at else lf.field_2d
    distance = max(np.max(np.abs(at[name])) for name in at if name.startswith("beta"))
    rate = np.max(np.abs(at["kappa"] * at["nu"])) * (2 + distance) ** 2 * np.abs(direction).sum()

    def fields(offsets: Array) -> Any:
        with held_shortfalls():
            lenses = [family.lens_at(family.values + t * direction) for t in offsets]
            found = [field(lens, **at, tol=FIELD_TOL, return_error=True) for lens in lenses]
        return np.array([each[0] for each in found]), np.array([each[1] for each in found])

    return central_difference(fields, min(0.25 / rate, _LONGEST_STEP))


def rows_of(found: Any, family: Family) -> Array:
    """The derivatives in the family's vector, with the sources along the second axis."""
    return np.concatenate([np.ravel(a) for a in found.parameters.values()]).reshape(family.size, -1)


def families(rng: np.random.Generator, size: int, on_line: bool) -> Tally:
    """`size` derivatives behind one lens; and their weighted sum over the sources, in reverse."""
    (function, parameters), tally, tol = _random_family(rng, on_line), Tally(), random_tol(rng)
    at: dict[str, Any] = {"kappa": float(signed(rng, 0.1, 10)) if on_line else -1.0}
    for name in ["beta"] if on_line else ["beta_x", "beta_y"]:
        at[name] = float(signed(rng, 1e-2, 5))
    at["nu"] = float(log_uniform(rng, 0.03, 300))
    swept = rng.choice(["nu", "nu", "beta" if on_line else "beta_x"])
    count = int(rng.choice([1, 60 if on_line or swept == "nu" else 3]))
    at[swept] = at[swept] * np.linspace(1, rng.uniform(0.02, 0.9), count)
    family, derivatives = Family(function, parameters), lf.derivatives_1d
    derivatives = derivatives if on_line else lf.derivatives_2d  # type: ignore[assignment]
    shown = at | {swept: f"{count} from {at[swept][0]} to {at[swept][-1]}"}
    text = f"{family.lens!r} in {list(parameters)} at {shown}, tol={tol}"
    with held_shortfalls() as held:
        found = derivatives(family, **at, tol=tol, return_error=True, threads=1)
    values, errors = (rows_of(each, family) for each in found)
    phase = 1 + sum(at[n] ** 2 for n in at if "beta" in n) + abs(at["kappa"]) + 1 / at["nu"]
    natural = (1 + abs(at["kappa"])) * (1 + at["nu"] * np.sqrt(phase))
    natural = family.tangent.units[:, None] * natural * np.maximum(1, np.abs(found[0].field))
    answers = promised(
        "auto", (values / natural, errors / natural), tol, bool(held), lambda _: text
    )
    tally.count(answers)
    for p in rng.choice(np.flatnonzero(np.isfinite(family.values)), size).tolist():
        i = int(rng.integers(count))
        slope, doubt = difference(family, np.eye(family.size)[p], at | {swept: at[swept][i]})
        witness = exact(f"differences in {p}", *(a / natural[p, [i]] for a in (slope, doubt)))
        tally.compare(answers[np.array([p * count + i])], witness)

    weights = rng.normal(size=count) + 1j * rng.normal(size=count)
    with held_shortfalls():
        sums = pull_back(family, weights, at, tol=tol, threads=1)
    scale = np.maximum(natural, np.abs(values)) @ np.abs(weights)
    allowed = np.full(family.size, tol + answers.allowed.min())
    in_reverse = Answers("reverse", sums / scale, allowed, allowed, lambda _: f"reverse: {text}")
    tally.compare(
        in_reverse, exact("the rows", values @ weights / scale, errors @ abs(weights) / scale)
    )
    return tally


def faint_clumps(rng: np.random.Generator, size: int) -> Tally:
    """The derivative in the weight of a clump too faint to show in a point, a band or a map."""
    tally = Tally()
    for _ in range(size):
        on_line, tol, kind = bool(rng.random() < 0.4), random_tol(rng), rng.integers(3)
        smooth = [lf.Gaussian(), lf.Lorentzian()]
        hosts = smooth if on_line else [*smooth, smooth[0].scaled(1, 0.7), lf.SIS(), lf.PointMass()]
        host, (x, y) = hosts[rng.integers(len(hosts))], rng.normal(size=2) * rng.choice([0, 1, 3])
        width = float(log_uniform(rng, 1e-4, 0.1))
        clump = placed(smooth[rng.integers(2)], on_line, width=width, x=x, y=y)
        family = Family(partial(_with_clump, host, clump), {"weight": log_uniform(rng, 1e-16, 1)})
        axis = np.linspace(-1.5, 0.4, 1000 if on_line else 48) if kind == 0 else np.array([0.4])
        nu = log_uniform(rng, 0.3, 30) * np.linspace(1, 0.3, 50 if kind == 1 else 1)
        at: dict[str, Any] = {"kappa": -log_uniform(rng, 0.1, 3), "nu": nu}
        at |= {"beta": axis} if on_line else {"beta_x": axis, "beta_y": axis[:, None] / 2}
        derivatives: Any = lf.derivatives_1d if on_line else lf.derivatives_2d
        with held_shortfalls():
            found = derivatives(family, **at, tol=tol, return_error=True, threads=1)
        value, error = (rows_of(each, family)[0, -1:] for each in found)
        last = {name: np.ravel(column)[-1] for name, column in at.items()}
        text = f"{family.lens!r} in the last weight, among {found[0].field.size}, at {last}, {tol=}"
        answers = Answers("auto", value, error, 2 * error, lambda _, text=text: text)  # type: ignore[misc]
        witness = exact("differences", *difference(family, np.ones(1), last))
        tally.compare(tally.count(answers), witness)
    return tally


def _with_clump(host: lf.Lens, clump: lf.Lens, weight: float) -> lf.Lens:
    return host + weight * clump


def _random_family(
    rng: np.random.Generator, on_line: bool
) -> tuple[Callable[..., lf.Lens], dict[str, Any]]:
    """One to three parts. Some of their numbers are held fixed, so symmetries may be kept."""
    kinds = [
        name
        for name, kind in KINDS.items()
        if (getattr(kind, "_text", None) or name in ("PointMasses", "Halos"))
        and not (on_line and kind(*kind._example)._why_not_1d)
    ]
    chosen = rng.choice(kinds, rng.integers(1, 4)).tolist()
    if not on_line and rng.random() < 0.15:
        chosen = ["PointMass", "Shear"]
    numbers: dict[str, Any] = {}
    for k, kind in enumerate(chosen):
        place = {"weight": log_uniform(rng, 0.02, 1) / (2 if kind == "Shear" else 1)}
        place["width"] = 1.0 if kind == "Shear" else log_uniform(rng, 0.3, 2)
        place["x"] = rng.normal() * (rng.random() < 0.6)
        if not on_line:
            place["height"] = rng.choice([1, rng.uniform(0.8, 1)])
            place |= {"angle": rng.uniform(0, math.pi), "y": place["x"] * rng.normal()}
        own = {name: a[()] * rng.uniform(0.7, 1.2) for name, a in own_numbers(kind).items()}
        numbers |= {f"{name}{k}": value for name, value in (place | own).items()}
    names = [name for name in numbers if rng.random() < 0.4] or ["weight0"]

    def function(**given: Any) -> lf.Lens:
        each = ({n[:-1]: v for n, v in given.items() if n[-1] == str(k)} for k in range(3))
        parts = [varied(kind, on_line, **own) for kind, own in zip(chosen, each, strict=False)]
        return sum(parts[1:], parts[0])

    return partial(function, **numbers), {name: numbers[name] for name in names}
