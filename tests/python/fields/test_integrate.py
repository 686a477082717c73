"""`integrate` and `cuspoid`, against closed forms and plain quadrature."""

import numpy as np
import pytest
from scipy import special

import brute_force
import lefschetz as lf

METHODS = ("auto", "contour", "image-flow", "domain-flow")


def close(expected):
    return pytest.approx(expected, rel=1e-10, abs=1e-10)


def bent_axis(*x):
    """Psi_K for small arguments and even K, along a line through 0 that lies in both valleys."""
    power = len(x) + 2
    edges = np.linspace(-5, 5, 200) * np.exp(0.2j * np.pi / power)
    phase = np.polynomial.Polynomial([0, *x, 0, 1])
    return brute_force.gauss(lambda t: np.exp(1j * phase(t)), edges)


@pytest.mark.parametrize("method", METHODS)
def test_the_fold_is_airys_function(method):
    x, scale = np.linspace(-300, 30, 3301 if method == "auto" else 111), 3 ** (-1 / 3)
    assert lf.cuspoid(x, method=method) == close(2 * np.pi * scale * special.airy(scale * x)[0])


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("order", [1, 2, 3, 4, 9, 30, 62])
def test_the_cuspoids_have_their_closed_forms_at_the_origin(order, method):
    n = order + 2  # DLMF 36.2.15
    turn = np.cos(np.pi / (2 * n)) if n % 2 else np.exp(0.5j * np.pi / n)
    assert lf.cuspoid(*[0] * order, method=method) == close(2 / n * special.gamma(1 / n) * turn)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize(
    "x",
    [(-0.494, 0.02), (-0.009, -0.069), (8, -6), (0, -4), (1e-5, 2e-5, 3e-4, -0.04), (2, -1, 1, -2)],
)
def test_cuspoids_on_and_beside_their_caustics_agree_with_plain_quadrature(x, method):
    assert lf.cuspoid(*x, method=method) == close(bent_axis(*x))


def test_a_map_of_the_cusp_equals_its_points():
    x1, x2 = np.linspace(-10, 10, 101), np.linspace(-10, 10, 101)[:, None]
    single = [[lf.cuspoid(a, b) for a in x1[::10]] for b in x2[::5, 0]]
    np.testing.assert_allclose(lf.cuspoid(x1, x2)[::5, ::10], single, rtol=2e-10, atol=2e-10)


def test_a_sweep_through_a_high_catastrophe_keeps_its_tolerance():
    x1, rest = np.linspace(-0.1, 0.1, 51), (-0.0018, -0.0017, -0.043)
    assert lf.cuspoid(x1, *rest, tol=1e-12) == close([bent_axis(x, *rest) for x in x1])


def test_every_argument_of_a_cuspoid_broadcasts():
    x3, x4 = [-1, 0.5, -1], [[0], [-2]]
    expected = [[bent_axis(0.3, -1, c, d) for c in x3] for (d,) in x4]
    np.testing.assert_allclose(lf.cuspoid(0.3, -1, x3, x4), expected, rtol=2e-10)


@pytest.mark.parametrize("method", METHODS)
def test_a_quadratic_phase_gives_fresnels_integrals(method):
    nu = np.array([-50, -1, 1e-3, 2, 1e4])
    whole = np.sqrt(np.pi / (-1j * nu))
    assert lf.integrate([0, 0, 1], nu=nu, method=method) == close(whole)
    part = whole / 2 * special.erf(1.5 * np.sqrt(-1j * nu))
    assert lf.integrate([0, 0, 1], nu=nu, limits=(0, 1.5), method=method) == close(part)
    ray = lf.integrate([0, 0, 1], nu=nu, limits=(0, np.inf), amplitude=[0, 1], method=method)
    assert ray == close(0.5j / nu)


@pytest.mark.parametrize("method", METHODS)
def test_a_linear_phase_gives_a_fourier_transform(method):
    nu = np.array([-3, 0, 0.01, 1, 20])
    transform = lf.integrate([0, 1], nu=nu, amplitude=lf.Rational([1], [1, 0, 1]), method=method)
    assert transform == close(np.pi * np.exp(-abs(nu)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("nu", [0.003, 0.4, 5])
@pytest.mark.parametrize(
    ("phase", "below", "limits"),
    [
        ([0, -0.87, 0, 2.45], [1, 0, 1], (0, 1.9)),
        ([0, 0, 1], [4, 0, 0, 0, 1], (-3, 3)),
        ([0, 0, 1], [16, 0, 0, 0, 8, 0, 0, 0, 1], (0, 2)),
        ([0, 1], [1, 0, 1], (0, 5)),
    ],
)
def test_a_thimble_may_run_through_a_pole_of_the_amplitude(phase, below, limits, nu, method):
    def integrand(x):
        return np.exp(1j * nu * np.polyval(phase[::-1], x)) / np.polyval(below[::-1], x)

    amplitude = lf.Rational([1], below)
    value = lf.integrate(phase, nu=nu, limits=limits, amplitude=amplitude, method=method)
    assert value == close(brute_force.gauss(integrand, np.linspace(*limits, 100)))


def test_a_rational_phase_gives_the_field_of_its_lens():
    # x^2 / 2 - 3 / (1 + x^2)
    bare = lf.integrate(lf.Rational([-3, 0, 0.5, 0, 0.5], [1, 0, 1]), nu=7)
    field = lf.field_1d(lf.Lorentzian(), kappa=3, beta=0, nu=7)
    assert bare * np.sqrt(7 / (2j * np.pi)) == pytest.approx(field, abs=3e-10)


def test_without_oscillation_the_amplitude_alone_is_integrated():
    bell = lf.Rational([1], [1, 0, 1])
    assert lf.integrate([2], amplitude=bell) == close(np.pi * np.exp(2j))
    assert lf.integrate([0, 0, 1], nu=0, limits=(1, 3), amplitude=[0, 1]) == close(4)
    assert lf.integrate([2], amplitude=[0]) == 0


@pytest.mark.parametrize(
    ("phase", "keywords", "refusal", "message"),
    [
        ([0, 1], {}, ValueError, "grows only linearly"),
        ([1], {"limits": (0, np.inf)}, ValueError, "tends to a constant"),
        (lf.Rational([1], [1, 0, 1]), {}, ValueError, "tends to a constant"),
        ([0, 0, 1], {"nu": [1, 0]}, ValueError, "diverges at nu = 0"),
        ([0, np.nan], {}, ValueError, r"phase\[1\] is nan"),
        ([], {}, ValueError, "phase must be a list of coefficients"),
        ([0, 0, 1], {"amplitude": lf.Gaussian()}, TypeError, "amplitude must be a list"),
    ],
)
def test_a_divergent_or_malformed_integral_is_refused(phase, keywords, refusal, message):
    with pytest.raises(refusal, match=message):
        lf.integrate(phase, **keywords)


@pytest.mark.parametrize("count", [0, 63])
def test_a_cuspoid_of_no_order_or_too_high_a_one_is_refused(count):
    with pytest.raises(TypeError, match="1 to 62 arguments"):
        lf.cuspoid(*[0] * count)


@pytest.mark.parametrize("phase", [np.poly1d([2, 3, 0]), np.polynomial.Polynomial([0, 3, 2])])
def test_a_polynomial_object_is_read_in_its_own_order(phase):
    assert lf.integrate(phase) == lf.integrate([0, 3, 2])
    assert lf.Rational(phase, [1]).psi(2) == phase(2)


@pytest.mark.parametrize("method", METHODS)
def test_an_amplitude_keeps_its_digits_where_a_thimble_passes_a_cluster_of_poles(method):
    phase = [0, 1.2e-5, -3.5e-4, -3.1e-3, 3.7e-3, 0.074, 0, -0.52]
    numerator, denominator = [21, 27.5], [21.354507446289062, 0, 23.146728515625, 0, 8.34375, 0, 1]
    nu, polyval = 0.0017, np.polynomial.polynomial.polyval
    # The trapezoid rule on a hyperbola, which joins the two valleys and stays far from the poles.
    s, step = np.linspace(-9, 9, 901, retstep=True)
    x, slope = s - 0.23j * np.hypot(s, 1), 1 - 0.23j * s / np.hypot(s, 1)
    amplitude = polyval(x, numerator) / polyval(x, denominator)
    expected = step * np.sum(slope * amplitude * np.exp(1j * nu * polyval(x, phase)))
    at = {"nu": nu, "amplitude": lf.Rational(numerator, denominator), "method": method}
    value, error = lf.integrate(phase, **at, tol=1e-12, return_error=True)
    assert abs(value - expected) <= error + 1e-14


@pytest.mark.parametrize("tol", [1e-5, 1e-7, 1e-9])
def test_a_phase_of_high_degree_stays_within_the_error(tol):
    x = (4.805690007534439, 6.424703705461733, -7.195226383465052)
    x += (5.197365528334966, 1.4222613150237136, -3.4140480730627565)
    value, error = lf.cuspoid(*x, tol=tol, return_error=True)
    assert abs(value - bent_axis(*x)) < error + 1e-13
