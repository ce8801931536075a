"""Rules about cycles in QUBOs: by products, by Foata's list, and in `listing`."""

import json
from contextlib import suppress
from functools import reduce
from itertools import cycle, permutations, product
from operator import xor

import numpy as np
import pytest
from oracle import assert_uniform, fixed, inv, mul, odd, order, power, rows_of, shape, solutions
from outside import TooWide, assert_ground_states_are, assert_solutions_encode
from pysat.formula import CNF
from pysat.solvers import Solver

import permqubo as pq
from permqubo.circuit.evaluation import Evaluation
from permqubo.circuit.netlist import Netlist
from permqubo.circuit.runs import RunLengths
from permqubo.circuit.wires import TRUE, Code, join
from permqubo.encodings import plans
from permqubo.qubo.qubo import lift

OTHER_ENCODINGS = ["splitter", "one-hot", "waksman", "paper", "smooth"]

RULES = {
    "order(p) == 1": lambda p: order(p) == 1,
    "order(p) == 4": lambda p: order(p) == 4,
    "order(p) == 6; p[0] != 1": lambda p: order(p) == 6 and p[0] != 1,
    "order(p ** 2) == 2": lambda p: order(mul(p, p)) == 2,
    "order(p * (0 1)) == 3": lambda p: order(mul(p, (1, 0, *range(2, len(p))))) == 3,
    "order(p) != 2": lambda p: order(p) != 2,
    "involution(p); odd(p)": lambda p: p == inv(p) and odd(p),
    "p ** 12 == identity; derangement(p)": lambda p: 12 % order(p) == 0 and not fixed(p),
    "p ** 4 == identity; fixed_points(p ** 2) == 1": (
        lambda p: 4 % order(p) == 0 and fixed(mul(p, p)) == 1
    ),
    "(p ** 5 == p) | (p[0] == 1)": lambda p: power(p, 5) == p or p[0] == 1,
    "cycles(p) == 2": lambda p: len(shape(p)) == 2,
    "cycles(p) % 3 == 1": lambda p: len(shape(p)) % 3 == 1,
    "cycles(p ** 2) > cycles(p)": lambda p: len(shape(mul(p, p))) > len(shape(p)),
    "cycles(p) == p[0] + odd(p)": lambda p: len(shape(p)) == p[0] + odd(p),
    "cycle_type(p) != $type": lambda p: shape(p) != [len(p) - 1, 1],
    "(cycle_type(p * p) == $type) | (order(p) == 2)": (
        lambda p: shape(mul(p, p)) == [len(p) - 1, 1] or order(p) == 2
    ),
    "(cycle_type(identity) == $type) | odd(p)": lambda p: len(p) == 2 or odd(p),
    "conjugate(p, q)": lambda p, q: shape(p) == shape(q),
    "conjugate(p, q); p[0] < q[0]": lambda p, q: shape(p) == shape(q) and p[0] < q[0],
    "conjugate(~p, q); cycles(q) == 1": lambda p, q: shape(p) == shape(q) == [len(p)],
    "~conjugate(p, p * q)": lambda p, q: shape(p) != shape(mul(p, q)),
    "q == p * p; order(q) == 2": lambda p, q: q == mul(p, p) and order(q) == 2,
}


def parsed(texts, n, **keywords):
    return pq.parse(texts.replace("$type", str([n - 1, 1])).split("; "), n, **keywords)


@pytest.fixture
def always_lists(monkeypatch):
    """At sizes that brute force reaches, products would often be chosen."""
    monkeypatch.setattr(plans, "is_smaller", lambda *sizes: True)


def zero_states(qubo, tmp_path):
    """Every model of the penalties' clauses, over all variables, found by CaDiCaL."""
    pq.export(qubo, tmp_path / "a.cnf")
    with Solver("cadical195", CNF(from_file=str(tmp_path / "a.cnf"))) as solver:
        models = [np.array(model) > 0 for model in solver.enum_models()]
    return pq.decode(tmp_path / "a.cnf", models) if models else []


@pytest.mark.parametrize(
    ("texts", "encoding"), [*product(RULES, ["compact"]), *zip(RULES, cycle(OTHER_ENCODINGS))]
)
def test_an_exact_solver_finds_the_solutions(texts, encoding, always_lists):
    proven = []
    for n in (2, 3, 4)[: 4 - RULES[texts].__code__.co_argcount]:
        problem = parsed(texts, n)
        qubo, expected = pq.build(problem, encoding), solutions(problem, RULES[texts])
        assert qubo.multiplicity == 1 or encoding in ("waksman", "paper")
        assert_solutions_encode(qubo, expected)
        with suppress(TooWide):
            assert_ground_states_are(qubo, expected)
            proven.append(n)
    assert proven


@pytest.mark.parametrize("texts", RULES)
def test_each_solution_has_one_model(texts, always_lists, tmp_path):
    problem = parsed(texts, {1: 6, 2: 4}[RULES[texts].__code__.co_argcount])
    models = zero_states(pq.build(problem), tmp_path)
    assert sorted(rows_of(models)) == sorted(solutions(problem, RULES[texts]))


@pytest.mark.parametrize("n", [1, 2, 7, 8, 9])
@pytest.mark.parametrize("longest", [1, 2, 3, 9])
def test_runs_are_measured(n, longest):
    net, lengths = Netlist(), np.arange(n + 1)
    starts = join(TRUE[None], net.add_input("starts", (n - 1, 1))[:, 0])
    runs = RunLengths(net, starts, (lengths > 0) & (lengths <= longest))
    histogram, has_even = runs.histogram(lengths > 0), runs.has_any(lengths % 2 == 0)
    halves = runs.total(lengths // 2, width=4)
    rows = np.array([*product((0, 1), repeat=n - 1)], int)
    found = Evaluation(net, {"starts": rows}, len(rows))
    true = np.array(
        [np.bincount(np.diff(np.flatnonzero([1, *row, 1])), minlength=n + 1) for row in rows]
    )
    fits = ~true[:, longest + 1 :].any(axis=1)
    assert (np.any([broken for _, broken in found.violations()], axis=0) != fits).all()
    assert (Code.BINARY.read(found.bits(histogram)) == true[:, 1:])[fits].all()
    assert (found.bits(has_even) == true[:, ::2].any(axis=1))[fits].all()
    assert (Code.BINARY.read(found.bits(halves)) == true @ (lengths // 2))[fits].all()


@pytest.mark.parametrize("encoding", ["compact", "splitter", "one-hot"])
def test_the_lowest_states_are_the_optima(encoding):
    qubo = pq.build(parsed("derangement(p)", 4, maximize="3 * cycles(p) + odd(p) - p[0]"), encoding)
    values = {p: p[0] - 3 * len(shape(p)) - odd(p) for p in permutations(range(4)) if not fixed(p)}
    assert qubo.decode(qubo.encode({"p": list(values)})).energy.tolist() == [*values.values()]
    assert pq.verify(qubo).solutions == [*values.values()].count(min(values.values()))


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
    qubo = pq.build(parsed("derangement(p); odd(p)", 256))
    decoded = qubo.decode(qubo.encode({"p": aes_sbox}))
    assert (decoded.energy.tolist(), decoded["p"].tolist()) == ([0], [aes_sbox])
    with pytest.raises(pq.BadInput, match=r"broken: even\(p\)$"):
        pq.build(parsed("derangement(p); even(p)", 256)).encode({"p": aes_sbox})


def test_the_aes_sbox_has_its_order_and_no_other(aes_sbox):
    true_order = order(aes_sbox)
    assert true_order == 277_182
    qubo = pq.build(parsed(f"order(p) == {true_order}", 256))
    state = qubo.encode({"p": aes_sbox})
    assert qubo.num_variables <= 160_000
    assert qubo.bqm.energy((state, range(len(state)))) == 0
    assert qubo.decode(state)["p"].tolist() == [aes_sbox]
    for other in (true_order // 3, true_order * 2):
        qubo = pq.build(parsed(f"order(p) == {other}", 256))
        with pytest.raises(pq.BadInput, match="broken: order"):
            qubo.encode({"p": aes_sbox})
        assert qubo.decode(lift(qubo, {"p": np.array([aes_sbox])}, 1)).energy[0] >= 1


@pytest.mark.parametrize("order", [2, 3, 60, 2_042_040])
def test_any_order_takes_about_one_network(order):
    assert pq.build(parsed(f"order(p) == {order}", 64)).num_variables <= 20_000
    assert pq.build(parsed(f"order(p) == {order}; p[0] != 1", 64)).num_variables <= 30_000


@pytest.mark.parametrize("encoding", ["compact", "listing"])
def test_the_map_file_says_how_to_get_p_from_its_cycles(encoding, tmp_path):
    problem = parsed("order(p) == 3; derangement(p)", 12)
    qubo, samples = pq.build(problem, encoding), pq.sample(problem, 5, seed=0)
    map_file = pq.export(qubo, tmp_path / "a.qubo")
    assert json.loads(map_file.read_text())["registers"]["p"]["code"].endswith("-cycles")
    assert rows_of(pq.decode(map_file, qubo.encode(samples))) == rows_of(samples)
    noise = np.random.default_rng(0).integers(2, size=(50, qubo.num_variables))
    assert not pq.decode(map_file, noise).valid.any()


def test_a_search_turns_to_the_list_where_products_are_too_large():
    problem = parsed("order(p) == 60", 12)
    samples = pq.sample(problem, 1, solver="sat", seed=0, max_terms=10_000, time_limit=None)
    assert [order(p) for (p,) in rows_of(samples)] == [60]


@pytest.mark.parametrize("texts", ["cycles(p) == p[0] + odd(p)", "conjugate(p, q); p[0] < q[0]"])
def test_the_circuit_solver_draws_uniformly_from_lists(texts):
    problem = parsed(texts, 4)
    samples = pq.sample(problem, 800, solver="circuit", seed=0, time_limit=None)
    assert samples.guarantee == "asymptotic"
    assert_uniform(samples, solutions(problem, RULES[texts]))


LISTED = {
    ("cycles(p) == 1; p[1] == 3; p[0] != 2", 5): (
        lambda p: shape(p) == [5] and p[1] == 3 and p[0] != 2
    ),
    ("involution(p); derangement(p); p[0] > 1", 4): lambda p: shape(p) == [2, 2] and p[0] > 1,
    ("order(p) == 3; p[3] == 3", 4): lambda p: shape(p) == [3, 1] and p[3] == 3,
    ("order(p) == 3; p[3] != 3; (~p)[0] == 1", 4): (
        lambda p: shape(p) == [3, 1] and p[3] != 3 and p[1] == 0
    ),
    ("cycle_type(p) == [2, 1, 1]; p[0] == 1; p[1] == 2", 4): lambda p: False,
    ("cycle_type(p) == [4]; (p ** 2)[0] != 1", 4): lambda p: shape(p) == [4] and p[p[0]] != 1,
    ("cycle_type(p) == [2, 1]; p[0] < p[1]", 3): lambda p: shape(p) == [2, 1] and p[0] < p[1],
    ("cycle_type(p) == [3]; q[0] == p[0]", 3): lambda p, q: shape(p) == [3] and q[0] == p[0],
}


@pytest.mark.parametrize(("texts", "n"), LISTED)
def test_listing_has_each_solution_as_often_as_it_says(texts, n):
    problem = parsed(texts, n)
    qubo, expected = pq.build(problem, "listing"), solutions(problem, LISTED[texts, n])
    assert_solutions_encode(qubo, expected)
    assert_ground_states_are(qubo, expected)


@pytest.mark.parametrize("lengths", [[5], [2, 2], [3, 1], [2, 1, 1]], ids=str)
def test_costs_in_listing_take_no_variable(lengths):
    n = sum(lengths)
    p, table = pq.permutation("p", n), np.random.default_rng(n).integers(-9, 9, (n, n))
    rules = pq.cycle_type(p) == lengths, p[1] != 2
    qubo = pq.build(pq.Problem(rules, minimize=pq.cost(p, table)), "listing")
    assert qubo.num_variables <= (n - (len(set(lengths)) == 1)) ** 2
    rows = np.array([p for p in permutations(range(n)) if shape(p) == lengths and p[1] != 2])
    costs = table[np.arange(n), rows].sum(axis=1)
    assert (qubo.decode(qubo.encode({"p": rows})).energy == costs).all()
    assert pq.verify(qubo).solutions == (costs == costs.min()).sum()


def test_a_tour_in_listing_is_the_usual_qubo():
    p, n = pq.permutation("p", 20), 20
    table = np.random.default_rng(0).random((n, n))
    qubo = pq.build(pq.Problem(pq.cycles(p) == 1, minimize=pq.cost(p, table)), "listing")
    assert (qubo.num_variables, qubo.multiplicity) == ((n - 1) ** 2, 1)
    assert qubo.num_terms <= (n - 1) ** 2 * (n - 2) + (n - 1) * (n - 2) ** 2


@pytest.mark.parametrize("texts", ["p", "order(p) == 2", "cycles(p) == 2", "odd(p); even(p)"])
def test_listing_needs_one_cycle_type(texts):
    with pytest.raises(pq.BadInput, match=r"fix the cycle type.*use one of compact"):
        pq.build(parsed(texts, 6), "listing")


def test_a_large_listing_is_refused():
    with pytest.raises(pq.SizeLimit, match="listing QUBO would have"):
        pq.build(parsed("order(p) == 3; derangement(p)", 3_000), "listing")


def test_auto_takes_listing_only_with_one_state_for_each_solution():
    assert pq.build(pq.parse("cycles(p) == 1", 6), "auto").multiplicity == 1
    triples = pq.parse("cycle_type(p) == [3, 3, 3]", 9)
    assert pq.build(triples, "listing").multiplicity > 1
    assert pq.build(triples, "auto").multiplicity == 1
