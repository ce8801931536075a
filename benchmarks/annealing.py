"""How often Ocean's annealer reaches energy 0, and how the encodings embed in hardware."""

from concurrent.futures import ProcessPoolExecutor
from functools import partial

from common import seconds, table, timed
from dwave.samplers import SimulatedAnnealingSampler

import permqubo as pq
from permqubo.encodings.registry import ENCODINGS
from permqubo.solvers.comparison import EMBEDDING_SECONDS

RUNS = [(4, 1_000, 1_000), (8, 1_000, 1_000), (12, 10_000, 200), (16, 20_000, 100)]
"""Points, sweeps and reads."""
EMBEDDED = 8


def hit_rates(beta_range, encoding):
    cells = [f"`{encoding}`"]
    for n, sweeps, reads in RUNS:
        bqm = pq.build(pq.parse([], n), encoding).bqm
        settings = {"num_reads": reads, "num_sweeps": sweeps, "beta_range": beta_range, "seed": 1}
        taken, sampleset = timed(SimulatedAnnealingSampler().sample, bqm, **settings)
        hits = (sampleset.record.energy == 0).sum()
        cells.append(f"{hits / reads:.1%}, {seconds(taken / hits)}" if hits else f"0 of {reads:,}")
    return cells


def section():
    yield """
## Single-bit annealing

Ocean's simulated annealer on a bare permutation: the share of reads at energy 0, and the time on
one core for each such read. At β = 6 a large network still holds stray broken gadgets, so
`--solver sa` ends at 10. It also starts warmer than 2 where the couplings are large, as in `paper`.
"""
    header = [f"n = {n}, {sweeps:,} sweeps, {reads:,} reads" for n, sweeps, reads in RUNS]
    with ProcessPoolExecutor(2) as pool:
        for betas in ((2, 6), (2, 10)):
            rows = pool.map(partial(hit_rates, betas), ENCODINGS)
            yield table([f"`beta_range={betas}`", *header], rows)
    yield f"""
On quantum annealers, `permqubo compare -n {EMBEDDED} --embed` gives these qubits / longest chains,
from one seed of minorminer and at most {EMBEDDING_SECONDS} s each.
"""
    rows = [
        [f"`{row.encoding}`", row.variables]
        + [
            "{:,} / {}".format(*found) if found else "not found"
            for found in (row.pegasus, row.zephyr)
        ]
        for row in pq.compare(pq.parse([], EMBEDDED), embed=True)
    ]
    yield table(["encoding", "variables", "Pegasus P16", "Zephyr Z12"], rows)
