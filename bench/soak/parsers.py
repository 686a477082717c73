"""Feeds damaged texts to the parsers that are ours, under a cap on memory and time. Linux only.

Each must give a result or a refusal. The exit status is 1 if one fails otherwise, or is too slow.
"""

from __future__ import annotations

import argparse
import random
import resource
import signal
import sys
import tempfile
import warnings
from collections import Counter
from collections.abc import Callable, Sequence
from pathlib import Path

from lefschetz._base.table.files import parse_table
from lefschetz._cli import values
from lefschetz._cli.job_file import read_job
from lefschetz._lenses.text import parse_lens
from lefschetz.plasma._files import psrflux

_MOST_BYTES, _MOST_SECONDS = 4 << 30, 5
_PIECES = [
    *"()[]{},;:#=\"'\t\n\r +-*/.^e0\0\ufeff\u2212",
    *("nan", "inf", "1e999", "1e-999", "9" * 400, "1e9", "-1", "**", "@", "\\", "\r\n"),
]
_PIXELS = "".join(f"{t} {f} {t / 2} {800 + f} 1.5 0\n" for t in range(3) for f in range(3))


def _job(content: bytes) -> object:
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder) / "job.toml").write_bytes(content)
        return read_job(path)


# Each parser, with sound inputs.
PARSERS: dict[str, tuple[Callable[[bytes], object], list[str]]] = {
    "lens": (
        lambda content: parse_lens(content.decode(errors="replace")),
        ["0.5*sie:0.7 + shear:0.1,0.2", "gaussian + 0.5 * (simg:4 + lorentzian).scaled(0.3, 2)"],
    ),
    "axis": (
        lambda content: values.axis(content.decode(errors="replace"), "MHz"),
        ["0.8:1.6:33 GHz", "1,2.5,3e2", "1:100:5:log"],
    ),
    "table": (
        parse_table,
        ["x,psi\n0,1\n1,0.5\n2,0.2\n", "Title\n# x (AU);psi;noise\n0,5;1;0,1\n1,5;2;0,1\n2;3;1\n"],
    ),
    "psrflux": (
        psrflux.read,
        ["# MJD0: 60000.0\n# isub ichan time(min) freq(MHz) flux flux_err\n" + _PIXELS],
    ),
    "job": (
        _job,
        [p.read_text() for p in sorted((Path(__file__).parents[2] / "examples").glob("*.toml"))],
    ),
}


def damaged(text: str, rng: random.Random) -> bytes:
    """With a few stretches cut out, repeated or replaced."""
    for _ in range(rng.randint(1, 4)):
        first = rng.randrange(len(text) + 1)
        last = first + int(rng.expovariate(0.3))
        repeated = text[first:last] * rng.choice([2, 50, 3000])
        text = text[:first] + rng.choice(["", repeated, *rng.sample(_PIECES, 3)]) + text[last:]
    return text.encode(rng.choice(["utf-8"] * 8 + ["utf-16", "cp1252"]), "replace")


def outcome(parser: Callable[[bytes], object], content: bytes) -> str:
    try:
        with warnings.catch_warnings(action="ignore"):
            parser(content)
    except (ValueError, TypeError, OSError):
        return "refused"
    except (Exception, KeyboardInterrupt) as problem:
        print(f"{type(problem).__name__}: {problem!s:.100}, for {content!r:.400}")
        return "failed"
    return "read"


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=10_000, help="of inputs for each parser")
    parser.add_argument("--seed", type=int, default=0)
    given = parser.parse_args(arguments)
    resource.setrlimit(resource.RLIMIT_AS, (_MOST_BYTES, _MOST_BYTES))
    signal.signal(signal.SIGALRM, signal.default_int_handler)
    rng, failures = random.Random(given.seed), 0
    for name, (parse, sound) in PARSERS.items():
        for text in sound:
            parse(text.encode())
        inputs = (damaged(rng.choice(sound), rng) for _ in range(given.count))
        counts = Counter[str]()
        for content in inputs:
            signal.alarm(_MOST_SECONDS)
            counts[outcome(parse, content)] += 1
            signal.alarm(0)
        print(name, dict(counts), flush=True)
        failures += counts["failed"]
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
