"""What a dimod sampler takes and where it runs, found out without calling it."""

import inspect
import re
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from typing import Any

_LOCAL_MODULES = (
    "dimod.reference.",
    "dwave.preprocessing.",
    "dwave.samplers.",
    "dwave.system.composites.",
    "openjij.",
    "permqubo.",
)
"""Their samplers compute on this machine, and their composites call nothing but their children."""

_USUAL_MOST_READS = 10_000
_READOUT_MICROSECONDS = 300
"""A generous allowance for what a QPU adds to each anneal."""
_OPENJIJ_SEEDS_READS = (0, 12, 3)
"""From this version its `SASampler` is known to give each read a seed of its own."""


def is_local(sampler: Any) -> bool:
    """A subclass could send its jobs anywhere, so it does not count as its parent."""
    return all(comes_from(layer, *_LOCAL_MODULES) for layer in _layers(sampler))


def takes_any_couplers(sampler: Any) -> bool:
    """Hardware does not, and neither does what imitates its graph."""
    return is_local(sampler) and not any(hasattr(layer, "edgelist") for layer in _layers(sampler))


def repeats_reads(sampler: Any) -> bool:
    """Whether all reads of a call start from the same seed, and so are copies of one read."""
    kinds = (kind for layer in _layers(sampler) for kind in type(layer).__mro__)
    modules = {kind.__module__ for kind in kinds}
    if "openjij.sampler.sa_sampler" in modules:
        return tuple(map(int, re.findall(r"\d+", version("openjij")))) < _OPENJIJ_SEEDS_READS
    return "openjij.sampler.sampler" in modules


def comes_from(sampler: Any, *modules: str) -> bool:
    return type(sampler).__module__.startswith(modules)


def keywords(sampler: Any) -> frozenset[str]:
    """What `sample` takes. `parameters` should say, but OpenJij's leaves out even the seed."""
    declared = frozenset(getattr(sampler, "parameters", None) or ())
    inherited = (vars(kind)["sample"] for kind in type(sampler).__mro__ if "sample" in vars(kind))
    for method in (sampler.sample, *inherited):
        names, passes_on = _signature(method)
        declared |= names
        if not passes_on:
            return declared
    return declared.union(*map(keywords, _children(sampler)))


def _signature(method: Any) -> tuple[set[str], bool]:
    """The names of its parameters, and whether it takes any others."""
    try:
        parameters = inspect.signature(method).parameters.values()
    except (TypeError, ValueError):
        return set(), True
    passes_on = any(each.kind is each.VAR_KEYWORD for each in parameters)
    return {each.name for each in parameters}, passes_on


def most_reads(sampler: Any, options: Mapping[str, Any]) -> int:
    """For one call. A QPU limits both the number of reads and the time that they take."""
    stated: dict[str, Any] = {}
    for layer in _layers(sampler):
        stated |= getattr(layer, "properties", None) or {}
    most = int(stated.get("num_reads_range", [_USUAL_MOST_READS])[-1])
    if "problem_run_duration_range" in stated:
        per_read = _annealing_time(stated, options) + _READOUT_MICROSECONDS
        most = min(most, int(stated["problem_run_duration_range"][-1] // per_read))
    return max(most, 1)


def _annealing_time(properties: Mapping[str, Any], options: Mapping[str, Any]) -> float:
    try:
        if "anneal_schedule" in options:
            return float(options["anneal_schedule"][-1][0])
        return float(options.get("annealing_time", properties["default_annealing_time"]))
    except (LookupError, TypeError, ValueError):
        return 0  # the sampler will say what is wrong with the option


def _children(sampler: Any) -> list[Any]:
    return list(getattr(sampler, "children", None) or ())


def _layers(sampler: Any) -> Iterator[Any]:
    """A composite and everything under it."""
    yield sampler
    for child in _children(sampler):
        yield from _layers(child)
