"""A dimod sampler behind the solver protocol."""

from dataclasses import replace
from functools import partial
from typing import Any

from permqubo.errors import GaveUp, SizeLimit
from permqubo.qubo.qubo import Qubo
from permqubo.solvers.annealers import drawing, minimising
from permqubo.solvers.annealers.calls import Calls
from permqubo.solvers.annealers.sampler import Sampler
from permqubo.solvers.batches import Drawer
from permqubo.solvers.budget import Budget
from permqubo.solvers.incumbent import Incumbent
from permqubo.solvers.protocol import Job, Solver

MAX_TABU_VARIABLES = 5_000

_BATCH_SIZE = 256


class DimodSolver(Solver):
    takes_options = True

    def __init__(self, sampler: Any) -> None:
        """`sampler` is an instance, or the name of one of Ocean's."""
        self._sampler = sampler
        self.name = sampler if isinstance(sampler, str) else type(sampler).__name__

    def draw(self, job: Job, count: int, budget: Budget) -> Drawer:
        sampler, qubo = self._prepared(job)
        return Drawer(
            "none",
            f"reads of energy 0 in the {qubo.encoding} encoding",
            partial(drawing.draw, qubo, sampler),
            # A limit on calls is for the whole job, and an executor may run a batch twice.
            batch_size=None if sampler.is_rationed else _BATCH_SIZE,
            threaded=sampler.is_thread_safe,
            qubo=qubo,
        )

    def minimise(self, job: Job, best: Incumbent, budget: Budget) -> str:
        sampler, qubo = self._prepared(job)
        calls = Calls(sampler, qubo.num_variables, job.seed, budget)
        runs = minimising.runs(qubo, calls, is_tuned=job.penalty_weight is None)
        try:
            reason = best.follow(runs, budget)
        except GaveUp as error:
            if not calls.reads:
                raise
            raise GaveUp(f"{error}, after {calls.spent}") from error.__cause__
        if not calls.left and not best.proven:
            return f"after {calls.spent}, {calls.limit_reached}"
        return f"{reason}, after {calls.spent}" if sampler.is_rationed else reason

    def _prepared(self, job: Job) -> tuple[Sampler, Qubo]:
        sampler = Sampler.of(self._sampler, job.options, job.max_calls)
        qubo = replace(job, encoding=self._encoding(job)).qubo
        if self.name == "tabu" and qubo.num_variables > MAX_TABU_VARIABLES:
            raise SizeLimit(
                f"tabu stores a dense matrix, so it is limited to {MAX_TABU_VARIABLES:,} "
                f"variables, and this QUBO has {qubo.num_variables:,}"
            )
        return sampler, qubo

    def _encoding(self, job: Job) -> str | None:
        if job.stated is None or job.encoding not in (None, "auto"):
            return job.encoding
        made_for = getattr(self._sampler, "_qubo", None)  # a CircuitSampler takes no other
        return made_for.encoding if isinstance(made_for, Qubo) else "annealing"
