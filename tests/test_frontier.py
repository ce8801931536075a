"""The frontier against brute force, closed formulas and χ²."""

from fractions import Fraction
from math import comb, factorial

import numpy as np
import pytest
import random_rules
from oracle import assert_uniform
from scipy.optimize import linear_sum_assignment
from sympy import andre, catalan, fibonacci

import permqubo as pq
from permqubo.analysis.structure import analyse
from permqubo.solvers.budget import Budget
from permqubo.solvers.costs import Costs
from permqubo.solvers.exact import methods, options
from permqubo.solvers.exact.frontier import foresight, keys, plan, sweep
from permqubo.solvers.exact.frontier.paths import Frontier


def unknown(n):
    return pq.permutation("p", n), np.arange(n)


def sorted_rows(rows):
    return sorted(map(tuple, rows.tolist()))


@pytest.mark.parametrize("seed", range(100))
def test_every_plan_holds_exactly_the_solutions(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    monkeypatch.setattr(plan, "_NARROW_CELLS", 1e-9)
    if seed % 3 == 0:  # as with wide layers
        monkeypatch.setattr(keys, "_WORD_BITS", 6)
        monkeypatch.setattr(sweep, "_GRID_CELLS", 200)
    p = pq.permutation("p", rng.integers(4, 8))
    problem = pq.Problem(p, random_rules.entry_rules(rng, p, rng.integers(1, 3)))
    expected = sorted_rows(random_rules.solutions(problem))
    assert pq.count(problem) == len(expected)

    analysis, effort = analyse(problem), methods.effort_of(Budget.start(None))
    found = analysis.unknowns["p"]
    assert options.holdable(found) == list(found.conditions)
    for each in plan.plans(*options.split_entrywise(found, found.conditions), [], effort):
        family = Frontier(each, effort)
        listed = sorted_rows(family.members(np.arange(family.size))) if family.size else []
        assert listed == expected or analysis.is_contradictory


@pytest.mark.parametrize("seed", range(100))
def test_optima_agree_with_brute_force_at_any_scale(seed):
    rng = np.random.default_rng(seed)
    p, i = unknown(rng.integers(4, 7))
    rules = random_rules.entry_rules(rng, p, rng.integers(2))
    rules += [pq.cycles(p) == 1] * (seed % 4 == 0) + random_rules.cycle_rules(
        rng, p, int(seed % 7 == 0)
    )
    goal = rng.choice(random_rules.OBJECTIVES)(rng, random_rules.disguised(rng, p), i)
    problem = pq.Problem(p, rules, **{rng.choice(["minimize", "maximize"]): goal})
    solutions = random_rules.solutions(problem)
    if not len(solutions):
        with pytest.raises(pq.NoSolution):
            pq.optimize(problem, solver="exact")
        return
    best, costs = pq.optimize(problem, solver="exact"), Costs(problem.objective)
    assert best.proven
    assert costs.cheapest({"p": best["p"][None]})[0] == costs.cheapest({"p": solutions})[0]


def eulerian(n, k):
    return sum((-1) ** j * comb(n + 1, j) * (k + 1 - j) ** n for j in range(k + 1))


def mahonian(n, k):
    counts = np.array([1], object)
    for length in range(1, n + 1):
        counts = np.convolve(counts, np.ones(length, object))
    return counts[k]


def scrambled(p, i):
    rng = np.random.default_rng(0)
    return pq.array(rng.permutation(i))[p][rng.permutation(i)]


FORMULAS = {
    "band": (200, lambda p, i: abs(p[:] - i) <= 1, fibonacci(201)),
    "scrambled band": (200, lambda p, i: abs(scrambled(p, i) - i) <= 1, fibonacci(201)),
    "wider band": (60, lambda p, i: abs((~p)[:] - i).max() < 3, 5479493444593478230065),
    "deadlines": (100, lambda p, i: p[:] <= i + 10, 11**90 * factorial(10)),
    "blocks": (588, lambda p, i: scrambled(p, i) // 14 == i // 14, factorial(14) ** 42),
    "two kinds": (
        100,
        lambda p, i: (x := scrambled(p, i) % 2)[1:] != x[:-1],
        2 * factorial(50) ** 2,
    ),
    "ballots": (
        60,
        lambda p, i: (p[:] % 2 * 2 - 1).cumsum() >= 0,
        catalan(30) * factorial(30) ** 2,
    ),
    "alternating": (100, lambda p, i: [p[:-1:2] < p[1::2], p[1:-1:2] > p[2::2]], andre(100)),
    "zigzag": (50, lambda p, i: random_rules.zigzag(None, ~p, i), 2 * andre(50)),
    "descents": (40, lambda p, i: pq.descents(p) == 15, eulerian(40, 15)),
    "inversions": (30, lambda p, i: pq.inversions(p) == 200, mahonian(30, 200)),
    "tableaux": (
        30,
        lambda p, i: [(x := p[:].reshape(2, 15))[0] < x[1], x[:, :-1] < x[:, 1:]],
        catalan(15),
    ),
    "one precedence": (300, lambda p, i: (~p)[3] < (~p)[7], factorial(300) // 2),
    "few limits": (
        300,
        lambda p, i: [p[:10] < 150, p[10] == 299],
        factorial(150) // factorial(140) * factorial(289),
    ),
    "queens": (9, lambda p, i: [pq.all_different(p[:] + i), pq.all_different(p[:] - i)], 352),
    "avoiders": (12, lambda p, i: pq.avoids(p, [1, 2, 0]), catalan(12)),
    "rings": (12, lambda p, i: [pq.cycles(p) == 1, p[:] % 2 != i % 2], factorial(6) * factorial(5)),
}


@pytest.mark.parametrize(("n", "rules", "expected"), FORMULAS.values(), ids=FORMULAS)
def test_closed_formulas(n, rules, expected):
    problem = pq.Problem(rules(*unknown(n)))
    assert pq.count(problem) == expected
    assert problem.holds(pq.sample(problem, 3, solver="exact", seed=1)).all()


UNIFORM = {
    "band": lambda p, i: abs(p[:] - i) <= 2,
    "classes that merge": lambda p, i: p[:] // 2 <= i // 2 + 1,
    "kinds": lambda p, i: (x := p[:] % 3)[1:] != x[:-1],
    "stretches": lambda p, i: p[:] // 3 == i // 3,
    "a tail": lambda p, i: [p[0] < 4, p[3] > 1],
    "ranks": lambda p, i: pq.descents(p) == 1,
    "the inverse": lambda p, i: (~p)[:3].sum() == 6,
    "a tour": lambda p, i: [pq.cycles(p) == 1, abs(p[:] - i) < 4],
}


@pytest.mark.parametrize("rules", UNIFORM.values(), ids=UNIFORM)
@pytest.mark.parametrize("seed", [1, "system"])
def test_draws_are_uniform(rules, seed, monkeypatch):
    monkeypatch.setattr("os.urandom", np.random.default_rng(0).bytes)
    problem = pq.Problem(rules(*unknown(6)))
    expected = {(row,) for row in sorted_rows(random_rules.solutions(problem))}
    samples = pq.sample(problem, 30 * len(expected), seed=seed)
    assert samples.reason == "drawn directly by the frontier"
    assert_uniform(samples, expected)


def test_long_weights_give_the_right_shares():
    p, i = unknown(150)
    stays = pq.sample(pq.Problem(abs(p[:] - i) <= 1), 2_000, seed=1)["p"] == i
    shares = [float(fibonacci(k + 1) * fibonacci(150 - k) / fibonacci(151)) for k in range(150)]
    assert np.abs(stays.mean(axis=0) - shares).max() < 4.5 * np.sqrt(0.25 / 2_000)


def test_a_gift_exchange_rejects_on_top():
    p, i = unknown(8)
    assert pq.count(pq.Problem(p[:] // 2 != i // 2, pq.derangement(p * p))) == 2_652
    p, i = unknown(32)
    samples = pq.sample(pq.Problem(p[:] // 4 != i // 4, pq.derangement(p * p)), 20, seed=1)
    assert (samples.guarantee, samples.reason) == (
        "exact",
        "drawn by the frontier, with rejection on the rest",
    )


def test_a_rule_that_would_make_too_many_states_is_left_to_rejection():
    p, _ = unknown(80)
    parity = p[:] % 2
    problem = pq.Problem(parity[1:] != parity[:-1], pq.derangement(p))
    assert "frontier, with rejection" in pq.sample(problem, 5, solver="exact", seed=1).reason


def test_too_many_states_are_foreseen():
    p, i = unknown(40)
    allowed = pq.array(np.random.default_rng(0).random((40, 40)) < 0.5)[i, p]
    steps = []
    with pytest.raises(pq.GaveUp, match="too many states for 2 GiB"):
        methods.count(pq.Problem(allowed), Budget.start(None, steps.append))
    assert len(steps) < 200


@pytest.mark.parametrize("n", [64, 256])
def test_rules_that_tie_all_positions_are_not_even_planned(n):
    p, i = unknown(n)
    problem = pq.Problem(pq.all_different(p[:] + i), pq.differential_uniformity(p) <= 6)
    assert not options.holdable(analyse(problem).unknowns["p"])


def test_the_memory_is_capped_where_the_forecast_is_not_asked(monkeypatch):
    monkeypatch.setattr(foresight, "MAX_BYTES", 10_000)
    p, i = unknown(60)
    with pytest.raises(pq.GaveUp, match="too many states"):
        methods.count(pq.Problem(abs(p[:] - i) <= 3), Budget.start(None))


@pytest.mark.parametrize("disguise", [0, 1e14 * np.eye(12), 2.0**45 * (np.arange(12) == 3)])
def test_tours_are_proven_beside_huge_entries(disguise):
    """On a circle the best tour goes round it."""
    angles = np.random.default_rng(0).permutation(12) * np.pi / 6
    distances = np.abs(np.exp(1j * angles[:, None]) - np.exp(1j * angles))
    p, _ = unknown(12)
    as_cycle = pq.optimize(pq.Problem(pq.cycles(p) == 1, minimize=pq.cost(p, distances + disguise)))
    as_list = pq.optimize(
        pq.Problem(minimize=pq.array(distances + disguise)[p, pq.roll(p[:], -1)].sum())
    )
    assert as_cycle.proven
    assert as_list.proven
    assert distances[range(12), as_cycle["p"]].max() < 0.6
    assert distances[as_list["p"], np.roll(as_list["p"], -1)].max() < 0.6


def test_an_assignment_is_exact_where_floats_are_not():
    rng = np.random.default_rng(0)
    fine, coarse = rng.random((60, 60)), 2.0**50 * rng.integers(2, size=60) * np.ones((60, 1))
    p, _ = unknown(60)
    best = pq.optimize(pq.Problem(minimize=pq.cost(p, fine) + pq.cost(p, coarse)))
    expected = linear_sum_assignment(fine)[1]
    assert best.proven
    assert sum(map(Fraction, fine[range(60), best["p"]])) == sum(
        map(Fraction, fine[range(60), expected])
    )
    assert (linear_sum_assignment(fine + coarse)[1] != expected).any()


def test_readings_that_cancel_at_each_position_all_add_their_constant():
    p, _ = unknown(12)
    total = (p[:4] < 5).sum() + (p[:4] >= 5).sum()
    assert pq.count(pq.Problem(total == 4)) == factorial(12)
    assert pq.count(pq.Problem(total == 1)) == 0


def test_precedences_keep_a_limit_on_how_many_are_broken():
    place = ~unknown(12)[0]
    kept = [place[0] < place[1], place[2] < place[3]]
    broken = pq.stack([place[1] < place[0], place[3] < place[2]]).sum()
    assert pq.count(pq.Problem(kept, broken == 1)) == 0
    assert pq.count(pq.Problem(kept, broken <= 1)) == factorial(12) // 4


def test_precedences_beside_a_position_that_may_take_no_point():
    p, _ = unknown(40)
    assert pq.count(pq.Problem(p[0] < 3, p[0] > 5, (~p)[3] < (~p)[7])) == 0


def test_rules_on_a_disguised_unknown_are_built_in():
    (p, i), q = unknown(40), pq.permutation("q", 40)
    near = pq.Problem(q == ~p, p[:] <= i + 1, q[:] <= i + 1)
    assert pq.count(near) == fibonacci(41)
    best = pq.optimize(pq.Problem(near, maximize=abs(q[1:] - q[:-1]).sum()), solver="exact")
    assert (best.cost, best.proven) == (20 * 1 + 19 * 3, True)


def test_a_mask_does_not_hide_the_inversions():
    p, i = unknown(40)
    wrong_way = (p[:][:, None] > p[:]) & (i[:, None] < i)
    assert pq.count(pq.Problem(wrong_way.sum() == 390)) == pq.count(
        pq.Problem(pq.inversions(p) == 390)
    )


def test_an_inner_sum_of_floats_is_rounded_as_the_frontier_rounds_it():
    p, _ = unknown(8)
    weights = pq.array([1e16, -1e16, 1, 1, 1, 1, 1, 1])
    miss = abs(weights[p].sum() - 5)
    every = pq.sample(pq.Problem(p), 2000, seed=0)["p"]
    plain = abs(np.array([1e16, -1e16, 1, 1, 1, 1, 1, 1])[every].cumsum(axis=1)[:, -1] - 5)
    assert (miss.node.evaluate({"p": every}) == plain).all()
    best = pq.optimize(pq.Problem(minimize=miss), solver="exact")
    assert (best.cost, best.proven) == (plain.min(), True)
