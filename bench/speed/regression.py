"""Time every workload, and fail if one has become slower than the baseline.

Costs are in units of one complex numpy.exp, timed in the same run.
Exit status: 0 no regression, 1 a regression, 2 bad usage.
"""

from __future__ import annotations

import argparse
import json
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from bench.speed.tables import duration, print_machine, print_table, rounded
from bench.speed.timing import machine, seconds_a_point
from bench.speed.workloads import WORKLOADS, known
from lefschetz._base.output import replacing

BASELINE = Path(__file__).with_name("baseline.json")
FORMAT_VERSION = 1

Record = dict[str, Any]


def record(seconds: Mapping[str, float], unit: float, quick: bool) -> Record:
    """What is saved of a run."""
    return {
        "format_version": FORMAT_VERSION,
        "machine": machine(),
        "quick": quick,
        "unit_seconds": float(f"{unit:.4g}"),
        "units_a_point": {name: float(f"{time / unit:.4g}") for name, time in seconds.items()},
    }


def ratios(run: Record, baseline: Record) -> dict[str, float]:
    """Each workload's cost over its cost in the baseline."""
    before = baseline["units_a_point"]
    return {name: cost / before[name] for name, cost in run["units_a_point"].items()}


def read_baseline(path: Path, names: Sequence[str], quick: bool) -> Record:
    """The saved run, if a run of these workloads can be compared with it."""
    try:
        baseline: Record = json.loads(path.read_bytes())
    except (OSError, ValueError) as problem:
        raise ValueError(f"cannot read {path} ({problem})") from None
    if not isinstance(baseline, dict) or baseline.get("format_version") != FORMAT_VERSION:
        raise ValueError(f"{path} is not a run in format version {FORMAT_VERSION}")
    if baseline["quick"] != quick:
        raise ValueError(f"{path} was made {'without' if quick else 'with'} --quick")
    if missing := [name for name in names if name not in baseline["units_a_point"]]:
        raise ValueError(f"{path} lacks {', '.join(missing)}")
    return baseline


def _save(run: Record, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    with replacing(path) as draft:
        draft.write_text(json.dumps(run, indent=2) + "\n")


def _print(run: Record, relative: Mapping[str, float]) -> None:
    unit, costs = run["unit_seconds"], run["units_a_point"]
    print_machine(run["machine"] | {"one unit": duration(unit)})
    rows = [
        [name, duration(cost * unit), rounded(cost), f"{relative[name]:.2f}"]
        for name, cost in costs.items()
    ]
    print_table(["workload", "time a point", "units", "over the baseline"], rows)
    if {"one-thread", "two-threads"} <= costs.keys():
        print(f"Two threads are {costs['one-thread'] / costs['two-threads']:.2f} times as fast.")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("workloads", nargs="*", type=known, help=f"default: {', '.join(WORKLOADS)}")
    add("--quick", action="store_true", help="small cases, once each: to see that it runs")
    add("--output", type=Path, default=Path("build/bench.json"), help="default: %(default)s")
    add("--baseline", type=Path, default=BASELINE, help="default: bench/speed/baseline.json")
    add("--save-baseline", action="store_true", help="make this run the baseline")
    add("--allow", type=float, default=1.3, help="the largest ratio that passes; %(default)s")
    add("--plant", type=known, action="append", default=[], help="do this workload's work twice")
    return parser


def main(arguments: Sequence[str] | None = None) -> int:
    parser = _parser()
    given = parser.parse_args(arguments)
    names = given.workloads or list(WORKLOADS)
    if given.save_baseline and given.baseline == BASELINE and (given.workloads or given.quick):
        parser.error("the project's baseline takes a whole run; name another with --baseline")
    if given.plant and (given.save_baseline or not set(given.plant) <= set(names)):
        parser.error("--plant needs its workload in a run that is compared with a baseline")
    baseline = None
    if not given.save_baseline:
        try:
            baseline = read_baseline(given.baseline, names, given.quick)
        except ValueError as problem:
            parser.error(f"{problem}; make a baseline with --save-baseline")

    run = record(*seconds_a_point(names, given.quick, given.plant), given.quick)
    _save(run, given.baseline if baseline is None else given.output)
    relative = ratios(run, baseline or run)
    _print(run, relative)
    for key, value in baseline["machine"].items() if baseline else ():
        if run["machine"][key] != value:
            print(f"The baseline had another {key}: {value}.")
    slower = [name for name, ratio in relative.items() if not ratio <= given.allow]
    if slower:
        print(f"Regression, over {given.allow:g} times the baseline: {', '.join(slower)}.")
    return 1 if slower else 0


if __name__ == "__main__":
    sys.exit(main())
