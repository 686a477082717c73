"""`lefschetz dynspec` and `lefschetz amplification` hand over what lf.plasma and lf.gw compute."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lefschetz as lf
from program import record_figures, refuse, run, succeed, table

DYNSPEC = (
    "dynspec --lens gaussian --dm 1e-6 --size 0.01 --d-lens 0.5 --d-source 1.5 --velocity 50"
    " --frequencies 1000:1100:6 --times -1e4:2e4:8"
)
EVENT = {"dm": 1e-6, "size": 0.01, "d_lens": 0.5, "d_source": 1.5, "velocity": 50}
AXES = {"frequencies": np.linspace(1000, 1100, 6), "times": np.linspace(-1e4, 2e4, 8)}
POINT_MASS = "amplification --lens point-mass --y 0.3"


@pytest.mark.parametrize(
    ("name", "more"),
    [
        ("a.npz", {}),
        ("a.fits", {"impact": 0.004, "z_lens": 0.1, "d_ls": 1.1}),
        ("a.npz", {"channel_width": 20, "sample_time": 4000, "source_size": 2}),
    ],
)
def test_a_saved_spectrum_is_the_librarys(tmp_path, name, more):
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in more.items()]
    succeed(DYNSPEC, *flags, "-o", tmp_path / name)
    saved = lf.plasma.load(tmp_path / name)
    expected = lf.plasma.dynamic_spectrum(lf.Gaussian(), **EVENT, **AXES, **more)
    assert saved.settings == expected.settings
    assert_array_equal(saved.intensity, expected.intensity)


def test_psrflux_text_has_the_date(tmp_path):
    succeed(DYNSPEC, "--mjd", 59000.5, "-o", tmp_path / "a.dynspec")
    assert "# MJD0: 59000.5\n" in (tmp_path / "a.dynspec").read_text()
    assert np.loadtxt(tmp_path / "a.dynspec").shape == (48, 6)


def test_the_picture_may_have_the_secondary_spectrum(tmp_path, monkeypatch):
    figures = record_figures(monkeypatch)
    succeed(DYNSPEC, "-o", tmp_path / "a.png")
    succeed(DYNSPEC, "--secondary", "-o", tmp_path / "a.png")
    labels = [[ax.get_ylabel() for ax in figure.axes if ax.images] for figure in figures]
    assert labels == [["frequency (MHz)"], ["frequency (MHz)", "delay (µs)"]]


def test_aliased_fringes_get_a_warning_but_no_failure(tmp_path):
    flags = "--dm 5e-4 --size 0.25 --times 2.2e6:2.4e6:8"
    status, _, err = run(f"{DYNSPEC} {flags} -o", tmp_path / "a.npz")
    assert status == 0
    assert err.startswith("lefschetz: warning: The fringes are finer than the grid")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("", "dynspec needs --output"),
        ("--d-lens 2 -o a.npz", "in front of its source"),
        ("--lens sis -o a.npz", "Give --impact"),
        ("--times 0,1,3 --secondary -o a.png", "--secondary needs an even range of --times"),
        ("--times 0,1,1 -o a.dynspec", "the same one of --times twice"),
    ],
)
def test_a_bad_observation_is_refused(tmp_path, monkeypatch, flags, message):
    monkeypatch.chdir(tmp_path)
    assert message in refuse(f"{DYNSPEC} {flags}")
    assert not list(tmp_path.iterdir())


def test_amplification_prints_f_and_not_its_conjugate():
    text = succeed(POINT_MASS, "--w", "0,10")
    assert text.startswith("y,y2,w,re,im,magnification,error\n")
    assert_allclose(table(text)["field"], [1, 1.1524872272997 - 0.9989043594337j], atol=1e-10)


def test_a_mass_turns_hertz_into_w(tmp_path):
    succeed(
        f"{POINT_MASS} --y2 0.4 --mass 500 --z-lens 1 --frequencies 20,80 -o", tmp_path / "a.npz"
    )
    w = 1.2379109e-4 * 1000 * np.array([20, 80])
    with np.load(tmp_path / "a.npz") as saved:
        assert_allclose(saved["field"], lf.gw.amplification(lf.PointMass(), w=w, y=0.5), atol=1e-5)
        assert (saved["mass"], saved["z_lens"], saved["axes"]) == (500, 1, ["frequencies"])


def test_the_picture_has_the_modulus_over_the_phase(tmp_path, monkeypatch):
    figures = record_figures(monkeypatch)
    succeed(POINT_MASS, "--w", "0.1:10:20:log", "-o", tmp_path / "a.png")
    modulus, phase = (ax.lines[0].get_ydata() for ax in figures[0].axes)
    expected = lf.gw.amplification(lf.PointMass(), w=np.geomspace(0.1, 10, 20), y=0.3)
    assert_allclose(modulus * np.exp(1j * phase), expected, atol=1e-9)


@pytest.mark.parametrize(
    "flags", ["", "--mass 1", "--frequencies 1", "--w 1 --mass 1", "--w 1 --z-lens 1"]
)
def test_amplification_needs_one_kind_of_frequency(flags):
    assert "give either --w, or --mass and --frequencies" in refuse(f"{POINT_MASS} {flags}")


def test_the_zero_of_the_phase_can_be_given():
    found = table(succeed(POINT_MASS, "--w", "10", "--phase-zero", "0"))["field"]
    assert_allclose(found, lf.field_2d(lf.PointMass(), kappa=-1, beta_x=0.3, nu=10))


def test_time_domain_prints_saves_and_draws_the_response(tmp_path, monkeypatch):
    line, figures = "time-domain --lens sis --y 0.3 --tau -1:2:7", record_figures(monkeypatch)
    expected = lf.gw.time_domain(lf.SIS(), tau=np.linspace(-1, 2, 7), y=0.3)
    header, *rows = succeed(line).splitlines()
    assert header == "y,y2,tau,response,error"
    assert_allclose(np.loadtxt(rows, delimiter=",")[:, 3], expected)
    succeed(line, "-o", tmp_path / "a.npz", "-o", tmp_path / "a.png")
    assert_allclose(np.load(tmp_path / "a.npz")["response"], expected)
    assert_allclose(figures[0].axes[0].lines[0].get_ydata(), expected / (2 * np.pi))
    assert "has no minimum" in refuse(f"{line} --lens shear:2")
