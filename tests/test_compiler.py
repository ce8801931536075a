"""Expressions as QUBOs: random trees against NumPy, known counts, sizes and refusals."""

import json
from contextlib import suppress
from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
import trees
from cases import CASES
from hypothesis import HealthCheck, Phase, given, reject, settings
from hypothesis import strategies as st
from oracle import rows_of
from outside import (
    TooWide,
    assert_ground_states_are,
    assert_solutions_encode,
    lowest_states,
    proven_count,
)
from pysat.formula import CNF
from pysat.solvers import Solver

import permqubo as pq
from permqubo.circuit import CustomConstraint
from permqubo.encodings.registry import ENCODINGS, estimate, supporting

RELEASED_SIZES = json.loads((Path(__file__).parent / "stored/release/sizes.json").read_text())


def examples(count):
    return settings(
        max_examples=count,
        deadline=None,
        derandomize=True,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )


def unknown(n):
    p = pq.permutation("p", n)
    return p, p[:], np.arange(n)


def built(problem, encoding):
    encoding = encoding if encoding in supporting(problem) else "one-hot"
    qubo = pq.build(problem, encoding)
    assert qubo.num_variables <= estimate(problem, encoding, np.inf).variables
    return qubo


def count_by_sat(problem):
    """So few are listed completely, and then drawn from."""
    with suppress(pq.NoSolution):
        return len(set(rows_of(pq.sample(problem, 700, solver="sat", seed=0, guarantee="exact"))))
    return 0


def assert_lowest_states_are_the_optima(qubo, values, sign=1):
    rows = list(values)
    costs = sign * np.array(list(values.values()), float)
    columns = zip(qubo.problem.sizes, zip(*rows, strict=True), strict=True)
    states = qubo.encode({name: np.array(column) for name, column in columns})
    assert qubo.decode(states).energy == pytest.approx(costs, abs=1e-7)
    optima = [row for row, cost in zip(rows, costs, strict=True) if cost < costs.min() + 1e-7]
    qubo.bqm.offset -= costs.min()
    states, energies = lowest_states(qubo, len(optima), slack=1e-7)
    assert energies.min() > -1e-7
    found = rows_of(qubo.decode(states[energies < 1e-7]))
    assert sorted(set(found) if qubo.multiplicity is None else found) == sorted(optima)


# Random trees

ENCODING = st.sampled_from(["compact", "one-hot", *ENCODINGS])


@examples(70)
@given(st.one_of(trees.constraints(3, depth=2), trees.constraints(2, "pq", depth=2)), ENCODING)
def test_the_ground_states_of_a_random_rule_are_its_solutions(tree, encoding):
    qubo = built(tree.problem(), encoding)
    assert_solutions_encode(qubo, tree.solutions)
    try:
        assert_ground_states_are(qubo, tree.solutions)
    except TooWide:
        reject()


@examples(50)
@given(st.one_of(trees.constraints(4), trees.constraints(3, "pq")), ENCODING)
def test_numpy_sat_and_the_text_agree_on_a_random_rule(tree, encoding):
    problem, rows = tree.problem(), list(tree.values)
    values = dict(zip(tree.unknowns, np.swapaxes(rows, 0, 1), strict=True))
    expected = [row in tree.solutions for row in rows]
    assert problem.holds(values).tolist() == expected
    for base, text in enumerate(tree.texts):
        parsed = pq.parse([*tree.unknowns, text], tree.n, base=base, data=tree.data)
        assert parsed.holds(values).tolist() == expected
    assert count_by_sat(parsed) == len(tree.solutions)
    assert_solutions_encode(built(parsed, encoding), tree.solutions)


@examples(50)
@given(trees.objectives(3, depth=2), ENCODING, st.sampled_from(["minimize", "maximize"]))
def test_the_lowest_states_of_a_random_objective_are_its_optima(tree, encoding, sense):
    problem = tree.problem(sense)
    try:
        assert_lowest_states_are_the_optima(built(problem, encoding), tree.values, problem.sense)
    except TooWide:
        reject()


# Known counts, from the clauses of the finished gadgets


def queens(p, x, i):
    return [pq.all_different(x + i), pq.all_different(x - i)]


def models(problem, encoding):
    """Every assignment of all variables that satisfies the QUBO's gadgets."""
    pq.export(pq.build(problem, encoding), "rules.cnf")
    with Solver(bootstrap_with=CNF("rules.cnf")) as solver:
        return sum(1 for _ in solver.enum_models())


@pytest.mark.parametrize("encoding", ["compact", "one-hot"])
@pytest.mark.parametrize(
    ("rule", "n", "count"),
    [
        (queens, 8, 92),
        (lambda p, x, i: abs(x[1:] - x[:-1]) != 1, 6, 90),
        (lambda p, x, i: pq.avoids(p, [0, 2, 1, 3]), 6, 513),
        (lambda p, x, i: pq.contains(p, [1, 2, 0]), 6, 588),
        (lambda p, x, i: pq.descents(p) == 2, 6, 302),
        (lambda p, x, i: pq.inversions(p) == 7, 6, 101),
        (lambda p, x, i: pq.cycles(p) == 3, 6, 225),
        (lambda p, x, i: pq.derangement(p) ^ pq.involution(p), 6, 265 + 76 - 2 * 15),
        (lambda p, x, i: pq.differential_uniformity(p) <= 4, 4, 24),
    ],
)
def test_known_counts_have_one_state_each(rule, n, count, encoding, folder):
    assert models(pq.Problem(rule(*unknown(n))), encoding) == count


@pytest.mark.parametrize("encoding", ["compact", "one-hot", "domain-wall"])
def test_there_are_288_sudoku_grids_of_order_4(encoding, folder):
    grid, i = pq.stack([pq.permutation(name, 4) for name in "abcd"]), np.arange(4)
    boxes = grid[i[:, None] // 2 * 2 + i // 2, i[:, None] % 2 * 2 + i % 2]
    assert (
        models(pq.Problem(pq.all_different(grid, axis=0), pq.all_different(boxes)), encoding) == 288
    )


@pytest.mark.parametrize("negated", [False, True])
def test_all_different_by_a_sort(negated, folder):
    """Of 32 points only those in three blocks of three may move."""
    _, x, i = unknown(32)
    shifts = np.append([2, 0, 1, 0, 3, 0, 1, 2, 0], np.full(23, 1))
    rule = pq.all_different(x + shifts)
    problem = pq.Problem(x[:9] // 3 == i[:9] // 3, x[9:] == i[9:], ~rule if negated else rule)
    blocks = [list(permutations(range(start, start + 3))) for start in (0, 3, 6)]
    rows = [[*a, *b, *c, *i[9:]] for a in blocks[0] for b in blocks[1] for c in blocks[2]]
    expected = sum((len(set(row + shifts)) == 32) != negated for row in rows)
    assert 0 < expected < len(rows)
    assert models(problem, "compact") == expected


@pytest.mark.parametrize("encoding", ["compact", "splitter", "waksman", "paper"])
def test_a_table_rides_through_the_switches(encoding):
    p, _, i = unknown(40)
    table = pq.array(i % 3 - 1)
    qubo = pq.build(pq.Problem(minimize=(table[p].cumsum() * table[~p]).sum()), encoding)
    assert not any("selector" in qubo.origin(each) for each in range(0, qubo.num_variables, 7))
    rows = np.random.default_rng(0).permuted(np.tile(i, (5, 1)), axis=1)
    expected = ((rows % 3 - 1).cumsum(axis=1) * (rows.argsort() % 3 - 1)).sum(axis=1)
    assert qubo.decode(qubo.encode({"p": rows})).energy.tolist() == expected.tolist()


# Sizes


@pytest.mark.parametrize("texts", RELEASED_SIZES)
def test_no_released_size_grows(texts):
    """The table holds the variables and terms that the first release gave at n = 7."""
    (case,) = (each for each in CASES if each.texts == texts)
    for encoding, (variables, terms) in RELEASED_SIZES[texts].items():
        qubo = pq.build(case.problem(7), encoding)
        assert qubo.num_variables <= variables, encoding
        assert qubo.num_terms <= terms, encoding


@pytest.mark.parametrize(
    ("pattern", "n", "encoding", "variables"),
    [([1, 3, 0, 2], 33, "auto", 7_830), ([1, 3, 0, 2, 5, 4], 6, "compact", 107)],
)
def test_a_pattern_is_no_larger_than_released(pattern, n, encoding, variables):
    assert pq.build(pq.parse(f"contains(p, {pattern})", n), encoding).num_variables <= variables


def test_no_two_of_a_kind_in_a_row_takes_135_000_variables():
    p, _, i = unknown(256)
    kind = pq.array(i % 4)
    whole = pq.build(pq.Problem(kind[p][:-1] != kind[p][1:]))
    assert whole.num_variables <= 135_000
    one_by_one = pq.build(pq.Problem([kind[p[place]] != kind[p[place + 1]] for place in i[:-1]]))
    assert one_by_one.num_variables == whole.num_variables


def test_a_linear_arrangement_takes_140_000_variables():
    _, x, _ = unknown(256)
    tails, heads = np.random.default_rng(0).integers(256, size=(2, 512))
    qubo = pq.build(pq.Problem(minimize=abs(x[tails] - x[heads]).sum()))
    assert qubo.num_variables <= 140_000
    assert qubo.num_terms <= 650_000


def test_a_matrix_needs_no_variable_for_rules_and_costs_on_two_entries():
    p, x, i = unknown(12)
    kind, (flow, distance) = pq.array(i % 4)[p], np.random.default_rng(0).random((2, 12, 12))
    for problem in [
        pq.Problem(queens(p, x, i)),
        pq.Problem(kind[:-1] != kind[1:], abs(x[1:] - x[:-1]) != 1, (x[0] < x[5]) | (x[5] == 2)),
        pq.Problem(minimize=(flow * pq.array(distance)[p][:, p]).sum()),
        pq.Problem(maximize=abs(x[1:] - x[:-1]).sum()),
    ]:
        assert pq.build(problem, "one-hot").num_variables == 12**2


def test_queens_in_a_matrix_have_a_term_for_each_attack():
    n = 8
    cells = [(row, column) for row in range(n) for column in range(n)]
    attacks = {
        (n * a + b, n * c + d)
        for a, b in cells
        for c, d in cells
        if (a, b) < (c, d) and (a == c or b == d or abs(a - c) == abs(b - d))
    }
    qubo = pq.build(pq.Problem(queens(*unknown(n))), "one-hot")
    assert {tuple(sorted(pair)) for pair in qubo.bqm.quadratic} == attacks


# Floats


def late(p):
    return pq.array([0.3, 0.1, 0.2])[p].cumsum() - pq.array([0.3, 0.4, 0.1])[p]


ROOTS = np.sqrt(np.arange(2, 11)).reshape(3, 3)


@pytest.mark.parametrize("encoding", ["compact", "one-hot"])
@pytest.mark.parametrize(
    "objective",
    [
        lambda p: pq.where(late(p) > 0, late(p), 0).sum(),
        lambda p: pq.array(ROOTS)[p[:-1], p[1:]].max(),
        lambda p: (pq.array(ROOTS[0])[p] * p[:].cumsum()).sum(),
        lambda p: (pq.array(ROOTS[0])[p] > ROOTS[0, ::-1]).sum() * pq.descents(p),
        lambda p: abs(p[1:] * np.pi - p[:-1]).min(),
        lambda p: (p[:] * 0.5 + p[0] * 0.25 + p[1] < 2.25).sum(),
        lambda p: ((p[:].cumsum() - p[:2].sum() / 3) ** 2).sum(),
        lambda p: abs(pq.inversions(p) - np.e),
        lambda p: np.maximum(pq.array(ROOTS[0])[p].cumsum() - pq.array(ROOTS[1])[p], 0).sum(),
    ],
    ids=[
        *("tardiness", "bottleneck", "product", "comparison", "tabulated", "halves"),
        *("thirds", "distance", "irrational tardiness"),
    ],
)
def test_objectives_with_floats(objective, encoding):
    goal = objective(pq.permutation("p", 3))
    rows = list(permutations(range(3)))
    values = dict(zip(zip(rows), goal.evaluate({"p": np.array(rows)}), strict=True))
    qubo = pq.build(pq.Problem(minimize=goal), encoding)
    try:
        assert_lowest_states_are_the_optima(qubo, values)
    except TooWide:
        pytest.skip("the solutions' energies are right, but the QUBO is too wide to solve")


@pytest.mark.parametrize(
    "objective",
    [lambda p: (pq.array(ROOTS[0])[p].cumsum() ** 2).max(), lambda p: (late(p) > 0).sum()],
    ids=["product", "tie"],
)
def test_floats_whose_rounding_would_matter_are_refused(objective):
    with pytest.raises(pq.BadInput, match=r"^(sum|max)\(.*scale them to whole numbers"):
        pq.build(pq.Problem(minimize=objective(pq.permutation("p", 3))))


def test_a_random_cost_next_to_zero_asks_for_no_more_precision():
    p, _, _ = unknown(6)
    costs = np.random.default_rng(0).random((6, 6))
    costs[2, 3] = 1e-15
    qubo = pq.build(pq.Problem(minimize=pq.cost(p, costs)))
    assert qubo.decode(qubo.encode({"p": range(6)})).energy == pytest.approx(costs.trace())


def test_integers_of_60_bits_do_not_wrap():
    _, x, i = unknown(3)
    for rule in [
        (x - 1) * 2**59 // -(2**58 + 1) % 5 == [1, 0, 3],
        (x * -(2**58)).cumsum()[1] + x[2] < -(2**59),
        abs(x[0] * 2**30 - 5) * (x[1] * 2**28 - 7) > x[2],
    ]:
        problem, rows = pq.Problem(rule), np.array(list(permutations(i.tolist())))
        solutions = rows[problem.holds({"p": rows})]
        assert 0 < len(solutions) < len(rows)
        qubo = pq.build(problem)
        assert not qubo.decode(qubo.encode({"p": solutions})).energy.any()
        assert count_by_sat(problem) == len(solutions)


# Users' own constraints, and refusals


class OneDescent(CustomConstraint):
    def check(self, p):
        return (p[:, :-1] > p[:, 1:]).sum(axis=1) == 1


class Wired(OneDescent):
    def wire(self, circuit, p):
        descents = circuit.gt(p[:-1], p[1:])
        circuit.require_weight(descents, 1)
        circuit.require_odd(descents)
        circuit.require_at_least(descents, 1)
        circuit.require_zero(lambda a, b: a * b, descents[0], descents[1])


@pytest.mark.parametrize("encoding", ["compact", "one-hot"])
def test_a_constraint_with_a_circuit_can_be_negated_and_combined(encoding, folder):
    p = pq.permutation("p", 4)
    assert models(pq.Problem(~Wired(p)), encoding) == 24 - 11
    assert models(pq.Problem(Wired(p) | Wired(~p)), encoding) == 12


def test_a_constraint_with_only_a_check_has_no_qubo():
    with pytest.raises(pq.BadInput, match="OneDescent has only a check"):
        pq.build(pq.Problem(OneDescent(pq.permutation("p", 4))), "auto")


@pytest.mark.parametrize("encoding", ["compact", "one-hot"])
@pytest.mark.parametrize(
    "text", ["avoids(p, [0, 2, 1, 3, 5, 4])", "differential_uniformity(p) <= 8"]
)
def test_what_is_too_large_is_refused_by_name(text, encoding):
    with pytest.raises(pq.SizeLimit) as refusal:
        pq.build(pq.parse(["derangement(p)", text], 256), encoding)
    assert str(refusal.value).endswith(text)


def test_the_walls_refuse_rules_on_whole_permutations_by_name():
    with pytest.raises(pq.BadInput, match=r"lacks .* \| odd\(p\); use one of compact"):
        pq.build(pq.parse(["descents(p) == 2", "p[0] == 1 or odd(p)"], 4), "dual-matrix")


@pytest.mark.parametrize(("workers", "tasks"), [("ABCD", "xy"), ("AB", "wxyz")])
def test_an_assignment_with_padding_has_one_ground_state(workers, tasks, folder):
    problem = pq.Problem(pq.permutation("job", list(workers), list(tasks)))
    assert models(problem, "compact") == 12
    qubo, rows = pq.build(problem), pq.sample(problem, 5, seed=1)["job"]
    decoded = qubo.decode(qubo.encode({"job": rows}))
    assert not decoded.energy.any()
    assert decoded["job"].tolist() == rows.tolist()


def test_walls_refuse_positions_that_are_left_over_and_auto_passes_them_by():
    problem = pq.Problem(pq.permutation("job", list("ABCD"), list("xy")))
    for encoding in ("domain-wall", "dual-matrix"):
        with pytest.raises(pq.BadInput, match="more than one position without a value"):
            pq.build(problem, encoding)
    assert proven_count(pq.build(problem, "auto")) == 12


def test_changes_of_a_truth_value_are_counted_as_in_numpy(folder):
    changes = np.diff(pq.permutation("p", 4)[:] < 2).sum()
    wanted = sum(np.diff(np.array(row) < 2).sum() == 3 for row in permutations(range(4)))
    assert pq.count(pq.Problem(changes == 3)) == wanted == 8
    assert models(pq.Problem(changes == 3), "compact") == wanted
