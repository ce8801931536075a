"""What all parts of a problem share: their text, and the permutations that they mention."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields
from functools import cached_property
from typing import Any, NoReturn, TypeAlias, TypeVar, dataclass_transform

from permqubo.errors import BadInput, shorten
from permqubo.permutations.arithmetic import Flags, Ints

Values: TypeAlias = Mapping[str, Ints]
"""For each named permutation, an array with one candidate in each row."""

_Class = TypeVar("_Class")


@dataclass_transform(frozen_default=True, eq_default=False, field_specifiers=(field,))
def node(cls: type[_Class]) -> type[_Class]:
    """A frozen dataclass that leaves `==` and `repr` to its base."""
    return dataclass(frozen=True, eq=False, repr=False)(cls)


@node
class Node(ABC):
    @abstractmethod
    def text(self, base: int = 0) -> str:
        """The node in the text syntax, with points that count from `base`."""

    def brief(self, base: int = 0) -> str:
        return shorten(self.text(base))

    @cached_property
    def key(self) -> str:
        """Stands in for the node in comparisons and caches, since `==` builds constraints."""
        return self.text()

    @cached_property
    def parts(self) -> tuple["Node", ...]:
        values = (getattr(self, member.name) for member in fields(self) if not member.kw_only)
        items = (item for value in values for item in _as_tuple(value))
        return tuple(item for item in items if isinstance(item, Node))

    @cached_property
    def sizes(self) -> dict[str, int]:
        """The number of points of each named permutation, in the order of first mention."""
        return merge_sizes(self.parts)

    def __repr__(self) -> str:
        return shorten(self.text(), 200)

    def __hash__(self) -> int:
        return hash(self.key)


def _as_tuple(value: Any) -> tuple[Any, ...]:
    return value if isinstance(value, tuple) else (value,)


def merge_sizes(nodes: Iterable[Node]) -> dict[str, int]:
    sizes: dict[str, int] = {}
    for part in nodes:
        for name, n in part.sizes.items():
            if sizes.setdefault(name, n) != n:
                raise BadInput(f"sizes differ: {name} has both {sizes[name]} and {n} points")
    return sizes


@node
class Constraint(Node):
    """A statement about permutations. `holds` is its whole meaning; encodings only imitate it."""

    spelling: tuple[Any, ...] = field(default=(), kw_only=True)
    """The function and arguments that the user wrote, if that is shorthand for this constraint."""

    @abstractmethod
    def holds(self, values: Values) -> Flags:
        """For each row, whether it satisfies the constraint; one flag if no name is mentioned."""

    @abstractmethod
    def longhand(self, base: int) -> str: ...

    def text(self, base: int = 0) -> str:
        if not self.spelling:
            return self.longhand(base)
        function, *arguments = self.spelling
        texts = (
            argument.text(base) if isinstance(argument, Node) else str(argument + base)
            for argument in arguments
        )
        return f"{function}({', '.join(texts)})"

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Constraint) and self.key == other.key

    __hash__ = Node.__hash__

    def __bool__(self) -> NoReturn:
        raise BadInput(
            f"'{self.brief()}' is a constraint, not a truth value: give each constraint to "
            "Problem(...) by itself, without and, or, not, in, if or a chain of comparisons"
        )
