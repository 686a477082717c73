"""`lefschetz thimbles` prints, saves and draws the images of one integral."""

import json

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import lefschetz as lf
from program import record_figures, refuse, succeed

LINE = "thimbles --lens lorentzian --kappa 10 --beta 5"


def columns(text):
    header, *rows = (line.split() for line in text.partition("\n\n")[0].splitlines())
    return dict(zip(header, zip(*rows, strict=True), strict=True))


def saved(line, tmp_path):
    def refuse_constant(name):
        raise AssertionError(f"{name} is not JSON")

    succeed(line, "-o", tmp_path / "a.json")
    return json.loads((tmp_path / "a.json").read_text(), parse_constant=refuse_constant)


def test_the_table_has_the_images_of_the_papers_figure():
    table = columns(succeed(LINE))
    z = np.array([complex(text) for text in table["z"]])
    effective = z[np.equal(table["effective"], "yes")]
    assert (z.size, effective.size) == (5, 4)
    assert_allclose(effective[effective.imag != 0], [-0.6887356 - 1.5859119j], atol=1e-7)


def test_the_printed_parts_add_up_to_the_printed_field():
    text = succeed(LINE, "--nu", 0.3)
    field = complex(text.split("field: ")[1].split(",")[0])
    assert_allclose(field, lf.field_1d(lf.Lorentzian(), kappa=10, beta=5, nu=0.3), atol=1e-9)
    assert_allclose(sum(map(complex, columns(text)["contribution"])), field, atol=1e-6)


def test_json_holds_the_contour_of_the_method_and_the_limits(tmp_path):
    content = saved(f"{LINE} --limits -1:inf --method image-flow", tmp_path)
    limits = (-1, np.inf)
    traced = lf.thimbles(lf.Lorentzian(), kappa=10, beta=5, limits=limits, method="image-flow")
    assert (content["format_version"], content["limits"]) == (1, [-1, None])
    assert [complex(*i["z"]) for i in content["images"]] == [i.z for i in traced.images]
    for piece, expected in zip(content["contour"], traced.contour, strict=True):
        assert_array_equal(np.dot(piece, [1, 1j]), expected)


def test_a_cusp_is_one_image_of_three(tmp_path):
    line = "thimbles --lens lorentzian --kappa -0.5 --beta 0"
    assert "3" in columns(succeed(line))["multiplicity"]
    assert [i["magnification"] for i in saved(line, tmp_path)["images"]].count(None) == 1


def test_theta_takes_a_ray(tmp_path):
    line = "thimbles --lens simg:4 --kappa -10 --beta 1 --beta-y 5 --theta 0.5 --nu 2"
    content = saved(line, tmp_path)
    ray = lf.radial_thimbles(lf.SimG(4), kappa=-10, beta_x=1, beta_y=5, theta=0.5)
    assert len(content["images"]) == 17
    assert complex(*content["field"]) == ray.field(2)


def test_the_picture_heeds_its_flags(tmp_path, monkeypatch):
    figures = record_figures(monkeypatch)
    succeed(LINE, "-o", tmp_path / "a.png")
    succeed(f"{LINE} --landscape none --flow-lines 3 --extent -2,7,-3,1 -o", tmp_path / "a.png")
    usual, changed = (figure.axes[0] for figure in figures)
    assert changed.axis() == (-2, 7, -3, 1)
    assert (len(usual.collections), len(changed.collections)) == (1, 0)
    labels = [{line.get_label() for line in ax.lines} for ax in (usual, changed)]
    assert ["flow lines" in each for each in labels] == [False, True]


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--beta 0:1:5", "--beta: '0:1:5' is not a number"),
        ("--beta-y 1", "--beta-y has no meaning without --theta"),
        ("--tol 1e-3", "--tol has no meaning without --nu"),
        ("--theta 1 --limits 0:1", "takes no --limits"),
        ("--lens lorentzian.shifted(0,1)", "Choose a ray with --theta"),
        ("--method auto", "unknown method"),
        ("--flow-lines 1e9", "from 0 to 1,000"),
        ("--extent 1,0,0,1", "LEFT,RIGHT,BOTTOM,TOP"),
    ],
)
def test_flags_that_do_not_go_together_are_refused(flags, message):
    assert message in refuse(f"{LINE} {flags}")
