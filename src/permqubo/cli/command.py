"""From a plain function to one that Typer can run.

A parameter that is annotated with a dataclass is a group of options. Typer sees its fields.
"""

import inspect
from collections.abc import Callable, Iterator, Mapping
from dataclasses import is_dataclass
from inspect import Parameter
from typing import Any

from typer import Exit

from permqubo.cli.messages import show_details
from permqubo.cli.options import Verbose
from permqubo.cli.status import Status, status_of

_VERBOSE = Parameter("verbose", Parameter.KEYWORD_ONLY, default=False, annotation=Verbose)


def as_command(function: Callable[..., Status | None]) -> Callable[..., None]:
    """It also gains --verbose, and its failures become statuses."""

    def command(verbose: bool, **options: Any) -> None:
        if verbose:
            show_details()
        # Left to Typer, an EOFError or a broken pipe would end in status 1.
        raise Exit(status_of(lambda: _called(function, options)))

    parameters = [*_options_of(function), _VERBOSE]
    command.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    command.__annotations__ = {each.name: each.annotation for each in parameters}
    command.__name__, command.__doc__ = function.__name__, function.__doc__
    return command


def _options_of(function: Any) -> Iterator[Parameter]:
    for each in inspect.signature(function).parameters.values():
        if is_dataclass(each.annotation):
            yield from _options_of(each.annotation)
        else:
            yield each.replace(kind=Parameter.KEYWORD_ONLY)


def _called(function: Any, options: Mapping[str, Any]) -> Any:
    arguments = {
        name: _called(each.annotation, options) if is_dataclass(each.annotation) else options[name]
        for name, each in inspect.signature(function).parameters.items()
    }
    return function(**arguments)
