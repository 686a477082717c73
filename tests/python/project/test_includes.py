"""The C++ folders include one another in the order of the table in docs/architecture.md."""

import re
from graphlib import TopologicalSorter
from pathlib import Path

ROOT = Path(__file__).parents[3]
SOURCE = ROOT / "cpp" / "src"
INCLUDES = {
    path.relative_to(SOURCE).as_posix(): re.findall(r'^#include "(.+)"', path.read_text(), re.M)
    for path in SOURCE.rglob("*.?pp")
}


def folder_of(name):
    """The folders of `line` and of `plane` count one by one."""
    parts = name.split("/")
    return "/".join(parts[: 2 if parts[0] in ("line", "plane") else 1])


def documented_folders():
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    table = page.partition("| folder of `cpp/src` |")[2].partition("\n\n")[0]
    return re.findall(r"^\| `([\w/]+)` \|", table, re.M)


def test_the_table_lists_every_folder():
    assert sorted(documented_folders()) == sorted({folder_of(name) for name in INCLUDES})


def test_a_folder_includes_only_those_above_it():
    rank = {folder: k for k, folder in enumerate(documented_folders())}
    rank["lefschetz"] = rank["api"]  # the public headers
    upward = [
        f"{name} includes {header}"
        for name, headers in INCLUDES.items()
        for header in headers
        if rank[folder_of(header)] > rank[folder_of(name)]
    ]
    assert upward == []


def test_no_headers_include_each_other_in_a_circle():
    assert set(TopologicalSorter(INCLUDES).static_order()) >= set(INCLUDES)
