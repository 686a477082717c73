"""Batches of cases that are summed thimble by thimble, against single points.

Every third dense call is centred on a caustic, so that the caustic crosses it.
"""

from __future__ import annotations

import math

import numpy as np

import lefschetz as lf
from bench.soak.lenses import Array, gaussian_specimen, log_uniform, random_specimen, signed
from bench.soak.line import random_row
from bench.soak.plane import cases_in_plane
from bench.soak.surface import other_surface, point_of_caustic, random_compound, random_source
from bench.soak.tally import (
    WHOLE_LINE,
    Answers,
    Tally,
    exact,
    promised,
    random_tol,
    rounding_floor,
    tighter,
)
from lefschetz._calls.accuracy import held_shortfalls
from lefschetz._calls.options import checked_options
from lefschetz._fields.tiles.solver import TileSolver
from lefschetz._lenses.plane import plane_of
from lefschetz._solve.request import Request
from lefschetz._solve.solve import solve

_COMPARED_ON_LINE, _COMPARED_IN_PLANE = 40, 8  # random sources of a call, besides its two ends


def on_line(rng: np.random.Generator, size: int) -> Tally:
    """Dynamic spectra and bursts behind profiles, their sums, and rows of clumps."""
    tally = Tally()
    for case in range(size):
        if rng.random() < 0.25:
            lens, reach = random_row(rng)
        else:
            lens, reach = (
                (random_specimen if rng.random() < 0.6 else gaussian_specimen)(rng).lens,
                8,
            )
        kappa, beta = float(signed(rng, 0.05, 300)), rng.uniform(-reach, reach)
        while case % 3 == 0 and abs(kappa) < 1e6:
            if len(caustics := lf.caustics(lens, kappa=kappa)):
                beta = rng.choice(caustics)
                break
            kappa *= -3
        nu, tol = log_uniform(rng, 0.1, 1e5), random_tol(rng)
        grid = _dense_call(rng, kappa, beta, nu, 12, in_plane=False)
        answers, sources = _by_tiles(tally, lens, grid, tol)
        chosen = _sample(rng, answers, _COMPARED_ON_LINE)
        for i in chosen:
            point = {name: column[i].item() for name, column in sources.items()}
            with held_shortfalls():
                found = lf.field_1d(lens, **point, tol=tighter(tol), return_error=True)
            tally.compare(answers[np.array([i])], exact("one point", *map(np.atleast_1d, found)))
    return tally


def in_plane(rng: np.random.Generator, size: int) -> Tally:
    """Dynamic spectra, bursts and small maps, against another surface for each source."""
    tally = Tally()
    for case in range(size):
        drawn = random_compound(rng, is_gentle=False)
        beta = log_uniform(rng, 1e-2, 10) * np.exp(2j * np.pi * rng.random())
        while case % 3 == 0:
            if (on_caustic := point_of_caustic(rng, drawn)) is not None:
                beta = on_caustic
                break
            drawn = random_compound(rng, is_gentle=False)
        nu, tol = log_uniform(rng, 0.1, 1e5), random_tol(rng)
        grid = _dense_call(rng, drawn.kappa, beta, nu, 3, in_plane=True)
        answers, sources = _by_tiles(tally, drawn.lens, grid, tol)
        for i in _sample(rng, answers, _COMPARED_IN_PLANE):
            point = {name: column[i : i + 1] for name, column in sources.items()}
            tally.compare(answers[np.array([i])], other_surface(plane_of(drawn.lens), point, tol))
    return tally


def isolated_images(rng: np.random.Generator, size: int) -> Tally:
    """Bands at so high a nu that most need no surface, against a surface for each end."""
    tally = Tally()
    for _ in range(size):
        drawn, tol = random_compound(rng, is_gentle=False), random_tol(rng)
        source, lowest = random_source(rng, drawn), log_uniform(rng, 1e3, 1e10)
        # Beyond this the rounding floor leaves the field no digit.
        phase = 1 + source["beta_x"][0] ** 2 + source["beta_y"][0] ** 2 + abs(drawn.kappa)
        lowest = min(lowest, 1e11 / phase)
        nu = lowest * np.geomspace(1, log_uniform(rng, 1, 100), rng.choice([1, 9]))
        columns = {name: np.full(nu.size, column[0]) for name, column in source.items()}
        answers = tally.ask(cases_in_plane(drawn.lens, columns | {"nu": nu}), "surface", tol)
        for i in {0, nu.size // 3, nu.size - 1}:
            witness = other_surface(plane_of(drawn.lens), source | {"nu": nu[i : i + 1]}, tol)
            tally.compare(answers[np.array([i])], witness)
    return tally


def echoes(rng: np.random.Generator, size: int) -> Tally:
    """The sum of the echoes, against another surface for a few frequencies."""
    tally = Tally()
    for _ in range(size):
        drawn, tol = random_compound(rng, is_gentle=False), random_tol(rng)
        lens, source = -drawn.kappa * drawn.lens, random_source(rng, drawn)
        w = log_uniform(rng, 1e-2, 1e4) * np.geomspace(1, log_uniform(rng, 1, 1e3), 300)
        at = {"y": source["beta_x"].item(), "y2": source["beta_y"].item(), "tol": tol}
        with held_shortfalls() as held:
            delay, amplitude = lf.gw.echoes(lens, w=w, **at, phase_zero=0, threads=1)
        field = (amplitude * np.exp(1j * w * delay[:, None])).sum(axis=0)
        # A user's own sum rounds the phases once more.
        errors = tol * np.maximum(1, abs(field)) + 2e-15 * w * ((1 + abs(delay)) @ abs(amplitude))
        text = f"gw.echoes({lens!r}, w=geomspace({w[0]}, {w[-1]}, 300), **{at})"
        found = field, errors + sum(shortfall.worst for shortfall in held)
        answers = tally.count(Answers("echoes", *found, errors, lambda _, text=text: text))  # type: ignore[misc]
        for i in (0, int(rng.integers(w.size)), w.size - 1):
            # Near a critical shear, even the rounding of kappa times a weight would show.
            same = source | {"kappa": -np.ones(1), "nu": w[i : i + 1]}
            witness = other_surface(plane_of(lens), same, tol)
            tally.compare(answers[np.array([i])], witness)
    return tally


def _dense_call(
    rng: np.random.Generator, kappa: float, beta: complex, nu: float, most: float, *, in_plane: bool
) -> dict[str, Array]:
    """Arguments that span up to `most` Fresnel lengths to each side of this source."""
    fresnel, kind = log_uniform(rng, 0.1, most) / math.sqrt(nu), rng.integers(4)
    rows, columns = (rng.uniform(-1, 1, n) for n in ((4000, 1) if kind == 0 else ((90, 1), 110)))
    change = min(0.4, fresnel / (1 + abs(beta)) * log_uniform(rng, 0.1, 1))
    f = 1 + change * (rows if rng.random() < 0.3 else np.sort(rows, axis=0))
    direction = np.exp(2j * np.pi * rng.random()) if in_plane else 1
    track = beta + (kind > 0) * fresnel * direction * columns
    grid = {"kappa": kappa / f**2, "beta_x": track.real, "beta_y": track.imag, "nu": nu * f}
    if kind == 1:  # a gravitational lens has one kappa
        grid["kappa"] = np.array(kappa)
    elif kind == 2 and in_plane:
        along = {"beta_x": beta.real + fresnel * columns, "beta_y": beta.imag + fresnel * rows}
        grid = along | {"kappa": np.array(kappa), "nu": np.array(nu)}
    elif kind == 2:
        grid["nu"] = np.array(nu)
    names = {"beta_x": "beta_x", "beta_y": "beta_y"} if in_plane else {"beta": "beta_x"}
    return {
        "kappa": grid["kappa"],
        **{new: grid[old] for new, old in names.items()},
        "nu": grid["nu"],
    }


def _by_tiles(
    tally: Tally, lens: lf.Lens, grid: dict[str, Array], tol: float
) -> tuple[Answers, dict[str, Array]]:
    """The values that the tiles do not hand on, and their sources."""
    is_on_line = "beta" in grid
    options = checked_options({"tol": tol, "threads": 1, "return_error": True, "progress": False})
    request = Request(lens, options, limits=WHOLE_LINE if is_on_line else None)
    with held_shortfalls():
        values, errors = solve(request, dict(grid), [TileSolver])
    is_done = np.isfinite(errors)
    tally.counts["handed on"] += int(np.sum(~is_done))
    at = {name: np.broadcast_to(array, values.shape)[is_done] for name, array in grid.items()}
    beta = at["beta"] if is_on_line else np.hypot(at["beta_x"], at["beta_y"])
    floor = rounding_floor(at["kappa"], beta, at["nu"], WHOLE_LINE)

    def call(i: int) -> str:
        return f"{lens!r:.400} at { ({name: c[i].item() for name, c in at.items()}) }, {tol=}"

    found = values[is_done], errors[is_done]
    return tally.count(promised("tiles", found, tol + floor, False, call)), at


def _sample(rng: np.random.Generator, answers: Answers, count: int) -> list[int]:
    size = answers.values.size
    return [0, size - 1, *rng.integers(size, size=count).tolist()] if size else []
