"""What the names in a text stand for."""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from typing import Any

from permqubo.errors import BadInput
from permqubo.language.arrays import ArrayExpression
from permqubo.language.permutations import PermutationExpression, permutation

_RESERVED = frozenset(
    {
        *("commute", "conjugate", "contains", "cycle_type", "derangement", "discordant", "even"),
        *("fixed_points", "fixes", "involution", "odd", "one_of", "order"),
    }
)
"""Stored problems may have an unknown with the name of any other function."""

_NEARLY = 0.8


@dataclass(frozen=True)
class Scope:
    """Any name that is not listed here is an unknown permutation of `n` points."""

    n: int
    base: int
    sizes: dict[str, Any] = field(default_factory=dict)
    """For some unknowns: a number of points, a list of names, or two such lists."""
    constants: dict[str, PermutationExpression] = field(default_factory=dict)
    data: dict[str, ArrayExpression] = field(default_factory=dict)
    names: Sequence[str] | None = None
    """Of the `n` points."""
    _unknowns: dict[str, PermutationExpression] = field(default_factory=dict, init=False)

    def declares(self, name: str) -> bool:
        """Whether the name already stands for a permutation or an array."""
        tables = (self.sizes, self.constants, self.data, self._unknowns)
        return name == "p" or any(name in table for table in tables)

    def unknown(self, name: str) -> PermutationExpression:
        if name not in self._unknowns:
            if name not in self.sizes:
                self._check_new(name)
            points = self.sizes.get(name, self.n if self.names is None else self.names)
            lists = points if _is_pair(points) else [points]
            self._unknowns[name] = replace(permutation(name, *lists), first=self.base)
        return self._unknowns[name]

    def _check_new(self, name: str) -> None:
        """A slip of the finger makes a new unknown, and so another problem."""
        if name.lower() in _RESERVED:
            raise BadInput(f"{name} is a function: write {name.lower()}(p)")
        known = [*self._unknowns, *self.sizes, *self.constants, *self.data]
        twins = [other for other in known if other.casefold() == name.casefold()]
        names = self.names or ()
        if twins:
            warnings.warn(
                f"{name} and {twins[0]} differ only in letter case, and are taken as two things",
                stacklevel=1,
            )
        elif name.lower() in ("true", "false"):
            warnings.warn(f"{name} is taken as an unknown permutation here", stacklevel=1)
        elif nearest := get_close_matches(name, {*self.data, *names} - {name}, 1, _NEARLY):
            warnings.warn(
                f"{name} is taken as an unknown permutation; did you mean '{nearest[0]}'?",
                stacklevel=1,
            )


def _is_pair(points: Any) -> bool:
    return (
        isinstance(points, list | tuple)
        and len(points) == 2
        and all(isinstance(each, Iterable) and not isinstance(each, str) for each in points)
    )
