"""Imports the optional packages, or says how to install them."""

from __future__ import annotations

import importlib
from typing import Any


def require(module: str, purpose: str) -> Any:
    """The optional `module`, such as "dask.array", which `purpose` needs."""
    package = module.partition(".")[0]
    extra = "dask" if package == "distributed" else package  # in pyproject.toml
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as problem:
        raise ModuleNotFoundError(
            f"{purpose} needs {package}, which could not be imported ({problem}). "
            f'In your clone of lefschetz, run: pip install ".[{extra}]"',
            name=problem.name,
        ) from None
