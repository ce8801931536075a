"""The verbs on the whole language: any objective, names and padding, and users' own checks."""

import pickle
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import numpy as np
import pytest
from scipy.stats import chisquare

import permqubo as pq
from permqubo.circuit import CustomConstraint
from permqubo.solvers import registry
from permqubo.solvers.batches import Drawer
from permqubo.solvers.budget import Budget, OutOfTime
from permqubo.solvers.protocol import Solver, Unsuited
from permqubo.solvers.registry import Turn
from permqubo.verbs import sampling

N = 5
FLOW, DISTANCE = np.random.default_rng(0).integers(0, 9, (2, N, N))
DURATION, DUE = np.array([3, 1, 4, 1, 5]), np.array([2, 7, 1, 8, 2])
OBJECTIVES = {
    "quadratic": lambda x, array: (FLOW * array(DISTANCE)[x][:, x]).sum(),
    "lateness": lambda x, array: (array(DURATION)[x].cumsum() - array(DUE)[x]).max(),
    "floats": lambda x, array: (abs(x[1:] - x[:-1]) * np.array([0.5, 0.25, 3, -1])).sum(),
    "a truth value": lambda x, array: x[0] < x[3],
}


@pytest.mark.parametrize("objective", OBJECTIVES)
@pytest.mark.parametrize(("sense", "pick"), [("minimize", min), ("maximize", max)])
@pytest.mark.parametrize("solver", ["auto", "exact", "sat", "walk"])
def test_any_number_is_an_objective(objective, sense, pick, solver):
    p, number = pq.permutation("p", N), OBJECTIVES[objective]
    problem = pq.Problem((p[0] != 2) | (p[1] < p[2]), **{sense: number(p[:], pq.array)})
    rows = [np.array(row) for row in permutations(range(N)) if row[0] != 2 or row[1] < row[2]]
    best = pq.optimize(problem, solver=solver, seed=1)
    assert best.cost == number(best["p"], np.array) == pick(number(row, np.array) for row in rows)
    assert pick(best.bound, best.cost) == best.bound
    assert best.proven or solver == "walk"


def assignments(workers, tasks):
    job = pq.permutation("job", list(workers), list(tasks))
    options = [*tasks, *[None] * (len(workers) - len(tasks))]
    every = {row for row in permutations(options, len(workers)) if row[0] != tasks[0]}
    return job, pq.Problem(job[workers[0]] != tasks[0]), every


@pytest.mark.parametrize(("workers", "tasks"), [("ABCDE", "xy"), ("AB", "vwxyz")])
@pytest.mark.parametrize("solver", ["exact", "sat", "walk", "circuit"])
def test_padding_is_not_counted_drawn_or_shown(workers, tasks, solver):
    _, problem, every = assignments(workers, tasks)
    samples = pq.sample(problem, 40 * len(every), solver=solver, seed=1)
    seen = Counter(tuple(each.values()) for each in samples.named("job"))
    assert (set(seen), samples["job"].shape[1]) == (every, len(workers))
    assert chisquare(list(seen.values())).pvalue > 1e-4
    assert pq.count(problem) == len(every)
    report = pq.audit(problem, samples)
    assert report.verdict == "not rejected"
    assert f"all {len(every)} solutions" in report.message


def test_audit_takes_long_lists_that_differ_in_length():
    job = pq.permutation("job", [f"w{i}" for i in range(6)], [f"t{i}" for i in range(20)])
    free, bound = pq.Problem(job), pq.Problem(job["w0"] != "t0", job["w1"] != "t1")
    assert pq.audit(free, pq.sample(free, 2_000, seed=1)).verdict == "not rejected"
    report = pq.audit(free, pq.sample(bound, 2_000, seed=1))
    assert report.verdict == "rejected"
    assert "the worst being job[w" in report.message


def test_the_optimum_has_names_and_leaves_workers_over():
    job = pq.permutation("job", ["Ada", "Bo", "Cy", "Di"], ["cook", "drive"])
    problem = pq.Problem(maximize=pq.cost(job, [[1, 2], [9, 8], [7, 1], [0, 3]]))
    best = pq.optimize(problem)
    assert best.named("job") == {"Ada": None, "Bo": "drive", "Cy": "cook", "Di": None}
    assert (best.cost, best.proven, best["job"].tolist()) == (15, True, [-1, 1, 0, -1])
    assert pq.verify(problem).solutions == 1


class Rises(CustomConstraint):
    def check(self, p, *, times):
        return (np.diff(p) > 0).sum(axis=1) == times


def test_a_constraint_with_only_a_check_needs_no_circuit():
    p = pq.permutation("p", 5)
    problem = pq.Problem(Rises(p, times=1))
    samples = pq.sample(problem, 300, seed=1)
    assert (pq.count(problem), samples.guarantee) == (26, "exact")
    assert pq.audit(problem, samples).verdict == "not rejected"
    assert pq.optimize(pq.Problem(Rises(p, times=4), maximize=p[0])).cost == 0
    with pytest.raises(pq.NoSolution) as caught:
        pq.sample(pq.Problem(p[1] != 3, Rises(p, times=4), p[0] == 1))
    assert caught.value.clash == ("Rises(p, times=4)", "p[0] == 1")
    for needs_one in (pq.verify, pq.compare, lambda each: pq.sample(each, solver="sat")):
        with pytest.raises(pq.BadInput, match="Rises has only a check"):
            needs_one(problem)


def test_a_wire_that_disagrees_with_its_check_proves_nothing():
    class Careless(Rises):
        def wire(self, circuit, p, *, times):
            pass

    p = pq.permutation("p", 3)
    with pytest.raises(pq.BadInput, match="its wire accepts what its check refuses"):
        pq.optimize(pq.Problem(Careless(p, times=9), minimize=p[0]), solver="sat")


def test_auto_names_the_check_that_no_solver_could_meet():
    with pytest.raises(pq.GaveUp) as caught:
        pq.count(pq.Problem(Rises(pq.permutation("p", 40), times=3)))
    assert "\n" not in str(caught.value)
    assert "only a check" in caught.value.passed_over[-1]


def test_no_qubo_is_needed_to_draw_or_optimize():
    p = pq.permutation("p", 12)
    queens = [pq.all_different(p[:] + sign * np.arange(12)) for sign in (1, -1)]
    assert pq.sample(pq.Problem(queens), 3, max_terms=0, seed=1).valid.all()
    assert pq.optimize(pq.Problem(queens, maximize=p[0]), max_terms=0, seed=1).cost == 11


@pytest.mark.parametrize(
    ("texts", "n"),
    [
        (["discordant(a, b, c, d, e, f, g, h)"], 8),
        (["all_different(p[:] + range(20))", "all_different(p[:] - range(20))"], 20),
    ],
)
def test_count_foresees_that_there_are_too_many(texts, n):
    with pytest.raises(pq.GaveUp) as caught:
        pq.count(pq.parse(texts, n))
    assert "probe shows too many" in caught.value.passed_over[-1]


@pytest.mark.parametrize(("solver", "k"), [("exact", 300_000), ("sat", 300_000), ("exact", 0)])
def test_a_stream_has_the_rows_of_sample(solver, k):
    problem = pq.parse("p ** 2 == (0 1)(2 3)", 8)
    parts = [each["p"] for each in sampling.stream(problem, k, solver=solver, seed=1)]
    assert (len(parts) > 1) == (k > 0)
    assert np.array_equal(np.vstack(parts), pq.sample(problem, k, solver=solver, seed=1)["p"])


def test_a_stream_has_no_limit_but_time():
    problem = pq.parse([], 10)
    with pytest.raises(pq.SizeLimit):
        pq.sample(problem, 10**15)
    with pytest.raises(pq.GaveUp, match=r"0\.2 s ran out"):
        sum(map(len, sampling.stream(problem, 10**15, time_limit=0.2)))


class Stub(Solver):
    def __init__(self, name, outcome):
        self.name, self.outcome = name, outcome

    def draw(self, job, count, budget):
        if isinstance(self.outcome, Exception):
            raise self.outcome
        return Drawer.holding({"p": np.array([[1, 0]] * (count - 1) + [self.outcome])}, "made up")


@pytest.mark.parametrize(
    ("trouble", "solver"),
    [(pq.GaveUp("it stalls"), "last"), (Unsuited("it stalls"), "spare")],
)
def test_a_solver_is_one_class_and_one_registration(monkeypatch, trouble, solver):
    first, spare, last = Stub("first", trouble), Stub("spare", [1, 0]), Stub("last", [1, 0])
    monkeypatch.setattr(registry, "AUTO", [Turn(first), Turn(spare, 1, "first"), Turn(last)])
    samples = pq.sample(pq.parse("odd(p)", 2))
    assert (samples.solver, samples.reason) == (solver, "made up\npassed over first: it stalls")


def test_draws_that_are_out_of_luck_leave_time_for_another_solver(monkeypatch):
    def forever(count, seed, budget):
        while True:
            budget.check()

    unlucky = Stub("unlucky", None)
    unlucky.draw = lambda *given: Drawer("exact", "by rejection", forever, by_luck=True)
    monkeypatch.setattr(registry, "AUTO", [Turn(unlucky, 1e-4), Turn(Stub("last", [1, 0]))])
    reason = pq.sample(pq.parse("odd(p)", 2), time_limit=100).reason
    assert reason.endswith("passed over unlucky: its share of 0.01 s ran out")


@pytest.mark.parametrize("row", [[0, 1], [1, 1]])
def test_a_wrong_row_never_reaches_the_user(monkeypatch, row):
    monkeypatch.setattr(registry, "AUTO", [Turn(Stub("exact", row))])
    with pytest.raises(RuntimeError, match="breaks"):
        pq.sample(pq.parse("odd(p)", 2), 100_000)


def test_a_queued_job_keeps_its_deadline():
    queued = pickle.dumps(Budget.start(0.02))
    time.sleep(0.03)
    with pytest.raises(OutOfTime):
        pickle.loads(queued).check()


def test_a_share_of_the_time_can_be_extended_to_the_whole():
    share = Budget.start(1_000).part(1e-12)
    with pytest.raises(OutOfTime, match="its share"):
        share.check()
    share.extend()
    assert share.remaining > 900


@pytest.mark.parametrize(
    "settings",
    [
        {"executor": 4},
        {"executor": ThreadPoolExecutor},
        {"solver_options": 3},
        {"max_terms": "x"},
        {"progress": 3},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(pq.BadInput):
        pq.sample(pq.parse([], 3), **settings)


def test_an_executor_that_is_shut_down_is_named():
    executor = ThreadPoolExecutor(1)
    executor.shutdown()
    with pytest.raises(pq.GaveUp, match="the executor takes no jobs"):
        pq.sample(pq.parse("odd(p)", 5), solver="exact", executor=executor)
