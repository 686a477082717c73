"""The choice of a solver, the handing on of what it could not do, and the judge above them."""

import logging

import numpy as np
import pytest

import lefschetz as lf
from lefschetz._calls.options import Options
from lefschetz._fields.surface import SurfaceSolver
from lefschetz._polar.assembly import PolarSolver
from lefschetz._ray_optics.plane_images import plane_images
from lefschetz._solve import judge
from lefschetz._solve.request import KAPPA, NU, ONE, Request
from lefschetz._solve.solve import solve
from lefschetz._solve.sources import Sources

ELLIPSE = lf.Lorentzian().scaled(1, 0.7)
BAND = {"kappa": -2, "beta_x": 0.3, "beta_y": 0.2, "nu": np.array([1.0, 2, 3, 4])}


@pytest.fixture
def routes(caplog):
    """Gives the names of the solvers that have run."""
    caplog.set_level(logging.DEBUG, "lefschetz")
    return lambda: [message.split(":")[0] for message in caplog.messages]


def spoiled(kind, errors, cost):
    """A solver that states these errors at the frequencies 1, 2, 3 and 4, and is off by them."""

    class Spoiled(kind):
        def least_cost(self):
            return cost

        def cost(self):
            return cost

        def fill(self, values, report):
            found = super().fill(values, report)
            more = np.array(errors)[self.sources.nu.astype(int) - 1]
            values += more
            return found._replace(estimate=found.estimate + more)

    return Spoiled


def test_what_a_solver_could_not_do_is_handed_on_and_the_better_answer_kept(caplog):
    right = lf.field_2d(ELLIPSE, **BAND)
    caplog.set_level(logging.DEBUG, "lefschetz")
    first = spoiled(SurfaceSolver, [0, np.inf, 1e-6, 1e-6], cost=1)
    second = spoiled(PolarSolver, [1, 0, 0, 1e-3], cost=2)
    with pytest.warns(lf.AccuracyWarning, match="1 of 4"):
        values, errors = solve(Request(ELLIPSE, Options(return_error=True)), BAND, [first, second])
    np.testing.assert_allclose(values - right, [0, 0, 0, 1e-6], atol=1e-9)
    np.testing.assert_allclose(errors, [0, 0, 0, 1e-6], atol=1e-9)
    assert [m.split(" sources")[0] for m in caplog.messages] == [
        "surface: 4",
        "polar: 1",
        "polar: 2",
    ]


def test_an_error_that_only_the_judges_own_share_lifts_past_tol_is_handed_on(routes):
    class Marginal(spoiled(SurfaceSolver, [0] * 4, cost=1)):
        def fill(self, values, report):
            found = super().fill(values, report)
            return found._replace(estimate=0.995e-6 * np.maximum(abs(values), 1))

    solve(Request(ELLIPSE, Options(tol=1e-6)), BAND, [Marginal, PolarSolver])
    assert routes() == ["surface", "polar"]


def test_a_failure_that_no_solver_mends_is_nan_and_spoils_no_other_point():
    only = spoiled(SurfaceSolver, [0, np.inf, 0, 0], cost=1)
    with pytest.warns(lf.AccuracyWarning, match="is NaN"):
        values = solve(Request(ELLIPSE, Options()), BAND, [only])
    assert np.isnan(values).tolist() == [False, True, False, False]


def test_a_request_may_list_any_of_the_amplitudes():
    found = solve(Request(ELLIPSE, Options(), (ONE, NU, KAPPA)), BAND)
    every = lf.derivatives_2d(ELLIPSE, **BAND)
    np.testing.assert_array_equal(found, [every.field, every.nu, every.kappa])


@pytest.mark.parametrize("method", ["auto", "surface", "polar"])
def test_every_solver_of_the_plane_states_the_error_of_a_fit(method):
    x = np.sinh(np.linspace(-4, 4, 161))
    samples = 1 / (1 + x * x) + 1e-4 * np.random.default_rng(0).normal(size=x.size)
    fit = lf.from_samples(x, samples)
    at = {"kappa": -2, "beta_x": 0.3, "beta_y": 0.2, "nu": 20}
    with pytest.warns(lf.AccuracyWarning, match="fit"):
        value, error = lf.field_2d(fit.scaled(1, 0.7), **at, method=method, return_error=True)
    assert 1e-6 < abs(value - lf.field_2d(ELLIPSE, **at)) <= error < 0.2


@pytest.mark.filterwarnings("ignore::lefschetz.AccuracyWarning")
@pytest.mark.parametrize("end", [30, 1e4])
def test_integrate_states_the_error_of_a_fitted_amplitude(end):
    amplitude, k = lf.from_function(lambda t: np.exp(-abs(t))), np.geomspace(1e-4, 1e3, 15)
    at = {"nu": k, "limits": (0, end), "amplitude": amplitude, "return_error": True}
    values, errors = lf.integrate([0, 1], **at)
    assert np.all(abs(values - (1 - np.exp((1j * k - 1) * end)) / (1 - 1j * k)) <= errors)
    assert errors[-1] < 10 * amplitude.fit_error


def test_an_image_beyond_the_last_sample_is_refused():
    x = np.linspace(-3, 3, 121)
    with pytest.raises(ValueError, match="beyond the range"):
        lf.field_1d(lf.from_samples(x, (1 + x * x) ** -0.75), kappa=10, beta=5, nu=10)


def test_a_zero_among_the_frequencies_does_not_change_the_route(routes):
    lens = lf.PointMass().scaled(1, 0.9) + lf.Shear(0.49, 0, 0.5)
    lf.field_2d(lens, kappa=-1, beta_x=0.3, beta_y=0.1, nu=np.linspace(0, 60, 1000), tol=1e-6)
    assert routes() == ["surface"]


def test_a_few_sources_behind_a_distant_clump_take_the_lifted_plane(routes):
    lens = lf.Gaussian().scaled(1, 0.7) + 20 * lf.Gaussian().scaled(0.05).shifted(25, 7)
    lf.field_2d(lens, kappa=-2, beta_x=[0.1, 0.3, 0.5, 0.7], beta_y=0.2, nu=300)
    assert routes() == ["surface"]


def test_the_frequencies_of_a_band_share_the_search_for_their_rounding(monkeypatch):
    searched = []

    def counted(lens, kappa, x, y):
        searched.append(kappa.size)
        return plane_images(lens, kappa, x, y)

    monkeypatch.setattr(judge, "plane_images", counted)
    x, nu = np.array([0.3, 4, 0.3, 0.3, 4]), np.array([1e3, 1e4, 1e5, 1e6, 1e7])

    def rounding(x, nu):
        sources = Sources([np.full(x.size, -2.0), x, 0 * x, nu], x.shape)
        return judge._rounding_at_images(Request(ELLIPSE, Options(), sources=sources), 0j * x)

    together = rounding(x, nu)
    assert searched == [2]
    assert together.min() > 0
    assert together == pytest.approx(
        [rounding(x[[i]], nu[[i]])[0] for i in range(5)], rel=1e-9, abs=0
    )
