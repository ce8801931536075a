"""From a command's arguments to a problem."""

import os
import re
from dataclasses import dataclass

import numpy as np

from permqubo.errors import BadInput
from permqubo.formats.costs import CostFile, read_costs
from permqubo.formats.problems import MAX_PROBLEM_BYTES, ProblemFile, looks_like_problem
from permqubo.formats.text import read_text
from permqubo.model.costs import cost
from permqubo.model.problem import Problem
from permqubo.model.vocabulary import cycle_type, permutation

_FILE_NAME = re.compile(r"-|.*/.*|.*\.[A-Za-z]\w*", re.DOTALL)


@dataclass(frozen=True)
class Stated:
    problem: Problem
    is_tour: bool
    labels: list[str] | None
    """A cost file's own names for the points."""


def is_file(argument: str) -> bool:
    """A bare name is a permutation, even if a file has that name."""
    if os.path.isfile(argument):  # noqa: PTH113 (Path raises on an overlong name)
        return not argument.isidentifier()
    return bool(_FILE_NAME.fullmatch(argument)) and not re.search(r"[=(\[]", argument)


def stated(
    arguments: list[str] | None,
    n: int | None,
    base: int | None,
    tour: bool | None = None,
    layout: str = "auto",
    needs_costs: bool = False,
) -> Stated:
    """Costs are on the permutation p."""
    problem_files, cost_files = [], []
    for path in filter(is_file, arguments or []):
        is_toml = path.lower().endswith(".toml")
        text = read_text(path, MAX_PROBLEM_BYTES) if is_toml else read_text(path)
        if is_toml or looks_like_problem(text):
            problem_files.append(ProblemFile.of(text, path))
        else:
            cost_files.append((text, path))
    if len(problem_files) > 1 or len(cost_files) > 1:
        raise BadInput("give at most one problem file and one file of costs")
    if needs_costs and not cost_files:
        raise BadInput("give a file of costs: a table as CSV, a list of edges, or TSPLIB")
    file = problem_files[0] if problem_files else ProblemFile()
    known_base = file.settings.get("base", base or 0)
    costs = read_costs(*cost_files[0], layout, known_base) if cost_files else None
    if costs and n is None and "n" not in file.settings:
        n = len(costs.table)
    syntax = file.syntax(n, base)
    parts = file.statements(syntax)
    parts += [syntax.statement(text) for text in arguments or [] if not is_file(text)]

    p = permutation("p", syntax.sizes.get("p", syntax.n))
    is_tour = bool(costs and costs.is_graph) if tour is None else tour
    parts += [cycle_type(p) == [p.n]] * is_tour
    if not costs:
        return Stated(Problem(parts or p, base=syntax.base), is_tour, None)
    _check_points(costs, p.n, Problem(parts or p))
    objective = cost(p, np.ma.masked_invalid(costs.table))
    if costs.weighted:
        return Stated(Problem(parts, minimize=objective, base=syntax.base), is_tour, costs.labels)
    return Stated(
        Problem(p, parts, objective.restrictions, base=syntax.base), is_tour, costs.labels
    )


def _check_points(costs: CostFile, n: int, constrained: Problem) -> None:
    if len(costs.table) != n:
        raise BadInput(f"sizes differ: the file of costs has {len(costs.table)} points, not {n}")
    if "p" not in constrained.sizes:
        raise BadInput("the file of costs is about p, which no constraint mentions: use that name")
