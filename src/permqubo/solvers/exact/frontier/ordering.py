"""An order of the positions that keeps the frontier narrow, however the points are numbered.

A point is open from the first position that may take it to the last, and a rule from the first
position that it reads to the last. The next position is the one that leaves the fewest open.
"""

from collections.abc import Sequence

import numpy as np

from permqubo.permutations.arithmetic import Flags, Ints
from permqubo.solvers.exact.frontier.terms import Reading, Term, below

_MOST_NEAR = 12
"""A term that reads more positions than this, such as a long sum, does not make them near."""


def neighbourhoods(roots: Sequence[Term]) -> set[frozenset[int]]:
    """The small sets of positions that some term reads together."""
    scopes: dict[Term, frozenset[int] | None] = {}
    for term in below(roots):
        parts = [scopes[each] for each in term.operands]
        scope = frozenset([term.position] if isinstance(term, Reading) else [])
        scope = scope.union(*filter(None, parts))
        scopes[term] = None if None in parts or len(scope) > _MOST_NEAR else scope
    return {scope for scope in scopes.values() if scope and len(scope) > 1}


def narrow_order(positions: Ints, allowed: Flags, near: set[frozenset[int]]) -> Ints:
    """Places in `positions`, which ascend and have a row of `allowed` each."""
    rules = np.zeros((len(near), len(positions)), bool)
    for row, scope in zip(rules, near, strict=True):
        row[np.searchsorted(positions, list(scope))] = True
    holders = np.vstack([allowed.T, rules])
    waiting = holders.sum(axis=1)
    holders, waiting = holders[waiting > 1], waiting[waiting > 1]
    held = np.ascontiguousarray(holders.T)

    is_open = np.zeros(len(holders), bool)
    growth = held.sum(axis=1).astype(float)
    order = []
    for _ in positions:
        order.append(chosen := int(growth.argmin()))
        growth[chosen] = np.inf
        waiting -= held[chosen]
        growth -= holders[held[chosen] & ~is_open].sum(axis=0)  # none will open these again
        growth -= holders[held[chosen] & (waiting == 1)].sum(axis=0)  # and the next closes these
        is_open |= held[chosen]
    return np.array(order, np.int64)
