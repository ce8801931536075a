"""Which encoding Ocean's annealer solves, how soon, and how the encodings embed in hardware."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np
from common import seconds, table, timed
from dwave.samplers import SimulatedAnnealingSampler

import permqubo as pq
from permqubo.checks.comparison import EMBEDDING_SECONDS
from permqubo.encodings.registry import ENCODINGS, supporting
from permqubo.solvers.annealers.temperatures import beta_range

RUNS = [(8, 1_000, 400), (16, 20_000, 20)]
"""Points, sweeps and reads."""
SMOOTH_RUNS = [(16, 20_000, 50), (16, 60_000, 30)]
SMOOTH_FIRST, SMOOTH_LIMIT = 32, 45
JOB_LIMIT, RACE_LIMIT = 20, 1
RACED = ["listing", "one-hot", "domain-wall", "smooth", "compact"]
RACES = [
    ("derangement(p)", 32),
    ("involution(p); derangement(p)", 32),
    ("order(p) == 3; derangement(p)", 12),
    ("cycles(p) == 1", 16),
    ("odd(p)", 12),
    ("order(p) == 4", 8),
    ("commute(p, q); p != q", 6),
    ("inversions(p) == 12", 8),
]
EMBEDDED = 8
SUDOKU = "8..........36......7..9.2...5...7.......457.....1...3...1....68..85...1..9....4.."


def jobs():
    p = pq.permutation("p", 48)
    entries = p[0] == 5, p[10] == 17, p[33] == 2, p[3] != 4, p[7] != 1, p[20] != 21
    yield (
        "order-3 derangement of 48, 3 entries pinned and 3 forbidden",
        pq.Problem(pq.order(p) == 3, pq.derangement(p), entries),
    )
    kind = pq.array(np.arange(40) % 4)[pq.permutation("p", 40)]
    yield "40 trials of 4 kinds, no two of a kind in a row", pq.Problem(kind[:-1] != kind[1:])
    x, i = pq.permutation("p", 30)[:], np.arange(30)
    yield "30 queens", pq.Problem(pq.all_different(x + i), pq.all_different(x - i))
    yield "a hard Sudoku with 21 clues, by Arto Inkala", pq.sudoku(SUDOKU)


def first_solution(problem, limit, encoding=None, seed=1):
    """The seconds that it takes, building included, or None."""
    settings = {"solver": "sa", "encoding": encoding, "seed": seed, "time_limit": limit}
    try:
        return timed(pq.sample, problem, **settings)[0]
    except pq.GaveUp:
        return None


def shown(taken):
    return "none" if taken is None else seconds(taken)


def job_rows():
    for name, problem in jobs():
        qubo = pq.build(problem, "annealing")
        times = [first_solution(problem, JOB_LIMIT, seed=seed) for seed in range(3)]
        slowest = None if None in times else max(times)
        yield [name, f"`{qubo.encoding}`", f"{qubo.num_variables:,}", shown(slowest)]


def race_rows():
    for text, n in RACES:
        problem = pq.parse(text.split("; "), n)
        chosen, cells = pq.build(problem, "annealing").encoding, [f"`{text}`, n = {n}"]
        for encoding in RACED:
            fits = encoding in supporting(problem)
            cell = shown(first_solution(problem, RACE_LIMIT, encoding)) if fits else ""
            cells.append(f"**{cell}**" if encoding == chosen else cell)
        yield cells


def hit_rate(encoding, n, sweeps, reads):
    qubo = pq.build(pq.parse([], n), encoding)
    settings = {"num_reads": reads, "num_sweeps": sweeps, "beta_range": beta_range(qubo), "seed": 1}
    taken, sampleset = timed(SimulatedAnnealingSampler().sample, qubo.bqm, **settings)
    hits = (sampleset.record.energy == 0).sum()
    return f"{hits / reads:.0%}, {seconds(taken / hits)}" if hits else f"0 of {reads:,}"


def hit_rates(encodings, runs):
    with ProcessPoolExecutor(2) as pool:
        rows = {name: [pool.submit(hit_rate, name, *run) for run in runs] for name in encodings}
    header = [f"n = {n}, {sweeps:,} sweeps, {reads:,} reads" for n, sweeps, reads in runs]
    cells = ([f"`{name}`", *(cell.result() for cell in row)] for name, row in rows.items())
    return table(["encoding", *header], cells)


def embedding_rows():
    for row in pq.compare(pq.parse([], EMBEDDED), embed=True):
        found = (
            "{:,} / {}".format(*each) if each else "not found" for each in (row.pegasus, row.zephyr)
        )
        yield [f"`{row.encoding}`", row.variables, *found]


def section():
    yield f"""
## Single-bit annealing

Time to one solution with `solver="sa"` and no other setting, building included: the slowest of
three seeds, or "none" within {JOB_LIMIT} s.
"""
    yield table(["problem", "encoding", "variables", "time"], job_rows())
    yield f"""
The same in each encoding, for one seed and within {RACE_LIMIT} s. `annealing` takes the bold one.
"""
    yield table(["problem", *(f"`{name}`" for name in RACED)], race_rows())
    yield """
A bare permutation under Ocean's annealer, at the temperatures that `sa` uses: the share of reads
at energy 0, and the time on one core for each such read.
"""
    yield hit_rates([name for name in ENCODINGS if name in supporting(pq.parse([], 8))], RUNS)
    yield hit_rates(["smooth"], SMOOTH_RUNS)
    taken = first_solution(pq.parse([], SMOOTH_FIRST), SMOOTH_LIMIT, "smooth")
    outcome = f"none within {SMOOTH_LIMIT} s" if taken is None else f"one in {seconds(taken)}"
    yield f"Of the ground states of `smooth` at n = {SMOOTH_FIRST}, `sa` finds {outcome}."
    yield f"""
On quantum annealers, `permqubo compare -n {EMBEDDED} --embed` gives these qubits / longest chains,
from one seed of minorminer and at most {EMBEDDING_SECONDS} s each.
"""
    yield table(["encoding", "variables", "Pegasus P16", "Zephyr Z12"], embedding_rows())
