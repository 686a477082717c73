"""Send a job's work to a Dask cluster that is already running."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from .._arguments import RealArray
from .._extras import require


@contextmanager
def connected(address: str) -> Iterator[None]:
    """Within the block, dask arrays are computed by the scheduler at `address`."""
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
        yield


def evaluate_on_cluster(function: Callable[..., Any], mesh: dict[str, RealArray]) -> Any:
    """The arrays that `function` returns for these arguments, which broadcast."""
    array = require("dask.array", "--scheduler")
    return array.compute(*function(**{name: array.from_array(a) for name, a in mesh.items()}))
