"""Opens the explorer, wherever matplotlib can show it."""

from __future__ import annotations

import textwrap
from typing import TYPE_CHECKING

from .._base.arguments import positive_number, real_number
from .._base.notices import warn_at_caller
from .._lenses.lens import Lens
from .._lenses.line import line_shape
from .._lenses.shapes import Lorentzian, SimG

if TYPE_CHECKING:
    from .explorer import Explorer

NO_DISPLAY = (
    "There is no display for a window, or Python has no toolkit for one. On a desktop, install "
    "tkinter or PyQt6; on a remote machine, log in with ssh -X; in a notebook, install ipympl and "
    "run %matplotlib widget before lf.explore(). For a still picture, use lefschetz thimbles."
)
_LONGEST_NAME = 22  # characters beside a button


def explore(
    lens: Lens | None = None, *, kappa: float = 10, beta: float = 5, nu: float = 3
) -> Explorer:
    """Shows the thimbles beside the light curve, with sliders for kappa, beta and nu.

    Drag the source across a caustic to see two images merge, or across a Stokes line to see a
    complex image join the contour. In a notebook, run ``%matplotlib widget`` first.

    Parameters
    ----------
    lens : Lens, optional
        A lens on a line, which is offered beside the built-in ones.
    kappa, beta, nu : float
        Where the sliders start.

    Returns
    -------
    object
        With the matplotlib `figure`, the `sliders` "kappa", "beta" and "log_nu", and the `buttons`
        of the lenses. In a script, the call returns once the window is closed.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(action="ignore"):  # there may be no display
    ...     window = lf.explore(kappa=10, beta=5)
    >>> window.sliders["beta"].set_val(8)
    >>> window
    <explorer: images: 1 real, 2 complex>
    """
    start = real_number("kappa", kappa), real_number("beta", beta), positive_number("nu", nu)
    lenses = _lenses(lens)
    import matplotlib.pyplot as plt

    from .explorer import Explorer

    figure = plt.figure(figsize=(10, 5.1), layout="none")
    if figure.canvas.manager:
        figure.canvas.manager.set_window_title("lefschetz explore")
    explorer = Explorer(figure, lenses, *start)
    if has_display():
        plt.show()
    else:
        warn_at_caller(NO_DISPLAY)
    return explorer


def has_display() -> bool:
    """Whether matplotlib's backend takes events from a user."""
    import matplotlib.pyplot as plt

    try:
        name = plt.get_backend().lower()
        if not plt.get_fignums():
            plt.switch_backend(plt.get_backend())
    except ImportError:  # the backend that the user has set needs a display
        return False
    return name not in ("agg", "cairo", "pdf", "pgf", "ps", "svg") and "inline" not in name


def _lenses(first: Lens | None) -> dict[str, Lens]:
    """The choice of lenses by their names, starting with `first`."""
    clump = Lorentzian()
    lenses: dict[str, Lens] = {
        "Lorentzian": clump,
        "SimG(2)": SimG(2),
        "SimG(4)": SimG(4),
        "two clumps": clump.shifted(-2) + 0.5 * clump.shifted(2),
    }
    if first is None:
        return lenses
    line_shape(first, rational=True)  # refuses one that has no thimbles
    known = (name for name, lens in lenses.items() if lens == first)
    return {
        next(known, textwrap.shorten(repr(first), _LONGEST_NAME, placeholder="...")): first
    } | lenses
