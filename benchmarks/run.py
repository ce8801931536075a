"""Regenerate docs/benchmarks.md and its plots: `python benchmarks/run.py [SECTION ...]`."""

import argparse
import os
import platform
import re
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

from common import DOCS

SECTIONS = [
    "sizes",
    "cycles",
    "zephyr",
    "building",
    "annealing",
    "solvers",
    "sampling",
    "counting",
    "tours",
    "limits",
    "reading",
]
PAGE = DOCS / "benchmarks.md"
PACKAGES = ["numpy", "numba", "dimod", "dwave-samplers", "python-sat"]


def machine():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", text := info.read_text() if info.exists() else "")
    processor = (model[1] if model else platform.machine()) + " with AVX-512" * ("avx512f" in text)
    packages = ", ".join(f"{name} {version(name)}" for name in PACKAGES)
    return f"{os.cpu_count()} cores of {processor}; Python {platform.python_version()}, {packages}"


def introduction(body):
    headings = re.findall(r"^## (.*)", body, re.MULTILINE)
    anchors = (re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings)
    contents = " ·\n".join(map("[{}](#{})".format, headings, anchors))
    return f"""# Benchmarks

{contents}

This page is generated. To measure it again, in about half an hour:

    pip install ".[benchmarks]" && python benchmarks/run.py

Name sections to run only those:
{", ".join(SECTIONS)}.
Some rows need the variables `QAPLIB` and `TSPLIB`, for folders with those libraries' instances, and
`GANAK_PYTHON`, for a Python that has pyganak in an environment of its own.

Sizes are the same on every machine. Each time stands beside a peer's from the same run, on
{machine()}.
"""


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(SECTIONS))
    chosen = parser.parse_args().sections or SECTIONS
    if unknown := set(chosen) - set(SECTIONS):
        parser.error(f"unknown section: {', '.join(unknown)}")
    for name in chosen:
        print(f"measuring {name}", flush=True)
        measured = "\n\n".join(part.strip() for part in import_module(name).section())
        page = PAGE.read_text("utf-8") if PAGE.exists() else ""
        _, *parts = re.split(r"\n<!-- (\w+) -->\n", page)
        texts = dict(zip(parts[::2], parts[1::2], strict=True)) | {name: f"{measured}\n"}
        body = "".join(f"\n<!-- {each} -->\n{texts[each]}" for each in SECTIONS if each in texts)
        PAGE.write_text(introduction(body) + body, "utf-8")


if __name__ == "__main__":
    main()
