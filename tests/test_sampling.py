"""The circuit solver, annealers, CaDiCaL, the choice among them, and executors."""

import os
import signal
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import dimod.testing
import numpy as np
import pytest
from cases import Case
from dask.distributed import Client
from dwave.samplers import SimulatedAnnealingSampler
from oracle import assert_uniform, contains, fixed, inv, one, order, power, rows_of, solutions
from outside import lowest_states
from permuta import Perm

import permqubo as pq


def test_circuit_draws_are_uniform_over_solutions_of_different_shape():
    case = Case("p ** 4 == identity", lambda p: power(p, 4) == one(p))
    samples = pq.sample(case.problem(6), 20_000, solver="circuit", seed=1)
    assert (samples.guarantee, samples.energy.any()) == ("asymptotic", False)
    assert_uniform(samples, case.solutions(6))


def test_circuit_involutions_of_64_have_the_true_mean_of_fixed_points():
    samples = pq.sample(pq.parse("involution(p)", 64), 500, solver="circuit", seed=1)
    counts = (samples["p"] == range(64)).sum(axis=1)
    assert len(set(rows_of(samples))) == 500
    assert abs(counts.mean() - 7.54) < 3.5 * counts.std() / np.sqrt(500)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="needs Linux")
@pytest.mark.parametrize("solver", ["circuit", "sa", "sat", "exact"])
def test_a_seed_gives_the_same_samples_on_any_number_of_cores(solver):
    def draw(seed):
        return rows_of(pq.sample(pq.parse("order(p) == 2", 4), 300, solver=solver, seed=seed))

    cores, on_all = os.sched_getaffinity(0), draw(1)
    os.sched_setaffinity(0, [min(cores)])
    try:
        assert draw(1) == on_all != draw(2)
    finally:
        os.sched_setaffinity(0, cores)


@pytest.mark.parametrize("solver", ["circuit", "sat", "sa"])
def test_the_time_limit_means_gave_up(solver):
    problem = pq.parse(["order(p * q) == 7", "involution(p)", "order(q) == 3"], 60)
    with pytest.raises(pq.GaveUp, match=r"time limit of 0\.3 s"):
        pq.sample(problem, solver=solver, time_limit=0.3, seed=1)


@pytest.mark.parametrize(("solver", "sign"), [("circuit", "cooling"), ("sat", "CaDiCaL has")])
def test_ctrl_c_ends_a_search(solver, sign):
    program = f"""
import signal
import permqubo as pq
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job inherits "ignore"
problem = pq.parse(["order(p * q) == 7", "involution(p)", "order(q) == 3"], 60)
try:
    pq.sample(problem, solver="{solver}", time_limit=None, progress=print)
except KeyboardInterrupt:
    print("interrupted")
"""
    with subprocess.Popen([sys.executable, "-uc", program], stdout=-1, text=True) as process:
        next(line for line in process.stdout if sign in line)
        process.send_signal(signal.SIGINT)
        assert process.stdout.read().endswith("interrupted\n")


def test_the_circuit_solver_is_a_dimod_sampler():
    qubo = pq.build(pq.parse("order(p) == 3", 9), "splitter")
    sampler = pq.CircuitSampler(qubo)
    dimod.testing.assert_sampler_api(sampler)
    for bqm in (qubo.bqm, qubo.bqm.change_vartype("SPIN", inplace=False)):
        sampleset = sampler.sample(bqm, num_reads=10, seed=1)
        dimod.testing.assert_sampleset_energies(sampleset, bqm)
        assert sampleset.record.energy.tolist() == [0] * 10
    reads = sampler.sample_qubo(qubo.bqm.to_qubo()[0], num_reads=3)
    assert [order(p) for (p,) in rows_of(qubo.decode(reads))] == [3] * 3
    with pytest.raises(pq.BadInput, match="made for"):
        sampler.sample(dimod.BQM({0: 1}, {}, 0, "BINARY"))


@pytest.mark.parametrize("solver", ["sa", "tabu", SimulatedAnnealingSampler()])
def test_dimod_samplers_report_their_hit_rate(solver):
    samples = pq.sample(pq.parse("derangement(p)", 5), 10, solver=solver, seed=1)
    assert (samples.guarantee, len(samples)) == ("none", 10)
    assert 0 < samples.hit_rate <= 1
    assert not any(fixed(p) for (p,) in rows_of(samples))


def test_the_smooth_encoding_anneals_well_at_n_8():
    bqm = pq.build(pq.parse([], 8), "smooth").bqm
    settings = {"num_reads": 200, "num_sweeps": 1_000, "beta_range": (2, 6), "seed": 1}
    assert (SimulatedAnnealingSampler().sample(bqm, **settings).record.energy == 0).mean() >= 0.4


def test_sat_promises_nothing_without_a_full_list():
    samples = pq.sample(pq.parse("order(p) == 3", 16), 3, solver="sat", seed=1)
    assert samples.guarantee == "none"
    assert [order(p) for (p,) in rows_of(samples)] == [3] * 3


@pytest.mark.parametrize("solver", ["exact", "sat", "circuit", "sa"])
def test_samples_lift_to_ground_states(solver):
    problem = pq.parse("cycle_type(p) == [2, 1, 1]", 4)
    qubo = pq.build(problem)
    states = qubo.encode(pq.sample(problem, 5, solver=solver, seed=1))
    assert qubo.bqm.energies((states, range(qubo.num_variables))).tolist() == [0] * 5


def test_auto_says_why_it_fell_back_and_a_guarantee_forbids_that():
    problem = pq.parse(["p * p == q * q", "discordant(p, q)"], 16)
    samples = pq.sample(problem, 2, seed=1, time_limit=40)
    assert (samples.solver, samples.guarantee) == ("walk", "asymptotic")
    assert "passed over exact: " in samples.reason
    with pytest.raises(pq.GaveUp):
        pq.sample(problem, 2, guarantee="exact", time_limit=1)
    with pytest.raises(pq.BadInput, match="cannot give the guarantee"):
        pq.sample(problem, solver="circuit", guarantee="exact")


@pytest.mark.parametrize(
    ("n", "clash"),
    [
        (101, ("involution(p)", "derangement(p)")),
        (12, ("p[0] < q[0]", "q[0] < p[1]", "p[1] < p[0]")),
    ],
)
def test_an_impossible_problem_names_what_clashes(n, clash):
    with pytest.raises(pq.NoSolution) as caught:
        pq.sample(pq.parse(["p[5] != 2", *clash, "p[4] != 7"], n), seed=1, time_limit=20)
    assert caught.value.clash == clash


@pytest.mark.parametrize("solver", ["auto", "sat", "exact"])
def test_matching_agrees_with_permuta(solver):
    generator, outcomes = np.random.default_rng(0), set()
    for _ in range(40):
        text, pattern = (generator.permutation(generator.integers(1, top)) for top in (12, 7))
        found = pq.match(text, pattern, solver=solver, seed=1)
        occurrences = set(Perm(pattern.tolist()).occurrences_in(Perm(text.tolist())))
        assert found.positions in (occurrences or {None})
        outcomes.add(bool(found))
    assert outcomes == {True, False}


@pytest.mark.parametrize("encoding", ["compact", "paper"])
def test_with_two_constants_the_ground_states_are_the_occurrences(encoding):
    text, pattern = [2, 0, 3, 1], [0, 1]
    _, energies = lowest_states(pq.build(pq.Problem(pq.contains(text, pattern)), encoding), 8)
    assert energies.min() == 0
    assert (energies == 0).sum() == Perm(text).count_occurrences_of(Perm(pattern))


def test_text_and_pattern_may_both_be_unknown():
    problem = pq.parse("contains(p, q)", 4, sizes={"q": 3})
    expected = solutions(problem, lambda p, q: contains(p, q))
    assert set(rows_of(pq.sample(problem, 3_000, solver="circuit", seed=1))) == expected


def test_the_circuit_solver_finds_a_planted_pattern_of_10_in_100():
    generator = np.random.default_rng(1)
    text = generator.permutation(100)
    pattern = text[np.sort(generator.choice(100, 10, replace=False))]
    positions = pq.match(text, pattern, solver="circuit", seed=1).positions
    assert inv(text[list(positions)]) == inv(pattern)


def test_a_process_pool_gives_the_same_samples():
    problem = pq.parse("order(p) == 4", 6)
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        spread = pq.sample(problem, 600, solver="circuit", seed=1, executor=pool)
    assert rows_of(spread) == rows_of(pq.sample(problem, 600, solver="circuit", seed=1))


@pytest.fixture(scope="module")
def client():
    settings = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None}
    with Client(n_workers=2, threads_per_worker=1, **settings) as cluster:
        yield cluster


@pytest.mark.parametrize(
    ("solver", "n", "k"), [("exact", 2_000, 1_200), ("circuit", 8, 600), ("sa", 4, 300)]
)
def test_dask_gives_the_same_samples(client, solver, n, k):
    problem = pq.parse("involution(p)", n)
    spread = pq.sample(problem, k, solver=solver, seed=1, executor=client)
    assert (spread["p"] == pq.sample(problem, k, solver=solver, seed=1)["p"]).all()


def test_a_dask_worker_may_die(client, tmp_path):
    class DiesOnce(SimulatedAnnealingSampler):
        def sample(self, bqm, **settings):
            try:
                (tmp_path / "died").touch(exist_ok=False)
            except FileExistsError:
                return super().sample(bqm, **settings)
            os._exit(1)

    problem = pq.parse([], 3)
    settings = {"solver": DiesOnce(), "seed": 1, "max_calls": np.inf}
    spread = pq.sample(problem, 600, executor=client.get_executor(), **settings)
    assert (tmp_path / "died").exists()
    assert rows_of(spread) == rows_of(pq.sample(problem, 600, **settings))
