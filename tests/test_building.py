"""Sizes, limits, and what a built QUBO offers."""

import subprocess
import sys
from functools import reduce
from operator import xor

import dimod
import numpy as np
import pytest
from oracle import shape
from sympy.combinatorics import Permutation

import permqubo as pq
from permqubo.encodings.registry import ENCODINGS


@pytest.mark.parametrize(
    ("encoding", "text", "n", "variables", "terms"),
    [
        ("compact", "p", 8, 180, 620),
        ("compact", "p", 16, 850, 3_200),
        ("compact", "p", 64, 11_600, 47_000),
        ("compact", "p", 256, 112_000, 470_000),
        ("compact", "odd(p)", 64, 13_000, 54_000),
        ("splitter", "p", 64, 9_700, 39_000),
        ("splitter", "p", 256, 256**2, 353_000),
        ("splitter", "p", 500, 241_000, 990_000),
        ("waksman", "p", 64, 64**2, 17_300),
        ("waksman", "p", 100, 9_000, 36_000),
        ("waksman", "p", 256, 32_500, 131_000),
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


@pytest.fixture(scope="module")
def aes_sbox():
    """Inversion in GF(256), then an affine map."""
    powers = [1]
    while len(powers) < 255:  # of x + 1, which generates the field
        last = powers[-1]
        powers.append(last ^ last << 1 ^ 0x11B * (last >> 7))
    inverses = [0] + [powers[-powers.index(x)] for x in range(1, 256)]
    return [reduce(xor, [b * 257 >> 8 - turn & 255 for turn in range(5)], 0x63) for b in inverses]


def test_the_aes_sbox_is_an_odd_derangement(aes_sbox):
    assert aes_sbox[:2] == [0x63, 0x7C]
    assert shape(aes_sbox) == [87, 81, 59, 27, 2]
    qubo = pq.build(pq.parse(["derangement(p)", "odd(p)"], 256))
    state = qubo.encode({"p": aes_sbox})
    assert qubo.bqm.energy((state, range(len(state)))) == 0
    assert qubo.decode([state])["p"].tolist() == [aes_sbox]
    with pytest.raises(pq.BadInput, match=r"broken: even\(p\)$"):
        pq.build(pq.parse(["derangement(p)", "even(p)"], 256)).encode({"p": aes_sbox})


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
        subprocess.check_output([sys.executable, "-c", program], env={"PYTHONHASHSEED": seed})
        for seed in "12"
    )
    assert first == second
    assert len(first.split()) == 5


@pytest.mark.parametrize(
    ("text", "multiplicity"),
    [
        ("conjugate(p, (0 1)(2 3))", 1),
        ("cycle_type(p) == [2, 2, 1]", 1),
        ("conjugate(p, q)", None),
        ("contains(p, [1, 0])", None),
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


@pytest.mark.parametrize("encoding", [*ENCODINGS, "auto"])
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
