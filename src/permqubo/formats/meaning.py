"""From a tree to an expression of the language.

Some text means different things in different places. A bare word may be a permutation, an array or
a point's name; `[1, 0]` a permutation or an array; `(3)` a cycle or a number. Such values stay
undecided until the operator or function that takes them says what it needs.
"""

import inspect
import operator
import warnings
from collections.abc import Collection
from contextlib import suppress
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import Any

from permqubo.errors import BadInput, Error, shorten, unknown
from permqubo.formats.grammar import BINDS_TIGHTLY, MAX_DIGITS, Tree, too_long
from permqubo.formats.scope import Scope
from permqubo.integers import whole
from permqubo.language import elementwise, spelling
from permqubo.language.arrays import FUNCTIONS, ArrayExpression, expression
from permqubo.language.elementwise import MIRRORED, RELATIONS
from permqubo.language.indexing import indexed
from permqubo.language.operands import Domain, Operand, places_by_label
from permqubo.language.permutations import (
    Identity,
    PermutationExpression,
    beside,
    constant,
    identity,
    known,
)
from permqubo.language.rules import Measure
from permqubo.language.vocabulary import bind, convert_each
from permqubo.model.group import Constant
from permqubo.model.operators import Kind
from permqubo.permutations.notation import from_cycles, list_text, one_line, point_count

_ON_NUMBERS = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "//": operator.floordiv,
    "%": operator.mod,
}
_ON_PERMUTATIONS = {
    "*": operator.mul,
    "==": operator.eq,
    "!=": operator.ne,
    **dict.fromkeys(["<", "<=", ">", ">="], operator.lt),  # which explains why not
}
_PREFIXES: dict[str, Any] = {"~": operator.invert, "-": operator.neg, "+": operator.pos}
_CONNECTIVES = {"and": "&", "or": "|"}
_LONGEST_NUMBER = 10**MAX_DIGITS


@dataclass(frozen=True)
class _Word:
    text: str


@dataclass(frozen=True)
class _Cycles:
    cycles: list[list[float]]
    number: Any = None
    """What it is in arithmetic, if it is `(3)` or a product or a power of such."""


def _is_bracketed_number(value: Any) -> bool:
    return isinstance(value, _Cycles) and value.number is not None


class Interpreter:
    def __init__(self, scope: Scope, text: str) -> None:
        self._scope, self._text = scope, text
        self.blamed = 0
        """The column that an error is about."""

    def statement(self, tree: Tree) -> Any:
        """A constraint, or a permutation by itself."""
        value = self._value(tree)
        self.blamed = 0
        if self._may_be_permutation(value):
            return self._permutation(value)
        stated = None if isinstance(value, Measure) else expression(self._operand(value))
        if stated is None or not _is_truth(stated):
            raise BadInput("this is not a constraint: compare it with ==")
        return stated

    def number(self, tree: Tree) -> ArrayExpression:
        return expression(self._arithmetic(self._value(tree)))

    def _value(self, tree: Tree) -> Any:
        if tree.kind == "chain":
            return self._chain(tree)
        parts = [self._value(part) for part in tree.parts]
        self.blamed = tree.column
        match tree.kind:
            case "name":
                return _Word(tree.value)
            case "cycles":
                is_single = len(tree.value) == 1 == len(tree.value[0])
                return _Cycles(tree.value, tree.value[0][0] if is_single else None)
            case "group":
                return parts[0]
            case "list":
                return parts
            case "slice":
                return slice(*map(self._operand, parts))
            case "keyword":
                return {tree.value: parts[0]}
            case "prefix":
                return self._prefix(tree.value, parts[0])
            case "index":
                return self._index(parts[0], parts[1:])
            case "call":
                return self._call(tree.value, parts)
        return tree.value

    # Deciding what a value is

    def _may_be_permutation(self, value: Any) -> bool:
        if isinstance(value, _Word):
            return value.text not in self._scope.data
        if isinstance(value, list):
            return all(isinstance(item, int | float) for item in value)
        return isinstance(value, PermutationExpression | _Cycles)

    def _permutation(self, value: Any, of_any_size: bool = False) -> Any:
        scope = self._scope
        if isinstance(value, _Cycles):
            return self._from_cycles(value.cycles, of_any_size)
        if isinstance(value, list):
            return known(Constant(one_line(self._operand(value), scope.base)), scope.base)
        value = self._named(value.text) if isinstance(value, _Word) else value
        if isinstance(value, Identity):
            return known(Constant.identity(scope.n), scope.base)
        if isinstance(value, ArrayExpression) and not value.sizes and value.ndim == 1:
            return self._permutation(value.evaluate({})[0].tolist())
        return constant(value)

    def _from_cycles(self, cycles: list[list[float]], of_any_size: bool) -> PermutationExpression:
        n, base = self._scope.n, self._scope.base
        row = from_cycles(cycles, n, base)
        as_list = [entry - base for entry in cycles[0]]
        size = len(as_list) if of_any_size and len(cycles) == 1 else n
        could_be_list = size > 1 and sorted(as_list) == list(range(size)) and tuple(as_list) != row
        if could_be_list and f"({cycles[0][0]}," in self._text.replace(" ", ""):
            written = shorten(list_text(map(int, cycles[0]))[1:-1], 40)
            warnings.warn(
                f"({written}) is read as a cycle; for a list of entries write [{written}]",
                stacklevel=1,
            )
        return known(Constant(row), base)

    def _named(self, name: str) -> Any:
        scope = self._scope
        if name.lower() == "identity":
            return identity
        if name in scope.data:
            return scope.data[name]
        return scope.constants[name] if name in scope.constants else scope.unknown(name)

    def _operand(self, value: Any, names: Collection[str | None] | None = None) -> Any:
        """As Python would have it. Beside `names`, a new word must be one of them."""
        if isinstance(value, list):
            return [self._operand(item, names) for item in value]
        if isinstance(value, _Cycles):
            return self._permutation(value) if value.number is None else value.number
        if not isinstance(value, _Word):
            return value
        text, is_declared = value.text, self._scope.declares(value.text)
        if names and text in names:
            if is_declared:
                raise BadInput(f'{text} could be a name or an array: write "{text}" or {text}[:]')
            return text
        literals = {"n": self._scope.n, "True": True, "False": False, "None": None}
        if text in literals and not is_declared:
            return literals[text]
        if names and not is_declared:
            raise unknown("name", text, filter(None, names))
        found = self._named(text)
        return self._permutation(value) if found is identity else found

    def _arithmetic(self, value: Any, names: Collection[str | None] | None = None) -> Any:
        is_new = isinstance(value, _Word) and not self._scope.declares(value.text)
        operand = self._operand(value, names)
        if is_new and isinstance(operand, PermutationExpression) and operand.sizes:
            raise BadInput(
                f"no array is called {value.text}, so it is a permutation here: "
                "for its entries add [:], and for the points write range(n)"
            )
        if isinstance(operand, PermutationExpression):
            raise BadInput(
                f"{operand.brief(self._scope.base)} is a permutation here: "
                "for its entries add [:], and for a power write **"
            )
        return operand

    def _truth(self, value: Any, word: str) -> ArrayExpression:
        truth = expression(self._arithmetic(value))
        if truth.node.kind is not Kind.TRUTH:
            raise BadInput(f"{word} takes constraints, and {truth.brief(self._scope.base)} is none")
        return truth

    # Operators

    def _prefix(self, symbol: str, value: Any) -> Any:
        if symbol == "not":
            return ~self._truth(value, "not")
        if symbol == "~" and self._may_be_permutation(value):
            return ~self._permutation(value)
        operand = self._arithmetic(value)
        if symbol == "~" or not isinstance(operand, int | float):
            operand = expression(operand)
        return _PREFIXES[symbol](operand)

    def _chain(self, tree: Tree, is_compared: bool = False) -> Any:
        """`is_compared` says that it is bitwise, and beside a comparison with no brackets."""
        compares = is_compared or tree.value[0][0] in RELATIONS
        operands = (
            self._chain(part, compares) if part.is_bitwise else self._value(part)
            for part in tree.parts
        )
        result = previous = next(operands)
        for place, (symbol, column) in enumerate(tree.value):
            operand = next(operands)
            self.blamed = column
            if is_compared and _is_truth(result) != _is_truth(operand):
                warnings.warn(BINDS_TIGHTLY.format(symbol), stacklevel=1)
            if symbol in RELATIONS and place:  # a < b < c
                result = result & self._binary(previous, symbol, operand)
            else:
                result = self._binary(result, symbol, operand)
            previous = operand
        return result

    def _binary(self, left: Any, symbol: str, right: Any) -> Any:
        if symbol in _CONNECTIVES:
            truths = self._truth(left, symbol), self._truth(right, symbol)
            return expression(elementwise.binary(truths[0], _CONNECTIVES[symbol], truths[1]))
        are_numbers = _is_bracketed_number(left) and _is_bracketed_number(right)
        if (symbol == "*" and are_numbers) or (symbol == "**" and _is_bracketed_number(left)):
            with suppress(Error):  # as cycles, they give the identity again
                return replace(left, number=self._of_numbers(left, symbol, right))
        if symbol == "**" and self._may_be_permutation(left):
            return self._permutation(left) ** whole(self._arithmetic(right), "an exponent")
        are_permutations = all(map(self._may_be_permutation, (left, right))) and not are_numbers
        if symbol in _ON_PERMUTATIONS and are_permutations:
            return self._of_permutations(left, symbol, right)
        if symbol in RELATIONS:
            return self._comparison(left, symbol, right)
        return self._of_numbers(left, symbol, right)

    def _of_numbers(self, left: Any, symbol: str, right: Any) -> Any:
        left, right = self._arithmetic(left), self._arithmetic(right)
        are_integers = isinstance(left, int) and isinstance(right, int)
        if are_integers and (number := _of_integers(left, symbol, right)) is not None:
            return number
        return expression(elementwise.binary(left, symbol, right))

    def _of_permutations(self, left: Any, symbol: str, right: Any) -> Any:
        first = self._permutation(left)
        is_identity = symbol != "*" and _is_word(right, "identity")
        return _ON_PERMUTATIONS[symbol](
            first, identity if is_identity else self._permutation(right)
        )

    def _comparison(self, left: Any, relation: str, right: Any) -> Any:
        is_data = isinstance(left, _Word) and left.text in self._scope.data
        is_decided = is_data or isinstance(left, Operand | Measure)
        if isinstance(right, Operand | Measure) and not is_decided:  # the right side knows best
            left, relation, right = right, MIRRORED[relation], left
        if isinstance(left, Measure):
            return _ON_PERMUTATIONS[relation](left, self._arithmetic(right))
        if isinstance(right, list) and self._may_be_permutation(left):  # a list of names
            whole_left = self._permutation(left)
            names = whole_left.names.values if whole_left.names else None
            return _ON_PERMUTATIONS[relation](
                whole_left, beside(self._operand(right, names), whole_left)
            )
        left = self._arithmetic(left)
        right = self._arithmetic(right, left.names if isinstance(left, Operand) else None)
        return expression(elementwise.binary(left, relation, right))

    # Brackets

    def _index(self, target: Any, key: list[Any]) -> ArrayExpression:
        self._check_declared(target, key)
        is_word = isinstance(target, _Word | _Cycles) and self._may_be_permutation(target)
        target = self._permutation(target) if is_word else self._operand(target)
        is_permutation = isinstance(target, PermutationExpression)
        array = target.entries if is_permutation else expression(target)
        names = {name for labels in array.axes for name in labels or ()}
        parts = []
        for part in key:
            # A new word is a slip in `gives[Adda]`, but an unknown in `family[gives]`.
            known_names = names or set(self._scope.names or ())
            is_new = isinstance(part, _Word) and part.text not in known_names
            part = self._operand(part, None if is_new and not is_permutation else known_names)
            if isinstance(part, str) and not names and self._scope.names:
                (place,) = places_by_label([part], self._scope.names, "the names")
                part = place + self._scope.base
            parts.append(part)
        return expression(indexed(array, tuple(parts), self._scope.base))

    def _check_declared(self, target: Any, key: list[Any]) -> None:
        """`kind[p[0]]` still has a meaning if the data was forgotten, but hardly the one meant."""
        if not isinstance(target, _Word) or target.text == "q" or self._scope.declares(target.text):
            return
        if any(isinstance(part, Operand) or _is_word(part, "p") for part in key):
            warnings.warn(
                f"no array is called {target.text}, so it is taken as an unknown permutation",
                stacklevel=1,
            )

    def _call(self, written: str, given: list[Any]) -> Any:
        name = written.lower()
        if name == "range":
            return self._range(given)
        if name not in FUNCTIONS:
            raise unknown("function", written, [*FUNCTIONS, "range"])
        arguments = [each for each in given if not isinstance(each, dict)]
        keywords = {key: each[key] for each in given if isinstance(each, dict) for key in each}
        if len(arguments) + len(keywords) < len(given):
            raise BadInput("an argument is given twice")
        bound = bind(name, inspect.signature(FUNCTIONS[name]), arguments, keywords)
        earlier: list[Any] = []

        def converted(value: Any, annotation: Any) -> Any:
            if annotation is PermutationExpression:
                earlier.append(self._permutation(value, name in ("avoids", "contains")))
            elif isinstance(value, _Cycles) and len(value.cycles) == 1 and value.number is None:
                earlier.append(value.cycles[0])  # a shape or some axes, as in Python
            else:
                names = _point_names(earlier[0]) if earlier and annotation is Any else None
                earlier.append(self._operand(value, names))
            return earlier[-1]

        convert_each(bound, converted)
        return FUNCTIONS[name](*bound.args, **bound.kwargs)

    def _range(self, given: list[Any]) -> ArrayExpression:
        if len(given) != 1:
            raise BadInput("wrong number of arguments: write range(n), and add to it to shift it")
        n, base = point_count(self._arithmetic(given[0])), self._scope.base
        points = expression(range(base, n + base))
        return ArrayExpression(
            points.node, spelling.word(f"range({n})"), points.mentions, Domain(n, base)
        )


def _is_word(value: Any, text: str) -> bool:
    return isinstance(value, _Word) and value.text.lower() == text


def _is_truth(value: Any) -> bool:
    return isinstance(value, Operand) and value.node.kind is Kind.TRUTH


def _point_names(value: Any) -> Collection[str | None] | None:
    if isinstance(value, PermutationExpression):
        return value.entries.names
    return value.names if isinstance(value, Operand) else None


def _of_integers(left: int, symbol: str, right: int) -> int | None:
    """Plain integers may be far longer than those of arrays, as exponents and orders are."""
    if symbol == "**":
        if right < 0:
            raise BadInput("a number's exponent cannot be negative")
        if abs(left) > 1 and right * Decimal(abs(left)).log10() > MAX_DIGITS:
            raise too_long()
        return int(left**right)
    if symbol not in _ON_NUMBERS or (symbol in ("//", "%") and not right):
        return None
    if abs(number := _ON_NUMBERS[symbol](left, right)) >= _LONGEST_NUMBER:
        raise too_long()
    return int(number)
