"""One problem from all that states it: texts, a problem file, a file of costs, and data.

The files may leave open what the points are called. A square table, for one, may be about two lists
or one. The texts decide: the first names under which they all make sense are taken.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from permqubo.errors import BadInput
from permqubo.formats.costs import CostFile, statements
from permqubo.formats.data_files import Arrays, DataFile
from permqubo.formats.problems import MAX_PROBLEM_BYTES, ProblemFile
from permqubo.formats.reading import BY_STRUCTURE, LOGGER, Reading, listed
from permqubo.formats.syntax import Syntax
from permqubo.formats.text import StrPath, plain, read_text
from permqubo.model.names import Names
from permqubo.model.problem import Problem
from permqubo.permutations.notation import point_count

_QUOTED = re.compile(r""""[^"]*"|'[^']*'""")
_WORD = re.compile(r"\b([^\W\d]\w*+)(?!\s*\()")
_INDEXED = re.compile(r"\b([^\W\d]\w*+)\s*\[")
_KEYWORDS = {"and", "or", "not", "identity"}
_TOTAL = "cost"
"""The word for what the file of costs adds up to."""


def load(path: StrPath) -> Problem:
    """The problem in a TOML file."""
    return problem_of(Parts(file=ProblemFile.of(read_text(path, MAX_PROBLEM_BYTES), path)))


@dataclass(frozen=True, kw_only=True)
class Parts:
    """What is given here replaces what the problem file says, or adds to it."""

    file: ProblemFile = field(default_factory=ProblemFile)
    texts: Sequence[str] = ()
    n: int | None = None
    base: int | None = None
    minimize: str | None = None
    maximize: str | None = None
    data: Sequence[DataFile] = ()
    reading: Reading = BY_STRUCTURE
    costs: CostFile | None = None
    """They are about the permutation p, as is the tour."""
    is_tour: bool = False
    ignores_costs: bool = False
    """Whether the file of costs only says what is forbidden."""


def problem_of(parts: Parts) -> Problem:
    builder, failures = _Builder(parts), []
    for names in builder.namings():
        understood: list[Any] = []
        try:
            problem = builder.problem(names, understood)
        except BadInput as error:
            failures.append((len(understood), error))
        else:
            builder.check_unknowns(problem)
            _warn_of_numbers_as_names(problem, builder.texts)
            return problem
    builder.check_indexed_words()
    raise max(failures, key=lambda failure: failure[0])[1]


class _Builder:
    """Reads the data once, and builds the problem under any names."""

    def __init__(self, parts: Parts) -> None:
        self._parts, file = parts, parts.file
        self._base, self._sizes = file.base(parts.base), file.sizes
        self._goals = _goals(parts)
        texts = [*file.constraints, *parts.texts, *self._goals.values()]
        self.texts = [plain(text) for text in texts if isinstance(text, str)]
        self._words = _words_of(self.texts)
        self._n = self._stated_n()
        self._arrays = Arrays()
        for name, array in file.inline_data.items():
            self._arrays.add(name, array)
        for each in (*file.data_files(parts.reading), *parts.data):
            self._arrays.read(each, self._n, self._words)

    def _stated_n(self) -> int | None:
        file, costs = self._parts.file, self._parts.costs
        n = file.n if self._parts.n is None else point_count(self._parts.n)
        if names := file.names:
            if n not in (None, names.n):
                raise BadInput(f"sizes differ: there are {names.n:,} names, but n is {n:,}")
            n = names.n
        if costs is None:
            return n
        of_p = self._sizes.get("p", n or costs.n)
        if (points := of_p.n if isinstance(of_p, Names) else of_p) != costs.n:
            raise BadInput(f"sizes differ: the file of costs has {costs.n} points, not {points}")
        return n or costs.n

    def namings(self) -> Sequence[Names | None]:
        parts = self._parts
        of_p = self._sizes.get("p")
        given = of_p if parts.costs and isinstance(of_p, Names) else parts.file.names
        own = statements.namings(parts.costs, parts.is_tour, self._base) if parts.costs else []
        if given and parts.costs and (parts.costs.rows or parts.costs.columns):
            statements.check_same_names(parts.costs, own[0], given)
        elif given:
            return [given]
        if own:  # without names, labelled arrays would be matched by position
            return [each for each in own if each or not self._arrays.have_labels]
        offered = self._arrays.namings()
        fitting = [each for each in offered if self._n in (None, each.n)]
        if offered and not fitting:
            LOGGER.warning("the data has no list of %d names, so the points are numbered", self._n)
        return [each for each in fitting if not (parts.costs and each.padding)] or [None]

    def problem(self, names: Names | None, understood: list[Any]) -> Problem:
        """`understood` collects the statements, and so shows how far it got."""
        parts, syntax = self._parts, self._syntax(names)
        costs, total = parts.costs, None
        is_total_named = _TOTAL in self._words and not syntax.declares(_TOTAL)
        if costs:
            total = statements.total_cost(costs, syntax.unknown("p"))
            if is_total_named:
                syntax.define_data(_TOTAL, total)
        understood.extend(parts.file.statements(syntax))
        understood.extend(map(syntax.statement, parts.texts))
        stated = list(understood)
        if parts.is_tour:
            stated.append(statements.one_tour(syntax.unknown("p")))
        if costs is None or total is None:
            named = [name for name, size in self._sizes.items() if isinstance(size, Names)]
            return syntax.problem(stated or map(syntax.unknown, named), **self._goals)
        if stated and not any("p" in each.sizes for each in stated):
            raise BadInput(
                "the file of costs is about p, which no constraint mentions: use that name"
            )
        stated += statements.fixed_edges(costs, syntax.unknown("p"))
        if costs.weighted and not self._goals and not parts.ignores_costs:
            return Problem(stated, minimize=total, base=self._base)
        if costs.weighted and not is_total_named:
            LOGGER.info(
                "%s only says what is forbidden here; the word %s stands for its total",
                *(costs.name, _TOTAL),
            )
        restrictions = total.mentions.restrictions
        return syntax.problem([syntax.unknown("p"), *stated, *restrictions], **self._goals)

    def check_unknowns(self, problem: Problem) -> None:
        undeclared = [name for name in problem.sizes if name not in self._sizes]
        for name in undeclared:
            self._arrays.check_spelling(name)
        words = [name for name in undeclared if len(name) > 1]
        if self._arrays.headings and words and len(problem.sizes) > 1:
            LOGGER.warning("no column is called %s: taken as an unknown permutation", listed(words))

    def check_indexed_words(self) -> None:
        for text in self.texts:
            for word in _INDEXED.findall(_QUOTED.sub(" ", text)):
                self._arrays.check_spelling(word)

    def _syntax(self, names: Names | None) -> Syntax:
        sizes, n = dict(self._sizes), self._n
        # One list names the points of all unknowns. Two lists are about one of them.
        is_shared = names and names.positions == names.values and n in (None, names.n)
        shared = names.positions if names and is_shared else None
        if names and (self._parts.costs or not is_shared):
            sizes[self._subject(names)] = names
        named = (size.n for size in sizes.values() if isinstance(size, Names))
        n = n or (names.n if names else next(named, self._arrays.n))
        if n is None:
            with self._parts.file.blamed():
                raise BadInput("the number of points is missing: give -n, or n in a problem file")
        lists = {
            name: (size.positions, size.values) if isinstance(size, Names) else size
            for name, size in sizes.items()
        }
        syntax = Syntax(n, self._base, lists, names=shared)
        self._parts.file.define_constants(syntax, self._parts.reading)
        for name, array in self._arrays.by_name.items():
            syntax.define_data(name, array)
        if self._parts.costs and "p" in (*syntax.data, *syntax.constants):
            raise BadInput("the file of costs is about p, so nothing else can have that name")
        return syntax

    def _subject(self, names: Names) -> str:
        """The unknown that goes from one list to the other."""
        if self._parts.costs or ("p" in self._words and "p" not in self._arrays.by_name):
            return "p"
        constants = self._parts.file.settings.get("constants", {})
        taken = {"n", *self._arrays.by_name, *constants, *names.positions, *names.values}
        return next((word for word in self._words if word not in taken), "p")


def _goals(parts: Parts) -> dict[str, str]:
    given = {"minimize": parts.minimize, "maximize": parts.maximize}
    goals = {key: text for key, text in given.items() if text is not None}
    goals = goals or {key: parts.file.settings[key] for key in given if key in parts.file.settings}
    if len(goals) > 1:
        raise BadInput("give minimize or maximize, not both")
    return goals


def _words_of(texts: list[str]) -> list[str]:
    """Those that may name an array or an unknown."""
    words = dict.fromkeys(word for text in texts for word in _WORD.findall(_QUOTED.sub(" ", text)))
    return [word for word in words if word not in _KEYWORDS]


def _warn_of_numbers_as_names(problem: Problem, texts: list[str]) -> None:
    """With workers called 1, 2, 3, `p[1]` is about the second."""
    if not any(re.search(r"(\[|[=!]=)\s*\d", text) for text in texts):
        return
    lists = (labels for each in problem.names.values() for labels in (each.positions, each.values))
    for labels in lists:
        places = tuple(map(str, range(problem.base, problem.base + len(labels))))
        if all(map(str.isdecimal, labels)) and labels != places:
            LOGGER.warning(
                'some names are numbers: a bare number is a place, counted from %d, and "%s" in '
                "quotes is a name",
                *(problem.base, labels[0]),
            )
            return
