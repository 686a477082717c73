"""Read a lens from text, by recursive descent. Nothing in the text is ever evaluated.

sum    = [sign] term {sign term}
term   = [number "*"] (shape | "(" sum ")") {"." change "(" numbers ")"} ["*" number]
shape  = name [":" numbers] | name ":" numbers {"/" numbers}      (if it takes lists)
"""

from __future__ import annotations

import inspect
import re
from collections.abc import Callable
from typing import Any

from .._base.decimals import DECIMAL, number, with_plain_minus
from .._base.spelling import quoted, unknown
from .lens import KINDS, Lens

# Far above real use; they bound the time that a text takes and the depth of the recursion.
_MOST_CHARACTERS = 100_000
_MOST_SHAPES = 1000
_DEEPEST = 10
_MOST_CHANGES = 10

TABLE = "file"  # stands for the lens that the program has read from a file
SCREEN = "screen"  # and for the screen that it has read
STARS = "stars"  # and for the catalogue
CHANGE_USAGES = {
    "shifted": ".shifted(DX[,DY])",
    "scaled": ".scaled(WIDTH[,WIDTH_Y])",
    "rotated": ".rotated(RADIANS)",
}
_WORD = r"[a-z]\w*"


def shapes() -> dict[str, type[Lens]]:
    """The classes of lens that a text can name."""
    return {kind._text: kind for kind in KINDS.values() if kind._text}


def usage(shape: type[Lens]) -> str:
    """How a shape is written, such as ``shear:GAMMA1[,GAMMA2[,CONVERGENCE]]``."""
    text, mark = str(shape._text), ":"
    for name, parameter in inspect.signature(shape).parameters.items():
        text += "[" * (parameter.default is not parameter.empty) + mark + name.upper()
        mark = "/" if _takes_lists(shape) else ","
    return text + "]" * text.count("[")


def _takes_lists(shape: type[Lens]) -> bool:
    return any(isinstance(argument, tuple) for argument in shape._example)


def parse_lens(text: str, table: Callable[[], Lens], **others: Callable[[], Lens]) -> Lens:
    """The lens that `text` describes.

    `table` gives the lens that is named ``file``, and `others` those of further names.
    """
    if len(text) > _MOST_CHARACTERS:
        raise ValueError(f"it is longer than the limit of {_MOST_CHARACTERS:,} characters.")
    parser = _Parser(with_plain_minus(text), {TABLE: table} | others)
    lens = parser.sum(depth=0)
    parser.expect(r"\Z", "'+', '-' or the end")
    return lens


class _Parser:
    def __init__(self, text: str, files: dict[str, Callable[[], Lens]]) -> None:
        self.text, self.files = text, files
        self.position = self.shapes = 0

    def take(self, pattern: str) -> str | None:
        """Passes over `pattern`, and the space before it, if it comes next."""
        match = re.compile(rf"\s*+((?ai:{pattern}))").match(self.text, self.position)
        if match is None:
            return None
        self.position = match.end()
        return match[1]

    def expect(self, pattern: str, meaning: str) -> str:
        found = self.take(pattern)
        if found is None:
            rest = self.text[self.position :].lstrip()
            where = f"character {len(self.text) - len(rest) + 1}, {quoted(rest)}"
            raise ValueError(f"expected {meaning} at {where if rest else 'the end'}.")
        return found

    def refuse_division(self) -> None:
        """In power-law:5/3 the 3 might divide either the slope or the lens."""
        if self.take("/"):
            raise ValueError(
                f"the '/' at character {self.position} cannot divide. Write a fraction as a "
                "decimal, as in sie:0.35, or weigh the lens, as in 0.5 * sie:0.7."
            )

    def sum(self, depth: int) -> Lens:
        if depth > _DEEPEST:
            raise ValueError(f"its parentheses nest deeper than the limit of {_DEEPEST}.")
        total = self.term(self.take("[-+]"), depth)
        while sign := self.take("[-+]"):
            total += self.term(sign, depth)
        return total

    def term(self, sign: str | None, depth: int) -> Lens:
        weight = -1.0 if sign == "-" else 1.0
        if written := self.take(f"[-+]?{DECIMAL}"):
            weight *= number(written)
            self.refuse_division()
            self.expect(r"\*", "'*' after the weight")
        if self.take(r"\("):
            lens = self.sum(depth + 1)
            self.expect(r"\)", "')'")
        else:
            lens = self.shape()
        for _ in range(_MOST_CHANGES + 1):
            if not self.take(r"\."):
                if self.take(r"\*"):
                    weight *= number(self.expect(f"[-+]?{DECIMAL}", "a weight"))
                self.refuse_division()
                return lens if weight == 1 else weight * lens
            lens = self.changed(lens)
        raise ValueError(f"a lens is changed more often than the limit of {_MOST_CHANGES} times.")

    def shape(self) -> Lens:
        self.shapes += 1
        if self.shapes > _MOST_SHAPES:
            raise ValueError(f"it has more shapes than the limit of {_MOST_SHAPES:,}.")
        named = shapes()
        # The hyphen of a name such as point-mass may also be an underscore, a space or nothing.
        spelt = (name for name in named if self.take(name.replace("-", "[-_ ]?") + r"(?!\w)"))
        if (name := next(spelt, None)) is None:
            word = self.expect(_WORD, "the name of a lens")
            if word.lower() not in self.files:
                raise unknown("lens", word, [*named, *self.files])
            return self.files[word.lower()]()
        shape = named[name]
        if self.take(r"\("):
            raise ValueError(f"a shape takes no parentheses; write {usage(shape)}.")
        if _takes_lists(shape):
            lists: list[list[float]] = []
            for parameter in shape._parameters:
                mark = "/" if lists else ":"
                self.expect(mark, f"'{mark}' and the {parameter}, as in {usage(shape)},")
                lists.append(self.numbers())
            return shape(*lists)
        # A parameter such as the order of a SimG must be a whole number.
        given = [int(x) if x.is_integer() else x for x in (self.take(":") and self.numbers()) or []]
        return _called(shape, given, usage(shape))

    def changed(self, lens: Lens) -> Lens:
        word = self.expect(_WORD, f"one of {', '.join(CHANGE_USAGES)}")
        name = word.lower()
        if name not in CHANGE_USAGES:
            raise unknown("change of a lens", word, CHANGE_USAGES)
        self.expect(r"\(", "'('")
        changed = _called(getattr(lens, name), self.numbers(), CHANGE_USAGES[name])
        self.refuse_division()
        self.expect(r"\)", "')'")
        return changed

    def numbers(self) -> list[float]:
        found: list[float] = []
        while not found or self.take(","):
            found.append(number(self.expect(f"[-+]?{DECIMAL}", "a number")))
        return found


def _called(build: Callable[..., Lens], given: list[Any], written: str) -> Lens:
    try:
        inspect.signature(build).bind(*given)
    except TypeError:
        amount = "1 number does" if len(given) == 1 else f"{len(given)} numbers do"
        raise ValueError(f"{amount} not fit {written}.") from None
    return build(*given)
