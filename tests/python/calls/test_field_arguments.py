"""What `field_1d` takes, and how it refuses the rest."""

from fractions import Fraction

import numpy as np
import pytest

import lefschetz as lf
from lefschetz._calls import broadcast as _broadcast

POINT = {"kappa": 4.0, "beta": 1.0, "nu": 3.0}


def field(lens=None, **changes):
    return lf.field_1d(lens or lf.Lorentzian(), **{**POINT, **changes})


def one_by_one(**arrays):
    return np.vectorize(lambda *values: field(**dict(zip(arrays, values, strict=True))))(
        *(np.asarray(array, float) for array in arrays.values())
    )


@pytest.mark.parametrize("beta", [1, 1.0, True, np.float32(1), np.array(1), Fraction(1)], ids=repr)
def test_scalars_give_a_scalar(beta):
    value, error = field(beta=beta, return_error=True)
    assert (type(value), type(error)) == (np.complex128, np.float64)
    assert value == field()


@pytest.mark.parametrize("dtype", ["?", "i1", "u8", "f2", "f4", ">f8", "g", "O"])
def test_any_real_dtype_serves(dtype):
    beta = np.array([0, 1, 1]).astype(dtype)
    assert field(beta=beta).dtype == np.complex128
    np.testing.assert_array_equal(field(beta=beta), field(beta=[0.0, 1.0, 1.0]))


GRID = np.linspace(-3, 3, 48).reshape(6, 8)


@pytest.mark.parametrize(
    "beta",
    [
        GRID.T,
        GRID[::-2, 1::3],
        np.broadcast_to(GRID[0], (3, 8)),
        np.frombuffer(b"\0" + GRID.tobytes(), offset=1),
        np.ma.masked_array(GRID),
        range(5),
        np.random.default_rng(0).permutation(np.repeat(GRID.ravel(), 2)),
    ],
    ids=["columns", "strided", "stretched", "unaligned", "masked", "range", "shuffled twins"],
)
def test_any_layout_serves(beta):
    np.testing.assert_allclose(field(beta=beta), one_by_one(beta=beta), rtol=0, atol=3e-10)


@pytest.mark.parametrize("block", [1 << 20, 50, 7])
def test_the_arguments_broadcast_however_the_work_is_cut(block, monkeypatch):
    monkeypatch.setattr(_broadcast, "_BLOCK_POINTS", block)
    arrays = {"kappa": [[[-2]], [[0]], [[5]]], "beta": GRID[:4, :1], "nu": np.linspace(-3, 8, 12)}
    values, errors = field(**arrays, return_error=True)
    assert values.shape == errors.shape == (3, 4, 12)
    assert (errors < 3e-10).all()
    np.testing.assert_allclose(values, one_by_one(**arrays), rtol=0, atol=3e-10)


def test_empty_arrays_give_empty_arrays():
    values, errors = field(beta=np.empty((0, 1)), nu=[1, 2], return_error=True)
    assert (values.shape, errors.shape, values.dtype) == ((0, 2), (0, 2), np.complex128)


@pytest.mark.parametrize(
    ("change", "refusal", "message"),
    [
        ({"beta": np.nan}, ValueError, "beta is nan"),
        ({"nu": [[1, 2], [np.inf, 3]]}, ValueError, r"nu\[1, 0\] is inf"),
        ({"kappa": 10**400}, ValueError, "kappa is not an array of real"),
        ({"kappa": 1j}, TypeError, "kappa must be real"),
        ({"beta": "1"}, TypeError, "beta must be a real number"),
        ({"beta": None}, TypeError, "beta must be a real number"),
        ({"beta": [[1], [1, 2]]}, ValueError, "beta is not an array of real"),
        ({"beta": np.ma.masked_equal([1, 2], 2)}, ValueError, r"beta\[1\] is masked"),
        ({"beta": [1, 2], "nu": [1, 2, 3]}, ValueError, r"beta \(2,\), nu \(3,\)"),
        ({"limits": (0, np.nan)}, ValueError, "limits holds a NaN"),
        ({"limits": (0, 10**400)}, ValueError, "limits"),
        ({"limits": (0, 1, 2)}, TypeError, "limits must be two real numbers"),
        ({"limits": ("0", "1")}, TypeError, "limits must be two real numbers"),
        ({"tol": 0}, ValueError, "tol must be positive"),
        ({"tol": np.nan}, ValueError, "tol is nan"),
        ({"method": "flow"}, ValueError, "method must be one of 'auto', 'contour'"),
        ({"threads": 0}, ValueError, "threads must be at least 1"),
        ({"threads": 1.5}, TypeError, "threads must be a whole number"),
        ({"return_error": "yes"}, TypeError, "return_error must be True or False"),
        ({"rtol": 1e-3}, TypeError, "no option 'rtol'"),
        ({"lens": lf.Lorentzian}, TypeError, r"write Lorentzian\(\)"),
        ({"lens": np.exp}, TypeError, "from_function"),
        ({"lens": lf.PointMass()}, ValueError, "no meaning in 1D"),
        ({"lens": lf.Lorentzian().scaled(1, 2)}, ValueError, "two widths"),
        ({"lens": lf.Lorentzian().shifted(0, 1)}, ValueError, "shifted in y"),
    ],
)
def test_bad_input_is_named(change, refusal, message):
    with pytest.raises(refusal, match=message):
        field(**change)


def test_more_points_than_memory_holds_are_refused_before_any_work():
    axis = np.broadcast_to(1.0, 10**5)
    with pytest.raises(MemoryError):
        field(kappa=axis[:, None, None], beta=axis[:, None], nu=axis)
