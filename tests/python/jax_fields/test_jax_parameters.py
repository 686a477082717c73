"""Parameters and dynamic spectra under JAX, against differences of the NumPy functions."""

import jax
import numpy as np
import pytest

import lefschetz as lf

EVENT = {"dm": 8e-7, "size": 0.01, "d_lens": 0.5, "d_source": 1.0, "velocity": 50.0}
AXES = {"frequencies": np.array([900.0, 1400.0]), "times": np.linspace(-6e4, 8e4, 5)}


@pytest.fixture(autouse=True)
def double_precision():
    jax.config.update("jax_enable_x64", True)


def galaxy(q, gamma):
    return lf.SIE(q) + lf.Shear(gamma)


def clumps(x, weight):
    return sum(a * lf.Gaussian().shifted(b) for a, b in np.broadcast(weight, x))


def slope(function, point, direction, step=1e-4):
    """The central difference of the fourth order."""
    f = [
        function({name: point[name] + k * step * direction.get(name, 0) for name in point})
        for k in (-2, -1, 1, 2)
    ]
    return (f[0] - 8 * f[1] + 8 * f[2] - f[3]) / (12 * step)


def test_a_batch_of_galaxies_has_gradients_under_jit():
    def gain(p):
        return abs(lf.jax.amplification(galaxy, parameters=p, w=10.0, y=0.3))

    batch = {"q": np.array([0.7, 0.9]), "gamma": np.array([0.1, 0.0])}
    found = jax.jit(jax.vmap(jax.grad(gain)))(batch)
    for k, name in enumerate(batch):
        expected = slope(
            lambda p: abs(lf.gw.amplification(galaxy(**p), w=10.0, y=0.3, tol=1e-12)),
            {each: batch[each][k] for each in batch},
            {name: 1},
        )
        assert found[name][k] == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("in_plane", [False, True])
def test_many_parameters_go_in_reverse_and_forward(in_plane, caplog):
    rng = np.random.default_rng(0)
    point = {"x": rng.uniform(-5, 5, 8), "weight": rng.uniform(0.1, 1, 8)}
    direction = {name: rng.normal(size=8) for name in point}
    at = {"w": np.linspace(1, 5, 9), "y": 0.3} if in_plane else {"kappa": 2, "nu": 5}
    at |= {} if in_plane else {"beta": np.linspace(-6, 6, 300)}
    traced = lf.jax.amplification if in_plane else lf.jax.field_1d
    plain = lf.gw.amplification if in_plane else lf.field_1d

    def total(p):
        return traced(clumps, parameters=p, **at).imag.sum()

    expected = slope(lambda p: plain(clumps(**p), **at, tol=1e-12).imag.sum(), point, direction)
    with caplog.at_level("DEBUG", "lefschetz"):
        gradient = jax.jit(jax.grad(total))(point)
    assert "in reverse" in caplog.text
    assert sum(gradient[n] @ direction[n] for n in point) == pytest.approx(expected, abs=1e-5)
    assert jax.jvp(total, [point], [direction])[1] == pytest.approx(expected, abs=1e-5)


@pytest.mark.parametrize(
    "windows",
    [
        {},
        {"impact": 0.004},
        {"channel_width": 30.0, "sample_time": 5e3},
        {"channel_width": 30.0, "sample_time": 5e3, "source_size": 2.0},
        {"impact": 0.004, "source_size": 2.0},
    ],
    ids=lambda windows: ", ".join(windows),
)
@pytest.mark.parametrize("count", [1, 7])
def test_the_intensity_has_the_gradient_of_the_dynamic_spectrum(windows, count):
    count = 1 if "impact" in windows else count
    own = {"x": np.linspace(0.2, 3, count), "weight": np.full(count, 1 / count)}
    point, weights = EVENT | windows | own, np.cos(np.arange(10)).reshape(2, 5)

    def total(p):
        p = dict(p)
        parameters = {name: p.pop(name) for name in own}
        return (weights * lf.jax.dynamic_spectrum(clumps, parameters=parameters, **p, **AXES)).sum()

    def plain(p):
        p = dict(p)
        lens = clumps(*(p.pop(name) for name in own))
        return (weights * lf.plasma.dynamic_spectrum(lens, **p, **AXES).intensity).sum()

    value, gradient = jax.value_and_grad(total)(point)
    assert value == pytest.approx(plain(point), abs=1e-5)
    for name in point:
        expected = slope(plain, point, {name: point[name]}, 2e-3)
        assert np.sum(gradient[name] * point[name]) == pytest.approx(expected, abs=2e-3), name


@pytest.mark.parametrize(
    "build", [lf.CIS, lf.SIS().shifted, lambda a: a * lf.SIS(), lambda a: lf.PointMasses([a], [0])]
)
def test_a_traced_value_in_a_lens_points_to_parameters(build):
    with pytest.raises(TypeError, match="parameters="):
        jax.grad(lambda a: lf.jax.amplification(build(a), w=1.0, y=0.3).real)(0.5)


def test_parameters_that_give_no_lens_give_nan_to_a_sampler():
    gain = jax.jit(lambda core: lf.jax.amplification(lf.CIS, parameters={"core": core}, w=1, y=1))
    with pytest.warns(lf.AccuracyWarning, match="core"):
        assert np.isnan(gain(-1.0))
    assert np.isnan(gain(np.nan))


def test_a_critical_shear_gives_nan_to_a_sampler_but_a_count_is_still_refused():
    def field(function, value):
        at = {"kappa": -1, "beta_x": 0.3, "nu": 1}
        return lf.jax.field_2d(function, parameters={"value": value}, **at).real

    slope = jax.jit(jax.grad(field, 1), static_argnums=0)
    with pytest.warns(lf.AccuracyWarning, match="flat"):
        assert np.isnan(slope(lambda value: lf.PointMass() + lf.Shear(value), 1.0))
    with pytest.raises(Exception, match="cannot be differentiated in value"):
        slope(lambda value: lf.SimG(int(value)), 3.0).block_until_ready()
