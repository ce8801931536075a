"""The encoding, the penalty weight and the tuning that make a QUBO anneal."""

from itertools import permutations

import numpy as np
import pytest
from oracle import order

import permqubo as pq
from permqubo.circuit.penalties import all_rows
from permqubo.qubo.qubo import lines_of, matrix_of, parts_of
from permqubo.solvers.annealers.ceiling import Ceiling
from permqubo.solvers.annealers.landscape import Landscape


def tour(distances):
    p = pq.permutation("p", len(distances))
    return pq.Problem(pq.cycle_type(p) == [len(distances)], minimize=pq.cost(p, distances))


def layout(flow, distance, goal="minimize"):
    p = pq.permutation("p", len(flow))
    return pq.Problem(**{goal: (flow * pq.array(distance)[p][:, p]).sum()})


def table(n, seed, low=0, high=20):
    return np.random.default_rng(seed).integers(low, high, (n, n))


def all_permutations(n):
    return np.array(list(permutations(range(n))))


def shortest_tour(distances):
    routes = np.pad(1 + all_permutations(len(distances) - 1), [(0, 0), (1, 1)])
    return distances[routes[:, :-1], routes[:, 1:]].sum(axis=1).min()


def layout_costs(flow, distance):
    rows = all_permutations(len(flow))
    return (flow * distance[rows[:, :, None], rows[:, None]]).sum(axis=(1, 2))


# The encoding


@pytest.mark.parametrize(
    ("statements", "n", "expected"),
    [
        (["derangement(p)"], 12, "one-hot"),
        (["involution(p)", "derangement(p)"], 12, "one-hot"),
        (["order(p) == 3", "derangement(p)", "p[0] == 4"], 12, "listing"),
        (["cycles(p) == 1"], 12, "listing"),
        (["order(p) == 4"], 8, "smooth"),
    ],
)
def test_a_sampler_gets_the_encoding_that_build_calls_annealing(statements, n, expected):
    problem = pq.parse(statements, n)
    qubo = pq.build(problem, "annealing")
    assert qubo.encoding == expected
    for encoding in (None, "auto", "annealing"):
        samples = pq.sample(problem, solver="sa", encoding=encoding, seed=1)
        assert samples.size == (qubo.num_variables, qubo.num_terms)


def test_a_named_encoding_is_kept_and_auto_still_builds_the_smallest():
    problem = pq.parse([], 6)
    assert pq.sample(problem, solver="sa", encoding="compact").size[0] > 36
    large = pq.parse([], 40)
    assert pq.build(large, "auto").encoding == "domain-wall"
    assert pq.build(large, "annealing").encoding == "one-hot"


def test_annealing_keeps_to_the_limit_on_terms():
    assert pq.build(pq.parse([], 64), "annealing", max_terms=100_000).encoding == "smooth"
    with pytest.raises(pq.SizeLimit):
        pq.build(pq.parse([], 64), "annealing", max_terms=1_000)


def test_the_command_exports_the_annealing_encoding(command):
    outcome = command("build", "-n", 9, "cycles(p) == 1", "--encoding=annealing", "-o", "x.bqm")
    assert outcome.status == 0
    assert "listing" in outcome.out + outcome.err


def test_sa_finds_an_order_3_derangement_of_48():
    rules = ["order(p) == 3", "derangement(p)", "p[0] == 5", "p[10] == 17", "p[3] != 4"]
    (row,) = pq.sample(pq.parse(rules, 48), solver="sa", seed=1, time_limit=None)["p"]
    assert (order(tuple(row)), row[0], row[10]) == (3, 5, 17)


# The provable weight


@pytest.mark.parametrize("seed", range(6))
def test_the_lowest_states_are_the_optima(seed):
    flow, distance = table(4, seed, -3 * (seed % 2), 9), table(4, seed + 10)
    p, costs = pq.permutation("p", 4), layout_costs(flow, distance)
    linear = distance[range(4), all_permutations(4)].sum(axis=1)
    cases = [
        (tour(table(5, seed)), shortest_tour(table(5, seed))),
        (layout(flow, distance), costs.min()),
        (layout(flow, distance, "maximize"), -costs.max()),
        (pq.Problem(minimize=pq.cost(p, distance / 64)), linear.min() / 64),
    ]
    states = all_rows(16).astype(bool)
    for problem, optimum in cases:
        qubo = pq.build(problem, "annealing")
        energies = matrix_of(qubo).energies(states)
        assert energies.min() == optimum
        assert qubo.decode(states[energies == optimum]).valid.all()


@pytest.mark.parametrize("seed", range(30))
def test_the_lowest_states_are_the_optima_among_the_allowed_entries(seed):
    allowed = (table(4, seed) < 14) | np.eye(4, dtype=bool)
    costs = np.where(table(4, seed + 50) < 9, 0, 100)
    p = pq.permutation("p", 4)
    qubo = pq.build(pq.Problem(minimize=pq.cost(p, np.ma.array(costs, mask=~allowed))), "one-hot")
    states = all_rows(qubo.num_variables).astype(bool)
    energies = matrix_of(qubo).energies(states)
    assert qubo.decode(states[energies == energies.min()]).valid.all()


def test_the_tight_weight_has_nothing_to_spare():
    p = pq.permutation("p", 2)
    problem = pq.Problem(minimize=pq.cost(p, [[0, 100], [0, 100]]))
    assert pq.build(problem, "one-hot").penalty_weight == 51
    qubo = pq.build(problem, "one-hot", penalty_weight=49)
    assert matrix_of(qubo).energies(all_rows(4).astype(bool)).min() < 100


def test_a_tours_weight_is_about_its_longest_edge():
    distances = table(20, 1, high=1_000)
    assert pq.build(tour(distances), "annealing").penalty_weight <= distances.max() + 1


# Tuning


@pytest.mark.parametrize("growth", [1, 100])
@pytest.mark.parametrize("problem", [tour(table(6, 1)), layout(table(5, 2), table(5, 3))])
def test_tuning_moves_all_solutions_by_the_same_amount(problem, growth):
    qubo = pq.build(problem, "annealing")
    rows = all_permutations(problem.sizes["p"])
    solutions = qubo.encode({"p": rows[problem.holds({"p": rows})]}).astype(bool)
    landscape = Landscape(*parts_of(qubo), lines_of(qubo), growth)
    landscape.level(solutions[:5])
    landscape.correct(np.random.default_rng(1).random((9, 25)) < 0.2, weight=7)
    tuned, built = landscape.matrix(weight=3), matrix_of(qubo)
    assert np.ptp(tuned.energies(solutions) - built.energies(solutions)) < 1e-9
    assert tuned.upper.nnz <= growth * built.upper.nnz


def test_a_ceiling_falls_on_huge_costs_and_rises_if_they_look_cheap():
    p = pq.permutation("p", 3)
    costs = np.array([[2, 10**6, 10**6], [0, 2, 10**6], [10**6, 0, 2]])
    qubo = pq.build(pq.Problem(minimize=pq.cost(p, costs)), "one-hot")
    honest, dear = (qubo.encode({"p": [row]}).astype(bool) for row in ([0, 1, 2], [2, 0, 1]))
    ceiling = Ceiling(parts_of(qubo)[1])
    assert ceiling.adjust(honest)
    assert ceiling.costs.energies(dear) < ceiling.costs.energies(honest)
    assert ceiling.adjust(dear)
    assert ceiling.costs.energies(dear) > ceiling.costs.energies(honest)
    assert not ceiling.adjust(honest)


def test_sa_finds_the_shortest_tour_beside_huge_costs():
    distances = np.where(table(9, 4) < 4, 10**7, table(9, 5, high=100))
    best = pq.optimize(tour(distances), solver="sa", seed=1, time_limit=None)
    assert best.cost == shortest_tour(distances)


@pytest.mark.parametrize("goal", ["minimize", "maximize"])
def test_sa_finds_the_best_layout(goal):
    flow, distance = table(8, 6) / 7, table(8, 7)
    best = pq.optimize(layout(flow, distance, goal), solver="sa", seed=1, time_limit=None)
    costs = layout_costs(flow, distance)
    assert best.cost == pytest.approx(costs.min() if goal == "minimize" else costs.max())
