"""Known counts, and the exact solver on mixes of constraints and at large sizes."""

from functools import partial
from math import comb, factorial

import numpy as np
import pytest
import random_rules
from cases import Case
from oracle import assert_uniform, fixed, mul, odd, one, order, power, rows_of, shape
from sympy import factorial2, subfactorial
from sympy.combinatorics import Permutation
from sympy.functions.combinatorial.numbers import stirling

import permqubo as pq
from permqubo.analysis.structure import analyse
from permqubo.solvers.budget import Budget
from permqubo.solvers.exact import cycles, methods, weighted
from permqubo.solvers.exact.anchored import anchored
from permqubo.solvers.randomness import Randomness

COUNTS = {
    "derangement(p)": [0, 1, 2, 9, 44, 265, 1854, 14833],
    "derangement(p); even(p)": [0, 0, 2, 3, 24, 130, 930, 7413],
    "involution(p)": [1, 2, 4, 10, 26, 76, 232, 764],
    "p ** 3 == identity": [1, 1, 3, 9, 21, 81, 351, 1233],
    "order(p) == 2": [0, 1, 3, 9, 25, 75, 231, 763],
    "order(p) == 6": [0, 0, 0, 0, 20, 240, 1470, 10640],
    "commute(p, q)": [1, 4, 18, 120, 840],
    "conjugate(p, q)": [1, 2, 14, 146, 2602],
    "contains(p, [1, 2, 0])": [0, 0, 1, 10, 78, 588, 4611, 38890],
}


@pytest.mark.parametrize(("texts", "counts"), COUNTS.items(), ids=COUNTS)
def test_known_counts(texts, counts):
    sizes = range(1, len(counts) + 1)
    assert [pq.count(pq.parse(texts.split("; "), n)) for n in sizes] == counts


@pytest.mark.parametrize(("n", "count"), [(1, 1), (2, 2), (3, 12), (4, 576), (5, 161_280)])
def test_latin_squares(n, count):
    rows = [pq.permutation(f"row{i}", n) for i in range(n)]
    assert pq.count(pq.Problem(pq.discordant(*rows))) == count


def test_long_counts():
    involutions = sum(comb(300, 2 * k) * factorial2(2 * k - 1) for k in range(151))
    assert pq.count(pq.parse("involution(p)", 300)) == involutions
    assert pq.count(pq.parse("derangement(p)", 500)) == subfactorial(500)
    assert pq.count(pq.parse(["p[0] == 5", "p[1] != 0"], 200)) == 198 * factorial(198)
    assert pq.count(pq.parse("commute(p, (0 1)(2 3))", 100)) == 8 * factorial(96)


def test_long_counts_of_cycles():
    assert pq.count(pq.parse("cycles(p) == 5", 300)) == stirling(300, 5, kind=1)
    assert pq.count(pq.parse("fixed_points(p) == 700", 1_000)) == comb(1_000, 700) * subfactorial(
        300
    )
    involutions, rest = (
        pq.count(pq.parse("involution(p)", 20)),
        pq.count(pq.parse("derangement(p * p)", 21)),
    )
    assert pq.count(pq.parse("fixed_points(p ** 2) == 20", 41)) == comb(41, 20) * involutions * rest
    assert pq.count(pq.parse(["derangement(p)", "p[0] != 5"], 100)) == subfactorial(100) * 98 / 99
    assert pq.count(pq.parse(["order(p) == 6", "derangement(p)", "p[0] != 5"], 12)) == 12_096_000


def assert_counted_and_uniform(problem, size, draw):
    expected = {(tuple(row),) for row in random_rules.solutions(problem).tolist()}
    assert size == len(expected)
    if 1 < size < 300:
        rows = draw(20 * size)["p"]
        assert_uniform([{"p": row} for row in rows], expected)


@pytest.mark.parametrize("seed", range(80))
def test_random_rules_about_cycles(seed, monkeypatch):
    monkeypatch.setattr(methods, "_LISTING_SECONDS", 0)
    if seed % 2:  # as where the rules seldom hold
        monkeypatch.setattr(cycles, "_ENOUGH_HITS", np.inf)
    rng = np.random.default_rng(seed)
    p = pq.permutation("p", rng.integers(4, 8))
    problem = pq.Problem(p, random_rules.cycle_rules(rng, p, rng.integers(1, 3)))
    draw = partial(pq.sample, problem, solver="exact", seed=1)
    assert_counted_and_uniform(problem, pq.count(problem), draw)


@pytest.mark.parametrize("seed", range(30))
def test_rules_about_cycles_with_a_few_entries(seed):
    rng, budget = np.random.default_rng(seed), Budget.start(None)
    p = pq.permutation("p", 7)
    on_cycles = [pq.odd(p), pq.order(p) == 6, pq.cycles(p) == 2, pq.fixed_points(p * p) == 3]
    on_cycles += [pq.cycle_type(p) == [3, 3, 1], pq.derangement(p)]
    on_entries = [p[0] != 1, p[1] < p[3], p[2] == 2, p[4:6] > 3, p[0] == 3, p[6] == 0]
    problem = pq.Problem(on_cycles[seed % 6], [on_entries[at] for at in rng.choice(6, 3)])
    found = anchored(analyse(problem).unknowns["p"], methods.effort_of(budget))
    draw = partial(found.draw, randomness=Randomness(np.random.SeedSequence(1)), budget=budget)
    assert_counted_and_uniform(problem, found.size, draw)


def test_a_rule_that_mentions_the_unknown_but_reads_no_entry_is_tested():
    p = pq.permutation("p", 40)
    is_large = pq.stack([p[0], 1, 2]) > 1
    assert pq.count(pq.Problem(pq.cycles(p) == 1, is_large[1])) == 0
    assert pq.count(pq.Problem(pq.cycles(p) == 1, is_large[2])) == factorial(39)


@pytest.mark.parametrize(
    ("texts", "n"),
    [
        ("derangement(p)", 200_000),
        ("fixed_points(p ** 2) == 20", 41),
        ("involution(p); p[0] == 5; p[1] == 7; p[2] == 2", 500),
        ("fixed_points(p ** 2) == 100; fixed_points(p ** 3) == 50; odd(p); cycles(p) <= 80", 200),
        ("cycle_type(p ** 2) == [20, 20, 5, 5, 5, 1, 1, 1, 1, 1]; even(p)", 60),
        ("order(p ** 2) == 15; cycles(p ** 3) == 30", 90),
    ],
)
def test_mixes_of_rules_about_cycles_are_drawn_directly(texts, n):
    samples = pq.sample(pq.parse(texts.split("; "), n), 2, seed=1)
    assert samples.reason == "drawn directly by cycle structure"


MIXES = [
    Case("order(p) == 6; odd(p)", lambda p: order(p) == 6 and odd(p)),
    Case(
        "p ** 4 == identity; even(p); fixed_points(p) == 1",
        lambda p: power(p, 4) == one(p) and not odd(p) and fixed(p) == 1,
    ),
    Case("order(p ** 2) == 3; derangement(p)", lambda p: order(mul(p, p)) == 3 and not fixed(p)),
    Case("fixed_points(p ** 2) == 3; odd(p)", lambda p: fixed(mul(p, p)) == 3 and odd(p)),
    Case(
        "involution(p); p[0] != 1; p[2] < p[3]",
        lambda p: order(p) < 3 and p[0] != 1 and p[2] < p[3],
    ),
    Case(
        "p[0] == 3; one_of(p[1], [0, 1, 5]); derangement(p)",
        lambda p: p[0] == 3 and p[1] in (0, 5) and not fixed(p),
    ),
    Case("commute(p, $t); even(p)", lambda p: {*p[:2]} == {0, 1} and not odd(p)),
    Case("cycle_type(p) == [3, 2, 2]; p[6] == 0", lambda p: shape(p) == [3, 2, 2] and p[6] == 0),
]


@pytest.mark.parametrize("case", MIXES, ids=lambda case: case.texts)
@pytest.mark.parametrize("listing", [True, False])
def test_mixes_are_uniform(case, listing, monkeypatch):
    if not listing:  # as at sizes that brute force cannot reach
        monkeypatch.setattr(methods, "_LISTING_SECONDS", 0)
    problem, expected = case.problem(7), case.solutions(7)
    samples = pq.sample(problem, 20 * len(expected), solver="exact", seed=2)
    assert pq.count(problem) == len(expected)
    assert listing or "list" not in samples.reason
    assert_uniform(samples, expected)


def test_ties_in_the_leading_bits_are_broken_exactly(monkeypatch):
    monkeypatch.setattr(weighted, "LEADING_BITS", 1)
    monkeypatch.setattr(cycles, "_ENOUGH_HITS", np.inf)
    case = Case("p ** 4 == identity", lambda p: power(p, 4) == one(p))
    assert_uniform(pq.sample(case.problem(6), 10_000, seed=1), case.solutions(6))


def test_even_derangements_of_order_12_on_1000_points():
    problem = pq.parse(["even(p)", "derangement(p)", "order(p) == 12"], 1_000)
    samples = pq.sample(problem, 50, seed=1)
    assert (samples.solver, samples.guarantee, samples.energy) == ("exact", "exact", None)
    assert len(set(rows_of(samples))) == 50
    for row in map(Permutation, samples["p"].tolist()):
        assert (row.order(), row.is_even, len(row.support())) == (12, True, 1_000)


def test_large_involutions_have_the_right_number_of_fixed_points():
    fewer, total = (pq.count(pq.parse("involution(p)", n)) for n in (255, 256))
    counts = (pq.sample(pq.parse("involution(p)", 256), 5_000, seed=1)["p"] == range(256)).sum(1)
    assert abs(counts.mean() - 256 * fewer / total) < 4 * counts.std() / np.sqrt(5_000)


def test_defined_permutations_are_computed():
    samples = pq.sample(pq.parse(["r == p * q", "involution(p)"], 500), 5, seed=1)
    assert "directly" in samples.reason
    assert all(r == mul(p, q) for r, p, q in rows_of(samples))


def test_hopeless_rejection_gives_up_and_does_not_claim_no_solution():
    with pytest.raises(pq.GaveUp, match="hardly ever pass"):
        pq.sample(pq.parse("commute(p, q)", 40), solver="exact", time_limit=5, seed=1)
    with pytest.raises(pq.GaveUp):
        pq.count(pq.parse("commute(p, q)", 40), time_limit=1)


@pytest.mark.parametrize("text", ["p", "order(p) == 2", "p[0] < p[1]"])
def test_system_entropy_is_uniform_and_is_all_that_is_used(text, monkeypatch):
    def draw():
        monkeypatch.setattr("os.urandom", np.random.default_rng(0).bytes)
        return pq.sample(pq.parse(text, 4), 2_000, seed="system")

    assert rows_of(draw()) == rows_of(draw())
    assert_uniform(draw(), set(rows_of(pq.sample(pq.parse(text, 4), 2_000, seed=1))))
