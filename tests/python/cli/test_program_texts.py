"""The texts of ranges and lenses."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lefschetz as lf
from lefschetz._cli.values import axis
from lefschetz._lenses.text import parse_lens

L, G = lf.Lorentzian(), lf.Gaussian()


def lens(text):
    return parse_lens(text, file=lambda: lf.SimG(7))


@pytest.mark.parametrize(
    ("text", "values"),
    [
        ("-1e-3", -0.001),
        ("\N{MINUS SIGN}5.", -5.0),
        ("1.E+2", 100.0),
        ("-1:1:5", [-1, -0.5, 0, 0.5, 1]),
        (" 3 : 1 : 3e0 ", [3, 2, 1]),
        ("2:7:1", [2]),
        ("1:100:3:log", [1, 10, 100]),
        ("-100:-1:3:log", [-100, -10, -1]),
        ("5, 0:1:2, 5", [5, 0, 1, 5]),
    ],
)
def test_an_axis_has_the_values_written(text, values):
    assert axis(text).size == np.size(values)
    assert_allclose(axis(text).array(), np.array(values, float), rtol=1e-15, strict=True)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "missing"),
        ("1,", "missing"),
        ("1:2", "not START:STOP:COUNT"),
        ("1:2:3:4", "not START:STOP:COUNT"),
        ("0:1:0.1", "not a whole number"),
        ("0:1:0", "not a whole number"),
        ("0:1:-3", "not a whole number"),
        ("0:1:5:log", "reaches zero"),
        ("-1:1:5:log", "reaches zero"),
        ("-1e308:1e308:3", "wider"),
        ("1e999", "not a finite"),
        ("1_0", "not a number"),
        ("0x10", "not a number"),
    ],
)
def test_a_bad_axis_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        axis(text)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("Lorentzian", L),
        ("simg", lf.SimG(4)),
        ("simg:6", lf.SimG(6)),
        ("rational:1,-.5/1, 0, 2e0", lf.Rational([1, -0.5], [1, 0, 2])),
        ("-gaussian", -G),
        ("gaussian-1e-2*lorentzian", G + -0.01 * L),
        ("gaussian +\n -2 * lorentzian", G + -2 * L),
        ("simg:2.scaled(3).shifted(-1)", lf.SimG(2).scaled(3).shifted(-1)),
        ("gaussian.shifted(1) * 2 - simg:2*.5", G.shifted(1) * 2 + lf.SimG(2) * -0.5),
        ("simg:2+simg:3", lf.SimG(2) + lf.SimG(3)),
        ("2*(gaussian+lorentzian).scaled(1,2).rotated(3)", 2 * (G + L).scaled(1, 2).rotated(3)),
        ("file.shifted(1, 2)", lf.SimG(7).shifted(1, 2)),
    ],
)
def test_lens_text_gives_the_lens_that_python_would(text, expected):
    assert lens(text) == expected


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "expected the name of a lens at the end"),
        ("lorenzian", "did you mean 'lorentzian'?"),
        ("gaussian.shift(1)", "did you mean 'shifted'?"),
        ("gaussian:2", "1 number does not fit gaussian"),
        ("cis", "0 numbers do not fit cis:CORE"),
        ("simg:2.5", "whole number"),
        ("SimG(4)", "write simg[:KMAX]"),
        ("rational:1,0,1", "'/' and the denominator"),
        ("sie:0.7/2", "'/' at character 8 cannot divide. Write a fraction as a decimal"),
        ("gaussian / 2", "'/' at character 10 cannot divide"),
        ("1/2 * gaussian", "or weigh the lens, as in 0.5 * sie:0.7"),
        ("gaussian.scaled(1/3)", "'/' at character 18 cannot divide"),
        ("2 gaussian", "expected '*' after the weight at character 3"),
        ("gaussian lorentzian", "character 10, 'lorentzian'"),
        ("(gaussian", "expected ')' at the end"),
        ("gaussian.scaled(0)", "width must be positive"),
        ("1e999*gaussian", "not a finite"),
        ("__import__('os').getcwd()", "expected the name of a lens at character 1"),
        ("gaussian.psi(1)", "unknown change of a lens 'psi'"),
        pytest.param("(" * 5000, "nest deeper", id="deep"),
        pytest.param("gaussian" + ".shifted(1)" * 5000, "changed more often", id="changes"),
        pytest.param("+gaussian" * 5000, "more shapes", id="shapes"),
        pytest.param("9" * 200_000, "longer than", id="long"),
    ],
)
def test_bad_lens_text_is_refused_with_its_place(text, cause):
    with pytest.raises((ValueError, TypeError), match=re.escape(cause)):
        lens(text)
