"""Screens from files, in the program."""

import numpy as np
import pytest

import lefschetz as lf
from program import refuse, succeed, table

SAMPLES = 0.1 * np.random.default_rng(0).normal(size=(6, 8))
POINT = "--kappa 2 --nu 3"


@pytest.fixture(autouse=True)
def _files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("line.npy", SAMPLES[0])
    np.save("plane.npy", SAMPLES)


def test_a_screen_needs_no_lens_text():
    printed = succeed(f"field --screen-file line.npy --screen-spacing 0.5 --beta 1 {POINT}")
    expected = lf.field_1d(lf.Screen(SAMPLES[0], 0.5), kappa=2, beta=1, nu=3)
    assert table(printed)["field"] == expected


def test_a_clump_may_sit_in_the_screen_of_a_saved_spectrum():
    lens = "--lens '0.5 * screen + gaussian' --screen-file plane.npy"
    setting = "--dm 1e-6 --size 0.01 --d-lens 0.5 --d-source 1 --velocity 50 --impact 0.01"
    succeed(f"dynspec {lens} {setting} --frequencies 400,400.1 --times 0:30:4 -o a.npz -o a.fits")
    for path in ("a.npz", "a.fits"):
        assert lf.plasma.load(path).lens == 0.5 * lf.Screen(SAMPLES) + lf.Gaussian()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--lens screen", "--screen-file must name"),
        ("--lens gaussian --screen-file line.npy", "does not use --screen-file"),
        ("--lens gaussian --screen-spacing 2", "no meaning without --screen-file"),
        ("--screen-file plane.npy", "no meaning in 1D"),
        ("--lens line.npy", "a screen with --screen-file"),
        ("--screen-file absent.npy", "absent.npy"),
    ],
)
def test_a_misplaced_screen_is_refused(flags, message):
    assert message in refuse(f"field {flags} --beta 1 {POINT}")


def test_the_picture_of_a_screen_has_no_caustics_to_warn_of():
    succeed(f"map --screen-file plane.npy --beta-x 0:1:3 --beta-y 0:1:3 {POINT} -o a.png")


def test_the_time_domain_points_to_the_command_that_takes_a_screen():
    assert "amplification gives" in refuse("time-domain --screen-file plane.npy --tau 1 --y 0")
