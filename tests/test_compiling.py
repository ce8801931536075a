"""The kernels' cache, on a small kernel in a package of the test's own."""

import importlib
import sys
import time

import pytest
from numba.core import caching

from permqubo.solvers import compiling
from permqubo.solvers.budget import Budget

KERNEL = """
from permqubo.solvers.compiling import kernel
from toy.helper import helper
from toy_limits import LIMIT

@kernel()
def run():
    return helper() + LIMIT
"""
HELPER = "from numba import njit\n@njit\ndef helper():\n    return {}\n"


@pytest.fixture
def installed(tmp_path, monkeypatch):
    """Writes one file, and imports the kernel as a new process would."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/main.py").write_text(KERNEL)
    (tmp_path / "toy/helper.py").write_text(HELPER.format(1))

    def install(name="toy_limits.py", text="LIMIT = 10"):
        (tmp_path / name).write_text(text)
        importlib.invalidate_caches()
        for module in ("toy", "toy.main", "toy.helper", "toy_limits"):
            sys.modules.pop(module, None)
        return importlib.import_module("toy.main").run

    return install


def test_the_cache_serves_until_a_helper_or_a_constant_changes(installed):
    assert installed()() == 11
    again = installed()
    assert again() == 11
    assert again.stats.cache_hits
    assert installed("toy/helper.py", HELPER.format(2))() == 12
    assert installed("toy_limits.py", "LIMIT = 20")() == 22


@pytest.mark.parametrize(
    ("owner", "step"),
    [(caching._CacheLocator, "ensure_cache_path"), (caching.IndexDataCacheFile, "save")],
    ids=["nothing is writable", "the disk is full"],
)
def test_it_runs_without_a_cache(installed, monkeypatch, owner, step):
    def refuse(*_):
        raise OSError

    monkeypatch.setattr(owner, step, refuse)
    assert installed()() == 11
    again = installed()
    assert again() == 11
    assert not again.stats.cache_hits


def test_compiling_is_announced_and_does_not_use_up_the_time_limit(installed, monkeypatch):
    now, said, run = [0.0], [], installed()
    monkeypatch.setattr(time, "monotonic", lambda: now[0])
    whole = Budget.start(2, said.append)
    part = whole.part(0.5)

    def slow_first_call():
        now[0] += 60
        run()

    for _ in range(2):
        compiling.load(run, slow_first_call, part)
    assert (part.remaining, whole.remaining, whole.part(0.25).remaining) == (1, 2, 0.5)
    assert len(said) == 1
    assert "compile" in said[0]
