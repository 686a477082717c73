"""The example jobs, and the commands in the help and in docs/programs.md, work as printed."""

import os
import re
import shlex
import tomllib
from pathlib import Path

import numpy as np
import pytest

from lefschetz._cli.commands import COMMANDS
from lefschetz._cli.delivery import prepared
from lefschetz._cli.flags import flag, read_flags
from lefschetz._cli.job import checked_job
from program import record_figures, succeed

ROOT = Path(__file__).parents[3]
PAGE = (ROOT / "docs" / "programs.md").read_text(encoding="utf-8")
JOBS = {path.name: path.read_text() for path in sorted((ROOT / "examples").glob("*.toml"))}
JOBS["programs.md"] = re.search(r"```toml\n(.*?)```", PAGE, re.S)[1]


@pytest.mark.parametrize("name", JOBS)
def test_an_example_job_writes_its_files(name, tmp_path, monkeypatch):
    record_figures(monkeypatch)
    (tmp_path / "job.toml").write_text(JOBS[name])
    succeed("run", tmp_path / "job.toml")
    outputs = tomllib.loads(JOBS[name])["output"]
    assert sorted(os.listdir(tmp_path)) == sorted(["job.toml", *outputs])


@pytest.mark.parametrize("line", re.findall(r"^lefschetz (.*)", PAGE.replace("\\\n", ""), re.M))
def test_a_command_of_the_manual_gives_a_result(line, tmp_path, monkeypatch):
    record_figures(monkeypatch)
    monkeypatch.chdir(tmp_path)
    assert succeed(line) or os.listdir()


@pytest.mark.parametrize(
    "line", [f"{name} {example}" for name, c in COMMANDS.items() for example in c.examples]
)
def test_an_example_in_the_help_passes_every_check(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = np.linspace(-8, 8, 100)
    np.savetxt("psi.csv", np.column_stack([x, 1 / (1 + x * x)]), delimiter=",")
    name, given = read_flags(shlex.split(line))
    job = checked_job(COMMANDS[name], given, flag, Path())
    with pytest.raises(InterruptedError), prepared(job):
        raise InterruptedError  # in place of the work
