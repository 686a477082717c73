"""Work on a real `distributed` cluster of two worker processes, on loopback."""

import os
import signal
import time
import warnings

import dask.array as da
import distributed
import numpy as np
import pytest

import lefschetz as lf
from lefschetz._calls.lazy import chunked
from lefschetz._calls.options import Options
from plasma_cases import FREQUENCIES, observe

BETA = np.linspace(-8, 8, 500)
THREADS_BEFORE = Options().thread_count


@pytest.fixture(scope="module")
def client():
    layout = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(**layout, dashboard_address=None, silence_logs=50) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def test_a_workers_warning_reaches_the_client_before_the_result(client):
    lens = lf.from_samples(BETA, np.round(np.exp(-BETA * BETA / 2), 4))
    lazy = lf.field_1d(lens, kappa=10, beta=da.from_array(BETA[:4]), nu=100)
    with warnings.catch_warnings(record=True, action="always") as caught:
        lazy.compute()
    (warning,) = (w for w in caught if w.category is lf.AccuracyWarning)
    assert "4 of 4 results" in str(warning.message)


def test_a_workers_warning_raises_if_it_is_an_error_when_the_work_is_asked_for(client):
    lens = lf.from_samples(BETA, np.round(np.exp(-BETA * BETA / 2), 4))
    with warnings.catch_warnings(action="ignore"):
        lazy = lf.field_1d(lens, kappa=10, beta=da.from_array(BETA[:5]), nu=100)
    with (
        warnings.catch_warnings(action="error", category=lf.AccuracyWarning),
        pytest.raises(lf.AccuracyWarning, match="5 of 5 results"),
    ):
        lazy.compute()


def test_an_averaged_spectrum_is_computed_by_the_workers(client):
    lazy = observe(frequencies=da.from_array(FREQUENCIES, 2), sample_time=500)
    np.testing.assert_array_equal(
        lazy.compute().intensity, lazy.compute(scheduler="synchronous").intensity
    )


def test_a_worker_that_is_killed_midway_changes_no_bit(client, tmp_path):
    nu = np.linspace(20, 40, 32)[:, None]
    arrays = chunked({"kappa": 300 / nu, "beta": BETA, "nu": nu}, workers=2)
    expected = lf.field_1d(lf.SimG(), **arrays).compute(scheduler="synchronous")
    reached = tmp_path / "reached"

    def hold_once(block, block_id=None):
        """The first worker to reach this chunk says who it is, and waits to be killed."""
        if block_id == (5, 0) and not reached.exists():
            (tmp_path / "draft").write_text(str(os.getpid()))
            (tmp_path / "draft").rename(reached)
            time.sleep(120)
        return block

    workers = set(client.run(os.getpid).values())
    arrays["nu"] = arrays["nu"].map_blocks(hold_once, meta=nu)
    chunks = client.compute(list(lf.field_1d(lf.SimG(), **arrays).to_delayed().ravel()))
    deadline = time.monotonic() + 60
    while not (reached.exists() and any(chunk.done() for chunk in chunks)):
        assert time.monotonic() < deadline
        time.sleep(0.01)
    victim = int(reached.read_text())
    assert victim in workers
    assert not chunks[5].done()
    os.kill(victim, signal.SIGKILL)
    np.testing.assert_array_equal(np.concatenate(client.gather(chunks)), expected)
    assert victim not in client.run(os.getpid).values()


def test_a_local_cluster_leaves_this_process_its_threads(client):
    assert os.environ["OMP_NUM_THREADS"], "the cluster has set it"
    assert Options().thread_count == THREADS_BEFORE
