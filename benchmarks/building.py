"""Build time and memory, beside other ways to get the same polynomial into dimod."""

import resource
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import dimod
import numpy as np
from common import fastest, seconds, table, timed

import permqubo as pq
from permqubo.qubo.qubo import matrix_of, source_behind

SIZES = [16, 64, 128, 256, 1024, 4096]
MAX_SYMBOLIC = 256


def build(n):
    return pq.build(pq.parse([], n), max_terms=10**8)


def measure_ours(n):
    """In a fresh process, so that the peak is this build's."""
    build(n).bqm  # noqa: B018
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024
    ours, matrix = fastest(lambda: build(n).bqm, repeats=5), matrix_of(build(n))
    arrays = matrix.linear, matrix.triples(), matrix.offset, "BINARY"
    return ours, fastest(dimod.BQM.from_numpy_vectors, *arrays, repeats=5), peak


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
    taken, bqm = timed(method, source_behind(qubo).simplified, qubo.num_variables)
    difference = bqm.relabel_variables({label: int(label) for label in bqm.variables}) - qubo.bqm
    assert not any([difference.offset, *difference.linear.values(), *difference.quadratic.values()])
    return taken


def section():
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
of five. "Loading" is `BQM.from_numpy_vectors` on the finished arrays, which is part of our time.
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
