"""Read a job from a TOML file."""

from __future__ import annotations

import re
import tomllib
from pathlib import Path
from typing import Any

from .._base.spelling import concerning, quoted, unknown
from .._base.table.text import decoded
from .command import Job
from .commands import COMMANDS
from .job import checked_job, checked_keys

VERSION = 1
# Room for lists of 40,000 numbers at full precision; longer axes are ranges.
_MAX_BYTES = 1_000_000
# The TOML reader's time and memory grow as the square of the number of parts in a.dotted.key.
_LONG_DOTTED_KEY = re.compile(r"""(?:\.[ \t]*+(?:[\w-]++|"[^"\n]*+"|'[^'\n]*+')[ \t]*+){50}""")
_HINTS = {
    r"\\": " Write / between folders.",
    r"[^\0-\x7f]": " Quotes, spaces and minus signs must be the plain ASCII ones.",
    r"^[\w-]+\s*=[^\"']+$": ' Write 0.5, [1, 2], and a text or a range in "quotes".',
}


def read_job(path: Path) -> Job:
    """The job in a file."""
    with path.open("rb") as file, concerning(path):
        table = _document(file.read(_MAX_BYTES + 1))
        if str(version := table.get("version", VERSION)) != str(VERSION):
            raise ValueError(f"its version is {version!r:.60}, but this lefschetz reads {VERSION}.")
        command = COMMANDS.get(str(table.get("command")))
        if command is None and "command" in table:
            raise unknown("command", str(table["command"]), COMMANDS)
        # Without a command, it may be that very key which is misspelt.
        names = [
            p.name for c in ([command] if command else COMMANDS.values()) for p in c.parameters
        ]
        given = checked_keys(table, ["version", "command", *names])
        if command is None or "version" not in given:
            raise ValueError(
                f'it needs the line version = {VERSION}, and one like command = "field".'
            )
        job = checked_job(command, given, str, path.parent)
    job.inputs.append(path)
    return job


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
    hints = (hint for pattern, hint in _HINTS.items() if re.search(pattern, line))
    return f" The line is {quoted(line)}.{next(hints, '')}" if line else ""
