"""The commands that flags and job files can name."""

from __future__ import annotations

from typing import Any

from ..command import Command
from .amplification import AMPLIFICATION
from .burst import BURST
from .dynspec import DYNSPEC
from .explore import EXPLORE
from .field import FIELD
from .figures import FIGURES
from .map import MAP
from .thimbles import THIMBLES
from .time_domain import TIME_DOMAIN

_ALL: tuple[Command[Any], ...] = (
    FIELD,
    THIMBLES,
    MAP,
    DYNSPEC,
    BURST,
    AMPLIFICATION,
    TIME_DOMAIN,
    FIGURES,
    EXPLORE,
)
COMMANDS = {command.name: command for command in _ALL}
