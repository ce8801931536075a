"""`permqubo.circuit`, in both families: the QUBO's ground states against plain Python."""

import operator
from itertools import permutations, product

import numpy as np
import pytest
from oracle import assert_uniform
from outside import lowest_states, proven_count

import permqubo as pq
from permqubo.circuit import Circuit, CustomConstraint, Network


@pytest.fixture(params=["compact", "paper"])
def circuit(request):
    return Circuit(request.param)


def ground_states(circuit, *names):
    qubo = pq.build(circuit)
    states, energies = lowest_states(qubo, 64)
    assert energies.min() >= 0
    samples = qubo.decode(states[energies == 0])
    assert samples.valid.all()
    assert pq.count(circuit) == len(samples)
    return sorted(tuple(np.hstack([row[name] for name in names]).tolist()) for row in samples)


@pytest.mark.parametrize("gate", ["and_", "or_", "xor"])
def test_logic(circuit, gate):
    a, b = circuit.bits("x", 2)
    circuit.output("z", getattr(circuit, gate)(a, ~b)[..., None])
    meaning = getattr(operator, gate)
    expected = [(a, b, meaning(a, 1 - b)) for a, b in product((0, 1), repeat=2)]
    assert ground_states(circuit, "x", "z") == expected


def test_addition_and_subtraction(circuit):
    (x,), (y,) = circuit.words("x", 1, width=3), circuit.words("y", 1, width=2)
    circuit.output("sum", circuit.add(x, y))
    circuit.output("difference", circuit.subtract(x, y))
    expected = [(x, y, x + y, (x - y) % 8) for x, y in product(range(8), range(4))]
    assert ground_states(circuit, "x", "y", "sum", "difference") == expected


@pytest.mark.parametrize("table", [[7], [3, 0, 9], [5, 1, 1, 0, 2, 6, 4, 4], list(range(20))])
def test_lookup_in_numbers_keeps_the_index_inside(circuit, table):
    circuit.output("value", circuit.lookup(table, circuit.words("index", 1, width=3)))
    assert ground_states(circuit, "index", "value") == list(enumerate(table[:8]))


def test_lookup_in_words(circuit):
    table, index = circuit.words("table", 3, width=1), circuit.words("index", 1, width=2)
    circuit.output("value", circuit.lookup(table, index))
    expected = [(*row, at, row[at]) for row in product((0, 1), repeat=3) for at in range(3)]
    assert ground_states(circuit, "table", "index", "value") == expected


@pytest.mark.parametrize("table", [[], [-1, 2], [0.5], "ab", [[1], [1, 2]], [[1, 2]], None])
def test_lookup_refuses_what_is_no_table(table):
    circuit = Circuit()
    with pytest.raises(pq.BadInput, match=r"a table is|expected wires"):
        circuit.lookup(table, circuit.words("index", 1, width=2))


@pytest.mark.parametrize("width", [1, 3])
@pytest.mark.parametrize(
    ("gate", "name"),
    {"gt": "gt", "gte": "ge", "lt": "lt", "lte": "le", "eq": "eq", "neq": "ne"}.items(),
)
def test_comparisons(circuit, gate, name, width):
    circuit.output("c", getattr(circuit, gate)(*circuit.words("x", 2, width))[..., None])
    expected = [
        (x, y, getattr(operator, name)(x, y)) for x, y in product(range(2**width), repeat=2)
    ]
    assert ground_states(circuit, "x", "c") == expected


def test_swap(circuit):
    circuit.output("y", np.stack(circuit.swap(*circuit.words("x", 2, 2), circuit.bits("c", 1)[0])))
    rows = product(range(4), range(4), (0, 1))
    expected = [(a, b, c, *((b, a) if c else (a, b))) for a, b, c in rows]
    assert ground_states(circuit, "x", "c", "y") == expected


def test_compare_exchange(circuit):
    low, high, swapped = circuit.compare_exchange(*circuit.words("x", 2, 3))
    circuit.output("y", np.stack([low, high]))
    circuit.output("c", swapped[..., None])
    expected = [(a, b, min(a, b), max(a, b), a > b) for a, b in product(range(8), repeat=2)]
    assert ground_states(circuit, "x", "y", "c") == expected


@pytest.mark.parametrize("n", [1, 2, 3, 4, 6])
@pytest.mark.parametrize(
    ("method", "arguments", "meaning"),
    [
        ("require_weight", [2], lambda total: total == 2),
        *(("require_at_least", [k], lambda total, k=k: total >= k) for k in (0, 1, 3)),
        ("require_even", [], lambda total: total % 2 == 0),
        ("require_odd", [], lambda total: total % 2 == 1),
    ],
)
def test_counting(circuit, n, method, arguments, meaning):
    getattr(circuit, method)(circuit.bits("x", n), *arguments)
    expected = [row for row in product((0, 1), repeat=n) if meaning(sum(row))]
    assert ground_states(circuit, "x") == expected


def test_weight(circuit):
    circuit.output("w", circuit.weight(circuit.bits("x", 5)))
    assert ground_states(circuit, "x", "w") == [(*x, sum(x)) for x in product((0, 1), repeat=5)]


@pytest.mark.parametrize(
    "polynomial",
    [
        lambda a, b, c, d: 1 - a * b * c * d,
        lambda a, b, c, d: a * b * c + a * b * d + 5 * b * c * d,
        lambda a, b, c, d: (a * b * c - d + a * d) ** 2,
    ],
)
def test_a_users_polynomial(circuit, polynomial):
    circuit.require_zero(polynomial, *circuit.bits("x", 4))
    expected = [row for row in product((0, 1), repeat=4) if not polynomial(*row)]
    assert ground_states(circuit, "x") == expected


@pytest.mark.parametrize(
    "network", ["merge-exchange", "bitonic", "odd-even-transposition", [(0, 2), (0, 1), (1, 2)]]
)
def test_sorting_with_ties(circuit, network):
    circuit.output("y", circuit.sort(circuit.words("x", 3, 2), network=network).keys)
    expected = [(*x, *sorted(x)) for x in product(range(4), repeat=3)]
    assert ground_states(circuit, "x", "y") == expected


def test_a_stable_sort_keeps_the_order_of_tied_payloads(circuit):
    labels = circuit.constant(range(3), 2)
    circuit.output("y", circuit.sort(circuit.words("x", 3, 1), labels, stable=True).payload)
    expected = [(*x, *sorted(range(3), key=x.__getitem__)) for x in product((0, 1), repeat=3)]
    assert ground_states(circuit, "x", "y") == expected


def test_composite_keys_sort_by_their_first_part_first(circuit):
    major, minor = circuit.words("a", 2, 1), circuit.words("b", 2, 2)
    circuit.output("y", circuit.sort(circuit.composite(major, minor), minor).payload)
    expected = [
        (*a, *b, *(each for _, each in sorted(zip(a, b, strict=True))))
        for a, b in product(product(range(2), repeat=2), product(range(4), repeat=2))
    ]
    assert ground_states(circuit, "a", "b", "y") == expected


def test_shared_controls_force_the_same_relative_order(circuit):
    model = circuit.sort(circuit.constant([1, 2, 0], 2))
    circuit.sort(circuit.permutation("x", 3), controls=model.controls)
    assert ground_states(circuit, "x") == [(1, 2, 0)]


def test_routing_backward_gives_ranks(circuit):
    ordered = circuit.sort(circuit.words("x", 3, 1), stable=True)
    circuit.output("rank", circuit.route(ordered, circuit.constant(range(3), 2), backward=True))
    ranks = [(*x, *np.argsort(np.argsort(x, stable=True))) for x in product((0, 1), repeat=3)]
    assert ground_states(circuit, "x", "rank") == ranks


@pytest.mark.parametrize("solver", ["auto", "circuit", "sat"])
def test_a_circuit_samples_uniformly(circuit, solver):
    x = circuit.words("x", 3, 2)
    circuit.require_equal(circuit.sort(x).keys[1], circuit.constant(1, 2))
    expected = {(row,) for row in product(range(4), repeat=3) if sorted(row)[1] == 1}
    assert_uniform(pq.sample(circuit, 1_000, solver=solver, seed=1), expected)


def test_a_users_network_is_checked_where_that_is_feasible():
    with pytest.raises(pq.BadInput, match=r"leave \[., ., .\] unsorted"):
        Network.from_pairs([(0, 1), (1, 2)], 3)
    assert Network.from_pairs([(0, 1), (1, 2), (0, 1)], 3).checked
    assert not Network.from_pairs([(0, 1)], 40).checked


class Descents(CustomConstraint):
    def check(self, p, *, count):
        return (p[:, :-1] > p[:, 1:]).sum(axis=1) == count

    def wire(self, circuit, p, *, count):
        circuit.require_weight(circuit.gt(p[:-1], p[1:]), count)


def one_descent(n):
    rows = permutations(range(n))
    expected = {(row,) for row in rows if sum(map(operator.gt, row, row[1:])) == 1}
    return pq.Problem(Descents(pq.permutation("p", n), count=1)), expected


@pytest.mark.parametrize("encoding", ["compact", "splitter", "waksman", "paper", "one-hot"])
def test_a_custom_constraint_builds_like_any_other(encoding):
    problem, expected = one_descent(3)
    qubo = pq.build(problem, encoding)
    assert proven_count(qubo) == len(expected)
    with pytest.raises(pq.BadInput, match=r"broken: Descents\(p, count=1\)"):
        qubo.encode({"p": [0, 1, 2]})


@pytest.mark.parametrize("solver", ["exact", "circuit", "sat"])
def test_a_custom_constraint_solves_like_any_other(solver):
    problem, expected = one_descent(5)
    assert_uniform(pq.sample(problem, 1_000, solver=solver, seed=1), expected)


def test_a_wire_that_disagrees_with_its_check_is_reported():
    class Careless(Descents):
        def wire(self, circuit, p, *, count):
            pass

    problem = pq.Problem(Careless(pq.permutation("p", 3), count=1))
    assert not pq.verify(problem)
    with pytest.raises(pq.BadInput, match="its wire accepts what its check refuses"):
        pq.sample(problem, 50, solver="circuit", seed=1)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda c, x: c.gt(x[0], 3), "use circuit.constant"),
        (lambda c, x: c.gt(x, x[:2]), "sizes differ"),
        (lambda c, x: c.constant(9, 3), "from 0 to 7"),
        (lambda c, x: c.bits("x", 1), "already has"),
        (lambda c, x: c.sort(x, network="bitonik"), "did you mean 'bitonic'"),
        (lambda c, x: c.require_zero(lambda a, b: a - b, *x[0]), "negative at"),
    ],
)
def test_bad_use_names_its_cause(circuit, mistake, message):
    with pytest.raises(pq.BadInput, match=message):
        mistake(circuit, circuit.words("x", 3, 2))
