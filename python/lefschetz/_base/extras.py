"""Imports the optional packages, or says how to install them."""

from __future__ import annotations

import importlib
from typing import Any

# The extra in pyproject.toml that brings each top-level module.
_EXTRAS = {
    "astropy": "astropy",
    "bilby": "bilby",
    "dask": "dask",
    "jax": "jax",
    "distributed": "dask",
}


def require(module: str, purpose: str) -> Any:
    """The optional `module`, such as "astropy.io.fits", which `purpose` needs."""
    package = module.partition(".")[0]
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as problem:
        raise ModuleNotFoundError(
            f"{purpose} needs {package}, which could not be imported ({problem}). "
            f'In your clone of lefschetz, run: pip install ".[{_EXTRAS[package]}]"',
            name=problem.name,
        ) from None
