"""Constraints that users define."""

from abc import abstractmethod
from functools import cached_property
from typing import Any

import numpy as np

from permqubo.errors import BadInput
from permqubo.model.expressions import Expression, as_expression
from permqubo.model.node import Constraint, Node, Values
from permqubo.permutations.arithmetic import Flags


class CustomConstraint(Constraint):
    """Subclass this with a `check` and a `wire` that agree.

    An instance takes permutations as arguments, and settings as keywords. Both methods get one
    argument for each permutation, then the settings.
    """

    operands: tuple[Expression, ...]
    settings: dict[str, Any]

    def __init__(self, *permutations: Any, **settings: Any) -> None:
        vars(self).update(operands=tuple(map(as_expression, permutations)), settings=settings)

    @abstractmethod
    def check(self, *args: Any, **settings: Any) -> Any:
        """One flag for each row, from 2-D arrays with one permutation in each row."""

    @abstractmethod
    def wire(self, circuit: Any, *args: Any, **settings: Any) -> None:
        """Add the requirements to a `Circuit`, given the words of each permutation."""

    def holds(self, values: Values) -> Flags:
        arrays = [operand.evaluate(values) for operand in self.operands]
        (count,) = np.broadcast_shapes((1,), *(array.shape[:1] for array in arrays))
        rows = (np.broadcast_to(array, (count, array.shape[1])) for array in arrays)
        flags = np.asarray(self.check(*rows, **self.settings), bool)
        if flags.shape != (count,):
            raise BadInput(
                f"{type(self).__name__}.check must return one flag for each of its {count} rows, "
                f"not an array of shape {flags.shape}"
            )
        return flags

    @cached_property
    def parts(self) -> tuple[Node, ...]:
        return self.operands

    @cached_property
    def key(self) -> str:
        # Text does not tell apart two classes of one name, or arrays with an abridged repr.
        arrays = (value for value in self.settings.values() if isinstance(value, np.ndarray))
        return f"{self.text()} {id(type(self))} {[array.tolist() for array in arrays]}"

    def longhand(self, base: int) -> str:
        arguments = [operand.text(base) for operand in self.operands]
        arguments += [f"{name}={value!r}" for name, value in self.settings.items()]
        return f"{type(self).__name__}({', '.join(arguments)})"
