"""`from_file`: rows that are no samples, the column of noise, and radial profiles."""

import numpy as np
import pytest

import lefschetz as lf
from lefschetz._lenses.fit.outliers import lone_spikes, non_samples

pytestmark = pytest.mark.filterwarnings("error")
X = np.linspace(-6, 6, 25)
PSI = 1 / (1 + X * X)


@pytest.fixture
def saved(tmp_path):
    def save(header, *columns, last=""):
        rows = [",".join(map(str, row)) for row in zip(*columns, strict=True)]
        (tmp_path / "table.csv").write_text("\n".join([header, *rows, last]))
        return tmp_path / "table.csv"

    return save


@pytest.mark.parametrize(
    ("rows", "value"),
    [
        ([8], -999),
        ([0], 9999),
        ([12], 1e20),
        ([3, 4, 5], -99.9),
    ],
)
def test_a_flag_is_named_and_left_out(saved, rows, value):
    psi = PSI.copy()
    psi[rows] = value
    with pytest.warns(UserWarning, match=f"line {rows[-1] + 2} .*left out") as caught:
        lens = lf.from_file(saved("x,psi", X, psi))
    assert caught[0].filename == __file__
    assert lens.psi(X) == pytest.approx(PSI, abs=1e-9)


@pytest.mark.parametrize("last", [f"Total,0,{PSI.sum()}", f"all,{(X + 9).sum()},{PSI.sum()}"])
def test_a_summary_row_is_named_and_left_out(saved, last):
    with pytest.warns(UserWarning, match="line 27 .*left out"):
        lens = lf.from_file(saved("n,x,psi", ["p"] * len(X), X + 9, PSI, last=last))
    assert lens.psi(9) == pytest.approx(1)


@pytest.mark.parametrize(("row", "value"), [(24, -1), (11, 8), (5, 0.75)])
def test_a_lone_peak_is_refused_with_its_line(saved, row, value):
    psi = np.where(np.arange(25) == row, value, PSI)
    with pytest.raises(ValueError, match=f"line {row + 2} .*far from its neighbours.*real peak"):
        lf.from_file(saved("x,psi", X, psi))


@pytest.mark.parametrize(
    ("baseline", "row"), [(0 * X, 18), (0 * X + 5, 0), (np.exp(-X * X / 2) / 3, 12)]
)
def test_a_peak_of_one_sample_is_refused_on_a_flat_baseline_or_on_a_summit(saved, baseline, row):
    with pytest.raises(ValueError, match=f"line {row + 2} .*far from its neighbours"):
        lf.from_file(saved("x,psi", X, baseline + (np.arange(25) == row)))


def test_sound_samples_are_never_taken_for_bad_rows():
    random = np.random.default_rng(0)
    shapes = [
        np.tanh,
        lambda x: np.sign(x - 3),
        lambda x: np.exp(-x * x / 2),
        lambda x: np.exp(-abs(x)),
        np.cos,
    ]
    shapes += [lambda x: 1 / (1 + x * x)]
    for count in (7, 9, 13, 25, 60, 400):
        for x in (
            np.linspace(-8, 8, count),
            np.linspace(0, 6, count),
            np.geomspace(0.01, 9, count),
        ):
            for f in shapes:
                for noise in (0, 0.03, 0.1 * f(x)):
                    psi = f(x) + noise * random.normal(size=count)
                    assert not non_samples(x, psi), (count, f, noise)
                    assert not lone_spikes(x, psi, 0, []), (count, f, noise)


def test_a_third_column_gives_the_noise(saved):
    sigma = np.where(np.arange(25) % 3, 1e-6, 1e-2)
    psi = PSI + sigma * np.random.default_rng(0).normal(size=25)
    expected = lf.from_samples(X, psi, sigma).poles
    assert lf.from_file(saved("x,psi,error", X, psi, sigma)).poles == expected
    assert lf.from_file(saved("a,b,c", sigma, X, psi), columns=(1, "c", "a")).poles == expected
    with pytest.raises(ValueError, match="line 2: the noise is 0"):
        lf.from_file(saved("a,b,c", X, psi, 0 * PSI), columns=(0, 1, 2))
    with pytest.raises(ValueError, match="line 3: the noise is -1"):
        lf.from_file(saved("x,psi,error", X, psi, np.where(X[1] == X, -1, sigma)))
    with pytest.raises(ValueError, match="given twice"):
        lf.from_file(saved("a,b,c", X, psi, sigma), 0.1, columns=(0, 1, 2))


def test_the_units_in_a_header_are_shown_and_convert_the_noise(saved):
    psi = PSI + 1e-3 * np.random.default_rng(0).normal(size=25)
    lens = lf.from_file(saved("x (arcsec),psi (m),error (mm)", X, psi, 4 + 0 * X))
    assert "[-6, 6] arcsec" in repr(lens)
    assert lens.fit_error == pytest.approx(lf.from_samples(X, psi, 4e-3).fit_error)


def test_samples_that_may_be_a_radial_profile_must_say(saved):
    r, psi = X[12:], PSI[12:]
    with pytest.raises(ValueError, match=r"radial=True.*radial=False"):
        lf.from_file(saved("day,dm", r, psi))
    for radii in (r, np.linspace(0.3, 6, 200)):
        with pytest.raises(ValueError, match=r"radial=True.*radial=False"):
            lf.from_samples(radii, 1 / (1 + radii**2))
    assert lf.from_file(saved("r [AU],psi", r, psi)).psi(-1) == pytest.approx(0.5)
    assert "mirrored" not in repr(lf.from_file(saved("r,psi", r, psi), radial=False))
    assert "mirrored" in repr(lf.from_file(saved("radius,psi", r + 2, psi)))
    for name in ("x", "offset"):
        with pytest.raises(ValueError, match=r"radial=True.*radial=False"):
            lf.from_file(saved(f"{name},psi", X + 6, PSI))
    with pytest.raises(ValueError, match=r"radial=True.*radial=False"):
        lf.from_samples(X + 6, PSI)
    assert lf.from_file(saved("day,dm", X + 6, PSI)).psi(-6) < 0.1  # an event in time is no ring
    ring = lf.from_samples(X + 6, PSI, radial=True)
    assert ring.psi(-6) == pytest.approx(1, abs=ring.fit_error)
    with pytest.raises(ValueError, match="a radius is not negative"):
        lf.from_samples(X, PSI, radial=True)
