"""The benches run, compare as they say, and measure against right answers. No test is timed."""

import json
import math
import re

import numpy as np
import pytest
from numpy.testing import assert_allclose

import lefschetz as lf
from bench.peers import compare as peers
from bench.peers import (
    contests,
    plain_fft,
    plain_quadrature,
    scintillation,
    time_domain,
    trials,
    two_screens,
)
from bench.peers.contests import Contest
from bench.peers.formulas import ELLIPSE, GRAVITY, LORENTZIAN, SIMG
from bench.soak import field_edge
from bench.speed import auto, limit, methods, regression, timing
from bench.speed.workloads import SERIAL, WORKLOADS
from lefschetz import _core


@pytest.fixture
def regress(tmp_path, monkeypatch):
    """Runs the regression bench on made-up seconds, after a baseline of 10 and 20 units."""

    def run(seconds, unit, *flags):
        times = dict(zip(("spectrum", "round-map"), seconds, strict=True))
        monkeypatch.setattr(regression, "seconds_a_point", lambda *_: (times, unit))
        files = ["--baseline", tmp_path / "baseline.json", "--output", tmp_path / "run.json"]
        return regression.main([*times, *map(str, files), *flags])

    assert run((10, 20), 1, "--save-baseline") == 0
    return run


def test_a_slower_machine_is_no_regression(regress, tmp_path):
    assert regress((33, 30), 3) == 0
    saved = json.loads((tmp_path / "run.json").read_text())
    assert saved["units_a_point"] == {"spectrum": 11, "round-map": 10}


def test_a_slower_workload_is_named(regress, capsys):
    assert regress((5, 15), 0.5) == 1
    assert capsys.readouterr().out.endswith("1.3 times the baseline: round-map.\n")
    assert regress((5, 15), 0.5, "--allow", "1.6") == 0


@pytest.mark.parametrize(
    ("flags", "cause"),
    [
        (["--quick"], "made without --quick"),
        (["--baseline", "absent.json"], "--save-baseline"),
        (["--plant", "light-curve"], "--plant needs"),
        (["--plant", "spectrum", "--save-baseline"], "--plant needs"),
    ],
)
def test_a_comparison_that_would_mislead_is_refused(regress, capsys, flags, cause):
    with pytest.raises(SystemExit, match="2"):
        regress((10, 20), 1, *flags)
    assert cause in capsys.readouterr().err


def test_a_workload_without_a_baseline_is_not_passed_over(regress, tmp_path):
    with pytest.raises(ValueError, match="lacks light-curve"):
        regression.read_baseline(tmp_path / "baseline.json", ["spectrum", "light-curve"], False)


def test_a_planted_slowdown_doubles_the_work(monkeypatch):
    def by_nodes(call):
        before = _core.work()["nodes"]
        value = call()
        return _core.work()["nodes"] - before, value

    monkeypatch.setattr(timing, "timed", by_nodes)
    names = ["spectrum", "cold-simg"]
    plain, _ = timing.seconds_a_point(names, quick=True)
    planted, _ = timing.seconds_a_point(names, quick=True, twice=["spectrum"])
    assert [planted[name] / plain[name] for name in names] == [2, 1]


def test_workloads_are_timed(tmp_path):
    """The tests of memory and of work run the other serial ones."""
    names = ["spectrum", *(name for name in WORKLOADS if name not in SERIAL)]
    regression.main([*names, "--quick", "--save-baseline", "--baseline", str(tmp_path / "a.json")])
    assert list(json.loads((tmp_path / "a.json").read_text())["units_a_point"]) == names


def test_each_kind_of_workload_gets_a_limit(capsys):
    names = ["cold-gaussian", "pearcey-map", "point-mass-spectrum", "nfw-spectrum"]
    limit.main(["--quick", *names])
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("|")]
    assert [row.split()[1] for row in rows[2:]] == names


def test_auto_is_tabled_beside_the_named_solvers(capsys):
    auto.main(["--quick"])
    rows = [line for line in capsys.readouterr().out.splitlines() if "Gaussian" in line]
    assert rows
    assert all("surface" in row or "polar" in row for row in rows)


def test_the_compared_methods_agree(capsys):
    methods.main(["--quick"])
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| 1")]
    assert len(rows) == 4
    assert max(float(row.split()[-2]) for row in rows) < 1e-6


def test_the_peers_are_tabled_and_drawn(tmp_path, capsys):
    peers.main(["--quick", "--plot", str(tmp_path / "peers.png")])
    assert (tmp_path / "peers.png").read_bytes().startswith(b"\x89PNG")
    table = capsys.readouterr().out
    assert table.count("| problem |") == 1
    assert table.count("| 1e-4 |") == table.count("| 1e-10 |") == 10


def test_single_problems_are_tabled_and_a_wrong_name_lists_them(capsys):
    peers.main(["--quick", "nfw"])
    assert capsys.readouterr().out.count("| 1e-4 |") == 1
    with pytest.raises(SystemExit, match="2"):
        peers.main(["--quick", "NFW"])
    assert "sis, nfw, binary" in capsys.readouterr().err


def test_the_table_marks_the_winner_a_miss_and_a_sample():
    made_up = {"lefschetz": [(2, 1e-11)], "FFT": [(1, 1e-5)], "plind": [(9, 1e-3)], "GLoW": []}
    found = {name: [trials.Trial(*pair) for pair in pairs] for name, pairs in made_up.items()}
    others = "plind: 1e-3 in ≈9 s; GLoW: no answer †"
    assert list(peers.rows([trials.Result("made up", found, {"GLoW"}, {"plind": 5})])) == [
        ["made up", "1e-4", "2 s", "n/a", "**1 s**", others],
        ["", "1e-10", "**2 s**", "n/a", "1e-5 in 1 s", others],
    ]


def test_a_sample_is_held_against_its_own_points_and_its_time_is_scaled(monkeypatch):
    monkeypatch.setattr(trials, "fastest", lambda call, patience: (1, call()))
    values = np.arange(12.0)
    contenders = {"all": [lambda: values], "sample": [lambda: values[::3]]}
    contest = Contest("made up", lambda: values[::2], contenders, {"sample": 3}, 2)
    assert trials.hold(contest, math.inf).trials == {"all": [(1, 0)], "sample": [(3, 0)]}


def test_the_time_domain_is_tabled(capsys):
    time_domain.main(["--quick"])
    rows = [line for line in capsys.readouterr().out.splitlines() if "| lefschetz |" in line]
    assert len(rows) == 5
    assert max(float(row.split()[-2]) for row in rows) < 1e-6


def test_two_screens_and_turbulence_are_tabled(capsys):
    two_screens.main(["--quick"])
    row = next(line for line in capsys.readouterr().out.splitlines() if "parallel" in line)
    assert float(row.split("|")[3]) < 1e-6
    scintillation.main(["--quick", "--mb2", "2"])
    assert "\n| 2 | " in capsys.readouterr().out


def test_the_edge_of_a_field_shows_about_as_the_rule_says(capsys):
    field_edge.main(["--fields", "1", "--counts", "30", "--kinds", "0"])
    ratios = re.findall(r"\(([\d.]+)\)", capsys.readouterr().out)
    assert [0.05 < float(ratio) < 2 for ratio in ratios] == [True] * 3


def test_a_trial_has_its_true_error_and_a_failure_has_none():
    calls = [lambda: [math.nan, 4], lambda: [0.6, 4], lambda: [0.5, 4.1]]
    result = trials.hold(Contest("made up", lambda: [0.5, 4], {"peer": calls}), patience=math.inf)
    assert_allclose([trial.error for trial in result.trials["peer"]], [math.inf, 0.1, 0.025])


def test_a_contender_that_gives_up_keeps_its_trials_and_is_marked():
    def give_up():
        raise TimeoutError

    contenders = {"slow": [lambda: 1.1, give_up], "exact": [lambda: 1, give_up]}
    result = trials.hold(Contest("made up", lambda: 1, contenders), patience=math.inf)
    assert [len(each) for each in result.trials.values()] == [1, 1]
    assert result.out_of_time == {"slow"}


def test_a_contender_counts_with_its_fastest_trial_that_is_accurate_enough():
    made_up = [trials.Trial(*pair) for pair in [(1, 1e-2), (5, 1e-7), (3, 1e-9), (0.5, math.inf)]]
    assert [trials.time_to_reach(e, made_up) for e in (1e-2, 1e-6, 1e-10)] == [1, 3, math.inf]
    assert trials.frontier(made_up) == [(1, 1e-2), (3, 1e-9)]


@pytest.mark.parametrize(("kappa", "nu"), [(10, 0.05), (10, 30), (-40, 2)])
def test_the_plain_methods_are_right_on_a_line(kappa, nu):
    beta = np.linspace(-3, 9, 14)
    field = lf.field_1d(lf.Lorentzian(), kappa=kappa, beta=beta, nu=nu)
    points = [plain_quadrature.field_1d(LORENTZIAN, kappa, b, nu, 1.3) for b in beta]
    curve = plain_quadrature.light_curve(LORENTZIAN, kappa, beta, nu, 1.3)
    by_fft = plain_fft.field_1d(LORENTZIAN, kappa, beta, nu, 12)
    assert_allclose([points, curve, by_fft], [field] * 3, rtol=0, atol=1e-9)


@pytest.mark.parametrize("formula", [SIMG, ELLIPSE])
def test_the_plain_methods_are_right_in_the_plane(formula):
    beta = np.linspace(-2, 3, 6)
    field = lf.field_2d(formula.lens(), kappa=-2, beta_x=beta, beta_y=beta[:, None], nu=4)
    assert_allclose(plain_fft.field_2d(formula, -2, beta, 4, 12), field, rtol=0, atol=1e-9)
    assert_allclose(plain_fft.field_2d(formula, -2, beta, 4, 4.5), field, rtol=0, atol=1e-4)
    quadrature = plain_quadrature.round_map if formula is SIMG else plain_quadrature.field_2d
    assert_allclose(quadrature(formula, -2, beta, 4, 1.3), field, rtol=0, atol=1e-9)


@pytest.mark.parametrize(
    "contest",
    [
        lambda: contests.point(10, 5, 1),
        lambda: contests.light_curve(33, 10),
        lambda: contests.square_map(ELLIPSE, -2, 3, 7, 3),
        lambda: contests.square_map(SIMG, -10, 10, 8, 1),
    ],
    ids=["point", "light curve", "odd map", "even map"],
)
def test_the_plain_methods_reach_the_tight_error_in_their_contests(contest):
    made = contest()
    for name in (contests.OURS, contests.QUADRATURE, contests.FFT):
        assert_allclose(made.contenders[name][-1](), made.exact(), rtol=0, atol=trials.TIGHT)


@pytest.mark.parametrize(
    "contest",
    [
        lambda: contests.two_masses(np.geomspace(0.01, 10, 10)),
        lambda: contests.stars(4, np.linspace(0.05, 1, 5)),
        lambda: contests.turbulent_screen(2, 32, 4, 2),
    ],
    ids=["two masses", "stars", "screen"],
)
def test_the_references_for_masses_and_screens_are_right(contest):
    made = contest()
    ours = made.contenders[contests.OURS][-1]()[:: made.exact_stride]
    assert_allclose(made.exact(), ours, rtol=0, atol=1e-9)


@pytest.mark.parametrize("formula", GRAVITY.values(), ids=GRAVITY)
def test_the_plain_quadrature_is_right_for_gravity(formula):
    w = np.array([0.01, 1, 100])
    expected = lf.gw.amplification(formula.lens(), w=w, y=0.3)
    assert_allclose(plain_quadrature.amplification(formula, 0.3, w, 1.3), expected, atol=1e-9)
