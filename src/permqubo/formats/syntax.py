"""Problems from text."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

from permqubo.errors import BadInput, Error, shorten
from permqubo.formats.grammar import Parser, Tree
from permqubo.formats.meaning import Interpreter
from permqubo.formats.scope import Scope
from permqubo.formats.text import plain
from permqubo.language import spelling
from permqubo.language.arrays import ArrayExpression, expression
from permqubo.language.permutations import PermutationExpression, check_name, known, permutation
from permqubo.model.group import Constant
from permqubo.model.problem import Problem
from permqubo.permutations.notation import check_base, one_line


def parse(
    constraints: str | Iterable[str],
    n: Any,
    base: int = 0,
    *,
    constants: Mapping[str, Any] | None = None,
    sizes: Mapping[str, Any] | None = None,
    data: Mapping[str, Any] | None = None,
    minimize: str | None = None,
    maximize: str | None = None,
) -> Problem:
    """A problem from text. A name is one of `constants` or `data`, or else an unknown permutation.

    `n` is its number of points or their names, unless `sizes` says otherwise. No text at all gives
    a bare `p`.

    >>> parse(["order(p) == 6", "p[1] != 5"], n=12, base=1)
    <Problem: p on 12 points; order(p) == 6, p[1] != 5>
    """
    syntax = Syntax.of(n, base, sizes)
    for name, value in (constants or {}).items():
        syntax.define(name, value)
    for name, value in ({} if data is None else data).items():
        syntax.define_data(name, value)
    if not isinstance(constraints, Iterable):
        raise BadInput(f"parse takes a list of texts, not {shorten(repr(constraints))}")
    texts = [constraints] if isinstance(constraints, str) else list(constraints)
    return syntax.problem(map(syntax.statement, texts), minimize, maximize)


@dataclass(frozen=True)
class Syntax(Scope):
    """Reads texts that share their names."""

    @classmethod
    def of(cls, n: Any, base: int = 0, sizes: Mapping[str, Any] | None = None) -> "Syntax":
        """`n` is a number of points, or their names."""
        model = permutation("p", n)
        names = model.names.positions if model.names else None
        return cls(model.n, check_base(base), dict(sizes or {}), names=names)

    def define(self, name: str, value: Any) -> None:
        """A constant permutation, from its entries or from text."""
        self._check_unused(name)
        with _about(f"in the constant {name}"):
            self.constants[name] = self.constant(value)

    def define_data(self, name: str, values: Any) -> None:
        self._check_unused(name)
        with _about(f"in the data {name}"):
            self.data[name] = replace(expression(values), spelling=spelling.word(name))

    def _check_unused(self, name: str) -> None:
        check_name(name)
        if name in self.constants or name in self.data:
            raise BadInput(f"{name} is defined twice")

    def constant(self, value: Any) -> PermutationExpression:
        if not isinstance(value, str):
            return known(Constant(one_line(value, self.base)), self.base)
        found = self.statement(value)
        if not isinstance(found, PermutationExpression) or found.sizes:
            raise BadInput(f"'{shorten(value)}' is not a list or cycles")
        return found

    def statement(self, text: str) -> Any:
        """A constraint, or a permutation by itself."""
        with self._reading(text) as (interpreter, tree):
            return interpreter.statement(tree)

    def number(self, text: str) -> ArrayExpression:
        with self._reading(text) as (interpreter, tree):
            return interpreter.number(tree)

    def problem(
        self, parts: Iterable[Any], minimize: str | None = None, maximize: str | None = None
    ) -> Problem:
        """With nothing at all, it is a bare `p`."""
        stated = list(parts)
        least, most = (None if text is None else self.number(text) for text in (minimize, maximize))
        if not stated and least is None and most is None:
            stated = [self.unknown("p")]
        return Problem(*stated, minimize=least, maximize=most, base=self.base)

    @contextmanager
    def _reading(self, text: str) -> Iterator[tuple[Interpreter, Tree]]:
        if not isinstance(text, str):
            raise BadInput(f"a constraint must be text here, not {shorten(repr(text))}")
        parser, interpreter = Parser(plain(text)), Interpreter(self, plain(text))
        reader: Parser | Interpreter = parser
        try:
            tree = parser.whole()
            reader = interpreter
            yield interpreter, tree
        except Error as error:
            where = f"in '{shorten(text, 60)}', column {reader.blamed + 1}"
            raise type(error)(f"{where}: {error}") from None


@contextmanager
def _about(subject: str) -> Iterator[None]:
    try:
        yield
    except Error as error:
        raise type(error)(f"{subject}: {error}") from None
