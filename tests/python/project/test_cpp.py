"""Builds the C++ library with plain CMake, runs its tests, and uses it from another project.

LEFSCHETZ_CPP_BUILD names a finished build, with LEFSCHETZ_TESTS on, to take instead.
"""

import os
import re
import shutil
import subprocess
import sysconfig
from pathlib import Path

import numpy as np
import pytest

import lefschetz as lf

ROOT = Path(__file__).parents[3]
CONSUMER = ROOT / "tests" / "cpp" / "consumer"
# The test extra installs CMake and Ninja beside this Python, which need not be on the path.
PATH = os.pathsep.join([sysconfig.get_path("scripts"), os.environ.get("PATH", os.defpath)])


def call(program, *arguments):
    command = [shutil.which(program, path=PATH) or program, *arguments]
    done = subprocess.run(command, capture_output=True, text=True, env=os.environ | {"PATH": PATH})
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def built(source, folder, *settings):
    call("cmake", "-S", source, "-B", folder, "-G", "Ninja", *settings)
    call("cmake", "--build", folder)
    return folder


@pytest.fixture(scope="module")
def build(tmp_path_factory):
    return os.environ.get("LEFSCHETZ_CPP_BUILD") or built(
        ROOT, tmp_path_factory.mktemp("build"), "-DLEFSCHETZ_TESTS=ON"
    )


@pytest.fixture(scope="module")
def prefix(build, tmp_path_factory):
    """An installation that was moved afterwards, as a package manager would."""
    folder = tmp_path_factory.mktemp("installed")
    call("cmake", "--install", build, "--prefix", folder / "staged")
    return (folder / "staged").rename(folder / "moved here")


@pytest.mark.parametrize("kernels", ["baseline", "avx2", "avx512"])
def test_the_cpp_tests_pass_with_each_instruction_set(build, kernels):
    report = call("ctest", "--test-dir", build, "--verbose", "--tests-regex", f"^{kernels}$")
    if kernels != "baseline" and ("This machine lacks" in report or f": {kernels}" not in report):
        pytest.skip(f"this machine lacks {kernels}")
    assert f" 0 failed with the {kernels} kernels" in report


def test_another_project_finds_the_installed_library(prefix, tmp_path):
    program = built(CONSUMER, tmp_path, f"-DCMAKE_PREFIX_PATH={prefix}") / "light_curve"
    field = lf.field_1d(lf.Lorentzian(), kappa=10, beta=np.linspace(-5, 5, 21), nu=100)
    np.testing.assert_allclose(np.loadtxt(call(program).split()), abs(field) ** 2, rtol=1e-5)


def test_cmake_installs_the_program(prefix):
    assert re.fullmatch(
        r"lefschetz-core [\d.]+\n", call(prefix / "bin/lefschetz-core", "--version")
    )


def test_the_manual_shows_the_project_that_is_tested():
    page = (ROOT / "docs" / "cpp.md").read_text(encoding="utf-8")
    assert f"```cpp\n{(CONSUMER / 'light_curve.cpp').read_text()}```" in page
