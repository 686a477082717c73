"""The program reaches many clumps, turbulence, two screens and bursts."""

from pathlib import Path

import astropy.units as u
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import lefschetz as lf
from program import record_figures, refuse, succeed

PLACE = "--dm 1e-6 --size 0.02 --d-lens 0.3 --d-source 1"
DYNSPEC = (
    f"dynspec {PLACE} --velocity 50 --frequencies 800,800.1 --times 0:30:4 --tol 1e-4 -o a.npz"
)
FAR = "--far-dm 2e-6 --far-size 0.03 --far-d-lens 0.7 --far-velocity -20"
BURST = f"burst --lens gaussian {PLACE} --offset 0.03 --frequency 800 --sample-rate 50"


@pytest.fixture(autouse=True)
def _in_a_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_clumps_are_copies_of_one_shape():
    succeed(
        f"{DYNSPEC} --clumps -3,0,4 --clumps-weights 1,-2,3 --clumps-widths 0.5 "
        "--clumps-shape lorentzian"
    )
    clumps = (w * lf.Lorentzian().scaled(0.5).shifted(x) for x, w in [(-3, 1), (0, -2), (4, 3)])
    assert lf.plasma.load("a.npz").lens == sum(clumps)


def test_turbulence_takes_its_keywords_and_adds_to_other_lenses():
    keywords = {"spacing": 0.5, "index": 3.5, "inner": 0.3, "axial_ratio": 2, "angle": 1, "seed": 7}
    keywords["outer"] = 4
    flags = [f"--turbulence-{key.replace('_', '-')}={value}" for key, value in keywords.items()]
    succeed(f"{DYNSPEC} --impact 0 --lens 0.1*turbulence --turbulence 8,16", *flags)
    assert lf.plasma.load("a.npz").lens == 0.1 * lf.plasma.turbulence((8, 16), **keywords)


def test_a_job_lists_its_layers_as_tables(tmp_path):
    page = (Path(__file__).parents[3] / "docs" / "sightline.md").read_text(encoding="utf-8")
    job = page.split("```toml\n")[1].split("```")[0].replace(":64", ":1").replace(":16", ":1")
    (tmp_path / "job.toml").write_text(job)
    succeed("run job.toml")
    clump = lf.plasma.Layer(lf.Gaussian(), dm=2e-3, size=0.4, d_lens=1, offset=1.3, velocity=30)
    layers = clump, lf.gw.Layer(lf.SIS(), mass=10, z=0.1, impact=2000)
    saved = lf.plasma.load("two.fits")
    assert saved.settings["layers"] == layers
    axes = {"frequencies": saved.frequencies * u.MHz, "times": saved.times, "tol": 1e-3}
    sight = lf.Sightline(layers, z_source=0.2)
    assert_array_equal(saved.field, sight.dynamic_spectrum(**axes).field)
    (tmp_path / "job.toml").write_text(job.replace("mass =", "mas ="))
    assert "mass" in refuse("run job.toml")


def test_far_flags_make_a_second_layer():
    np.save("far.npy", samples := np.sin(np.arange(9.0)))
    succeed(
        f"{DYNSPEC} --lens gaussian --offset 0.01 {FAR} --far-angle 1 --far-screen-file far.npy"
    )
    near = lf.plasma.Layer(lf.Gaussian(), dm=1e-6, size=0.02, d_lens=0.3, velocity=50, offset=0.01)
    far = lf.plasma.Layer(lf.Screen(samples), dm=2e-6, size=0.03, d_lens=0.7, velocity=-20, angle=1)
    saved = lf.plasma.load("a.npz")
    assert saved.settings == {"near": near, "far": far, "d_source": 1}
    axes = {"frequencies": saved.frequencies, "times": saved.times}
    assert_array_equal(saved.field, lf.plasma.two_screens(**saved.settings, **axes, tol=1e-4).field)


def test_two_channels_are_curves_under_their_parameters_and_a_table(monkeypatch):
    figures = record_figures(monkeypatch)
    succeed(f"{DYNSPEC} --lens gaussian -o a.png -o a.csv")
    (ax,) = figures[0].axes
    assert [line.get_label() for line in ax.lines] == ["800 MHz", "800.1 MHz"]
    assert "dm = 1e-06" in ax.get_title()
    intensity = np.genfromtxt("a.csv", delimiter=",", names=True)["intensity"]
    assert_array_equal(intensity, lf.plasma.load("a.npz").intensity.ravel())


def test_a_file_of_voltages_is_lensed():
    np.save("in.npy", voltage := np.exp(1j * np.arange(128.0) ** 2).reshape(2, 64))
    succeed(f"{BURST} --voltage in.npy -o out.npy")
    place = {"dm": 1e-6, "size": 0.02, "d_lens": 0.3, "d_source": 1, "offset": 0.03}
    expected = lf.plasma.lensed(voltage, lens=lf.Gaussian(), **place, frequency=800, sample_rate=50)
    assert_array_equal(np.load("out.npy"), expected)


def test_channels_of_a_lower_sideband_are_lensed_along_the_axis_given():
    np.save("in.npy", voltage := np.exp(1j * np.arange(768.0) ** 2).reshape(128, 2, 3))
    assert "--axis 0" in refuse(f"{BURST} --voltage in.npy -o out.npy")
    line = f"burst --lens gaussian {PLACE} --frequency 800,804 --sample-rate -4"
    succeed(f"{line} --voltage in.npy --axis 0 -o out.npy -o out.png")
    place = {"lens": lf.Gaussian(), "dm": 1e-6, "size": 0.02, "d_lens": 0.3, "d_source": 1}
    expected = lf.plasma.lensed(voltage, **place, frequency=[[800], [804]], sample_rate=-4, axis=0)
    assert_array_equal(np.load("out.npy"), expected)
    succeed(f"{line} --samples 16 -o impulses.npy")
    assert np.load("impulses.npy").shape == (2, 16)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        (f"{DYNSPEC} --lens turbulence", "which --turbulence must name"),
        (f"{DYNSPEC} --turbulence 1e5,1e5", "too large"),
        (f"{DYNSPEC} --turbulence 8 --turbulence-index 5", "index must lie between 2 and 4"),
        (f"{DYNSPEC} --lens gaussian --turbulence-seed 1", "no meaning without --turbulence"),
        (f"{DYNSPEC} --clumps 0,1 --clumps-widths 1,2,3", "--clumps-widths has 3 values for 2"),
        (f"{DYNSPEC} --clumps 0:1:1e6", "limit is 10,000 clumps"),
        (f"{DYNSPEC} --lens gaussian --angle 1", "--angle has no meaning without a far layer"),
        (f"{DYNSPEC} --lens gaussian --far-lens gaussian", "needs --far-dm, --far-size"),
        (f"{DYNSPEC} --lens gaussian {FAR}", "give --far-lens or --far-lens-file"),
        (f"{DYNSPEC} --lens gaussian {FAR} --impact 0", "--impact has no meaning with a far layer"),
        (f"{DYNSPEC} --lens gaussian {FAR} --far-clumps 0 --far-size 0", "--far-size must be"),
        (f"{BURST} -o a.npy", "give either --voltage, or --samples"),
    ],
)
def test_a_bad_request_is_refused_in_the_users_words(line, message):
    assert message in refuse(line)
