"""`optimize` and `verify` never prove what is false, whatever the scale of the numbers."""

from fractions import Fraction
from itertools import permutations

import numpy as np
import pytest
from oracle import odd, shape

import permqubo as pq

SOLVERS = ["auto", "exact", "walk", "sat"]


def exact_price(table, row):
    return sum(Fraction(float(table[i][j])) for i, j in enumerate(row))


def distances(n, seed):
    points = np.random.default_rng(seed).random((n, 2))
    return np.linalg.norm(points[:, None] - points, axis=2)


def tour(table, offset=0):
    p = pq.permutation("p", len(table))
    return pq.Problem(pq.cycle_type(p) == [len(table)], minimize=pq.cost(p, table) + offset)


DISTORTIONS = {
    "a huge diagonal": lambda table: (table + 1e14 * np.eye(len(table)), 0),
    "one huge arc": lambda table: (table + 1e15 * np.eye(len(table), k=len(table) - 1), 0),
    "an offset": lambda table: (table, 1e15),
    "a negative offset": lambda table: (table, -1e15),
    "an offset in every entry": lambda table: (table + 1e13, 0),
    "an offset in one column": lambda table: (table + 1e13 * (np.arange(len(table)) == 2), 0),
    "tiny costs": lambda table: (table * 1e-20, 0),
}


@pytest.mark.parametrize("distortion", DISTORTIONS)
@pytest.mark.parametrize("solver", SOLVERS)
def test_no_scale_hides_a_better_tour(distortion, solver):
    table, offset = DISTORTIONS[distortion](distances(6, seed=3))
    least = min(exact_price(table, row) for row in permutations(range(6)) if shape(row) == [6])
    best = pq.optimize(tour(table, offset), solver=solver, seed=1)
    assert best.proven or solver == "walk"
    assert exact_price(table, best["p"]) == least or not best.proven
    assert best.bound <= float(least + Fraction(offset)) <= best.cost


def test_a_huge_diagonal_does_not_change_a_tour_of_12():
    table = distances(12, seed=1)
    plain, guarded = (pq.optimize(tour(table + big * np.eye(12)), seed=1) for big in (0, 1e14))
    assert guarded.proven
    assert guarded.cost == plain.cost


@pytest.mark.parametrize("offset", [0, 1e13])
def test_an_assignment_is_optimal_beside_an_offset(offset):
    for seed in range(10):
        table = distances(12, seed)[:6, 6:] + offset
        best = pq.optimize(pq.Problem(minimize=pq.cost(pq.permutation("p", 6), table)))
        least = min(exact_price(table, row) for row in permutations(range(6)))
        assert (best.proven, exact_price(table, best["p"])) == (True, least)


def test_whole_costs_stay_exact_past_53_bits():
    p = pq.permutation("p", 4)
    best = pq.optimize(pq.Problem(pq.odd(p), maximize=2**60 + p[0] * p[1]))
    assert (best.cost, best.bound, best.proven) == (2**60 + 6, 2**60 + 6, True)
    assert str(2**60 + 6) in repr(best)


@pytest.mark.parametrize("unit", [1, 0.3])
def test_verify_passes_a_right_qubo_with_a_huge_entry(unit):
    table = np.array([[1e10, 3, 1], [2, 5, 7], [4, 1, 9]]) * unit
    p = pq.permutation("p", 3)
    result = pq.verify(pq.Problem(pq.odd(p), minimize=pq.cost(p, table)))
    prices = [exact_price(table, row) for row in permutations(range(3)) if odd(row)]
    assert (result.ok, result.solutions) == (True, prices.count(min(prices)))


def test_verify_sees_a_small_fault_beside_a_large_offset():
    qubo = pq.build(tour(np.array([[0, 3, 1], [2, 0, 7], [4, 1, 0]]), offset=10**14))
    assert pq.verify(qubo)
    bqm = qubo.bqm.copy()
    bqm.offset -= 1
    assert not pq.verify(qubo, bqm=bqm)


@pytest.mark.parametrize("unit", [-1, -0.3, 5])
def test_verify_proves_that_a_problem_with_costs_has_no_solution(unit):
    p = pq.permutation("p", 3)
    costs = pq.cost(p, unit * (100 + np.arange(9).reshape(3, 3) ** 2))
    qubo = pq.build(pq.Problem(pq.odd(p), pq.derangement(p), minimize=costs))
    result = pq.verify(qubo)
    assert (result.ok, result.solutions) == (True, 0)
    bqm = qubo.bqm.copy()
    bqm.offset -= 10 * qubo.penalty_weight
    assert not pq.verify(qubo, bqm=bqm)
