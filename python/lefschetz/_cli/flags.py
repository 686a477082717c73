"""The command line: its help, and the texts that its flags give."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Iterator, Sequence
from typing import Any, NoReturn

from .. import _core
from .._base.spelling import quoted, unknown
from .command import Command, Parameter
from .commands import COMMANDS
from .values import MAX_POINTS

_SUMMARY = "Wave-optics lensing: the Kirchhoff-Fresnel integral along Lefschetz thimbles."
RUN = "run"
_RUN = Command(
    RUN,
    "run any of the other commands from a job file",
    ("job.toml", "job.toml --scheduler tcp://127.0.0.1:8786"),
    (Parameter("scheduler", str, "ADDRESS", "compute on the Dask cluster at this address"),),
    compute=lambda job: None,  # the job file names the command that computes
)
_ALL = COMMANDS | {RUN: _RUN}

_JOB_HELP = """\
A job file is TOML. Its keys are the command's flags, and its paths start from its own folder:
  version = 1
  command = "field"
  lens = "lorentzian"
  kappa = 10
  beta = "-10:10:2001"
  nu = 100
  output = ["curve.csv", "curve.png"]"""
_VALUES_HELP = f"""\
VALUES is a number, START:STOP:COUNT, START:STOP:COUNT:log, or a list such as 1,3,10.
Several give their outer product, of up to {MAX_POINTS:,} points."""
_UNITS_HELP = 'A flag that names a unit takes any other of its kind: "2 pc", "0.8:1.6:256 GHz".'
_SHAPES = "  ".join(_core.shape_usages)
_LENS_HELP = f"""\
lenses:
{textwrap.indent(textwrap.fill(_SHAPES, break_on_hyphens=False), "  ")}
  Coefficients ascend: rational:1/1,0,1 is 1 / (1 + x^2). 'file' is --lens-file,
  and 'screen', 'convergence', 'stars' and 'halos' are --screen-file and so on.
  Weigh, add and group them, and append any of
  {"  ".join(_core.change_usages)}
  as in "gaussian + 0.5 * simg:4.scaled(0.3).shifted(2)"."""
_STATUS_HELP = "exit status: 0 done, 1 accuracy not reached or work failed, 2 bad usage or input"


class _Parser(argparse.ArgumentParser):
    def __init__(self, program: str, usage: str, about: str, *notes: str) -> None:
        super().__init__(
            program,
            " ".join([program, *usage.split(), "[flags]"]),
            about,
            "\n\n".join([*notes, _STATUS_HELP]),
            formatter_class=argparse.RawDescriptionHelpFormatter,
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See {self.prog} --help.")


def flag(name: str) -> str:
    """The flag of the parameter `name`."""
    return "--" + name.replace("_", "-")


def read_flags(arguments: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """The name of the command, and what was given for its parameters."""
    name = arguments[0] if arguments else ""
    if not name or name.startswith("-"):
        listing = "\n".join(f"  {c.name:15}{c.summary}" for c in _ALL.values())
        examples = _examples(*(f"{c.name} {c.examples[0]}" for c in _ALL.values()), "field --help")
        parser = _Parser("lefschetz", "COMMAND", f"{_SUMMARY}\n\ncommands:\n{listing}", examples)
        parser.add_argument("--version", action="version", version=f"lefschetz {_core.version}")
        parser.parse_known_args(arguments[:1])  # exits after --help or --version
        parser.error(f"a command comes first: one of {', '.join(_ALL)}")
    if name not in _ALL:
        raise unknown("command", name, _ALL)
    parser, parameters = _parser(_ALL[name]), _ALL[name].parameters
    given, rest = parser.parse_known_args(list(_joined(arguments[1:], parameters)))
    if rest and rest[0].startswith("-"):
        raise unknown("flag", rest[0].partition("=")[0], [flag(p.name) for p in parameters])
    if rest:
        parser.error(f"{quoted(rest[0])} follows no flag; a value with spaces needs quotes")
    return name, vars(given)


def _parser(command: Command) -> _Parser:
    name, summary, parameters = command.name, command.summary, command.parameters
    needed = [
        p for p in parameters if p.required or (p.name, command.default_lens) == ("lens", None)
    ]
    usage = "JOB.toml" if name == RUN else " ".join(f"{flag(p.name)} {p.metavar}" for p in needed)
    notes = [_JOB_HELP] * (name == RUN)
    notes += [_VALUES_HELP] * any(p.metavar == "VALUES" for p in parameters)
    notes += [_UNITS_HELP] * any(p.name.startswith("frequenc") for p in parameters)
    notes += [_LENS_HELP] * any(p.name == "lens" for p in parameters)
    notes += [_examples(*(f"{name} {example}" for example in command.examples))]
    parser = _Parser(f"lefschetz {name}", usage, f"{summary[0].upper()}{summary[1:]}.", *notes)
    if name == RUN:
        parser.add_argument("job", metavar="JOB.toml", help="the job file")
    for p in parameters:
        meaning = p.help if p.default is None else f"{p.help} (default: {p.default})"
        if p.metavar is None:
            parser.add_argument(flag(p.name), action=argparse.BooleanOptionalAction, help=meaning)
        else:
            flags = ["-o"] * (p.name == "output") + [flag(p.name)]
            action = "append" if p.repeats else "store"
            parser.add_argument(*flags, action=action, metavar=p.metavar, help=meaning)
    return parser


def _examples(*lines: str) -> str:
    return "\n  lefschetz ".join(["examples:", *lines])


def _joined(arguments: Sequence[str], parameters: Sequence[Parameter]) -> Iterator[str]:
    """Joins each flag to its value by "=", or argparse would take -1e-3 or -1:1:9 for a flag."""
    takes_value = {"-o", *(flag(p.name) for p in parameters if p.metavar)}
    rest = iter(arguments)
    for argument in rest:
        if argument in takes_value:
            value = next(rest, "--")
            if value.startswith("--") or value in takes_value:
                raise ValueError(f"{argument} needs a value.")
            argument = f"{argument}={value}"
        yield argument
