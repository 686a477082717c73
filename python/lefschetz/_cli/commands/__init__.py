"""The commands that flags and job files can name."""

from .burst import BURST
from .dynspec import DYNSPEC
from .figures import FIGURES
from .grids import AMPLIFICATION, FIELD, MAP, TIME_DOMAIN
from .thimbles import EXPLORE, THIMBLES

_ALL = (FIELD, THIMBLES, MAP, DYNSPEC, BURST, AMPLIFICATION, TIME_DOMAIN, FIGURES, EXPLORE)
COMMANDS = {command.name: command for command in _ALL}
