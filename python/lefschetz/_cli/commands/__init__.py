"""The commands that flags and job files can name."""

from __future__ import annotations

from typing import Any

from ..command import Command
from .amplification import AMPLIFICATION
from .dynspec import DYNSPEC
from .field import FIELD
from .figures import FIGURES
from .map import MAP
from .thimbles import THIMBLES

_ALL: tuple[Command[Any], ...] = (FIELD, THIMBLES, MAP, DYNSPEC, AMPLIFICATION, FIGURES)
COMMANDS = {command.name: command for command in _ALL}
