"""Measure how many stars a field needs before its edge no longer shows in F.

A large field is cut down to its innermost stars. The stars that are cut off also deflect and delay
the wave as a whole; that only moves the source and the origin of time, and is taken out. The
change in F that is left, as a root mean square over frequencies and fields, is set beside the rule
in docs/galaxies.md.
"""

from __future__ import annotations

import argparse
import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

import lefschetz as lf
from bench.peers.formulas import Array
from bench.speed.tables import print_table

_OCTAVES = (0.002, 0.01, 0.05)  # the lowest w of each
_W_IN_OCTAVE = 8
_OVERSIZE = 8  # the whole field has this many times the stars of the largest cut
_TOL = 1e-4


class Image(NamedTuple):
    convergence: float
    shear: float
    stellar: float

    @property
    def curvatures(self) -> Array:
        return np.array([abs(1 - self.convergence + shear) for shear in (-self.shear, self.shear)])


_IMAGES = (
    Image(0.55, 0.55, 0.165),
    Image(0.4, 0.3, 0.1),
    Image(0.7, 0.7, 0.1),
    Image(0.8, 0.8, 0.2),
)


def rule(image: Image, count: int) -> float:
    """The change in F over sqrt|mu|, for stars of unit mass."""
    ratio = image.stellar / image.curvatures.min()
    return float(ratio / math.sqrt(count))


def _changes(image: Image, counts: Sequence[int], w: Array, seed: int) -> Iterator[Array]:
    def factor(count: int) -> Array:
        lens: Any = lf.gw.star_field(**image._asdict(), count=count, seed=seed)
        z = lens.lenses[0].x + 1j * lens.lenses[0].y
        source = np.sum(1 / z.conj())  # it has an image at the origin
        zero = abs(source) ** 2 / 2 + lens.psi(0, 0)
        at = {"w": w, "y": source.real, "y2": source.imag, "phase_zero": zero}
        return np.asarray(lf.gw.amplification(lens, **at, tol=_TOL, threads=1))

    exact = factor(_OVERSIZE * max(counts))
    return (abs(factor(count) - exact) * math.sqrt(image.curvatures.prod()) for count in counts)


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--fields", type=int, default=4, help="of each kind (default: 4)")
    parser.add_argument("--counts", type=int, nargs="+", default=[100, 1000])
    parser.add_argument("--kinds", type=int, nargs="+", default=range(len(_IMAGES)))
    given = parser.parse_args(arguments)
    w = np.outer(_OCTAVES, np.geomspace(1, 2, _W_IN_OCTAVE))
    rows = []
    for image in (_IMAGES[kind] for kind in given.kinds):
        changes = [list(_changes(image, given.counts, w, seed)) for seed in range(given.fields)]
        measured = np.sqrt(np.mean(np.square(changes), axis=(0, 3)))
        for count, row in zip(given.counts, measured, strict=True):
            cells = [f"{one:.1e} ({one / rule(image, count):.2f})" for one in row]
            rows.append([", ".join(map(str, image)), str(count), *cells])
    print("The change in F over sqrt|mu|, and in parentheses its ratio to the rule:\n")
    print_table(["convergence, shear, stellar", "stars", *(f"w from {w}" for w in _OCTAVES)], rows)


if __name__ == "__main__":
    main()
