"""The examples in the README, the docs and examples/ run, and print what they show."""

import doctest
import os
import re
import runpy
import subprocess
import sys
from itertools import combinations
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)


def run_console(text):
    """A command with no output shown must succeed in silence."""
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    for command, shown in re.findall(r"^\$ (.*)\n((?:(?!\$ ).*\n)*)", text, re.MULTILINE):
        printed = subprocess.check_output(
            command, shell=True, text=True, env=os.environ | {"PATH": path}
        )
        assert doctest.OutputChecker().check_output(shown, printed, doctest.ELLIPSIS), printed


@each_page
def test_examples_print_what_they_show(page, folder):
    names = {}
    blocks = re.findall(r"^```(\w+) ?(\S*)\n(.*?)^```", page.read_text("utf-8"), re.M | re.S)
    for kind, file_name, text in blocks:
        if file_name:
            (folder / file_name).write_text(text)
        elif kind == "console":
            run_console(text)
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
    example = runpy.run_path(ROOT / "examples/sbox.py", run_name="__main__")
    assert len(re.findall("^[0-9A-F]{16}$", capsys.readouterr().out, re.MULTILINE)) == 5
    present = [int(digit, 16) for digit in "C56B90AD3EF84712"]
    assert example["differential_uniformity"](present) == 4
    assert example["differential_uniformity"](range(16)) == 16


def test_the_tournament_example(capsys):
    example = runpy.run_path(ROOT / "examples/tournament.py", run_name="__main__")
    rounds = [re.findall(r"(\w+)-(\w+)", line) for line in capsys.readouterr().out.splitlines()[:9]]
    teams = example["TEAMS"]
    assert sorted(pair for each in rounds for pair in each) == list(combinations(teams, 2))
    assert all(sorted(sum(each, ())) == teams for each in rounds)
    assert all((a, b) in rounds[number - 1] for number, a, b in example["PINNED"])
    assert not any((a, b) in rounds[number - 1] for number, a, b in example["FORBIDDEN"])
