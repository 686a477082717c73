"""Which method runs for which lens: the tables in docs/method.md, row by row."""

import logging
import re
from pathlib import Path

import numpy as np
import pytest

import lefschetz as lf
from lefschetz import _core

PAGE = Path(__file__).parents[3] / "docs" / "method.md"
ROWS = [
    ("Fourier transform", "field_1d(Screen([0, 1, 0, 0]), kappa=1, beta=axis, nu=1)"),
    ("Fourier transform", "field_1d(row, kappa=2, beta=np.linspace(0, 90, 2000), nu=30)"),
    ("thimble by thimble", "field_1d(Gaussian(), kappa=17 / f**2, beta=7, nu=4e4 * f, tol=1e-6)"),
    ("turned axis", "field_1d(Lorentzian(), kappa=2, beta=1, nu=1)"),
    ("tangents", "field_1d(Lorentzian(), kappa=2, beta=1, nu=1e4)"),
    ("thimbles", "field_1d(Lorentzian(), kappa=10, beta=7.1, nu=100)"),
    ("short flow", "field_1d(SimG(15), kappa=10, beta=5, nu=100)"),
    ("short flow", "field_1d(Gaussian(), kappa=10, beta=5, nu=100)"),
    ("short flow", "field_1d(row, kappa=2, beta=5, nu=30)"),
    ("Fourier transform", "field_2d(Screen(np.eye(8)), kappa=1, beta_x=0.3, nu=1)"),
    ("loop of thimbles", "field_2d(PointMass() + Shear(0.3), kappa=-1, beta_x=0.3, nu=10)"),
    ("short flow", "field_2d(Lorentzian(), kappa=-2, beta_x=0.3, nu=100)"),
    ("lifted plane", "field_2d(SIE(0.7), kappa=-1, beta_x=0.3, nu=1e4)"),
    ("Fourier transform", "field_2d(SIE(0.7), kappa=-1, beta_x=axis, beta_y=axis[:, None], nu=10)"),
    (
        "thimble by thimble",
        "field_2d(SIE(0.7), kappa=-1, beta_x=0.3 + axis / 1e3, beta_y=axis[:, None] / 1e3, nu=1e6)",
    ),
    ("polar assembly", "field_2d(Lorentzian().scaled(1, 0.5), kappa=axis, beta_x=0.3, nu=1)"),
    ("grid", "field_2d(stars, kappa=-1, beta_x=0.3, nu=0.1, tol=1e-3)"),
]
SOLVERS = {
    "embedded mass": "loop of thimbles",
    "surface": "lifted plane",
    "thimble by thimble": "thimble by thimble",
    "polar": "polar assembly",
    "grid": "grid",
    "window": "Fourier transform",
    "screen": "Fourier transform",
}


def method_of(work):
    """Tells the methods apart by the kinds of work that they do."""
    if not work["phase_evaluations"]:
        return "Fourier transform"
    if not work["root_sweeps"]:
        # The turned axis probes and sums whole vectors; the short flow has single samples too.
        is_in_blocks = work["phase_evaluations"] % 32 == 0 and work["nodes"] < 200
        return "turned axis" if is_in_blocks else "short flow"
    return "tangents" if work["phase_evaluations"] <= 8 * work["root_sweeps"] else "thimbles"


def test_the_table_names_every_method():
    tabled = re.findall(r"^\| [^|]+ \| \[?\*([\w ]+)\*", PAGE.read_text("utf-8"), re.M)
    assert {name for name, _ in ROWS} == set(tabled)


@pytest.mark.parametrize(("name", "call"), ROWS)
def test_an_example_runs_the_method_of_its_row(name, call, caplog):
    names = vars(lf) | {"np": np, "row": sum(lf.Gaussian().shifted(3 * k) for k in range(30))}
    names["axis"] = np.linspace(-1, 1, 64)
    names["stars"] = lf.PointMasses(20 * np.cos(np.arange(100)), np.arange(100) - 50)
    names["f"] = np.linspace(1, 1.01, 20_000)
    caplog.set_level(logging.DEBUG, "lefschetz")
    before = _core.work()
    eval(call.removesuffix(")") + ", threads=1)", names)  # work is counted for each thread
    work = {kind: count - before[kind] for kind, count in _core.work().items()}
    chosen = [SOLVERS.get(message.split(":")[0]) for message in caplog.messages]
    if any(chosen):
        assert chosen == [name]
    else:
        assert work["retries"] == 0
        assert method_of(work) == name


@pytest.mark.parametrize(
    "lens", [lf.Lorentzian(), lf.SimG(4), lf.Rational([1, 2], [1, 0, 2, 0, 1])], ids=str
)
def test_the_shortcuts_agree_with_the_thimbles(lens):
    random = np.random.default_rng(1)
    kappa, beta = random.choice([-1, 1], (2, 600)) * 10 ** random.uniform(-1, [[3], [2]], (2, 600))
    at = {
        "kappa": kappa,
        "beta": beta,
        "nu": 10 ** random.uniform(-4, 3, 600),
        "return_error": True,
    }
    values, errors = lf.field_1d(lens, **at)
    exact, own = lf.field_1d(lens, **at, method="contour")
    assert np.all(abs(values - exact) <= errors + own)


def test_the_turned_axis_runs_past_a_hill_on_a_gaussians_flank():
    at = {"lens": lf.Gaussian(), "kappa": 222.312, "beta": -0.0169, "nu": 3.8595}
    value, error = lf.field_1d(**at, tol=1e-3, return_error=True)
    assert abs(value - lf.field_1d(**at, method="contour", tol=1e-8)) <= error + 1e-8


def test_the_turned_axis_counts_the_rounding_of_its_nodes():
    beta = -2.49 + np.random.default_rng(0).normal(size=3) * 1e-3
    at = {"kappa": 0, "beta": beta, "nu": [6e5, 5e5, 4e5], "return_error": True}
    values, errors = lf.field_1d(lf.Gaussian().shifted(-2.49), **at)
    assert np.all(abs(values - 1) <= errors)


@pytest.mark.parametrize(
    ("kappa", "beta", "nu", "tol"),
    [(182.04666, 3.494807, 5.621192, 1e-10), (82.798299, 4.745139, 3.186219, 1e-5)],
)
def test_the_turned_axis_sees_the_narrow_peaks_of_a_strong_gaussian(kappa, beta, nu, tol):
    at = {"lens": lf.Gaussian(), "kappa": kappa, "beta": beta, "nu": nu}
    value, error = lf.field_1d(**at, tol=tol, return_error=True)
    halves = (lf.field_1d(**at, limits=ends, tol=1e-13) for ends in [(-np.inf, 0), (0, np.inf)])
    assert abs(value - sum(halves)) <= error + 1e-12


@pytest.mark.parametrize("tol", [1e-3, 1e-6, 1e-10])
@pytest.mark.parametrize("denominator", [[1, 0, 1], [1, 0, 3, 0, 3, 0, 1]])
def test_a_tangent_that_passes_beside_a_pole_knows_its_error(denominator, tol):
    # The tangent through an image near 1 runs at 45 degrees, and so towards the pole at -i.
    # The prism keeps the turned axis from taking these points.
    lens = lf.Rational([1], denominator) + lf.Rational([0, 1e-3], [1])
    random = np.random.default_rng(2)
    kappa = random.choice([-1, 1], 3000) * 10 ** random.uniform(-3, -1, 3000)
    beta, nu = random.uniform([[0.8], [12]], [[1.2], [40]], (2, 3000))
    at = {"kappa": kappa, "beta": beta, "nu": nu, "return_error": True}
    values, errors = lf.field_1d(lens, **at, tol=tol)
    expected, own = lf.field_1d(lens, **at, method="image-flow", tol=1e-12)
    assert np.all(abs(values - expected) <= 2 * (errors + own))


@pytest.mark.parametrize("nu", [1e5, 1e6])
def test_the_image_flow_leaves_a_fold_along_a_curved_valley(nu):
    lens = lf.Rational(
        [-0.00373, 0.00453, 0.00922, 0.00771], [1.301025390625, -4.5625, 6.28125, -4, 1]
    )
    at = {"kappa": 172.40617079034064, "beta": 1.1859047576417514, "nu": nu, "return_error": True}
    field, error = lf.field_1d(lens, **at, method="image-flow")
    expected, its_error = lf.field_1d(lens, **at, method="domain-flow")
    assert abs(field - expected) <= error + its_error < 1e-7


@pytest.mark.parametrize("side", [1, -1])
def test_the_domain_flow_reaches_the_valley_from_an_end_that_a_pole_draws_in(side):
    lens = lf.Rational([-0.484, -1.04 * side, 0.867], [1.5625, 0, 1])
    at = {"kappa": -154.843, "beta": 0.042455 * side, "nu": 1243.79}
    field = lf.field_1d(lens, **at, method="domain-flow", tol=1e-8)
    assert field == pytest.approx(lf.field_1d(lens, **at, method="contour"), abs=1e-8)


@pytest.mark.parametrize("method", ["auto", "contour", "image-flow", "domain-flow"])
def test_the_derivative_of_a_faint_lens_keeps_its_digits_beside_a_repeated_pole(method):
    lens = lf.Rational([1.97, 17.9], [18.0625, 8.5, 9.5, 2, 1])
    beta, nu = -10.3, 0.005
    # The trapezoid rule on a turned axis, which passes below the poles at -0.5 +- 2i.
    s, step = np.linspace(-400, 400, 8001, retstep=True)
    x = -0.5 + np.exp(0.5j) * s
    integral = np.exp(0.5j) * step * np.sum(lens.psi(x) * np.exp(0.5j * nu * (x - beta) ** 2))
    expected = -1j * nu * np.sqrt(nu / (2j * np.pi)) * integral
    found = lf.derivatives_1d(lens, kappa=0, beta=beta, nu=nu, tol=1e-13, method=method)
    assert abs(found[1] - expected) < 1e-15


@pytest.mark.parametrize("method", ["auto", "contour", "image-flow", "domain-flow"])
@pytest.mark.parametrize("nu", [0.33, 30])
def test_a_gaussian_of_no_strength_has_the_derivative_of_the_born_approximation(method, nu):
    beta = np.array([-555.0, -40, -3, 0.8, 7, 100])
    spread = 1 + 1j / nu
    expected = -1j * nu * np.exp(-0.5 * beta**2 / spread) / np.sqrt(spread)
    found = lf.derivatives_1d(lf.Gaussian(), kappa=0, beta=beta, nu=nu, tol=1e-8, method=method)
    assert np.abs(found.kappa - expected).max() < 1e-8 * nu


def test_the_steep_flank_of_a_strong_lens_stays_within_the_error():
    at = {"kappa": 307287.15459052916, "beta": 1.2492729112546928, "nu": 0.6553383816515361}
    expected = lf.field_1d(lf.SimG(12), **at, method="domain-flow", tol=1e-13)
    field, error = lf.field_1d(lf.SimG(12), **at, return_error=True)
    assert abs(field - expected) < error + 1e-12


@pytest.mark.parametrize("method", ["contour", "image-flow"])
@pytest.mark.parametrize("kappa", [0, 3e-20])
def test_a_sum_of_no_strength_has_a_derivative_along_thimbles(method, kappa):
    ratio = lf.Rational([0.429, -1.1, 2.07], [0.6328125, -0.5625, 2.78125, -2.25, 1])
    lens = -0.0353 * lf.SimG(1).scaled(3.34).shifted(0.325)
    lens -= 0.0198 * lf.Gaussian().scaled(2.08).shifted(0.104)
    lens -= 0.0178 * ratio.scaled(0.1).shifted(-0.506)
    at = {"beta": -0.5175849396779394, "nu": 1.4326274160372903}
    found = lf.derivatives_1d(lens, kappa=kappa, **at, tol=1e-8, method=method)
    assert found.kappa == pytest.approx(lf.derivatives_1d(lens, kappa=0, **at).kappa, abs=1e-7)
