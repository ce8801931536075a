"""Numba's compiler and its cache, for every kernel. Importing this loads Numba.

Numba stamps a cached function with its own file alone, and pip leaves the cache in place on an
upgrade. So here the name of the cache's files includes a digest of all that is compiled in.
"""

from collections.abc import Callable
from contextlib import suppress
from hashlib import blake2b
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any, TypeVar, cast

from numba import njit

from permqubo.solvers.budget import Budget

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(**options: Any) -> Callable[[_Function], _Function]:
    """Like `njit`, for a function that Python calls. It is cached where a folder is writable.

    The compiled functions that it calls must be in its own folder, or imported by name.
    """

    def compile_lazily(function: _Function) -> _Function:
        function.__qualname__ += f"_{_fingerprint(function)}"
        try:
            compiled = njit(cache=True, **options)(function)
        except RuntimeError:  # neither the package nor the home folder is writable
            return cast(_Function, njit(**options)(function))
        compiled._cache.save_overload = _unless_disk_is_full(compiled._cache.save_overload)
        return cast(_Function, compiled)

    return compile_lazily


def load(compiled: Any, idle_call: Callable[[], object], budget: Budget) -> None:
    """Make a kernel ready by a call that does nothing. The time limit is for solving alone."""
    if not compiled.signatures:
        budget.check("loading the kernel, which the very first run has to compile")
        with budget.paused():
            idle_call()


def _unless_disk_is_full(save: Callable[..., None]) -> Callable[..., None]:
    def try_saving(*arguments: Any) -> None:
        with suppress(OSError):
            save(*arguments)

    return try_saving


def _fingerprint(function: Callable[..., Any]) -> str:
    """Of the sources in its folder, and of the constants and functions that they import."""
    digest = blake2b(digest_size=8)
    for path in sorted(Path(function.__code__.co_filename).parent.glob("*.py")):
        digest.update(path.read_bytes())
    digest.update(repr(_ingredients(function.__globals__, set())).encode())
    return digest.hexdigest()


def _ingredients(namespace: dict[str, Any], seen: set[str]) -> list[Any]:
    """The text and the numbers of a module, and of those whose functions or names it uses."""
    if namespace["__name__"] in seen:
        return []
    seen.add(namespace["__name__"])
    found: list[Any] = [Path(namespace["__file__"]).read_bytes()]
    for name, value in namespace.items():
        if isinstance(value, int | float | tuple):
            found.append((name, value))
        elif hasattr(value, "py_func"):
            found += _ingredients(value.py_func.__globals__, seen)
        elif isinstance(value, FunctionType) and value.__module__.startswith(
            namespace["__package__"]
        ):
            found += _ingredients(value.__globals__, seen)
        elif isinstance(value, ModuleType) and value.__package__ == namespace["__package__"]:
            found += _ingredients(vars(value), seen)
    return found
