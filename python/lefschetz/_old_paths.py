"""The private modules that released pickles name, and where their contents are now.

A pickle names a class by its module, so each such module must stay importable for good. Release
0.2.0 also pickled the functions of `plasma` by their private modules, which still hold them.
"""

import importlib
import sys
import types
from typing import Any

# For each old module, the modules that hold its names today. All are relative to the package.
_MOVED = {
    "_accuracy": ("_calls.accuracy",),
    "_gravity": ("_lenses.gravity",),
    "_lens": ("_lenses.lens", "_lenses.algebra"),
    "_pole_sum": ("_lenses.pole_sum",),
    "_shapes": ("_lenses.shapes",),
}


class _MovedModule(types.ModuleType):
    """Imports the new modules only when a pickle asks for a name."""

    def __getattr__(self, name: str) -> Any:
        if not name.startswith("__"):
            for path in _MOVED[self.__name__.removeprefix(f"{__package__}.")]:
                module = importlib.import_module(f".{path}", __package__)
                if hasattr(module, name):
                    return getattr(module, name)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")


def register() -> None:
    """Makes the old modules importable."""
    for path in _MOVED:
        sys.modules[f"{__package__}.{path}"] = _MovedModule(f"{__package__}.{path}")


def publish(name: str) -> None:
    """Makes new pickles name the public module `name` for all that it exports."""
    module = sys.modules[name]
    for exported in module.__all__:
        getattr(module, exported).__module__ = name
