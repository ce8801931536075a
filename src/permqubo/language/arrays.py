"""Array expressions as users hold them, with NumPy's operators and methods."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any, NoReturn

import numpy as np

from permqubo.errors import BadInput, shorten
from permqubo.language import axes, elementwise
from permqubo.language.indexing import indexed
from permqubo.language.operands import Operand, as_number, as_operand
from permqubo.model.operators import Kind

FUNCTIONS: dict[str, Callable[..., Any]] = {}
"""Every function of the language by its name in text. `vocabulary.function` fills it."""

_UFUNC_SYMBOLS = {
    "add": "+",
    "subtract": "-",
    "multiply": "*",
    "divide": "/",
    "floor_divide": "//",
    "remainder": "%",
    "power": "**",
    "matmul": "@",
    "bitwise_and": "&",
    "bitwise_or": "|",
    "bitwise_xor": "^",
    "equal": "==",
    "not_equal": "!=",
    "less": "<",
    "less_equal": "<=",
    "greater": ">",
    "greater_equal": ">=",
}
_LOGICAL_SYMBOLS = {"logical_and": "&", "logical_or": "|", "logical_xor": "^"}
_UNARY_UFUNCS: dict[str, Callable[[Any], Operand]] = {
    "absolute": elementwise.absolute,
    "negative": elementwise.negative,
    "invert": elementwise.negation,
    "logical_not": lambda x: elementwise.negation(elementwise.as_truth(x)),
    "square": lambda x: elementwise.binary(x, "**", 2),
}


def _operator(symbol: str, reflected: bool = False) -> Callable[[Any, Any], "ArrayExpression"]:
    def method(self: Any, other: Any) -> "ArrayExpression":
        left, right = (other, self) if reflected else (self, other)
        return expression(elementwise.binary(left, symbol, right))

    return method


def _equality(left: Any, relation: str, right: Any) -> Any:
    if right is None and None not in (as_operand(left).names or ()):
        return relation == "!="  # as in `problem.minimize == None`
    return expression(elementwise.binary(left, relation, right))


def refusing(message: str) -> Callable[..., NoReturn]:
    """A method that explains why it does not exist. {} stands for the object."""

    def method(self: Any, *arguments: Any, **keywords: Any) -> NoReturn:
        raise BadInput(message.format(shorten(repr(self))))

    return method


class Unevaluated:
    """Has no value until a solver gives one, and says so where Python or NumPy asks for it."""

    __pandas_priority__ = 5_000  # above a DataFrame's, so that `frame * x` comes to us

    __index__ = __int__ = __float__ = __round__ = _has_no_value = refusing(
        "{} is an expression, and has no value yet; to index a list or an array with it, write "
        "pq.array(values)[...], and to make an array of several, pq.stack([...])"
    )
    __lshift__ = __rlshift__ = __rshift__ = __rrshift__ = __divmod__ = refusing(
        "{} has no shifts and no divmod: use *, // and %"
    )

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Any:
        """NumPy may hold it as one object, as in `np.sum(costs)`, but not try it as an index."""
        if not self._is_one_object(dtype):
            self._has_no_value()
        holder = np.empty((), object)
        holder[()] = self
        return holder

    def _is_one_object(self, dtype: Any) -> bool:
        return dtype is not None and np.dtype(dtype).hasobject

    def __array_function__(self, function: Any, kinds: Any, arguments: Any, keywords: Any) -> Any:
        """`np.sum(x)` and its like, where the language has a function of that name."""
        if function.__name__ not in FUNCTIONS:
            raise _foreign(function.__name__)
        return FUNCTIONS[function.__name__](*arguments, **keywords)


def _foreign(name: str) -> BadInput:
    return BadInput(f"numpy.{name} does not take expressions; see the language's manual")


class Operators(Unevaluated):
    """For anything that `as_operand` takes."""

    __add__, __radd__ = _operator("+"), _operator("+", reflected=True)
    __sub__, __rsub__ = _operator("-"), _operator("-", reflected=True)
    __mul__, __rmul__ = _operator("*"), _operator("*", reflected=True)
    __truediv__, __rtruediv__ = _operator("/"), _operator("/", reflected=True)
    __floordiv__, __rfloordiv__ = _operator("//"), _operator("//", reflected=True)
    __mod__, __rmod__ = _operator("%"), _operator("%", reflected=True)
    __pow__, __rpow__ = _operator("**"), _operator("**", reflected=True)
    __matmul__, __rmatmul__ = _operator("@"), _operator("@", reflected=True)
    __and__, __rand__ = _operator("&"), _operator("&", reflected=True)
    __or__, __ror__ = _operator("|"), _operator("|", reflected=True)
    __xor__, __rxor__ = _operator("^"), _operator("^", reflected=True)
    __lt__, __le__, __gt__, __ge__ = map(_operator, ["<", "<=", ">", ">="])

    def __eq__(self, other: object) -> Any:
        return _equality(self, "==", other)

    def __ne__(self, other: object) -> Any:
        return _equality(self, "!=", other)

    def __hash__(self) -> int:
        return hash(as_operand(self).key)

    def __neg__(self) -> "ArrayExpression":
        return expression(elementwise.negative(self))

    def __pos__(self) -> "ArrayExpression":
        return expression(as_number(self))

    def __abs__(self) -> "ArrayExpression":
        return expression(elementwise.absolute(self))

    def __invert__(self) -> "ArrayExpression":
        return expression(elementwise.negation(self))

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **keywords: Any) -> Any:
        """It is how NumPy passes on `values + x` and `np.abs(x)`."""
        if method == "__call__" and not keywords:
            if symbol := _UFUNC_SYMBOLS.get(ufunc.__name__):
                return expression(elementwise.binary(inputs[0], symbol, inputs[1]))
            if unary := _UNARY_UFUNCS.get(ufunc.__name__):
                return expression(unary(*inputs))
            if symbol := _LOGICAL_SYMBOLS.get(ufunc.__name__):
                left, right = map(elementwise.as_truth, inputs)
                return expression(elementwise.binary(left, symbol, right))
            if ufunc.__name__ in FUNCTIONS:
                return FUNCTIONS[ufunc.__name__](*inputs)
        raise _foreign(ufunc.__name__ if method == "__call__" else f"{ufunc.__name__}.{method}")

    def _is_one_object(self, dtype: Any) -> bool:
        operand = as_operand(self)
        is_no_index = operand.node.kind is Kind.TRUTH or operand.mentions.has_cost
        return not operand.shape and (is_no_index or super()._is_one_object(dtype))

    def __bool__(self) -> bool:
        operand = as_operand(self)
        if operand.verdict is not None:  # as in `constraint in constraints`
            if len(set(operand.node.parts)) > 1:
                warnings.warn(
                    "here == or != only asks whether two constraints or costs are the same "
                    "expression; to combine it with a rule, write & or | in place of and, or",
                    stacklevel=2,
                )
            return operand.verdict
        if operand.mentions.has_cost and operand.node.kind is not Kind.TRUTH:
            return True  # as in `if problem.minimize`
        raise BadInput(
            f"'{operand.brief()}' is an expression, not a truth value: write (a) & (b), (a) | (b) "
            "and ~(a), with the brackets, in place of and, or, not, in, if or a < b < c"
        )


@dataclass(frozen=True, eq=False, repr=False)
class ArrayExpression(Operators, Operand):
    """Integers, truth values, floats or strings that depend on permutations, in a fixed shape."""

    @property
    def ndim(self) -> int:
        return self.node.ndim

    @property
    def size(self) -> int:
        return self.node.size

    def __len__(self) -> int:
        if not self.shape:
            raise BadInput(f"{self.brief()} is a single value, not an array")
        return self.shape[0]

    def __iter__(self) -> Iterator["ArrayExpression"]:
        return (self[index] for index in range(len(self)))

    def __getitem__(self, key: Any) -> "ArrayExpression":
        return expression(indexed(self, key))

    __setitem__ = refusing("{} cannot be assigned to: state a constraint with ==")
    astype = refusing("{} has no astype: to make integers of truth values, multiply by 1")

    def sum(self, axis: Any = None, *, keepdims: bool = False) -> "ArrayExpression":
        return expression(axes.reduced("sum", self, axis, keepdims))

    def min(self, axis: Any = None, *, keepdims: bool = False) -> "ArrayExpression":
        return expression(axes.reduced("min", self, axis, keepdims))

    def max(self, axis: Any = None, *, keepdims: bool = False) -> "ArrayExpression":
        return expression(axes.reduced("max", self, axis, keepdims))

    def any(self, axis: Any = None, *, keepdims: bool = False) -> "ArrayExpression":
        return expression(axes.reduced("any", self, axis, keepdims))

    def all(self, axis: Any = None, *, keepdims: bool = False) -> "ArrayExpression":
        return expression(axes.reduced("all", self, axis, keepdims))

    def cumsum(self, axis: Any = None) -> "ArrayExpression":
        return expression(axes.running_sum(self, axis))

    def reshape(self, *shape: Any) -> "ArrayExpression":
        return expression(axes.reshaped(self, shape[0] if len(shape) == 1 else shape))

    def ravel(self) -> "ArrayExpression":
        return self.reshape(self.size)

    flatten = ravel

    def transpose(self, *order: Any) -> "ArrayExpression":
        return expression(axes.transposed(self, order[0] if len(order) == 1 else order or None))

    @property
    def T(self) -> "ArrayExpression":  # noqa: N802 (NumPy's name)
        return self.transpose()


def expression(value: Any) -> ArrayExpression:
    operand = as_operand(value)
    if isinstance(operand, ArrayExpression):
        return operand
    return ArrayExpression(
        operand.node,
        operand.spelling,
        operand.mentions,
        operand.domain,
        operand.axes,
        verdict=operand.verdict,
    )
