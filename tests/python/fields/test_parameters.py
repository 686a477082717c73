"""The derivatives in a lens's parameters: their form, their laws and their refusals."""

import dask.array as da
import numpy as np
import pytest

import lefschetz as lf
from bench.soak.differences import central_difference
from lefschetz._fields.derivatives import pull_back
from lefschetz._lenses.family import Family

G = lf.Gaussian()
CURVE = {"kappa": 2.0, "beta": np.linspace(-4, 4, 100), "nu": 7.0}


def clumps(x, width):
    return sum(G.scaled(width).shifted(each) for each in np.ravel(x))


def test_the_axes_of_an_array_come_first():
    x, nu = np.arange(6.0).reshape(2, 3), np.array([[3.0], [7.0]])
    found = lf.derivatives_1d(clumps, parameters={"x": x, "width": 1}, **CURVE | {"nu": nu})
    assert found.parameters["x"].shape == (2, 3, 2, 100)
    assert found.parameters["width"].shape == found.field.shape == (2, 100)
    # To move all clumps is to move the source the other way.
    assert found.parameters["x"].sum(axis=(0, 1)) == pytest.approx(-found.beta, abs=1e-7)


@pytest.mark.parametrize("beta", [np.linspace(-4, 4, 500), lf.caustics(G, kappa=-5)], ids=len)
def test_a_width_is_a_change_of_kappa_beta_and_nu_on_caustics_too(beta):
    found, errors = lf.derivatives_1d(
        G.scaled, parameters={"width": 1.0}, kappa=-5, beta=beta, nu=1e3, return_error=True
    )
    expected = 10 * found.kappa - beta * found.beta + 2e3 * found.nu
    allowed = errors.parameters["width"] + 10 * errors.kappa + 4 * errors.beta + 2e3 * errors.nu
    assert np.all(abs(found.parameters["width"] - expected) <= allowed)
    assert allowed.max() < 1e-4


@pytest.mark.parametrize("nu", [0.0, 3.0, -3.0])
def test_a_bare_shear_has_the_derivative_of_its_closed_form(nu):
    at = {"kappa": -1, "beta_x": 0.7, "beta_y": 0.2, "nu": nu}
    found = lf.derivatives_2d(lf.Shear, parameters={"gamma1": 0.3}, **at)
    rate = 0.3 / (1 - 0.3**2) + 0.5j * nu * (0.2**2 / 1.3**2 - 0.7**2 / 0.7**2)
    assert found.parameters["gamma1"] == pytest.approx(rate * found.field, abs=1e-9)


def test_a_part_of_no_weight_has_a_derivative():
    def lens(weight):
        return lf.CIS(0.3) + weight * lf.PointMass().shifted(1, 0.5)

    at = {"kappa": -1, "beta_x": 0.3, "nu": 4}

    def fields(offsets):
        return np.transpose([lf.field_2d(lens(t), **at, return_error=True) for t in offsets])

    found = lf.derivatives_2d(lens, parameters={"weight": 0}, **at).parameters["weight"]
    assert found == pytest.approx(central_difference(fields, 0.01)[0], abs=1e-7)


@pytest.mark.parametrize("weight", [1e-4, 1e-12])
def test_a_map_has_the_derivative_in_the_weight_of_a_narrow_clump(weight):
    host, width, nu, axis = G.scaled(1, 0.7), 2e-4, 5, np.linspace(-1.5, 1.5, 48)

    def lens(weight):
        return host + weight * G.scaled(width).shifted(0.6, -0.3)

    at = {"kappa": -1, "beta_x": axis, "beta_y": axis[:, None], "nu": nu, "tol": 1e-9}
    found = lf.derivatives_2d(lens, parameters={"weight": weight}, **at).parameters["weight"]
    # The clump is so small that it scatters one spherical wave.
    delay = ((0.6 - axis) ** 2 + (-0.3 - axis[:, None]) ** 2) / 2 + host.psi(0.6, -0.3)
    assert found == pytest.approx((nu * width) ** 2 * np.exp(1j * nu * delay), rel=2e-3)


def test_many_stars_have_the_same_gradient_by_rows_and_in_reverse():
    rng = np.random.default_rng(1)
    stars = {"x": rng.uniform(-4, 4, 40), "y": rng.uniform(-4, 4, 40), "mass": np.full(40, 0.1)}
    at = {"kappa": -1.0, "beta_x": 0.3, "beta_y": 0.1, "nu": np.geomspace(0.5, 3, 8)}
    rows = lf.derivatives_2d(lf.PointMasses, parameters=stars, **at, tol=1e-6)
    assert rows.parameters["x"].sum(axis=0) == pytest.approx(-rows.beta_x, abs=1e-5)
    weights, family = np.exp(1j * np.arange(8)), Family(lf.PointMasses, stars)
    for name, sums in family.named(pull_back(family, weights, at, tol=1e-6)).items():
        assert sums == pytest.approx(rows.parameters[name] @ weights, abs=1e-5)


@pytest.mark.parametrize(
    ("function", "parameters", "y"),
    [
        (lambda q, gamma: lf.SIE(q) + lf.Shear(gamma), {"q": 0.7, "gamma": 0.1}, 0.3),
        (
            lambda gamma, x: lf.PointMass().shifted(x) + lf.Shear(gamma, 0, 0.4),
            {"gamma": 0.8, "x": 0.1},
            0.5,
        ),
        (lf.CIS, {"core": 0.2}, 2.0),
    ],
    ids=["a minimum", "a saddle", "a round lens"],
)
def test_the_amplification_includes_the_motion_of_time_zero(function, parameters, y):
    at = {"w": np.array([0.5, 20.0]), "y": y, "y2": 0.2}
    found = lf.gw.derivatives(function, parameters=parameters, **at)
    for name, value in parameters.items():

        def factors(offsets, name=name, value=value):
            lenses = [function(**parameters | {name: value + t}) for t in offsets]
            values = np.array([lf.gw.amplification(lens, **at, tol=1e-12) for lens in lenses])
            return values, np.full(values.shape, 1e-11)

        slope, doubt = central_difference(factors, 1e-3)
        assert doubt.max() < 1e-5
        assert found.parameters[name] == pytest.approx(slope, abs=1e-5)


def test_dask_arrays_give_the_same():
    given = {"parameters": {"x": [0.0, 2.0], "width": 1.0}} | CURVE
    lazy = lf.derivatives_1d(clumps, **given | {"beta": da.from_array(CURVE["beta"], 40)})
    expected = lf.derivatives_1d(clumps, **given).parameters["x"]
    assert lazy.parameters["x"].compute() == pytest.approx(expected, abs=1e-8)


@pytest.mark.parametrize(
    ("function", "parameters", "error", "message"),
    [
        (lambda count: clumps(range(count), 1), {"count": 3}, ValueError, "in count"),
        (lf.SimG, {"kmax": 3}, ValueError, "in kmax"),
        (
            lambda a, b: a * lf.from_function(lambda x: 1 / (b + x * x)),
            {"a": 1.0, "b": 2.0},
            ValueError,
            "in b, which changes a fit",
        ),
        (G, {"width": 1.0}, TypeError, "must be a function"),
        (G.scaled, [1.0], TypeError, "must be a dict"),
        (lambda width: width, {"width": 1.0}, TypeError, "must return a lens"),
        (G.scaled, {"width": np.nan}, ValueError, "width"),
    ],
)
def test_what_has_no_derivative_is_refused_by_name(function, parameters, error, message):
    with pytest.raises(error, match=message):
        lf.derivatives_1d(function, parameters=parameters, **CURVE)
