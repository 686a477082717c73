"""Count the work of each workload, and record it in work_counts.json.

Counts repeat exactly on one machine, so the tests gate on them, where times would be too noisy.
They are taken with the baseline kernels, which every machine has: the root finder updates a
vector of roots at a time, and so needs up to half as many sweeps again with wider vectors.
"""

from __future__ import annotations

import argparse
import json
import os
import subprocess
import sys
from collections.abc import Mapping
from pathlib import Path

from bench.speed.workloads import SERIAL, WORKLOADS, Case, Draw
from lefschetz import _core
from lefschetz._base.output import replacing

RECORD = Path(__file__).with_name("work_counts.json")
FORMAT_VERSION = 1
# Compilers and processors round differently, and so now and then take another step or cut a
# segment elsewhere. The slack is for counts so small that one such event would exceed the margin.
_MARGIN, _SLACK = 1.1, 20
# A count that falls this far has left its record too high to catch anything.
_STALE = 1.5


def counted(case: Case) -> dict[str, int]:
    """The work that `case` does, which must be on one thread: each thread counts for itself."""
    before = _core.work()
    points = case.run()
    return {"points": points} | {kind: n - before[kind] for kind, n in _core.work().items()}


def measured() -> dict[str, dict[str, int]]:
    """The counts of each workload, from a new process: a process chooses its kernels once."""
    environment = os.environ | {"LEFSCHETZ_ISA": "baseline"}
    command = [sys.executable, "-m", "bench.speed.work_counts", "--print"]
    text = subprocess.check_output(command, env=environment, cwd=Path(__file__).parents[2])
    counts: dict[str, dict[str, int]] = json.loads(text)
    return counts


def recorded() -> dict[str, dict[str, int]]:
    """The committed counts of each workload."""
    counts: dict[str, dict[str, int]] = json.loads(RECORD.read_bytes())["counts"]
    return counts


def departures(counts: Mapping[str, int], record: Mapping[str, int]) -> list[str]:
    """A sentence for each count that is too far from its record."""
    found = []
    for kind in counts.keys() | record.keys():
        now, then = counts.get(kind, 0), record.get(kind, 0)
        if now > _MARGIN * then + _SLACK:
            found.append(f"{kind} rose from {then:,} to {now:,}")
        elif then > _STALE * now + _SLACK:
            found.append(f"{kind} fell from {then:,} to {now:,}")
    return sorted(found)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--print", action="store_true", help="just print, with the usual kernels")
    if parser.parse_args().print:
        print(json.dumps({name: counted(WORKLOADS[name](Draw(seed=0))) for name in SERIAL}))
        return
    counts = measured()
    before = recorded() if RECORD.exists() else {}
    with replacing(RECORD) as draft:
        content = {"format_version": FORMAT_VERSION, "counts": counts}
        draft.write_text(json.dumps(content, indent=2) + "\n")
    for name in SERIAL:
        changes = departures(counts[name], before[name]) if name in before else ["new"]
        print(f"{name}: {'; '.join(changes) or 'within the margin'}")


if __name__ == "__main__":
    main()
