"""The closed form that carries the growth of a fitted mass's potential."""

from __future__ import annotations

from ... import _core
from ..._base.arguments import real_number
from ..lens import definition
from ..profile import Profile


@definition(example=(1.5,))
class CoredPowerLaw(Profile):
    """psi = -(s^p - 1) / p, with s^2 = 1 + r^2 and p = 2 - slope; at slope 2 it is -log s.

    No sum over poles can follow its growth for ever.
    """

    slope: float

    _is_part_of_mass = _sets_size_of_mass = True

    def __post_init__(self) -> None:
        self._check(real_number, "slope")
        super().__post_init__()

    def _compiled(self) -> _core.Profile:
        return _core.Profile.named("cored-power-law", self.slope)
