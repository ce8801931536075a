"""Stating problems, in Python and in text."""

import pickle

import numpy as np
import pytest
from cases import each_case
from permuta import Perm
from sympy.combinatorics import Permutation

import permqubo as pq

p, q = pq.permutation("p", 4), pq.permutation("q", 4)


@pytest.mark.parametrize(
    ("text", "constraint"),
    [
        ("order(p * ~q) == 3", pq.order(p * ~q) == 3),
        ("3 == ORDER( p )", pq.order(p) == 3),
        ("p[0] ≠ 3.0", p[0] != 3),
        ("2 > p[0]", p[0] < 2),
        ("p ** −2 == identity", p**-2 == pq.identity),
        ("p == (0 1 2)", p == [1, 2, 0, 3]),
        ("p == (0,1)(2,3)", p == [1, 0, 3, 2]),
        ("p == [0x3, 2, 1, 0]", p == [3, 2, 1, 0]),
        ("one_of(p[1], [2, 0])", pq.one_of(p[1], [0, 2])),
        ("cycle_type(p) == [1, 3]", pq.cycle_type(p) == [3, 1]),
    ],
)
def test_text_means_what_python_means(text, constraint):
    assert pq.parse(text, 4) == pq.Problem(constraint)


def test_base_one_shifts_points_and_nothing_else():
    texts = ["p[1] == 4", "fixes(q, 2)", "fixed_points(q) == 2", "p != (1 2)", "q != [4, 3, 2, 1]"]
    expected = p[0] == 3, pq.fixes(q, 1), pq.fixed_points(q) == 2, p != [1, 0, 2, 3]
    assert pq.parse(texts, 4, base=1) == pq.Problem(*expected, q != [3, 2, 1, 0])


@each_case
def test_a_constraint_prints_as_text_that_reads_back(case):
    problem = case.problem(4)
    assert pq.parse([*problem.sizes, *map(repr, problem.constraints)], 4) == problem


@pytest.mark.parametrize("kind", [list, tuple, np.array, Permutation, Perm])
def test_constants_of_other_libraries(kind):
    assert pq.sample(pq.Problem(p == kind([2, 0, 3, 1])))["p"].tolist() == [[2, 0, 3, 1]]


def test_problems_are_immutable_values():
    problem = pq.Problem(pq.odd(p), p[0] != 1)
    assert {problem, pq.parse(["odd(p)", "p[0] != 1"], 4)} == {pickle.loads(pickle.dumps(problem))}
    for value, name in ((problem, "constraints"), (p, "n"), (pq.odd(p), "odd")):
        with pytest.raises(AttributeError):
            setattr(value, name, None)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("p[4] == 1", "column 3: 4 is out of range"),
        ("p[0] == 4", "4 is out of range"),
        ("p == [0, 0, 1, 2]", "0 appears more than once"),
        ("p == [1, 0]", "sizes differ"),
        ("derangment(p)", "did you mean 'derangement'"),
        ("p == [2, 3, 4, 1]", "use --base 1"),
        pytest.param("(" * 5_000 + "p" + ")" * 5_000, "nested too deeply", id="brackets"),
        pytest.param("~" * 5_000 + "p", "nested too deeply", id="inverses"),
        ("p[0] = 1", "write == to compare"),
        ("order(p)", "compare it with =="),
        ("order(p) < 3", "only be compared with =="),
        ("order(p) == 0", "at least 1"),
        ("commute(p)", r"write commute\(p, q\)"),
        ("cycle_type(p) == [3]", "a 1 for each fixed point"),
        ("p ** 9 ** 9 ** 9 == q", "more than 10,000 digits"),
        ("__import__('os')", "unknown function"),
        ("__import__('os').getcwd()", "expected the end"),
        ("p[0.5] == 1", "not a whole number"),
        ("", "found the end"),
    ],
)
def test_bad_text_names_its_cause(text, message):
    with pytest.raises(pq.Error, match=message):
        pq.parse([text], 4)


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: bool(p[0] == 1), "truth value"),
        (lambda: pq.odd(p) and pq.odd(q), "truth value"),
        (lambda: p[0] < p[1] < p[2], "truth value"),
        (lambda: p[4], "out of range"),
        (lambda: p * pq.permutation("r", 5), "sizes differ"),
        (lambda: pq.Problem(p, pq.permutation("p", 5)), "sizes differ"),
        (lambda: p == [1, 2, 3, 4], "counts from 1"),
        (lambda: pq.permutation("p", 0), "at least 1"),
        (lambda: pq.build(pq.odd(p)), r"wrap it in Problem"),
        (lambda: pq.build(pq.Problem(p), "compcat"), "did you mean 'compact'"),
        (lambda: pq.build(pq.Problem(p)).encode({"p": [0, 1]}), "sizes differ"),
        (lambda: pq.build(pq.Problem(p)).encode({"p": [0, 1, 1, 2]}), "more than once"),
        (lambda: pq.build(pq.Problem(p)).decode([[0, 1]]), "the QUBO has 24 variables"),
        (lambda: pq.sample(pq.Problem(p), -1), "at least 0"),
        (lambda: pq.sample(pq.Problem(p), solver="exakt"), "did you mean 'exact'"),
        (lambda: pq.sample(pq.Problem(p), time_limit=0), "above 0 seconds"),
        (lambda: pq.sample(pq.Problem(p))["q"], "unknown permutation"),
    ],
)
def test_bad_python_names_its_cause(mistake, message):
    with pytest.raises(pq.BadInput, match=message):
        mistake()
