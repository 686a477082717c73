"""Runs the lefschetz program, in this process or as a child."""

import contextlib
import io
import shlex
import subprocess
import sys
from typing import NamedTuple

import numpy as np

from lefschetz._cli import main

CURVE = "field --lens lorentzian --kappa 10 --beta -2:2:5 --nu 3"


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


def run(line, *more):
    out, err = io.StringIO(), io.StringIO()
    with contextlib.redirect_stdout(out), contextlib.redirect_stderr(err):
        status = main([*shlex.split(line), *map(str, more)])
    return Outcome(status, out.getvalue(), err.getvalue())


def succeed(line, *more):
    """What a run prints that must go well."""
    status, out, err = run(line, *more)
    assert (status, err) == (0, "")
    return out


def refuse(line, *more):
    """The one-line message of a run that must end as bad input."""
    status, out, err = run(line, *more)
    assert (status, out) == (2, "")
    assert err.startswith("lefschetz: error: ")
    assert err.count("\n") == 1
    return err


def table(text):
    """The columns of the program's CSV by name, and its complex values as "field"."""
    header, *rows = text.splitlines()
    columns = dict(zip(header.split(","), np.loadtxt(rows, delimiter=",", ndmin=2).T, strict=True))
    return columns | {"field": columns["re"] + 1j * columns["im"]}


def start(line, *more, **streams):
    command = [sys.executable, "-m", "lefschetz", *shlex.split(line), *map(str, more)]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    return subprocess.Popen(command, text=True, **pipes | streams)


def record_figures(monkeypatch):
    """A list that gains each figure as it is saved."""
    from matplotlib.figure import Figure

    figures, save = [], Figure.savefig

    def record(figure, *arguments, **keywords):
        figures.append(figure)
        save(figure, *arguments, **keywords | {"dpi": 30})

    monkeypatch.setattr(Figure, "savefig", record)
    return figures
