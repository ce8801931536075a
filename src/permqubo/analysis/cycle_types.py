"""Whether rules about cycles leave just one cycle type, as a derangement of prime order does."""

from collections.abc import Iterator
from itertools import islice

import numpy as np

from permqubo.analysis.cycles import CycleRules
from permqubo.permutations.arithmetic import Ints

_MOST_STEPS = 3_000


def only_type(rules: CycleRules) -> tuple[int, ...] | None:
    """None unless a rule states the type, or a short search shows that there is exactly one.

    >>> import permqubo as pq
    >>> from permqubo.analysis.cycles import cycle_rules
    >>> p = pq.permutation("p", 6)
    >>> only_type(cycle_rules(6, [(pq.order(p) == 4).node, pq.even(p).node]))
    (4, 2)
    """
    if rules.cycle_type:
        return rules.cycle_type
    search = _types(rules, rules.n, rules.lengths, np.zeros(len(rules.tallies), int))
    found = []
    for lengths in filter(None, islice(search, _MOST_STEPS)):
        found.append(lengths)
        if len(found) > 1:
            return None
    is_exhausted = not list(islice(search, 1))
    return found[0] if found and is_exhausted else None


def _types(
    rules: CycleRules, points: int, lengths: Ints, totals: Ints
) -> Iterator[tuple[int, ...] | None]:
    """The ways to put these points in cycles of the ascending lengths, and None for other steps.

    `totals` is what the cycles before them have added to each tally.
    """
    states = [tally.reduced(total) for tally, total in zip(rules.tallies, totals, strict=True)]
    tallies = list(zip(rules.tallies, states, strict=True))
    if not points:
        yield () if all(tally.accepted[state] for tally, state in tallies) else None
        return
    yield None
    if not all(tally.wraps or tally.accepted[state:].any() for tally, state in tallies):
        return
    for place in reversed(range(np.searchsorted(lengths, points, side="right"))):
        length = int(lengths[place])
        weights = np.array([tally.weights[length] for tally in rules.tallies], int)
        most = points // length
        fewest = 1 if place else most  # the shortest length has to take all that is left
        for copies in range(most, fewest - 1, -1):
            left, added = points - copies * length, totals + copies * weights
            for rest in _types(rules, left, lengths[:place], added):
                yield None if rest is None else (length,) * copies + rest
