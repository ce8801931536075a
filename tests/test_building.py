"""Sizes, limits, and what a built QUBO offers."""

import os
import subprocess
import sys
import tracemalloc

import dimod
import numpy as np
import pytest
from sympy.combinatorics import Permutation

import permqubo as pq
from permqubo.encodings.registry import ENCODINGS, estimate, supporting


@pytest.mark.parametrize(
    ("encoding", "text", "n", "variables", "terms"),
    [
        ("compact", "p", 8, 180, 620),
        ("compact", "p", 16, 850, 3_200),
        ("compact", "p", 64, 11_600, 47_000),
        ("compact", "p", 256, 112_000, 470_000),
        ("compact", "odd(p)", 64, 13_000, 54_000),
        ("splitter", "p", 64, 5_200, 33_000),
        ("splitter", "p", 256, 54_000, 320_000),
        ("splitter", "p", 500, 241_000, 990_000),
        ("waksman", "p", 48, 48**2 - 1, 17_000),
        ("waksman", "p", 100, 7_000, 50_000),
        ("waksman", "odd(p)", 64, 4_200, 18_400),
        ("one-hot", "p", 16, 256, 3_840),
        ("one-hot", "involution(p)", 16, 16 * 17 // 2, 1_920),
        ("one-hot", "p[0] == 3", 16, 15**2, 3_150),
        ("one-hot", "derangement(p)", 16, 16 * 15, 3_360),
        ("dual-matrix", "p", 16, 480, 1_348),
    ],
)
def test_sizes_stay_within(encoding, text, n, variables, terms):
    qubo = pq.build(pq.parse(text, n), encoding)
    assert (qubo.num_variables, qubo.num_terms) == qubo.bqm.shape
    assert qubo.num_variables <= variables
    assert qubo.num_terms <= terms


@pytest.mark.parametrize("encoding", ["compact", "splitter", "waksman", "paper", "one-hot"])
def test_products_agree_with_sympy(encoding):
    p, q, r = (pq.permutation(name, 7) for name in "pqr")
    qubo = pq.build(pq.Problem(r == p * ~q * p**3), encoding)
    generator = np.random.default_rng(0)
    for _ in range(10):
        a, b = (Permutation(generator.permutation(7).tolist()) for _ in range(2))
        state = qubo.encode({"p": a, "q": b, "r": a * ~b * a**3})
        assert qubo.bqm.energy((state, range(len(state)))) == 0
        assert qubo.decode(state)["r"][0].tolist() == (a * ~b * a**3).array_form


def test_the_same_problem_gives_the_same_qubo_in_any_process():
    program = (
        "import hashlib, permqubo as pq\n"
        "problem = pq.parse(['order(a * ~b) == 6', 'conjugate(b, c)', 'discordant(a, b, c)'], 6)\n"
        "for name in 'compact', 'splitter', 'waksman', 'paper', 'one-hot':\n"
        "    print(hashlib.sha256(pq.build(problem, name).bqm.to_file().read()).hexdigest())"
    )
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", program], env=os.environ | {"PYTHONHASHSEED": seed}
        )
        for seed in "12"
    )
    assert first == second
    assert len(first.split()) == 5


@pytest.mark.parametrize(
    ("text", "multiplicity"),
    [
        ("conjugate(p, (0 1)(2 3))", 1),
        ("cycle_type(p) == [2, 2, 1]", 1),
        ("conjugate(p, q)", 1),
        ("contains(p, [1, 0])", 1),
        ("avoids(p, [1, 2, 0])", 1),
        ("contains([1, 0, 2, 4, 3, 5], p)", None),
    ],
)
def test_multiplicity(text, multiplicity):
    assert pq.build(pq.parse(text, 5)).multiplicity == multiplicity


def test_decoding_names_what_each_row_breaks():
    qubo = pq.build(pq.parse(["derangement(p)", "p[0] != 1"], 3), "domain-wall")
    rows = np.zeros((1, qubo.num_variables), int)
    assert "p is not a permutation" in qubo.decode(rows).broken[0]
    qubo = pq.build(pq.parse(["derangement(p)", "odd(p)"], 4))
    good = qubo.encode({"p": [1, 2, 3, 0]})
    bad = good.copy()
    bad[:8] = pq.build(pq.parse([], 4)).encode({"p": [1, 0, 3, 2]})[:8]
    assert qubo.decode([good, bad]).broken == [[], ["odd(p)"]]


def test_a_sampleset_may_be_shuffled_aggregated_and_in_spins():
    qubo, row = pq.build(pq.parse([], 130)), np.arange(130)[::-1]
    state, labels = qubo.encode({"p": row}), range(qubo.num_variables)[::-1]
    sampleset = dimod.SampleSet.from_samples(
        ([2 * state[::-1] - 1], labels), "SPIN", 0, num_occurrences=[3], sort_labels=False
    )
    assert qubo.decode(sampleset)["p"].tolist() == [row.tolist()] * 3


def test_every_variable_has_an_origin():
    qubo = pq.build(pq.parse("odd(p)", 8))
    origins = [qubo.origin(variable) for variable in range(qubo.num_variables)]
    assert origins[4] == "p: bit 1 of entry 1"
    assert {origin.split(":")[0] for origin in origins} == {"p", "network of p", "odd(p)"}


def test_an_origin_uses_the_names():
    qubo = pq.build(pq.Problem(pq.permutation("job", ["Ada", "Bo"], ["a", "b", "c"])), "one-hot")
    assert qubo.origin(5) == "job: bit 2 of entry 'Bo'"


def test_no_two_variables_share_an_origin():
    problem = pq.parse(["odd(p) or p[p[0]] < 3", "one_of(p[1], [0, 2, 5])", "q == ~p"], 8)
    for encoding in ("compact", "splitter", "waksman", "paper", "one-hot"):
        qubo = pq.build(problem, encoding)
        assert len({qubo.origin(each) for each in range(qubo.num_variables)}) == qubo.num_variables


def test_the_sparse_matrix_and_its_offset_give_the_energies():
    qubo = pq.build(pq.Problem(maximize=pq.descents(pq.permutation("p", 5)) + 7))
    matrix, offset = qubo.to_sparse()
    bits = np.random.default_rng(0).integers(2, size=(20, qubo.num_variables))
    expected = qubo.bqm.energies((bits, range(qubo.num_variables)))
    assert [row @ matrix @ row + offset for row in bits] == expected.tolist()
    assert f"{qubo.num_variables}</td>" in qubo._repr_html_()


def test_a_hundred_thousand_points_are_counted_in_little_memory():
    problem = pq.parse("derangement(p)", 100_000)
    tracemalloc.start()
    size = estimate(problem, "dual-matrix", np.inf)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert size.variables == 2 * 100_000 * 99_999
    assert peak < 1 << 28


@pytest.mark.parametrize("encoding", [*supporting(pq.parse([], 16)), "auto"])
def test_a_qubo_over_the_limit_is_refused(encoding):
    with pytest.raises(pq.SizeLimit, match="over the limit of 20,000,000; raise it"):
        pq.build(pq.parse([], 1_000_000), encoding)
    with pytest.raises(pq.SizeLimit, match="over the limit of 100;"):
        pq.build(pq.parse([], 16), encoding, max_terms=100)


@pytest.mark.parametrize(
    ("text", "count"),
    [(f"p ** {10**500} == identity", 80), (f"order(p) == {2**521 - 1}", 0)],
    ids=["exponent", "order"],
)
def test_huge_numbers_end(text, count):
    problem = pq.parse(text, 5)
    assert pq.count(problem) == count
    assert pq.build(problem).num_variables < 1_000


@pytest.mark.parametrize(("text", "n"), [("p", 8), ("odd(p)", 12), ("order(p) == 6", 9)])
def test_auto_takes_the_uniform_encoding_with_the_fewest_variables(text, n):
    problem = pq.parse(text, n)
    fewest = min(row.variables for row in pq.compare(problem) if row.multiplicity is not None)
    qubo = pq.build(problem, "auto")
    assert (qubo.num_variables, qubo.multiplicity) == (fewest, 1)


def test_compare_measures_what_dimod_sees():
    problem = pq.parse("odd(p)", 6)
    rows = pq.compare(problem)
    assert [row.encoding for row in rows] == list(ENCODINGS)[:6]
    for row in rows:
        bqm = pq.build(problem, row.encoding).bqm
        weights = [*bqm.linear.values(), *bqm.quadratic.values()]
        assert (row.variables, row.terms) == bqm.shape
        assert row.max_degree == max(bqm.degrees().values())
        assert row.coefficients == (min(weights), max(weights))


def test_compare_counts_what_is_too_big_to_build():
    row = next(row for row in pq.compare(pq.parse([], 2_000)) if row.encoding == "one-hot")
    assert (row.built, row.variables, row.terms) == (False, 2_000**2, 2_000**2 * 1_999)


def test_compare_anneals_and_embeds_on_request():
    row = pq.compare(pq.parse([], 3), reads=20, embed=True)[0]
    assert row.hit_rate > 0.5
    for qubits, chain in (row.pegasus, row.zephyr):
        assert row.variables + chain - 1 <= qubits <= row.variables * chain
