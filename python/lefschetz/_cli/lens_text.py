"""Read a lens from text, by recursive descent. Nothing in the text is ever evaluated.

sum    = [sign] term {sign term}
term   = [number "*"] (shape | "(" sum ")") {"." change "(" numbers ")"} ["*" number]
shape  = name [":" numbers] | "rational:" numbers "/" numbers
"""

from __future__ import annotations

import re
from collections.abc import Callable
from typing import NamedTuple

import lefschetz as lf

from .._lenses.lens import Lens
from .spelling import quoted, unknown
from .values import DECIMAL, number, with_plain_minus

# Far above real use; they bound the time that a text takes and the depth of the recursion.
_MOST_CHARACTERS = 100_000
_MOST_SHAPES = 1000
_DEEPEST = 10
_MOST_CHANGES = 10


class _Form(NamedTuple):
    """How something is written, and how many numbers it takes."""

    usage: str
    least: int = 0
    most: int = 0


# Each name, with its class in the package.
_SHAPES = {
    "lorentzian": ("Lorentzian", _Form("lorentzian")),
    "simg": ("SimG", _Form("simg[:KMAX]", 0, 1)),
    "gaussian": ("Gaussian", _Form("gaussian")),
    "rational": ("Rational", _Form("rational:NUMERATOR/DENOMINATOR")),
    "point-mass": ("PointMass", _Form("point-mass")),
    "sis": ("SIS", _Form("sis")),
    "cis": ("CIS", _Form("cis:CORE", 1, 1)),
    "nfw": ("NFW", _Form("nfw:SCALE", 1, 1)),
    "shear": ("Shear", _Form("shear:GAMMA1[,GAMMA2[,CONVERGENCE]]", 1, 3)),
}
_CHANGES = {
    "shifted": _Form(".shifted(DX[,DY])", 1, 2),
    "scaled": _Form(".scaled(WIDTH[,WIDTH_Y])", 1, 2),
    "rotated": _Form(".rotated(RADIANS)", 1, 1),
}
TABLE = "file"  # stands for the lens that was fitted to a table
SHAPE_USAGES = tuple(form.usage for _, form in _SHAPES.values())
CHANGE_USAGES = tuple(form.usage for form in _CHANGES.values())

_WORD = r"point[-_ ]?mass(?!\w)|[a-z]\w*"


def parse_lens(text: str, table: Callable[[], Lens]) -> Lens:
    """The lens that `text` describes; `table` gives the lens that is named ``file``."""
    if len(text) > _MOST_CHARACTERS:
        raise ValueError(f"it is longer than the limit of {_MOST_CHARACTERS:,} characters.")
    parser = _Parser(with_plain_minus(text), table)
    lens = parser.sum(depth=0)
    parser.expect(r"\Z", "'+', '-' or the end")
    return lens


class _Parser:
    def __init__(self, text: str, table: Callable[[], Lens]) -> None:
        self.text, self.table = text, table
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
                return lens if weight == 1 else weight * lens
            lens = self.changed(lens)
        raise ValueError(f"a lens is changed more often than the limit of {_MOST_CHANGES} times.")

    def shape(self) -> Lens:
        self.shapes += 1
        if self.shapes > _MOST_SHAPES:
            raise ValueError(f"it has more shapes than the limit of {_MOST_SHAPES:,}.")
        word = self.expect(_WORD, "the name of a lens")
        name = re.sub("^point.?mass$", "point-mass", word.lower())
        if name == TABLE:
            return self.table()
        if name not in _SHAPES:
            raise unknown("lens", word, [*_SHAPES, TABLE])
        class_name, form = _SHAPES[name]
        if self.take(r"\("):
            raise ValueError(f"a shape takes no parentheses; write {form.usage}.")
        if name == "rational":
            self.expect(":", "coefficients, as in rational:1/1,0,1,")
            numerator = self.numbers()
            self.expect("/", "'/' and the denominator")
            return lf.Rational(numerator, self.numbers())
        given = _counted(self.numbers() if self.take(":") else [], form)
        # The order of a SimG is a whole number.
        lens: Lens = getattr(lf, class_name)(*(int(x) if x.is_integer() else x for x in given))
        return lens

    def changed(self, lens: Lens) -> Lens:
        word = self.expect(_WORD, f"one of {', '.join(_CHANGES)}")
        name = word.lower()
        if name not in _CHANGES:
            raise unknown("change of a lens", word, _CHANGES)
        self.expect(r"\(", "'('")
        given = _counted(self.numbers(), _CHANGES[name])
        self.expect(r"\)", "')'")
        changed: Lens = getattr(lens, name)(*given)
        return changed

    def numbers(self) -> list[float]:
        found: list[float] = []
        while not found or self.take(","):
            found.append(number(self.expect(f"[-+]?{DECIMAL}", "a number")))
        return found


def _counted(given: list[float], form: _Form) -> list[float]:
    if not form.least <= len(given) <= form.most:
        amount = "1 number does" if len(given) == 1 else f"{len(given)} numbers do"
        raise ValueError(f"{amount} not fit {form.usage}.")
    return given
