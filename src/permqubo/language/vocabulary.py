"""Declaring a function of the language once, for Python and for text.

The annotations say what the arguments are. One marked `PermutationExpression` or `ArrayExpression`
is converted to that, and in text a list there is read as a permutation or as an array. The result
is spelled as the call, so the function's body need not care about text.
"""

import inspect
from collections.abc import Callable
from dataclasses import replace
from functools import wraps
from typing import Any, TypeVar

from permqubo.errors import BadInput
from permqubo.language import spelling
from permqubo.language.arrays import FUNCTIONS, ArrayExpression, expression
from permqubo.language.operands import Operand
from permqubo.language.permutations import PermutationExpression, beside, identity, square
from permqubo.model.statement import Spelling, Written

_Result = TypeVar("_Result")


def function(body: Callable[..., _Result]) -> Callable[..., _Result]:
    """For a function that is spelled as its own call."""
    return _declared(body, spells=True)


def self_spelled(body: Callable[..., _Result]) -> Callable[..., _Result]:
    """For a function whose result already has the right text."""
    return _declared(body, spells=False)


def _declared(body: Callable[..., Any], spells: bool) -> Callable[..., Any]:
    name, signature = body.__name__.rstrip("_"), inspect.signature(body)

    @wraps(body)
    def declared(*arguments: Any, **keywords: Any) -> Any:
        bound = bind(name, signature, arguments, keywords)
        _convert(bound)
        result = body(*bound.args, **bound.kwargs)
        if not spells:
            return result
        given = [*bound.args, *bound.kwargs.values()]
        texts = [_spelled(argument, as_points=result.is_point) for argument in given]
        return replace(result, spelling=spelling.call(name, *texts), verdict=None)

    FUNCTIONS[name] = declared
    return declared


def bind(name: str, signature: inspect.Signature, arguments: Any, keywords: Any) -> Any:
    try:
        return signature.bind(*arguments, **keywords)
    except TypeError:
        usage = f"{name}({', '.join(signature.parameters)})"
        raise BadInput(f"wrong number of arguments: write {usage}") from None


def convert_each(bound: inspect.BoundArguments, convert: Callable[[Any, Any], Any]) -> None:
    """Replace each argument by `convert(argument, annotation)`."""
    for name, given in bound.arguments.items():
        parameter = bound.signature.parameters[name]
        if parameter.kind is parameter.VAR_POSITIONAL:
            bound.arguments[name] = tuple(convert(each, parameter.annotation) for each in given)
        else:
            bound.arguments[name] = convert(given, parameter.annotation)


def _convert(bound: inspect.BoundArguments) -> None:
    sized = [each for each in bound.args if each is not identity]
    models = [each for each in sized if isinstance(each, PermutationExpression)] or sized

    def converted(argument: Any, annotation: Any) -> Any:
        if annotation is PermutationExpression:
            return beside(argument, square(models[0] if models else argument))
        return expression(argument) if annotation is ArrayExpression else argument

    convert_each(bound, converted)


def _spelled(argument: Any, as_points: bool) -> Spelling:
    if isinstance(argument, Operand) and not as_points:
        return argument.value_spelling
    return argument.spelling if isinstance(argument, Written) else spelling.literal(argument)
