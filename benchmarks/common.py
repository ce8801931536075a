"""Timing, and Markdown for the results."""

import re
import time
import tracemalloc
from pathlib import Path

DOCS = Path(__file__).parent.parent / "docs"


def timed(function, *arguments, **keywords):
    """The seconds that a call takes, and its result."""
    start = time.perf_counter()
    result = function(*arguments, **keywords)
    return time.perf_counter() - start, result


def fastest(function, *arguments, repeats=3, **keywords):
    return min(timed(function, *arguments, **keywords)[0] for _ in range(repeats))


def peak_memory(process="self"):
    """In bytes, on Linux. `getrusage` would also count the process that started this one."""
    found = re.search(r"VmHWM:\s*(\d+)", Path(f"/proc/{process}/status").read_text())
    return int(found[1]) * 1024 if found else 0


def peak_bytes(function, *arguments, **keywords):
    """The most that Python allocates during a call."""
    tracemalloc.start()
    function(*arguments, **keywords)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return peak


def seconds(value):
    return f"{value:.2g} s" if value < 9.95 else f"{value:.0f} s"


def table(header, rows):
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    return "\n".join(f"| {' | '.join(map(str, cells))} |" for cells in lines)
