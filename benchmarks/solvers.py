"""The circuit solver beside annealers, tabu search and CaDiCaL."""

import re
import time
from functools import partial
from math import inf
from statistics import median

import numpy as np
import openjij
from common import fastest, seconds, table, timed
from dwave.samplers import SimulatedAnnealingSampler

import permqubo as pq
from permqubo.qubo.source import source_of
from permqubo.solvers import sat
from permqubo.solvers.annealers import BETA_RANGE
from permqubo.solvers.budget import Budget, Effort
from permqubo.solvers.circuit import kernel
from permqubo.solvers.circuit.replicas import Machine, Replicas, random_inputs
from permqubo.solvers.circuit.simd import LANES

ORDER_3 = ["order(p) == 3", "derangement(p)"]
PROBLEMS = {
    "involution, n = 8": pq.parse("involution(p)", 8),
    "involution, n = 64": pq.parse("involution(p)", 64),
    "odd derangement, n = 16": pq.parse(["odd(p)", "derangement(p)"], 16),
    "order-3 derangement, n = 6": pq.parse(ORDER_3, 6),
    "order-3 derangement, n = 48": pq.parse(ORDER_3, 48),
    "order-6 derangement, n = 32": pq.parse(["order(p) == 6", "derangement(p)"], 32),
    "discordant commuting pair, n = 12": pq.parse(["commute(p, q)", "discordant(p, q)"], 12),
    "Latin square, n = 10": pq.parse(f"discordant({', '.join('abcdefghij')})", 10),
}
LIMIT = 10


def by_sampling(problem, seed, **settings):
    pq.sample(problem, seed=seed, time_limit=LIMIT, **settings)


def by_cadical(problem, seed):
    """Without the search for all the other solutions that `sample` adds."""
    sat.find(sat.suitable_source(problem, 10**8), 1, Effort(inf, Budget.start(LIMIT)))


def by_annealing(problem, seed, *, encoding, read):
    """One read after another, each a tenth longer, so that no run length has to be guessed."""
    deadline, bqm, sweeps = time.perf_counter() + LIMIT, pq.build(problem, encoding).bqm, 200.0
    seeds = np.random.default_rng(seed)
    while read(bqm, int(sweeps), int(seeds.integers(2**31))).first.energy:
        sweeps *= 1.1
        if time.perf_counter() > deadline:
            raise pq.GaveUp


def ocean(bqm, sweeps, seed):
    return SimulatedAnnealingSampler().sample(
        bqm, num_sweeps=sweeps, beta_range=BETA_RANGE, seed=seed
    )


def jij(bqm, sweeps, seed):
    settings = {
        "num_sweeps": sweeps,
        "beta_min": BETA_RANGE[0],
        "beta_max": BETA_RANGE[1],
        "seed": seed,
    }
    return openjij.SASampler().sample(bqm, sparse=True, **settings)


SOLVERS = {
    "circuit": partial(by_sampling, solver="circuit"),
    "CaDiCaL": by_cadical,
    "Ocean, `one-hot`": partial(by_annealing, encoding="one-hot", read=ocean),
    "Ocean, `compact`": partial(by_annealing, encoding="compact", read=ocean),
    "OpenJij, `compact`": partial(by_annealing, encoding="compact", read=jij),
    "tabu, `compact`": partial(by_sampling, solver="tabu"),
}


def time_to_solution(solve, problem):
    times = []
    for seed in range(3):
        if times.count(inf) < 2:
            times.append(inf)
            try:
                times[-1] = timed(solve, problem, seed)[0]
            except pq.SizeLimit:
                return "too large"
            except pq.GaveUp:
                pass
    return seconds(median(times)) if median(times) <= LIMIT else "none"


def annealer_haul(problem, encoding, allowed):
    """Ground states in that time, and the lowest energy seen."""
    deadline, bqm = time.perf_counter() + allowed, pq.build(problem, encoding).bqm
    energies = []
    while time.perf_counter() < deadline:
        energies.append(ocean(bqm, 1_000, len(energies)).first.energy)
    return f"{energies.count(0):,} of {len(energies):,} (lowest energy {min(energies):.0f})"


def haul(name, problem, encodings):
    taken, samples = timed(pq.sample, problem, 500, solver="circuit", seed=1, time_limit=None)
    rivals = [annealer_haul(problem, each, taken) for each in encodings] or ["not run"] * 2
    return [name, seconds(taken), samples.guarantee, *rivals]


def hauls():
    for name in ("involution, n = 64", "order-3 derangement, n = 48"):
        yield haul(name, PROBLEMS[name], ["compact", "one-hot"])
    yield haul("involution, n = 256", pq.parse("involution(p)", 256), [])


def step_rates():
    """Steps of one block of replicas on one core, and what the compiler made of the scoring."""
    rows, seed = [], np.random.SeedSequence(0)
    for name in ("involution, n = 64", "order-3 derangement, n = 48", "Latin square, n = 10"):
        netlist = source_of(PROBLEMS[name]).netlist
        machine = Machine(netlist)
        replicas = Replicas(
            machine, random_inputs(netlist, np.random.default_rng(0), LANES), 1, seed
        )
        step = fastest(replicas.advance, 10_000, Budget.start(None), 3.0) / 10_000
        rows.append(
            [
                name,
                f"{len(machine.program.operands):,}",
                f"{step * 1e6:.1f} µs",
                f"{LANES / step / 1e6:.0f} million",
            ]
        )
    counts, block = np.zeros(LANES, np.int32), np.zeros((machine.row_count, LANES // 64), np.uint64)
    kernel._score(block, machine.program, counts, np.zeros(LANES), counts.copy())
    assembly = next(iter(kernel._score.inspect_asm().values()))
    return rows, len(re.findall(r"^\s+\w+\s.*(%[yz]mm\d|\bv\d+\.\d)", assembly, re.MULTILINE))


def section():
    for solve in SOLVERS.values():  # imports and compilation
        solve(pq.parse([], 3), 0)
    yield f"""
## Solvers

Time from the problem to one solution, building included: the median of three seeds, or "none"
within {LIMIT} s. `circuit` uses every core, and its time includes reaching and checking
equilibrium, which the others do not attempt. They use one core. The annealers run at
`beta_range=(2, 10)`.
"""
    rows = [
        [name, *(time_to_solution(solve, problem) for solve in SOLVERS.values())]
        for name, problem in PROBLEMS.items()
    ]
    yield table(["problem", *SOLVERS], rows)
    yield """
For one solution with no promise of uniformity, CaDiCaL is mostly the quickest, and `one-hot` under
the annealer beats `circuit` wherever the matrix states the constraint directly.

500 samples from `circuit`, beside the ground states that Ocean's annealer finds on one core in the
same time, in reads of 1,000 sweeps.
"""
    yield table(
        ["problem", "`circuit`", "guarantee", "Ocean, `compact`", "Ocean, `one-hot`"], hauls()
    )
    rates, vector_instructions = step_rates()
    yield f"""
The kernel on one core. A step proposes a move to {LANES} replicas and evaluates the whole circuit
for each. The machine code of that evaluation has {vector_instructions:,} instructions on
vector registers wider than SSE's.
"""
    yield table(["problem", "operations", "step", "moves a second"], rates)
