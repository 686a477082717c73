"""`lefschetz map` hands over what `field_2d` computes."""

import numpy as np
import pytest
from astropy.io import fits
from astropy.wcs import WCS
from numpy.testing import assert_allclose, assert_array_equal

import lefschetz as lf
from program import record_figures, refuse, run, succeed, table

MAP = "map --lens simg:4.shifted(1,0.5) --kappa -10 --beta-x -6:8:8 --beta-y -6:7:5 --nu 1"
X, Y = np.linspace(-6, 8, 8), np.linspace(-6, 7, 5)


def field(nu=1):
    lens = lf.SimG(4).shifted(1, 0.5)
    return lf.field_2d(lens, kappa=-10, beta_x=X, beta_y=Y[:, None], nu=nu)


def test_npz_has_y_down_and_x_across(tmp_path):
    succeed(MAP, "--nu", "1,2", "-o", tmp_path / "a.npz")
    with np.load(tmp_path / "a.npz") as saved:
        assert saved["axes"].tolist() == ["nu", "beta_y", "beta_x"]
        assert_allclose(saved["field"], [field(1), field(2)], atol=1e-9)


def test_fits_has_the_field_and_coordinates_that_astropy_reads(tmp_path):
    succeed(MAP, "-o", tmp_path / "a.fits")
    with fits.open(tmp_path / "a.fits") as units:
        units.verify("exception")
        assert_array_equal(units[0].data, abs(field()) ** 2)
        assert_array_equal(units["RE"].data + 1j * units["IM"].data, field())
        assert_allclose(WCS(units[0].header).pixel_to_world_values(3, 1), (X[3], Y[1]), atol=1e-12)
        about = [units[0].header[key] for key in ("FORMATV", "LENS", "KAPPA", "NU")]
        assert about == [1, "simg:4.shifted(1,0.5)", -10, 1]


@pytest.mark.parametrize(
    ("text", "lens"),
    [
        ("gaussian", lf.Gaussian()),
        ("point-mass", lf.PointMass()),
        ("sis", lf.SIS()),
        ("cis:0.2", lf.CIS(0.2)),
        ("nfw:1", lf.NFW(1)),
        ("PointMass+shear:0.1,-0.05,0.2", lf.PointMass() + lf.Shear(0.1, -0.05, 0.2)),
    ],
)
def test_every_lens_has_a_name(text, lens):
    row = table(succeed(f"map --lens {text} --kappa -1 --beta-x 0.3 --beta-y 0.1 --nu 2"))
    assert_allclose(row["field"], [lf.field_2d(lens, kappa=-1, beta_x=0.3, beta_y=0.1, nu=2)])


def test_a_table_is_a_round_lens(tmp_path):
    x = np.linspace(-8, 8, 200)
    np.savetxt(tmp_path / "psi.txt", np.column_stack([x, np.exp(-x * x / 2)]))
    line = "map --kappa -1 --beta-x 0.3 --beta-y 0.1 --nu 2 --tol 1e-4 --lens-file"
    expected = lf.field_2d(lf.Gaussian(), kappa=-1, beta_x=0.3, beta_y=0.1, nu=2)
    assert_allclose(table(succeed(line, tmp_path / "psi.txt"))["field"], [expected], atol=1e-4)


def test_the_picture_has_a_panel_a_frequency_with_caustics_and_a_colour_bar(tmp_path, monkeypatch):
    figures = record_figures(monkeypatch)
    succeed(MAP, "--nu", "1,2", "--scale", "linear", "-o", tmp_path / "a.png")
    _, second, bar = figures[0].axes
    assert (second.get_title(), bar.get_ylabel()) == (r"$\nu$ = 2", "magnification $|E|^2$")
    assert_allclose(second.images[0].get_array(), abs(field(2)) ** 2, atol=1e-8)
    x, y = second.lines[-1].get_data()
    assert_allclose(np.hypot(x - 1, y - 0.5), 5.10076, atol=1e-5)


def test_caustics_may_be_left_out_and_never_cost_the_map(tmp_path, monkeypatch):
    def fail(*_, **__):
        raise RuntimeError("too many curves")

    monkeypatch.setattr("lefschetz._cli.map_picture.caustics", fail)
    figures = record_figures(monkeypatch)
    succeed(MAP, "--no-caustics", "-o", tmp_path / "a.png")
    outcome = run(MAP, "-o", tmp_path / "a.png")
    assert outcome == (0, "", "lefschetz: warning: the caustics are left out: too many curves\n")
    assert [len(figure.axes[0].images) for figure in figures] == [1, 1]


def test_one_row_of_sources_is_drawn_as_a_curve(tmp_path, monkeypatch):
    figures = record_figures(monkeypatch)
    succeed(MAP, "--beta-y", Y[1], "-o", tmp_path / "a.png")
    assert_allclose(figures[0].axes[0].lines[0].get_data(), (X, abs(field()[1]) ** 2), atol=1e-8)


def test_too_many_panels_are_refused(tmp_path):
    assert "up to 12 maps" in refuse(MAP, "--nu", "1:2:13", "-o", tmp_path / "a.png")


def test_without_beta_y_the_sources_lie_on_the_x_axis():
    rows = table(succeed("map --lens sis.shifted(0,1) --kappa -1 --beta-x 1,2 --nu 2"))
    expected = lf.field_2d(lf.SIS().shifted(0, 1), kappa=-1, beta_x=[1, 2], nu=2)
    assert_allclose(rows["field"], expected)
