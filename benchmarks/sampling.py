"""The exact solver beside NumPy's unconstrained shuffle, and beside SymPy."""

import tracemalloc

import numpy as np
from common import fastest, seconds, table
from sympy.combinatorics import Permutation
from sympy.utilities.iterables import random_derangement

import permqubo as pq

COUNT = 10_000
SYMPY_COUNT = 100


def shuffle(n):
    return np.random.default_rng(1).permuted(np.tile(np.arange(n), (COUNT, 1)), axis=1)


def peak_megabytes(function, *arguments, **keywords):
    tracemalloc.start()
    function(*arguments, **keywords)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return f"{peak / 1e6:,.0f} MB"


def rows(n):
    baseline = fastest(shuffle, n)
    yield ["NumPy's shuffle", n, seconds(baseline), "1.0", peak_megabytes(shuffle, n), ""]
    p, model = pq.permutation("p", n), Permutation([i // 8 * 8 + (i + 1) % 8 for i in range(n)])
    jobs = {
        "derangement": (pq.derangement(p), lambda: random_derangement(range(n))),
        "involution": (pq.involution(p), None),
        "cycles of length 8": (pq.conjugate(p, model), lambda: model ^ Permutation.random(n)),
    }
    for name, (constraint, sympy_draw) in jobs.items():
        problem, peer = pq.Problem(constraint), "cannot"
        ours = fastest(pq.sample, problem, COUNT, seed=1)
        if sympy_draw:
            theirs = fastest(lambda draw: [draw() for _ in range(SYMPY_COUNT)], sympy_draw)
            theirs *= COUNT / SYMPY_COUNT
            peer = f"{seconds(theirs)} ({theirs / ours:.0f}×)"
        memory = peak_megabytes(pq.sample, problem, COUNT, seed=1)
        yield [name, n, seconds(ours), f"{ours / baseline:.1f}", memory, peer]


def section():
    yield f"""
## Exact sampling

{COUNT:,} draws from `exact`, the best of three, with the peak of allocated memory. SymPy's time is
scaled up from {SYMPY_COUNT} draws.
"""
    yield table(["draw", "n", "time", "÷ shuffle", "memory", "SymPy"], [*rows(256), *rows(2_560)])
    problem = pq.parse(["even(p)", "derangement(p)", "order(p) == 12"], 1_000)
    taken = fastest(pq.sample, problem, 50, seed=1)
    yield f"50 even derangements of order 12 on 1,000 points take {seconds(taken)}."
