"""A unit is converted or refused, and never dropped, whichever package brings it."""

import datetime
from collections import deque

import astropy.units as u
import dask
import dask.array as da
import numpy as np
import pandas as pd
import pint
import pytest
import unyt
import xarray as xr
from astropy.table import Column, MaskedColumn
from astropy.time import TimeDelta
from astropy.utils.masked import Masked

import lefschetz as lf
from lefschetz._base.units import in_unit
from lefschetz.plasma._settings import UNITS

Q = pint.UnitRegistry().Quantity
LENS = lf.Lorentzian()
PAIR = np.array([1.0, 2.0])


def as_objects(items):
    array = np.empty(len(items), object)
    array[:] = items
    return array


ONE_AND_TWO_MINUTES = {
    "astropy": PAIR * u.min,
    "single precision": PAIR.astype(np.float32) * u.min,
    "logarithmic": np.log10(PAIR) * u.dex(u.min),
    "column": Column(PAIR, unit="min").quantity,
    "TimeDelta": TimeDelta(PAIR * u.min),
    "pint": Q(PAIR, "minute"),
    "xarray of pint": xr.DataArray(Q(PAIR, "minute")),
    "xarray of astropy": xr.DataArray(PAIR * u.min),
    "unyt": unyt.unyt_array(PAIR, "minute"),
    "list of unyt": [unyt.unyt_quantity(1, "minute"), 120 * unyt.s],
    "masked astropy": np.ma.masked_invalid(PAIR * u.min),
    "masked unyt": np.ma.masked_invalid(unyt.unyt_array(PAIR, "minute")),
    "astropy's masked": Masked(PAIR * u.min),
    "xarray of spans": xr.DataArray(np.array([1, 2], "m8[m]")),
    "dask of astropy": da.from_array(PAIR * u.min, 1, asarray=False),
    "dask of pint": da.from_array(PAIR, 1).map_blocks(Q, "minute", meta=PAIR),
    "dask that hides its unit": da.from_delayed(dask.delayed(lambda: PAIR * u.min)(), (2,), float),
    "pint of dask": Q(da.from_array(PAIR, 1), "minute"),
    "list": [1 * u.min, Q(120, "s")],
    "nested list": [[np.array([1.0]) * u.min], [np.array([120.0]) * u.s]],
    "deque": deque([np.array([1.0]) * u.min, np.array([2.0]) * u.min]),
    "objects": as_objects([Q(1, "minute"), Q(2, "minute")]),
    "timedelta64": np.array([1, 2], "m8[m]"),
    "list of timedelta64": [np.timedelta64(1, "m"), np.timedelta64(120_000, "ms")],
    "timedelta": [datetime.timedelta(minutes=1), pd.Timedelta(minutes=2)],
    "pandas index": pd.to_timedelta(PAIR, unit="min"),
    "pandas series": pd.Series(pd.to_timedelta(PAIR, unit="min")),
}
each_kind = pytest.mark.parametrize("value", ONE_AND_TWO_MINUTES.values(), ids=ONE_AND_TWO_MINUTES)


@each_kind
def test_a_unit_is_converted(value):
    np.testing.assert_allclose(in_unit("times", value, "s").ravel(), [60, 120], rtol=1e-15)


@each_kind
def test_a_wrong_unit_is_refused(value):
    with pytest.raises(TypeError, match=r"size.* must have a unit that converts to AU"):
        in_unit("size", value, "AU")


@each_kind
def test_an_argument_without_a_dimension_refuses_a_unit(value):
    with pytest.raises(TypeError, match=r"beta.* has no dimension"):
        np.asarray(lf.field_1d(LENS, kappa=1, beta=value, nu=1))


@pytest.mark.parametrize(
    "call",
    [
        lambda x: lf.field_1d(LENS, kappa=1, beta=0, nu=1, limits=(0, x)),
        lambda x: lf.integrate([0, 0, 1], limits=np.array([0, 1]) * x),
        lambda x: lf.integrate([0, x, 1]),
        lambda x: lf.field_2d(LENS, kappa=x, beta_x=0, nu=1),
        lambda x: lf.cuspoid(x),
        lambda x: lf.flow_line(LENS, kappa=1, beta=0, start=x),
        lambda x: lf.from_function(lambda t: x / (1 + t * t)),
        lambda x: LENS.shifted(x),
        lambda x: LENS.psi(x),
    ],
)
@pytest.mark.parametrize("length", [1 * u.AU, Q(1.0, "au")], ids=["astropy", "pint"])
def test_every_argument_refuses_a_length(call, length):
    with pytest.raises(TypeError, match="has no dimension"):
        call(length)


@pytest.mark.parametrize(
    "ratio",
    [
        300 * u.cm / u.m,
        300 * unyt.cm / unyt.m,
        unyt.unyt_quantity(3),
        Q(300, "cm / m"),
        np.log10(3) * u.dex(),
    ],
)
def test_a_ratio_is_a_number(ratio):
    expected = lf.field_1d(LENS, kappa=1, beta=3, nu=1, limits=(0, 3))
    assert lf.field_1d(LENS, kappa=1, beta=ratio, nu=1, limits=(0, ratio)) == pytest.approx(
        expected
    )


@pytest.mark.parametrize("unit", sorted({*UNITS.values(), "solMass", "Hz", "rad"}))
def test_pint_and_astropy_agree(unit):
    si = (1 * u.Unit(unit)).decompose()
    same = Q(si.value, "dimensionless")
    for base, power in zip(si.unit.bases, si.unit.powers, strict=True):
        same = same * Q(1.0, base.name) ** power
    assert in_unit("value", same, unit) == pytest.approx(1, rel=1e-9)


@pytest.mark.parametrize(
    ("value", "unit"),
    [
        (Q(1, "rad / s"), "Hz"),
        (Q(1, "degree"), ""),
        (np.timedelta64(1, "M"), "s"),
        (xr.DataArray(PAIR, attrs={"units": "fortnights or so"}), "s"),
        (pd.to_datetime(["2020-01-01"]), "s"),
    ],
)
def test_what_has_no_one_meaning_is_refused(value, unit):
    with pytest.raises(TypeError, match="value"):
        in_unit("value", value, unit)


GAP = np.ma.masked_array(PAIR, [False, True])


@pytest.mark.parametrize(
    "value",
    [
        MaskedColumn(GAP, unit="s"),
        np.ma.masked_invalid([1, np.nan] * u.min),
        Masked(PAIR * u.min, GAP.mask),
        Q(GAP, "minute"),
        [GAP, GAP],
        ([PAIR, GAP], [PAIR, PAIR]),
        [PAIR * u.s, Masked(PAIR * u.min, GAP.mask)],
        [1.0, np.ma.masked],
    ],
)
def test_a_mask_is_never_lost(value):
    with pytest.raises(ValueError, match=r"times\[.*1\] is masked"):
        in_unit("times", value, "s")


def test_a_missing_span_of_time_is_refused():
    with pytest.raises(ValueError, match=r"times\[1\] is nan"):
        in_unit("times", pd.to_timedelta([1, None], unit="s"), "s")


@pytest.mark.parametrize("numbers", [PAIR, da.from_array(PAIR, 1)])
def test_an_attribute_is_trusted_only_where_it_names_the_default_unit(numbers):
    for label in ("s", "seconds"):
        assert list(in_unit("t", xr.DataArray(numbers, attrs={"units": label}), "s")) == [1, 2]
    for label in ("1", "dimensionless", ""):
        assert list(in_unit("t", xr.DataArray(numbers, attrs={"units": label}), "")) == [1, 2]
    with xr.set_options(keep_attrs=True):
        seconds = xr.DataArray(numbers, attrs={"units": "day"}) * 86400
    with pytest.raises(
        TypeError, match="times is read in s, but its attribute names the unit 'day'"
    ):
        in_unit("times", seconds, "s")


@pytest.mark.parametrize(
    "call",
    [
        lambda a, b: lf.field_1d(LENS, kappa=1, beta=a, nu=b),
        lambda a, b: lf.field_2d(LENS, kappa=1, beta_x=a, beta_y=b, nu=1),
        lambda a, b: lf.gw.amplification(LENS, w=a, y=b),
        lf.cuspoid,
    ],
)
def test_labelled_arrays_are_never_paired_against_their_labels(call):
    a = xr.DataArray(PAIR, {"a": [0, 1]})
    np.testing.assert_array_equal(call(a, 2 * a), call(PAIR, 2 * PAIR))
    for other in (a.rename(a="b"), a[::-1]):
        with pytest.raises(ValueError, match="paired by position"):
            call(a, other)
    assert call(*xr.broadcast(a, a.rename(a="b"))).shape == (2, 2)


def test_a_logarithmic_mass_and_lazy_kilohertz_lens_a_strain():
    setting = {"lens": lf.PointMass(), "y": 1}
    expected = lf.gw.lensed(PAIR, frequencies=1000 * PAIR, mass=10, **setting)
    kilohertz = da.from_array(PAIR * u.kHz, 1, asarray=False)
    found = lf.gw.lensed(PAIR, frequencies=kilohertz, mass=1 * u.dex(u.solMass), **setting)
    np.testing.assert_allclose(found.compute(), expected, rtol=1e-9)
    assert in_unit("mass", 3 * u.dex(u.solMass), "solMass") == 1000


@pytest.mark.parametrize("kind", [Column, MaskedColumn])
def test_the_unit_of_a_column_survives_arithmetic_and_is_not_converted(kind):
    with pytest.raises(TypeError, match=r"times is read in s.* 'min'.*\.quantity"):
        in_unit("times", kind(PAIR, unit="min") * 60, "s")
    assert in_unit("times", kind(PAIR, unit="s") * 60, "s").tolist() == [60, 120]
