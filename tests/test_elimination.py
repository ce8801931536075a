"""Dropping linear wires in several rounds, which only large networks do by themselves."""

from math import factorial

import numpy as np
import pytest

import permqubo as pq
from permqubo.encodings.registry import ENCODINGS


@pytest.mark.parametrize(("encoding", "n"), [("waksman", 5), ("splitter", 5)])
def test_further_rounds_keep_the_ground_states(encoding, n, monkeypatch):
    problem = pq.parse([], n)
    before = pq.build(problem, encoding)
    monkeypatch.setattr(ENCODINGS[encoding], "further_drops_from", 0)
    qubo = pq.build(problem, encoding)
    assert qubo.num_variables < before.num_variables
    assert pq.verify(qubo).solutions == factorial(n)


def test_no_flip_of_a_large_ground_state_is_free():
    qubo, row = pq.build(pq.parse([], 48), "waksman"), np.random.default_rng(0).permutation(48)
    state = qubo.encode({"p": row})
    assert qubo.decode(state).energy.tolist() == [0]
    assert qubo.decode(state ^ np.eye(len(state), dtype=bool)).energy.min() >= 1
