"""Other people's dimod samplers: their seeds, what they are asked for, and how they fail.

Every sampler here runs in this process. None is a cloud client.
"""

from concurrent.futures import Future, ThreadPoolExecutor

import dimod
import numpy as np
import openjij
import pytest
from dwave.samplers import SimulatedAnnealingSampler, SteepestDescentSolver
from dwave.system import EmbeddingComposite
from dwave.system.testing import MockDWaveSampler
from oracle import rows_of

import permqubo as pq
from permqubo.solvers.annealers import abilities, calls
from permqubo.solvers.protocol import Job

DERANGEMENT = pq.parse("derangement(p)", 4)
p = pq.permutation("p", 4)
COSTS = [[0, 2, 9, 5], [1, 0, 6, 4], [15, 7, 0, 8], [6, 3, 12, 0]]
TOUR = pq.Problem(pq.cycle_type(p) == [4], minimize=pq.cost(p, COSTS))
LOOSE_TOUR = pq.Problem(pq.cycle_type(p) == [4], minimize=pq.cost(p, [*COSTS[:3], [6, 3, 9, 0]]))
"""Its bound is below its optimum of 21, so no proof ends the search."""


class Remote(dimod.Sampler):
    """Keeps the settings of each call. Its first `misses` calls return nothing but zeros."""

    properties, parameters = None, None

    def __init__(self, misses=0, takes=("num_reads",), **properties):
        self.parameters, self.properties = {name: [] for name in takes}, properties
        self.misses, self.jobs, self.models = misses, [], []

    def sample(self, bqm, **settings):
        assert settings.keys() <= self.parameters.keys()
        self.jobs.append(settings)
        self.models.append(bqm)
        reads = settings.get("num_reads", 1)
        if len(self.jobs) <= self.misses:
            zeros = np.zeros((reads, bqm.num_variables), np.int8)
            return dimod.SampleSet.from_samples_bqm((zeros, list(bqm.variables)), bqm)
        annealer = SimulatedAnnealingSampler()
        return annealer.sample(bqm, num_reads=reads, num_sweeps=200, seed=len(self.jobs))

    @property
    def reads(self):
        return [job["num_reads"] for job in self.jobs]


# Seeds


@pytest.mark.parametrize("sampler", [openjij.SASampler(), "sa", "tabu"])
def test_a_seed_among_the_options_repeats_the_run_but_not_each_call(sampler):
    def rows(seed):
        options = {"seed": seed, "num_reads": 1}
        return rows_of(pq.sample(pq.parse([], 7), 20, solver=sampler, solver_options=options))

    assert len(set(rows(5))) >= 15
    assert rows(5) == rows(5) != rows(6)


def test_batches_differ_under_a_seed_among_the_options():
    options = {"seed": 1, "num_sweeps": 50}
    drawn = rows_of(pq.sample(pq.parse([], 6), 512, solver="sa", solver_options=options))
    assert len(set(drawn)) > 320  # two equal batches would have at most 256


def test_optimize_gives_each_call_its_own_seed():
    sampler = Remote(takes=("num_reads", "seed"), misses=3)
    pq.optimize(TOUR, solver=sampler, solver_options={"seed": 7}, max_calls=6)
    assert len({job["seed"] for job in sampler.jobs}) == len(sampler.jobs) > 3


def test_openjij_gets_the_seed_and_the_reads():
    jobs = []

    class Watched(openjij.SASampler):
        def sample(self, bqm, **settings):
            jobs.append(settings)
            return super().sample(bqm, **settings)

    problem = pq.parse([], 8)
    assert len(set(rows_of(pq.sample(problem, 50, solver=Watched(), seed=1)))) >= 48
    assert [job["num_reads"] >= 50 for job in jobs] == [True]
    first, again, other = (
        rows_of(pq.sample(problem, 5, solver=openjij.SASampler(), seed=seed)) for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize("max_calls", [None, 20])
def test_the_reads_of_openjij_s_quantum_annealer_are_no_copies(max_calls):
    def rows():
        settings = {"seed": 1, "max_calls": max_calls, "solver_options": {"num_sweeps": 100}}
        return rows_of(pq.sample(pq.parse([], 6), 20, solver=openjij.SQASampler(), **settings))

    assert len(set(rows())) >= 10
    assert max_calls or rows() == rows()


# Calls


def test_a_qubo_without_variables_that_breaks_a_rule_has_no_solution():
    rules = pq.parse(["cycles(p) == 1", "p[0] == 1", "p[1] == 0"], 6)
    costs = pq.cost(pq.permutation("p", 6), np.eye(6, k=1))
    with pytest.raises(pq.NoSolution):
        pq.sample(rules, solver="sa", time_limit=5)
    with pytest.raises(pq.NoSolution):
        pq.optimize(pq.Problem(rules, minimize=costs), solver="sa", time_limit=5)


def test_match_gives_a_sampler_the_network_that_anneals_best(monkeypatch):
    asked, source = [], Job.source
    monkeypatch.setattr(Job, "source", lambda job, name: asked.append(name) or source(job, name))
    assert pq.match([0, 2, 1, 3], [1, 0], solver="sa", seed=1).positions == (1, 2)
    assert set(asked) == {"smooth"}


def test_which_samplers_are_known_to_be_local():
    annealer, qpu = SimulatedAnnealingSampler(), MockDWaveSampler()

    class Derived(SimulatedAnnealingSampler):
        pass

    local = [annealer, openjij.SQASampler(), dimod.ExactSolver(), dimod.TrackingComposite(annealer)]
    unknown = [qpu, EmbeddingComposite(qpu), dimod.TrackingComposite(Remote()), Derived()]
    assert all(map(abilities.is_local, local))
    assert not any(map(abilities.is_local, unknown))


def test_a_qpu_gets_few_jobs_with_many_reads():
    qpu = dimod.TrackingComposite(MockDWaveSampler())
    samples = pq.sample(DERANGEMENT, 30, solver=EmbeddingComposite(qpu), seed=1)
    assert len(qpu.inputs) <= 20
    assert min(job["num_reads"] for job in qpu.inputs) >= 100
    reads = sum(job["num_reads"] for job in qpu.inputs)
    assert f"to EmbeddingComposite with {reads:,} reads" in samples.reason


def test_the_reads_grow_after_a_miss_up_to_what_the_sampler_takes():
    sampler = Remote(misses=99, num_reads_range=[1, 5_000])
    with pytest.raises(pq.GaveUp, match=r"20 calls to Remote with 87,100 reads.*max_calls"):
        pq.sample(DERANGEMENT, solver=sampler, time_limit=None)
    assert sampler.reads == [100, 400, 1_600, *[5_000] * 17]


def test_the_reads_fit_in_the_time_that_a_qpu_allows():
    limits = {"num_reads_range": [1, 10_000], "problem_run_duration_range": [0, 1e6]}
    qpu = Remote(default_annealing_time=20, **limits)
    for options in ({"annealing_time": 2_000}, {"anneal_schedule": [(0, 0), (2_000, 1)]}):
        assert 400 < abilities.most_reads(qpu, options) < 500
    assert abilities.most_reads(qpu, {}) > 3_000


def test_the_users_reads_are_never_raised():
    sampler = Remote(misses=3)
    samples = pq.sample(DERANGEMENT, solver=sampler, solver_options={"num_reads": 9})
    assert sampler.reads == [9] * 4
    assert "4 calls to Remote with 36 reads" in samples.reason


@pytest.mark.parametrize("verb", [pq.sample, pq.optimize])
@pytest.mark.parametrize(("max_calls", "expected"), [(None, 20), (3, 3), (23, 23)])
def test_the_limit_on_calls(verb, max_calls, expected):
    hybrid = Remote(misses=99, takes=())
    with pytest.raises(pq.GaveUp, match=f"{expected} calls to Remote"):
        verb(TOUR if verb is pq.optimize else DERANGEMENT, solver=hybrid, max_calls=max_calls)
    assert len(hybrid.jobs) == expected


def test_match_keeps_to_the_limit():
    sampler = Remote(misses=99)
    with pytest.raises(pq.GaveUp, match="2 calls to Remote"):
        pq.match([3, 1, 5, 2, 4, 0, 6], [2, 3, 1], solver=sampler, max_calls=2)
    assert len(sampler.jobs) == 2


def test_the_limit_is_for_all_batches_together():
    sampler = Remote(misses=99)
    with ThreadPoolExecutor(2) as executor, pytest.raises(pq.GaveUp):
        pq.sample(DERANGEMENT, 3_000, solver=sampler, executor=executor, max_calls=4)
    assert len(sampler.jobs) == 4


def test_calls_that_cannot_be_enough_are_not_made():
    hybrid, qpu = Remote(takes=()), Remote()
    for sampler, options in ((hybrid, {}), (qpu, {"num_reads": 2})):
        with pytest.raises(pq.GaveUp, match="20 calls cannot be enough"):
            pq.sample(DERANGEMENT, 50, solver=sampler, solver_options=options)
    assert (len(hybrid.jobs), len(qpu.jobs)) == (1, 0)


def test_a_local_sampler_has_a_limit_only_on_request(command):
    options = {"num_reads": 1}
    assert len(pq.sample(DERANGEMENT, 30, solver=SteepestDescentSolver(), solver_options=options))
    outcome = command(
        "sample", "-n", 20, "--solver=sa", "--encoding=paper", "--sweeps=1", "--max-calls=2"
    )
    assert outcome.status > 1
    assert "2 calls" in outcome.err


def test_optimize_keeps_the_best_when_the_calls_are_spent():
    best = pq.optimize(LOOSE_TOUR, solver=Remote(), max_calls=2)
    assert best.cost == 21
    assert "2 calls to Remote" in best.reason


@pytest.mark.parametrize("is_local", [False, True])
def test_hardware_is_never_sent_a_coupler_that_the_qubo_lacks(is_local):
    q = pq.permutation("q", 6)
    places = np.array([0, 1, 3, 50, 52, 55])  # two clusters, so that no bound ends the search
    costs = abs(places - places[:, None])
    problem = pq.Problem(pq.cycles(q) == 1, minimize=pq.cost(q, costs))
    built = pq.build(problem, "annealing").bqm
    sampler = dimod.TrackingComposite(SimulatedAnnealingSampler() if is_local else Remote())
    graph = list(built.variables), list(built.quadratic)
    solver = dimod.StructureComposite(sampler, *graph) if is_local else sampler
    pq.optimize(problem, solver=solver, max_calls=4, seed=1)
    couplers = set(map(frozenset, built.quadratic))
    assert len(sampler.inputs) == 4
    assert all(set(map(frozenset, job["bqm"].quadratic)) <= couplers for job in sampler.inputs)


def test_a_given_penalty_weight_is_kept():
    sampler = Remote(misses=2)
    pq.optimize(TOUR, solver=sampler, encoding="one-hot", penalty_weight=50, max_calls=4)
    assert all(
        model == pq.build(TOUR, "one-hot", penalty_weight=50).bqm for model in sampler.models
    )


def test_a_long_anneal_goes_on_from_call_to_call(monkeypatch):
    jobs, sample = [], SimulatedAnnealingSampler.sample

    def watched(self, bqm, **settings):
        jobs.append((settings, sample(self, bqm, **settings)))
        return jobs[-1][1]

    monkeypatch.setattr(SimulatedAnnealingSampler, "sample", watched)
    monkeypatch.setattr(calls, "_UPDATES_PER_CALL", 1)
    pq.sample(DERANGEMENT, solver="sa", seed=1)
    stages = [settings for settings, _ in jobs[:10]]
    assert sum(stage["num_sweeps"] for stage in stages) == 1_000
    for (before, reads), after in zip(jobs, stages[1:], strict=False):
        assert before["beta_range"][1] == after["beta_range"][0]
        assert (after["initial_states"][0] == reads.record.sample).all()


# Options and errors


@pytest.mark.parametrize(
    "options",
    [
        {"num_sweeps_per_beta": 7},
        {"beta_schedule_type": "linear"},
        {"beta_schedule_type": "custom", "beta_schedule": np.linspace(1, 9, 60)},
        {"beta_range": (1, 9), "num_reads": None, "seed": None},
    ],
)
def test_the_users_schedule_is_not_contradicted(options):
    assert len(pq.sample(DERANGEMENT, 2, solver="sa", solver_options=options, seed=1)) == 2


@pytest.mark.parametrize("verb", [pq.sample, pq.optimize])
@pytest.mark.parametrize(
    "options",
    [
        {"num_sweeps": 0},
        {"num_sweeps": None},
        {"num_sweeps": "many"},
        {"num_sweeps_per_beta": 0},
        {"num_reads": 0},
        {"seed": -1},
        {"beta_range": 3},
    ],
)
def test_bad_options_are_named(verb, options):
    with pytest.raises(pq.BadInput, match=f"{next(iter(options))}|refused the job"):
        verb(TOUR if verb is pq.optimize else DERANGEMENT, solver="sa", solver_options=options)


class Lazy(Remote):
    """After `good` calls, its SampleSets fail when they are first read."""

    def __init__(self, error, good=0):
        super().__init__()
        self.error, self.good = error, good

    def sample(self, bqm, **settings):
        if len(self.jobs) < self.good:
            return super().sample(bqm, **settings)
        future = Future()
        future.set_exception(self.error)
        return dimod.SampleSet.from_future(future)


@pytest.mark.parametrize(
    ("error", "wrapped"),
    [(ValueError("too large"), pq.BadInput), (ConnectionError("offline"), pq.GaveUp)],
)
def test_the_errors_of_a_lazy_sampleset_are_wrapped(error, wrapped):
    for verb, problem in ((pq.sample, DERANGEMENT), (pq.optimize, TOUR)):
        with pytest.raises(wrapped, match=f"Lazy .*: {error}") as caught:
            verb(problem, solver=Lazy(error))
        assert caught.value.__cause__ is error


@pytest.mark.parametrize("error", [ValueError("no embedding"), ConnectionError("offline")])
def test_optimize_keeps_what_was_paid_for_when_a_later_call_fails(error):
    best = pq.optimize(LOOSE_TOUR, solver=Lazy(error, good=4))
    assert best.cost == 21
    assert str(error) in best.reason


def test_a_circuit_sampler_gets_the_qubo_that_it_was_made_for():
    sampler = pq.CircuitSampler(pq.build(DERANGEMENT))
    assert len(pq.sample(DERANGEMENT, 2, solver=sampler, seed=1)) == 2
