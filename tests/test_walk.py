"""The walk's draws against brute force and known means, its guarantee, and its optima."""

from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import networkx as nx
import numpy as np
import oracle
import pytest
from oracle import assert_uniform, rows_of
from scipy.stats import chisquare

import permqubo as pq
from permqubo.circuit import CustomConstraint
from permqubo.solvers import batches
from permqubo.solvers.budget import Budget, OutOfTime
from permqubo.solvers.metropolis.equilibrium import _Pilot
from permqubo.solvers.protocol import Job
from permqubo.solvers.walk.chains import Chains
from permqubo.solvers.walk.drawing import Walkers
from permqubo.solvers.walk.solver import Walk


def drawn(problem, k, **options):
    samples = pq.sample(problem, k, solver="walk", seed=1, time_limit=None, **options)
    assert (samples.solver, samples.guarantee) == ("walk", "asymptotic")
    return samples


def rows(count, n):
    return [pq.permutation(f"r{each}", n) for each in range(count)]


def rectangles(candidates, count):
    """Every list of that many candidates that agree nowhere."""
    found = [()]
    for _ in range(count):
        found = [(*old, new) for old in found for new in candidates if oracle.apart(*old, new)]
    return set(found)


def queens(n):
    p, i = pq.permutation("p", n), np.arange(n)
    return pq.Problem(pq.all_different(p[:] + i), pq.all_different(p[:] - i))


def is_queens(p):
    return all(len({j + sign * i for i, j in enumerate(p)}) == len(p) for sign in (1, -1))


def attacks(*diagonals):
    return sum(
        4 * np.maximum(pq.frequencies(each, 2 * each.size) - 1, 0).sum() for each in diagonals
    )


def intercalates(squares):
    """Two rows and two columns that hold only two symbols."""
    first, second = np.triu_indices(squares.shape[1], 1)
    quotients = np.take_along_axis(np.argsort(squares[:, second]), squares[:, first], axis=2)
    is_swapped = np.take_along_axis(quotients, quotients, axis=2) == np.arange(squares.shape[1])
    return is_swapped.sum(axis=(1, 2)) // 2


def squares_of(samples):
    return np.array(rows_of(samples))


# Uniformity


def test_latin_squares_of_order_4():
    expected = rectangles(list(permutations(range(4))), 4)
    assert len(expected) == 576
    assert_uniform(drawn(pq.Problem(pq.discordant(*rows(4, 4))), 6_000), expected)


def test_latin_squares_of_order_5():
    """Each of the 56 reduced squares stands for equally many. 6 of them have no intercalate."""
    squares = squares_of(drawn(pq.Problem(pq.discordant(*rows(5, 5))), 5_000))
    squares = np.take_along_axis(squares, np.argsort(squares[:, :1]), axis=2)
    seen = Counter(tuple(sorted(map(tuple, square))) for square in squares.tolist())
    starting = [[row for row in permutations(range(5)) if row[0] == i] for i in range(5)]
    reduced = [(tuple(range(5)),)]
    for candidates in starting[1:]:
        reduced = [(*old, new) for old in reduced for new in candidates if oracle.apart(*old, new)]
    assert len(reduced) == 56
    assert set(seen) == set(reduced)
    assert chisquare(list(seen.values())).pvalue > 1e-4


@pytest.mark.parametrize("has_fixtures", [False, True])
def test_round_robins_of_6(has_fixtures):
    pairings = [row for row in permutations(range(6)) if oracle.shape(row) == [2, 2, 2]]
    expected, rounds = rectangles(pairings, 5), rows(5, 6)
    rules = [pq.discordant(*rounds), *map(pq.involution, rounds), *map(pq.derangement, rounds)]
    assert len(expected) == 720
    if has_fixtures:
        rules += [rounds[0][0] == 1, rounds[1][2] != 3]
        expected = {each for each in expected if each[0][0] == 1 and each[1][2] != 3}
    assert_uniform(drawn(pq.Problem(rules), 8 * len(expected)), expected)


def test_commuting_pairs():
    problem = pq.parse("commute(p, q)", 5)
    expected = oracle.solutions(problem, lambda p, q: oracle.mul(p, q) == oracle.mul(q, p))
    assert_uniform(drawn(problem, 10 * len(expected)), expected)


def test_queens():
    assert_uniform(drawn(queens(7), 1_500), oracle.solutions(queens(7), is_queens))


@pytest.mark.parametrize("is_corrected", [True, False])
def test_draws_are_biased_without_hastings_correction(is_corrected, monkeypatch):
    monkeypatch.setattr(Chains, "is_balanced", is_corrected)
    seen = Counter(rows_of(drawn(pq.parse("involution(p)", 5), 10_000)))
    chance = chisquare(list(seen.values())).pvalue
    assert len(seen) == 26
    assert chance > 1e-4 if is_corrected else chance < 1e-12


@pytest.mark.parametrize(
    ("text", "meaning"),
    [
        (
            "involution(p) or order(p) == 5",
            lambda p: oracle.order(p) in (1, 2, 5),
        ),
        (
            "(p[0] == 2 and descents(p) == 1) or (p[5] == 0 and not odd(p)) or fixed_points(p) > 3",
            lambda p: (
                (p[0] == 2 and np.sum(np.diff(p) < 0) == 1)
                or (p[5] == 0 and not oracle.odd(p))
                or oracle.fixed(p) > 3
            ),
        ),
        ("avoids(p, [0, 2, 1])", lambda p: not oracle.contains(p, (0, 2, 1))),
    ],
)
def test_alternatives(text, meaning):
    problem = pq.parse(text, 6)
    expected = oracle.solutions(problem, meaning)
    assert_uniform(drawn(problem, 30 * len(expected)), expected)


@pytest.mark.parametrize("rule", [None, pq.involution, lambda p: pq.cycles(p) == 1])
def test_where_few_entries_are_allowed(rule):
    """Partners are then chosen by the allowed points, which differ in number."""
    n, generator = 14, np.random.default_rng(3)
    allowed = np.roll(np.eye(n, dtype=bool), 1, axis=1)
    allowed[*generator.permutation(n)[:12].reshape(2, 6)] = True
    allowed |= allowed.T
    found = [()]
    for row in allowed:
        found = [
            (*old, new) for old in found for new in np.flatnonzero(row).tolist() if new not in old
        ]
    p = pq.permutation("p", n)
    rules = [pq.array(allowed)[np.arange(n), p]]
    if rule is pq.involution:
        rules, found = (
            [*rules, rule(p), pq.derangement(p)],
            [each for each in found if oracle.shape(each) == [2] * 7],
        )
    elif rule:
        rules, found = [*rules, rule(p)], [each for each in found if oracle.shape(each) == [n]]
    assert len(found) > 2
    assert_uniform(
        drawn(pq.Problem(rules), max(1_000, 10 * len(found))), {(each,) for each in found}
    )


def test_latin_squares_of_order_12_have_the_known_intercalates_and_differ():
    squares = squares_of(drawn(pq.latin_square(12), 200))
    assert intercalates(squares).mean() == pytest.approx(12 * 11 / 4, abs=2)
    assert (squares[1:] == squares[:-1]).mean() == pytest.approx(1 / 12, abs=0.015)


def test_involutions_of_64_have_the_true_mean_of_fixed_points():
    samples = drawn(pq.parse("involution(p)", 64), 500)
    assert (samples["p"] == np.arange(64)).sum(axis=1).mean() == pytest.approx(7.54, abs=0.45)


def test_a_hamiltonian_cycle_of_a_sparse_graph():
    graph, p = nx.random_regular_graph(4, 100, seed=1), pq.permutation("p", 100)
    edges = pq.array(nx.to_numpy_array(graph, range(100), dtype=bool))
    (tour,) = drawn(pq.Problem(pq.cycles(p) == 1, edges[np.arange(100), p]), 1)["p"].tolist()
    assert oracle.shape(tour) == [100]
    assert all(graph.has_edge(*link) for link in enumerate(tour))


class EndsHigh(CustomConstraint):
    def check(self, p):
        return p[:, -1] > p[:, 0] + 1


def test_a_constraint_with_only_a_check_sifts_the_draws():
    p = pq.permutation("p", 5)
    problem = pq.Problem(pq.derangement(p), EndsHigh(p) | (p[0] == 4))
    expected = oracle.solutions(
        problem, lambda p: not oracle.fixed(p) and (p[4] > p[0] + 1 or p[0] == 4)
    )
    assert_uniform(drawn(problem, 1_000), expected)


# The guarantee


@pytest.fixture
def little_patience(monkeypatch):
    monkeypatch.setattr(Walkers, "patience", (1 << 22, 2))


def two_far_islands(n):
    p, i = pq.permutation("p", n), np.arange(n)
    return pq.Problem((abs(p[:] - i) <= 1).all() | (abs(p[:] - i[::-1]) <= 1).all())


@pytest.mark.usefixtures("little_patience")
def test_chains_that_cannot_mix_are_not_called_asymptotic():
    samples = pq.sample(two_far_islands(30), 20, solver="walk", seed=1)
    assert samples.guarantee == "none"
    assert "had not mixed" in samples.reason
    with pytest.raises(pq.GaveUp, match="had not mixed"):
        pq.sample(two_far_islands(30), 20, solver="walk", seed=1, guarantee="asymptotic")


@pytest.mark.usefixtures("little_patience")
def test_chains_that_all_take_the_easier_side_of_an_or_are_not_called_asymptotic():
    """The one side has 2·10⁵ solutions and the other 10¹¹, but it starts further from holding."""
    p, i = pq.permutation("p", 26), np.arange(26)
    near, blocks = (abs(p[:] - i) <= 1).all(), (p[:] // 6 == i[::-1] // 6).all()
    problem = pq.Problem(near | pq.stack([blocks] * 9).all())
    assert pq.sample(problem, 20, solver="walk", seed=1).guarantee == "none"


@pytest.mark.usefixtures("little_patience")
@pytest.mark.parametrize(
    "either",
    [
        lambda truth, p, i: truth | (p[:] == i),
        lambda truth, p, i: pq.where(truth, i, p[:]) == i,
        lambda truth, p, i: len(i) * truth + pq.fixed_points(p) >= len(i),
        lambda truth, p, i: (
            pq.stack([attacks(p[:] + i, p[::-1] + i), (p[:] != i).sum()]).min() == 0
        ),
    ],
    ids=["array", "where", "sum", "min"],
)
def test_an_or_is_noticed_however_it_is_spelt(either):
    """Every chain slides to the identity, which is one solution among 14 million."""
    p, i = pq.permutation("p", 16), np.arange(16)
    are_queens = pq.all_different(p[:] + i) & pq.all_different(p[:] - i)
    samples = pq.sample(pq.Problem(either(are_queens, p, i)), 10, solver="walk", seed=1)
    assert samples.guarantee == "none"


def test_the_reason_tells_of_a_side_where_nothing_was_found():
    p = pq.permutation("p", 8)
    assert "one case" in drawn(pq.Problem(queens(8), (p[0] == p[1] + 1) | (p[0] > 3)), 5).reason
    assert "one case" not in drawn(pq.Problem(queens(8), (p[0] < p[1]) | (p[0] > 3)), 5).reason
    assert "one case" not in drawn(pq.Problem(pq.even(p), pq.avoids(p, [0, 1, 2])), 5).reason


def test_a_remainder_of_a_sum_is_right_or_wrong_and_never_near():
    p, weights = pq.permutation("p", 6), np.random.default_rng(1).integers(0, 1_000, 6)
    problem = pq.Problem((weights * p[:]).sum() % 61 == 3)
    assert_uniform(drawn(problem, 500), oracle.solutions(problem, lambda p: weights @ p % 61 == 3))


@pytest.mark.usefixtures("little_patience")
def test_auto_leaves_a_walk_that_comes_no_nearer():
    p = pq.permutation("p", 12)
    weights = np.random.default_rng(0).integers(1, 50, 12) * 2
    job = Job(pq.Problem((weights * p[:]).sum() == 3_001), automatic=True)
    with pytest.raises(pq.GaveUp, match="cooling more slowly did not help"):
        Walk().draw(job, 1, Budget.start(None))


def test_it_needs_no_qubo_but_its_samples_are_ground_states():
    samples = drawn(queens(12), 5, max_terms=0)
    qubo = pq.build(queens(12))
    assert not qubo.bqm.energies((qubo.encode(samples), range(qubo.num_variables))).any()


def test_auto_chooses_it_for_a_latin_square():
    samples = pq.sample(pq.latin_square(14), 3, seed=1)
    assert (samples.solver, samples.guarantee) == ("walk", "asymptotic")


def test_a_seed_gives_the_same_on_any_number_of_cores(monkeypatch):
    expected = rows_of(drawn(queens(60), 20))
    monkeypatch.setattr(batches, "ThreadPoolExecutor", lambda _: ThreadPoolExecutor(5))
    with ThreadPoolExecutor(3) as executor:
        assert rows_of(drawn(queens(60), 20, executor=executor)) == expected


@pytest.mark.parametrize(
    "texts",
    [
        ["p[0] == 1", "p[2] == 1"],
        ["involution(p)", "derangement(p)", "p[0] == 1", "p[1] == 2"],
        ["order(p) == 4", "derangement(p)", "derangement(p * p)"],
    ],
)
def test_plain_clashes_are_proofs(texts):
    with pytest.raises(pq.NoSolution):
        pq.sample(pq.parse(texts, 6), solver="walk")


@pytest.mark.parametrize("texts", [["p[:] == [2, 0, 1]"], ["p == [2, 0, 1]", "q == p * p"]])
def test_where_nothing_can_move(texts):
    assert drawn(pq.parse(texts, 3), 4)["p"].tolist() == [[2, 0, 1]] * 4


def test_what_is_too_large_is_refused():
    p = pq.permutation("p", 4_000)
    with pytest.raises(pq.SizeLimit, match="the walk would have to hold"):
        pq.sample(pq.Problem(pq.all_different(p[:] * p[::-1] * 10**6)), solver="walk")


# Objectives

N = 8
EVERY = np.array(list(permutations(range(N))))
FLOW, DISTANCE = np.random.default_rng(1).integers(0, 30, (2, N, N))


@pytest.mark.parametrize(
    "goal",
    [
        lambda m, p: (FLOW * m.array(DISTANCE)[p[:, None], p[None, :]]).sum(),
        lambda m, p: m.array(DISTANCE / 7)[p[:-1], p[1:]].sum(),
        lambda m, p: m.array(DISTANCE)[p, m.roll(p, 1)].max() * 1_000 + (FLOW[0] * p).sum(),
        lambda m, p: abs(m.array(FLOW[0])[p].cumsum() - m.array(4 * DISTANCE[0])[p]).sum(),
        lambda m, p: m.array(DISTANCE + 10**14 * np.eye(N, dtype=int))[np.arange(N), p].sum(),
    ],
    ids=["layout", "path", "bottleneck", "due dates", "huge diagonal"],
)
def test_optimize_reaches_the_optimum(goal):
    p, allowed = pq.permutation("p", N), EVERY[(EVERY[:, 0] < EVERY[:, 1]) & (EVERY[:, 2] == 3)]
    problem = pq.Problem(p[0] < p[1], p[2] == 3, minimize=goal(pq, p[:]))
    best = pq.optimize(problem, solver="walk", seed=1)
    assert best.cost == pytest.approx(min(goal(np, row) for row in allowed), abs=1e-9)


def test_solutions_in_hand_are_not_lost_when_the_time_runs_out_during_the_draws(monkeypatch):
    def too_late(*arguments):
        raise OutOfTime("the time limit ran out")

    monkeypatch.setattr("permqubo.solvers.walk.drawing._Harvest.__call__", too_late)
    samples = pq.sample(pq.latin_square(5), 3, solver="walk", seed=1)
    assert (len(samples), samples.guarantee) == (3, "none")
    assert samples.reason.startswith("first hits")
    with pytest.raises(pq.GaveUp):
        pq.sample(pq.latin_square(5), 3, solver="walk", seed=1, guarantee="asymptotic")


def test_giving_up_does_not_pass_the_demand_off_as_a_count_of_solutions(monkeypatch):
    tune = _Pilot.tune

    def too_late(pilot):
        tune(pilot)
        raise OutOfTime("the time limit ran out")

    monkeypatch.setattr(_Pilot, "tune", too_late)
    with pytest.raises(pq.GaveUp, match=r"only \d+ of the 5,000 samples asked for"):
        drawn(queens(7), 5000)


def test_optimize_says_when_it_has_met_no_solution():
    problem = pq.parse("p[0] + p[1] == 0", 7, minimize="inversions(p)")
    with pytest.raises(pq.GaveUp, match="ran out; it had found no solution"):
        pq.optimize(problem, solver="walk", time_limit=1)


def test_optimize_finds_the_tour_round_a_circle():
    angles = np.random.default_rng(0).uniform(0, 2 * np.pi, 32)
    points = np.exp(1j * angles)
    p, ordered = pq.permutation("p", 32), points[np.argsort(angles)]
    problem = pq.Problem(
        pq.cycle_type(p) == [32], minimize=pq.cost(p, abs(points - points[:, None]))
    )
    best = pq.optimize(problem, solver="walk", seed=1)
    assert best.cost == pytest.approx(abs(ordered - np.roll(ordered, 1)).sum())
