"""The paper's counts, and each correction beside the literal reading that it replaces."""

from collections import Counter
from itertools import permutations, product
from math import floor, log2

import dimod
import numpy as np
import pytest
from dwave.samplers import SimulatedAnnealingSampler
from oracle import all_states, inv, mul, one, order, power, rows_of
from outside import proven_count

import permqubo as pq
from permqubo.circuit import Circuit, Network
from permqubo.circuit.gadgets import product_penalty
from permqubo.circuit.paper import equal_penalty, greater_penalty, greater_polynomial
from permqubo.circuit.penalties import Coefficients
from permqubo.circuit.polynomial import Polynomial
from permqubo.circuit.quadratization import Quadratization


def values(polynomial, states):
    return sum(w * states[:, sorted(m)].prod(axis=1) for m, w in polynomial.terms.items())


def variables_of(wire, k, count=2):
    circuit = Circuit("paper")
    wire(circuit, circuit.words("x", count, k))
    return pq.build(circuit).num_variables


@pytest.mark.parametrize("k", [1, 2, 5, 16])
class TestAuxiliaries:
    def test_swap(self, k):
        total = variables_of(lambda c, x: c.swap(*x, c.bits("c", 1)[0]), k)
        assert total - (4 * k + 1) == 2 * k

    @pytest.mark.parametrize("gate", ["gt", "gte", "lt", "lte"])
    def test_order_gates(self, k, gate):
        assert variables_of(lambda c, x: getattr(c, gate)(*x), k) - (2 * k + 1) == 3 * k + 1

    @pytest.mark.parametrize("gate", ["eq", "neq"])
    def test_equality_gates(self, k, gate):
        assert variables_of(lambda c, x: getattr(c, gate)(*x), k) - (2 * k + 1) == 2 * k

    def test_compare_exchange(self, k):
        assert variables_of(lambda c, x: c.compare_exchange(*x), k) - (4 * k + 1) == 5 * k + 1

    @pytest.mark.parametrize("name", ["merge-exchange", "bitonic", "odd-even-transposition"])
    def test_network(self, k, name):
        n, m = 6, Network.named(name, 6).gate_count
        total = variables_of(lambda c, x: c.sort(x, network=name), k, n)
        assert total - (2 * n * k + m) == m * (7 * k + 1) - n * k


@pytest.mark.parametrize(("n", "variables"), [(4, 80), (8, 437), (16, 1_890), (64, 23_892)])
def test_a_permutation_has_the_stated_size(n, variables):
    m, k = Network.named("merge-exchange", n).gate_count, int(log2(n))
    assert pq.build(pq.parse([], n), "paper").num_variables == variables == m * (7 * k + 2)


def test_interactions_grow_with_the_logarithm():
    for k in (3, 5, 7):
        assert max(pq.build(pq.parse([], 2**k), "paper").bqm.degrees().values()) <= 9 * k + 2


@pytest.mark.parametrize(("rule", "sign"), [("absorb", -1), ("substitute", 1)])
def test_the_quadratization_rules_keep_every_value(rule, sign):
    a, b, c = Polynomial.variables(3)
    cubic = 2 * sign * a * b * c + a
    quadratization = Quadratization(cubic, 3)
    getattr(quadratization, rule)(frozenset([0, 1, 2] if rule == "absorb" else [0, 1]))
    lowered = values(quadratization.polynomial, all_states(4)).reshape(2, 8)
    assert quadratization.polynomial.degree == 2
    assert (lowered.min(axis=0) == values(cubic, all_states(3))).all()
    assert (lowered[0] != lowered[1]).all()


def test_correction_bits_per_entry():
    literal_bits = floor(log2(4 + 1))
    assert 2**literal_bits - 1 < 4  # the points 1 … 4 do not fit
    assert proven_count(pq.build(pq.parse([], 4), "paper")) == 24


def test_correction_slack_bits():
    t = floor(log2(2 + 1))
    literal = [(1 + 1 - (slack - slack % 2)) ** 2 for slack in range(2**t)]
    assert min(literal) > 0
    circuit = Circuit("paper")
    circuit.require_even(circuit.bits("x", 2))
    qubo = pq.build(circuit)
    assert qubo.decode(qubo.encode({"x": [1, 1]})).energy == 0


def test_correction_differing_bit():
    x = j = np.array([0, 1])
    assert (x + j - j * x).sum() >= 1  # equal words pass the threshold
    qubo = pq.build(pq.parse("p[0] != 2", 3), "paper")
    assert proven_count(qubo) == 4


def test_correction_equality():
    k = 2
    wires = Polynomial.variables(3 * k + 1)
    x, y, marks = wires[:k], wires[k : 2 * k], wires[2 * k :]
    ties = (marks[i] * (x[j] - y[j]) ** 2 for i in range(k) for j in range(i, k))
    literal = (Polynomial.total(marks) - 1) ** 2 + Polynomial.total(ties)

    def zeros(energies, states):
        return Counter(tuple(state[: 2 * k + 1]) for state in states[energies == 0].tolist())

    right = {(*a, *b, int(a == b)): 1 for a, b in product(product((0, 1), repeat=k), repeat=2)}
    found = zeros(values(literal, all_states(3 * k + 1)), all_states(3 * k + 1))
    assert found[0, 0, 0, 0, 0]
    assert found[1, 0, 0, 0, 0] == 2
    states = all_states(4 * k + 1)
    assert zeros(equal_penalty(k).terms.evaluate(states), states) == right


def test_correction_quadratization_weight():
    k = 16
    pairs = [(i, k + i) for i in range(k)] + [(2 * k, 2 * k + 2 + i) for i in range(k)]
    literal, wires = greater_polynomial(k), Polynomial.variables(5 * k + 2)
    for index, (a, b) in enumerate(pairs, start=3 * k + 2):
        pair = frozenset([a, b])
        renamed = ((m - pair | {index} if pair < m else m, w) for m, w in literal.terms.items())
        literal = Polynomial(renamed) + 3 * product_penalty(wires[a], wires[b], wires[index])
    lowest = []
    for terms in (Coefficients.of(literal, len(wires)), greater_penalty(k, False).terms):
        quadratic = (*terms.pairs.T, terms.weights)
        bqm = dimod.BQM.from_numpy_vectors(terms.linear, quadratic, terms.offset, "BINARY")
        lowest.append(SimulatedAnnealingSampler().sample(bqm, num_reads=200, seed=1).first.energy)
    assert lowest[0] < 0 == lowest[1]


@pytest.mark.parametrize("encoding", ["paper", "one-hot"])
def test_correction_order_of_a_product(encoding):
    a, b = (1, 0, 2), (0, 2, 1)
    literal = tuple(np.argmax(np.eye(3)[list(b)] @ np.eye(3)[list(a)], axis=1))
    qubo = pq.build(pq.parse("r == p * q", 3), encoding)
    assert qubo.decode(qubo.encode({"p": a, "q": b, "r": mul(a, b)})).energy == 0
    with pytest.raises(pq.BadInput, match="not a solution"):
        qubo.encode({"p": a, "q": b, "r": literal})


def test_correction_conjugates_are_not_uniform():
    group = list(permutations(range(3)))
    states = Counter((a, mul(mul(inv(s), a), s)) for a, s in product(group, repeat=2))
    assert set(states.values()) == {2, 3, 6}
    assert pq.build(pq.parse("conjugate(p, q)", 3), "paper").multiplicity is None
    fixed = pq.build(pq.parse("conjugate(p, (0 1))", 3), "paper")
    assert fixed.multiplicity == 2
    assert pq.verify(fixed)


def test_correction_order_two():
    def literal(p, r):
        return power(p, r) == one(p) and all(power(p, i) != one(p) for i in range(2, r))

    assert literal((0, 1, 2), 2)
    qubo = pq.build(pq.parse("order(p) == 2", 3), "paper")
    assert proven_count(qubo) == sum(order(p) == 2 for p in permutations(range(3)))


def test_correction_powers_grow_with_the_exponent():
    def growth(encoding):
        small, large = (pq.build(pq.parse(f"q == p ** {r}", 20), encoding) for r in (8, 64))
        return large.num_variables / small.num_variables

    assert growth("paper") > 5 > 2.5 > growth("compact")


def test_correction_one_square_is_a_clique():
    problem, m = pq.parse("odd(p)", 32), Network.named("merge-exchange", 32).gate_count
    degrees = {row.encoding: row.max_degree for row in pq.compare(problem)}
    assert degrees["paper"] > m > 4 * degrees["compact"]


def test_correction_matrix_penalty():
    qubo, states = pq.build(pq.parse([], 3), "one-hot"), all_states(9)
    matrices = states.reshape(-1, 3, 3)
    expected = sum(((matrices.sum(axis=axis) - 1) ** 2).sum(axis=1) for axis in (1, 2))
    samples = qubo.decode(states)
    assert (samples.energy == expected).all()
    assert len(set(rows_of(qubo.decode(states[expected == 0])))) == 6
