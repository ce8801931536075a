"""Random rules and objectives on one permutation, and their solutions by brute force."""

from itertools import permutations

import numpy as np

import permqubo as pq


def some(rng, n, count):
    return rng.choice(n, min(n, count), replace=False)


def kinds(rng, x):
    return pq.array(rng.integers(3, size=x.n))[x]


def compared(rng, number):
    """With a value that it can have."""
    rows = {"p": rng.permutation(number.sizes["p"])[None]}
    value = int(number.evaluate(rows)[0])
    forms = [number == value, number <= value, number > value - 1, number != value + 1]
    return [*forms, abs(number - value) <= 1, number % 2 == value % 2][rng.integers(6)]


def band(rng, x, i):
    return abs(pq.array(rng.permutation(i))[x] - rng.permutation(i)) <= 2


def windows(rng, x, i):
    flags = kinds(rng, x) == 0
    return flags[:-2] + flags[1:-1] + flags[2:] <= 1


def precedences(rng, x, i):
    first, second = np.sort([some(rng, x.n, 2) for _ in range(3)]).T
    return x[first] < x[second]


def zigzag(rng, x, i):
    rises = x[1:] - x[:-1]
    return rises[1:] * rises[:-1] < 0


ON_ENTRIES = [
    band,
    windows,
    precedences,
    zigzag,
    lambda rng, x, i: pq.array(rng.random((x.n, x.n)) < 0.7)[i, x],
    lambda rng, x, i: pq.one_of(x[int(rng.integers(x.n))], some(rng, x.n, rng.integers(1, x.n))),
    lambda rng, x, i: x[:] <= i + rng.integers(1, 3),
    lambda rng, x, i: x[:] // 3 == i // 3,
    lambda rng, x, i: kinds(rng, x) != rng.integers(3, size=x.n),
    lambda rng, x, i: (k := kinds(rng, x))[1:] != k[:-1],
    lambda rng, x, i: (k := kinds(rng, x)) != pq.roll(k, 2),
    lambda rng, x, i: pq.array(rng.random((x.n, x.n)) < 0.7)[x[:-1], x[1:]],
    lambda rng, x, i: (x[1:] - x[:-1]) * rng.choice([-1, 1], x.n - 1) >= 1,
    lambda rng, x, i: (x[0] == 1) | (x[1] > x[-1]) ^ (x[2] < 2),
    lambda rng, x, i: (2 * (x[:] % 2) - 1).cumsum() >= -1,
    lambda rng, x, i: pq.all_different(x[:] + rng.integers(3, size=x.n)),
    lambda rng, x, i: pq.all_different(abs(x[1:] - x[:-1])),
    lambda rng, x, i: ~pq.all_different(kinds(rng, x)[:3]),
    lambda rng, x, i: pq.frequencies((x[:] + i) % x.n, x.n) <= 2,
    lambda rng, x, i: pq.avoids(x, rng.permutation(rng.integers(2, 5))),
    lambda rng, x, i: pq.contains(x, rng.permutation(rng.integers(2, 5))),
    lambda rng, x, i: x != rng.permutation(i),
    lambda rng, x, i: x[:2].sum() < x[-2:].sum(),
    lambda rng, x, i: compared(rng, pq.descents(x)),
    lambda rng, x, i: compared(rng, pq.inversions(x)),
    lambda rng, x, i: compared(rng, (x[0] < x[1:]).sum() - 2 * (x[1] >= x[-1])),
    lambda rng, x, i: compared(rng, abs(x[:] - i).sum()),
    lambda rng, x, i: compared(rng, abs(x[1:] - x[:-1]).max()),
    lambda rng, x, i: compared(rng, x[:] @ rng.integers(-2, 3, x.n) + x[0]),
    lambda rng, x, i: compared(rng, x[some(rng, x.n, 2)].min()),
]


def a_cycle_type(rng, x):
    return pq.conjugate(x, rng.permutation(x.n))


ON_CYCLES = [
    lambda rng, x: pq.derangement(x),
    lambda rng, x: pq.involution(x),
    lambda rng, x: pq.odd(x),
    lambda rng, x: pq.even(x),
    lambda rng, x: x != x**-1,
    lambda rng, x: x**2 == x ** int(rng.integers(5, 9)),
    lambda rng, x: x[x[:]] != np.arange(x.n),
    lambda rng, x: pq.order(x) == rng.integers(1, 7),
    lambda rng, x: pq.order(x) != rng.integers(1, 7),
    lambda rng, x: pq.cycles(x) == 1,
    lambda rng, x: compared(rng, pq.fixed_points(x)),
    lambda rng, x: compared(rng, pq.cycles(x)),
    lambda rng, x: pq.odd(x) | (pq.fixed_points(x) == 1),
    a_cycle_type,
]

SCALES = [1, 0.1, 1e14, 1e-9, 2**54]


def prices(rng, shape):
    """Small differences beside huge entries and offsets, as integers or as floats."""
    fine, coarse = rng.choice(np.array(SCALES, object), 2)
    huge = rng.integers(2, size=shape[rng.integers(len(shape)) :]) * coarse
    return pq.array(rng.integers(-5, 9, shape) * (fine if fine < 2 else 1) + huge)


OBJECTIVES = [
    lambda rng, x, i: prices(rng, (x.n, x.n))[i, x].sum(),
    lambda rng, x, i: prices(rng, (x.n, x.n))[i, x].sum() - prices(rng, (x.n, x.n))[x, i].sum(),
    lambda rng, x, i: prices(rng, (x.n, x.n))[x[:-1], x[1:]].sum(),
    lambda rng, x, i: prices(rng, (x.n, x.n))[x, pq.roll(x[:], -1)].sum(),
    lambda rng, x, i: prices(rng, (x.n, x.n))[x[:-1], x[1:]].max(),
    lambda rng, x, i: (rng.integers(3, size=(x.n, x.n)) * abs(x[:, None] - x[:])).sum(),
    lambda rng, x, i: (rng.integers(-3, 9, (x.n, x.n)) * (x[:, None] < x[:])).sum(),
    lambda rng, x, i: abs(kinds(rng, x).cumsum() - kinds(rng, x) * 2).sum() * 0.3,
]


def disguised(rng, p):
    """Mostly p itself."""
    constant = rng.permutation(p.n)
    return [p, p, p, p, ~p, p * constant, ~(p * constant) * constant][rng.integers(7)]


def entry_rules(rng, p, count):
    chosen = rng.choice(ON_ENTRIES, count)
    return [rule(rng, disguised(rng, p), np.arange(p.n)) for rule in chosen]


def cycle_rules(rng, p, count):
    exponents = rng.choice([1, 1, 1, -1, 2, 3, 6], count).tolist()
    return [rng.choice(ON_CYCLES)(rng, p**exponent) for exponent in exponents]


def solutions(problem):
    """By the plain meaning of the expressions, which no solver's code takes part in."""
    rows = np.array(list(permutations(range(problem.sizes["p"]))))
    return rows[problem.holds({"p": rows})]
