"""``lefschetz explore``: thimbles that follow the mouse."""

from __future__ import annotations

from ..._thimbles.explore import NO_DISPLAY, explore, has_display
from .. import parameters, values
from ..command import Command, Job, Parameter


def _compute(job: Job) -> None:
    if not has_display():
        raise OSError(NO_DISPLAY)
    explore(job.lens, **job.pick("kappa", "beta", "nu"))


EXPLORE = Command(
    name="explore",
    summary="open a window in which the thimbles follow sliders",
    examples=("--beta 3.4", "--lens simg:4 --kappa -10 --beta 2"),
    parameters=(
        *parameters.LENS,
        Parameter("kappa", values.number, "NUMBER", "the strength at the start", "10"),
        Parameter("beta", values.number, "NUMBER", "the source's position at the start", "5"),
        Parameter("nu", values.positive, "NUMBER", "the reduced frequency at the start", "3"),
    ),
    compute=_compute,
    formats={},
    paths=lambda _: [],
    default_lens="lorentzian",
)
