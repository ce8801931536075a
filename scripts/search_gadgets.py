"""Search for gadgets that Ocean's annealer crosses easily. The winners make up `smooth`.

For each choice of what the auxiliaries mean, an integer program finds the penalty that is lowest
around the allowed rows. The best of those then race inside the whole network.

    python scripts/search_gadgets.py swap --auxiliaries 2
"""

import argparse
import inspect
import time
from itertools import combinations

import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from scipy.optimize import Bounds, LinearConstraint, milp

import permqubo as pq
from permqubo.circuit.gadget import Gadget
from permqubo.circuit.penalties import all_rows
from permqubo.circuit.polynomial import Polynomial
from permqubo.circuit.variants import Smooth

MAX_COEFFICIENT = 6
ROUNDS = [(8, 1_000, 40), (8, 1_000, 150), (12, 10_000, 40), (12, 10_000, 150), (16, 20_000, 80)]
"""Points, sweeps and reads. A third of the gadgets go on to the next round."""


def candidates(model, auxiliaries, tries, generator):
    """Distinct gadgets with the meaning of `model`, the flattest first."""
    inputs = [row for row in all_rows(model.input_count).tolist() if model.allows(*row)]
    declared = np.array([[*row, *model.meaning(*row)] for row in inputs], int)
    found = {}
    for _ in range(tries):
        hidden = generator.random((len(inputs), auxiliaries)) < generator.uniform(0.1, 0.5)
        if solution := flattest_penalty(np.hstack([declared, hidden])):
            found.setdefault(round(solution[0], 6), solution[1])
    arity = declared.shape[1] + auxiliaries
    return [as_gadget(model, found[height], arity) for height in sorted(found)]


def flattest_penalty(allowed):
    """The mean height of the best penalty near the allowed rows, and that penalty."""
    rows = all_rows(allowed.shape[1])
    places = range(allowed.shape[1])
    monomials = [each for degree in range(3) for each in combinations(places, degree)]
    values = np.column_stack([rows[:, list(each)].prod(axis=1) for each in monomials])
    distances = (rows[:, None] != allowed).sum(axis=2)
    is_allowed = distances.min(axis=1) == 0
    closeness = (0.2**distances).sum(axis=1) * ~is_allowed
    result = milp(
        closeness @ values / closeness.sum(),
        constraints=LinearConstraint(values, 1 - is_allowed, np.where(is_allowed, 0, np.inf)),
        integrality=1,
        bounds=Bounds(-MAX_COEFFICIENT, MAX_COEFFICIENT),
    )
    if not result.success:
        return None
    weights = np.rint(result.x).astype(int).tolist()
    return result.fun, Polynomial(zip(map(frozenset, monomials), weights, strict=True))


def as_gadget(model, polynomial, arity):
    def penalty(*wires):
        return polynomial

    kind = inspect.Parameter.POSITIONAL_ONLY
    penalty.__signature__ = inspect.Signature(
        [inspect.Parameter(f"x{i}", kind) for i in range(arity)]
    )
    gadget = Gadget(model.meaning, penalty, model.allows)
    gadget.name = str(polynomial)
    return gadget


def trial(role, gadget, n, sweeps, reads):
    """The share of reads that reach energy 0, and such reads per second."""
    setattr(Smooth, role, gadget)
    bqm = pq.build(pq.parse([], n), "smooth").bqm
    start = time.process_time()
    energies = (
        SimulatedAnnealingSampler()
        .sample(bqm, num_reads=reads, num_sweeps=sweeps, beta_range=(2, 6), seed=reads)
        .record.energy
    )
    hits = (energies == 0).sum()
    return hits / reads, hits / (time.process_time() - start)


def main():
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("role", choices=["swap", "steer"])
    parser.add_argument("--auxiliaries", type=int, default=2)
    parser.add_argument("--tries", type=int, default=3_000)
    parser.add_argument("--entrants", type=int, default=108)
    options = parser.parse_args()

    incumbent = getattr(Smooth, options.role)
    field = candidates(incumbent, options.auxiliaries, options.tries, np.random.default_rng(0))
    field = field[: options.entrants]
    for n, sweeps, reads in ROUNDS:
        results = {
            each: trial(options.role, each, n, sweeps, reads) for each in [incumbent, *field]
        }
        field = sorted(field, key=lambda each: -results[each][1])[: max(3, len(field) // 3)]
        print(f"n = {n}, {sweeps:,} sweeps, {reads} reads, {len(results)} gadgets")
        for each in [incumbent, *field[:4]]:
            print(f"  {results[each][0]:4.0%} {results[each][1]:6.1f}/s  {each.name}", flush=True)


if __name__ == "__main__":
    main()
