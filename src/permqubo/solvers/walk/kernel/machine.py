"""What the kernel needs of the machine: bare pointers, bit tricks and random numbers."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.extending import intrinsic, register_jitable

from permqubo.solvers.metropolis.splitmix import splitmix
from permqubo.solvers.walk.kernel.layout import State

_Function = TypeVar("_Function", bound=Callable[..., Any])

OPTIONS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}
"""Without Numba's runtime, nothing can allocate or count references."""


widened = cast(Callable[[Any], int], np.int64)
"""Numba would compile a function once more for an argument of 32 bits."""


def inlined(function: _Function) -> _Function:
    """For the kernel's parts. LLVM inlines them, which compiles quicker than if Numba did."""
    return cast(_Function, register_jitable(forceinline=True, **OPTIONS)(function))


def called(function: _Function) -> _Function:
    """For a large part with several callers."""
    return cast(_Function, register_jitable(**OPTIONS)(function))


def spliced(function: _Function) -> _Function:
    """For the outermost parts. Each level of calls would optimise all that is below it again."""
    return cast(_Function, njit(inline="always")(function))


@intrinsic
def pointers(_: Any, arrays: Any) -> Any:
    """A named tuple of contiguous arrays, with a flat pointer in place of each one of numbers.

    An array takes seven registers, and each index into it is tested for being negative.
    """
    kinds = [types.CPointer(each.dtype) if _holds_numbers(each) else each for each in arrays]
    result = types.BaseTuple.from_types(kinds, arrays.instance_class)

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        members = [builder.extract_value(arguments[0], place) for place in range(len(kinds))]
        for place, kind in enumerate(arrays):
            if _holds_numbers(kind):
                members[place] = context.make_array(kind)(context, builder, members[place]).data
        return context.make_tuple(builder, result, members)

    return result(arrays), generate


def _holds_numbers(kind: Any) -> bool:
    return isinstance(kind, types.Array) and isinstance(kind.dtype, types.Number)


@intrinsic
def lowest_bit(_: Any, word: Any) -> Any:
    """The place of the lowest 1 in a word that has one."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return types.int64(types.int64), generate


def _bit_cast(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    return builder.bitcast(arguments[0], context.get_value_type(signature.return_type))


@intrinsic
def as_real(_: Any, bits: Any) -> Any:
    return types.float64(types.int64), _bit_cast


@intrinsic
def as_bits(_: Any, real: Any) -> Any:
    return types.int64(types.float64), _bit_cast


@inlined
def uniform(state: State) -> float:
    """From 0 to just under 1."""
    state.now.random += np.uint64(1)
    return float(np.int64(splitmix(state.now.random) >> np.uint64(11))) * 2.0**-53


@inlined
def below(state: State, bound: int) -> int:
    return int(uniform(state) * bound)
