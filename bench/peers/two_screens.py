"""Time two screens beside the plain split-step FFT, on one thread, to an error of 1e-6.

The split step takes the smallest grid that reaches that error, as no user could know it. It is
timed on all channels of two samples, and scaled to the whole spectrum: the layers slide past each
other, so it needs one grid for each pixel. The reference is the split step on a far larger grid.
"""

from __future__ import annotations

import argparse
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

import numpy as np

import lefschetz as lf
from bench.peers.formulas import Array
from bench.peers.split_step import split_step
from bench.speed.tables import duration, magnitude, print_machine, print_table, rounded
from bench.speed.timing import fastest, machine

_TOL = 1e-6
_HALF_WIDTHS = (0.08, 0.1, 0.12, 0.15, 0.2, 0.25, 0.3)  # AU
_SAMPLES = (96, 128, 160, 192, 256, 320, 384, 512, 640, 768, 1024, 1280)
_REFERENCE = (0.35, 2048)


def _layers() -> Iterator[tuple[str, lf.plasma.Layer, lf.plasma.Layer]]:
    near = lf.plasma.Layer(lf.Gaussian(), dm=1.5e-6, size=0.02, d_lens=0.3, velocity=40)
    far = lf.plasma.Layer(lf.Lorentzian(), dm=-1e-6, size=0.015, d_lens=0.6, velocity=-25, angle=1)
    rough = [lf.plasma.turbulence(256, spacing=0.4, inner=0.4, seed=seed) for seed in (1, 2)]
    yield "two clumps, at 1 radian", near, far
    yield "two clumps, parallel", near, replace(far, angle=0)
    near, far = replace(near, lens=rough[0], dm=5e-7), replace(far, lens=rough[1], dm=5e-7)
    yield "two turbulent screens, at 1 radian", near, far
    yield "two turbulent screens, parallel", near, replace(far, angle=0)


def _error(values: Array, exact: Array) -> float:
    return float(np.max(abs(values - exact) / np.maximum(1, abs(exact))))


def _row(
    near: lf.plasma.Layer, far: lf.plasma.Layer, frequencies: Array, times: Array
) -> list[str]:
    axes = {"d_source": 1.0, "frequencies": frequencies, "times": times}
    call = partial(lf.plasma.two_screens, near, far, **axes, tol=_TOL, threads=1, progress=False)  # type: ignore[arg-type]
    ours, spectrum = fastest(call, patience=1)
    rows, columns = (
        slice(None, None, max(frequencies.size // 4, 1)),
        slice(1, None, times.size // 2),
    )
    peer = partial(split_step, near, far, 1.0, frequencies[rows], times[columns])
    exact = peer(*_REFERENCE)
    grids = ((width, samples) for samples in _SAMPLES for width in _HALF_WIDTHS)
    grid = next(grid for grid in grids if _error(peer(*grid), exact) <= _TOL)
    whole_columns = partial(split_step, near, far, 1.0, frequencies, times[columns], *grid)
    theirs = fastest(whole_columns)[0] * times.size / times[columns].size
    error = magnitude(_error(spectrum.field[rows, columns], exact))
    return [duration(ours), error, duration(theirs), str(grid[1]), rounded(theirs / ours)]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--quick", action="store_true", help="one small spectrum")
    quick = parser.parse_args(arguments).quick
    frequencies, times = (
        np.linspace(700, 900, 2 if quick else 64),
        np.linspace(-2e5, 2e5, 16 if quick else 512),
    )
    print_machine(machine())
    print(f"{frequencies.size} channels and {times.size} samples:\n")
    cases = [*_layers()][1:2] if quick else _layers()
    rows = ([name, *_row(near, far, frequencies, times)] for name, near, far in cases)
    print_table(["layers", "lefschetz", "its error", "split step", "its samples", "ratio"], rows)


if __name__ == "__main__":
    main()
