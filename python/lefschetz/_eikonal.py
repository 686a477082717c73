"""The eikonal limit: the field as a sum over images."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ._arguments import ComplexArray, RealArray
from ._broadcast import broadcast
from ._lazy import lazy_over
from ._lens import Lens
from ._line import line_map, line_shape
from ._options import checked_options
from ._progress import Report


@lazy_over("kappa", "beta", "nu")
def eikonal_1d(
    lens: Lens,
    *,
    kappa: ArrayLike,
    beta: ArrayLike,
    nu: ArrayLike,
    complex_images: bool = False,
    threads: int | None = None,
    progress: bool | None = None,
) -> Any:
    """The sum of sqrt(|mu|) exp(i nu phi - i n pi / 2) over the real images, which E tends to.

    n is 0 at a minimum of phi and 1 at a maximum. With `complex_images` the effective complex
    images are added; they matter just outside a caustic. The arguments broadcast as those of
    `field_1d` do. The sum diverges on a caustic, and at nu = 0 it is its own limit, not 1.
    """
    options = checked_options({"threads": threads, "progress": progress})
    rays = line_map(lens)
    rational = line_shape(lens, rational=True) if complex_images else None

    def compute(
        columns: list[RealArray], values: ComplexArray, report: Report
    ) -> tuple[RealArray, int]:
        rays.eikonal(rational, columns, values, options.thread_count, report)
        return _failures(values)

    return broadcast(compute, {"kappa": kappa, "beta": beta, "nu": nu}, options)


def _failures(values: ComplexArray) -> tuple[RealArray, int]:
    """Turns each NaN, with which the core marks a failure, into 0 with an infinite error."""
    failed = np.isnan(values)
    values[failed] = 0
    return np.where(failed, np.inf, 0.0), int(failed.sum())
