"""The text of an expression, put together as it is built, for points that count from 0 and 1."""

import json
from collections.abc import Callable, Iterable
from enum import IntEnum
from typing import Any

import numpy as np

from permqubo.errors import shorten
from permqubo.integers import digits
from permqubo.model.statement import Spelling

MOST_LISTED = 100
"""A longer constant is spelled by its shape."""

_LONGEST = 1_000


class Binding(IntEnum):
    """Python's order of operations, from the loosest."""

    COMPARISON = 1
    OR = 2
    XOR = 3
    AND = 4
    SUM = 5
    PRODUCT = 6
    PREFIX = 7
    POWER = 8
    ATOM = 9


BINDINGS = {
    **dict.fromkeys(["==", "!=", "<", "<=", ">", ">="], Binding.COMPARISON),
    "|": Binding.OR,
    "^": Binding.XOR,
    "&": Binding.AND,
    **dict.fromkeys(["+", "-"], Binding.SUM),
    **dict.fromkeys(["*", "/", "//", "%", "@"], Binding.PRODUCT),
    "**": Binding.POWER,
}


def by_base(text: Callable[[int], str], binding: int = Binding.ATOM) -> Spelling:
    return Spelling((shorten(text(0), _LONGEST), shorten(text(1), _LONGEST)), binding)


def word(text: str) -> Spelling:
    return by_base(lambda base: text)


def _at_least(binding: int, spelling: Spelling, base: int) -> str:
    text = spelling.texts[base]
    return text if spelling.precedence >= binding else f"({text})"


def infix(left: Spelling, symbol: str, right: Spelling) -> Spelling:
    binding = BINDINGS[symbol]
    chains = binding not in (Binding.COMPARISON, Binding.POWER)
    left_binding = binding if chains else binding + 1
    return by_base(
        lambda base: (
            f"{_at_least(left_binding, left, base)} {symbol} {_at_least(binding + 1, right, base)}"
        ),
        binding,
    )


def prefix(symbol: str, operand: Spelling) -> Spelling:
    return by_base(lambda base: symbol + _at_least(Binding.ATOM, operand, base), Binding.PREFIX)


def listed(items: Iterable[Spelling], opening: str = "[", closing: str = "]") -> Spelling:
    texts = [item.texts for item in items]
    return by_base(lambda base: opening + ", ".join(each[base] for each in texts) + closing)


def call(name: str, *arguments: Spelling) -> Spelling:
    return listed(arguments, f"{name}(", ")")


def subscript(operand: Spelling, indices: Iterable[Spelling]) -> Spelling:
    inside = listed(indices)
    return by_base(lambda base: _at_least(Binding.ATOM, operand, base) + inside.texts[base])


def shifted(spelling: Spelling, amount: Callable[[int], int]) -> Spelling:
    """With what must be added in each base."""

    def text(base: int) -> str:
        if not (step := amount(base)):
            return spelling.texts[base]
        return f"({_at_least(Binding.SUM, spelling, base)} {'+' if step > 0 else '-'} {abs(step)})"

    return by_base(text, spelling.precedence)


def literal(values: Any) -> Spelling:
    """A number, a string, None, or an array of one of those."""
    return word(literal_text(values))


def points(values: Any) -> Spelling:
    """Numbers from 0, which move with the base. Negative ones count from the end, and stay."""
    numbers = np.asarray(values)
    return by_base(lambda base: literal_text(numbers + base * (numbers >= 0)))


def literal_text(values: Any) -> str:
    if isinstance(values, np.ndarray | np.generic):
        if values.size > MOST_LISTED:
            return f"<{' × '.join(map(str, values.shape))} table>"
        values = values.tolist()
    if isinstance(values, list | tuple):
        return f"[{', '.join(map(literal_text, values))}]"
    if isinstance(values, str):
        return json.dumps(values, ensure_ascii=False)
    return digits(values) if type(values) is int else str(values)
