"""lefschetz-core, as the package installs it."""

import json
import os
import shlex
import shutil
import signal
import subprocess
import sysconfig
import time

import numpy as np
import pytest

import lefschetz as lf
import program

PROGRAM = shutil.which("lefschetz-core", path=sysconfig.get_path("scripts")) or "lefschetz-core"
CURVE = program.CURVE
ENDLESS = "field --lens simg --kappa 1:9:1000 --beta -9:9:1000 --nu 1:9:1000"


def command(line, *more):
    return [PROGRAM, *shlex.split(line), *map(str, more)]


def run(line, *more, **settings):
    return subprocess.run(command(line, *more), capture_output=True, text=True, **settings)


def succeed(line, *more):
    done = run(line, *more)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def strict_json(text):
    return json.loads(text, parse_constant=pytest.fail)


@pytest.mark.parametrize(
    "flags",
    [
        "--lens lorentzian --kappa -500 --beta -10:10:21 --nu 3",
        "--lens simg:3 --kappa -2:2:3 --beta -1:1:4 --nu 0.1:100:4:log",
        "--lens gaussian --kappa 5 --beta 2 --nu -3:3:3 --limits -inf:1.5",
        "--lens rational:0,1/1,0,1 --kappa=2 --beta=-1e-3 --nu=30 --method image-flow --threads 1",
    ],
)
def test_field_prints_what_the_python_program_does(flags):
    native = program.table(succeed(f"field {flags}"))
    python = program.table(program.succeed(f"field {flags}"))
    assert list(native) == list(python)
    for name in python:
        np.testing.assert_allclose(native[name], python[name], rtol=1e-9, atol=1e-9)


def test_a_result_of_several_blocks_is_whole_and_independent_of_threads():
    line = "field --lens lorentzian --kappa 10 --beta -10:10:70001 --nu 3 --threads"
    text = succeed(line, 1)
    assert text == succeed(line, 3)
    np.testing.assert_array_equal(program.table(text)["beta"], np.linspace(-10, 10, 70001))


def test_thimbles_prints_what_python_finds():
    found = strict_json(succeed("thimbles --lens lorentzian --kappa 10 --beta 5 --nu 7"))
    expected = lf.thimbles(lf.Lorentzian(), kappa=10, beta=5)
    assert found["format_version"] == 1
    assert complex(*found["field"]) == pytest.approx(expected.field(7), abs=1e-10)
    for image, twin in zip(found["images"], expected.images, strict=True):
        assert complex(*image["z"]) == pytest.approx(twin.z)
        assert image["crossings"] == pytest.approx(twin.crossings)
        assert (image["is_real"], image["effective"]) == (twin.is_real, twin.effective)
    for piece, twin in zip(found["contour"], expected.contour, strict=True):
        np.testing.assert_allclose(np.array(piece) @ [1, 1j], twin)


def test_the_infinite_magnification_of_a_cusp_is_valid_json():
    images = strict_json(succeed("thimbles --lens lorentzian --kappa -0.5 --beta 0"))["images"]
    assert [image["magnification"] for image in images if image["multiplicity"] == 3] == [None]


def test_rays_average_to_one_without_a_lens():
    line = "radial --lens simg --kappa 0 --beta-x 0.3 --beta-y -0.4 --nu 2 --theta"
    angles = np.linspace(0, 2 * np.pi, 24, endpoint=False)
    rays = [complex(*strict_json(succeed(line, theta))["field"]) for theta in angles]
    assert 2 / 1j * np.mean(rays) == pytest.approx(1, abs=1e-9)


def test_radial_prints_what_python_finds():
    line = "radial --lens simg --kappa -10 --beta-x 2 --beta-y -1 --theta 0.5 --nu 3"
    found = strict_json(succeed(line))
    expected = lf.radial_thimbles(lf.SimG(), kappa=-10, beta_x=2, beta_y=-1, theta=0.5)
    assert complex(*found["field"]) == pytest.approx(expected.field(3), abs=1e-9)
    phases = [complex(*image["phase"]) for image in found["images"]]
    assert phases == pytest.approx([image.phase for image in expected.images])


def test_a_ray_of_simg_has_seventeen_stationary_points():
    found = strict_json(succeed("radial --lens simg --kappa -10 --beta-x 2 --theta 0.5"))
    assert len(found["images"]) == 17
    assert found["contour"][0][0] == [0, 0]


def test_every_example_of_the_help_runs(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lines = succeed("--help").splitlines()
    examples = [line.split(maxsplit=1)[1] for line in lines if line.startswith("  lefschetz-core")]
    assert {example.split()[0] for example in examples} == {"field", "map", "thimbles", "radial"}
    for example in examples:
        succeed(example)


def test_both_programs_have_one_version():
    assert succeed("--version").split()[-1] == program.succeed("--version").split()[-1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("", "A command is needed"),
        ("feild", "'feild'"),
        (f"{CURVE} --tolerance 1", "'--tolerance'"),
        (f"{CURVE} --tol 0", "tol must be positive"),
        (f"{CURVE} -o curve.png", "not .png"),
        (f"{CURVE} -o no/such/folder.csv", "No such file"),
        ("field --lens simg --kappa nan --beta 0 --nu 1", "--kappa: 'nan'"),
        ("field --lens rational:1/-1,0,1 --kappa 1 --beta 0 --nu 1", "real axis"),
        ("field --lens simg --kappa 0:1:1e6 --beta 0:1:1e6 --nu 1", "limit"),
        ("thimbles --lens sis --kappa 1 --beta 0", "no meaning in 1D"),
        ("radial --lens rational:0,0,0,1/1 --kappa 1 --beta-x 0 --theta 0", "square of the radius"),
        ("map --lens shear:1 --kappa -1 --beta-x 0 --nu 1", "flat"),
        ("map --lens sie:2 --kappa -1 --beta-x 0 --nu 1", "q must be"),
        ("map --lens sis.turned(1) --kappa -1 --beta-x 0 --nu 1", "no change 'turned'"),
        ("map --lens sis --kappa -1 --beta-x 0 --nu 1 --method contour", "auto or surface"),
        ("radial --lens simg --kappa 1 --beta-x 0", "--theta is required"),
    ],
)
def test_bad_input_ends_with_status_two_and_its_cause(line, cause, tmp_path):
    done = run(line, cwd=tmp_path)
    assert (done.returncode, done.stdout) == (2, "")
    assert cause in done.stderr
    assert done.stderr.count("\n") == 1
    assert not any(tmp_path.iterdir())


def test_missed_accuracy_ends_with_status_one_and_still_gives_the_errors():
    done = run("field --lens lorentzian --kappa 10 --beta 5 --nu 1e30")
    assert done.returncode == 1
    assert "may miss tol" in done.stderr
    assert program.table(done.stdout)["error"][0] > 1e-2


@pytest.fixture
def old(tmp_path):
    path = tmp_path / "curve.csv"
    path.write_text("old")
    return path


def assert_untouched(old):
    assert old.read_text() == "old"
    assert list(old.parent.iterdir()) == [old]


def test_a_finished_result_replaces_the_file_behind_a_link_and_keeps_its_mode(old):
    old.chmod(0o640)
    link = old.with_name("link.csv")
    link.symlink_to(old.name)
    assert succeed(CURVE, "-o", link) == ""
    assert old.read_text() == succeed(CURVE)
    assert link.is_symlink()
    assert old.stat().st_mode & 0o777 == 0o640


def test_a_refusal_keeps_the_old_file(old):
    assert run(CURVE, "--tol", -1, "-o", old).returncode == 2
    assert_untouched(old)


def test_a_failed_write_keeps_the_old_file(old):
    with_one_block = ["sh", "-c", 'ulimit -f 1 && exec "$@"', "sh"]  # of 512 bytes to a file
    long_curve = command(CURVE.replace("-2:2:5", "-2:2:50"), "-o", old)
    done = subprocess.run(with_one_block + long_curve, capture_output=True, text=True)
    assert done.returncode == 1
    assert "Cannot write" in done.stderr
    assert_untouched(old)


def test_being_stopped_keeps_the_old_file(old):
    with subprocess.Popen(command(ENDLESS, "-o", old)) as child:
        try:
            while child.poll() is None and sum(map(os.path.getsize, old.parent.iterdir())) < 99:
                time.sleep(0.01)
        finally:
            child.terminate()
    assert child.returncode == -signal.SIGTERM
    assert_untouched(old)


def test_a_reader_that_leaves_early_is_no_error():
    with subprocess.Popen(command(ENDLESS), stdout=subprocess.PIPE) as child:
        assert child.stdout.readline().startswith(b"kappa,")
    assert child.returncode == 0


@pytest.mark.parametrize(
    "lens",
    [
        "simg:3.shifted(0.1,-.2)",
        "Point_Mass+shear:0,0,0.2",
        "'sie:0.7.rotated(0.4) + shear:0.03,0.02'",
        "'-(0.5*nfw:0.3 + cis:1e-1*0.5).scaled(1,0.8).shifted(0.2) * -1 + shear:0.7,0,0.6'",
        "power-law:1.3,0.5.scaled(2).rotated(1)",
        "gaussian --method surface",
    ],
)
def test_both_programs_print_the_same_map(lens):
    line = f"map --lens {lens} --kappa -1 --beta-x -1:1:3 --beta-y 0.1,0.4 --nu 2,-9"
    ours, theirs = (program.table(text) for text in (succeed(line), program.succeed(line)))
    assert list(ours) == list(theirs)
    for name in ("kappa", "nu", "beta_y", "beta_x", "field"):
        np.testing.assert_allclose(ours[name], theirs[name], rtol=3e-10, atol=3e-10)


def test_the_thimbles_of_a_gaussian_are_those_of_its_fit():
    found = json.loads(succeed("thimbles --lens gaussian --kappa 5 --beta 2 --nu 3"))
    exact = lf.field_1d(lf.Gaussian(), kappa=5, beta=2, nu=3)
    assert complex(*found["field"]) == pytest.approx(exact, abs=2e-10)
    assert len(found["images"]) == len(lf.thimbles(lf.Gaussian(), kappa=5, beta=2).images)
