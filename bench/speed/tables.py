"""Print figures as Markdown."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence


def print_table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    """The first column holds names, and the others figures."""
    for cells in (header, ["---", *["---:"] * (len(header) - 1)], *rows):
        print(f"| {' | '.join(cells)} |")
    print(flush=True)


def print_machine(machine: Mapping[str, str]) -> None:
    print(", ".join(f"{name}: {value}" for name, value in machine.items()), end="\n\n", flush=True)


def rounded(value: float) -> str:
    """Three digits, with no exponent."""
    value = float(f"{value:.3g}")
    return f"{value:,.0f}" if value >= 100 else f"{value:g}"


def duration(seconds: float) -> str:
    for size, unit in ((1.0, "s"), (1e-3, "ms"), (1e-6, "µs")):
        if seconds >= size:
            return f"{rounded(seconds / size)} {unit}"
    return f"{rounded(seconds * 1e9)} ns"


def magnitude(error: float) -> str:
    """An error, to one digit."""
    return f"{error:.0e}".replace("e-0", "e-").replace("e+00", "")
