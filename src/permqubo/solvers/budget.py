"""A solver's time limit, its way to be stopped, and its line of progress."""

import math
import time
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from numbers import Real
from threading import Event
from typing import Any, TypeAlias

from permqubo.errors import BadInput, GaveUp, shorten

Progress: TypeAlias = Callable[[str], None]

TIME_LIMIT = 60.0
_FOREVER = 1e7
"""Seconds. Even without a time limit, work that would take months is not begun."""


class OutOfTime(GaveUp):
    pass


class TooMuchWork(GaveUp):
    pass


@dataclass(frozen=True)
class Budget:
    seconds: float
    """As granted. Choices depend on this and never on the clock, so that seeds repeat."""
    deadline: float
    progress: Progress | None = None
    stopped: Event = field(default_factory=Event)

    @classmethod
    def start(cls, seconds: Any, progress: Progress | None = None) -> "Budget":
        if seconds is None:
            seconds = math.inf
        if not isinstance(seconds, Real) or not float(seconds) > 0:
            raise BadInput(f"a time limit must be above 0 seconds, not {shorten(repr(seconds))}")
        return cls(float(seconds), time.monotonic() + float(seconds), progress)

    @property
    def remaining(self) -> float:
        return self.deadline - time.monotonic()

    def part(self, share: float, most: float = math.inf) -> "Budget":
        """For an attempt that must leave time for the next one."""
        seconds = min(self.seconds * share, most)
        deadline = min(self.deadline, time.monotonic() + seconds)
        return replace(self, seconds=seconds, deadline=deadline)

    def check(self, doing: str = "") -> None:
        if doing and self.progress:
            self.progress(doing)
        if self.remaining <= 0 or self.stopped.is_set():
            raise OutOfTime(f"the time limit of {self.seconds:g} s ran out")

    def __reduce__(self) -> tuple[Callable[..., "Budget"], tuple[float, float]]:
        """Another machine has another clock."""
        return _resume, (self.seconds, self.remaining)


def _resume(seconds: float, remaining: float) -> Budget:
    return Budget(seconds, time.monotonic() + remaining)


@dataclass
class Effort:
    """A limit on counted work. Unlike the clock, it stops at the same place on every machine."""

    limit: float
    budget: Budget
    spent: float = 0

    @classmethod
    def of(cls, seconds: float, work_per_second: float, budget: Budget) -> "Effort":
        return cls(min(seconds, _FOREVER) * work_per_second, budget)

    def foresee(self, work: float) -> None:
        if work > self.limit - self.spent:
            raise TooMuchWork("there are too many candidates to go through in the time limit")

    def spend(self, work: float, doing: str = "") -> None:
        self.foresee(work)
        self.spent += work
        self.budget.check(doing)
