"""Round robins. Each round is a permutation that sends every team to its opponent."""

from collections.abc import Iterable
from typing import Any, TypeAlias

import numpy as np

from permqubo.errors import BadInput, SizeLimit
from permqubo.language.permutations import PermutationExpression, permutation
from permqubo.language.rules import derangement, discordant, involution
from permqubo.language.statistics import fixed_points
from permqubo.model.problem import Problem

MAX_TEAMS = 200

Fixture: TypeAlias = tuple[Any, Any]


class RoundRobin(Problem):
    """A problem that can also stand among further constraints: `Problem(league, ...)`."""

    rounds: tuple[PermutationExpression, ...]
    """`rounds[0]["Ants"]` is whom the Ants meet first. A team with a bye meets itself."""

    def __init__(self, teams: Any) -> None:
        is_listed = isinstance(teams, Iterable) and not isinstance(teams, str | set | frozenset)
        teams = list(teams) if is_listed else teams
        n = permutation("teams", teams).n
        if n < 2:
            raise BadInput("a round robin needs at least two teams")
        if n > MAX_TEAMS:
            raise SizeLimit(f"a round robin of {n:,} teams is over the limit of {MAX_TEAMS}")
        byes = n % 2
        self._teams = teams if is_listed else range(n)
        self.rounds = tuple(permutation(f"round{i + 1}", teams) for i in range(n - 1 + byes))
        super().__init__(
            map(involution, self.rounds),
            [fixed_points(each) == 1 if byes else derangement(each) for each in self.rounds],
            discordant(*self.rounds).worded("no two teams meet twice"),
        )

    def fixtures(self, samples: Any) -> list[Any]:
        """For each sample, the pairs of each round; for an optimum, just one such schedule.

        A team with a bye is paired with None.
        """
        opponents = np.stack([samples[name] for name in self.sizes], axis=-2)
        if opponents.ndim == 2:
            return list(map(self._pairs, opponents.tolist()))
        return [list(map(self._pairs, schedule)) for schedule in opponents.tolist()]

    def _pairs(self, opponents: list[int]) -> list[Fixture]:
        teams = self._teams
        games = [(teams[a], teams[b]) for a, b in enumerate(opponents) if a < b]
        return games + [(teams[a], None) for a, b in enumerate(opponents) if a == b]


def round_robin(teams: Any) -> RoundRobin:
    """Schedules in which every two teams meet once. Give their number, or their names.

    With an odd number, one team has a bye in each round.
    """
    return RoundRobin(teams)
