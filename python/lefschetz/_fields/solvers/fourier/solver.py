"""What the two Fourier solvers share."""

from __future__ import annotations

import numpy as np

from ...._calls.options import Options
from ...._lenses.lens import Lens
from ..solver import Solver
from ..sources import Sources
from .channels import fewest_channels
from .potential import Potential, potential_of
from .transform import EPSILON


class FourierSolver(Solver):
    """A solver that also serves on a line, where it ignores the sources' y."""

    def __init__(self, lens: Lens, options: Options, *, on_line: bool = False) -> None:
        super().__init__(lens, options)
        self._on_line = on_line

    @property
    def potential(self) -> Potential:
        return potential_of(self.lens, self._on_line)

    @staticmethod
    def _strongest(sources: Sources) -> float:
        """The largest |nu * kappa|."""
        return float(np.abs(sources.arrays[0] * sources.arrays[3]).max())

    @staticmethod
    def _count(sources: Sources) -> int:
        return fewest_channels(sources)


def flat_far_away(potential: Potential, sources: Sources) -> str | None:
    """Why the integral has no limit, if it has none."""
    (xx, xy), (_, yy) = potential.far_curvature
    kappa = sources.arrays[0]
    diagonal, off = (1 - kappa * xx) * (1 - kappa * yy), (kappa * xy) ** 2
    scale = (1 + abs(kappa * xx)) * (1 + abs(kappa * yy)) + off
    flat = ~(np.abs(diagonal - off) > 4 * EPSILON * scale)
    if not flat.any():
        return None
    return (
        f"At kappa = {kappa[flat][0]:g} the phase is flat far from the lens, along one direction "
        "at least, and the integral diverges."
    )
