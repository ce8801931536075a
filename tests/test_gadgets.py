"""Every assignment of every gadget and penalty."""

from itertools import product

import numpy as np
import pytest
from oracle import all_states

from permqubo.circuit import gadgets
from permqubo.circuit.gadget import GADGETS
from permqubo.circuit.penalties import Equation, ExactlyOne, Selection
from permqubo.networks.sorting import Network

each_gadget = pytest.mark.parametrize("gadget", GADGETS.values(), ids=GADGETS)


def energy(penalty, state):
    offset, linear, pairs, weights = penalty.terms
    quadratic = (w * state[i] * state[j] for (i, j), w in zip(pairs, weights, strict=True))
    return offset + np.dot(linear, state) + sum(quadratic)


def satisfies(clauses, state):
    return all(any(state[i] if i >= 0 else not state[~i] for i in clause) for clause in clauses)


@each_gadget
def test_each_allowed_input_has_one_state_of_energy_zero_and_all_others_cost(gadget):
    free = [state.tolist() for state in all_states(gadget.arity) if energy(gadget, state) < 1]
    assert all(energy(gadget, state) == 0 for state in free)
    declared = [
        [*inputs, *gadget.meaning(*inputs)]
        for inputs in product((0, 1), repeat=gadget.input_count)
        if gadget.allows(*inputs)
    ]
    assert sorted(state[: len(declared[0])] for state in free) == declared


@each_gadget
def test_evaluation_reaches_that_state(gadget):
    for inputs in product((0, 1), repeat=gadget.input_count):
        row = sum(bit << place for place, bit in enumerate(inputs))
        state = [*inputs, *(table >> row & 1 for table in gadget.tables)]
        assert (energy(gadget, state) == 0) == gadget.allows(*inputs)


@pytest.mark.parametrize("penalty", [*GADGETS.values(), ExactlyOne(5), Equation((1, 2, -1, 3), 2)])
def test_clauses_accept_the_same_states(penalty):
    for state in all_states(len(penalty.terms.linear)):
        assert satisfies(penalty.clauses, state) == (energy(penalty, state) == 0)


def test_a_selection_marks_the_value_that_its_word_spells():
    values, selection = all_states(3)[[1, 4, 6]], Selection(3, 3)
    for word, selectors in product(all_states(3), repeat=2):
        state = np.concatenate([selectors, (values ^ word).ravel()])
        marks = selectors.any() and (selectors == (values == word).all(axis=1)).all()
        assert energy(selection, state) == 0 if marks else energy(selection, state) >= 1
        assert satisfies(selection.clauses, state) == marks


def test_the_sizes_that_the_swaps_state():
    assert (gadgets.swap.arity, gadgets.swap.pair_count) == (6, 13)
    assert (gadgets.sparse_swap.arity, gadgets.sparse_swap.pair_count) == (6, 11)


@pytest.mark.parametrize("name", ["merge-exchange", "bitonic", "odd-even-transposition"])
@pytest.mark.parametrize("n", [*range(1, 14), 31, 100])
def test_networks_sort(name, n):
    rows = all_states(n) if n < 14 else np.random.default_rng(n).integers(n, size=(500, n))
    expected = np.sort(rows)
    for layer in Network.named(name, n).layers:
        assert len(np.unique(layer)) == layer.size
        rows[:, layer] = np.sort(rows[:, layer])
    assert (rows == expected).all()


def test_merge_exchange_has_batchers_gate_counts():
    counts = [Network.named("merge-exchange", n).gate_count for n in (4, 8, 16, 64, 256, 1024)]
    assert counts == [5, 19, 63, 543, 3_839, 24_063]
