"""The rival: the usual n² QUBOs, written by hand and tuned, under Ocean's annealer on two cores."""

import time
from concurrent.futures import ThreadPoolExecutor
from itertools import product
from math import inf, isqrt

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler

CORES = 2
SHARES = [0.3, 0.35, 0.42, 0.5, 0.56, 0.63, 0.75, 1]
"""The weights that are tried, as shares of the one that is provably enough."""
WINDOWS = [(1.5, 8), (3, 15)]
"""The ranges of β that are tried, over the weight."""
TRIAL_SECONDS = 0.15
SWEEPS = 2_000


def tour_costs(distances):
    """x[c, t] says that city c + 1 comes at position t + 1. City 0 is the start."""
    m = len(distances) - 1
    linear = np.zeros((m, m))
    linear[:, [0, -1]] += distances[0, 1:, None]
    costs = dimod.BQM(linear.ravel(), np.kron(distances[1:, 1:], np.eye(m, k=1)), 0, "BINARY")
    return costs, distances.max()


def assignment_costs(flow, distance):
    """x[i, k] says that facility i stands at place k."""
    dearest_bit = (np.sort(flow) @ np.sort(distance).T).max()
    return dimod.BQM(np.kron(flow, distance).astype(float), "BINARY"), dearest_bit


def with_penalties(costs, weight):
    m = isqrt(costs.num_variables)
    same, others = np.eye(m), 1 - np.eye(m)
    couplings = weight * (np.kron(same, others) + np.kron(others, same))
    return costs + dimod.BQM(np.full(m * m, -2.0 * weight), couplings, 2 * m * weight, "BINARY")


def annealed(costs, weight, window, allowed):
    """The costs of the reads that are permutations, ascending."""
    bqm, m = with_penalties(costs, weight), isqrt(costs.num_variables)
    deadline = time.perf_counter() + allowed

    def on_one_core(seed):
        reads = SimulatedAnnealingSampler().sample(
            bqm,
            num_reads=int(allowed * 3e8 / SWEEPS / m**2) + 1,  # more than the time allows
            num_sweeps=SWEEPS,
            beta_range=[beta / weight for beta in window],
            seed=seed,
            interrupt_function=lambda: time.perf_counter() > deadline,
        )
        matrices = reads.record.sample[:, np.argsort(list(reads.variables))].reshape(-1, m, m)
        valid = ((matrices.sum(axis=1) == 1) & (matrices.sum(axis=2) == 1)).all(axis=1)
        return np.rint(reads.record.energy[valid])

    with ThreadPoolExecutor(CORES) as threads:
        return np.sort(np.concatenate(list(threads.map(on_one_core, range(1, CORES + 1)))))


def tuned_cost(costs, provable_weight, allowed):
    """The least cost found. The trials take no part of the time, and what they find counts too."""
    trials = {
        (share * provable_weight, window): annealed(
            costs, share * provable_weight, window, TRIAL_SECONDS
        )
        for share, window in product(SHARES, WINDOWS)
    }
    best = min(trials, key=lambda each: trials[each][:2].mean() if len(trials[each]) else inf)
    return np.concatenate([annealed(costs, *best, allowed), *trials.values()]).min(initial=inf)
