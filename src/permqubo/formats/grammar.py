"""From text to a tree, with Python's order of operations. Text is parsed, never evaluated.

expression = operand {operator operand}
operand    = ("not" | "~" | "-" | "+") operand | indexed ["**" operand]
indexed    = atom {"[" index {"," index} "]"}
index      = expression | [expression] ":" [expression] [":" [expression]] | "..."
atom       = number | string | name | name "(" arguments ")" | list | cycles | "(" expression ")"
"""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from typing import Any, NamedTuple

from permqubo.errors import BadInput, SizeLimit, shorten
from permqubo.language.spelling import BINDINGS, Binding

MAX_DIGITS = 10_000
MAX_NESTING = 50
BINDS_TIGHTLY = (
    "{} binds more tightly than a comparison: write and or or, or put each comparison in brackets"
)

_TOKEN = re.compile(
    r"""(?P<number>0[xX][0-9a-fA-F]+|(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]{1,3})?)
      | (?P<name>[^\W\d]\w*)
      | (?P<string>"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*')
      | \*\* | // | \.\.\. | [=!<>]= | \S""",
    re.VERBOSE,
)
_OR, _AND, _NOT = -2, -1, 0
_LEVELS: dict[str, int] = {"or": _OR, "and": _AND} | BINDINGS
_SEPARATORS = (",", ";")
_SLIPS = {
    "=": "write == to compare",
    ",": "give each constraint by itself, or join them with and",
    ".": "methods are functions here, as in sum(x) and transpose(x)",
    "&": "write and",
    "|": "write or",
    "xor": "write (a) ^ (b)",
    "in": "write one_of(x, [a, b])",
    "if": "write where(condition, a, b) or implies(a, b)",
    "!": "write not, or != to compare",
    '"': "a quote is not closed",
    "'": "a quote is not closed",
}


class Tree(NamedTuple):
    """`value` and `parts` by kind:

    literal   a number, a string, `...`, or a list of numbers
    name      the name
    cycles    lists of numbers; a single number in round brackets is also just that number
    list      its opening bracket; the items
    group     -; what stands in round brackets
    prefix    the operator; its operand
    chain     operators of one level with their columns; the operands around them
    index     -; what is indexed, then the indices
    slice     -; start, stop and step, each perhaps a literal None
    call      the function's name; the arguments
    keyword   its name; the argument
    """

    kind: str
    column: int
    value: Any = None
    parts: tuple["Tree", ...] = ()

    @property
    def is_bitwise(self) -> bool:
        return self.kind == "chain" and self.value[0][0] in ("&", "|", "^")

    @property
    def is_tuple(self) -> bool:
        """Whether it is several items in one pair of round brackets."""
        if self.kind == "cycles":
            return len(self.value) == 1 < len(self.value[0])
        return self.kind == "list" and self.value == "("


class _Token(NamedTuple):
    kind: str | None
    text: str
    column: int


class Parser:
    def __init__(self, text: str) -> None:
        self._tokens = [_Token(m.lastgroup, m.group(), m.start()) for m in _TOKEN.finditer(text)]
        self._tokens += [_Token("end", "", len(text))] * 2
        self._place = self._depth = 0
        self.blamed = 0
        """The column that an error is about."""

    def whole(self) -> Tree:
        tree = self._expression()
        if self._next.kind != "end":
            raise self._unexpected("the end")
        return tree

    def _expression(self, loosest: int = _OR) -> Tree:
        tree = self._operand()
        while (level := self._level()) is not None and level >= loosest:
            operators, operands = [], [tree]
            while self._level() == level:
                token = self._take()
                operators.append((token.text.lower(), token.column))
                operands.append(self._expression(level + 1))
            if level == Binding.COMPARISON:
                self._check_chain(operands)
            tree = Tree("chain", tree.column, operators, tuple(operands))
        return tree

    def _level(self) -> int | None:
        return _LEVELS.get(self._next.text.lower())

    def _check_chain(self, operands: list[Tree]) -> None:
        """`a == 1 | b == 2` is `a == (1 | b) == 2`, which nobody means."""
        for operand in operands[1:-1]:
            if operand.is_bitwise:
                symbol, self.blamed = operand.value[0]
                raise BadInput(BINDS_TIGHTLY.format(symbol))

    def _operand(self) -> Tree:
        token = self._next
        with self._deeper():
            if token.text in ("~", "-", "+"):
                self._take()
                return Tree("prefix", token.column, token.text, (self._operand(),))
            if self._at_not():
                self._take()
                return Tree("prefix", token.column, "not", (self._expression(_NOT),))
            root = self._indexed()
            if self._next.text != "**":
                return root
            operators = [("**", self._take().column)]
            return Tree("chain", root.column, operators, (root, self._operand()))

    def _at_not(self) -> bool:
        """Where no operand follows, it is the name of an unknown."""
        after = self._tokens[self._place + 1]
        starts_operand = after.kind in ("name", "number", "string") or after.text in ("(", "~", "-")
        return self._next.text.lower() == "not" and starts_operand

    def _indexed(self) -> Tree:
        tree = self._atom()
        for _ in range(MAX_NESTING):
            if not self._accept("["):
                return tree
            column = self._next.column
            if not (indices := self._items(self._index, "]")):
                raise BadInput("an index is missing between [ and ]")
            if len(indices) == 1 and indices[0].is_tuple:
                raise BadInput("write a[i, j] for one element, or a[[i, j]] for two")
            tree = Tree("index", column, None, (tree, *indices))
        raise _too_deep()

    def _index(self) -> Tree:
        column = self._next.column
        if self._accept("..."):
            return Tree("literal", column, ...)
        omitted = Tree("literal", column, None)
        ends = [omitted if self._next.text == ":" else self._expression()]
        while len(ends) < 3 and self._accept(":"):
            ends.append(omitted if self._next.text in (":", ",", "]") else self._expression())
        return ends[0] if len(ends) == 1 else Tree("slice", column, None, (*ends, omitted)[:3])

    def _atom(self) -> Tree:
        token = self._next
        if token.kind == "number":
            return Tree("literal", token.column, self._number())
        if token.kind == "string":
            return Tree("literal", token.column, re.sub(r"\\(.)", r"\1", self._take().text[1:-1]))
        if token.kind == "name":
            self._take()
            if self._accept("("):
                return Tree("call", token.column, token.text, self._items(self._argument, ")"))
            return Tree("name", token.column, token.text)
        if token.text == "[":
            if self._at_numbers("]"):
                return Tree("literal", token.column, self._numbers("]"))
            self._take()
            return Tree("list", token.column, "[", self._items(self._expression, "]"))
        if token.text != "(":
            raise self._unexpected("a permutation, a number or a function")
        cycles = []
        while self._next.text == "(" and self._at_numbers(")"):
            cycles.append(self._numbers(")"))
        if cycles:
            return Tree("cycles", token.column, cycles)
        self._take()
        items = self._items(self._expression, ")")
        return Tree("group" if len(items) == 1 else "list", token.column, "(", items)

    def _argument(self) -> Tree:
        if self._next.kind == "name" and self._tokens[self._place + 1].text == "=":
            name, _ = self._take(), self._take()
            return Tree("keyword", name.column, name.text, (self._argument(),))
        return self._expression()

    def _items(self, item: Callable[[], Tree], closing: str) -> tuple[Tree, ...]:
        items = []
        while not self._accept(closing):
            items.append(item())
            if not self._accept(",") and self._next.text != closing:
                raise self._unexpected(f"',' or '{closing}'")
        return tuple(items)

    def _at_numbers(self, closing: str) -> bool:
        """Whether the bracket that opens here holds only numbers, which then need no commas."""
        place = self._place + 1
        while True:
            place += closing == "]" and self._is_sign(place)
            if self._tokens[place].kind != "number":
                return self._tokens[place].text == closing
            place += 1 + (self._tokens[place + 1].text in _SEPARATORS)

    def _is_sign(self, place: int) -> bool:
        """The minus of `[1 -2]` is a sign, and those of `[1 - 2]` and `[1-2]` subtract."""
        before, minus, after = self._tokens[place - 1 : place + 2]
        if minus.text != "-" or after.kind != "number":
            return False
        is_apart = before.column + len(before.text) < minus.column
        return before.kind != "number" or (is_apart and after.column == minus.column + 1)

    def _numbers(self, closing: str) -> list[float]:
        self._take()
        numbers = []
        while not self._accept(closing):
            numbers.append(-self._number() if self._accept("-") else self._number())
            if self._next.text in _SEPARATORS:
                self._take()
        return numbers

    def _number(self) -> float:
        """An int if it is whole, even when written 3.0."""
        text = self._take().text
        if len(text) > MAX_DIGITS:
            raise too_long()
        if text[:2].lower() == "0x":
            return int(text, 16)
        number = Decimal(text)
        return int(number) if number == int(number) else float(number)

    @contextmanager
    def _deeper(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > MAX_NESTING:
            raise _too_deep()
        yield
        self._depth -= 1

    @property
    def _next(self) -> _Token:
        return self._tokens[self._place]

    def _take(self) -> _Token:
        token = self._next
        self._place += 1
        self.blamed = token.column
        return token

    def _accept(self, symbol: str) -> bool:
        return self._next.text == symbol and bool(self._take())

    def _unexpected(self, expected: str) -> BadInput:
        token = self._next
        self.blamed = token.column
        found = "the end" if token.kind == "end" else f"'{shorten(token.text)}'"
        hint = f"; {_SLIPS[token.text]}" if token.text in _SLIPS else ""
        if token.kind == "name" and self._place and self._tokens[self._place - 1].kind == "name":
            hint = '; put a name with a space in quotes, as in "Bo Li"'
        return BadInput(f"expected {expected} but found {found}{hint}")


def _too_deep() -> BadInput:
    return BadInput(f"the text is nested too deeply: the limit is {MAX_NESTING} levels")


def too_long() -> SizeLimit:
    return SizeLimit(f"a number has more than {MAX_DIGITS:,} digits")
