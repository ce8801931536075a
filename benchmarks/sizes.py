"""Variables and terms against n, and where each network overtakes the matrices."""

from concurrent.futures import ProcessPoolExecutor
from functools import cache
from math import inf
from typing import NamedTuple

import matplotlib
from common import DOCS, table
from matplotlib.figure import Figure

import permqubo as pq
from permqubo.circuit.netlist import Overflow
from permqubo.encodings.registry import ENCODINGS, estimate, supporting

PROBLEMS = {
    "bare": "p",
    "parity": "odd(p)",
    "product": "r == p * q",
    "order 6": "order(p) == 6",
    "commuting pair": "commute(p, q)",
    "pattern": "contains(p, [1, 3, 0, 2])",
}
MATRICES = ["one-hot", "domain-wall", "dual-matrix"]
SHOWN = [8, 16, 64, 256, 1024]
PLOTTED = [2**k for k in range(3, 13)]
SEARCHED = sorted({2**k + step for k in range(3, 13) for step in (0, 1)})
"""Just past a power of two, every word gains a bit, so a network is at its worst."""
MAX_BUILT_TERMS = 6_000_000
PRECISION = 0.02
CLEAR_RATIO = 3
"""Simplification does not overturn counts that are this far apart."""


class Size(NamedTuple):
    variables: float
    terms: float
    built: bool

    def __str__(self):
        if self.terms == inf:
            return "too large"
        return f"{'' if self.built else '~'}{self.variables:,} / {self.terms:,}"


@cache
def counted(text, encoding, n):
    try:
        found = estimate(pq.parse(text, n), encoding, inf)
    except (Overflow, pq.SizeLimit):
        return Size(inf, inf, False)
    return Size(found.variables, found.terms, False)


@cache
def size(text, encoding, n):
    if counted(text, encoding, n).terms > MAX_BUILT_TERMS:
        return counted(text, encoding, n)
    qubo = pq.build(pq.parse(text, n), encoding)
    return Size(qubo.num_variables, qubo.num_terms, True)


def crossing(text, encoding, rival, measure):
    """The n from which the encoding is smaller, by bisection after the last size where it loses."""

    def wins(n):
        ours, theirs = (getattr(counted(text, each, n), measure) for each in (encoding, rival))
        if max(ours, theirs) < CLEAR_RATIO * min(ours, theirs):
            ours, theirs = (getattr(size(text, each, n), measure) for each in (encoding, rival))
        return ours < theirs

    low = next((n for n in reversed(SEARCHED) if not wins(n)), None)
    if low is None:
        return f"≤ {SEARCHED[0]}"
    if low == SEARCHED[-1]:
        return f"> {SEARCHED[-1]:,}"
    high = SEARCHED[SEARCHED.index(low) + 1]
    while high - low > max(1, PRECISION * low):
        middle = (low + high) // 2
        low, high = (low, middle) if wins(middle) else (middle, high)
    return f"{'~' * (counted(text, encoding, high).terms > MAX_BUILT_TERMS)}{high:,}"


def measure(text):
    """The table for one problem, and its curves."""
    races = {"variables": "one-hot", "terms": "dual-matrix" if text == "p" else "one-hot"}
    encodings = supporting(pq.parse(text, 8))
    rows = [
        [f"`{encoding}`", *(size(text, encoding, n) for n in SHOWN)]
        + [
            "" if encoding in MATRICES else crossing(text, encoding, rival, what)
            for what, rival in races.items()
        ]
        for encoding in encodings
    ]
    header = ["encoding", *(f"n = {n}" for n in SHOWN)]
    header += [f"fewer {what} than {rival} from" for what, rival in races.items()]
    curves = {each: [size(text, each, n) for n in PLOTTED] for each in encodings}
    return table(header, rows), curves


def plot(panels, columns, name):
    """Each panel is a title, the curves and what to show of them."""
    rows = -(-len(panels) // columns)
    figure = Figure((4.6 * columns + 1.4, 3.5 * rows), layout="constrained")
    for place, (title, curves, what) in enumerate(panels, start=1):
        axes = figure.add_subplot(rows, columns, place)
        for encoding, sizes in curves.items():
            style = {"c": f"C{list(ENCODINGS).index(encoding)}", "label": encoding}
            heights = [getattr(each, what) for each in sizes]
            axes.loglog(PLOTTED, heights, "--" if encoding in MATRICES else "-", **style)
        axes.set(title=title, xlabel="n", ylabel=what)
        axes.set_xticks(PLOTTED[1::2], map(str, PLOTTED[1::2]))
        axes.minorticks_off()
        axes.grid(alpha=0.3)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside right center")
    with matplotlib.rc_context({"svg.hashsalt": "permqubo", "svg.fonttype": "none"}):
        figure.savefig(DOCS / "images" / name, metadata={"Date": None, "Creator": None})


def section():
    with ProcessPoolExecutor(2) as pool:
        results = dict(zip(PROBLEMS, pool.map(measure, PROBLEMS.values()), strict=True))
    bare = results["bare"][1]
    plot([("one permutation", bare, what) for what in ("variables", "terms")], 2, "size.svg")
    for what in ("variables", "terms"):
        plot([(name, curves, what) for name, (_, curves) in results.items()], 3, f"{what}.svg")
    yield f"""
## Size

![Variables against n for six problems](images/variables.svg)
![Terms against n for six problems](images/terms.svg)

Cells are variables / quadratic terms. `~` marks a QUBO of over {MAX_BUILT_TERMS:,} terms, which was
counted before simplification and not built. That overstates the variables, most of all for
`splitter` and `waksman`, whose terms it understates. A crossing is found to {PRECISION:.0%} by
bisection, after testing at and just past each power of two up to {SEARCHED[-1]:,}.

**Where a matrix is the better choice.** For a bare permutation or constraints on entries,
`one-hot` and `domain-wall` have fewer variables below the crossings of the first table, and
[anneal far better](#single-bit-annealing). `dual-matrix` has the fewest terms of the uniform
encodings, from n = 10 up to the crossings in the last column. Networks win much earlier once there
is a parity, a product or an order.
"""
    for name, (rows, _) in results.items():
        yield f"### {name.capitalize()}: `{PROBLEMS[name]}`"
        yield rows
