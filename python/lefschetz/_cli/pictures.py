"""Save a drawing as a picture, without a display or pyplot."""

from __future__ import annotations

import textwrap
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .command import Format, Job, Result

if TYPE_CHECKING:
    from matplotlib.figure import Figure

ENDINGS = (".png", ".pdf", ".svg")
_DOTS_PER_INCH = 200
# The characters in a line of the title, and its lines, that fit above a figure of the usual width.
_TITLE_WIDTH, _TITLE_LINES = 64, 2
# A user's matplotlibrc must not hand a file's name to TeX, nor show our formulas as text.
_OWN_MATH = {"usetex": False, "parse_math": True}
SYMBOLS = {
    "kappa": r"$\kappa$",
    "beta": r"$\beta$",
    "beta_x": r"$\beta_x$",
    "beta_y": r"$\beta_y$",
    "theta": r"$\theta$",
    "nu": r"$\nu$",
    "w": "$w$",
    "tau": r"$\tau$",
    "y": "$y$",
    "y2": "$y_2$",
    "frequencies": "$f$ (Hz)",
    "mass": r"$M / M_\odot$",
    "z_lens": "$z$",
}


def picture_formats(
    draw: Callable[[Result], Figure], check: Callable[[Job], object] | None = None
) -> dict[str, Format[Result]]:
    """The formats of a result that `draw` turns into a figure."""
    return dict.fromkeys(ENDINGS, Format(lambda result, path: save(draw(result), path), check))


def save(figure: Figure, path: Path) -> None:
    """Writes `figure` in the format that the name's ending says."""
    with path.open("wb") as stream:
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=_DOTS_PER_INCH)


def titled_figure(job: Job, width: float, height: float, *names: str) -> Figure:
    """An empty figure, in inches, under the job's lens and those of `names` that are fixed."""
    from matplotlib.figure import Figure

    figure = Figure((width, height), layout="constrained")
    lens = textwrap.fill(job["lens"].title, _TITLE_WIDTH, max_lines=_TITLE_LINES)
    fixed = [equation(name, np.ravel(job[name])[0]) for name in names if np.size(job[name]) == 1]
    lines = [lens.replace("$", r"\$"), ",  ".join(fixed)]
    figure.suptitle("\n".join(filter(None, lines)), fontsize="medium", **_OWN_MATH)
    return figure


def equation(name: str, value: float) -> str:
    """A parameter and its value, for a title or a legend."""
    return f"{SYMBOLS[name]} = " + f"{value:g}".replace("-", "\N{MINUS SIGN}")
