"""Send a job's work to a Dask cluster that is already running."""

from __future__ import annotations

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

from .._base.extras import require
from .._base.spelling import concerning


@contextmanager
def connected(address: str) -> Iterator[int]:
    """Within the block, the scheduler at `address` computes dask arrays. Yields its threads."""
    if not address.strip():  # Dask would quietly start a cluster of its own
        raise ValueError("--scheduler: the address is empty.")
    distributed = require("distributed", "--scheduler")
    try:
        with concerning("--scheduler"):
            client = distributed.Client(address)
    except OSError as problem:
        raise OSError(f"no Dask scheduler answers at {address}: {problem}") from None
    with client:
        threads = sum(client.nthreads().values())
        if not threads:  # an adaptive cluster starts them only once it has work
            warnings.warn("the cluster has no workers yet; the job waits for one.", stacklevel=1)
        yield max(threads, 1)
