"""Caustics: the sources for which two images merge."""

from __future__ import annotations

from typing import Any

import numpy as np

from ._arguments import real_number
from ._lens import Lens
from ._line import line_map


def caustics(lens: Lens, *, kappa: float, dim: int = 1) -> Any:
    """The caustics of a lens on a line: the sorted array of their beta. A cusp counts once."""
    kappa = real_number("kappa", kappa)
    if dim != 1:
        raise ValueError(f"dim must be 1, not {dim!r}.")
    return np.sort(np.array(line_map(lens).caustics(kappa), np.float64))
