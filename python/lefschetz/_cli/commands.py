"""The commands that flags and job files can name."""

from __future__ import annotations

from typing import Any

from .command import Command
from .field import FIELD

_ALL: tuple[Command[Any], ...] = (FIELD,)
COMMANDS = {command.name: command for command in _ALL}
