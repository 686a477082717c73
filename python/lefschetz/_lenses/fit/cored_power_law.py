"""The closed form that carries the growth of a fitted mass's potential."""

from __future__ import annotations

from functools import cache

import numpy as np

from ... import _core
from ..._base.arguments import RealArray, real_number
from ..lens import Block, definition
from ..pole_sum import MassFit
from ..profile import Profile
from .function import fit_surveyed
from .survey import Survey

# The rational fit of the logarithm holds to this radius. At such a beta the rounding of the phase
# has already taken the field's last digit.
_REACH = 1e7
# Beyond this radius its error may grow like r^2, and still stay below that rounding.
_TRUSTED = 30.0


@definition(example=(1.5,))
class CoredPowerLaw(Profile):
    """psi = -(s^p - 1) / p, with s^2 = 1 + r^2 and p = 2 - slope; at slope 2 it is -log s.

    No sum over poles can follow its growth for ever.
    """

    slope: float

    def __post_init__(self) -> None:
        self._check(real_number, "slope")
        super().__post_init__()

    def _compiled(self) -> _core.Profile:
        return _core.Profile.named("cored-power-law", self.slope)

    def _rational(self) -> Block:
        return _fitted_logarithm() if self.slope == 2 else self


@cache
def _fitted_logarithm() -> MassFit:
    def psi(r: RealArray) -> RealArray:
        return np.asarray(-np.log1p(r * r) / 2)

    def allowance(r: RealArray) -> RealArray:
        return np.asarray(np.maximum(1, (r / _TRUSTED) ** 2))

    r = np.append(0, np.geomspace(1 / _REACH, _REACH, 1000))
    fit = fit_surveyed(Survey(psi, r, psi(r), 0, 1, _REACH, r[:0], allowance), "a logarithm")
    return MassFit(fit.poles, fit.residues, fit.constant, 0.0, fit.error, fit.origin)
