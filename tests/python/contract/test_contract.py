"""Every route, behind every kind of lens, in every kind of call, is within its stated error.

The lenses are those of `specimens`, which takes every registered kind; the routes are the
registry's solvers, each by itself, the named methods, and the public call. True values come from
`real_integrals`, and for a lens's parameters from central differences of the field. A route may
decline a call, but the public call may not, and must meet `tol`.
"""

from functools import cache, partial
from itertools import product
from typing import NamedTuple
from unittest import mock

import numpy as np
import pytest
from specimens import PLAIN, SPECIMENS

import lefschetz as lf
from bench.soak import parameters, real_integrals
from lefschetz._calls.accuracy import held_shortfalls
from lefschetz._calls.options import checked_options
from lefschetz._fields.derivatives import pull_back
from lefschetz._lenses.family import Family
from lefschetz._solve import registry
from lefschetz._solve.request import (
    DERIVATIVES_IN_PLANE,
    DERIVATIVES_ON_LINE,
    FIELD,
    WHOLE_LINE,
    Request,
)
from lefschetz._solve.solve import solve

SOLVERS = [kind for kind in registry.SOLVERS if not (kind.takes_layers or kind.delegates)]
X, Y = np.linspace(-0.5, 0.7, 16), np.linspace(0.1, 0.4, 4)
CURVE = np.linspace(-7, 0.7, 400)  # takes the place of X on a line
STRIDE = 20  # of the sources on the curve that are checked
BAND, BAND_ON_LINE = np.geomspace(4, 9, 10), np.geomspace(1, 50, 24)
ALL, SPARSE = slice(None), slice(None, None, 7)
METHODS_ON_LINE = ("contour", "image-flow", "domain-flow")
ROUNDING = 1e-13  # of the independent sums, which their change need not show
SURE = 1e-8  # no independent value may be less sure than this
LATE = 14.0  # a delay at which one curve is left, and those about the stars have shrunk to nothing
# Differences need many exact fields. Those behind samples are rough, and behind a quadtree slow.
VARIED = [n for n in SPECIMENS if not any(word in n for word in ("moved", "samples", "quadtree"))]


class Call(NamedTuple):
    """Pixels of the map, at the first frequency of the band or at all."""

    tol: float
    rows: slice = slice(-1, None)
    columns: slice = slice(-1, None)
    is_band: bool = False
    derivatives: bool = False


CALLS = {
    "point": Call(1e-10),
    "band": Call(1e-6, is_band=True),
    "map": Call(1e-8, ALL, ALL),
    "rough map": Call(1e-3, ALL, ALL),
    "derivatives": Call(1e-8, derivatives=True),
    "row of derivatives": Call(1e-6, columns=ALL, derivatives=True),
}


@cache
def specimen_of(name):
    return SPECIMENS[name]()


def axes(specimen):
    return (CURVE, None, BAND_ON_LINE) if specimen.on_line else (X, Y, BAND)


def checked_columns(specimen, array):
    return array[..., ::-STRIDE][..., ::-1] if specimen.on_line else array


@cache
def truth(name, nu):
    specimen = specimen_of(name)
    x, y, _ = axes(specimen)
    x = checked_columns(specimen, x)
    values, errors = real_integrals.fields(specimen.psi, specimen.features, x, y, nu)
    assert errors.max() < SURE, "the independent method has not settled; give it the features"
    return values, errors


def arguments_of(specimen, call):
    x, y, band = axes(specimen)
    nu = band[:, None, None] if call.is_band else band[:1, None, None]
    if call == CALLS["point"]:  # plain numbers, which take the short way
        x, y, nu = float(x[-1]), None if y is None else float(y[-1]), float(band[0])
    else:
        x, y = x[call.columns], None if y is None else y[call.rows, None]
    source = {"beta": x} if y is None else {"beta_x": x, "beta_y": y}
    return {"kappa": -1.0, **source, "nu": nu}


def by_public_call(specimen, call, options):
    if call.derivatives:
        function = lf.derivatives_1d if specimen.on_line else lf.derivatives_2d
    else:
        function = lf.field_1d if specimen.on_line else lf.field_2d
    return function(specimen.lens, **arguments_of(specimen, call), **options)


# The grid leaves a few stars to others only because they are faster.
@mock.patch.multiple("lefschetz._fields.star_grid", _FEWEST=1, _NODES_EACH=10**6)
def by_solver(kind, specimen, call, options):
    rows = DERIVATIVES_ON_LINE if specimen.on_line else DERIVATIVES_IN_PLANE
    request = Request(
        specimen.lens,
        checked_options(options, in_plane=not specimen.on_line),
        rows if call.derivatives else FIELD,
        WHOLE_LINE if specimen.on_line else None,
    )
    if not (kind.applies(request) and kind.amplitudes_for(request)):
        raise ValueError("It takes no such request.")
    return solve(request, arguments_of(specimen, call), [kind])


def share_of(route, specimen, asked):
    """The call as this route gets it; None if it gets none."""
    is_map = asked.columns == ALL
    if route in METHODS_ON_LINE:
        return asked if specimen.on_line and not is_map else None
    if specimen.on_line:  # a map is a dynamic spectrum there
        return asked._replace(is_band=asked.is_band or is_map)
    if is_map and getattr(route, "name", route) == "surface":  # it goes source by source
        return asked._replace(rows=slice(0, 1), columns=SPARSE)
    return asked


def answer(route, specimen, call):
    """The values, their errors, and whether they met tol; None if the route declines."""
    options = {"tol": max(call.tol, specimen.least_tol), "return_error": True, "threads": 1}
    with held_shortfalls() as held:
        try:
            if isinstance(route, str):
                found = by_public_call(specimen, call, options | {"method": route})
            else:
                found = by_solver(route, specimen, call, options)
        except ValueError:
            if route == "auto":
                raise
            return None
    return *map(np.array, found), not held


@cache
@np.errstate(invalid="ignore")
def examined(name):
    """The faults behind this lens, and the pairs of a route and a call that met their tolerance."""
    specimen, faults, served = specimen_of(name), [], set()
    band = axes(specimen)[2]
    for (title, asked), way in product(CALLS.items(), ("auto", *METHODS_ON_LINE, *SOLVERS)):
        call, route = share_of(way, specimen, asked), getattr(way, "name", way)
        if not call or not (found := answer(way, specimen, call)):
            continue
        checked = [0, -1] if call.is_band else [0]
        pixels = np.s_[: None if call.derivatives else 1, call.rows, call.columns]
        pairs = [[each[pixels] for each in truth(name, band[k])] for k in checked]
        expected, doubt = np.moveaxis(pairs, 0, 2)  # [row, frequency, y, x]
        shape = (len(expected), len(band) if call.is_band else 1, expected.shape[2], -1)
        *arrays, has_met = found
        values, errors = (checked_columns(specimen, a.reshape(shape)[:, checked]) for a in arrays)
        gaps = np.abs(values - expected)
        # A failure is NaN, and claims nothing.
        if (wrong := gaps > errors + doubt + ROUNDING * (1 + np.abs(expected))).any():
            at = np.unravel_index(np.argmax(np.where(wrong, gaps, 0)), gaps.shape)
            faults.append(f"{route}, {title}: off by {gaps[at]:.1e}, claims {errors[at]:.1e}")
        elif route == "auto" and not (has_met and np.isfinite(gaps).all()):
            faults.append(f"auto, {title}: misses tol, with an error of {errors.max():.1e}")
        if (errors[0] <= call.tol * np.maximum(1, np.abs(values[0]))).any():
            served.add((route, title))
    return faults, served


@pytest.mark.parametrize("name", SPECIMENS)
def test_every_route_is_within_its_stated_error(name):
    assert not examined(name)[0]


@pytest.mark.parametrize("route", [*METHODS_ON_LINE, *SOLVERS], ids=lambda r: getattr(r, "name", r))
def test_every_route_is_exercised(route):
    def serves(*titles):
        wanted = {(getattr(route, "name", route), title) for title in titles}
        return any(wanted & examined(name)[1] for name in SPECIMENS)

    assert serves(*CALLS)
    if any(len(amplitudes) > 1 for amplitudes in getattr(route, "offers", ())):
        assert serves("derivatives", "row of derivatives")


def family_of(name):
    """The specimen in a place that varies; a plain kind also has its own numbers."""
    specimen = specimen_of(name)
    kind, on_line = name.removesuffix(", on a line"), specimen.on_line
    if kind in PLAIN:  # it stays round or embedded, if it is so
        own = parameters.own_numbers(kind) | {"weight": 0.8, "width": 1.1, "x": 0.1}
        return Family(partial(parameters.varied, kind, on_line), own)
    place = {n: parameters.PLACE[n] for n in ("weight", "width", "x")} if on_line else {}
    return Family(partial(parameters.placed, specimen.lens, on_line), place or parameters.PLACE)


@cache
def examined_in_parameters(name):
    """The faults along one direction in the parameters, and the routes that gave an answer."""
    specimen, family = specimen_of(name), family_of(name)
    at = arguments_of(specimen, CALLS["derivatives"])
    if specimen.on_line:
        at |= {"beta": CURVE, "nu": BAND_ON_LINE[-1]}
    direction = np.random.default_rng(0).uniform(0.5, 1, family.size)
    slope, doubt = (np.ravel(a) for a in parameters.difference(family, direction, at))
    assert doubt.max() < 1e-5 + 1e5 * specimen.lens.fit_error, "the differences have not settled"
    options = {"tol": max(1e-7, specimen.least_tol), "return_error": True, "threads": 1}
    plain = Request(
        family.lens,
        checked_options(options, in_plane=not specimen.on_line),
        limits=WHOLE_LINE if specimen.on_line else None,
    )
    request, faults, served = plain.with_parameters(family), [], set()
    kinds = registry.candidates(request)
    for kind in [kind for kind in kinds if not kind.delegates] or kinds:
        try:
            with held_shortfalls():
                found = solve(request, at, [kind])
        except ValueError:
            continue
        values, errors = (direction @ a[-family.size :].reshape(family.size, -1) for a in found)
        if not (np.abs(values - slope) <= errors + doubt).all():
            faults.append(f"{kind.name}: off by {np.abs(values - slope).max():.1e}")
        served.add(kind)
    with held_shortfalls():
        total = direction @ pull_back(family, 1j, at, tol=options["tol"], threads=1)
    if not abs(total - 1j * slope.sum()) <= doubt.sum() + 100 * options["tol"] * slope.size:
        faults.append(f"reverse: off by {abs(total - 1j * slope.sum()):.1e}")
    return faults, served


@pytest.mark.parametrize("name", VARIED)
def test_the_derivatives_in_parameters_are_within_their_stated_error(name):
    faults, served = examined_in_parameters(name)
    assert served
    assert not faults


@pytest.mark.parametrize(
    "kind", [k for k in registry.SOLVERS if "varies" in vars(k)], ids=lambda kind: kind.name
)
def test_every_route_that_has_parameters_is_exercised(kind):
    assert any(kind in examined_in_parameters(n)[1] for n in VARIED)


@pytest.mark.parametrize("name", [name for name in SPECIMENS if "on a line" not in name])
def test_the_time_domain_is_within_its_stated_error(name):
    specimen = specimen_of(name)
    source = {"y": X[-1], "y2": Y[-1], "tol": 1e-8, "return_error": True}
    if not specimen.has_time_domain:
        with pytest.raises(ValueError, match=r"amplification gives F|ridge"):
            lf.gw.time_domain(specimen.lens, tau=1, **source)
        return
    time, first = real_integrals.delay(specimen.psi, complex(X[-1], Y[-1]))
    curves = [(1e-3, first, (0, 0.2), 1), (LATE, 0, (2, 20), 1)]
    if crossed := specimen.crossed:
        tau = float(time(np.array([crossed.place + crossed.width]))[0])
        curves.append((tau, 0, (0.5, 20), crossed.width))
    expected, doubt = np.transpose([real_integrals.response(time, *curve) for curve in curves])
    assert doubt.max() < SURE
    with held_shortfalls() as held:
        values, errors = lf.gw.time_domain(specimen.lens, tau=[c[0] for c in curves], **source)
    assert not held or specimen.least_tol > source["tol"]
    # The differences that give the slope of the delay lose three more digits than the sums.
    assert np.all(np.abs(values - expected) <= errors + doubt + 1e3 * ROUNDING * expected)
