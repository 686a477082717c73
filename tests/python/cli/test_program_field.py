"""`lefschetz field` hands over what `field_1d` computes."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lefschetz as lf
from program import CURVE, record_figures, refuse, run, succeed, table

BETA = np.linspace(-2, 2, 5)


def curve(**options):
    return lf.field_1d(lf.Lorentzian(), kappa=10, beta=BETA, nu=3, **options)


def test_csv_holds_every_bit():
    text = succeed(CURVE)
    columns = table(text)
    field, error = curve(return_error=True)
    assert text.startswith("kappa,beta,nu,re,im,magnification,error\n10.0,-2.0,3.0,")
    assert_array_equal(columns["beta"], BETA)
    assert_array_equal(columns["field"], field)
    assert_array_equal(columns["magnification"], abs(field) ** 2)
    assert_array_equal(columns["error"], error)


def test_one_point_is_one_row():
    columns = table(succeed("field --lens simg --kappa 0 --beta 1 --nu 2"))
    assert_allclose(columns["field"], [1], atol=1e-10)


def test_ranges_give_their_outer_product_with_nu_fastest(monkeypatch):
    monkeypatch.setattr("lefschetz._base.csv._BLOCK", 5)
    columns = table(succeed("field --lens lorentzian --nu 1,2 --beta -1:1:3 --kappa 4:3:2"))
    points = [(k, b, n) for k in (4, 3) for b in (-1, 0, 1) for n in (1, 2)]
    assert list(zip(columns["kappa"], columns["beta"], columns["nu"], strict=True)) == points
    expected = [lf.field_1d(lf.Lorentzian(), kappa=k, beta=b, nu=n) for k, b, n in points]
    assert_allclose(columns["field"], expected, atol=1e-9)


def test_negative_numbers_are_values():
    line = "field --lens -lorentzian --kappa -500 --beta -1e-3 --nu=-.5 --limits -inf:-1"
    expected = lf.field_1d(-lf.Lorentzian(), kappa=-500, beta=-1e-3, nu=-0.5, limits=(-np.inf, -1))
    assert_allclose(table(succeed(line))["field"], [expected], atol=1e-9)


def test_options_reach_the_library():
    columns = table(succeed(CURVE, "--tol", "1e-4", "--method", "image-flow", "--threads", "1"))
    assert_array_equal(columns["error"], curve(tol=1e-4, method="image-flow", return_error=True)[1])


def test_the_progress_bar_goes_to_standard_error():
    status, out, err = run(CURVE, "--progress")
    assert (status, out) == (0, succeed(CURVE, "--no-progress"))
    assert "100%" in err


def test_several_files_come_from_one_run(tmp_path):
    assert succeed(CURVE, "-o", tmp_path / "a.csv", "--output", tmp_path / "b.NPZ") == ""
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.csv", "b.NPZ"]
    assert (tmp_path / "a.csv").read_text() == succeed(CURVE)
    with np.load(tmp_path / "b.NPZ") as saved:
        assert_array_equal(saved["field"], curve())
        assert_array_equal(saved["beta"], BETA)
        assert saved["axes"].tolist() == ["beta"]
        assert saved["limits"].tolist() == [-np.inf, np.inf]
        keys = ("format", "format_version", "lens", "kappa", "nu", "tol", "method")
        about = [saved[key].item() for key in keys]
        assert about == ["lefschetz field", 1, "lorentzian", 10, 3, 1e-10, "auto"]


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF"), ("a.svg", b"<?xml")]
)
def test_the_picture_is_the_light_curve(tmp_path, monkeypatch, name, start):
    figures = record_figures(monkeypatch)
    succeed(CURVE, "-o", tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
    (line,) = figures[0].axes[0].lines
    assert_array_equal(line.get_data(), (BETA, abs(curve()) ** 2))


def test_a_short_axis_gives_one_curve_a_value(tmp_path, monkeypatch):
    figures = record_figures(monkeypatch)
    succeed("field --lens lorentzian --kappa 2 --beta 0,1 --nu 100:1:9:log -o", tmp_path / "a.png")
    ax = figures[0].axes[0]
    assert ax.get_xscale() == "log"
    assert ax.lines[1].get_label() == r"$\beta$ = 1"
    field = lf.field_1d(lf.Lorentzian(), kappa=2, beta=1, nu=np.geomspace(1, 100, 9))
    assert_allclose(ax.lines[1].get_ydata(), abs(field) ** 2, atol=1e-8)


def test_two_long_axes_give_an_image(tmp_path, monkeypatch):
    figures = record_figures(monkeypatch)
    succeed("field --lens lorentzian --kappa 2 --beta 3:0:11 --nu 1:2:12 -o", tmp_path / "a.png")
    beta, nu = np.meshgrid(np.linspace(0, 3, 11), np.linspace(1, 2, 12))
    field = lf.field_1d(lf.Lorentzian(), kappa=2, beta=beta, nu=nu)
    assert_allclose(figures[0].axes[0].images[0].get_array(), abs(field) ** 2, atol=1e-8)


@pytest.mark.parametrize(
    ("axes", "cause"),
    [("--beta 1", "needs a range"), ("--kappa 1:2:9 --nu 1:2:9", "two ranges, or up to 10 curves")],
)
def test_a_picture_that_cannot_be_drawn_is_refused(tmp_path, axes, cause):
    assert cause in refuse(f"{CURVE} {axes} -o", tmp_path / "a.png")


@pytest.fixture
def gaussian_table(tmp_path):
    x = np.linspace(-8, 8, 200)
    path = tmp_path / "psi.csv"
    columns = np.column_stack([x, np.cos(x), np.exp(-x * x / 2)])
    np.savetxt(path, columns, delimiter=",", header="t,other,shape", comments="")
    return path


@pytest.mark.parametrize(
    ("text", "lens"),
    [("", lf.Gaussian()), ("--lens 2*file.shifted(1)", 2 * lf.Gaussian().shifted(1))],
)
def test_a_table_is_a_lens(gaussian_table, text, lens):
    line = f"field {text} --kappa 1 --beta 0.5 --nu 2 --tol 1e-4 --lens-columns t,2 --lens-file"
    expected = lf.field_1d(lens, kappa=1, beta=0.5, nu=2)
    assert_allclose(table(succeed(line, gaussian_table))["field"], [expected], atol=1e-4)


def test_an_ambiguous_table_names_the_flag_that_settles_it(gaussian_table):
    assert "--lens-columns" in refuse("field --kappa 1 --beta 0 --nu 2 --lens-file", gaussian_table)


def test_a_table_is_never_ignored_or_overwritten(gaussian_table):
    assert "--lens does not use --lens-file" in refuse(CURVE, "--lens-file", gaussian_table)
    line = f"{CURVE} --lens file --lens-columns 0,2 --lens-file"
    assert "an input of the job" in refuse(line, gaussian_table, "-o", gaussian_table)


def test_missed_accuracy_is_status_1_with_the_result(gaussian_table):
    line = f"{CURVE} --lens file --lens-columns 0,2 --lens-noise 1e-4 --lens-file"
    status, out, err = run(line, gaussian_table)
    assert status == 1
    assert err.startswith("lefschetz: warning: 5 of 5 results may miss --tol")
    assert "return_error" not in err
    assert table(out)["error"].min() > 1e-10
