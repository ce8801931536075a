"""Problem files, in TOML."""

import re
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from pathlib import Path
from typing import Any

import numpy as np

from permqubo.errors import BadInput, Error, shorten, unknown
from permqubo.formats.data import Data
from permqubo.formats.data_files import DataFile
from permqubo.formats.permutations import read_entries
from permqubo.formats.reading import Reading
from permqubo.formats.syntax import Syntax
from permqubo.formats.text import StrPath, file_name, read_text
from permqubo.language.permutations import permutation
from permqubo.model.names import Names
from permqubo.permutations.notation import check_base, point_count

MAX_PROBLEM_BYTES = 16 << 20

_KINDS: dict[str, tuple[tuple[type, ...], str]] = {
    "title": ((str,), "text"),
    "n": ((int, float), "a number"),
    "names": ((list, dict), 'a list or { file = "..." }'),
    "base": ((int, float), "0 or 1"),
    "constraints": ((list, str), "a list of texts"),
    "minimize": ((str,), "text"),
    "maximize": ((str,), "text"),
    "constants": ((dict,), "a table"),
    "data": ((dict,), "a table"),
    "sizes": ((dict,), "a table"),
}
_FILE_KEYS = {"file": str} | {
    each.name: bool if each.type == bool | None else str for each in fields(Reading)
}
_SIGN = re.compile(r"^[ \t]*(n|names|constraints|m(in|ax)imize)[ \t]*=", re.MULTILINE | re.I)


def looks_like_problem(text: str) -> bool:
    return bool(_SIGN.search(text))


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
        file = cls(path, settings)
        with file.blamed():
            for key, value in settings.items():
                _check_setting(key, value)
        return file

    @contextmanager
    def blamed(self, place: str = "") -> Iterator[None]:
        """Errors name the file."""
        try:
            yield
        except Error as error:
            if not self.path:
                raise
            raise type(error)(f"{file_name(self.path)}{place}: {error}") from None

    def base(self, given: int | None) -> int:
        with self.blamed():
            if given is not None and self.settings.get("base", given) != given:
                raise BadInput(f"its base is {self.settings['base']}, but --base is {given}")
            return check_base(self.settings.get("base", given or 0))

    @property
    def n(self) -> int | None:
        with self.blamed():
            return point_count(self.settings["n"]) if "n" in self.settings else None

    @property
    def names(self) -> Names | None:
        """If it lists them. Those from a file come with `data_files`."""
        with self.blamed(", names"):
            listed = self.settings.get("names")
            return permutation("p", listed).names if isinstance(listed, list) else None

    @property
    def sizes(self) -> dict[str, int | Names]:
        with self.blamed(", [sizes]"):
            return {name: _size(value) for name, value in self.settings.get("sizes", {}).items()}

    @property
    def constraints(self) -> list[Any]:
        texts = self.settings.get("constraints", [])
        return texts.splitlines() if isinstance(texts, str) else list(texts)

    def data_files(self, reading: Reading) -> list[DataFile]:
        entries = [each for each in self.settings.get("data", {}).items() if _is_file(each[1])]
        if isinstance(names := self.settings.get("names"), dict):
            entries.insert(0, (None, names))
        with self.blamed():
            return [DataFile(*self._file(value, reading), called=name) for name, value in entries]

    @property
    def inline_data(self) -> dict[str, Data]:
        with self.blamed(", [data]"):
            entries = self.settings.get("data", {}).items()
            return {name: _inline(name, value) for name, value in entries if not _is_file(value)}

    def define_constants(self, syntax: Syntax, reading: Reading) -> None:
        with self.blamed():
            for name, value in self.settings.get("constants", {}).items():
                syntax.define(name, self._constant(name, value, syntax, reading))

    def statements(self, syntax: Syntax) -> Iterator[Any]:
        for number, text in enumerate(self.constraints, start=1):
            if not isinstance(text, str) or text.strip():
                with self.blamed(f", constraint {number}"):
                    statement = syntax.statement(text)
                yield statement

    def _constant(self, name: str, value: Any, syntax: Syntax, reading: Reading) -> Any:
        if isinstance(value, dict):
            if not _is_file(value):
                raise BadInput(f'the constant {name} must be a list, text or {{ file = "..." }}')
            path, reading = self._file(value, reading)
            text = read_text(path, MAX_PROBLEM_BYTES, reading)
            return read_entries(text, file_name(path), syntax.n, syntax.base)
        if isinstance(value, str) and not re.search(r"[*~]|identity|^\s*\(", value):
            return read_entries(value, f"the constant {name}", syntax.n, syntax.base)
        return value

    def _file(self, entry: dict[str, Any], reading: Reading) -> tuple[str, Reading]:
        """The path, which is relative to this file, and how to read what is there."""
        for key, value in ({"file": None} | entry).items():
            if key not in _FILE_KEYS:
                raise unknown("key", key, _FILE_KEYS)
            if not isinstance(value, _FILE_KEYS[key]):
                raise BadInput(
                    f"{key} must be {'text' if _FILE_KEYS[key] is str else 'true or false'}"
                )
        options = {key: value for key, value in entry.items() if key != "file"}
        return str(Path(self.path).parent / entry["file"]), replace(reading, **options)


def _check_setting(key: str, value: Any) -> None:
    if key not in _KINDS:
        hint = "constants go in [constants], and arrays in [data]"
        raise BadInput(f"{unknown('key', key, _KINDS)}; {hint}")
    kinds, wanted = _KINDS[key]
    if not isinstance(value, kinds) or isinstance(value, bool):
        raise BadInput(f"{key} must be {wanted}, not {shorten(repr(value))}")
    for inner, content in value.items() if isinstance(value, dict) else ():
        is_objective = inner in ("minimize", "maximize") and re.search(r"\w[\[(]", str(content))
        if inner in ("base", "constraints") or is_objective:
            raise BadInput(f"{inner} stands inside [{key}]; move it above that line")


def _is_file(value: Any) -> bool:
    return isinstance(value, dict) and isinstance(value.get("file"), str)


def _size(value: Any) -> int | Names:
    """A number of points, a list of names, or two such lists."""
    if not isinstance(value, list):
        return point_count(value)
    is_pair = len(value) == 2 and all(isinstance(each, list) for each in value)
    given = permutation("p", *value if is_pair else [value])
    return given.names or given.n


def _inline(name: str, value: Any) -> Data:
    """The keys of a table are labels, and those of tables inside it label a second axis."""
    if not isinstance(value, dict):
        return Data(_cells(name, value), ())
    rows, first = tuple(value), next(iter(value.values()), None)
    if not isinstance(first, dict):
        cells = _cells(name, list(value.values()))
        return Data(cells, (rows, *[None] * (cells.ndim - 1)))
    for label, row in value.items():
        if not isinstance(row, dict) or row.keys() != first.keys():
            raise BadInput(f"in {name}, {shorten(label)} must have the keys of {shorten(rows[0])}")
    cells = _cells(name, [[row[key] for key in first] for row in value.values()])
    return Data(cells, (rows, tuple(first), *[None] * (cells.ndim - 2)))


def _cells(name: str, value: Any) -> Any:
    try:
        typed = np.array(value)
    except ValueError:
        raise BadInput(f"the rows of {name} differ in length") from None
    return typed if typed.dtype.kind in "bif" else np.array(value, object)
