"""Whether a permutation contains a pattern, known as early in its prefix as can be.

An occurrence is certain once all its letters but the last are placed and some point that is left
can be the last. Sets of points are bit masks here.
"""

from collections.abc import Sequence
from itertools import combinations, pairwise
from math import comb

import numpy as np

from permqubo.model.operators import Numbers
from permqubo.solvers.exact.frontier.operators import TRUTH
from permqubo.solvers.exact.frontier.terms import Call, Term, Terms

_MAX_POINTS = 52
"""A float holds such a mask exactly."""
_MAX_CHOICES = 2_000


def is_small_enough(n: int, length: int) -> bool:
    return 2 <= length <= n <= _MAX_POINTS and comb(n, length - 2) <= _MAX_CHOICES


def contains(terms: Terms, entries: Sequence[Term], pattern: tuple[int, ...]) -> Term:
    n, certain = len(entries), []
    for position in range(len(pattern) - 2, n - 1):
        fatal = terms.call(_fatal_points, entries[:position], (0, (1 << n) - 1), n, pattern)
        certain.append(terms.call(_has_point, [fatal, entries[position]], TRUTH))
    return terms.extreme(np.maximum, certain)


def passes_of(term: Term) -> int:
    """How many passes over the states it takes, if it is the search for a pattern."""
    if not isinstance(term, Call) or term.function is not _fatal_points:
        return 0
    length = len(term.settings[1])
    return 4 * length * comb(len(term.operands), length - 2)


def _has_point(mask: Numbers, point: Numbers) -> Numbers:
    return np.asarray(mask >> point & 1)


def _fatal_points(n: int, pattern: tuple[int, ...], *prefix: Numbers) -> Numbers:
    """The points that would make an occurrence certain if they came next."""
    *start, next_letter, last_letter = pattern
    lower = [(1 << point) - 1 for point in prefix]
    left = np.asarray((1 << n) - 1)
    for mask in lower:
        left = left & ~(mask + 1)
    ascending = sorted(range(len(start)), key=start.__getitem__)

    def fitting(letter: int, masks: Sequence[Numbers]) -> Numbers:
        """The points left that compare with the chosen ones as the letter does."""
        rank = sum(other < letter for other in start)
        points = left & masks[rank] if rank < len(masks) else left
        return np.asarray(points & ~masks[rank - 1] if rank else points)

    fatal: Numbers = np.zeros_like(left)
    for chosen in combinations(lower, len(start)):
        masks = [chosen[place] for place in ascending]
        lasts = fitting(last_letter, masks)
        for low, high in pairwise(masks):
            lasts = lasts * (low < high)
        if next_letter < last_letter:
            bit_lengths: Numbers = np.frexp(lasts)[1].astype(np.int64)
            followed: Numbers = (1 << bit_lengths) - 1 >> 1  # below the greatest
        else:
            followed = lasts ^ -lasts  # above the least
        fatal = fatal | fitting(next_letter, masks) & followed
    return fatal
