"""Brute force in plain Python, which shares no code with the package."""

from collections import Counter
from itertools import combinations, permutations, product
from math import lcm

import numpy as np
from scipy.stats import chisquare


def mul(p, q):
    return tuple(q[i] for i in p)


def inv(p):
    return tuple(sorted(range(len(p)), key=p.__getitem__))


def one(p):
    return tuple(range(len(p)))


def power(p, exponent):
    result = one(p)
    for _ in range(exponent % order(p)):
        result = mul(result, p)
    return result


def shape(p):
    lengths, seen = [], set()
    for point in range(len(p)):
        before = len(seen)
        while point not in seen:
            seen.add(point)
            point = p[point]
        lengths.append(len(seen) - before)
    return sorted(filter(None, lengths), reverse=True)


def order(p):
    return lcm(*shape(p))


def fixed(p):
    return sum(i == j for i, j in enumerate(p))


def odd(p):
    return sum(a > b for a, b in combinations(p, 2)) % 2 == 1


def apart(*rows):
    return all(len(set(column)) == len(rows) for column in zip(*rows, strict=True))


def contains(p, pattern):
    return any(inv(part) == inv(pattern) for part in combinations(p, len(pattern)))


def solutions(problem, meaning):
    """Every tuple of permutations, in the problem's order, that `meaning` accepts by name."""
    names = list(problem.sizes)
    everything = product(*(permutations(range(n)) for n in problem.sizes.values()))
    return {rows for rows in everything if meaning(**dict(zip(names, rows, strict=True)))}


def rows_of(samples):
    """The samples in the form that `solutions` has."""
    return [tuple(tuple(row.tolist()) for row in each.values()) for each in samples]


def assert_uniform(samples, expected):
    seen = Counter(rows_of(samples))
    assert set(seen) <= expected
    assert len(samples) >= 5 * len(expected)
    assert len(expected) == 1 or chisquare([seen[each] for each in expected]).pvalue > 1e-4


def all_states(size):
    return np.arange(1 << size)[:, None] >> np.arange(size) & 1
