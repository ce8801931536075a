"""`sample`, and `stream` for more samples than fit in memory."""

from collections.abc import Iterable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from itertools import chain
from math import inf
from typing import Any

import numpy as np
from numpy.random import SeedSequence

from permqubo.encodings.registry import MAX_TERMS
from permqubo.errors import BadInput, GaveUp, SizeLimit, counted, unknown
from permqubo.integers import whole
from permqubo.model.operators import Floats
from permqubo.qubo.qubo import Qubo, lifted_energies
from permqubo.qubo.samples import GUARANTEES, Guarantee, Samples, with_names
from permqubo.qubo.source import Task
from permqubo.solvers import clash, registry, runner
from permqubo.solvers.batches import Batch, Drawer, as_executor, draw_all, take
from permqubo.solvers.budget import TIME_LIMIT, Budget, OutOfTime, Progress
from permqubo.solvers.protocol import Job, Solver, refuse_objective
from permqubo.solvers.randomness import Randomness, Seed, SystemRandomness, seed_sequence

SOLVERS = registry.names("draw")
MAX_SAMPLED_ENTRIES = 1 << 29

_CHECKED_ENTRIES = 1 << 17
"""At a time, so that they stay in the cache."""
_STREAMED_ENTRIES = 1 << 20
"""In each part of a stream, unless one batch of its solver has more."""


def sample(
    problem: Task,
    k: int = 1,
    *,
    seed: Seed = None,
    solver: Any = "auto",
    encoding: str | None = None,
    guarantee: Guarantee = "none",
    time_limit: float | None = TIME_LIMIT,
    executor: Any = None,
    max_terms: int = MAX_TERMS,
    max_calls: float | None = None,
    solver_options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> Samples:
    """Draw `k` solutions, with replacement.

    `solver` is "auto", "exact", "walk", "circuit", "sat", "sa", "tabu" or a dimod sampler, which
    gets `solver_options` as keywords and is called at most `max_calls` times. `guarantee` is the
    weakest that will do. `seed="system"` takes every random bit from the operating system, and
    needs the `exact` solver. `executor` is a `concurrent.futures.Executor` or a Dask `Client`.
    """
    (samples,) = stream(
        problem,
        k,
        seed=seed,
        solver=solver,
        encoding=encoding,
        guarantee=guarantee,
        time_limit=time_limit,
        executor=executor,
        max_terms=max_terms,
        max_calls=max_calls,
        solver_options=solver_options,
        progress=progress,
        at_once=True,
    )
    return samples


def stream(
    problem: Task,
    k: int = 1,
    *,
    seed: Seed = None,
    solver: Any = "auto",
    guarantee: Guarantee = "none",
    time_limit: float | None = TIME_LIMIT,
    executor: Any = None,
    solver_options: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
    at_once: bool = False,
    **settings: Any,
) -> Iterator[Samples]:
    """The rows of `sample`, in one or more parts. The last has the facts of the whole run.

    The solver that gives the first part gives them all, so `GaveUp` can follow some parts.
    """
    refuse_objective(problem, "sample")
    count = whole(k, "the number of samples", least=0)
    if guarantee not in GUARANTEES:
        raise unknown("guarantee", guarantee, GUARANTEES)
    from_system = isinstance(seed, str) and seed == "system"
    job = Job(
        problem,
        seed_sequence(None if from_system else seed),
        SystemRandomness if from_system else Randomness,
        guarantee,
        options=solver_options or {},
        **settings,
    )
    turns = registry.turns(solver, "draw", job)
    if from_system:
        turns = [turn for turn in turns if turn.solver.name == "exact"]
        if not turns:
            raise BadInput("only the exact solver can draw from the system's entropy")
    width = _width(job)
    if at_once and count * width > MAX_SAMPLED_ENTRIES:
        raise SizeLimit(f"the samples would have more than {MAX_SAMPLED_ENTRIES:,} entries in all")
    order = _Order(count, inf if at_once else _STREAMED_ENTRIES / width, as_executor(executor))
    budget = Budget.start(time_limit, progress)
    demand = "" if guarantee == "none" else f" with the guarantee '{guarantee}'"
    aim = f"draw {counted(count, 'sample')}{demand}"
    with clash.explaining(job, budget):
        answer = runner.run(order.begin, turns, job, budget, aim)
    return _parts(job, order, answer, budget)


def _width(job: Job) -> int:
    """The entries in a row."""
    return max(1, sum(job.stated.sizes.values())) if job.stated else 1


@dataclass(frozen=True)
class _Begun:
    drawer: Drawer
    seed: SeedSequence
    """It has spawned the seeds of the first part."""
    first: Batch


@dataclass(frozen=True)
class _Order:
    count: int
    part_rows: float
    executor: Executor | None

    def begin(self, solver: Solver, job: Job, budget: Budget) -> _Begun:
        drawer = runner.prepare(solver, job, self.count, budget)
        try:
            return self._begun(drawer, job, budget)
        except OutOfTime:
            if drawer.spare is None:
                raise
            return self._begun(drawer.spare, job, budget)

    def _begun(self, drawer: Drawer, job: Job, budget: Budget) -> _Begun:
        first = draw_all(drawer, self.part_sizes(drawer)[0], job.seed, budget, self.executor)
        return _Begun(drawer, job.seed, first)

    def part_sizes(self, drawer: Drawer) -> tuple[int, range]:
        """The size of the first part, and the rows at which the others start.

        A part is whole batches, so that the rows do not depend on how they are parted.
        """
        size = self.count
        if drawer.batch_size and self.part_rows < self.count:
            size = max(1, int(self.part_rows // drawer.batch_size)) * drawer.batch_size
        return min(size, self.count), range(size, self.count, max(size, 1))


def _parts(
    job: Job, order: _Order, answer: runner.Answer[_Begun], budget: Budget
) -> Iterator[Samples]:
    drawer, batch = answer.value.drawer, answer.value.first
    size, later_starts = order.part_sizes(drawer)
    checked_rows = max(1, _CHECKED_ENTRIES // _width(job))
    hits = reads = 0
    for start in chain([0], later_starts):
        count = min(size, order.count - start)
        if start:
            try:
                batch = draw_all(drawer, count, answer.value.seed, budget, order.executor)
            except OutOfTime as error:
                raise GaveUp(f"{error} after {start:,} of {order.count:,} samples") from None
        for row in range(0, count, checked_rows):
            job.check(take(batch.values, slice(row, row + checked_rows)))
        hits, reads = hits + batch.hits, reads + batch.reads
        qubo = drawer.qubo
        samples = Samples(
            {name: batch.values[name] for name in _shown(job, batch)},
            valid=np.ones(count, bool),
            energy=_energies(qubo, batch, count) if qubo else None,
            guarantee=drawer.guarantee,
            solver=answer.solver,
            reason=answer.reason("; ".join(filter(None, [drawer.method, batch.note]))),
            hit_rate=hits / reads if reads else None,
            size=(qubo.num_variables, qubo.num_terms) if qubo else None,
        )
        yield with_names(samples, job.stated.names) if job.stated else samples


def _shown(job: Job, batch: Batch) -> Iterable[str]:
    """In the user's order, and without the inputs that a circuit adds for itself."""
    return job.stated.sizes if job.stated else filter(str.isidentifier, batch.values)


def _energies(qubo: Qubo, batch: Batch, count: int) -> Floats:
    """Reads were chosen for their energy. Other draws are lifted into the QUBO to check it."""
    energies = np.zeros(count) if batch.reads else lifted_energies(qubo, batch.values, count)
    if energies.any():
        raise RuntimeError(f"a solution has energy {energies.max():g}; please report this")
    return energies
