"""What expressions mean, against NumPy on the same permutations."""

import pickle
from collections import Counter
from itertools import combinations, permutations

import numpy as np
import pandas as pd
import pytest
import scipy
from oracle import contains, fixed, shape

import permqubo as pq
from permqubo.analysis.conjuncts import conjuncts
from permqubo.analysis.locality import local
from permqubo.analysis.sums import summands
from permqubo.formats import nodes
from permqubo.formats.syntax import Syntax
from permqubo.language.custom import CustomConstraint

N = 4
p, q = pq.permutation("p", N), pq.permutation("q", N)
i = np.arange(N)
GENERATOR = np.random.default_rng(0)
D, F = GENERATOR.integers(-5, 9, (2, N, N))
CUBE = GENERATOR.integers(0, N, (N, 3, N))
ROWS = np.array(list(permutations(range(N))))
VALUES = {"p": ROWS, "q": GENERATOR.permutation(ROWS)}


class Plain:
    """The functions of the language, on plain arrays."""

    array, stack, roll, where = map(staticmethod, (np.array, np.stack, np.roll, np.where))

    @staticmethod
    def implies(a, b):
        return ~a | b

    @staticmethod
    def all_different(x, axis=-1):
        return np.apply_along_axis(lambda line: len(set(line)) == len(line), axis, x)

    @staticmethod
    def frequencies(x, size, axis=-1):
        return np.apply_along_axis(lambda line: [sum(line == v) for v in range(size)], axis, x)

    @staticmethod
    def one_of(x, values):
        return np.isin(x, values)


# `m` is the module, and x and y are the entries of p and q.
EXPRESSIONS = """
x + i
3 - x * y
-x + (+y)
abs(x - i) <= 1
i > x
(x - 2) // 2
(x - 2) % 3
(x - 2) // -2 + x % -3
x % (i + 1)
(x ^ y) & 2 | i
(x - y) ** 2
x @ D
D @ x
x @ i
D @ m.stack([x, y]).T
x @ (D / 4)
((x < y) ^ (x == 1)) | ~(y >= 2) & (x != y)
(x < y) == (y < 2)
(x < 2) * 3 + (y > 1)
x[-1] + y[1:3]
x[::-1]
x[3:0:-2]
x[[0, -1, 2]]
x[i % 2 == 0]
x[:, None] - y
x[None, ..., None]
x[y]
x[y[0]]
x[y[1:]]
x[x[x]]
(x + 1)[y] - 1
x[1:][y[0] % 3]
m.array(D)[x]
m.array(D)[x[0]]
m.array(D)[:, x]
m.array(D)[x[:-1], x[1:]]
m.array(D)[x][:, x]
m.array(D)[x][y][:, y]
m.array(D)[i, x]
m.array(D)[x[:, None], y]
m.array(D)[..., x[0]]
m.array(CUBE)[x, :, y]
m.array(CUBE)[x[0], 1:, [0, 1]]
m.array(CUBE)[:, 1, x]
x[m.array(CUBE)[x, 0, y]]
m.array(np.arange(2 * N))[x + i]
m.array(np.arange(N) * 3)[(x + i)[0]]
(F * m.array(D)[x])[:, y]
(F * m.array(D)[x][:, x]).sum()
((F > 3) * abs(x[:, None] - x)).sum()
(0.5 * m.array(D / 8)[i, x]).sum() - 7
m.stack([x, y, i])
m.stack([x, y], axis=1).reshape(2, -1).T
m.stack([x, y])[y[0] % 2, x]
m.stack([x + 1, y + 1])[1]
m.stack([x[0], y[1], 2])
m.stack([x < 2, y])[0] + 1
m.roll(x, 1) - x
m.roll(m.stack([x, y]), -1, 1)
m.where(x < y, x, 7)
m.where(x, 1, y)
m.implies(x < 2, y == 1)
m.stack([x, y]).sum(0)
m.stack([x, y]).min(axis=-1)
m.array(D)[x].max(0, keepdims=True)
m.array(CUBE)[x].sum((0, 2))
(x > y).any() | (x[:0] > 0).all()
m.array(D)[x].cumsum(0)
(x * y).cumsum().sum() + (x @ D)[1]
m.array(D)[x].cumsum()
m.all_different(x + i)
m.all_different(m.stack([x, y]), axis=0)
m.all_different(m.stack([x, y, i]), axis=0)
m.frequencies(x[i ^ i[1:, None]] ^ x, N)
m.frequencies(m.array(D)[x], 3, axis=0)
m.one_of(x, [0, 3])
m.one_of(x + y, [1, 2, 9])
np.abs(x - y) + np.sum(x[1:])
np.maximum(x - i, 0) + np.minimum(x, y)
np.minimum(x, y)[0] + np.maximum(x[0], 2)
np.square(np.diff(m.stack([x, y]))).flatten()
np.diff(x < 2)
np.diff(abs(x < 2))
np.diff(1 * (x < 2))
~np.diff(m.stack([x, y]) > i, 2)
np.logical_or(x, np.logical_not(y))
np.concatenate([x[2:], [7], y])
np.concatenate([m.stack([x, y]), D[:2]], axis=1)
(x != y).sum() == 0
(x != y).sum() >= N
(x + y).max() < 5
2 <= (x + y).min()
~((x == y).any() | (x[0] == 1))
""".strip().splitlines()
each_expression = pytest.mark.parametrize("text", EXPRESSIONS)


def built(text):
    return eval(text, globals() | {"m": pq, "x": p[:], "y": q[:]})


def expected(text):
    pairs = zip(*VALUES.values(), strict=True)
    return np.array([eval(text, globals() | {"m": Plain, "x": x, "y": y}) for x, y in pairs])


@each_expression
def test_an_expression_means_what_numpy_means(text):
    expression, values = built(text), expected(text)
    assert expression.shape == values.shape[1:]
    assert (expression.evaluate(VALUES) == values).all()
    assert (expression.node.low <= values).all()
    assert (values <= expression.node.high).all()


@each_expression
@pytest.mark.parametrize("base", [0, 1])
def test_its_text_reads_back_in_either_base(text, base):
    expression = built(text) + 0
    parsed = Syntax.of(N, base).number(expression.text(base))
    assert (parsed.evaluate(VALUES) == expected(text)).all()
    again = Syntax.of(N, 1 - base).number((parsed + 0).text(1 - base))
    assert (again.evaluate(VALUES) == expected(text)).all()


@each_expression
def test_it_survives_storing_and_pickling(text):
    expression = built(text)
    assert nodes.restored(nodes.stored([expression.node])[0])[-1] == expression.node
    assert (pickle.loads(pickle.dumps(expression)).evaluate(VALUES) == expected(text)).all()


@each_expression
def test_the_analysis_keeps_its_meaning(text):
    node, values = built(text).node, expected(text).reshape(len(ROWS), -1)
    constant, arrays = summands(built(text).sum().node)
    totals = sum(array.evaluate(VALUES).reshape(len(ROWS), -1).sum(axis=1) for array in arrays)
    assert (constant + totals == values.sum(axis=1)).all()
    if values.dtype == bool:
        holds = [each.evaluate(VALUES).reshape(len(ROWS), -1).all(1) for each in conjuncts(node)]
        assert (np.all(holds, axis=0) == values.all(axis=1)).all()
    if found := local(node):
        entries = np.hstack([each.evaluate(VALUES) for each in found.permutations])
        first, second = entries[:, found.reads].transpose(2, 0, 1)
        elements = np.arange(node.size)
        assert (found.table(elements, 2)[elements, first, second] == values).all()


def test_statistics_agree_with_their_definitions():
    rows = ROWS.tolist()
    for statistic, definition in [
        (pq.fixed_points(p), fixed),
        (pq.descents(p), lambda row: sum(row[k] > row[k + 1] for k in range(N - 1))),
        (pq.inversions(p), lambda row: sum(a > b for a, b in combinations(row, 2))),
        (pq.cycles(p), lambda row: len(shape(row))),
        (pq.avoids(p, [1, 2, 0]), lambda row: not contains(row, (1, 2, 0))),
    ]:
        assert statistic.evaluate(VALUES).tolist() == list(map(definition, rows))


@pytest.mark.parametrize("base", [0, 1])
def test_sbox_statistics_agree_with_their_definitions(base):
    present = [int(digit, 16) for digit in "C56B90AD3EF84712"]
    boxes = [present, list(range(16)), *(GENERATOR.permutation(16).tolist() for _ in range(3))]
    inputs, syntax, values = range(16), Syntax.of(16, base), {"s": np.array(boxes)}

    def uniformity(s):
        return max(Counter((a, s[x] ^ s[x ^ a]) for a in inputs[1:] for x in inputs).values())

    def distance(s, a, b):
        differing = sum(((s[x] & b) ^ (x & a)).bit_count() % 2 for x in inputs)
        return min(differing, 16 - differing)

    least = [min(distance(s, a, b) for a in inputs for b in inputs[1:]) for s in boxes]
    assert (uniformity(present), least[0]) == (4, 4)
    assert syntax.number("nonlinearity(s)").evaluate(values).tolist() == least
    found = syntax.number("differential_uniformity(s)").evaluate(values)
    assert found.tolist() == list(map(uniformity, boxes))


def test_long_python_sums_stay_shallow():
    terms = [abs(p[k % N] - q[k % 3]) * k for k in range(600)]
    total, chain = sum(terms), terms[0]
    for term in terms[1:300]:
        chain = chain - term
    plain = [abs(VALUES["p"][:, k % N] - VALUES["q"][:, k % 3]) * k for k in range(600)]
    assert (total.evaluate(VALUES) == sum(plain)).all()
    assert (chain.evaluate(VALUES) == -sum(plain[:300])).all()
    assert pickle.loads(pickle.dumps(total)).key == total.key


def test_categories_compare_by_their_strings():
    kinds, others = np.array(["b", "a", "b", "c"]), np.array(["z", "b", "c", "c"])
    kind = pq.array(kinds)[p]
    for expression, values in [
        (kind[:-1] != kind[1:], kinds[ROWS][:, :-1] != kinds[ROWS][:, 1:]),
        (kind == "b", kinds[ROWS] == "b"),
        (others != kind, others != kinds[ROWS]),
        (kind == pq.array(others)[q], kinds[ROWS] == others[VALUES["q"]]),
        (pq.one_of(kind, ["a", "c"]), kinds[ROWS] != "b"),
        (pq.where(p[:] < 2, kind, "c") == "c", ROWS >= 2),
    ]:
        assert (expression.evaluate(VALUES) == values).all()


@pytest.mark.parametrize(
    ("text", "base", "constraint"),
    [
        ("p[0] == 2 or not involution(p)", 0, (p[0] == 2) | ~pq.involution(p)),
        ("odd(p) or odd(q) and p[0] < 1", 0, pq.odd(p) | pq.odd(q) & (p[0] < 1)),
        ("not p[0] == 1 and odd(q)", 0, (p[0] != 1) & pq.odd(q)),
        ("1 <= p[0] < 3", 0, (p[0] >= 1) & (p[0] < 3)),
        ("all_different(p[:] + range(n))", 0, pq.all_different(p[:] + i)),
        ("all_different(p[:] - range(4))", 1, pq.all_different(p[:] - i)),
        ("p[1] + p[2] == 5", 1, p[0] + p[1] == 3),
        ("p[1] * 2 == p[n]", 1, (p[0] + 1) * 2 == p[3] + 1),
        ("p[2:3] < p[-2:-1]", 1, p[1:3] < p[2:]),
        ("p[3:1:-1] != q[:3]", 1, p[2::-1] != q[:3]),
        ("p[q[1]] == 1", 1, p[q[0]] == 0),
        ("p[5 - q[[1, 2]]] > 2", 1, p[3 - q[:2]] > 1),
        ("frequencies(p[1:2], 4)[4] == 1", 1, (p[:2] == 3).any()),
        ("sum(d[p, 1] * (2)) > sum(d[1], axis=0)", 1, pq.array(D)[p, 0].sum() * 2 > D[0].sum()),
        ("d[p[0]][p[1]] > -1", 0, pq.array(D)[p[0], p[1]] > -1),
        ("kind[p[1]] == red or kind[p[2]] == 'dark blue'", 1, (p[0] < 2) | (p[1] == 3)),
        ("avoids(p, [1, 3, 2])", 1, pq.avoids(p, [0, 2, 1])),
        ("one_of(p[:2], [1, 4])", 1, pq.one_of(p[:2], [0, 3])),
        ("max(reshape(p, (2, 2)), 0) >= [3, 2]", 1, p[:].reshape(2, 2).max(0) >= [2, 1]),
        ("0 < (p[0] & 3) < 3", 0, (p[0] > 0) & (p[0] < 3)),
        ("p[:2] @ [1 -2] == -1", 0, p[0] - 2 * p[1] == -1),
        ("p[:2] * [3 - 2] == [2-1, 1 - 1]", 0, p[:2] == [1, 0]),
        ("(2) ** 2 * (1) == p[0] + 1", 0, p[0] == 3),
        ("diff(d[p], 2, axis=0)[0] < 1", 0, pq.array(D)[p][:3].T @ [1, -2, 1] < 1),
        ("max(p, keepdims=True)[0] == p[1]", 0, p[1] == 3),
        ("order(p) != 2", 0, ~(pq.order(p) == 2)),
    ],
)
def test_text_has_the_same_expressions(text, base, constraint):
    data = {"d": D, "kind": ["red", "red", "green", "dark blue"]}
    assert (pq.parse(text, N, base, data=data).holds(VALUES) == constraint.holds(VALUES)).all()


def test_a_new_function_name_may_still_be_an_unknown():
    problem = pq.parse(["odd(cycles * sum)", "cycles(cycles) == 2", "not == ~or", "n[0] == 1"], N)
    assert list(problem.sizes) == ["cycles", "sum", "not", "or", "n"]


def test_a_problem_takes_nested_lists():
    rules = [[p[a] != q[b] for a in range(2)] for b in range(2)]
    assert pq.count(pq.Problem(rules)) == 96


def test_replaced_constraints_can_be_searched():
    constraints = pq.Problem(p, q).with_constraints([p[:] != 0]).constraints
    assert (p[:] != 0) in constraints
    assert (p == q) not in constraints


def test_an_optimum_says_which_permutations_it_has():
    best = pq.optimize(pq.Problem(minimize=p[0]))
    assert "p" in best
    assert "q" not in best


def test_a_problem_takes_another_with_its_idle_unknowns():
    guests = pq.permutation("guests", ["Ada", "Bo"])
    extended = pq.Problem(pq.Problem(guests, pq.odd(p)), p[0] == 1)
    assert extended == pq.Problem(guests, pq.odd(p), p[0] == 1)


class Within(CustomConstraint):
    def check(self, rows, *, table):
        return rows[:, 0] >= 0


class Starts(CustomConstraint):
    def __init__(self, permutation, point):
        super().__init__(permutation)
        self.size = point

    def check(self, rows):
        return rows[:, 0] != self.size


def test_custom_constraints_merge_only_if_they_are_known_to_be_the_same():
    big = np.zeros((200, 200))
    other = big.copy()
    other[100, 100] = 1
    for wrap in (np.array, pd.DataFrame, scipy.sparse.csr_array, lambda table: [table]):
        pair = [Within(p, table=wrap(table)) for table in (big, other)]
        assert len(pq.Problem(pair).constraints) == 2
    assert len(pq.Problem(Within(p, table=big), Within(p, table=big.copy())).constraints) == 1
    problem = pq.Problem(Starts(p, 0), Starts(p, 1), ~Starts(p, 2) | (p[1] == 0))
    wanted = (ROWS[:, 0] == 2) | (ROWS[:, 0] == 3) & (ROWS[:, 1] == 0)
    assert (problem.holds(VALUES) == wanted).all()


def test_a_custom_constraint_may_be_an_objective_and_have_outputs():
    class Rises(CustomConstraint):
        def check(self, p):
            return p[:, 0] < p[:, 1]

        def wire(self, circuit, p):
            circuit.require(circuit.lt(p[0], p[1]))
            circuit.output("start", p[:2])

    assert pq.optimize(pq.Problem(maximize=Rises(p))).cost == 1
    assert pq.verify(pq.Problem(Rises(p))).ok
