"""One row for each constraint: its text, and its meaning on plain tuples.

Every encoding and every solver is tested on every row. `$c` is a cycle through all the points,
`$t` exchanges the first two, and `$n` is their number.
"""

from string import Template
from typing import NamedTuple

import pytest
from oracle import apart, contains, fixed, inv, mul, odd, one, order, power, shape, solutions

import permqubo as pq


def cycle(p):
    return (*range(1, len(p)), 0)


def swap(p):
    return (1, 0, *range(2, len(p)))


class Case(NamedTuple):
    texts: str
    meaning: object
    least_n: int = 1

    @property
    def unknowns(self):
        return self.meaning.__code__.co_argcount

    def problem(self, n):
        points = range(n)
        known = {"n": n, "c": list(cycle(points)), "t": list(swap(points)), "m": n - 1}
        return pq.parse(Template(self.texts).substitute(known).split("; "), n)

    def solutions(self, n):
        return solutions(self.problem(n), self.meaning)


CASES = [
    Case("p", lambda p: True),
    Case("p[0] == 1", lambda p: p[0] == 1, 2),
    Case("p[1] != 0", lambda p: p[1] != 0, 2),
    Case("p[0] < 2", lambda p: p[0] < 2),
    Case("p[0] < p[1]", lambda p: p[0] < p[1], 2),
    Case("p[0] >= q[1]", lambda p, q: p[0] >= q[1], 2),
    Case("p[0] == q[1]", lambda p, q: p[0] == q[1], 2),
    Case("p[0] != q[1]", lambda p, q: p[0] != q[1], 2),
    Case("one_of(p[1], [0, 2])", lambda p: p[1] in (0, 2), 3),
    Case("(~p)[0] == 2", lambda p: p[2] == 0, 3),
    Case("(p * q)[0] != 1", lambda p, q: q[p[0]] != 1, 2),
    Case("fixes(p, $m)", lambda p: p[-1] == len(p) - 1),
    Case("derangement(p)", lambda p: fixed(p) == 0),
    Case("fixed_points(p) == 1", lambda p: fixed(p) == 1),
    Case("fixed_points(p) == $m", lambda p: False),
    Case("fixed_points(p ** 2) == 1", lambda p: fixed(mul(p, p)) == 1),
    Case("p == $c", lambda p: p == cycle(p)),
    Case("p != $c", lambda p: p != cycle(p)),
    Case("p == q", lambda p, q: p == q),
    Case("p != q", lambda p, q: p != q),
    Case("q == ~p", lambda p, q: q == inv(p)),
    Case("r == p * q", lambda p, q, r: r == mul(p, q)),
    Case("p * q == $t", lambda p, q: mul(p, q) == swap(p), 2),
    Case(
        "q == $c * p * $t; odd(q)", lambda p, q: q == mul(mul(cycle(p), p), swap(p)) and odd(q), 2
    ),
    Case("p * p == $c", lambda p: mul(p, p) == cycle(p)),
    Case("p ** 3 == identity", lambda p: power(p, 3) == one(p)),
    Case("p ** -4 == identity", lambda p: power(p, 4) == one(p)),
    Case("p ** 2 != identity", lambda p: power(p, 2) != one(p)),
    Case("q == p ** -2", lambda p, q: q == power(p, -2)),
    Case("involution(p)", lambda p: p == inv(p)),
    Case("order(p) == 1", lambda p: order(p) == 1),
    Case("order(p) == 2", lambda p: order(p) == 2),
    Case("order(p) == 4", lambda p: order(p) == 4),
    Case("order(p) == 6", lambda p: order(p) == 6),
    Case("order(p ** 2) == 2", lambda p: order(mul(p, p)) == 2),
    Case("order(p * ~q) == 3", lambda p, q: order(mul(p, inv(q))) == 3),
    Case("even(p)", lambda p: not odd(p)),
    Case("odd(p)", odd),
    Case("odd(p * q * $t)", lambda p, q: odd(p) == odd(q), 2),
    Case("even(p); derangement(p)", lambda p: not odd(p) and not fixed(p)),
    Case("even(p); odd(p)", lambda p: False),
    Case("commute(p, q)", lambda p, q: mul(p, q) == mul(q, p)),
    Case("commute(p, $t)", lambda p: mul(p, swap(p)) == mul(swap(p), p), 2),
    Case("~p * $c * p == ~$c", lambda p: mul(mul(inv(p), cycle(p)), p) == inv(cycle(p))),
    Case("conjugate(p, q)", lambda p, q: shape(p) == shape(q)),
    Case("conjugate(p, $t)", lambda p: shape(p) == shape(swap(p)), 2),
    Case("cycle_type(p) == [$n]", lambda p: shape(p) == [len(p)]),
    Case("cycle_type(p * $t) == [$m, 1]", lambda p: shape(mul(p, swap(p))) == [len(p) - 1, 1], 2),
    Case("discordant(p, $c, identity)", lambda p: apart(p, cycle(p), one(p))),
    Case("discordant(p, q)", lambda p, q: apart(p, q)),
    Case("discordant(p, q, r)", lambda p, q, r: apart(p, q, r)),
    Case("contains(p, [1, 2, 0])", lambda p: contains(p, (1, 2, 0))),
    Case("contains([2, 0, 3, 1], p)", lambda p: contains((2, 0, 3, 1), p)),
]

each_case = pytest.mark.parametrize("case", CASES, ids=lambda case: case.texts)
