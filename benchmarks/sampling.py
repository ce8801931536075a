"""The exact solver beside NumPy's unconstrained shuffle, and beside SymPy."""

import numpy as np
from common import fastest, peak_bytes, seconds, table
from sympy.combinatorics import Permutation
from sympy.utilities.iterables import random_derangement

import permqubo as pq
from permqubo.solvers.batches import draw_all
from permqubo.solvers.budget import Budget
from permqubo.solvers.exact.solver import Exact
from permqubo.solvers.protocol import Job

COUNT = 10_000
SYMPY_COUNT = 100


def shuffle(n):
    return np.random.default_rng(1).permuted(np.tile(np.arange(n), (COUNT, 1)), axis=1)


def unchecked(problem):
    """The draws of `sample`, without its check of every row against the constraints."""
    job, budget = Job(problem, np.random.SeedSequence(1)), Budget.start(None)
    return draw_all(Exact().draw(job, COUNT, budget), COUNT, job.seed, budget, None)


def peak_megabytes(function, *arguments, **keywords):
    return f"{peak_bytes(function, *arguments, **keywords) / 1e6:,.0f} MB"


def rows(n):
    baseline = fastest(shuffle, n)
    yield ["NumPy's shuffle", n, seconds(baseline), "1.0", "", peak_megabytes(shuffle, n), ""]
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
        ratios = [f"{each / baseline:.1f}" for each in (ours, fastest(unchecked, problem))]
        yield [name, n, seconds(ours), *ratios, memory, peer]


def section():
    yield f"""
## Exact sampling

{COUNT:,} draws from `exact`, the best of three, with the peak of allocated memory. They use all
cores, and NumPy's shuffle one. `sample` checks every row against the constraints. SymPy's time is
scaled up from {SYMPY_COUNT} draws.
"""
    yield table(
        ["draw", "n", "time", "÷ shuffle", "without the check", "memory", "SymPy"],
        [*rows(256), *rows(2_560)],
    )
    problem = pq.parse(["even(p)", "derangement(p)", "order(p) == 12"], 1_000)
    taken = fastest(pq.sample, problem, 50, seed=1)
    yield f"50 even derangements of order 12 on 1,000 points take {seconds(taken)}."
    taken = fastest(lambda: pq.sample(pq.parse("derangement(p)", 1_000_000), seed=1))
    yield f"One derangement of a million points takes {seconds(taken)}."
