"""Problem files, in TOML."""

import re
import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from permqubo.errors import BadInput, Error, shorten, unknown
from permqubo.formats.permutations import read_entries
from permqubo.formats.syntax import Syntax
from permqubo.formats.text import StrPath, file_name, read_text
from permqubo.model.expressions import Expression
from permqubo.model.node import Constraint
from permqubo.model.problem import Problem
from permqubo.permutations.notation import check_base, point_count

MAX_PROBLEM_BYTES = 16 << 20

_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    "n": ((int, float), "a number"),
    "base": ((int, float), "0 or 1"),
    "constraints": ((list, str), "a list of texts"),
    "constants": ((dict,), "a table"),
    "sizes": ((dict,), "a table"),
    "title": ((str,), "text"),
}


def load(path: StrPath) -> Problem:
    """The problem in a TOML file."""
    file = ProblemFile.of(read_text(path, MAX_PROBLEM_BYTES), path)
    syntax = file.syntax()
    return Problem(*file.statements(syntax) or [syntax.statement("p")], base=syntax.base)


def looks_like_problem(text: str) -> bool:
    return bool(re.search(r"^\s*(n|constraints)\s*=", text, re.MULTILINE | re.IGNORECASE))


@dataclass(frozen=True)
class ProblemFile:
    """The default is no file at all."""

    path: StrPath = ""
    settings: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, text: str, path: StrPath) -> "ProblemFile":
        name = file_name(path)
        try:
            document = tomllib.loads(text)
        except (ValueError, RecursionError) as error:
            raise BadInput(f"{name} is not valid TOML: {shorten(str(error), 200)}") from None
        settings = {key.lower(): value for key, value in document.items()}
        if len(settings) < len(document):
            raise BadInput(f"{name} has a key twice, in different letter case")
        for key, value in settings.items():
            if key not in _KINDS:
                raise BadInput(
                    f"{name}: {unknown('key', key, _KINDS)}; constants go in [constants]"
                )
            if not isinstance(value, _KINDS[key][0]) or isinstance(value, bool):
                raise BadInput(
                    f"{name}: {key} must be {_KINDS[key][1]}, not {shorten(repr(value))}"
                )
            for stray in {"base", "constraints"} & set(value if isinstance(value, dict) else ()):
                raise BadInput(f"{name}: {stray} stands inside [{key}]; move it above that line")
        return cls(path, settings)

    def syntax(self, n: int | None = None, base: int | None = None) -> Syntax:
        """A given `n` replaces the file's. A given `base` must agree with it."""
        try:
            if base is not None and self.settings.get("base", base) != base:
                raise BadInput(f"its base is {self.settings['base']}, but --base is {base}")
            if n is None and "n" not in self.settings:
                raise BadInput("the number of points is missing: give -n, or n in a problem file")
            sizes = {
                name: point_count(size) for name, size in self.settings.get("sizes", {}).items()
            }
            syntax = Syntax(
                point_count(self.settings["n"] if n is None else n),
                check_base(self.settings.get("base", base or 0)),
                sizes,
                {},
            )
            for name, value in self.settings.get("constants", {}).items():
                syntax.define(name, self._constant(name, value, syntax))
        except Error as error:
            raise self._located(error) from None
        return syntax

    def statements(self, syntax: Syntax) -> list[Constraint | Expression]:
        texts: str | Sequence[Any] = self.settings.get("constraints", [])
        statements = []
        for number, text in enumerate(texts.splitlines() if isinstance(texts, str) else texts, 1):
            try:
                if not isinstance(text, str) or text.strip():
                    statements.append(syntax.statement(text))
            except Error as error:
                raise self._located(error, f", constraint {number}") from None
        return statements

    def _constant(self, name: str, value: Any, syntax: Syntax) -> Any:
        if isinstance(value, dict):
            if list(value) != ["file"] or not isinstance(value["file"], str):
                raise BadInput(f'the constant {name} must be a list, text or {{ file = "..." }}')
            path = Path(self.path).parent / value["file"]
            return read_entries(
                read_text(path, MAX_PROBLEM_BYTES), file_name(path), syntax.n, syntax.base
            )
        if isinstance(value, str) and not re.search(r"[*~]|identity|^\s*\(", value):
            return read_entries(value, f"the constant {name}", syntax.n, syntax.base)
        return value

    def _located(self, error: Error, place: str = "") -> Error:
        return type(error)(f"{file_name(self.path)}{place}: {error}") if self.path else error
