"""Constraints that users define."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.language import spelling
from permqubo.language.arrays import ArrayExpression, Operators
from permqubo.language.permutations import PermutationExpression, square, stated
from permqubo.model.node import digest
from permqubo.model.properties import Custom


class CustomConstraint(Operators, ABC):
    """Subclass this with a `check` and, if a QUBO is to hold it, a `wire` that agrees.

    An instance takes permutations as arguments, and settings as keywords. Both methods get one
    argument for each permutation, then the settings.
    """

    operands: tuple[PermutationExpression, ...]
    settings: dict[str, Any]

    def __init__(self, *permutations: Any, **settings: Any) -> None:
        # A subclass may be a frozen dataclass.
        vars(self).update(operands=tuple(map(square, permutations)), settings=settings)

    @abstractmethod
    def check(self, *args: Any, **settings: Any) -> Any:
        """One flag for each row, from 2-D arrays with one permutation in each row."""

    def wire(self, circuit: Any, *args: Any, **settings: Any) -> None:
        """Add the requirements to a `Circuit`, given the words of each permutation."""
        raise BadInput(f"{type(self).__name__} has only a check, and a QUBO needs its wire too")

    def _as_operand(self) -> ArrayExpression:
        if "settings" not in vars(self):
            raise BadInput(f"{type(self).__name__}.__init__ must call super().__init__(p, ...)")
        nodes = tuple(operand.node for operand in self.operands)
        has_circuit = getattr(self.wire, "__func__", None) is not CustomConstraint.wire
        texts = [operand.spelling for operand in self.operands]
        texts += [spelling.word(f"{name}={value!r}") for name, value in self.settings.items()]
        node = Custom(self, nodes, has_circuit, _identity(self))
        return stated(node, spelling.call(type(self).__name__, *texts), *self.operands)

    _as_written = _as_operand

    def __repr__(self) -> str:
        return shorten(self._as_operand().text(), 200)


def _identity(constraint: CustomConstraint) -> str:
    """Two instances are the same only if all that they hold is plain data, and equal."""
    state = object.__getstate__(constraint)  # with slots it is no dict
    if isinstance(state, dict):
        content = _plain({name: value for name, value in state.items() if name != "operands"})
        if content is not None:
            return digest((id(type(constraint)), content))
    return digest(id(constraint))


def _plain(value: Any) -> tuple[Any, ...] | None:
    """The value with its type, as `digest` takes it. None if it is anything but plain data."""
    kind = type(value)
    if kind in (list, tuple, dict):
        items = [_plain(item) for item in (value.items() if kind is dict else value)]
        return None if any(item is None for item in items) else (kind.__name__, *items)
    is_array = kind is np.ndarray and value.dtype.kind in "biufU"
    is_scalar = kind in (bool, int, float, str, type(None)) or isinstance(value, np.number)
    return (kind.__name__, value) if is_array or is_scalar else None
