"""The short way to the core, which a lens opens at its first call, against the long way."""

import logging
import sys

import numpy as np
import pytest

import lefschetz as lf

SPECTRUM = np.geomspace(0.1, 30, 300)


def on_line(lens, nu, **options):
    return lf.field_1d(lens, kappa=-2, beta=0.7, nu=nu, **options)


def in_plane(lens, nu, **options):
    return lf.field_2d(lens, kappa=-2, beta_x=0.75, beta_y=1, nu=nu, **options)


@pytest.fixture(params=[on_line, in_plane])
def field(request):
    """Its Lorentzian has been used before."""
    request.param(lf.Lorentzian(), 1)
    return request.param


def test_a_plain_call_takes_the_short_way(field, caplog):
    caplog.set_level(logging.DEBUG, "lefschetz")
    field(0.5 * lf.SimG(3), 3)
    field(lf.Lorentzian(), SPECTRUM, tol=1e-6, progress=False, threads=None)
    field(lf.Lorentzian(), [3])
    routes = [message for message in caplog.messages if "sources" in message or "short" in message]
    assert ["short way" in message for message in routes] == [True, True, False]


@pytest.mark.parametrize("nu", [3, -3.0, 0, SPECTRUM, -SPECTRUM], ids=np.shape)
@pytest.mark.parametrize("options", [{}, {"tol": 1e-4}, {"tol": 5}, {"threads": 2}], ids=str)
def test_the_short_way_gives_the_bits_of_the_long_one(field, nu, options):
    lens = 1.5 * lf.Lorentzian()
    first = field(lens, nu, return_error=True, progress=True, **options)
    later = field(lens, nu, return_error=True, **options)
    assert list(map(type, later)) == list(map(type, first))
    np.testing.assert_array_equal(later, first)
    np.testing.assert_array_equal(field(lens, nu, return_error=False, **options), first[0])


@pytest.mark.parametrize(
    "profiles",
    [
        [lf.SimG(2), lf.SimG(3)],
        [lf.NFW(0.3), lf.NFW(0.4), lf.CIS(0.3), lf.CIS(0), lf.PointMass()],
        [lf.Rational([1], [1, 0, 1]), lf.Rational([2], [1, 0, 1]), lf.Gaussian()],
    ],
    ids=["SimG", "masses", "others"],
)
def test_unequal_profiles_share_no_integral(profiles):
    expected = [in_plane(1.0 * profile, 3) for profile in profiles]
    assert [in_plane(profile, 3) for profile in profiles * 2] == expected * 2


@pytest.mark.parametrize(
    "options",
    [
        {"tol": 0},
        {"tol": np.nan},
        {"tol": "1e-3"},
        {"threads": 0},
        {"threads": 1.5},
        {"return_error": 1.0},
        {"tolerance": 1e-3},
    ],
    ids=str,
)
def test_a_bad_option_is_refused_for_a_known_lens(field, options):
    with pytest.raises((TypeError, ValueError), match=next(iter(options))):
        field(lf.Lorentzian(), 3, **options)


@pytest.mark.parametrize("nu", [np.inf, 10**400, 1j, np.array([1, np.nan]), np.ma.masked], ids=type)
def test_a_bad_frequency_is_refused_for_a_known_lens(field, nu):
    with pytest.raises((TypeError, ValueError), match="nu"):
        field(lf.Lorentzian(), nu)


def test_a_shortfall_warns_once_and_at_the_callers_line(field):
    with pytest.warns(lf.AccuracyWarning) as caught:
        field(lf.Lorentzian(), np.array([3, 1e18]))
    assert [warning.filename for warning in caught] == [__file__]


def test_a_call_keeps_no_reference(field):
    lens, nu = lf.Lorentzian(), SPECTRUM.copy()
    held = [lens, nu, np.complex128, np.float64]
    before = list(map(sys.getrefcount, held))
    for _ in range(20):
        field(lens, nu)
        field(lens, 3, return_error=True)
    assert list(map(sys.getrefcount, held)) == before
