"""Dask arrays in give a lazy dask array out, with the values and warnings of an ordinary call."""

import os
import subprocess
import sys

import dask
import dask.array as da
import numpy as np
import pytest

import lefschetz as lf
from lefschetz._calls.lazy import chunked

LENS = lf.Lorentzian()
BETA = np.linspace(-8, 8, 600)
NU = np.array([[1.0], [10.0], [100.0]])
ROUGH_FIT = lf.from_samples(BETA, np.round(np.exp(-BETA * BETA / 2), 4))

CALLS = {
    "field_1d": lambda x: lf.field_1d(LENS, kappa=10, beta=x, nu=NU),
    "limits": lambda x: lf.field_1d(lens=LENS, kappa=x, beta=1, nu=2, limits=(0, 3)),
    "eikonal_1d": lambda x: lf.eikonal_1d(LENS, kappa=10, beta=x, nu=NU),
    "field_2d": lambda x: lf.field_2d(LENS, kappa=10, beta_x=1, beta_y=x, nu=NU),
    "eikonal_2d": lambda x: lf.eikonal_2d(LENS, kappa=10, beta_x=x, beta_y=1, nu=NU),
    "integrate": lambda x: lf.integrate([0, -1, 0, 1], nu=x + 9),
    "cuspoid": lambda x: lf.cuspoid(x, NU / 50),
}


def refuse_to_compute(*_, **__):
    raise AssertionError("computed too early")


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_nothing_is_computed_until_asked_and_then_the_values_agree(call):
    with dask.config.set(scheduler=refuse_to_compute):
        lazy = call(da.from_array(BETA, 200))
    expected = call(BETA)
    assert (lazy.shape, lazy.dtype, lazy.chunks[-1]) == (expected.shape, complex, (200,) * 3)
    np.testing.assert_allclose(lazy.compute(), expected, rtol=2e-10, atol=2e-10)


def test_the_errors_are_lazy_too_and_cost_no_second_pass():
    beta = da.from_array(BETA, 300)
    field, error = lf.field_1d(LENS, kappa=10, beta=beta, nu=30, return_error=True)
    assert (field.dtype, error.dtype) == (complex, float)
    field_tasks = [key for key in dict((field + error).dask) if key[0].startswith("_chunk")]
    assert len(field_tasks) == 2
    expected = lf.field_1d(LENS, kappa=10, beta=BETA[:300], nu=30, return_error=True)
    np.testing.assert_array_equal([a[:300] for a in dask.compute(field, error)], expected)


@pytest.mark.parametrize("shape", [(), (0,), (2, 0), (1,)])
def test_a_single_number_and_an_empty_array_keep_their_shapes(shape):
    lazy = lf.field_1d(LENS, kappa=10, beta=da.full(shape, 5, dtype="i2"), nu=1)
    expected = lf.field_1d(LENS, kappa=10, beta=np.full(shape, 5), nu=1)
    np.testing.assert_array_equal(lazy.compute(), expected, strict=True)


def test_arguments_may_be_chunked_differently():
    lazy = lf.field_1d(LENS, kappa=da.from_array(BETA, 250), beta=da.from_array(BETA, 140), nu=3)
    np.testing.assert_array_equal(lazy.compute(), lf.field_1d(LENS, kappa=BETA, beta=BETA, nu=3))


def test_different_lenses_in_one_graph_are_not_taken_for_each_other():
    beta = da.from_array(BETA)
    lenses = [LENS, LENS.shifted(1), lf.SimG()]
    results = dask.compute(*(lf.field_1d(lens, kappa=2, beta=beta, nu=3) for lens in lenses))
    expected = [lf.field_1d(lens, kappa=2, beta=BETA, nu=3) for lens in lenses]
    np.testing.assert_array_equal(results, expected)


def test_chunks_that_would_cut_a_sweep_short_are_joined():
    nu = da.from_array(NU, 1)
    lazy = lf.field_1d(LENS, kappa=10 / nu, beta=da.from_array(BETA, 2), nu=nu)
    assert lazy.chunks == ((1, 1, 1), (128, 128, 128, 128, 88))


def test_a_chunk_that_broadcasting_makes_huge_is_split_between_its_sweeps():
    nu = da.linspace(1, 2, 50_000)[:, None]
    lazy = lf.field_1d(LENS, kappa=10 / nu, beta=da.linspace(-5, 5, 4096), nu=nu)
    assert lazy.chunks[1] == (4096,)
    assert 128 <= max(lazy.chunks[0]) <= 256


def test_a_grid_for_a_cluster_has_several_chunks_a_worker_and_whole_sweeps():
    nu = np.linspace(1, 2, 64)[:, None]
    arrays = chunked({"kappa": np.array(3.0), "beta": BETA, "nu": nu}, workers=2)
    assert lf.field_1d(LENS, **arrays).chunks == ((8,) * 8, (600,))


def test_a_warning_comes_when_the_chunk_is_computed():
    lazy = lf.field_1d(ROUGH_FIT, kappa=10, beta=da.from_array(BETA[:4]), nu=100)
    with pytest.warns(lf.AccuracyWarning, match="4 of 4 results.*is a fit"):
        lazy.compute()


@pytest.mark.parametrize(
    ("change", "refusal", "message"),
    [
        ({"lens": "lorentzian"}, TypeError, "lens must be a lens"),
        ({"tol": -1}, ValueError, "tol must be positive"),
        ({"kappa": [1, np.nan]}, ValueError, r"kappa\[1\] is nan"),
        ({"kappa": np.ones(7)}, ValueError, r"kappa \(7,\), beta \(600,\)"),
        ({"nu": da.ones(600, dtype=complex)}, TypeError, "nu must be real"),
        ({"nu": da.ones(600)[da.ones(600) > 0]}, ValueError, "size of nu is unknown"),
    ],
)
def test_what_can_be_refused_without_computing_is_refused_at_once(change, refusal, message):
    arguments = {"lens": LENS, "kappa": 1, "beta": da.from_array(BETA), "nu": 1} | change
    with pytest.raises(refusal, match=message):
        lf.field_1d(**arguments)


def test_a_bad_value_is_named_with_its_chunk():
    beta = da.from_array(np.where(np.arange(600) == 205, np.inf, BETA), 200)
    with pytest.raises(ValueError, match=r"In chunk \(1,\): beta\[5\] is inf"):
        lf.field_1d(LENS, kappa=1, beta=beta, nu=1).compute()


def test_the_array_expressions_of_dask_work_too():
    """The mode is chosen when Dask is imported, so it needs a process of its own."""
    script = """
import dask.array as da, numpy as np, lefschetz as lf
x = np.linspace(700, 900, 300)
for call in (
    lambda x: lf.field_1d(lf.Lorentzian(), kappa=10, beta=1, nu=x, return_error=True)[0],
    lambda x: lf.cuspoid(x / 100, [[0], [1]]),
    lambda x: lf.gw.lensed(np.ones((2, 300)), frequencies=x, lens=lf.SIS(), mass=80, y=0.4),
    lambda x: lf.gw.lensed(x, frequencies=np.arange(300), lens=lf.SIS(), mass=80, y=[[0.4], [2]]),
):
    np.testing.assert_allclose(call(da.from_array(x, 150)).compute(), call(x), rtol=1e-8)
"""
    environment = os.environ | {"DASK_ARRAY__QUERY_PLANNING": "True"}
    subprocess.run([sys.executable, "-c", script], env=environment, check=True)


@pytest.mark.parametrize("kind", [list, np.array])
def test_a_lazy_call_keeps_the_arguments_that_it_was_given(kind):
    limits, phase, nu = kind([0.0, 3.0]), kind([0.0, -1.0, 0.0, 1.0]), NU.copy()

    def calls(x):
        field = lf.field_1d(LENS, kappa=1, beta=x, nu=nu, limits=limits)
        return field, lf.integrate(phase, nu=x + 9, limits=limits)

    expected, lazy = calls(BETA[:3]), calls(da.from_array(BETA[:3]))
    limits[1] = phase[1] = nu[0, 0] = 7.0
    for found, value in zip(dask.compute(*lazy), expected, strict=True):
        np.testing.assert_allclose(found, value, atol=1e-9)
