"""The program's help, its refusals, and how it ends when something goes wrong."""

import os
import signal
import subprocess

import pytest

import lefschetz as lf
from lefschetz._cli.commands import COMMANDS
from program import CURVE, refuse, run, start, succeed

FIELD_1D = "lefschetz._cli.commands.grids.field_1d"


def test_version():
    assert succeed("--version") == f"lefschetz {lf.__version__}\n"


@pytest.mark.parametrize("name", [*COMMANDS, "run"])
def test_help_shows_examples(name):
    assert f"\n  lefschetz {name} " in succeed("--help")
    assert f"examples:\n  lefschetz {name} " in succeed(f"{name} -h")


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("", "a command comes first"),
        ("--lens lorentzian", "a command comes first"),
        ("feild", "did you mean 'field'?"),
        ("field --lens lorentzian --beta 1", "field needs --kappa, --nu."),
        ("field --kappa 1 --beta 1 --nu 1", "give --lens or --lens-file"),
        ("field --kappa 1 --beta 1 --nu 1 --lens-file absent.csv", "absent.csv: No such file"),
        ("field --kappa --beta 1", "--kappa needs a value"),
        ("run", "JOB.toml"),
        ("run absent.toml", "absent.toml: No such file"),
    ],
)
def test_an_incomplete_command_says_what_is_missing(line, message):
    assert message in refuse(line)


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--kapa 3", "unknown flag '--kapa'; did you mean '--kappa'?"),
        ("--lens_file=a", "did you mean '--lens-file'?"),
        ("--nu", "--nu needs a value"),
        ("--nu=--", "--nu: "),
        ("--nu 1 2", "'2' follows no flag"),
        ("--nu nan", "--nu: 'nan' is not a number"),
        ("--beta -inf", "--beta: '-inf' is not a finite number"),
        ("--kappa 1+2j", "--kappa: '1+2j' is not a number"),
        ("--tol 0", "--tol: '0' is not above zero"),
        ("--threads 1.5", "--threads: '1.5' is not a whole number from 1"),
        ("--method contours", "did you mean 'contour'?"),
        ("--limits 1", "--limits: '1' is not two ends"),
        ("--lens rational:1/-1,0,1", "pole on the real axis"),
        ("--lens gaussian.rotated(1)", "rotated"),
        ("--lens clump.csv", "'clump.csv' looks like a file; give a table with --lens-file"),
        ("--lens data/gaussian.TXT", "looks like a file"),
        ("--lens sis", "Use the command map"),
        ("--lens file", "which --lens-file must name"),
        ("--lens-noise 0.1", "--lens-noise has no meaning without --lens-file"),
        ("--beta 0:1:1e15", "whole number from 1 to 100,000,000"),
        ("--beta 0:1:1e8 --nu 1:2:1e8", "100,000,000 (--beta) x 100,000,000 (--nu) points"),
        ("-o curve.xlsx", "must end in one of .csv, .npz, .png"),
        ("-o ''", "the name is empty"),
    ],
)
def test_a_bad_flag_is_named(flags, message):
    assert message in refuse(f"{CURVE} {flags}")


def raising(problem):
    def fail(*_, **__):
        raise problem

    return fail


def test_an_unwritable_output_is_found_before_the_work(tmp_path, monkeypatch):
    monkeypatch.setattr(FIELD_1D, raising(AssertionError("the work began")))
    (tmp_path / "folder.csv").mkdir()
    assert "no folder" in refuse(CURVE, "-o", tmp_path / "absent" / "a.csv")
    assert "is a folder" in refuse(CURVE, "-o", tmp_path / "a.csv", "-o", tmp_path / "folder.csv")
    assert os.listdir(tmp_path) == ["folder.csv"]


@pytest.mark.parametrize(
    ("step", "problem", "status", "message"),
    [
        (FIELD_1D, KeyboardInterrupt(), 130, "interrupted"),
        (FIELD_1D, MemoryError(), 1, "not enough memory"),
        (FIELD_1D, RuntimeError("no contour"), 1, "no contour"),
        ("numpy.savez", OSError(28, "No space left on device"), 1, "No space left"),
    ],
)
def test_a_failure_leaves_every_old_file(tmp_path, monkeypatch, step, problem, status, message):
    monkeypatch.setattr(step, raising(problem))
    for name in ("a.csv", "a.npz"):
        (tmp_path / name).write_text("old")
    outcome = run(CURVE, "-o", tmp_path / "a.csv", "-o", tmp_path / "a.npz")
    assert outcome.status == status
    assert message in outcome.err
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_a_closed_pipe_ends_the_program_quietly():
    with start(f"{CURVE} --beta -2:2:20000") as child:
        assert child.stdout.readline().startswith("kappa,beta,nu")
        child.stdout.close()
        assert (child.stderr.read(), child.wait()) == ("", 141)


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_full_disk_is_one_message():
    with open("/dev/full", "w") as full, start(CURVE, stdout=full) as child:
        message = "lefschetz: error: cannot write the result: No space left on device.\n"
        assert (child.stderr.read(), child.wait()) == (message, 1)


@pytest.fixture
def heeded_interrupts():
    """A shell's background jobs ignore interrupts, and their children would too."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("heeded_interrupts")
@pytest.mark.parametrize(("ending", "status"), [(signal.SIGINT, 130), (signal.SIGTERM, 143)])
def test_a_signal_stops_the_work_and_leaves_no_file(tmp_path, ending, status):
    line = f"{CURVE} --beta -9:9:2e6 --method domain-flow --threads 1 --progress -o"
    with start(line, tmp_path / "a.npz", stdout=subprocess.DEVNULL) as child:
        child.stderr.read(1)  # the bar appears
        child.send_signal(ending)
        assert "Traceback" not in child.stderr.read()
        assert child.wait() == status
    assert os.listdir(tmp_path) == []


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ("--d-lens 2", "--d-lens is 2 kpc and --d-source is 1 kpc"),
        ("--z-lens -1", "--z-lens must not be negative"),
        ("--size -1", "--size must be positive"),
        ("--frequencies -5,5", "--frequencies[0] must be positive"),
    ],
)
def test_a_refusal_of_the_library_names_flags(change, message, tmp_path):
    line = "dynspec --lens gaussian --dm 1e-5 --size 1 --d-lens 0.5 --d-source 1 --velocity 50"
    line += f" --frequencies 800 --times 0 {change} -o"
    assert message in refuse(line, tmp_path / "event.npz")
