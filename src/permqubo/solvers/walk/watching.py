"""What the test of mixing should watch in a problem, besides the permutations themselves."""

from collections import deque
from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from permqubo.model.arrays import Array, Elementwise, Reduce
from permqubo.model.node import descendants
from permqubo.model.operations import apply, table, take
from permqubo.model.operators import Kind, Operator, Reduction
from permqubo.model.properties import Property

_MOST_STATISTICS = 64
_MOST_FORKS = 32
_WIDEST_FORK = 8
"""In a longer array each truth value is a local matter."""


def statistics(conditions: Sequence[Array]) -> list[Array]:
    """The single values inside the conditions that sum something up, or that fork."""
    inner = descendants(*(part for each in conditions for part in each.parts))
    sums = [each for each in inner if isinstance(each, Reduce | Property) and each.size == 1]
    forks = islice(_forks(conditions), _MOST_FORKS)
    return list(dict.fromkeys([*sums[-_MOST_STATISTICS:], *forks]))


def alternatives(conditions: Sequence[Array]) -> list[Array]:
    """Both sides of each fork, the outermost first."""
    forks = islice(_forks(conditions), _MOST_FORKS)
    return list(dict.fromkeys(side for each in forks for side in (each, apply(Operator.NOT, each))))


def _forks(conditions: Sequence[Array]) -> Iterator[Array]:
    """Single truth values that the conditions leave open, so that they may part the solutions.

    They are the sides of an "or", however it is spelt: also with `abs`, `min` or `max`.
    """
    settled = [*conditions, *filter(None, map(_denied, conditions))]
    pending, seen = deque(settled), set(settled)
    while pending:
        for part in pending.popleft().parts:
            if not isinstance(part, Array) or not part.sizes or part in seen:
                continue
            seen.add(part)
            pending.append(part)
            if part.size <= _WIDEST_FORK and (truths := _choices(part)) is not None:
                elements = (take(truths, place) for place in np.arange(truths.size))
                yield from (each for each in elements if each.sizes)


def _denied(condition: Array) -> Array | None:
    match condition:
        case Elementwise(Operator.NOT, (denied,)):
            return denied
    return None


def _choices(array: Array) -> Array | None:
    """The truth values that say which way it goes."""
    match array:
        case _ if array.kind is Kind.TRUTH:
            return array
        case _ if array.size > 1:
            return None
        case Elementwise(Operator.ABSOLUTE, (signed,)):
            return apply(Operator.LESS, signed, table(np.array(0)))
        case Reduce(Reduction.MIN | Reduction.MAX, source) if source.size <= _WIDEST_FORK:
            return apply(Operator.EQUAL, source, array)
    return None
