"""Drawing from the families and keeping what passes the tests, which is exactly uniform."""

import math
from dataclasses import dataclass

from permqubo.errors import GaveUp
from permqubo.model.node import Values
from permqubo.permutations.arithmetic import Ints
from permqubo.solvers.batches import concatenate, take
from permqubo.solvers.budget import Budget, Effort, TooMuchWork
from permqubo.solvers.exact.components import Component, Stage
from permqubo.solvers.exact.sieve import BATCH_ENTRIES, survivors
from permqubo.solvers.randomness import Randomness

_PILOT_HITS = 16
_PASSES_PER_DRAW = 4


@dataclass(frozen=True)
class Rejection:
    component: Component

    @property
    def is_direct(self) -> bool:
        return not any(stage.own or stage.joint for stage in self.component)

    def draw(self, count: int, randomness: Randomness, budget: Budget) -> Values:
        if self.is_direct or not count:
            return {
                each.name: each.family.draw(count, randomness, budget) for each in self.component
            }
        effort = Effort(math.inf, budget)
        hauls: list[Values] = []
        missing = count
        while missing > 0:
            values, hits = self._attempt(self._batch(count << len(hauls)), randomness, effort)
            hauls += [take(values, slice(missing))]
            missing -= hits
        return concatenate(hauls)

    def work_per_hit(self, randomness: Randomness, effort: Effort) -> float:
        """Found by trying. Gives up with one hit or none, because one may be pure luck."""
        hits = tries = 0
        try:
            while hits < _PILOT_HITS:
                batch = self._batch(max(tries, 4))
                hits += self._attempt(batch, randomness, effort)[1]
                tries += batch
        except TooMuchWork:
            if hits < 2:
                raise GaveUp("rejection is hopeless: its trial draws hardly ever pass") from None
        return effort.spent / hits

    def _batch(self, wanted: int) -> int:
        return max(1, min(wanted, BATCH_ENTRIES // max(stage.n for stage in self.component)))

    def _attempt(self, count: int, randomness: Randomness, effort: Effort) -> tuple[Values, int]:
        """A failed joint test discards the whole row: keeping its start would bias the draw."""
        values: dict[str, Ints] = {}
        for stage in self.component:
            values |= self._candidates(stage, count, bool(values), randomness, effort)
            passed = survivors(stage.joint, values, len(values[stage.name]), effort)
            values, count = take(values, passed), len(passed)
        return values, count

    def _candidates(
        self, stage: Stage, count: int, refill: bool, randomness: Randomness, effort: Effort
    ) -> Values:
        """Members that pass their own tests. With `refill`, exactly `count` of them."""
        hauls: list[Values] = []
        missing = count
        while not hauls or (refill and missing > 0):
            batch = self._batch(count << len(hauls)) if count else 0
            effort.spend(batch * stage.n * _PASSES_PER_DRAW, "drawing by rejection")
            values = {stage.name: stage.family.draw(batch, randomness, effort.budget)}
            passed = survivors(stage.own, values, batch, effort)[:missing]
            hauls.append(take(values, passed))
            missing -= len(passed)
        return concatenate(hauls)
