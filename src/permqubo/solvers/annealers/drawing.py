"""Drawing from a sampler: its reads are repeated until enough have energy 0."""

from math import ceil, inf

import numpy as np
from numpy.random import SeedSequence

from permqubo.errors import GaveUp, counted
from permqubo.qubo.qubo import Qubo, decoder_of, matrix_of
from permqubo.solvers.annealers.calls import MORE_CALLS, SWEEPS, Calls
from permqubo.solvers.annealers.sampler import Anneal, Sampler
from permqubo.solvers.annealers.temperatures import beta_range
from permqubo.solvers.batches import Batch, concatenate
from permqubo.solvers.budget import Budget

_LEAST_READS = 32
_LEAST_RATIONED_READS = 100
_GROWTH = 4
"""Of the reads, after a call that found nothing. Their length doubles too."""
_MARGIN = 1.5
"""Over the reads that should be enough, by the hit rate so far."""


def draw(qubo: Qubo, sampler: Sampler, count: int, seed: SeedSequence, budget: Budget) -> Batch:
    matrix, decoder = matrix_of(qubo), decoder_of(qubo)
    calls = Calls(sampler, matrix.size, seed, budget)
    least = _LEAST_RATIONED_READS if sampler.is_rationed else _LEAST_READS
    wish = Anneal(max(least, ceil(_MARGIN * count)), SWEEPS, *beta_range(qubo))
    hauls = [decoder.read(np.empty((0, matrix.size), bool))]
    hits, reads, lowest = 0, 0, inf
    try:
        while hits < count:
            _foresee(calls, count - hits)
            budget.check(f"{hits:,} of {count:,} found in {calls.spent}")
            bits = calls.read(qubo.bqm, wish)
            energies = matrix.energies(bits)
            found = calls.generator.permutation(bits[energies == 0])
            hauls.append(decoder.read(found[: count - hits]))
            hits, reads = hits + len(found), reads + len(bits)
            lowest = energies.min(initial=lowest)
            if len(found):
                wish = wish._replace(
                    reads=max(least, ceil(_MARGIN * (count - hits) * reads / hits))
                )
            else:
                wish = wish._replace(reads=_GROWTH * wish.reads, sweeps=2 * wish.sweeps)
    except GaveUp as error:
        if not calls.reads:
            raise
        outcome = f"{hits:,} of {count:,} samples" if hits else f"no energy below {lowest:g}"
        raise GaveUp(f"{calls.spent} gave {outcome}, and {error}") from error.__cause__
    return Batch(concatenate(hauls), hits, reads, calls.spent if sampler.is_rationed else "")


def _foresee(calls: Calls, missing: int) -> None:
    """Spend nothing more once the calls that are left cannot be enough."""
    if not calls.left:
        raise GaveUp(calls.limit_reached)
    each = calls.most_reads or 1
    if calls.made:
        each = max(each, calls.most_received)
    elif calls.most_reads is None:
        return
    if missing > each * calls.left:
        limit, reads = counted(calls.sampler.max_calls, "call"), counted(each, "read")
        raise GaveUp(f"at {reads} each, the limit of {limit} cannot be enough; {MORE_CALLS}")


def hit_rate(qubo: Qubo, reads: int, sweeps: int, seed: SeedSequence, budget: Budget) -> float:
    """The share of Ocean's annealer's reads at energy 0; with a cost, that are solutions."""
    calls = Calls(Sampler.of("sa", {"num_sweeps": sweeps}, None), qubo.num_variables, seed, budget)
    warm, cold = (beta / qubo.penalty_weight for beta in beta_range(qubo))
    has_cost = qubo.problem is not None and qubo.problem.goal is not None
    hits: list[bool] = []
    while len(hits) < reads:
        budget.check()
        samples = qubo.decode(calls.read(qubo.bqm, Anneal(reads - len(hits), sweeps, warm, cold)))
        hits += np.asarray(samples.valid if has_cost else samples.energy == 0).tolist()
    return float(np.mean(hits[:reads]))
