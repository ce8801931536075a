"""The operators of arrays: what each takes, and which primitives it stands for."""

import warnings
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from permqubo.errors import BadInput, unknown
from permqubo.integers import whole
from permqubo.language import spelling
from permqubo.language.operands import (
    Operand,
    as_integer,
    as_number,
    as_operand,
    in_one_domain,
    in_one_order,
    mentions_of,
)
from permqubo.model import operations
from permqubo.model.arrays import MAX_BITS, Array, Entries, Table, Take, overflow
from permqubo.model.operators import Kind, Operator, Reduction
from permqubo.model.statement import Spelling
from permqubo.permutations.notation import point

_ARITHMETIC = {"+": Operator.ADD, "-": Operator.SUBTRACT, "*": Operator.MULTIPLY}
_DIVISIONS = {"//": Operator.FLOOR_DIVIDE, "%": Operator.REMAINDER}
_BITWISE = {"&": Operator.AND, "|": Operator.OR, "^": Operator.XOR}
_COMPARISONS = {
    "==": Operator.EQUAL,
    "!=": Operator.NOT_EQUAL,
    **dict.fromkeys(["<", ">"], Operator.LESS),
    **dict.fromkeys(["<=", ">="], Operator.LESS_EQUAL),
}
RELATIONS = tuple(_COMPARISONS)
MIRRORED = {"==": "==", "!=": "!=", "<": ">", ">": "<", "<=": ">=", ">=": "<="}


def binary(left: Any, symbol: str, right: Any) -> Operand:
    if symbol in _COMPARISONS:
        return _compared(left, symbol, right)
    if symbol in _ARITHMETIC:
        return _infix(_ARITHMETIC[symbol], symbol, *_numbers(left, right))
    if symbol in _BITWISE:
        return _infix(_BITWISE[symbol], symbol, _bits(left, symbol), _bits(right, symbol))
    if symbol in _DIVISIONS:
        divisor = _divisor(as_integer(right, symbol))
        return _infix(_DIVISIONS[symbol], symbol, as_integer(left, symbol), divisor)
    return {"/": _quotient, "**": _power, "@": _matrix_product}[symbol](left, right)


def combined(operator: Operator, text: Spelling, *operands: Operand) -> Operand:
    ordered, axes = in_one_order(operands)
    node = operations.apply(operator, *(operand.node for operand in ordered))
    return Operand(node, text, mentions_of(operands), None, axes)


def _infix(operator: Operator, symbol: str, left: Operand, right: Operand) -> Operand:
    return combined(operator, spelling.infix(left.spelling, symbol, right.spelling), left, right)


def _numbers(*values: Any) -> list[Operand]:
    """Beside a cost, which may be a float anyway, a huge integer is one too."""
    has_cost = any(isinstance(each, Operand) and each.mentions.has_cost for each in values)
    return [as_number(float(each) if has_cost and _is_huge(each) else each) for each in values]


def _is_huge(value: Any) -> bool:
    return isinstance(value, int) and MAX_BITS <= value.bit_length() < np.finfo(float).maxexp


def _bits(value: Any, symbol: str) -> Operand:
    operand = as_integer(value, symbol)
    if operand.node.low.min(initial=0) < 0:
        raise BadInput(f"{symbol} takes no negative numbers, but {operand.brief()} can be one")
    return operand


def _divisor(operand: Operand) -> Operand:
    if not isinstance(operand.node, Table):
        raise BadInput(f"a divisor must be a constant, unlike {operand.brief()}")
    if not operand.node.values.all():
        raise BadInput("a number cannot be divided by 0")
    return operand


def _quotient(left: Any, right: Any) -> Operand:
    dividend, divisor = _numbers(left, right)
    with np.errstate(over="ignore"):
        reciprocals = 1 / _divisor(divisor).node.evaluate({})[0]
    if not np.isfinite(reciprocals).all():
        raise BadInput(f"a float could overflow: the divisor {divisor.brief()} is too near 0")
    factor = operations.table(reciprocals)
    return _infix(Operator.MULTIPLY, "/", dividend, replace(divisor, node=factor))


def _power(left: Any, right: Any) -> Operand:
    root, exponent = as_number(left), whole(right, "the exponent of a number", least=0)
    if exponent > MAX_BITS:
        raise overflow()
    node: Array = operations.table(np.ones(root.shape, int))
    for _ in range(exponent):
        node = operations.apply(Operator.MULTIPLY, node, root.node)
    text = spelling.infix(root.spelling, "**", spelling.literal(exponent))
    return replace(root, node=node, spelling=text, verdict=None)


def _matrix_product(left: Any, right: Any) -> Operand:
    first, second = as_number(left), as_number(right)
    if not (first.shape and second.shape) or first.shape[-1] != second.shape[-2:][0]:
        raise BadInput(f"sizes differ: @ cannot multiply shapes {first.shape} and {second.shape}")
    if isinstance(second.node, Table) and second.node.ndim <= 2:
        node = _times(first.node, second.node)
    elif isinstance(first.node, Table) and first.node.ndim <= 2:
        node = _times(_turned(second.node), Table(first.node.values.T))
        node = _turned(node) if min(first.node.ndim, second.node.ndim) > 1 else node
    else:
        raise BadInput("one side of @ must be a constant vector or matrix")
    text = spelling.infix(first.spelling, "@", second.spelling)
    return Operand(node, text, mentions_of([first, second]))


def _times(source: Array, constant: Table) -> Array:
    if constant.ndim == 2:
        return operations.matrix_product(source, constant.values)
    products = operations.apply(Operator.MULTIPLY, source, constant)
    return operations.reduce_last(Reduction.SUM, products)


def _turned(array: Array) -> Array:
    places = operations.places_of(array.shape)
    return operations.take(array, places.swapaxes(-1, -2)) if array.ndim > 1 else array


# Comparisons


def _compared(left: Any, relation: str, right: Any) -> Operand:
    is_equality = relation in ("==", "!=")
    first = _comparable(left, right)
    if is_equality and right is None:
        return _left_over(first, relation)
    if is_equality and isinstance(right, Integral):
        check_point(first, int(right))
    second = _comparable(right, first)
    for number, constant in ((first, second), (second, first)):
        is_fraction = isinstance(constant.node, Table) and constant.node.kind is Kind.REAL
        if is_fraction and number.is_point and not constant.shape:
            raise BadInput(f"{constant.brief()} is not a whole number")
    text = _comparison_spelling(first, relation, second)
    if is_equality and first.names and second.names:
        _warn_of_stranger(first, second)
        _warn_of_stranger(second, first)
        (first, second), _ = in_one_domain([first, second])
    else:
        first, second = as_number(first), as_number(second)
    if ">" in relation:
        result = combined(_COMPARISONS[relation], text, second, first)
        return replace(result, mentions=mentions_of([first, second]))
    result = combined(_COMPARISONS[relation], text, first, second)
    are_constraints = first.node.kind is second.node.kind is Kind.TRUTH and not result.shape
    if is_equality and (are_constraints or (first.mentions.has_cost and second.mentions.has_cost)):
        return replace(result, verdict=(first.key == second.key) == (relation == "=="))
    return result


def _warn_of_stranger(array: Operand, word: Operand) -> None:
    """`kind == "Red"` is false everywhere if the data says "red"."""
    names, words = array.names or (), word.names or ()
    if array.is_category and array.node.sizes and len(words) == 1 and words[0] not in names:
        hint = unknown("category", words[0], filter(None, names))
        warnings.warn(f"{array.brief()} is never {word.brief()}; {hint}", stacklevel=1)


def _left_over(entry: Operand, relation: str) -> Operand:
    """`entry == None`: its position gets no value."""
    names = entry.names or ()
    code = names.index(None) if None in names else -1
    text = spelling.infix(entry.spelling, relation, spelling.literal(None))
    return combined(_COMPARISONS[relation], text, entry, as_operand(code + entry.first))


def _comparable(value: Any, other: Any) -> Operand:
    """A bound too large for any array compares like the nearest that fits."""
    largest = (1 << MAX_BITS) - 1
    size: Any = abs(value) if isinstance(value, int | float | np.integer) else 0
    if largest < size < np.inf:
        node = as_operand(other).node
        if node.kind is not Kind.REAL and node.magnitude < largest:
            nearest = as_operand(largest if value > 0 else -largest)
            return replace(nearest, spelling=spelling.literal(value))
    return as_operand(value)


def check_point(entry: Operand, value: int) -> None:
    """`p[0] == n` is nearly always a slip about the base."""
    if entry.domain and entry.is_point and not entry.shape:
        node = entry.from_zero
        if isinstance(node, Take) and isinstance(node.source, Entries):
            point(value, entry.domain.size, entry.first)


def _comparison_spelling(left: Operand, relation: str, right: Operand) -> Spelling:
    if left.domain and right.domain and (left.first == right.first or (left.names and right.names)):
        return spelling.infix(left.spelling, relation, right.spelling)
    if left.is_point and isinstance(right.node, Table) and not right.shape:
        return spelling.infix(left.spelling, relation, point_spelling(right.node.values, left))
    return spelling.infix(left.value_spelling, relation, right.value_spelling)


def point_spelling(values: Any, beside: Operand) -> Spelling:
    """Numbers as the points, or the names, that they are for an array of points."""
    places, names = np.asarray(values) - beside.first, beside.names or ()
    if places.size and places.min() >= 0 and places.max() < len(names) and None not in names:
        return spelling.literal(np.array(names)[places])
    return spelling.by_base(lambda base: spelling.literal_text(places + base))


# Operators with one operand


def negative(value: Any) -> Operand:
    operand = as_number(value)
    text = spelling.prefix("-", operand.spelling)
    return combined(Operator.MULTIPLY, text, operand, as_operand(-1))


def absolute(value: Any) -> Operand:
    operand = as_number(value)
    text = spelling.call("abs", operand.spelling)
    if operand.node.kind is Kind.TRUTH:  # it stays one, as in NumPy
        return replace(operand, spelling=text, verdict=None)
    return combined(Operator.ABSOLUTE, text, operand)


def negation(value: Any) -> Operand:
    operand = as_operand(value)
    if operand.node.kind is not Kind.TRUTH:
        raise BadInput(
            f"~ and not take a constraint, and {operand.brief()} is none; "
            "an entry of an inverse is (~p)[i]"
        )
    return combined(Operator.NOT, spelling.prefix("~", operand.spelling), operand)


def as_truth(value: Any) -> Operand:
    """As in NumPy, a number is true unless it is 0."""
    operand = as_number(value)
    if operand.node.kind is Kind.TRUTH:
        return operand
    return _infix(Operator.NOT_EQUAL, "!=", operand, as_operand(0))
