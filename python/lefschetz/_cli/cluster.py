"""Send a job's work to a Dask cluster that is already running."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from .._base.arguments import RealArray
from .._base.extras import require
from .._calls.lazy import CHUNKS_PER_WORKER, chunked


@contextmanager
def connected(address: str) -> Iterator[int]:
    """Within the block, the scheduler at `address` computes dask arrays. Yields its threads."""
    if not address.strip():  # Dask would quietly start a cluster of its own
        raise ValueError("--scheduler: the address is empty.")
    distributed = require("distributed", "--scheduler")
    try:
        client = distributed.Client(address)
    except ValueError as problem:
        raise ValueError(f"--scheduler: {problem}") from None
    except OSError as problem:
        raise OSError(f"no Dask scheduler answers at {address}: {problem}") from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:  # an adaptive cluster starts them only once it has work
            warnings.warn("the cluster has no workers yet; the job waits for one.", stacklevel=1)
        yield max(threads, 1)


def evaluate_on_cluster(
    function: Callable[..., Any], mesh: dict[str, RealArray], workers: int
) -> Any:
    """The arrays that `function` returns for these arguments, which broadcast."""
    return require("dask", "--scheduler").compute(*function(**chunked(mesh, workers)))


def in_bands(axis: RealArray, workers: int) -> Any:
    """One axis as a dask array, with a few chunks for each worker."""
    length = -(-axis.size // (CHUNKS_PER_WORKER * workers))
    return require("dask.array", "--scheduler").from_array(np.atleast_1d(axis), length)
