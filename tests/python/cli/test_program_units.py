"""Flags and job keys take units, and users' text stays text in a picture."""

import numpy as np
import pytest

import lefschetz as lf
from lefschetz._cli import values
from program import refuse, succeed, table

WAVE = "amplification --lens point-mass --y 0.3"


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("1.4 GHz", 1400),
        ("1e6kHz", 1000),
        ("1.4e3", 1400),
        ("0:5E+4:2", [0, 5e4]),
        ("1:2:3 GHz", [1000, 1500, 2000]),
        ("1:100:3:log GHz", [1e3, 1e4, 1e5]),
        ("1:100:3:log", [1, 10, 100]),
        ("800 MHz:1.2 GHz:3, 2e9 1/s", None),
        ("800 MHz:1.2 GHz:3, 2e9 s^-1", [800, 1000, 1200, 2000]),
        ("1,1.4 GHz", None),
        ("1:2 GHz:3", None),
        ("1 MHz:2 MHz:3 GHz", None),
        ("1 AU", None),
        ("1 bananas", None),
        ("1e308 GHz", None),
        ("1 Hz*10**999999999", None),
    ],
)
def test_values_with_units(text, expected):
    if expected is None:
        with pytest.raises(ValueError, match=r"unit|number"):
            values.axis(text, "MHz")
    else:
        np.testing.assert_allclose(values.axis(text, "MHz").array(), expected, rtol=1e-15)


def test_flags_and_job_keys_take_units(tmp_path):
    expected = table(succeed(f"{WAVE} --mass 2000 --frequencies 500,1000"))["field"]
    flags = succeed(f"{WAVE} --mass '2e3 Msun' --frequencies '0.5:1:2 kHz'")
    (tmp_path / "job.toml").write_text(
        'version = 1\ncommand = "amplification"\nlens = "point-mass"\ny = 0.3\n'
        'mass = "2000 solMass"\nfrequencies = ["500 Hz", "1 kHz"]\n'
    )
    for printed in (flags, succeed("run", tmp_path / "job.toml")):
        np.testing.assert_allclose(table(printed)["field"], expected, rtol=1e-12)
    assert "--mass: 'AU' is not a unit that converts" in refuse(
        f"{WAVE} --mass 2AU --frequencies 1"
    )
    assert "--w: '1 Hz' is not a number" in refuse(f"{WAVE} --w '1 Hz'")


def test_the_flags_of_a_plasma_lens_take_units(tmp_path):
    flags = (
        "--dm '5e-3 pc / dm3' --size '0.02 AU' --d-lens 500pc --d-source '1000 pc' "
        "--velocity '5e4 m/s' --frequencies '0.8:0.9:2 GHz' --times '0:1:3 min'"
    )
    succeed(f"dynspec --lens gaussian {flags} -o", tmp_path / "a.npz")
    spectrum = lf.plasma.load(tmp_path / "a.npz")
    expected = {"dm": 5e-6, "size": 0.02, "d_lens": 0.5, "d_source": 1, "velocity": 50}
    assert {name: spectrum.settings[name] for name in expected} == pytest.approx(expected)
    assert [*spectrum.frequencies, *spectrum.times] == pytest.approx([800, 900, 0, 30, 60])


@pytest.mark.parametrize("name", ["$_$.csv", r"\$_\$.csv", r"a\$^{.csv", r"\\$\frac$.csv"])
def test_any_name_of_a_file_can_head_a_picture(name, tmp_path):
    x = np.linspace(-20, 20, 81)
    np.savetxt(tmp_path / name, np.c_[x, 1 / (1 + x * x)])
    command = "field --kappa 1 --beta 0:1:3 --nu 1 --lens-file"
    succeed(command, tmp_path / name, "-o", tmp_path / "a.png")
    assert (tmp_path / "a.png").stat().st_size
