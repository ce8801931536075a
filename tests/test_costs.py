"""Objectives, against brute force, SciPy's assignments and Held–Karp."""

from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest
import scipy
from oracle import inv, mul, odd, order, rows_of, shape
from outside import lowest_states

import permqubo as pq


def table_of(n, seed=0, low=-9):
    return np.random.default_rng([n, seed]).integers(low, 100, (n, n))


def price(table, row):
    return sum(table[i][j] for i, j in enumerate(row))


def held_karp(table):
    n = len(table)
    best = {(frozenset([end]), end): table[0][end] for end in range(1, n)}
    for size in range(2, n):
        for seen in map(frozenset, combinations(range(1, n), size)):
            for end in seen:
                rest = seen - {end}
                best[seen, end] = min(best[rest, last] + table[last][end] for last in rest)
    return min(best[frozenset(range(1, n)), end] + table[end][0] for end in range(1, n))


def tour_problem(table, n):
    p = pq.permutation("p", n)
    return pq.Problem(pq.cycle_type(p) == [n], minimize=pq.cost(p, table))


RULES = {
    "p": lambda p: True,
    "odd(p)": odd,
    "involution(p)": lambda p: order(p) <= 2,
    "cycle_type(p) == [{n}]": lambda p: len(shape(p)) == 1,
}


def constrained(text, table):
    n = len(table)
    stated = pq.parse(text.format(n=n), n).constraints
    rows = [row for row in permutations(range(n)) if RULES[text](row)]
    return pq.Problem(stated, minimize=pq.cost(pq.permutation("p", n), table)), rows


@pytest.mark.parametrize("encoding", ["compact", "splitter", "waksman", "one-hot"])
@pytest.mark.parametrize("text", RULES)
@pytest.mark.parametrize("unit", [1, 0.125])
def test_the_lowest_states_are_the_optimal_solutions(encoding, text, unit):
    table = table_of(3) // 30 * unit - 2
    problem, rows = constrained(text, table)
    qubo, least = pq.build(problem, encoding), min(price(table, row) for row in rows)
    states = qubo.encode({"p": rows})
    assert qubo.decode(states).energy.tolist() == [price(table, row) for row in rows]
    assert pq.verify(qubo)
    qubo.bqm.offset -= least
    states, energies = lowest_states(qubo, 8)
    assert energies.min() == 0
    optimal = {(row,) for row in rows if price(table, row) == least}
    assert set(rows_of(qubo.decode(states[energies == 0]))) == optimal


def test_a_weight_can_be_overridden_and_verify_shows_when_it_is_too_low():
    problem, _ = constrained("odd(p)", 50 - 50 * np.eye(3))
    assert pq.build(problem).penalty_weight == 151
    assert not pq.verify(pq.build(problem, penalty_weight=1))


@pytest.mark.parametrize(("solver", "n"), [("auto", 200), ("circuit", 12), ("sa", 4), ("tabu", 4)])
def test_assignments_agree_with_scipy(solver, n):
    table = table_of(n) / 7
    problem = pq.Problem(minimize=pq.cost(pq.permutation("p", n), table))
    best = pq.optimize(problem, solver=solver, seed=1)
    assert best.proven
    assert best.cost == pytest.approx(table[scipy.optimize.linear_sum_assignment(table)].sum())
    assert best.cost == pytest.approx(price(table, best["p"]))


@pytest.mark.parametrize("n", [2, 3, 7, 11, 14])
@pytest.mark.parametrize("symmetric", [True, False])
def test_tours_agree_with_held_karp(n, symmetric):
    table = table_of(n, low=0) + table_of(n, low=0).T * symmetric
    best = pq.optimize(tour_problem(table, n), seed=1)
    assert shape(best["p"]) == [n]
    assert best.bound <= best.cost == price(table, best["p"]) == held_karp(table.tolist())
    assert best.proven == (best.bound == best.cost)


@pytest.mark.parametrize("text", RULES)
@pytest.mark.parametrize("solver", ["auto", "exact", "circuit"])
def test_costs_combine_with_constraints(text, solver):
    problem, rows = constrained(text, table := table_of(7))
    best = pq.optimize(problem, solver=solver, seed=1)
    assert tuple(best["p"]) in rows
    assert best.cost == min(price(table, row) for row in rows)


@pytest.mark.parametrize("solver", ["auto", "circuit"])
def test_costs_add_and_scale_over_expressions(solver):
    p, q, a, b = pq.permutation("p", 4), pq.permutation("q", 4), table_of(4, 1), table_of(4, 2)
    total = 0.5 * pq.cost(p * q, a) - pq.cost(~p, b) + sum([pq.cost(q, b), 3])
    least = min(
        0.5 * price(a, mul(x, y)) - price(b, inv(x)) + price(b, y) + 3
        for x in permutations(range(4))
        for y in permutations(range(4))
    )
    problem = pq.Problem(minimize=total)
    best, qubo = pq.optimize(problem, solver=solver, seed=1), pq.build(problem)
    assert best.cost == least == qubo.decode(qubo.encode(best)).energy


def test_a_missing_entry_is_forbidden_and_a_zero_is_not_missing():
    edges = [(0, 1, 0), (1, 2, 0), (2, 0, 7), (1, 0, 0)]
    graph = nx.DiGraph()
    graph.add_weighted_edges_from(edges)
    rows, columns, weights = zip(*edges, strict=True)
    sparse = scipy.sparse.csr_array((weights, (rows, columns)))
    for table in (graph, sparse, [[None, 0, None], [0, None, 0], [7, None, None]]):
        best = pq.optimize(pq.Problem(minimize=pq.cost(pq.permutation("p", 3), table)))
        assert (best["p"].tolist(), best.cost) == ([1, 2, 0], 7)


def test_a_graph_costs_one_variable_for_each_arc():
    graph = nx.random_regular_graph(5, 64, seed=1)
    bare = pq.build(pq.parse(["cycle_type(p) == [64]", "p[0] != 1"], 64))  # with the words of p
    extra = pq.build(tour_problem(graph, 64)).num_variables - bare.num_variables
    assert 0 < extra <= 2 * graph.number_of_edges()


def test_the_petersen_graph_has_no_tour():
    with pytest.raises(pq.NoSolution):
        pq.optimize(tour_problem(nx.petersen_graph(), 10), seed=1)


def test_a_sparse_graph_gets_a_tour_along_its_edges():
    graph = nx.dodecahedral_graph()
    best = pq.optimize(tour_problem(graph, 20), seed=1)
    assert (shape(best["p"]), best.cost, best.proven) == ([20], 20, True)
    assert all(graph.has_edge(*arc) for arc in enumerate(best["p"]))


def test_ctrl_c_keeps_the_best_so_far():
    def interrupt(doing):
        if doing.startswith("run"):
            raise KeyboardInterrupt

    table = table_of(30)
    best = pq.optimize(tour_problem(table, 30), solver="circuit", seed=1, progress=interrupt)
    assert (best.reason, best.proven) == ("interrupted", False)
    assert (shape(best["p"]), best.cost) == ([30], price(table, best["p"]))


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ([[0, np.nan], [1, 2]], "must be finite"),
        ([[0, np.inf], [1, 2]], "must be finite"),
        ([[1e-9, 1e12], [1, 2]], "float64 cannot hold"),
        ([[0, 2**60], [1, 2]], "float64 cannot hold"),
        ([[0, 1]], "sizes differ"),
        ([[0, "a"], [1, 2]], "real numbers"),
        (nx.path_graph("ab"), "nodes must be 0 to 1"),
    ],
)
def test_bad_tables_are_refused(table, message):
    with pytest.raises(pq.BadInput, match=message):
        pq.build(pq.Problem(minimize=pq.cost(pq.permutation("p", 2), table)))


@pytest.mark.parametrize("function", [pq.sample, pq.count])
def test_sample_and_count_say_what_to_call(function):
    with pytest.raises(pq.BadInput, match="call optimize"):
        function(tour_problem(table_of(4), 4))
