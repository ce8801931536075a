"""Qubits for a parity or an order, on the graph of a quantum annealer."""

from concurrent.futures import ProcessPoolExecutor
from itertools import product

import minorminer
from common import table
from dwave.graphs import zephyr_graph

import permqubo as pq

EMBEDDED_POINTS = 16
EMBEDDED_RULES = ["odd(p)", "order(p) == 2", "order(p) == 6"]
EMBEDDED_ENCODINGS = ["splitter", "waksman", "one-hot"]
EMBEDDING_SECONDS = 60


def qubits(job):
    text, encoding = job
    qubo = pq.build(pq.parse(text, EMBEDDED_POINTS), encoding)
    chains = minorminer.find_embedding(
        list(qubo.bqm.quadratic),
        zephyr_graph(12).edges,
        random_seed=0,
        tries=1,
        chainlength_patience=1,
        timeout=EMBEDDING_SECONDS,
    )
    lengths = [len(chain) for chain in chains.values()]
    found = f"{sum(lengths):,} / {max(lengths)}" if lengths else "not found"
    return f"{found} ({qubo.num_variables:,})"


def zephyr_rows():
    with ProcessPoolExecutor(2) as pool:
        cells = pool.map(qubits, product(EMBEDDED_RULES, EMBEDDED_ENCODINGS))
        return [
            [f"`{text}`", *(next(cells) for _ in EMBEDDED_ENCODINGS)] for text in EMBEDDED_RULES
        ]


def section():
    yield f"""
## On Zephyr

Qubits / longest chain (variables) on Z12, which has 4,800 qubits, for n = {EMBEDDED_POINTS}: one
try of minorminer, with a patience of 1 and at most {EMBEDDING_SECONDS} s each. Of the matrix
encodings only `one-hot` has these rules.
"""
    yield table(["rule", *(f"`{each}`" for each in EMBEDDED_ENCODINGS)], zephyr_rows())
