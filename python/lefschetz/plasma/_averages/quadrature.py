"""The mean of a function over windows on several axes, with nodes enough for every fringe.

The nodes form a grid, so the field takes whichever solver is the cheapest for a grid: the sum
thimble by thimble, the sweeps, or a Fourier transform. One axis is refined at a time, the last
first, so that the frequency sees only the fringes that the others leave. The work ends when a finer
rule on any one axis changes nothing.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np

from ..._base.arguments import RealArray
from .rules import OCTAVE, Indices, Rule, Windows, along

Averages = tuple[RealArray, float]  # the float is their error if they missed tol, else 0

# Two rules that both miss faint fringes may agree by chance. So a third must confirm them to the
# first of these shares of the tolerance, unless they agree to the second.
_CONFIRMING, _CONVINCING = 0.4, 0.02
_AMPLE = 1e-3  # a window that agrees to this share may do with a lower level
_FAR_OFF = 0.01  # a change this large skips a level; speed only
VALUES_AT_A_TIME = 1 << 21  # bounds the memory
_ROWS_AT_A_TIME = 128  # frequencies, in a spectrum of that size; speed only
_LONGEST_EVEN = 1 << 17  # nodes; so many are refined as a whole, to stay evenly spaced; speed only


def average(
    axes: Sequence[Windows], function: Callable[..., RealArray], tol: float | None, budget: float
) -> Averages:
    """The means, indexed by the window of each axis. The axes keep the levels that sufficed.

    The `function` takes an array for each axis, and they broadcast. Refinement stops at about
    `budget` of its values. With no `tol`, the levels are taken as they are.
    """
    grid, gains = _Grid(axes, function, budget), dict[int, RealArray]()
    wide = [k for k, axis in enumerate(axes) if axis.length and tol]
    share = (tol or 0) / (2 + len(wide))
    while unchecked := [k for k in wide if k not in gains]:
        before = axes[k := unchecked[-1]].levels.copy()
        gain = grid.refine(k, share)
        gains = (gains if (axes[k].levels == before).all() else {}) | {k: gain}
    means = sum(gains.values(), grid.means(grid.moments))
    for k, axis in enumerate(axes):
        means, axis.has_room = axis.as_given(means, k), grid.changes[k] < _AMPLE * share
    return means, sum(2 * worst for k in wide if (worst := grid.changes[k].max()) > share)


class _Grid:
    """The `moments` are indexed by the window and the moment of each axis in turn."""

    def __init__(
        self, axes: Sequence[Windows], function: Callable[..., RealArray], budget: float
    ) -> None:
        self._axes, self._function, self._budget = axes, function, budget
        self.changes = [np.full(axis.centres.size, np.inf) for axis in axes]  # by the next level
        self.moments = self._moments_of([np.arange(axis.centres.size) for axis in axes])

    def means(self, moments: RealArray) -> RealArray:
        return moments[(slice(None), 0) * len(self._axes)]

    def refine(self, k: int, tol: float) -> RealArray:
        """Raises the levels of one axis until the next adds little to the means; returns that."""
        axis, chosen = self._axes[k], [np.arange(axis.centres.size) for axis in self._axes]
        gain, is_far_off = np.zeros_like(self.means(self.moments)), np.zeros(chosen[k].size, bool)
        while (windows := chosen[k]).size:
            steps = np.where(is_far_off, OCTAVE - 1, 1)
            axis.levels[windows] += steps
            finer = self._moments_of(chosen)
            difference = finer - self.moments.take(windows, 2 * k)
            gain.swapaxes(0, k)[windows] = self.means(difference).swapaxes(0, k)
            difference /= np.maximum(1, np.abs(finer[(slice(None), slice(1)) * len(chosen)]))
            # A mean whose field failed is NaN for good, and must not hold up or release the others.
            total = np.abs(difference).sum(axis=2 * k + 1).swapaxes(0, 2 * k)
            change = np.fmax.reduce(total.reshape(windows.size, -1), axis=1, initial=0)
            is_confirmed = np.maximum(change, self.changes[k][windows]) <= _CONFIRMING * tol
            is_open, self.changes[k][windows] = (change > _CONVINCING * tol) & ~is_confirmed, change
            if axis.is_even and axis.rule(windows).nodes.size < _LONGEST_EVEN:
                is_open[:], change = is_open.any(), np.full(change.size, change.max())
            is_open &= (self._budget > 0) & (axis.sizes(axis.levels[windows]) < VALUES_AT_A_TIME)
            self.moments.swapaxes(0, 2 * k)[windows[is_open]] = finer.swapaxes(0, 2 * k)[is_open]
            axis.levels[windows[~is_open]] -= steps[~is_open]
            chosen[k], is_far_off = windows[is_open], change[is_open] > _FAR_OFF
        return gain

    def _moments_of(self, chosen: list[Indices]) -> RealArray:
        pairs = list(zip(self._axes, chosen, strict=True))
        for k, (axis, windows) in enumerate(pairs):
            if windows.size > 1 and axis.sizes(axis.levels[windows]).sum() > VALUES_AT_A_TIME:
                halves = ([*chosen[:k], h, *chosen[k + 1 :]] for h in np.array_split(windows, 2))
                return np.concatenate(list(map(self._moments_of, halves)), axis=2 * k)
        sums = self._sums([axis.rule(windows) for axis, windows in pairs])
        return sums.reshape([n for axis, windows in pairs for n in (windows.size, axis.moments)])

    def _sums(self, rules: list[Rule]) -> RealArray:
        sizes = [rule.nodes.size for rule in rules]
        if math.prod(sizes) > VALUES_AT_A_TIME:
            # A map is best kept whole, and a tile about as long as it is wide.
            rows = 1 if len(rules) > 2 else _ROWS_AT_A_TIME
            nodes, weights = rules[k := 0 if sizes[0] > rows else int(np.argmax(sizes))]
            halves = slice(nodes.size // 2), slice(nodes.size // 2, None)
            parts = ([*rules[:k], Rule(nodes[h], weights[:, h]), *rules[k + 1 :]] for h in halves)
            return np.asarray(sum(map(self._sums, parts)))
        self._budget -= math.prod(sizes)
        values = self._function(*np.ix_(*(rule.nodes for rule in rules)))
        for k in np.argsort(sizes)[::-1].tolist():
            values = along(k, rules[k].weights, values)
        return np.ascontiguousarray(values)
