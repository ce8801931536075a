"""Whether a permutation contains a pattern.

As a truth value it tries every set of positions, which is a function of the permutations and so
keeps one ground state for each solution. Where that is too large, a requirement can let the QUBO
choose the positions instead, at the price of a ground state for each occurrence.
"""

from itertools import combinations
from math import comb

import numpy as np

from permqubo.circuit import logic
from permqubo.circuit.netlist import InputDomain
from permqubo.circuit.wires import FALSE, Wires, constant_bits, constant_words, join
from permqubo.encodings.encoding import Encoding
from permqubo.integers import bit_width
from permqubo.model.group import Constant
from permqubo.model.properties import Contains
from permqubo.networks.sorting import Network
from permqubo.permutations.arithmetic import Ints

MAX_SUBSETS_IN_A_MATRIX = 100_000
"""Up to this many sets of positions, a matrix tries them all even where choosing is smaller."""

_CHOOSING_VARIABLES_PER_BIT = 2
"""For each switch, what choosing positions takes at the very least, in any network."""


def occurrences(encoding: Encoding, rule: Contains) -> Wires:
    """For each set of positions, whether the pattern stands there."""
    net, n, pattern = encoding.net, rule.permutation.n, rule.pattern
    if pattern.n > n:
        return np.empty(0, np.int32)
    net.foresee(comb(n, pattern.n) * (pattern.n - 1))
    if isinstance(pattern, Constant):
        by_value = np.argsort(pattern.row)
        lower, higher = by_value[:-1], by_value[1:]
    else:
        lower, higher = np.triu_indices(pattern.n, 1)
    net.lay_out(comb(n, pattern.n), len(lower) + pattern.n)

    ascends = np.full((n, n), FALSE)
    earlier, later = np.triu_indices(n, 1)
    ascends[later, earlier] = encoding.inversions(rule.permutation)
    ascends[earlier, later] = ~ascends[later, earlier]
    subsets = _subsets(n, pattern.n)
    matches = ascends[subsets[:, lower], subsets[:, higher]]
    if not isinstance(pattern, Constant):
        matches = logic.differ(net, matches, encoding.inversions(pattern))
    return logic.all_of(net, matches)


def _subsets(n: int, length: int) -> Ints:
    """Each in ascending order."""
    if 2 * length > n:  # there are few, but many of the shorter ones that lead to them
        return np.array(list(combinations(range(n), length)))
    subsets = np.arange(n - length + 1)[:, None]
    for size in range(2, length + 1):
        counts = n - length + size - 1 - subsets[:, -1]
        steps = np.arange(counts.sum()) - np.repeat(counts.cumsum() - counts, counts)
        subsets = np.repeat(subsets, counts, axis=0)
        subsets = np.column_stack([subsets, subsets[:, -1] + 1 + steps])
    return subsets


def require(encoding: Encoding, rule: Contains) -> None:
    if rule.pattern.n > rule.permutation.n or _tries_all(encoding, rule):
        encoding.net.require(logic.any_of(encoding.net, occurrences(encoding, rule)))
    else:
        encoding.require_order_like(_chosen_entries(encoding, rule), rule.pattern)


def _tries_all(encoding: Encoding, rule: Contains) -> bool:
    n, length = rule.permutation.n, rule.pattern.n
    if encoding.as_published or not rule.sizes:  # `match` reads the positions that were chosen
        return False
    if encoding.prefers_tables:
        return comb(n, length) <= MAX_SUBSETS_IN_A_MATRIX
    if not isinstance(rule.pattern, Constant) or length == n:
        return False
    width, switches = bit_width(n), Network.named("merge-exchange", n).gate_count
    trying = comb(n, 2) * width + comb(n, length) * (length - 1)
    return trying <= _CHOOSING_VARIABLES_PER_BIT * (2 * width + 1) * switches


def _chosen_entries(encoding: Encoding, rule: Contains) -> Wires:
    """A stable sort by one free bit each brings the chosen entries to the front."""
    net, family = encoding.net, encoding.family
    n, length = rule.permutation.n, rule.pattern.n
    name = encoding.witness_name("selection")
    chosen = net.add_input(
        name, (n, 1), domain=InputDomain.SELECTION, ones=length, witness=rule.selections
    )
    keys = join(constant_words(range(n), bit_width(n)), ~chosen)
    ordered, switches = family.sort(keys, distinct=True)
    with net.unchecked():
        if encoding.as_published:
            family.require_weight(~chosen[:, 0], n - length)
        else:
            net.equate(~ordered[:, -1], constant_bits(np.arange(n) < length))
    if length < n:
        net.multiplicity = None
    return switches.forward(encoding.words(rule.permutation))[:length]
