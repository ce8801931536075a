"""`verify` and `audit` must be able to fail."""

import numpy as np
import pytest

import permqubo as pq
from permqubo.encodings.registry import ENCODINGS


@pytest.mark.parametrize("encoding", ENCODINGS)
def test_verify_proves_every_encoding(encoding):
    rule, count = ("cycles(p) == 1", 6) if encoding == "listing" else ("derangement(p)", 9)
    result = pq.verify(pq.build(pq.parse(rule, 4), encoding))
    assert (result.ok, result.solutions, result.counterexample) == (True, count, None)


@pytest.mark.parametrize("change", [-1, 1])
def test_verify_catches_one_changed_coefficient(change):
    qubo = pq.build(pq.parse("odd(p)", 4))
    ground = qubo.encode(pq.sample(qubo.problem, 300, seed=1))
    used = [(u, v) for u, v in qubo.bqm.quadratic if (ground[:, u] & ground[:, v]).any()]
    for index in range(0, 40, 4):
        bqm = qubo.bqm.copy()
        bqm.add_quadratic(*used[index], change)
        result = pq.verify(qubo, bqm=bqm)
        state = result.counterexample, range(qubo.num_variables)
        assert not result
        assert bqm.energy(state) != qubo.bqm.energy(state)


def test_verify_catches_a_wrong_multiplicity():
    qubo = pq.build(pq.parse([], 3), "waksman")
    qubo.multiplicity = 1
    assert "for that solution, not 1" in pq.verify(qubo).message


def test_verify_refuses_what_it_cannot_prove():
    with pytest.raises(pq.SizeLimit, match="treewidth"):
        pq.verify(pq.parse([], 16))


def test_audit_flags_the_annealer_on_the_papers_qubo():
    problem = pq.parse([], 4)
    options = {"num_sweeps": 300}
    samples = pq.sample(problem, 250, solver="sa", encoding="paper", seed=1, solver_options=options)
    report = pq.audit(problem, samples)
    assert (report.verdict, report.hit_rate) == ("rejected", samples.hit_rate)


@pytest.mark.parametrize(("text", "n"), [("p", 4), ("involution(p)", 30), ("r == p * q", 9)])
def test_audit_passes_exact(text, n):
    problem = pq.parse(text, n)
    for seed in range(5):
        report = pq.audit(problem, pq.sample(problem, 1_000, seed=seed))
        assert report.verdict == "not rejected"
        assert (report.total_variation is not None) == (n == 4)


@pytest.mark.parametrize("text", ["even(p)", "derangement(p)", "p[0] < 20"])
def test_audit_sees_bias_among_too_many_solutions_to_list(text):
    biased = pq.sample(pq.parse(text, 30), 1_000, seed=1)
    assert pq.audit(pq.parse([], 30), biased).verdict == "rejected"


def test_audit_counts_misses_and_says_when_it_cannot_tell():
    rows = np.array([[1, 0, 3, 2], [0, 1, 2, 3], [1, 1, 1, 1], [1, 2, 3, 0]])
    report = pq.audit(pq.parse("derangement(p)", 4), {"p": rows})
    assert (report.verdict, report.hits, report.hit_rate) == ("too few samples", 2, 0.5)


@pytest.mark.parametrize(
    "relation", ["q == p", "q == ~p", "q == p * (0 1 2 3 4 5 6 7)", "q == p * p * r", "even(p * q)"]
)
def test_audit_sees_how_permutations_relate(relation):
    related = pq.sample(pq.parse([relation, "r == identity"], 8), 2_000, seed=1)
    report = pq.audit(pq.parse(["p", "q"], 8), {name: related[name] for name in "pq"})
    assert report.verdict == "rejected"
