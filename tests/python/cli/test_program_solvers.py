"""Every command that works in the plane takes the solvers of the plane."""

import numpy as np
import pytest

import lefschetz as lf
from program import refuse, succeed, table

SETTING = {"dm": 1e-6, "size": 0.02, "d_lens": 0.5, "d_source": 1}
CLUMP = "--lens gaussian --dm 1e-6 --size 0.02 --d-lens 0.5 --d-source 1"
DYNSPEC = f"dynspec {CLUMP} --velocity 50 --frequencies 1000 --times 0"
BURST = f"burst {CLUMP} --frequency 700 --sample-rate 1 --samples 8"


@pytest.mark.parametrize("method", ["polar", "surface"])
def test_the_solver_that_is_named_does_the_work(method, tmp_path):
    printed = succeed(f"amplification --lens sie:0.7 --w 1 --y 0.3 --method {method}")
    expected = lf.gw.amplification(lf.SIE(0.7), w=1, y=0.3, method=method, return_error=True)
    assert (table(printed)["field"], table(printed)["error"]) == pytest.approx(expected, abs=1e-15)

    succeed(f"{DYNSPEC} --impact 0.01 --method {method} -o", tmp_path / "a.npz")
    spectrum = lf.plasma.dynamic_spectrum(
        lf.Gaussian(), **SETTING, velocity=50, frequencies=1000, times=0, impact=0.01, method=method
    )
    assert np.array_equal(lf.plasma.load(tmp_path / "a.npz").field, spectrum.field)
    succeed(f"{BURST} --impact 0.01 --method {method} -o", tmp_path / "b.npy")


@pytest.mark.parametrize("command", [DYNSPEC, BURST])
def test_a_line_has_no_such_solver(command, tmp_path):
    assert "--method must be one of" in refuse(f"{command} --method surface -o", tmp_path / "a.png")
