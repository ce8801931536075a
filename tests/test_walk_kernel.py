"""The walk's incremental state, against a full evaluation."""

import numpy as np
import pytest
import trees
from hypothesis import given, settings
from numpy.random import SeedSequence

import permqubo as pq
from permqubo.model.arrays import Array
from permqubo.model.node import descendants
from permqubo.model.operators import Kind
from permqubo.solvers.budget import Budget
from permqubo.solvers.walk.chains import Chains
from permqubo.solvers.walk.kernel import steps
from permqubo.solvers.walk.program import Plan

often = settings(max_examples=100, deadline=None, derandomize=True, database=None)


def check_after_random_moves(problem):
    """Every element of every part, the score and the cost, after moves made and moves undone."""
    try:
        plan = Plan(problem)
    except pq.NoSolution:
        return False
    translation = plan.translate()
    parts = [
        each for each in descendants(*plan.conditions, *plan.summands) if isinstance(each, Array)
    ]
    cells = [translation.value(each) for each in parts]
    program = plan.program_of(translation)
    starts = program.random_entries(1, np.random.default_rng(0))
    chains, offsets = Chains(program, starts, SeedSequence(0)), []
    chains.is_balanced = problem.objective is None
    for beta in (0, 0.5, 1, 2, 4):
        runs = chains.run(40, Budget.start(None), beta, beta / 10)
        state, values = chains.idle_states[0], program.values(runs.entries)
        assert (runs.score[0] == 0) == problem.holds(values)[0]
        for part, places in zip(parts, cells, strict=True):
            held = state.values[places]
            if part.kind is Kind.REAL:
                np.testing.assert_allclose(held.view(float), part.evaluate(values)[0], atol=1e-9)
            else:
                np.testing.assert_array_equal(held, part.evaluate(values)[0])
        if problem.objective is not None:
            offsets.append(problem.objective.evaluate(values)[0] - runs.cost[0])
        broken = sorted(state.broken[: state.now.broken_count])
        afresh = chains.run(0, Budget.start(None), beta)
        assert afresh.score == runs.score
        assert sorted(state.broken[: state.now.broken_count]) == broken
    assert offsets == pytest.approx(offsets[:1] * len(offsets), abs=1e-6)
    return True


@often
@given(trees.constraints(5, "pq"))
def test_constraints_after_random_moves(tree):
    check_after_random_moves(tree.problem())


@often
@given(trees.objectives(5, "pq"))
def test_objectives_after_random_moves(tree):
    assert check_after_random_moves(tree.problem("minimize"))


@often
@given(trees.constraints(4))
def test_the_score_is_0_exactly_at_the_solutions(tree):
    rows = np.array([row for (row,) in tree.values])
    try:
        plan = Plan(tree.problem())
    except pq.NoSolution:
        assert not tree.solutions
        return
    program = plan.program()
    if not program.movers or program.movers["p"].cycle_type is not None:
        return  # its moves keep some conditions, which then have no check
    scores = Chains(program, rows, SeedSequence(0)).run(0, Budget.start(None), 0).score
    assert {(tuple(row),) for row in rows[scores == 0].tolist()} == tree.solutions


p, q, x = pq.permutation("p", 16), pq.permutation("q", 16), np.arange(16)
PRICES = np.random.default_rng(0).random((16, 16))


@pytest.mark.parametrize(
    "problem",
    [
        pq.Problem(pq.nonlinearity(p) >= 2, pq.differential_uniformity(p) <= 6),
        pq.Problem(pq.all_different(p[:] * 10**15 + q[:] - 10**15 * x)),
        pq.Problem(p**1_000_003 != q**-5, (p[:] + x)[q][0] > 3),
        pq.Problem(pq.stack([p, q])[q[0] % 2, p[:3]] > 2),
        pq.Problem(pq.cycle_type(p) == [16], minimize=pq.cost(p, PRICES) + pq.cost(~p, PRICES**2)),
        pq.Problem(
            p[3] == 5, minimize=abs(p[:] @ PRICES - 50).max() + (PRICES[0] * q[:]).cumsum().min()
        ),
        pq.Problem(pq.involution(p), pq.fixed_points(p) == 2, p[0] == 0, p[1] == 4, p[2] > 7),
    ],
    ids=range(7),
)
def test_what_the_random_trees_leave_out(problem):
    assert check_after_random_moves(problem)


def test_one_kernel_serves_every_problem_and_cannot_allocate():
    pq.sample(pq.parse("involution(p)", 4), solver="walk")
    pq.optimize(pq.Problem(minimize=pq.cost(pq.permutation("p", 4), PRICES[:4, :4])), solver="walk")
    assert len(steps.run.signatures) == 1
    assert steps.run.targetoptions["_nrt"] is False
