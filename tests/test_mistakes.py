"""Mistakes in expressions: a doubtful one gets a warning, and a wrong one names its cause."""

from itertools import permutations

import numpy as np
import pytest

import permqubo as pq

N = 4
p, q = pq.permutation("p", N), pq.permutation("q", N)
D = np.arange(N * N).reshape(N, N)
VALUES = {"p": np.array(list(permutations(range(N))))}
x, kind = p[:], pq.array(["a", "b", "a", "c"])


@pytest.mark.parametrize(
    ("texts", "warning"),
    [
        (["p == (1, 0, 2, 3)"], r"read as a cycle; for a list of entries write \[1, 0, 2, 3\]"),
        (["avoids(p, (0, 2, 1))"], r"for a list of entries write \[0, 2, 1\]"),
        (["p[0] == 1 | odd(p)"], "binds more tightly"),
        (["odd(p) & p[0] > 0"], "binds more tightly"),
        (["size[p[0]] > 1"], "no array is called size"),
        (["odd(p)", "False"], "taken as an unknown"),
        (["odd(p)", "P[0] == 1"], "P and p differ only in letter case"),
        (["weigth[0] > 1"], "did you mean 'weight'"),
        (["frequencies(weight[p], 4) == 1"], "subtract 1"),
    ],
)
def test_doubtful_text_gets_a_warning(texts, warning):
    with pytest.warns(UserWarning, match=warning):
        pq.parse(texts, N, data={"weight": [1, 3, 2, 4]})


def test_a_category_that_the_data_lacks_gets_a_warning():
    with pytest.warns(UserWarning, match="did you mean 'red'"):
        never = pq.array(["red", "red", "blue", "green"])[p] == "Red"
    assert not never.evaluate(VALUES).any()


@pytest.mark.filterwarnings("error")
def test_searching_the_constraints_gets_no_warning():
    constraints = pq.Problem(pq.odd(p), p[0] != 1).constraints
    assert (constraints.index(p[0] != 1), constraints.count(pq.odd(p))) == (1, 1)
    assert pq.even(p) not in constraints


def test_two_constraints_compared_before_and_get_a_warning():
    with pytest.warns(UserWarning, match="same expression"):
        pq.Problem((pq.odd(p) == pq.odd(q)) and pq.derangement(p))


@pytest.mark.filterwarnings("error")
def test_plain_cycles_get_no_warning():
    problem = pq.parse(["p == (1 0 2 3)", "q != (0, 1)"], N)
    assert problem == pq.Problem(p == [2, 0, 3, 1], q != [1, 0, 2, 3])


@pytest.mark.filterwarnings("error")
def test_plain_bitwise_operators_get_no_warning():
    pq.parse(["p[0] & 1 == 1", "(odd(p) & p[0]) > 0", "odd(p) | odd(q) == 1"], N)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: x + np.arange(3), "do not broadcast"),
        (lambda: x[:2] == x[1:], "do not broadcast"),
        (lambda: pq.stack([x, x[1:]]), "sizes differ"),
        (lambda: x @ np.ones((3, 3)), "cannot multiply"),
        (lambda: x @ x, "constant"),
        (lambda: x.reshape(3), "cannot reshape"),
        (lambda: x.sum(1), "no axis 1"),
        (lambda: x[:0].max(), "is empty"),
        (lambda: x[0, 0], "too many indices"),
        (lambda: pq.array(D)[x[:2], x[:3]], "do not broadcast"),
        (lambda: x[x + 1], "could leave"),
        (lambda: x[x[0] - 1], "could leave"),
        (lambda: pq.array([1, 2, 3])[p], "could leave"),
        (lambda: x[[0, 4]], "out of range"),
        (lambda: x[-5], "out of range"),
        (lambda: x[x > 1], "no fixed shape"),
        (lambda: x[x[0] :], "must be a whole number, not p"),
        (lambda: 2**x, "exponent of a number must be a whole number"),
        (lambda: np.sum([x[0], x[1]]), r"pq\.stack"),
        (lambda: D[p], r"pq\.array"),
        (lambda: pq.all_different(x[0], x[1]), "several values as one list"),
        (lambda: ((x > 1) == (x < 3)) and pq.odd(p), "not a truth value"),
        (lambda: pq.array([2**62 - 1, 0, 0, 0])[p] == 2**70, "62 bits"),
        (lambda: x * 1e30 < 10**40, "62 bits"),
        (lambda: pq.Problem(pq.Problem(minimize=x[0]), pq.odd(p)), "with an objective"),
        (lambda: pq.parse("d[(1, 2)] == p[0]", N, data={"d": D}), r"write a\[i, j\]"),
        (lambda: pq.parse("d[(p[0], 2)] == 1", N, data={"d": D}), r"write a\[i, j\]"),
        (lambda: pq.parse("sum(p, axis=0, axis=0) == 6", N), "given twice"),
        (lambda: pq.parse("p[i] != i + 1", N), r"i is a permutation here"),
        (lambda: pq.parse("p[0] < limit", N), "no array is called limit"),
        (lambda: pq.parse("p[0] in [1, 2]", N), "write one_of"),
        (lambda: x[1.5], "whole number"),
        (lambda: x["a"], "has no names"),
        (lambda: x[0] < 1.5, "not a whole number"),
        (lambda: x % 2.5, "is a float"),
        (lambda: x // x, "must be a constant"),
        (lambda: x % 0, "divided by 0"),
        (lambda: x / 1e-320, "too near 0"),
        (lambda: (x - 1) ^ x, "negative"),
        (lambda: ~x, "take a constraint"),
        (lambda: x + "a", "is a string"),
        (lambda: x[0] == "a", "is a string"),
        (lambda: kind[p] < kind, "only == and !="),
        (lambda: kind[p].sum(), "is a string"),
        (lambda: x + None, "numbers alone"),
        (lambda: pq.array([1, "a"]), "numbers alone or strings alone"),
        (lambda: pq.array([[1], [1, 2]]), "differ in length"),
        (lambda: pq.array([np.nan]), "finite"),
        (lambda: x * 2**61, "62 bits"),
        (lambda: x + 2**64, "62 bits"),
        (lambda: (x * 2**40) * (x * 2**40), "62 bits"),
        (lambda: (x + 2**61).sum(), "62 bits"),
        (lambda: x[:, None, None] + np.zeros((3_000, 3_000), int), "over the limit"),
        (lambda: pq.inversions(pq.permutation("r", 100_000)), "over the limit"),
        (lambda: pq.frequencies(x, 10**9), "over the limit"),
        (lambda: max(x[0], x[1]), "not a truth value"),
        (lambda: not x[0] + 1, "not a truth value"),
        (lambda: 2 in x, "not a truth value"),
        (lambda: all(x > 0), "not a truth value"),
        (lambda: D[p[0]], r"pq\.array"),
        (lambda: [1, 2, 3, 4][p[0]], r"pq\.array"),
        (lambda: np.sort(x), "numpy.sort"),
        (lambda: np.maximum.accumulate(x), "numpy.maximum.accumulate"),
        (lambda: (x > 1).astype(int), "multiply by 1"),
        (lambda: x << 1, "no shifts"),
        (lambda: p + 1, r"write p\[:\]"),
        (lambda: pq.order(p) + 1, "only be compared"),
        (lambda: pq.nonlinearity(pq.permutation("r", 6)), "S-box"),
        (lambda: pq.Problem(x), "not a constraint"),
        (lambda: pq.Problem(x * 0.5 < 1), "floats are for objectives"),
        (lambda: pq.Problem(minimize=x), "single number"),
        (lambda: pq.Problem(minimize=kind[p[0]]), "is a string"),
        (lambda: pq.Problem(minimize=x[0], maximize=x[1]), "not both"),
        (lambda: pq.parse("p[0] == 1 | p[1] == 2", N), "binds more tightly"),
        (lambda: pq.parse("p[0] == 1 or 2", N), "or takes constraints"),
        (lambda: pq.parse("p[:].sum() == 1", N), "methods are functions"),
        (lambda: pq.parse("p ^ 2 == identity", N), r"write \*\*"),
        (lambda: pq.parse("p[0:2] > 1", N, 1), "counts from 1"),
        (lambda: pq.parse("kind[p[0]] == rde", N, data={"kind": ["red"] * N}), "mean 'red'"),
    ],
)
def test_bad_input_names_its_cause(mistake, message):
    with pytest.raises(pq.Error, match=message):
        mistake()
