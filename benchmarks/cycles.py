"""The size of rules about cycles and of the leanest bare networks."""

from math import lcm

from common import table

import permqubo as pq
from permqubo.circuit.netlist import Overflow
from permqubo.encodings.encoding import CyclePlan
from permqubo.encodings.plans import Planner
from permqubo.encodings.registry import ENCODINGS

ORDERS = {
    64: [2, 3, 6, 60, 5_040, 360_360, 2_042_040],
    256: [2, 3, 60, 277_182, lcm(*range(1, 17)), lcm(*range(1, 23)), lcm(*range(1, 32))],
}
"""2,042,040 is the greatest order of 64 points, and 277,182 that of the AES S-box. The last ones
allow the most cycle lengths."""
OTHER_RULES = ["cycles(p) == 5", "cycle_type(p) == [32, 32]", "conjugate(p, q)"]
ENTRY_RULE = "p[0] != 1"
MOST_COUNTED_TERMS = 10**10


def size(texts, n, encoding="compact"):
    qubo = pq.build(pq.parse(texts, n), encoding)
    return f"{qubo.num_variables:,} / {qubo.num_terms:,}"


def variables_by_products(text, n):
    planner = Planner(ENCODINGS["compact"], pq.parse(text, n), MOST_COUNTED_TERMS)
    counted = planner.counted(CyclePlan()).size
    return "" if isinstance(counted, Overflow) else f"~{counted.variables:,}"


def rule_rows():
    for n, orders in ORDERS.items():
        yield ["none", n, size([], n), size([ENTRY_RULE], n), ""]
        for order in orders:
            text = f"order(p) == {order}"
            sizes = size([text], n), size([text, ENTRY_RULE], n), variables_by_products(text, n)
            yield [f"`{text}`", n, *sizes]
    for text in OTHER_RULES:
        yield [f"`{text}`", 64, size([text], 64), size([text, ENTRY_RULE], 64), ""]


def listing_rows():
    tour, triples = ["cycles(p) == 1"], ["order(p) == 3", "derangement(p)"]
    for texts, n in [(tour, 20), (triples, 48)]:
        label = ", ".join(f"`{text}`" for text in texts)
        yield [label, n, *(size(texts, n, encoding) for encoding in ("listing", "compact"))]


def bare_rows():
    for encoding, n in [("waksman", 48), ("waksman", 49), ("waksman", 65), ("splitter", 1024)]:
        yield [f"`{encoding}`", n, size([], n, encoding), f"{n * n:,}"]


def section():
    yield """
## Rules about cycles

Variables / quadratic terms in `compact`. The last column counts the variables, before
simplification, that the rule alone would take [by products](cycles.md).
"""
    yield table(["rule", "n", "alone", f"with `{ENTRY_RULE}`", "by products"], rule_rows())
    yield "Where the rules fix the cycle type:"
    yield table(["rules", "n", "`listing`", "`compact`"], listing_rows())
    yield "### The leanest bare networks"
    yield table(["encoding", "n", "variables / terms", "n²"], bare_rows())
