"""How the package lives in a process: threads, signals, forks, memory and instruction sets."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import lefschetz as lf
from lefschetz import _core
from lefschetz._calls import progress as _progress
from lefschetz._calls.options import Options

PRELUDE = "import os, sys, numpy as np, lefschetz as lf\n"
INSTRUCTION_SETS = ["baseline", "avx2", "avx512"]
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")


def run(code, *arguments, **environment):
    command = [sys.executable, "-c", PRELUDE + code, *arguments]
    done = subprocess.run(
        command, env=os.environ | environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout.strip()


def test_importing_loads_nothing_heavier_than_numpy():
    loaded = run("print(*{name.split('.')[0] for name in sys.modules})").split()
    assert not {"scipy", "matplotlib", "tqdm", "astropy", "dask", "bilby"} & set(loaded)


@pytest.mark.parametrize("name", INSTRUCTION_SETS)
def test_each_instruction_set_meets_the_reference_values(name):
    if INSTRUCTION_SETS.index(name) > INSTRUCTION_SETS.index(_core.instruction_set):
        pytest.skip(f"this machine lacks {name}")
    code = """
sys.path[:0] = sys.argv[1], os.path.join(sys.argv[1], "fields")
import test_field_1d as checks
for row in checks.ROWS:
    checks.check_row(row, "auto", 1e-10)
    checks.check_row(row, "image-flow", 1e-9)
checks.test_a_light_curve_agrees_with_plain_quadrature()
stars = lf.PointMasses(np.arange(40.0), np.zeros(40), np.r_[1, np.full(39, 1e-14)])
lens = stars + lf.Shear(5 / 9, 0, 5 / 9)
field = lf.field_2d(lens, kappa=-1, beta_x=0.5, nu=[8, 9, 10], method="surface", tol=1e-8)
assert abs(field[2] - (1.5076873063 - 0.8504959735j)) < 2e-8
print(lf._core.instruction_set)
"""
    assert run(code, os.path.dirname(os.path.dirname(__file__)), LEFSCHETZ_ISA=name) == name


def test_an_unknown_instruction_set_is_named():
    with pytest.raises(AssertionError, match="LEFSCHETZ_ISA is 'mmx'"):
        run("", LEFSCHETZ_ISA="mmx")


@pytest.mark.parametrize("layout", ["unrelated", "one sweep", "grid"])
def test_the_bits_do_not_depend_on_the_threads(layout):
    kappa, beta, nu = np.random.default_rng(0).uniform(-9, 9, (3, 500))
    if layout == "one sweep":
        kappa, beta, nu = 10, np.linspace(-9, 9, 50_000), 50
    elif layout == "grid":
        kappa, beta, nu = kappa[:20], np.sort(beta)[:, None], nu[:20]
    one, *others = (
        lf.field_1d(lf.SimG(), kappa=kappa, beta=beta, nu=nu, threads=threads, return_error=True)
        for threads in (1, 2, 7)
    )
    for other in others:
        np.testing.assert_array_equal(other, one)


def test_python_threads_may_share_a_lens():
    lens = lf.SimG() + lf.Lorentzian().shifted(1)

    def curve(kappa):
        return lf.field_1d(lens, kappa=kappa, beta=np.linspace(-5, 5, 2000), nu=30)

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(curve, range(8)))
    np.testing.assert_array_equal(together, [curve(kappa) for kappa in range(8)])


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    "call",
    [
        "field_1d(lf.SimG(30), kappa=kappa, beta=beta, nu=9, method='domain-flow'",
        "field_2d(lf.SimG().scaled(2, 1), kappa=9, beta_x=beta, beta_y=kappa, nu=3000",
        "field_2d(lf.PointMasses(kappa[:50_000], beta[:50_000]), kappa=-1, beta_x=1, nu=9",
        "field_2d(lf.PointMasses(99 * kappa, 99 * beta, 0.01), kappa=-1, beta_x=1, nu=1, tol=1e-3",
    ],
    ids=["line", "map", "stars", "grid"],
)
def test_ctrl_c_stops_a_call_that_would_run_for_minutes(call, threads):
    code = f"""
import signal
signal.signal(signal.SIGINT, signal.default_int_handler)
kappa, beta = np.random.default_rng(0).uniform(1, 9, (2, 10**6))
try:
    lf.{call}, threads={threads}, progress=True)
except KeyboardInterrupt:
    print(abs(lf.field_1d(lf.SimG(), kappa=0, beta=0, nu=1)).round(6))
"""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", PRELUDE + code], **pipes) as child:
        try:
            child.stderr.read(1)  # the bar shows that the core is at work
            child.send_signal(signal.SIGINT)
            assert child.communicate(timeout=60)[0].strip() == b"1.0"
        finally:
            child.kill()


def test_a_forked_child_computes_what_its_parent_did():
    code = """
def curve():
    return lf.field_1d(lf.SimG(), kappa=9, beta=np.linspace(-9, 9, 30_000), nu=50, threads=3)
before = curve()
if os.fork() == 0:
    os._exit(7 if np.array_equal(curve(), before) else 1)
print(os.waitstatus_to_exitcode(os.wait()[1]))
"""
    assert run(code) == "7"


MEMORY = """
def megabytes(name):
    with open("/proc/self/status") as status:
        return next(int(line.split()[1]) for line in status if line.startswith(name)) / 1e3
"""


@linux_only
def test_ten_million_points_need_little_beyond_their_arrays():
    code = """
beta, nu = np.linspace(-20, 20, 10**5)[:, None], np.linspace(1, 2, 100)
before = megabytes("VmRSS")
field = lf.field_1d(lf.Lorentzian(), kappa=10, beta=beta, nu=nu, tol=1e-4)
print(megabytes("VmHWM") - before - field.nbytes / 1e6)
"""
    assert float(run(MEMORY + code)) < 200


@linux_only
def test_under_a_memory_cap_a_call_is_refused_or_done_with_fewer_threads():
    code = """
import resource
def curve(points):
    beta = np.broadcast_to(np.linspace(-9, 9, 10**5), (points // 10**5, 10**5))
    return lf.field_1d(lf.Lorentzian(), kappa=10, beta=beta, nu=9, threads=64)
cap = int((megabytes("VmSize") + 60) * 1e6)
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
try:
    curve(10**8)
except MemoryError:
    print(curve(10**5).shape)
"""
    assert run(MEMORY + code) == "(1, 100000)"


@pytest.mark.parametrize(
    ("progress", "terminal", "patience", "shown"),
    [
        (True, False, 60, True),
        (False, True, 0, False),
        (None, True, 0, True),
        (None, False, 0, False),
        (None, True, 60, False),
    ],
)
def test_a_bar_appears_if_asked_for_or_late_on_a_terminal(
    progress, terminal, patience, shown, capsys, monkeypatch
):
    monkeypatch.setattr(_progress, "_DELAY", patience)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: terminal)
    monkeypatch.delitem(sys.modules, "ipykernel", raising=False)
    lf.field_1d(lf.Lorentzian(), kappa=1, beta=[1, 2], nu=1, progress=progress)
    out, err = capsys.readouterr()
    assert (out, "%|" in err) == ("", shown)


@pytest.mark.parametrize("name", ["OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"])
def test_the_default_count_of_threads_obeys_the_job(name, monkeypatch):
    for variable in ("OMP_NUM_THREADS", "SLURM_CPUS_PER_TASK", "SLURM_CPUS_ON_NODE"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.delenv("MALLOC_TRIM_THRESHOLD_", raising=False)  # left by any test's Dask cluster
    free = Options().thread_count
    for text, expected in [("1", 1), ("1,4", 1), ("4096", free), ("0", free), ("many", free)]:
        monkeypatch.setenv(name, text)
        assert (Options().thread_count, Options(threads=3).thread_count) == (expected, 3)
