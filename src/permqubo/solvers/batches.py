"""Drawing in batches. Each has its own seed, so it does not matter where or when it runs."""

import os
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import (
    FIRST_EXCEPTION,
    BrokenExecutor,
    Executor,
    Future,
    ThreadPoolExecutor,
    wait,
)
from dataclasses import dataclass, replace
from functools import partial
from threading import Event
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.random import SeedSequence

from permqubo.errors import BadInput, GaveUp, shorten
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints
from permqubo.qubo.qubo import Qubo
from permqubo.qubo.samples import Guarantee
from permqubo.solvers.budget import Budget
from permqubo.solvers.randomness import Randomness

_BATCH_ENTRIES = 1 << 20

_Result = TypeVar("_Result")


class Batch(NamedTuple):
    values: Values
    hits: int = 0
    reads: int = 0
    note: str = ""
    """What the user should know about how it went."""


@dataclass(frozen=True)
class Drawer:
    """A solver that has done its shared work and is ready to draw. `draw` can be pickled."""

    guarantee: Guarantee
    method: str
    draw: Callable[[int, SeedSequence, Budget], Batch]
    batch_size: int | None = None
    """None where the draws cannot be parted."""
    threaded: bool = False
    by_luck: bool = False
    """Whether the time that it takes is a matter of chance."""
    qubo: Qubo | None = None
    """The QUBO whose ground states are drawn, if there is one."""
    spare: "Drawer | None" = None
    """Solutions that are in hand, in case the time runs out while this one draws."""

    @classmethod
    def holding(cls, solutions: Values, method: str) -> "Drawer":
        """For solutions that were found one way or another, enough of them for the job."""
        return cls("none", method, partial(_first_rows, solutions))


@dataclass(frozen=True)
class FullList:
    """Every solution, once."""

    values: Values
    size: int

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Values:
        return take(self.values, randomness.below(self.size, (count,)))

    def drawer(self, origin: str) -> Drawer:
        width = sum(rows[:1].size for rows in self.values.values())
        method = f"drawn from a list of all {self.size:,}, {origin}"
        return Drawer("exact", method, self, max(1, _BATCH_ENTRIES // max(width, 1)))

    def __call__(self, count: int, seed: SeedSequence, budget: Budget) -> Batch:
        budget.check()
        return Batch(self.draw(count, Randomness(seed), budget))


def _first_rows(solutions: Values, count: int, seed: SeedSequence, budget: Budget) -> Batch:
    return Batch(take(solutions, slice(count)))


def draw_all(
    drawer: Drawer, count: int, seed: SeedSequence, budget: Budget, executor: Executor | None
) -> Batch:
    size = drawer.batch_size or max(count, 1)
    counts = [min(size, count - start) for start in range(0, count, size)] or [0]
    jobs = [partial(drawer.draw, *job) for job in zip(counts, seed.spawn(len(counts)), strict=True)]
    gathered: dict[str, Ints] = {}

    def gather(start: int, job: Callable[[Budget], Batch], budget: Budget) -> Batch:
        """Copying each batch at once lets the next reuse its memory."""
        batch = job(budget)
        for name, rows in batch.values.items():
            if name not in gathered:  # of two threads that get here, the first one's room is kept
                gathered.setdefault(name, np.empty((count, *rows.shape[1:]), rows.dtype))
            gathered[name][start : start + size] = rows
        return batch._replace(values={})

    if executor and drawer.batch_size:
        batches = run_on(executor, jobs, budget, "drawing")
    elif len(jobs) == 1:
        batches = [jobs[0](budget)]
    else:
        local = [partial(gather, place * size, job) for place, job in enumerate(jobs)]
        threaded = drawer.threaded
        batches = (
            run_on_cores(local, budget, "drawing") if threaded else [it(budget) for it in local]
        )
    values, hits, reads, notes = zip(*batches, strict=True)
    note = "; ".join(dict.fromkeys(filter(None, notes)))
    return Batch(gathered or concatenate(values), sum(hits), sum(reads), note)


def as_executor(given: Any) -> Executor | None:
    """A Dask `Client` has a `submit` too, but futures of its own kind."""
    executor: Executor | None = given.get_executor() if hasattr(given, "get_executor") else given
    if executor is not None and (isinstance(given, type) or not hasattr(executor, "submit")):
        raise BadInput(
            "an executor is a concurrent.futures.Executor or a Dask Client, "
            f"not {shorten(repr(given))}"
        )
    return executor


def run_on_cores(
    jobs: Sequence[Callable[[Budget], _Result]], budget: Budget, doing: str = ""
) -> list[_Result]:
    if len(jobs) == 1:
        return [jobs[0](budget)]
    usable = os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else ()
    with ThreadPoolExecutor(len(usable) or os.cpu_count()) as threads:
        return run_on(threads, jobs, budget, doing)


def run_on(
    executor: Executor, jobs: Sequence[Callable[[Budget], _Result]], budget: Budget, doing: str
) -> list[_Result]:
    """Wait in short spells, so that the time limit and Ctrl-C reach the jobs."""
    shared = replace(budget, progress=None, stopped=Event())
    futures = []
    try:
        futures += [_submitted(executor, job, shared) for job in jobs]
        while pending := wait(futures, 0.1, FIRST_EXCEPTION).not_done:
            for future in set(futures) - pending:
                future.result()
            budget.check(doing and f"{doing}: {len(jobs) - len(pending)} of {len(jobs)} batches")
        return [future.result() for future in futures]
    except BrokenExecutor as error:
        raise GaveUp(f"the executor broke: {error}") from error
    finally:
        shared.stopped.set()
        for future in futures:
            future.cancel()


def _submitted(
    executor: Executor, job: Callable[[Budget], _Result], budget: Budget
) -> Future[_Result]:
    try:
        return executor.submit(_call, job, budget)
    except Exception as error:  # each kind of executor has its own way to say that it is closed
        raise GaveUp(f"the executor takes no jobs: {shorten(str(error))}") from error


def _call(job: Callable[[Budget], _Result], budget: Budget) -> _Result:
    return job(budget)


def take(values: Values, rows: object) -> dict[str, Ints]:
    return {name: array[rows] for name, array in values.items()}  # type: ignore[call-overload]


def concatenate(parts: Iterable[Values]) -> dict[str, Ints]:
    first, *others = parts
    if not others:
        return dict(first)
    return {name: np.concatenate([part[name] for part in (first, *others)]) for name in first}


def row_keys(values: Values, count: int) -> list[bytes]:
    """For each row, a key that is equal only for equal rows."""
    arrays = [values[name].astype(np.int64) for name in sorted(values)]
    return [b"".join(array[row].tobytes() for array in arrays) for row in range(count)]
