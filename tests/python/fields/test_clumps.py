"""Long rows of clumps on a line, and whole light curves by a Fourier transform."""

from itertools import pairwise

import numpy as np
import pytest
from scipy.special import erfc

import lefschetz as lf
from lefschetz import _core

SKEWED = lf.Rational([0.5, 1], [1, 0, 2, 0, 1]) + lf.Rational([0, 0.3], [1, 0, 1])


def row(profiles, count, spacing=3.0, seed=0):
    """Clumps of either sign and of several widths, about `spacing` apart."""
    draws = np.random.default_rng(seed).random((count, 3))
    return sum(
        (2 * a - 0.7)
        * profiles[k % len(profiles)].scaled(0.4 + b).shifted(spacing * count * (c - 0.5))
        for k, (a, b, c) in enumerate(draws)
    )


def windowed_sum(lens, kappa, beta, nu, reach):
    """The trapezoid rule on the real axis, under a smooth window of this half-width."""
    soft = 1.6 / np.sqrt(nu)
    step = 2 * np.pi / (1.5 * nu * (reach + 6 * soft) + 90)
    u = step * np.arange(-int((reach + 6 * soft) / step), (reach + 6 * soft) / step)
    waves = np.exp(1j * nu * (u * u / 2 - kappa * lens.psi(beta + u)))
    return np.sqrt(nu / (2j * np.pi)) * step * np.sum(waves * erfc((abs(u) - reach) / soft)) / 2


def work_of(call):
    before = _core.work()
    call()
    return {kind: count - before[kind] for kind, count in _core.work().items()}


ROWS = {
    "Gaussians": row([lf.Gaussian()], 120),
    "Lorentzians": row([lf.Lorentzian()], 120),
    "mixed, on a slope": row([lf.Gaussian(), SKEWED, lf.SimG(3)], 45) + lf.Rational([1, 0.2], [1]),
    "crowded": 0.2 * row([lf.Gaussian(), lf.Lorentzian()], 110, spacing=0.01),
}


@pytest.mark.parametrize("name", ROWS)
@pytest.mark.parametrize(
    ("kappa", "beta", "nu", "reach"), [(-4, 3.3, 1.0, 110), (2, -60, 15.0, 25), (9, 900, 4.0, 40)]
)
def test_a_row_of_clumps_agrees_with_brute_force(name, kappa, beta, nu, reach):
    value, error = lf.field_1d(ROWS[name], kappa=kappa, beta=beta, nu=nu, return_error=True)
    assert abs(value - windowed_sum(ROWS[name], kappa, beta, nu, reach)) <= 2 * error + 5e-12
    assert error <= 1e-10 * max(1, abs(value))


def test_an_aperture_and_its_surroundings_add_up():
    at = {"lens": ROWS["Lorentzians"], "kappa": 3, "beta": 10, "nu": [0.01, 2]}
    ends = [-np.inf, -2000, 4.5, 11, np.inf]
    parts = [lf.field_1d(**at, limits=limits) for limits in pairwise(ends)]
    assert sum(parts) == pytest.approx(lf.field_1d(**at), abs=1e-9)


def test_a_point_costs_only_what_lies_near_its_images():
    near = row([lf.Lorentzian()], 100)
    many = near + sum(lf.Lorentzian().shifted(500 + 3 * k) for k in range(9900))
    few, all_ = (work_of(lambda s=s: lf.field_1d(s, kappa=2, beta=1, nu=30)) for s in (near, many))
    assert 0 < all_["nodes"] < 2 * few["nodes"]


def test_thimbles_keep_their_limit_on_poles():
    with pytest.raises(ValueError, match="more than 200 poles"):
        lf.field_1d(ROWS["Lorentzians"], kappa=1, beta=0, nu=1, method="contour")


def test_the_rays_of_a_row_are_the_limit_of_its_waves():
    at = {"lens": ROWS["Gaussians"], "kappa": 2, "beta": np.linspace(-150, 150, 21), "nu": 1e7}
    assert np.median(abs(lf.field_1d(**at) - lf.eikonal_1d(**at))) < 1e-5


@pytest.mark.parametrize(
    "lens", [ROWS["Gaussians"], ROWS["mixed, on a slope"]], ids=["row", "mixed"]
)
@pytest.mark.parametrize("call", [lf.field_1d, lf.derivatives_1d])
def test_even_light_curves_agree_with_the_contours(lens, call):
    """The last two frequencies are left to the contours, and so are sources in no order."""
    beta = np.linspace(30, -40, 500)[:, np.newaxis]
    at = {"kappa": [2, -3, 0, 1, 1], "nu": [30, -8, 5, 0, 1e4], "return_error": True, "threads": 1}
    some = [0, 499, 251, 17, 400]
    fast = {name: value[:3] if name in ("kappa", "nu") else value for name, value in at.items()}
    assert work_of(lambda: call(lens, beta=beta, **fast))["contours"] == 0
    values, errors = (np.array(rows)[..., some, :] for rows in call(lens, beta=beta, **at))
    exact, own = np.array(call(lens, beta=beta[some], **at))
    assert np.all(abs(values - exact) <= errors + own.real)
    assert np.array_equal(
        call(lens, beta=beta, **fast | {"threads": 2})[0], call(lens, beta=beta, **fast)[0]
    )


@pytest.mark.parametrize("centre", [0, 17, 45])
@pytest.mark.parametrize("profile", [lf.Lorentzian(), lf.Gaussian()], ids=str)
def test_a_dynamic_spectrum_gets_the_light_of_a_lens_beside_it(profile, centre):
    f, beta = np.linspace(1, 2, 64)[:, np.newaxis], np.linspace(-20, 20, 800)
    lens, some = profile.shifted(centre) - 0.3 * profile.shifted(-15), [0, 799, 3, 410, 790, 100]
    at = {"kappa": 50 / f**2, "nu": 20 * f, "return_error": True}
    values, errors = lf.field_1d(lens, beta=beta, **at)
    exact, own = lf.field_1d(lens, beta=beta[some], **at)
    assert np.all(abs(values[:, some] - exact) <= errors[:, some] + own)
    assert work_of(lambda: lf.field_1d(lens, beta=beta, **at, threads=1))["contours"] < 500
