"""The sizes of expressions, and build time beside other ways to get a polynomial into dimod."""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import dimod
import numpy as np
from common import fastest, peak_memory, seconds, table, timed

import permqubo as pq
from permqubo.encodings.registry import estimate
from permqubo.qubo.qubo import matrix_of, source_of

SIZES = [16, 64, 128, 1024]
MAX_SYMBOLIC = 128
MAX_BUILT_TERMS = 15_000_000
COUNTED_POINTS = 100_000
MEMORY_CAP = 4 << 30


def bare(n):
    return pq.parse([], n)


def build(n, problem_of=bare):
    return pq.build(problem_of(n), max_terms=10**8)


def measure_ours(n, problem_of=bare):
    """In a fresh process, so that the peak is this build's."""
    build(n, problem_of).bqm  # noqa: B018
    peak = peak_memory()
    ours = fastest(lambda: build(n, problem_of).bqm)
    matrix = matrix_of(build(n, problem_of))
    arrays = matrix.linear, matrix.triples(), matrix.offset, "BINARY"
    return ours, fastest(dimod.BQM.from_numpy_vectors, *arrays), peak


def gadget_expressions(simplified, symbols):
    """Each gadget as a modeller would write it. The wiring and its simplification are a gift."""
    for penalty, instances in simplified.penalties.items():
        offset, linear, pairs, weights = (np.asarray(part).tolist() for part in penalty.terms)
        for wires in instances.tolist():
            x = [symbols[wire] if wire >= 0 else 1 - symbols[~wire] for wire in wires]
            singles = sum(weight * bit for weight, bit in zip(linear, x, strict=True) if weight)
            yield (
                offset
                + singles
                + sum(w * x[i] * x[j] for (i, j), w in zip(pairs, weights, strict=True))
            )


def with_pyqubo(simplified, size):
    from pyqubo import Binary

    parts = list(gadget_expressions(simplified, [0, *(Binary(str(i)) for i in range(size))]))
    while len(parts) > 1:  # a balanced sum, because a long chain overflows its stack
        parts = [sum(parts[i : i + 64]) for i in range(0, len(parts), 64)]
    return parts[0].compile().to_bqm()


def with_dimod(simplified, size):
    return dimod.quicksum(gadget_expressions(simplified, [0, *dimod.Binaries(range(size))]))


def symbolic_seconds(method, n):
    qubo = build(n)
    taken, bqm = timed(method, source_of(qubo).simplified, qubo.num_variables)
    difference = bqm.relabel_variables({label: int(label) for label in bqm.variables}) - qubo.bqm
    assert not any([difference.offset, *difference.linear.values(), *difference.quadratic.values()])
    return taken


def unknown(n):
    p = pq.permutation("p", n)
    return p, p[:], np.arange(n)


def queens(n):
    _, x, i = unknown(n)
    return pq.Problem(pq.all_different(x + i), pq.all_different(x - i))


def no_two_of_a_kind(n):
    p, _, i = unknown(n)
    kind = pq.array(i % 4)[p]
    return pq.Problem(kind[:-1] != kind[1:])


def linear_arrangement(n):
    _, x, _ = unknown(n)
    pairs = np.transpose(np.triu_indices(n, 1))
    tails, heads = np.random.default_rng(0).choice(pairs, 2 * n, replace=False).T
    return pq.Problem(minimize=abs(x[tails] - x[heads]).sum())


def quadratic_assignment(n):
    p, _, _ = unknown(n)
    flow, distance = np.random.default_rng(0).integers(1, 100, (2, n, n))
    return pq.Problem(minimize=(flow * pq.array(distance)[p][:, p]).sum())


def tardiness(n):
    p, _, _ = unknown(n)
    generator = np.random.default_rng(0)
    duration, due = generator.integers(1, 10, n), generator.integers(1, 5 * n, n)
    late = pq.array(duration)[p].cumsum() - pq.array(due)[p]
    return pq.Problem(minimize=pq.where(late > 0, late, 0).sum())


def avoiders(n):
    return pq.parse("avoids(p, [0, 2, 1, 3])", n)


EXPRESSIONS = [
    ("no two of a kind in a row, 4 kinds", no_two_of_a_kind, (32, 256)),
    ("linear arrangement of 2n edges", linear_arrangement, (32, 256)),
    ("queens", queens, (32, 1024)),
    ("quadratic assignment, dense", quadratic_assignment, (32,)),
    ("total tardiness", tardiness, (32,)),
    ("avoids 1324", avoiders, (32,)),
]


def expression_sizes():
    rows = []
    for name, problem_of, sizes in EXPRESSIONS:
        for n in sizes:
            cells = []
            for encoding in ("compact", "one-hot"):
                try:
                    qubo = pq.build(problem_of(n), encoding, max_terms=MAX_BUILT_TERMS)
                    cells += [f"{qubo.num_variables:,}", f"{qubo.num_terms:,}"]
                except pq.SizeLimit:
                    size = estimate(problem_of(n), encoding, np.inf)
                    cells += [f"({size.variables:,})", f"({size.terms:,})"]
            rows.append([name, n, *cells])
    yield f"""
## Expressions

Whole QUBOs for problems in the language. Figures in brackets are counted before simplification,
as those QUBOs have over {MAX_BUILT_TERMS:,} terms.
"""
    header = ["compact variables", "compact terms", "one-hot variables", "one-hot terms"]
    yield table(["problem", "n", *header], rows)


def expression_times():
    rows = []
    for name, problem_of, sizes in EXPRESSIONS[:3]:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            ours, loading, _ = fresh.submit(measure_ours, sizes[-1], problem_of).result()
        rows.append([name, sizes[-1], seconds(ours), seconds(loading), f"{ours / loading:.1f}"])
    yield "The same for expressions, in `compact`:"
    yield table(["problem", "n", "permqubo", "loading", "permqubo / loading"], rows)


def count_in_capped_memory(n):
    resource.setrlimit(resource.RLIMIT_AS, (MEMORY_CAP, MEMORY_CAP))
    taken, rows = timed(pq.compare, pq.parse("derangement(p)", n))
    return taken, sum(row.terms is not None for row in rows), len(rows), peak_memory()


def counting_time():
    with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
        taken, counted, total, peak = fresh.submit(count_in_capped_memory, COUNTED_POINTS).result()
    yield f"""
For a derangement of {COUNTED_POINTS:,} points, `compare` counts {counted} of {total} encodings in
{seconds(taken)} and {peak / 1e6:,.0f} MB, under a cap of {MEMORY_CAP >> 30} GB.
The others pass 10¹³ terms.
"""


def section():
    yield from expression_sizes()
    yield from bare_times()
    yield from expression_times()
    yield from counting_time()


def bare_times():
    rows = []
    for n in SIZES:
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            ours, loading, peak = fresh.submit(measure_ours, n).result()
            methods = [with_pyqubo, with_dimod] * (n <= MAX_SYMBOLIC)
            peers = [fresh.submit(symbolic_seconds, each, n).result() for each in methods]
        cells = [f"{seconds(each)} ({each / ours:.0f}×)" for each in peers] or ["not run"] * 2
        rows.append(
            [
                n,
                seconds(ours),
                f"{peak / 1e6:,.0f} MB",
                seconds(loading),
                f"{ours / loading:.1f}",
                *cells,
            ]
        )
    yield """
## Building

A bare `compact` permutation, from the problem to a finished `dimod.BinaryQuadraticModel`; the best
of three. "Loading" is `BQM.from_numpy_vectors` on the finished arrays, which is part of our time.
The memory is the peak of the whole process. PyQUBO and dimod's symbolic arithmetic add up the same
simplified gadgets, and their results are checked to be equal to ours.
"""
    header = [
        "n",
        "permqubo",
        "peak memory",
        "loading",
        "permqubo / loading",
        "PyQUBO",
        "dimod symbolic",
    ]
    yield table(header, rows)
