"""Read a job from a TOML file."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from .._base.spelling import quoted, unknown
from .._base.table.text import decoded
from .command import Command, Job
from .commands import COMMANDS
from .job import checked_job

VERSION = 1
# Room for lists of 40,000 numbers at full precision; longer axes are ranges.
_MAX_BYTES = 1_000_000
# The TOML reader's time and memory grow as the square of the number of parts in a.dotted.key.
_LONG_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){50}""")


def read_job(path: Path) -> tuple[Command[Any], Job]:
    """The command that the file names, and its job."""
    with path.open("rb") as file:
        content = file.read(_MAX_BYTES + 1)
    try:
        command, given = parse_job(content)
        job = checked_job(command, given, str, path.parent)
    except ValueError as problem:
        raise ValueError(f"{path}: {problem}") from None
    job.inputs.append(path)
    return command, job


def parse_job(content: bytes) -> tuple[Command[Any], dict[str, Any]]:
    """The command in the bytes of a job file, and what they give for its parameters."""
    given: dict[str, Any] = {}
    for key, value in _document(content).items():
        name = key.replace("-", "_")  # as the flag spells it
        if name in given:
            raise ValueError(f"{name} is given twice.")
        given[name] = value
    version = given.get("version", VERSION)
    if str(version) != str(VERSION):
        raise ValueError(
            f"its version is {version!r:.60}, but this lefschetz reads version = {VERSION}."
        )
    command = COMMANDS.get(str(given.get("command")))
    if command is None and "command" in given:
        raise unknown("command", str(given["command"]), COMMANDS)
    # Without a command, it may be that very key which is misspelt.
    candidates = [command] if command else COMMANDS.values()
    keys = ["version", "command", *(p.name for c in candidates for p in c.parameters)]
    for name, value in given.items():
        if isinstance(value, dict):
            cure = (
                "write [[layers]]" if name == "layers" else "a job has plain keys and no [sections]"
            )
            raise ValueError(f"{quoted(name)} is a table; {cure}.")
        if name not in keys:
            raise unknown("key", name, keys)
    if "version" not in given:
        raise ValueError(f"it needs the line: version = {VERSION}")
    if command is None:
        raise ValueError(f'it needs a line such as command = "field" ({", ".join(COMMANDS)}).')
    return command, given


def _document(content: bytes) -> dict[str, Any]:
    if len(content) > _MAX_BYTES:
        raise ValueError(f"it is larger than the limit of {_MAX_BYTES // 10**6} MB.")
    text = decoded(content)
    if _LONG_DOTTED_KEY.search(text):
        raise ValueError("it has a long chain of dotted names; a job has plain keys.")
    try:
        return tomllib.loads(text)
    except RecursionError:
        raise ValueError("its brackets nest too deeply.") from None
    except tomllib.TOMLDecodeError as problem:
        raise ValueError(f"it is not valid TOML: {problem}.{_advice(text, problem)}") from None


def _advice(text: str, problem: Exception) -> str:
    """The line at fault, and the usual cause of a fault in a line like it."""
    where = re.search(r"at line (\d+), column \d+\)$", str(problem))
    line = text.split("\n")[int(where[1]) - 1 if where else -1].strip()
    if not line:
        return ""
    if "\\" in line:
        hint = " Write / between folders."
    elif not line.isascii():
        hint = " Quotes, spaces and minus signs must be the plain ASCII ones."
    elif re.fullmatch(r"[\w-]+\s*=[^\"']+", line):
        hint = ' Write a number as 0.5, a list as [1, 2], and a text or a range in "quotes".'
    else:
        hint = ""
    return f" The line is {quoted(line)}.{hint}"
