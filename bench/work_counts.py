"""Count the work of each workload, and record it in work_counts.json.

Counts repeat exactly on one machine, so the tests gate on them, where times would be too noisy.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Mapping
from pathlib import Path

from lefschetz import _core
from lefschetz._output import replacing
from workloads import SERIAL, WORKLOADS, Case, Draw

RECORD = Path(__file__).with_name("work_counts.json")
FORMAT_VERSION = 1
# Instruction sets round differently, and so now and then take another step or cut a segment
# elsewhere. The slack is for counts so small that one such event would exceed the margin.
_MARGIN, _SLACK = 1.1, 20
# A count that falls this far has left its record too high to catch anything.
_STALE = 1.5


def counted(case: Case) -> dict[str, int]:
    """The work that `case` does, which must be on one thread: each thread counts for itself."""
    before = _core.work()
    points = case.run()
    return {"points": points} | {kind: n - before[kind] for kind, n in _core.work().items()}


def count(name: str) -> dict[str, int]:
    """The work of the case of a workload that the record holds."""
    return counted(WORKLOADS[name](Draw(seed=0)))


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
    argparse.ArgumentParser(description=__doc__).parse_args()
    counts = {name: count(name) for name in SERIAL}
    before = recorded() if RECORD.exists() else {}
    with replacing(RECORD) as draft:
        content = {"format_version": FORMAT_VERSION, "counts": counts}
        draft.write_text(json.dumps(content, indent=2) + "\n")
    for name in SERIAL:
        changes = departures(counts[name], before[name]) if name in before else ["new"]
        print(f"{name}: {'; '.join(changes) or 'within the margin'}")


if __name__ == "__main__":
    main()
