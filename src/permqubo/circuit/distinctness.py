"""Whether words all differ: pair by pair if they are few, else by a sort and its neighbours."""

from math import comb

import numpy as np

from permqubo.circuit import logic
from permqubo.circuit.compact import Compact
from permqubo.circuit.netlist import DryRun
from permqubo.circuit.wires import FALSE, Wires, constant_words
from permqubo.networks.sorting import Network


def all_differ(family: Compact, words: Wires) -> Wires:
    """Along the second last axis."""
    if _is_sort_smaller(family, words):
        return logic.all_of(family.net, _ascents(family, family.sort(words)[0]))
    return logic.all_of(family.net, ~_equal_pairs(family, words))


def require_all_differ(family: Compact, words: Wires, value_count: int) -> None:
    """The words are known to be below `value_count`."""
    net, length = family.net, words.shape[-2]
    if length > value_count:
        net.require(FALSE)
    elif _is_sort_smaller(family, words):
        ordered, _ = family.sort(words, distinct=True)
        net.require(_ascents(family, ordered))
        if length == value_count:  # then the sorted words are known, and their gates fold
            with net.unchecked():
                net.equate(ordered, constant_words(range(length), words.shape[-1]))
    else:
        net.require(~_equal_pairs(family, words))


def _ascents(family: Compact, words: Wires) -> Wires:
    return family.greater(words[..., 1:, :], words[..., :-1, :])


def _equal_pairs(family: Compact, words: Wires) -> Wires:
    first, second = np.triu_indices(words.shape[-2], 1)
    family.net.lay_out(*words.shape[:-2], len(first), words.shape[-1])
    return family.equal(words[..., first, :], words[..., second, :])


def _is_sort_smaller(family: Compact, words: Wires) -> bool:
    """In terms, where a sort is at its worst."""
    length, word = words.shape[-2], np.broadcast_to(FALSE, words.shape[-1:])
    pair, gate = DryRun(np.inf), DryRun(np.inf)
    type(family)(pair).equal(word, word)
    type(family)(gate).compare_exchange(word, word)
    ascents = length // 3  # comparing two neighbours costs about a third of a gate
    gates = Network.named("merge-exchange", length).gate_count + ascents
    return bool(gates * gate.term_bound < comb(length, 2) * pair.term_bound)
