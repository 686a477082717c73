"""Samples made ready for a fit: checked, sorted, their rounding found, their number bounded."""

from __future__ import annotations

import heapq
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ..._base.arguments import RealArray, element, real_array

# One pair of poles and a constant are five unknowns; a sixth sample begins to test them.
MIN_SAMPLES = 6
MAX_SAMPLES = 1_000_000
# A long table is cut into blocks, each of which is replaced by a few weighted points.
_BLOCKS = 100
_NODES = 8
# Past this many significant digits, rounding to decimals cannot be told from that of doubles.
_MOST_DIGITS = 13
# Values between these sizes can be squared and multiplied without overflow or underflow.
_SMALLEST, _LARGEST = 1e-100, 1e100


@dataclass(frozen=True)
class Samples:
    """Values at ascending `x`. The noise of each is proportional to 1 / its weight."""

    x: RealArray
    psi: RealArray
    weights: RealArray

    def __getitem__(self, part: slice) -> Samples:
        return Samples(self.x[part], self.psi[part], self.weights[part])

    def __len__(self) -> int:
        return len(self.x)


def checked_samples(x: ArrayLike, psi: ArrayLike, noise: ArrayLike | None) -> tuple[Samples, float]:
    """The samples in order without repeated rows, and the stated noise of one of weight 1."""
    x, psi = _column("x", x), _column("psi", psi)
    if len(x) != len(psi):
        raise ValueError(f"x has {len(x)} values but psi has {len(psi)}; they must pair up.")
    sigma = real_array("noise", 0.0 if noise is None else noise)
    if sigma.ndim and sigma.shape != x.shape:
        raise ValueError(f"noise must be one number or one for each of the {len(x)} samples.")
    bad = sigma <= 0 if sigma.ndim else sigma < 0
    if bad.any():
        label, index = element("noise", bad)
        raise ValueError(f"{label} is {sigma[index]:g}; a standard deviation must be positive.")
    least = float(sigma.min(initial=np.inf))
    weights = least / sigma if sigma.ndim else np.ones(len(x))

    order = np.lexsort((psi, x))
    x, psi, weights = x[order], psi[order], weights[order]
    places = len(np.unique(x))
    if places < MIN_SAMPLES:
        raise ValueError(
            f"A lens needs samples at {MIN_SAMPLES} or more different x, not {places}."
        )
    for name, values in (("x", x), ("psi", psi)):
        if np.abs(values).max() > _LARGEST or 0 < np.ptp(values) < _SMALLEST:
            raise ValueError(f"{name} must be rescaled to lie between 1e-100 and 1e100 in size.")
    new = np.append(True, (np.diff(x) != 0) | (np.diff(psi) != 0))
    return Samples(x[new], psi[new], weights[new]), least


def rounding(samples: Samples) -> float:
    """The largest step in psi that comes of rounding the samples to a few decimal digits."""
    step = _last_place(samples.psi)
    # Where an even grid was rounded, its error drifts slowly and would pass for a shape.
    x_step, gaps = _last_place(samples.x), np.diff(samples.x)
    if x_step / 2 < np.ptp(gaps) < 2.5 * x_step < gaps.min():
        step += x_step * float(np.abs(np.diff(samples.psi) / gaps).max())
    return step


def _last_place(values: RealArray) -> float:
    """The last decimal place of the largest value, if the values were rounded as text; else 0."""
    size = np.abs(values[np.abs(values) > _SMALLEST])
    if not size.size:
        return 0.0
    leading = 10.0 ** np.floor(np.log10(size))
    # Values rounded to fixed decimals pass the same test as those rounded to significant digits,
    # and in both the top decade shows the coarsest step. An exact peak of 1 is left out.
    for digits in range(_MOST_DIGITS):
        scaled = size / leading * 10.0**digits
        if np.all(np.abs(scaled - np.rint(scaled)) <= 1e-15 * scaled):
            step = float(leading[size > 1.001 * leading].max(initial=0)) / 10.0**digits
            return step if step < np.ptp(values) / 4 else 0.0  # a few levels are meant exactly
    return 0.0


def condensed(samples: Samples) -> Samples:
    """A bounded number of weighted points with the same least-squares fits and the same noise.

    On a short block a smooth fit is a polynomial, whose weighted distance from the samples the
    Gauss rule of the block's own points gives exactly. The roughest block is halved first.
    """
    if len(samples) <= _BLOCKS * _NODES:
        return samples
    blocks = [(0.0, 0, len(samples), samples)]
    while len(blocks) < _BLOCKS:
        _, start, stop, _ = heapq.heappop(blocks)
        middle = (start + stop) // 2
        for a, b in ((start, middle), (middle, stop)):
            rule, roughness = _gauss_rule(samples[a:b])
            heapq.heappush(blocks, (-roughness, a, b, rule))
    rules = [block[3] for block in sorted(blocks, key=lambda block: block[1])]
    x, psi, weights = np.concatenate([(r.x, r.psi, r.weights) for r in rules], axis=1)
    order = np.argsort(x, kind="stable")
    return Samples(x[order], psi[order], weights[order])


def _gauss_rule(block: Samples) -> tuple[Samples, float]:
    """The block's Gauss rule (Golub and Welsch 1969), and the size of psi in higher degrees."""
    if len(block) <= _NODES:
        return block, -1.0
    half = np.ptp(block.x) / 2 or 1.0
    t = (block.x - block.x[0]) / half - 1
    total = np.linalg.norm(block.weights)
    polynomials = np.zeros((2 * _NODES, len(block)))
    polynomials[0] = block.weights / total
    count = 1
    while count < len(polynomials):
        known, new = polynomials[:count], t * polynomials[count - 1]
        for _ in range(2):
            new -= (known @ new) @ known
        norm = np.linalg.norm(new)
        if norm < 1e-10:  # the block has no more different x
            break
        polynomials[count] = new / norm
        count += 1
    moments = polynomials @ (block.weights * block.psi)
    low = polynomials[: min(count, _NODES)]
    nodes, vectors = np.linalg.eigh((low * t) @ low.T)
    weights = total * vectors[0]
    psi = moments[: len(low)] @ vectors / weights
    rule = Samples(block.x[0] + half * (nodes + 1), psi, np.abs(weights))
    # The length breaks the tie between blocks that hold only noise.
    return rule, float(np.linalg.norm(moments[_NODES:]) * len(block))


def _column(name: str, values: ArrayLike) -> RealArray:
    array = real_array(name, values)
    if array.size > MAX_SAMPLES:
        raise ValueError(f"{name} has {array.size:,} samples; the limit is {MAX_SAMPLES:,}.")
    if array.ndim == 0 or array.size != max(array.shape):
        raise ValueError(f"{name} must be a list of numbers, but it has the shape {array.shape}.")
    return np.asarray(array).ravel()
