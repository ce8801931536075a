"""From a command's arguments to a problem."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from os.path import isfile  # Path raises on an overlong name

from permqubo.errors import BadInput
from permqubo.formats.costs import read_costs
from permqubo.formats.data_files import DataFile
from permqubo.formats.problems import MAX_PROBLEM_BYTES, ProblemFile, looks_like_problem
from permqubo.formats.reading import Reading
from permqubo.formats.stating import Parts, problem_of
from permqubo.formats.text import MAX_FILE_BYTES, file_and_part, plain, read_text
from permqubo.model.problem import Problem

_FILE_NAME = re.compile(r"-|.*/.*|.*\.[A-Za-z]\w*", re.DOTALL)
_SIGN_OF_CONSTRAINT = re.compile(r"[=(\[<>]")
_NAMED_FILE = re.compile(r"\s*([^\W\d]\w*)\s*=\s*(.+)", re.DOTALL)


@dataclass(frozen=True)
class Stated:
    problem: Problem
    is_tour: bool
    labels: list[str] | None
    """A cost file's own names for the values."""
    paths: tuple[str, ...]
    """Of the files that were read."""
    pipes_numbers: bool
    """Whether piped cycles are in numbers, even if the file of costs has names."""


def is_file(argument: str) -> bool:
    """A bare name is a permutation, even if a file has that name."""
    path, _ = file_and_part(argument)
    if isfile(path):  # noqa: PTH113
        return not argument.isidentifier()
    return bool(_FILE_NAME.fullmatch(path)) and not _SIGN_OF_CONSTRAINT.search(argument)


def data_file(argument: str, reading: Reading) -> DataFile:
    """From `FILE` or `NAME=FILE`."""
    named = None if isfile(argument) else _NAMED_FILE.fullmatch(argument)  # noqa: PTH113
    return DataFile(named[2], reading, plain(named[1])) if named else DataFile(argument, reading)


def stated(
    arguments: Sequence[str], options: Parts, tour: bool | None, layout: str, needs_costs: bool
) -> Stated:
    """The arguments are constraints and files, in any mix."""
    paths = list(filter(is_file, arguments))
    file, cost_file = _sorted_files(paths, options.reading)
    costs = cost_file and read_costs(
        *cost_file,
        layout,
        file.base(options.base),
        options.reading,
        tour=tour,
        ignores_costs=options.ignores_costs,
    )
    objectives = (
        options.minimize,
        options.maximize,
        *map(file.settings.get, ["minimize", "maximize"]),
    )
    if needs_costs and not costs and not any(objectives):
        raise BadInput("give --minimize, --maximize or a file of costs, such as a table or edges")
    is_tour = bool(costs and costs.is_graph) if tour is None else tour
    texts = [each for each in arguments if each not in paths]
    problem = problem_of(replace(options, file=file, texts=texts, costs=costs, is_tour=is_tour))
    paths += [each.path for each in (*options.data, *file.data_files(options.reading))]
    labels = list(costs.columns) if costs and costs.columns else None
    pipes_numbers = bool(costs and (costs.lacks_header or len(problem.sizes) > 1))
    files = tuple(file_and_part(path)[0] for path in paths)
    return Stated(problem, is_tour, labels, files, pipes_numbers)


def _sorted_files(paths: list[str], reading: Reading) -> tuple[ProblemFile, tuple[str, str] | None]:
    """The problem file, and the text and path of the file of costs."""
    problem_files, cost_files = [], []
    for path in paths:
        is_toml = path.lower().endswith(".toml")
        text = read_text(path, MAX_PROBLEM_BYTES if is_toml else MAX_FILE_BYTES, reading)
        if is_toml or (looks_like_problem(text) and not file_and_part(path)[0].endswith(".py")):
            problem_files.append(ProblemFile.of(text, path))
        else:
            cost_files.append((text, path))
    if len(problem_files) > 1 or len(cost_files) > 1:
        raise BadInput("give at most one problem file and one file of costs; for more, use --data")
    return next(iter(problem_files), ProblemFile()), next(iter(cost_files), None)
