"""Build a lens from the programs' text, which the core reads. Nothing in it is ever evaluated."""

from __future__ import annotations

from collections.abc import Callable

from .. import _core
from .._base.spelling import PLAIN_MINUS, unknown
from .lens import KINDS, Lens, built_as


def parse_lens(text: str, **files: Callable[[], Lens]) -> Lens:
    """The lens that `text` describes. The `files` give the lenses that further words stand for."""
    shapes = {kind._text: kind._kind for kind in KINDS.values() if kind._text}
    stack: list[Lens] = []

    def build(step: str, word: str, numbers: list[float], denominator: list[float]) -> None:
        if step == "sum":
            stack[-2:] = [stack[-2] + stack[-1]]
        elif step == "change":
            stack.append(built_as(word, stack.pop(), *numbers))
        elif step == "other change":
            raise unknown("change of a lens", word, ("shifted", "scaled", "rotated"))
        elif denominator:
            stack.append(built_as(shapes[word], numbers, denominator))
        elif step == "shape":  # a parameter such as the order of a SimG must be a whole number
            stack.append(
                built_as(shapes[word], *(int(x) if x.is_integer() else x for x in numbers))
            )
        elif word.lower() in files:
            stack.append(files[word.lower()]())
        else:
            raise unknown("lens", word, [*shapes, *files])

    plain = "".join(" " if c.isspace() else c for c in text.translate(PLAIN_MINUS))
    _core.read_lens_text(plain.encode(errors="replace"), build)
    return stack[0]
