"""Tables as they stand in C, Java, Python and Verilog source, and in JSON.

Nothing is run. A table is a pair of brackets with only literals or further such pairs inside, or
a run of entries that each have their index, as in a Verilog `case` or a Python dict. One that the
code around it may reorder or change is refused.
"""

import json
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

from permqubo.errors import BadInput, shorten, unknown
from permqubo.formats.reading import caution, listed

COMMENT_START = r"//|#(?!N/A|[A-Z/0]+[!?])"
"""#DIV/0! and its like are a spreadsheet's bad cells, and must not hide the rest of a line."""

_STRING = r""""[^"\n]*"|(?<![\w'])'(?!\{|[bodh][\da-fA-F_]+ *[,;}])[^'\n]*'"""
_INTEGER = (
    r"(?:\d{0,3}'s?[bodh] ?[\da-f_]{1,70}|0[xbo][\da-f_]{1,70}|\d[\d_]{0,30})"
    r"(?:[ui](?:8|16|32|64)|[ul]{0,3})(?![\w.])"
)
_COMMENT = re.compile(rf"({_STRING})|/\*(?:.*?\*/|.*)|(?:{COMMENT_START})[^\n]*", re.DOTALL)
_CAST = re.compile(r"\( ?[A-Za-z_][\w ]{0,30}\) ?(?=-?\d)|\bfloat\((?=.-?inf)|(?<=inf.)\)")
_TOKEN = re.compile(
    rf"(?P<integer>-?{_INTEGER})|(?P<real>-?(?:\d++\.?\d*+|\.\d++)(?:e[+-]?\d++)?)f?(?!\w)"
    rf"|(?P<string>{_STRING})|(?P<word>-?[a-z_][\w.]*)|(?P<open>[\[{{(])|(?P<close>[\]}})])"
    r"|(?P<other>\w+|[^\s,'])",
    re.IGNORECASE,
)
_ENTRY = re.compile(
    rf"(?:\b(?P<array>\w+) ?\[ ?(?P<index>{_INTEGER}) ?\]"
    rf"|(?<![\w'])(?P<case>{_INTEGER}|default)\s*:\s*(?:begin\s+)?(?P<target>\w+))"
    rf"\s*<?=\s*(?P<value>{_INTEGER})\s*;",
    re.IGNORECASE,
)
_BRACED = re.compile(r"\b(\w++)(?:\[\w*\])? *= *\{([^{}]*)\}")
_KEYED = re.compile(rf"\s*\[?({_INTEGER})\]? *[:=] *({_INTEGER})\s*", re.IGNORECASE)
_SIGN_OF_CODE = re.compile(
    r"\A\s*(?:'|[\w.]+\()?[\[{]|^[^,\n=]*=\s*[\w.'\[\] ]{0,40}[\[{(]", re.MULTILINE
)
_CHANGE_AFTER = re.compile(
    r"(?:(?:,[^()\[\]\n]{0,80})?\s{0,80}\)){0,5}[ \t]{0,80}"
    r"(\[(?!:\])(?:[^\[\]\n:]{0,20}:[^\[\]\n]{0,20}|-?\d+)\]|[-+*/%^&@](?![->])[ \t]*[\w\[(]+"
    r"|\.(?!astype|to_?list|copy|clone|reshape|to_vec)[A-Za-z]\w*)"
)
_CHANGE_BEFORE = re.compile(
    r"\b(?:reversed?|(?:arg)?sort(?:ed)?|flip(?:lr|ud)?|roll|transpose|inverse|map|zip) ?\("
    r"|\bfor\b.*\bin\b|[-+*/~] *(?=[\w.(]*$)"
)
_RANGE = re.compile(r"\[([^\[\]:]*)(?::([^\[\]]*))?\]")
_SIZED = re.compile(r"\{\s*\d+'")
_LONGEST_DECLARATION = 200
_CONSTANTS = {"none": "", "null": "", "true": "true", "false": "false", "nan": "nan"}
_CONSTANTS |= dict.fromkeys(["inf", "infinity"], "inf")
_RADIX = {"x": 16, "h": 16, "d": 10, "o": 8, "b": 2}


class SourceTable(NamedTuple):
    name: str
    """What it is assigned to, if anything."""
    line: int
    rows: list[list[str]]
    """One row if the brackets are not nested, however the lines are broken."""
    span: tuple[int, int] | None = None
    """Where its brackets stand in the code, if it has any."""


@dataclass
class _Brackets:
    name: str = ""
    line: int = 0
    opener: str = ""
    start: int = 0
    literals: list[str] = field(default_factory=list)
    inner: list[SourceTable] = field(default_factory=list)
    is_pure: bool = True
    has_broken_row: bool = False


def read_table(text: str, name: str) -> list[tuple[int, list[str]]] | None:
    """The rows of the one table in the text, each with a line number. None if it is no code."""
    code = _code(text)
    if not (tables := _tables(code, name)):
        return None
    named = [table for table in tables if table.name]
    if len(named) > 1:
        raise BadInput(
            f"{name} has the tables {listed([table.name for table in named])}: "
            f"choose one, as in '{name}:{named[0].name}'"
        )
    for table in named or tables[-1:]:
        _check_stands_as_written(table, code, name)
    return [(table.line, row) for table in named or tables for row in table.rows]


def table_called(wanted: str, text: str, name: str) -> str:
    """The text of that table alone."""
    code = _code(text)
    tables = {table.name: table for table in _tables(code, name) if table.name}
    if not tables:
        raise BadInput(f"{name} is no workbook and no source code, so it has no part '{wanted}'")
    if wanted not in tables:
        raise BadInput(f"{name}: {unknown('table', wanted, tables)}")
    _check_stands_as_written(tables[wanted], code, name)
    return "\n" * (tables[wanted].line - 1) + json.dumps(tables[wanted].rows, ensure_ascii=False)


def _check_stands_as_written(table: SourceTable, code: str, name: str) -> None:
    if table.span is None:
        return
    start, end = table.span
    statement = code[max(0, start - _LONGEST_DECLARATION) : start].rpartition(";")[2]
    declaration, _, before = statement.rpartition("=")
    if not table.name:
        before = statement.rpartition("\n")[2] if "(" in statement else ""
    called = re.escape(table.name)
    later = re.compile(rf"\b{called}(?:\.(?:reverse|sort)\(\)| *= *{called}\[[-\d:]+\])")
    changes = (
        (after := _CHANGE_AFTER.match(code, end)) and after[1],
        (found := _CHANGE_BEFORE.search(before)) and found[0],
        table.name and (found := later.search(code, end)) and found[0],
    )
    place = f"{name}, line {table.line}"
    for change in filter(None, changes):
        raise BadInput(
            f"{place}: '{shorten(change.strip(), 40)}' may change the table, and code is never "
            "run; write out the result, or delete that to take the table as written"
        )
    if table.name and code[start] == "{":
        _check_verilog_order(table, declaration.rpartition("\n")[2], code, place)


def _check_verilog_order(table: SourceTable, declaration: str, code: str, place: str) -> None:
    """Under a range such as [3:0], the entry that is written first has the highest index."""
    packed, _, unpacked = declaration.rpartition(table.name)
    outer = _RANGE.search(unpacked) or _RANGE.search(packed)
    left, right = (each.strip() for each in outer.groups("")) if outer else ("", "")
    advice = "reverse it if entry 0 is written last"
    if outer and right.isdigit() and not (left.isdigit() and int(left) <= int(right)):
        raise BadInput(
            f"{place}: under {outer[0]}, the table may run backwards; "
            f"write [{right}:{left}] instead, and {advice}"
        )
    if not outer and table.span and _SIZED.match(code, table.span[0]):
        caution(place, f"the concatenation is taken in the order written; {advice}")


def _code(text: str) -> str:
    """Without comments and casts. Empty if it can hold no table."""
    if "=" not in text and "{" not in text and "[" not in text:
        return ""
    code = _COMMENT.sub(lambda found: found[1] or "\n" * found[0].count("\n"), text)
    return _CAST.sub("", code)


def _tables(code: str, name: str) -> list[SourceTable]:
    return (_in_brackets(code, name) if _SIGN_OF_CODE.search(code) else []) or _entry_by_entry(code)


def _in_brackets(code: str, name: str) -> list[SourceTable]:
    found: list[SourceTable] = []
    stack, line, counted_to, last_word, assigned = [_Brackets(is_pure=False)], 1, 0, "", ""
    for token in _TOKEN.finditer(code):
        inside = stack[-1]
        if token["open"]:
            line += code.count("\n", counted_to, token.start())
            counted_to = token.start()
            stack.append(_Brackets(assigned, line, token[0], token.start()))
        elif token["close"] and len(stack) > 1:
            stack.pop()
            if table := _closed(inside, token.end()):
                stack[-1].inner.append(table)
            else:
                # Some rows of a table are no table. The argument of `array(…, dtype=int)` is one.
                is_row = inside.opener == stack[-1].opener != "(" and stack[-1].is_pure
                found += [] if inside.has_broken_row else inside.inner
                stack[-1].has_broken_row |= is_row
                stack[-1].is_pure = False
        elif (literal := _literal(token)) is not None:
            inside.literals.append(literal)
        else:
            inside.is_pure = False
            if token["word"] and inside.opener != "[":  # not the size in `box[SIZE] =`
                last_word = token[0]
            assigned = {"=": last_word, ";": ""}.get(token[0], assigned)
    if stack[-1].is_pure and (stack[-1].literals or stack[-1].inner):
        raise BadInput(f"{name}, line {stack[-1].line}: this {stack[-1].opener} is never closed")
    tables = [*found, *(table for brackets in stack for table in brackets.inner)]
    return [table for table in tables if sum(map(len, table.rows)) > 1]


def _closed(brackets: _Brackets, end: int) -> SourceTable | None:
    """The table, if the brackets hold literals alone, or tables alone."""
    if not brackets.is_pure or bool(brackets.literals) == bool(brackets.inner):
        return None
    if brackets.opener == "(" and len(brackets.inner) == 1:
        return brackets.inner[0]
    rows = [row for table in brackets.inner for row in table.rows]
    literals = _octal(brackets.literals) if brackets.opener == "{" else brackets.literals
    return SourceTable(brackets.name, brackets.line, rows or [literals], (brackets.start, end))


def _literal(token: re.Match[str]) -> str | None:
    if token["integer"]:
        return _integer(token[0])
    if token["word"]:
        return _CONSTANTS.get(token[0].lower().rpartition(".")[2])
    return token[0][1:-1] if token["string"] else token["real"]


def _integer(literal: str) -> str:
    """In decimal digits. What is not sound stays as it is, for a later message.

    >>> [_integer(each) for each in ("0x1FU", "8'hff", "4'b10_01", "-3L", "0b2")]
    ['31', '255', '9', '-3', '0b2']
    """
    if literal.isdigit():
        return literal
    bare = re.sub(r"[_ ]|[ui](8|16|32|64)$|[ul]+$", "", literal.lower())
    if prefixed := re.fullmatch(r"(-?)(?:\d*'s?|0)([bodhx])(\w+)", bare):
        try:
            return prefixed[1] + str(int(prefixed[3], _RADIX[prefixed[2]]))
        except ValueError:
            return literal
    return bare


def _octal(literals: list[str]) -> list[str]:
    """In C and Java 010 is 8. A table that also has 08 or 09 is only padded."""
    padded = {each for each in literals if each.isdigit() and each.startswith("0")}
    if any("8" in each or "9" in each for each in padded):
        return literals
    return [str(int(each, 8)) if each in padded else each for each in literals]


def _entry_by_entry(code: str) -> list[SourceTable]:
    entries: dict[str, list[tuple[str, str]]] = defaultdict(list)
    starts: dict[str, int] = {}
    for name, start, index, value in _indexed_entries(code):
        entries[name].append((index, _integer(value)))
        starts.setdefault(name, start)
    tables = []
    for name, pairs in entries.items():
        if row := _in_order(pairs):
            tables.append(SourceTable(name, code.count("\n", 0, starts[name]) + 1, [row]))
    return tables


def _indexed_entries(code: str) -> Iterator[tuple[str, int, str, str]]:
    """The name of the table, the place in the code, the index and the value."""
    for entry in _ENTRY.finditer(code):
        name, index = entry["array"] or entry["target"], entry["index"] or entry["case"]
        yield name, entry.start(), index, entry["value"]
    for table in _BRACED.finditer(code):
        items = [_KEYED.fullmatch(item) for item in table[2].split(",") if item.strip()]
        for item in filter(None, items) if all(items) else ():
            yield table[1], table.start(), item[1], item[2]


def _in_order(pairs: list[tuple[str, str]]) -> list[str]:
    """Empty unless each index occurs once. A `default` may stand for the last one of 2^k."""
    default = dict(pairs).get("default")
    cases = [(_integer(index), value) for index, value in pairs if index != "default"]
    if default is not None and (len(cases) + 1).bit_count() == 1:
        cases.append((str(len(cases)), default))
    values, indices = dict(cases), list(map(str, range(len(cases))))
    is_whole = len(cases) > 1 and values.keys() == set(indices)
    return [values[index] for index in indices] if is_whole else []
