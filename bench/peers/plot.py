"""Draw the contests with the peers: time against error, and time against nu."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bench.peers.contests import FFT, GLOW, GWLENS, OURS, PLIND, QUADRATURE
from bench.peers.trials import Result, frontier, time_to_reach
from bench.speed.tables import magnitude
from lefschetz._base.output import replacing

_LOOKS = {
    OURS: ("#0072B2", "o"),
    QUADRATURE: ("#E69F00", "s"),
    FFT: ("#009E73", "^"),
    PLIND: ("#CC79A7", "D"),
    GLOW: ("#D55E00", "v"),
    GWLENS: ("#56B4E9", "P"),
}
_SMALLEST_ERROR = 1e-16  # a logarithmic axis has no place for an error of zero


def draw(
    by_error: Sequence[Result],
    by_nu: Mapping[str, Mapping[float, Result]],
    error: float,
    path: Path,
) -> None:
    """A row of panels for `by_error`, over a row for `by_nu` with the times to reach `error`."""
    figure = Figure((4 * len(by_error), 7), layout="constrained")
    upper, lower = figure.subplots(2, len(by_error), squeeze=False)
    for ax, result in zip(upper, by_error, strict=True):
        _against_error(ax, result)
    for ax, (title, results) in zip(lower, by_nu.items(), strict=True):
        _against_nu(ax, title, results, error)
    for ax in figure.axes:
        ax.set(xscale="log", yscale="log")
        ax.title.set_fontsize("medium")
        ax.yaxis.set_minor_formatter("")
        ax.grid(alpha=0.25)
    lines = {line.get_label(): line for ax in figure.axes for line in ax.lines}
    figure.legend(handles=lines.values(), loc="outside upper center", ncols=5, frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        figure.savefig(draft, dpi=130)


def _against_error(ax: Axes, result: Result) -> None:
    for name, trials in result.trials.items():
        best = frontier(trials)
        errors = [max(trial.error, _SMALLEST_ERROR) for trial in best]
        ax.plot(errors, [trial.seconds for trial in best], **_style(name))
    ax.set(title=result.title, xlabel="error", ylabel="time (s)")
    ax.invert_xaxis()


def _against_nu(ax: Axes, title: str, results: Mapping[float, Result], error: float) -> None:
    for name in next(iter(results.values())).trials:
        times = [time_to_reach(error, result.trials[name]) for result in results.values()]
        ax.plot(list(results), [t if t < math.inf else math.nan for t in times], **_style(name))
    ax.set(title=title, xlabel=r"$\nu$", ylabel=f"time to reach {magnitude(error)} (s)")


def _style(name: str) -> dict[str, Any]:
    colour, marker = _LOOKS[name]
    return {"label": name, "color": colour, "marker": marker, "markersize": 4.5}
