"""The language's operators on terms, in forms that leave the frontier little to remember."""

from collections.abc import Sequence

import numpy as np

from permqubo.model.operators import COMPARISONS, Bounds, Numbers, Operator
from permqubo.solvers.exact.frontier.terms import (
    Call,
    Earlier,
    Known,
    Place,
    Reading,
    Span,
    Tabled,
    Term,
    Terms,
    Total,
)

TRUTH: Span = (0, 1)
ORDERS = (Operator.LESS, Operator.LESS_EQUAL)


def apply(terms: Terms, operator: Operator, *operands: Term) -> Term:
    if not any(each.is_real for each in operands) and (
        simpler := _simplified(terms, operator, operands)
    ):
        return simpler
    return plain(terms, operator, *operands)


def plain(terms: Terms, operator: Operator, *operands: Term) -> Term:
    if operator in COMPARISONS or operator is Operator.NOT:
        return terms.call(operator, operands, TRUTH)
    bounds = operator.bounds(*(Bounds(*map(np.asarray, each.span)) for each in operands))
    number = float if any(each.is_real for each in operands) else int
    return terms.call(operator, operands, (number(bounds.low), number(bounds.high)))


def _simplified(terms: Terms, operator: Operator, operands: Sequence[Term]) -> Term | None:
    match operator, operands:
        case Operator.ADD | Operator.SUBTRACT, (left, right):
            return terms.total([(left, 1), (right, 1 if operator is Operator.ADD else -1)])
        case Operator.MULTIPLY, (Known(factor), other) | (other, Known(factor)):
            return terms.total([(other, factor)])
        case Operator.AND, (Known(1), other) | (other, Known(1)) if other.is_truth:
            return other
        case Operator.OR, (Known(0), other) | (other, Known(0)):
            return other
        case Operator.AND | Operator.OR, (left, right) if left.is_truth and right.is_truth:
            return terms.extreme(np.minimum if operator is Operator.AND else np.maximum, operands)
        case Operator.WHERE, (Known(holds), chosen, other):
            return chosen if holds else other
        case Operator.NOT, (Earlier(first, second),):
            return terms.earlier(second, first)
        case _, (left, right) if operator in COMPARISONS and left is right:
            return terms.known(operator in (Operator.EQUAL, Operator.LESS_EQUAL))
        case _, (Place(first), Place(second)) if operator in ORDERS:
            return terms.earlier(first, second)
        case _, (left, right) if operator in COMPARISONS:
            return _compared(terms, operator, left, right)
    return None


def _compared(terms: Terms, operator: Operator, left: Term, right: Term) -> Term | None:
    """A difference that is compared with 0 becomes a comparison, and two sums become one."""
    if operator is Operator.LESS_EQUAL and (left.span == (1, 1) or right.span == (-1, -1)):
        zero = terms.known(0)
        left, right = (zero, right) if left.span == (1, 1) else (left, zero)
        operator = Operator.LESS
    if left.span == (0, 0) and (sign := _sign(terms, right)):
        return plain(terms, operator, left, sign)
    if right.span == (0, 0) and (sign := _sign(terms, left)):
        return plain(terms, operator, sign, right)
    if not isinstance(left, Total) and not isinstance(right, Total):
        return plain(terms, operator, left, right)
    return plain(terms, operator, terms.total([(left, 1), (right, -1)]), terms.known(0))


def _sign(terms: Terms, number: Term) -> Term | None:
    """Of a difference of two entries, or of a product of such."""
    match number:
        case Total((weight, opposite), 0, operands=(left, right)) if weight == -opposite:
            if not (is_entry(left) and is_entry(right)) or type(left) is not type(right):
                return None
            low, high = (right, left) if weight > 0 else (left, right)
            return terms.weighted_sum({apply(terms, Operator.LESS, low, high): 2}, -1)
        case Call(Operator.MULTIPLY, operands=(left, right)):
            first, second = _sign(terms, left), _sign(terms, right)
            return first and second and plain(terms, Operator.MULTIPLY, first, second)
    return None


def is_entry(term: Term) -> bool:
    """Whether it is an entry of the permutation or of its inverse, as it stands."""
    if not isinstance(term, Reading):
        return isinstance(term, Place)
    values = term.table.values
    return term.span == (0, len(values) - 1) and bool((values[:-1] + 1 == values[1:]).all())


def looked_up(table: Tabled, *indices: Numbers) -> Numbers:
    return np.asarray(table.values[tuple(index.astype(np.int64, copy=False) for index in indices)])
