"""`lefschetz run --scheduler` does its work on a cluster, here one on the loopback interface."""

import socket

import dask
import distributed
import numpy as np
import pytest
from numpy.testing import assert_allclose

from program import refuse, run, succeed

JOBS = {
    "field": 'lens = "lorentzian + simg.shifted(1)"\nkappa = 3\nbeta = "-5:5:600"\nnu = [1, 2, 5]',
    "map": 'lens = "simg"\nkappa = -3\nbeta_x = "-2:2:9"\nbeta_y = "0:1:8"\nnu = 2',
    "amplification": 'lens = "sis"\nmass = 100\nfrequencies = "0:500:20"\ny = [0.3, 1.5]',
    "dynspec": """lens = "gaussian"\ndm = 1e-6\nsize = 0.01\nd_lens = 0.5\nd_source = 1
        velocity = 50\nfrequencies = "1000:1100:6"\ntimes = "-1e4:1e4:8"\nchannel_width = 20""",
}


@pytest.fixture(scope="module")
def cluster():
    settings = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as started:
        yield started


def job(folder, command, keys):
    path = folder / "job.toml"
    path.write_text(f'version = 1\ncommand = "{command}"\n{keys}\n')
    return path


@pytest.mark.parametrize("command", JOBS)
def test_the_cluster_gives_what_this_process_does(cluster, tmp_path, command):
    path = job(tmp_path, command, JOBS[command] + '\noutput = "a.npz"')
    succeed("run", path)
    (tmp_path / "a.npz").rename(tmp_path / "here.npz")
    tasks = cluster.scheduler.n_tasks
    succeed("run", path, "--scheduler", cluster.scheduler_address)
    assert cluster.scheduler.n_tasks > tasks
    with np.load(tmp_path / "a.npz") as there, np.load(tmp_path / "here.npz") as here:
        assert_allclose(there["field"], here["field"], atol=1e-9, strict=True)
        assert_allclose(there.get("intensity", 0), here.get("intensity", 0), atol=1e-5)


def test_accuracy_that_a_worker_misses_is_status_1(cluster, tmp_path):
    x = np.linspace(-8, 8, 100)
    np.savetxt(tmp_path / "psi.txt", np.column_stack([x, np.exp(-x * x)]))
    keys = 'lens_file = "psi.txt"\nlens_noise = 1e-4\nkappa = 3\nbeta = [0, 1]\nnu = 2'
    path = job(tmp_path, "field", keys)
    status, out, err = run("run", path, "--scheduler", cluster.scheduler_address)
    assert (status, out.count("\n")) == (1, 3)
    assert "may miss tol = " in err  # as a job file spells it


def test_a_small_job_runs_here_and_says_so(cluster, tmp_path):
    path = job(tmp_path, "thimbles", 'lens = "lorentzian"\nkappa = 10\nbeta = 5')
    status, out, err = run("run", path, "--scheduler", cluster.scheduler_address)
    assert (status, out) == (0, succeed("run", path))
    assert "runs here" in err


def test_a_scheduler_that_does_not_answer_is_one_message(tmp_path):
    path = job(tmp_path, "field", JOBS["field"])
    impatient = dask.config.set({"distributed.comm.timeouts.connect": "200ms"})
    with socket.socket() as deaf, impatient:
        deaf.bind(("127.0.0.1", 0))  # the port is ours, and nothing listens on it
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        status, out, err = run("run", path, "--scheduler", address)
    assert (status, out, err.count("\n")) == (1, "", 1)
    assert f"no Dask scheduler answers at {address}" in err


def test_an_empty_address_starts_no_cluster(tmp_path):
    assert "is empty" in refuse("run", job(tmp_path, "field", JOBS["field"]), "--scheduler", " ")
