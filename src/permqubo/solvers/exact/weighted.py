"""Choosing by weights that are long integers: exactly, and almost always with floats alone.

A choice is where a uniform fraction falls among the running sums of the weights. Its leading bits
and rounded sums settle that unless it is close to a boundary. Only then are the integers needed.
"""

from bisect import bisect_right
from collections.abc import Callable, Sequence
from itertools import accumulate
from math import inf, log2

import numpy as np

from permqubo.model.operators import Floats
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.randomness import Randomness

LEADING_BITS = 40
_MARGIN = 2.0**-24
"""Far more than the rounding of the sums, for weights of up to a million bits."""


def logarithms(weights: Sequence[int]) -> Floats:
    return np.array([log2(weight) if weight else -inf for weight in weights])


def choose(
    logs: Floats, kinds: Ints, weights: Callable[[int], Sequence[int]], randomness: Randomness
) -> Ints:
    """A column for each of the `kinds`, which are rows of the binary logarithms of `weights`."""
    sums = np.exp2(logs - logs.max(axis=1, keepdims=True)).cumsum(axis=1)
    boundaries = (sums / sums[:, -1:] + np.arange(len(logs))[:, None]).ravel()
    leading = randomness.below(1 << LEADING_BITS, kinds.shape)
    fractions = kinds + leading / 2**LEADING_BITS
    places = np.searchsorted(boundaries, fractions - _MARGIN)
    is_close = boundaries[places] <= fractions + 2.0**-LEADING_BITS + _MARGIN
    chosen = places - kinds * logs.shape[1]
    for draw in np.flatnonzero(is_close).tolist():
        exact = list(accumulate(weights(int(kinds[draw]))))
        fraction = int(leading[draw]) * exact[-1] + randomness.long_below(exact[-1])
        chosen[draw] = bisect_right(exact, fraction >> LEADING_BITS)
    return np.asarray(chosen)
