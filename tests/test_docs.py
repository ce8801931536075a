"""The examples in the README, the docs and examples/ run, and print what they show."""

import doctest
import re
import runpy
import shlex
import subprocess
import sys
from collections import Counter
from itertools import combinations
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_console(text, command):
    """Each command must succeed and print what is shown. Standard error is not shown."""
    for line, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        program, *arguments = shlex.split(line)
        if program == "permqubo" and not needs_a_shell(line):  # this saves starting Python
            status, printed, errors = command(*arguments)
            assert status == 0, (line, errors)
        else:
            alias = f'permqubo() {{ {shlex.quote(sys.executable)} -m permqubo "$@"; }}'
            printed = subprocess.check_output(f"{alias}; {line}", shell=True, text=True)
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


def needs_a_shell(line):
    unquoted = re.sub(r"'[^']*'", "", line)
    return not set(unquoted).isdisjoint("|&;<>$*#")


@each_page
def test_examples_print_what_they_show(page, folder, command, capsys):
    names = {}
    blocks = re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    for kind, file_name, text in blocks:
        if file_name:
            (folder / file_name).write_text(text, "utf-8")
        elif kind == "console":
            capsys.readouterr()
            run_console(text, command)
        elif kind == "python":
            exec(text, names)
        elif kind == "pycon":
            test = doctest.DocTestParser().get_doctest(text, names, page.name, None, 0)
            runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
            assert not runner.run(test, clear_globs=False).failed
            names = test.globs
        else:
            assert kind in ("sh", "text")


@each_page
def test_links_and_named_tests_exist(page):
    text = page.read_text("utf-8")
    for path, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall(r"^#+ (.*)", target.read_text("utf-8").lower(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each).replace(" ", "-") for each in headings]
    tests = "".join(path.read_text("utf-8") for path in ROOT.glob("tests/*.py"))
    for name in re.findall(r"`(test_\w+)`", text):
        assert f"def {name}(" in tests


def test_the_sbox_example(capsys):
    runpy.run_path(ROOT / "examples/sbox.py", run_name="__main__")
    lines = re.findall("^[0-9A-F]{16}$", capsys.readouterr().out, re.MULTILINE)
    assert len(lines) == 5
    for box in ([int(digit, 16) for digit in line] for line in lines):
        differences = Counter((a, box[x] ^ box[x ^ a]) for a in range(1, 16) for x in range(16))
        assert (sorted(box), max(differences.values())) == (list(range(16)), 4)
        assert all(x ^ y not in (0, 0xF) for x, y in enumerate(box))


def test_the_tournament_example(capsys):
    example = runpy.run_path(ROOT / "examples/tournament.py", run_name="__main__")
    rounds = [re.findall(r"(\w+)-(\w+)", line) for line in capsys.readouterr().out.splitlines()[:9]]
    teams = example["TEAMS"]
    assert sorted(pair for each in rounds for pair in each) == list(combinations(teams, 2))
    assert all(sorted(sum(each, ())) == teams for each in rounds)
    assert all((a, b) in rounds[number - 1] for number, a, b in example["PINNED"])
    assert not any((a, b) in rounds[number - 1] for number, a, b in example["FORBIDDEN"])
