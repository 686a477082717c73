"""Set each workload's time beside its limit: its nodes, at the best speed of the bare integrand.

The integrand is weight * exp(i nu phi) for the workload's lens, on nodes that stay in the cache.
Whatever else a workload does counts against it: roots, tracing, error estimates, Bessel
functions, interpolation and writing the answers. A node counts once for each integrand that uses
it, so where several share one evaluation of the phase, the true limit is lower.
"""

from __future__ import annotations

import argparse
import statistics
from collections.abc import Sequence
from functools import partial

import lefschetz as lf
from bench.speed.tables import duration, print_machine, print_table, rounded
from bench.speed.timing import SEEDS, fastest, machine, seconds_a_point
from bench.speed.work_counts import counted
from bench.speed.workloads import SERIAL, WORKLOADS, Draw, known
from lefschetz import _core
from lefschetz._lenses.line import line_shape
from lefschetz._lenses.plane import plane_of

_PEARCEY_PHASE = (0.0, 1.0, 1.0, 0.0, 1.0)
_PLACES = (0.003, 0.6, 5.0)  # some shapes have a cheaper formula near the centre, or far out


def seconds_a_node(lens: lf.Lens | None) -> float:
    """The best time of the kernel for one node. A 2D lens is taken along its x axis."""
    if lens is None:
        shape = _core.Terms([]).on_line()
    else:
        shape = plane_of(lens).ray((0.0, 0.0), 0.0) if lens._why_not_1d else line_shape(lens)
    polynomial = () if lens else _PEARCEY_PHASE
    runs = [fastest(partial(_core.evaluate_nodes, shape, polynomial, x, 50_000)) for x in _PLACES]
    return min(seconds / nodes for seconds, nodes in runs)


def _row(name: str, measured: float, quick: bool) -> list[str]:
    cases = [WORKLOADS[name](Draw(seed, quick)) for seed in (SEEDS[:1] if quick else SEEDS)]
    nodes = statistics.mean(work["nodes"] / work["points"] for work in map(counted, cases))
    # A closed form or a screen has no such integrand, and clumps a new one in each stretch.
    if not nodes or isinstance(cases[0].lens, lf.Screen) or "clumps" in name or "arc-" in name:
        return [name, rounded(nodes) if nodes else "0", "", "", duration(measured), ""]
    each = seconds_a_node(cases[0].lens)
    limit = nodes * each
    times = map(duration, (each, limit, measured))
    return [name, rounded(nodes), *times, rounded(measured / limit)]


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("workloads", nargs="*", type=known, help=f"default: {', '.join(SERIAL)}")
    parser.add_argument("--quick", action="store_true", help="small cases, once each")
    given = parser.parse_args(arguments)
    if "two-threads" in given.workloads:
        parser.error("nodes are counted on one thread")
    measured, _ = seconds_a_point(given.workloads or SERIAL, given.quick)
    print_machine(machine())
    print_table(
        ["workload", "nodes a point", "time a node", "limit", "measured", "over the limit"],
        [_row(name, seconds, given.quick) for name, seconds in measured.items()],
    )


if __name__ == "__main__":
    main()
