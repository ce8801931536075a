"""The one pass of analysis finds a rule however it is spelled."""

import numpy as np
import pytest

import permqubo as pq
from permqubo.analysis.structure import analyse

p, i = pq.permutation("p", 6), np.arange(6)


def found(*rules):
    return analyse(pq.Problem(*rules)).unknowns["p"]


@pytest.mark.parametrize(
    "rule",
    [
        pq.derangement(p * p),
        pq.fixed_points(p**-2) < 1,
        6 - pq.fixed_points(p**2) == 6,
        p[p[:]] != i,
        p[:] != (~p)[:],
        [p[p[k]] != k for k in range(6)],
        ~((p * p)[:] == i).any(),
    ],
)
def test_no_short_cycles(rule):
    unknown = found(rule)
    assert (unknown.cycles.lengths.tolist(), unknown.rest) == ([3, 4, 5, 6], ())


@pytest.mark.parametrize("rule", [pq.cycles(p) < 2, pq.cycle_type(~p) == [6]])
def test_one_cycle(rule):
    assert found(rule).cycles.cycle_type == (6,)


def test_a_rule_on_only_some_points_is_not_about_cycles():
    unknown = found(p[p[1:]] != i[1:])
    assert (len(unknown.cycles.lengths), len(unknown.rest)) == (6, 1)


def test_allowed_entries_through_inverses_and_constants():
    turn = np.roll(i, -1)
    expected = np.ones((6, 6), bool)
    expected[3:, 0] = expected[1, 4] = False
    expected[5] = i == 2
    unknown = found((~p)[0] < 3, (p * turn)[1] != 5, (~p)[2] == 5)
    assert (unknown.allowed.matrix() == expected).all()
    assert ((~unknown.allowed).matrix() == expected.T).all()


def test_definitions_link_the_parts_that_they_are_made_of():
    problem = pq.parse(["r == p * q", "odd(r)", "s[0] < t[0]", "odd(u)"], 4)
    assert analyse(problem).parts == [("p", "q"), ("s", "t"), ("u",)]
