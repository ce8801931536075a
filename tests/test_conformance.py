"""The one test that every encoding must pass, on every constraint that it has."""

from contextlib import suppress

import numpy as np
import pytest
from cases import CASES, Case, each_case
from hypothesis import given, settings
from hypothesis import strategies as st
from oracle import rows_of
from outside import TooWide, assert_ground_states_are, assert_solutions_encode

import permqubo as pq
from permqubo.encodings.registry import ENCODINGS, estimate, supporting

NETWORKS = ["compact", "splitter", "waksman", "smooth", "paper"]


@each_case
@pytest.mark.parametrize("encoding", ENCODINGS)
def test_ground_states_are_the_solutions(case, encoding):
    proven = []
    for n in range(case.least_n, {1: 6, 2: 5, 3: 4}[case.unknowns]):
        problem = case.problem(n)
        if encoding not in supporting(problem):
            assert encoding not in NETWORKS
            with pytest.raises(pq.BadInput, match=r"(lacks|needs) .* use one of compact"):
                pq.build(problem, encoding)
            return
        qubo, expected = pq.build(problem, encoding), case.solutions(n)
        assert qubo.num_variables <= estimate(problem, encoding, np.inf).variables
        assert_solutions_encode(qubo, expected)
        with suppress(TooWide):
            assert_ground_states_are(qubo, expected)
            proven.append(n)
    assert proven


@settings(max_examples=60, deadline=None, derandomize=True, database=None)
@given(
    st.lists(
        st.sampled_from([case for case in CASES if case.unknowns < 3]), min_size=2, max_size=3
    ),
    st.sampled_from(list(ENCODINGS)),
)
def test_random_combinations(cases, encoding):
    def meaning(p, q=None):
        return all(case.meaning(*(p, q)[: case.unknowns]) for case in cases)

    combined = Case("; ".join(case.texts for case in cases), meaning)
    problem, expected = combined.problem(3), combined.solutions(3)
    qubo = pq.build(problem, encoding if encoding in supporting(problem) else "compact")
    assert_solutions_encode(qubo, expected)
    assert pq.count(problem) == len(expected)
    with suppress(TooWide):
        assert_ground_states_are(qubo, expected)


@pytest.mark.parametrize("encoding", [each for each in ENCODINGS if each != "listing"])
@pytest.mark.parametrize("n", [6, 7, 9, 12, 17, 33, 45])
def test_larger_sizes_encode_and_every_flip_costs(encoding, n):
    texts = ["derangement(p)"] + ["odd(p)", "q == p ** -3"] * (encoding in NETWORKS and n < 20)
    problem = pq.parse(texts, n)
    qubo, samples = pq.build(problem, encoding), pq.sample(problem, 20, seed=n)
    states = qubo.encode(samples)
    assert not qubo.decode(states).energy.any()
    assert rows_of(qubo.decode(states)) == rows_of(samples)
    if qubo.multiplicity == 1:
        flipped = np.random.default_rng(n).integers(qubo.num_variables, size=(50, 1))
        neighbours = states[0] ^ (np.arange(qubo.num_variables) == flipped)
        assert qubo.decode(neighbours).energy.min() >= 1


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_any_bits_decode(encoding):
    rule = "cycle_type(p) == [3, 2]" if encoding == "listing" else "derangement(p)"
    qubo = pq.build(pq.parse([rule, "p[0] != 1"], 5), encoding)
    bits = np.random.default_rng(0).integers(2, size=(200, qubo.num_variables))
    samples = qubo.decode(bits)
    assert (samples.energy == qubo.bqm.energies((bits, range(qubo.num_variables)))).all()
    assert [not broken for broken in samples.broken] == samples.valid.tolist()
    assert (samples.energy[~samples.valid] >= 1).all()
