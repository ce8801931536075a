"""Every solver on every constraint, against brute force."""

import pytest
from cases import each_case
from oracle import assert_uniform, rows_of

import permqubo as pq


def size_for(case):
    return {1: 5, 2: 4, 3: 3}[case.unknowns]


@each_case
def test_count(case):
    for n in range(case.least_n, size_for(case) + 1 + (case.unknowns == 1)):
        assert pq.count(case.problem(n)) == len(case.solutions(n))


@each_case
@pytest.mark.parametrize("solver", ["exact", "sat", "circuit", "walk"])
def test_draws_are_as_uniform_as_they_say(case, solver):
    n = size_for(case)
    problem, expected = case.problem(n), case.solutions(n)
    is_chain = solver in ("circuit", "walk")
    if not expected:
        with pytest.raises((pq.NoSolution, pq.GaveUp) if is_chain else pq.NoSolution):
            pq.sample(problem, solver=solver, seed=1, time_limit=0.3 if is_chain else 60)
        return
    samples = pq.sample(problem, 20 * len(expected), solver=solver, seed=1)
    varies = solver == "circuit" and pq.build(problem).multiplicity is None
    assert samples.guarantee == ("none" if varies else "asymptotic" if is_chain else "exact")
    assert samples.valid.all()
    assert set(rows_of(samples)) <= expected
    if not varies:
        assert_uniform(samples, expected)


@each_case
def test_the_smallest_size(case):
    problem, expected = case.problem(case.least_n), case.solutions(case.least_n)
    for solver in ["auto", "walk", "circuit", "sat", "sa", "tabu"] if expected else []:
        assert set(rows_of(pq.sample(problem, 3, solver=solver, seed=1))) <= expected
