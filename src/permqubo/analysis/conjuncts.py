"""A constraint as the separate conditions that it is made of."""

import numpy as np

from permqubo.model.arrays import Array, Elementwise, Join, Reduce, Table, Take
from permqubo.model.operations import apply, table, take
from permqubo.model.operators import Kind, Operator, Reduction


def conjuncts(truth: Array) -> list[Array]:
    """Arrays that all hold everywhere exactly if `truth` does. A false constant stays."""
    found: dict[Array, None] = {}
    pending, seen = [truth], set()
    while pending:
        if (array := pending.pop()) in seen:
            continue
        seen.add(array)
        if (pieces := _pieces(array)) is None:
            found[array] = None
        else:
            pending += reversed(pieces)
    return list(found)


def _pieces(truth: Array) -> list[Array] | None:
    match truth:
        case Table(values) if values.all():
            return []
        case Join(pieces) | Elementwise(Operator.AND, pieces):
            return list(pieces)
        case Reduce(Reduction.MIN, source):
            return [source]
        case Take(source, _) if _takes_all(truth):
            return [source]
        case Take(Elementwise(Operator.AND, operands), places):
            return [take(operand, places) for operand in operands]
        case Elementwise(Operator.NOT, (denied,)):
            return _denied_pieces(denied)
        case Elementwise(operator, (Reduce() as total, Table(limit))):
            return _pieces_under(total, limit, operator)
        case Elementwise(operator, (Table(limit), Reduce() as total)):
            return _pieces_over(total, limit, operator)
    return None


def _takes_all(gather: Array) -> bool:
    assert isinstance(gather, Take)
    if gather.size < gather.source.size:
        return False
    return bool(np.bincount(gather.places.ravel(), minlength=gather.source.size).all())


def _denied_pieces(denied: Array) -> list[Array] | None:
    """For an array that must be false everywhere."""
    match denied:
        case Join(pieces) | Elementwise(Operator.OR, pieces):
            return [apply(Operator.NOT, piece) for piece in pieces]
        case Reduce(Reduction.MAX, source):
            return [apply(Operator.NOT, source)]
        case Take(source, _) if _takes_all(denied):
            return [apply(Operator.NOT, source)]
    return None


_ORDERS = (Operator.LESS, Operator.LESS_EQUAL)


def _pieces_under(total: Reduce, limit: np.ndarray, operator: Operator) -> list[Array] | None:
    """For `total < limit`, `<=` and `==`."""
    if total.reduction is Reduction.MAX and operator in _ORDERS:
        return [apply(operator, total.source, table(limit[..., None]))]
    if _is_count(total) and operator in (*_ORDERS, Operator.EQUAL):
        if (limit == int(operator is Operator.LESS)).all():
            return [apply(Operator.NOT, total.source)]
        if operator is Operator.EQUAL and (limit == total.source.shape[-1]).all():
            return [total.source]
    return None


def _pieces_over(total: Reduce, limit: np.ndarray, operator: Operator) -> list[Array] | None:
    """For `limit < total` and `<=`."""
    if operator not in _ORDERS:
        return None
    if total.reduction is Reduction.MIN:
        return [apply(operator, table(limit[..., None]), total.source)]
    if (
        _is_count(total)
        and (limit + int(operator is Operator.LESS) == total.source.shape[-1]).all()
    ):
        return [total.source]
    return None


def _is_count(total: Reduce) -> bool:
    return total.reduction is Reduction.SUM and total.source.kind is Kind.TRUTH
