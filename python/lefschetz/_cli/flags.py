"""The command line: its help, and the texts that its flags give."""

from __future__ import annotations

import argparse
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NoReturn

from .. import _core
from .._base.spelling import quoted, unknown
from .._lenses.text import CONVERGENCE, HALOS, SCREEN, STARS, TABLE
from .command import Parameter
from .commands import COMMANDS
from .values import MAX_POINTS

_SUMMARY = "Wave-optics lensing: the Kirchhoff-Fresnel integral along Lefschetz thimbles."
RUN = "run"
_RUN_SUMMARY = "run any of the other commands from a job file"
_RUN_EXAMPLES = ("job.toml", "job.toml --scheduler tcp://127.0.0.1:8786")
_SCHEDULER = Parameter("scheduler", str, "ADDRESS", "compute on the Dask cluster at this address")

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
  Coefficients ascend: rational:1/1,0,1 is 1 / (1 + x^2). '{TABLE}' is --lens-file,
  '{SCREEN}' is --screen-file, '{STARS}' is --stars-file, '{HALOS}' is --halos-file,
  and '{CONVERGENCE}' is --convergence-file.
  Weigh, add and group them, and append any of
  {"  ".join(_core.change_usages)}
  as in "gaussian + 0.5 * simg:4.scaled(0.3).shifted(2)"."""
_STATUS_HELP = "exit status: 0 done, 1 accuracy not reached or work failed, 2 bad usage or input"


class _Parser(argparse.ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(
            formatter_class=argparse.RawDescriptionHelpFormatter, allow_abbrev=False, **settings
        )

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message}. See {self.prog} --help.")


def flag(name: str) -> str:
    """The flag of the parameter `name`."""
    return "--" + name.replace("_", "-")


def read_flags(arguments: Sequence[str]) -> tuple[str, dict[str, Any]]:
    """The name of the command, and what was given for its parameters."""
    name = arguments[0] if arguments else ""
    if name != RUN and name not in COMMANDS:
        if name and not name.startswith("-"):
            raise unknown("command", name, [*COMMANDS, RUN])
        overview = _overview()
        overview.parse_known_args(arguments[:1])  # exits after --help or --version
        overview.error(f"a command comes first: one of {', '.join([*COMMANDS, RUN])}")
    if name == RUN:
        parameters: Sequence[Parameter] = [_SCHEDULER]
        parser = _parser(RUN, _RUN_SUMMARY, _RUN_EXAMPLES, parameters, [_JOB_HELP])
        parser.add_argument("job", metavar="JOB.toml", help="the job file")
    else:
        command = COMMANDS[name]
        parameters = command.parameters
        notes = [_VALUES_HELP] * any(p.metavar == "VALUES" for p in parameters)
        notes += [_UNITS_HELP] * any(p.name.startswith("frequenc") for p in parameters)
        notes += [_LENS_HELP] * any(p.name == "lens" for p in parameters)
        parser = _parser(name, command.summary, command.examples, parameters, notes)
    given, rest = parser.parse_known_args(list(_joined(arguments[1:], parameters)))
    if rest and rest[0].startswith("-"):
        raise unknown("flag", rest[0].partition("=")[0], [flag(p.name) for p in parameters])
    if rest:
        parser.error(f"{quoted(rest[0])} follows no flag; a value with spaces needs quotes")
    return name, vars(given)


def _overview() -> _Parser:
    summaries = {c.name: c.summary for c in COMMANDS.values()} | {RUN: _RUN_SUMMARY}
    listing = "\n".join(f"  {name:15}{summary}" for name, summary in summaries.items())
    examples = [f"{c.name} {c.examples[0]}" for c in COMMANDS.values()]
    examples += [f"{RUN} {_RUN_EXAMPLES[0]}", "field --help"]
    parser = _Parser(
        prog="lefschetz",
        usage="%(prog)s COMMAND [flags]",
        description=f"{_SUMMARY}\n\ncommands:\n{listing}",
        epilog=f"{_examples('lefschetz', examples)}\n\n{_STATUS_HELP}",
    )
    parser.add_argument("--version", action="version", version=f"lefschetz {_core.version}")
    return parser


def _parser(
    name: str,
    summary: str,
    examples: Iterable[str],
    parameters: Sequence[Parameter],
    notes: Iterable[str],
) -> _Parser:
    program = f"lefschetz {name}"
    needed = ["JOB.toml"] if name == RUN else []
    needed += [
        f"{flag(p.name)} {p.metavar}"
        for p in parameters
        if p.required or (p.name == "lens" and not COMMANDS[name].default_lens)
    ]
    parser = _Parser(
        prog=program,
        usage=" ".join([program, *needed, "[flags]"]),
        description=f"{summary[0].upper()}{summary[1:]}.",
        epilog="\n\n".join([*notes, _examples(program, examples), _STATUS_HELP]),
        argument_default=argparse.SUPPRESS,
    )
    for p in parameters:
        meaning = p.help if p.default is None else f"{p.help} (default: {p.default})"
        if p.metavar is None:
            parser.add_argument(flag(p.name), action=argparse.BooleanOptionalAction, help=meaning)
        else:
            action = "append" if p.repeats else "store"
            parser.add_argument(*_spellings(p), action=action, metavar=p.metavar, help=meaning)
    return parser


def _spellings(parameter: Parameter) -> list[str]:
    return [*filter(None, [parameter.short]), flag(parameter.name)]


def _examples(program: str, examples: Iterable[str]) -> str:
    return "\n".join(["examples:", *(f"  {program} {example}".rstrip() for example in examples)])


def _joined(arguments: Sequence[str], parameters: Iterable[Parameter]) -> Iterator[str]:
    """Joins each flag to its value by "=", or argparse would take -1e-3 or -1:1:9 for a flag."""
    takes_value = {spelling for p in parameters if p.metavar for spelling in _spellings(p)}
    rest = iter(arguments)
    for argument in rest:
        if argument in takes_value:
            value = next(rest, "--")
            if value.startswith("--") or value in takes_value:
                raise ValueError(f"{argument} needs a value.")
            argument = f"{argument}={value}"
        yield argument
