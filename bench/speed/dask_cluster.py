"""The overhead of a Dask cluster on one worker, and its gain on two, each with one thread.

The cluster runs on this machine's loopback. Starting it is not timed; sending the results is.
"""

import timeit
from collections.abc import Callable
from typing import Any

import distributed
import numpy as np

import lefschetz as lf
from lefschetz._calls.lazy import chunked

ROUNDS = 3


def workloads() -> dict[str, dict[str, Any]]:
    band = np.linspace(1, 2, 1024)[:, None]
    kappa, beta, log_nu = np.random.default_rng(0).uniform(-1, 1, (3, 100_000))
    return {
        "a light curve of 1,000 points": {
            "kappa": np.array(10.0),
            "beta": np.linspace(-10, 10, 1000),
            "nu": np.array(100.0),
        },
        "a dynamic spectrum, 1,024 x 4,096": {
            "kappa": 30 / band**2,
            "beta": np.linspace(-20, 20, 4096),
            "nu": 50 * band,
        },
        "100,000 unrelated points": {"kappa": 30 * kappa, "beta": 10 * beta, "nu": 100**log_nu},
    }


def best_time(call: Callable[[], object]) -> float:
    return min(timeit.repeat(call, number=1, repeat=ROUNDS))


def in_process(arrays: dict[str, Any]) -> float:
    return best_time(lambda: lf.field_1d(lf.SimG(), **arrays, threads=1, progress=False))


def on_cluster(arrays: dict[str, Any], workers: int) -> float:
    return best_time(lambda: lf.field_1d(lf.SimG(), **chunked(arrays, workers)).compute())


def main() -> None:
    jobs = workloads()
    seconds = {name: [in_process(arrays)] for name, arrays in jobs.items()}
    for workers in (1, 2):
        layout = {"n_workers": workers, "threads_per_worker": 1, "host": "127.0.0.1"}
        with (
            distributed.LocalCluster(**layout, dashboard_address=None) as cluster,
            distributed.Client(cluster),
        ):
            for name, arrays in jobs.items():
                seconds[name].append(on_cluster(arrays, workers))
    print("| SimG(4) | in the process | one worker | overhead | two workers | gain |")
    print("| --- " * 6 + "|")
    for name, (here, one, two) in seconds.items():
        print(
            f"| {name} | {here:.3f} s | {one:.3f} s | {one - here:.3f} s | {two:.3f} s "
            f"| {here / two:.2f} |"
        )


if __name__ == "__main__":
    main()
