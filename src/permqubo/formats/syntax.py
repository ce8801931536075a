"""The text syntax of constraints. Text is parsed, never evaluated.

statement = product [relation product]
product   = factor {"*" factor}
factor    = "~" factor | "-" factor | indexed ["**" factor]
indexed   = atom {"[" number "]"}
atom      = number | name | name "(" arguments ")" | list | cycles | "(" product ")"
"""

import inspect
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from permqubo.errors import BadInput, Error, SizeLimit, shorten, unknown
from permqubo.formats.text import plain
from permqubo.model import vocabulary
from permqubo.model.expressions import (
    MAX_DEPTH,
    RELATIONS,
    Constant,
    Entry,
    Expression,
    Identity,
    as_expression,
    identity,
    product,
)
from permqubo.model.node import Constraint
from permqubo.model.problem import Problem
from permqubo.model.vocabulary import Measure
from permqubo.permutations.notation import check_base, from_cycles, one_line, point, point_count

MAX_DIGITS = 10_000

FUNCTIONS: dict[str, Callable[..., Constraint | Measure]] = {
    function.__name__: function
    for function in (
        vocabulary.commute,
        vocabulary.conjugate,
        vocabulary.contains,
        vocabulary.cycle_type,
        vocabulary.derangement,
        vocabulary.discordant,
        vocabulary.even,
        vocabulary.fixed_points,
        vocabulary.fixes,
        vocabulary.involution,
        vocabulary.odd,
        vocabulary.one_of,
        vocabulary.order,
    )
}

_TOKEN = re.compile(
    r"(?P<number>0[xX][0-9a-fA-F]+|[0-9]+(?:\.[0-9]*)?)|(?P<name>[^\W\d]\w*)|\*\*|[=!<>]=|\S"
)
_SLIPS = {
    "=": "write == to compare",
    "^": "write ** for a power",
    "and": "give each constraint by itself",
    "&": "give each constraint by itself",
    ",": "give each constraint by itself",
}


def parse(
    constraints: str | Iterable[str],
    n: int,
    base: int = 0,
    *,
    constants: Mapping[str, Any] | None = None,
    sizes: Mapping[str, int] | None = None,
) -> Problem:
    """A problem from text. A name is one of `constants`, or else an unknown permutation.

    It has `n` points unless `sizes` says otherwise. No text at all gives a bare `p`.

    >>> parse(["order(p) == 6", "p[1] != 5"], n=12, base=1)
    <Problem: p on 12 points; order(p) == 6, p[1] != 5>
    """
    syntax = Syntax(point_count(n), check_base(base), dict(sizes or {}), {})
    for name, value in (constants or {}).items():
        syntax.define(name, value)
    if not isinstance(constraints, Iterable):
        raise BadInput(f"parse takes a list of texts, not {shorten(repr(constraints))}")
    texts = [constraints] if isinstance(constraints, str) else list(constraints)
    return Problem(*map(syntax.statement, texts or ["p"]), base=base)


@dataclass(frozen=True)
class Syntax:
    """What the names and numbers in a text mean."""

    n: int
    base: int
    sizes: dict[str, int]
    constants: dict[str, Expression]

    def define(self, name: str, value: Any) -> None:
        vocabulary.permutation(name, self.n)  # the same rules for names
        try:
            known = self.constant(value)
        except BadInput as error:
            raise BadInput(f"in the constant {name}: {error}") from None
        self.constants[name] = known

    def constant(self, value: Any) -> Expression:
        if not isinstance(value, str):
            return Constant(one_line(value, self.base))
        known = self.statement(value)
        if not isinstance(known, Constant):
            raise BadInput(f"'{shorten(value)}' is not a list or cycles")
        return known

    def statement(self, text: str) -> Constraint | Expression:
        if not isinstance(text, str):
            raise BadInput(f"a constraint must be text here, not {shorten(repr(text))}")
        parser = _Parser(plain(text), self)
        try:
            return parser.statement()
        except Error as error:
            where = f"in '{shorten(text, 60)}', column {parser.blamed + 1}"
            raise type(error)(f"{where}: {error}") from None


class _Token(NamedTuple):
    kind: str | None
    text: str
    column: int


class _Parser:
    def __init__(self, text: str, syntax: Syntax) -> None:
        self.syntax = syntax
        self.tokens = [_Token(m.lastgroup, m.group(), m.start()) for m in _TOKEN.finditer(text)]
        self.tokens += [_Token("end", "", len(text))] * 2
        self.place = 0
        self.depth = 0
        self.blamed = 0

    def statement(self) -> Constraint | Expression:
        value = self._product()
        if self._next.text in RELATIONS:
            relation = self._take()
            other = self._product()
            self.blamed = relation.column
            value = self._compare(value, relation.text, other)
        if self._next.kind != "end":
            raise self._unexpected("the end")
        self.blamed = 0
        if isinstance(value, Measure | Entry | int):
            raise BadInput("this is not a constraint: compare it with ==")
        return value if isinstance(value, Constraint) else self._permutation(value)

    def _compare(self, left: Any, relation: str, right: Any) -> Constraint:
        if isinstance(left, int | list) and isinstance(right, Entry | Measure):
            left, relation, right = right, relation.translate({60: ">", 62: "<"}), left
        if isinstance(left, Entry):
            return left.compare(relation, right, self.syntax.base)
        if not isinstance(left, Measure):
            left, right = self._permutation(left), self._permutation(right, sized=False)
            if relation not in ("==", "!="):
                raise BadInput("permutations compare only by == and !=; entries such as p[0] by <")
        constraint: Constraint = RELATIONS[relation](left, right)
        return constraint

    def _product(self) -> Any:
        start = self._next.column
        factors = [self._factor()]
        while self._accept("*"):
            factors.append(self._factor())
        if len(factors) == 1:
            return factors[0]
        self.blamed = start
        return product(*map(self._permutation, factors))

    def _factor(self) -> Any:
        with self._deeper():
            if self._accept("~"):
                return ~self._permutation(self._factor())
            if self._accept("-"):
                return -self._integer(self._factor())
            root = self._indexed()
            if not self._accept("**"):
                return root
            exponent = self._integer(self._factor())
        if not isinstance(root, int):
            return self._permutation(root) ** exponent
        if exponent < 0:
            raise BadInput("a number's exponent cannot be negative")
        if abs(root) > 1 and exponent * Decimal(abs(root)).log10() > MAX_DIGITS:
            raise SizeLimit(f"a number has more than {MAX_DIGITS:,} digits")
        return root**exponent

    def _indexed(self) -> Any:
        value = self._atom()
        if self._accept("["):
            permutation = self._permutation(value)
            value = permutation[point(self._number(), permutation.n, self.syntax.base)]
            self._expect("]")
        return value

    def _atom(self) -> Any:
        if self._next.kind == "number":
            return self._number()
        if self._next.kind == "name":
            name = self._take()
            return self._call(name) if self._accept("(") else self._named(name.text)
        if self._accept("["):
            return self._numbers("]")
        if self._at_cycle():
            cycles = []
            while self._accept("("):
                cycles.append(self._numbers(")"))
            return Constant(from_cycles(cycles, self.syntax.n, self.syntax.base))
        if not self._accept("("):
            raise self._unexpected("a permutation, a number or a function")
        value = self._product()
        self._expect(")")
        return value

    def _at_cycle(self) -> bool:
        if self._next.text != "(":
            return False
        first, second = self.tokens[self.place + 1 : self.place + 3]
        is_exponent = self.tokens[self.place - 1].text == "**"
        return first.text == ")" or (
            first.kind == "number" and second.text != "**" and not is_exponent
        )

    def _named(self, name: str) -> Expression | Identity:
        if name.lower() == "identity":
            return identity
        if name in self.syntax.constants:
            return self.syntax.constants[name]
        if name.lower() in FUNCTIONS and name not in self.syntax.sizes:
            raise BadInput(f"{name} is a function: write {name.lower()}(p)")
        return vocabulary.permutation(name, self.syntax.sizes.get(name, self.syntax.n))

    def _call(self, name: _Token) -> Constraint | Measure:
        self.blamed = name.column
        function = FUNCTIONS.get(name.text.lower())
        if function is None:
            raise unknown("function", name.text, FUNCTIONS)
        arguments = [] if self._next.text == ")" else [self._product()]
        while self._accept(","):
            arguments.append(self._product())
        self._expect(")")
        self.blamed = name.column
        signature = inspect.signature(function)
        try:
            signature.bind(*arguments)
        except TypeError:
            usage = f"{function.__name__}({', '.join(signature.parameters)})"
            raise BadInput(f"wrong number of arguments: write {usage}") from None
        return function(*self._converted(function, arguments))

    def _converted(self, function: Callable[..., Any], arguments: list[Any]) -> list[Any]:
        """The arguments as Python would give them: counted from 0."""
        base = self.syntax.base
        if function is vocabulary.fixes:
            permutation = self._permutation(arguments[0])
            return [permutation, point(arguments[1], permutation.n, base)]
        if function is vocabulary.one_of:
            entry, points = arguments
            if isinstance(entry, Entry) and isinstance(points, list):
                points = [point(value, entry.permutation.n, base) for value in points]
            return [entry, points]
        return [self._permutation(argument) for argument in arguments]

    def _permutation(self, value: Any, sized: bool = True) -> Any:
        if isinstance(value, Identity):
            return Constant(tuple(range(self.syntax.n))) if sized else value
        if isinstance(value, list):
            return Constant(one_line(value, self.syntax.base))
        return as_expression(value)

    def _numbers(self, closing: str) -> list[int]:
        numbers = []
        while not self._accept(closing):
            numbers.append(self._number(f"a number or '{closing}'"))
            if self._next.text in (",", ";"):
                self._take()
        return numbers

    def _number(self, expected: str = "a number") -> int:
        sign = -1 if self._accept("-") else 1
        if self._next.kind != "number":
            raise self._unexpected(expected)
        text = self._take().text
        if len(text) > MAX_DIGITS:
            raise SizeLimit(f"a number has more than {MAX_DIGITS:,} digits")
        if text[:2].lower() == "0x":
            return sign * int(text, 16)
        if text.partition(".")[2].strip("0"):
            raise BadInput(f"{shorten(text)} is not a whole number")
        return sign * int(Decimal(text))

    @staticmethod
    def _integer(value: Any) -> int:
        if not isinstance(value, int):
            raise BadInput(f"expected a whole number, not {shorten(repr(value))}")
        return value

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        self.depth += 1
        if self.depth > MAX_DEPTH:
            raise BadInput(f"the text is nested too deeply: the limit is {MAX_DEPTH} levels")
        yield
        self.depth -= 1

    @property
    def _next(self) -> _Token:
        return self.tokens[self.place]

    def _take(self) -> _Token:
        token = self._next
        self.place += 1
        self.blamed = token.column
        return token

    def _accept(self, symbol: str) -> bool:
        return self._next.text == symbol and bool(self._take())

    def _expect(self, symbol: str) -> None:
        if not self._accept(symbol):
            raise self._unexpected(f"'{symbol}'")

    def _unexpected(self, expected: str) -> BadInput:
        token = self._next
        self.blamed = token.column
        found = "the end" if token.kind == "end" else f"'{shorten(token.text)}'"
        hint = f"; {_SLIPS[token.text]}" if token.text in _SLIPS and expected == "the end" else ""
        return BadInput(f"expected {expected} but found {found}{hint}")
