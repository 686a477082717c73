"""`lefschetz.jax` under transformations, against the NumPy functions and their differences."""

import os
import subprocess
import sys

import astropy.units as u
import jax
import numpy as np
import pytest

import lefschetz as lf

CASES = {
    "1D": (lf.jax.field_1d, lf.field_1d, lf.Lorentzian(), {"kappa": 2.0, "beta": 1.0, "nu": 3.0}),
    "2D": (
        lf.jax.field_2d,
        lf.field_2d,
        lf.SimG(2),
        {"kappa": -2.0, "beta_x": 0.3, "beta_y": 0.4, "nu": 3.0},
    ),
    "F": (lf.jax.amplification, lf.gw.amplification, lf.SIS(), {"w": 4.0, "y": 0.3, "y2": 0.2}),
    "F from a zero": (
        lf.jax.amplification,
        lf.gw.amplification,
        lf.SIS(),
        {"w": 4.0, "y": 0.3, "phase_zero": 0.7},
    ),
}


@pytest.fixture(autouse=True)
def double_precision():
    jax.config.update("jax_enable_x64", True)


def curve(beta, **options):
    return lf.jax.field_1d(lf.Lorentzian(), kappa=2, beta=beta, nu=3, **options)


@pytest.mark.parametrize("case", CASES)
def test_derivatives_in_both_modes_are_those_of_the_function(case):
    traced, plain, lens, point = CASES[case]
    forward = jax.jit(jax.jacfwd(lambda p: traced(lens, **p)))(point)
    value, reverse = jax.jit(jax.value_and_grad(lambda p: traced(lens, **p).imag))(point)
    assert value == pytest.approx(plain(lens, **point).imag, abs=1e-9)
    for name in point:
        ends = plain(lens, **point | {name: point[name] + np.array([-1e-4, 1e-4])}, tol=1e-13)
        slope = (ends[1] - ends[0]) / 2e-4
        assert complex(forward[name]) == pytest.approx(slope, abs=1e-5)
        assert float(reverse[name]) == pytest.approx(slope.imag, abs=1e-5)


def test_nested_batches_broadcast_with_arrays():
    nu, kappa, beta = np.array([1.0, 2, 3]), np.array([-1.0, 2]), np.linspace(0, 1, 4)

    def total(kappa, beta):
        return lf.jax.field_1d(lf.Lorentzian(), kappa=kappa, beta=beta, nu=nu).real.sum()

    batched = jax.vmap(jax.vmap(jax.value_and_grad(total), (None, 0)), (0, None))
    values, slopes = jax.jit(batched)(kappa, beta)
    exact = lf.derivatives_1d(
        lf.Lorentzian(), kappa=kappa[:, None, None], beta=beta[:, None], nu=nu
    )
    assert np.allclose(values, exact.field.real.sum(axis=2))
    assert np.allclose(slopes, exact.kappa.real.sum(axis=2))


@pytest.mark.parametrize("w", [0.0, [0.0, 2.0, 0.0, 5.0]], ids=str)
def test_a_frequency_of_zero_warns_only_if_the_frequency_is_varied(w):
    def total(w, y):
        return lf.jax.amplification(lf.SIS(), w=w, y=y).real.sum()

    w, y = np.array(w), np.array([0.3, 0.6])
    near = y[:, None, None] + np.array([[-1e-4], [1e-4]])
    ends = lf.gw.amplification(lf.SIS(), w=w, y=near, tol=1e-13).real.sum(axis=2)
    values, slopes = jax.vmap(jax.value_and_grad(total, 1), (None, 0))(w, y)
    assert np.asarray(values) == pytest.approx(ends.mean(axis=1), abs=1e-5)
    assert np.asarray(slopes) == pytest.approx((ends[:, 1] - ends[:, 0]) / 2e-4, abs=1e-5)
    with pytest.warns(lf.AccuracyWarning, match="no limit at frequency 0"):
        jax.grad(total, 0)(w, 0.3).block_until_ready()


def test_other_failures_at_a_frequency_of_zero_still_warn():
    cubic = lf.Rational([0, 0, 0, 1], [1])
    with pytest.warns(lf.AccuracyWarning):
        jax.grad(lambda k: lf.jax.field_1d(cubic, kappa=k, beta=1, nu=0).real)(1.0).item()


def test_options_and_limits_are_passed_on():
    options = {"limits": (0, 2), "return_error": True, "tol": 1e-6}
    expected = lf.field_1d(lf.Lorentzian(), kappa=2, beta=1, nu=3, **options)
    assert jax.jit(lambda beta: curve(beta, **options))(1) == curve(1, **options) == expected
    assert jax.grad(lambda beta: curve(beta, return_error=True)[1])(1.0) == 0


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: jax.jit(lambda b: curve(b, tol=-1))(1.0), ValueError, "tol must be positive"),
        (lambda: jax.jit(curve)(1j), TypeError, "beta must be real"),
        (lambda: curve(1 * u.m), TypeError, "beta has no dimension"),
        (lambda: jax.jacfwd(lambda b: curve(b, limits=(0, 1)))(1.0), ValueError, "limits"),
        (lambda: jax.hessian(lambda b: curve(b).real)(1.0), NotImplementedError, "first deriv"),
    ],
)
def test_refusals_name_the_cause(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_single_precision_is_refused():
    jax.config.update("jax_enable_x64", False)
    with pytest.raises(TypeError, match=r"lose the phase.*jax_enable_x64"):
        curve(1.0)


@pytest.mark.parametrize("case", CASES)
def test_an_argument_that_is_not_finite_gives_nan_at_its_own_point_alone(case):
    traced, plain, lens, point = CASES[case]

    def size(changes):
        return abs(traced(lens, **point | changes))

    for name, good in point.items():
        assert np.isnan(traced(lens, **point | {name: np.inf}).imag)
        values = np.array([good, np.inf, -np.inf, np.nan, 1e300])
        sizes, slopes = jax.jit(jax.vmap(jax.value_and_grad(size)))({name: values})
        assert sizes[0] == pytest.approx(abs(plain(lens, **point)))
        assert (
            np.isnan([sizes, slopes[name], size({name: values})]).tolist() == [[0, 1, 1, 1, 1]] * 3
        )
        assert np.isnan(traced(lens, **point | {name: np.inf}, return_error=True)).all()


def test_without_jit_only_the_first_call_compiles(caplog):
    def differentiate(width):
        lens = lf.Lorentzian().scaled(width)
        jax.grad(lambda b: lf.jax.field_1d(lens, kappa=2, beta=b, nu=3).real)(width)
        jax.vmap(jax.grad(lambda b: curve(b, tol=1e-6).real))(np.full(3, width))

    with jax.log_compiles():
        differentiate(1.0)
        assert "Compiling" in caplog.text
        caplog.clear()
        differentiate(2.0)
    assert "Compiling" not in caplog.text


SHARDED = """
import jax, numpy as np, lefschetz as lf
jax.config.update("jax_enable_x64", True)

def misfit(kappa, beta):
    return ((abs(lf.jax.field_1d(lf.Gaussian(), kappa=kappa, beta=beta, nu=3)) - 0.5) ** 2).sum()

Spec, beta = jax.sharding.PartitionSpec, np.linspace(0.1, 2, 4)
total = jax.shard_map(
    lambda k, b: jax.lax.psum(misfit(k, b), "i"),
    mesh=jax.sharding.Mesh(np.array(jax.devices()), "i"),
    in_specs=(Spec(), Spec("i")),
    out_specs=Spec(),
)
found, expected = (np.hstack(jax.grad(f, (0, 1))(2.0, beta)) for f in (jax.jit(total), misfit))
assert len(jax.devices()) == 2 and np.allclose(found, expected, atol=1e-9)
"""


@pytest.mark.skipif(not hasattr(jax, "shard_map"), reason="this JAX has no shard_map")
def test_the_gradient_is_the_same_on_two_devices():
    devices = {"XLA_FLAGS": "--xla_force_host_platform_device_count=2"}
    subprocess.run([sys.executable, "-c", SHARDED], env=os.environ | devices, check=True)
