"""Keeping binary words to their allowed points, each in the way that takes the fewest variables."""

from enum import IntEnum

import numpy as np

from permqubo.circuit import selection
from permqubo.circuit.compact import Compact
from permqubo.circuit.wires import Wires, constant_words
from permqubo.integers import bit_width
from permqubo.permutations.arithmetic import Flags, Ints

_TERMS_PER_BIT = 3
"""In a comparison of a word with a constant."""


class _Way(IntEnum):
    """The earlier wins a tie."""

    PIN = 0
    """The word equals its only allowed point."""
    FORBID = 1
    """It differs from each point that is not allowed."""
    SELECT = 2
    """It has a selector for each allowed point."""
    BRACKET = 3
    """It is compared with the two ends of an unbroken range."""


def require(family: Compact, words: Wires, allowed: Flags, one_by_one: bool = False) -> None:
    """`allowed` has a row for each word. `one_by_one` is the paper's Theorem 2 (b)."""
    net, width = family.net, words.shape[-1]
    ways, _ = _plan(allowed)
    if one_by_one:
        ways = np.minimum(ways, _Way.FORBID)
    first, last = _ends(allowed)
    pinned = ways == _Way.PIN
    net.equate(words[pinned], constant_words(first[pinned], width))
    rows, points = np.nonzero(~allowed & (ways == _Way.FORBID)[:, None])
    forbid(family, words[rows], points)
    selection.select(net, words[ways == _Way.SELECT], allowed[ways == _Way.SELECT])
    if (above := (ways == _Way.BRACKET) & (first > 0)).any():
        net.require(~family.greater(constant_words(first[above], width), words[above]))
    if (below := (ways == _Way.BRACKET) & (last < allowed.shape[1] - 1)).any():
        net.require(~family.greater(words[below], constant_words(last[below], width)))


def forbid(family: Compact, words: Wires, points: Ints) -> None:
    """Each word differs from its point in some bit."""
    if len(points):
        family.require_at_least(words ^ constant_words(points, words.shape[-1]), 1)


def rough_terms(allowed: Flags) -> int:
    """About the fewest that it can be done with."""
    return int(_plan(allowed)[1].sum())


def _plan(allowed: Flags) -> tuple[Ints, Ints]:
    """For each row the way, and about the fewest terms of any way."""
    n, listed = allowed.shape[1], allowed.sum(axis=1)
    first, last = _ends(allowed)
    width = bit_width(n)
    comparisons = {_Way.FORBID: n - listed, _Way.BRACKET: (first > 0) * 1 + (last < n - 1)}
    variables = np.full((len(_Way), len(allowed)), np.inf)
    terms = np.zeros(variables.shape, np.int64)
    for way, count in comparisons.items():
        variables[way], terms[way] = count * max(width - 2, 0), count * width * _TERMS_PER_BIT
    variables[_Way.SELECT], terms[_Way.SELECT] = listed, listed * width
    variables[_Way.PIN, listed == 1] = 0
    variables[_Way.BRACKET, last - first + 1 != listed] = np.inf
    return variables.argmin(axis=0), terms.min(axis=0, where=variables < np.inf, initial=n * n)


def _ends(allowed: Flags) -> tuple[Ints, Ints]:
    """The first and the last allowed point of each row."""
    return allowed.argmax(axis=1), allowed.shape[1] - 1 - allowed[:, ::-1].argmax(axis=1)
