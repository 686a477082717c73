"""A field on the outer product of a job's axes: the result of most commands."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arguments import ComplexArray, RealArray
from .cluster import evaluate_on_cluster
from .command import Job


@dataclass(frozen=True)
class Grid:
    """`field` and `error` have one dimension for each axis that is not a plain number, in order."""

    job: Job
    axes: dict[str, RealArray]
    field: ComplexArray
    error: RealArray
    real_name: str | None = None  # if the values are real, what files call them

    @property
    def dimensions(self) -> list[str]:
        return [name for name, values in self.axes.items() if values.ndim]

    @property
    def magnification(self) -> RealArray:
        return np.asarray(np.square(np.abs(self.field)))


def evaluate(function: Callable[..., Any], job: Job, names: Sequence[str], **fixed: Any) -> Grid:
    """`function` of the job's lens, over the axes with these names; the last varies fastest."""
    axes = {name: job[name] for name in names}
    dimensions = [name for name in names if axes[name].ndim]
    mesh = axes | dict(zip(dimensions, np.ix_(*(axes[name] for name in dimensions)), strict=True))

    def at(**arguments: Any) -> Any:
        return function(job.lens, **arguments, **fixed, **job.options, return_error=True)

    field, error = evaluate_on_cluster(at, mesh, job.workers) if job.workers else at(**mesh)
    return Grid(job, axes, np.asarray(field), np.asarray(error))
