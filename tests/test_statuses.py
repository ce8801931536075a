"""No accident ends in status 1, which claims a proof, and each is told in one line."""

import os
import subprocess
import sys
import warnings
from pathlib import Path

import pytest

import permqubo as pq

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and ulimit")


def in_a_shell(line):
    alias = f'unset PYTHONUNBUFFERED; permqubo() {{ "{sys.executable}" -m permqubo "$@"; }}'
    return subprocess.run(f"{alias}; {line}", shell=True, text=True, capture_output=True)


def failing_with(error):
    def fail(*arguments, **keywords):
        raise error

    return fail


class Panic(BaseException):
    """As an extension written in Rust raises it."""


@pytest.mark.parametrize("error", [KeyError("a\nb"), EOFError(), SystemExit(1), Panic()])
def test_an_unexpected_exception_has_its_own_status(command, monkeypatch, error):
    monkeypatch.setattr(pq, "count", failing_with(error))
    status, out, err = command("count", "-n", 3)
    assert (status, out, err.count("\n")) == (5, "", 1)
    assert type(error).__name__ in err
    assert "Traceback" in command("count", "-n", 3, "--verbose").err


@pytest.mark.parametrize(("error", "status"), [(MemoryError(), 2), (KeyboardInterrupt(), 130)])
def test_other_ends(command, monkeypatch, error, status):
    monkeypatch.setattr(pq, "count", failing_with(error))
    assert command("count", "-n", 3).status == status


@on_linux
@pytest.mark.parametrize("line", ["sample -n 3 > /dev/full", "count -n 3 >&-"])
def test_output_that_cannot_be_written(line):
    done = in_a_shell(f"permqubo {line}")
    assert (done.returncode, done.stderr.count("\n")) == (4, 1)
    assert "cannot write the output" in done.stderr


@on_linux
def test_a_closed_input_is_bad_input():
    assert in_a_shell("permqubo optimize - <&-").returncode == 2


@on_linux
@pytest.mark.parametrize("name", ["old.csv", "old.xlsx"])
def test_a_file_that_cannot_be_finished_stays_as_it_was(folder, name):
    Path(name).write_text("kept")
    done = in_a_shell(f"ulimit -f 4; permqubo sample -n 10 -k 2000 -o {name}")
    assert (done.returncode, done.stderr.count("\n")) == (4, 1), done.stderr
    assert [(each.name, each.read_text()) for each in folder.iterdir()] == [(name, "kept")]


@on_linux
def test_a_named_pipe_is_written_and_not_replaced(command):
    os.mkfifo("pipe.csv")
    with os.fdopen(os.open("pipe.csv", os.O_RDONLY | os.O_NONBLOCK)) as pipe:
        assert command("sample", "-n", 2, "odd(p)", "-o", "pipe.csv").status == 0
        assert pipe.read() == "p[0],p[1]\n1,0\n"
    assert Path("pipe.csv").is_fifo()


def test_a_warning_is_one_line(command, monkeypatch):
    def count(*arguments, **keywords):
        warnings.warn("mind\n  the gap", stacklevel=1)
        return 6

    monkeypatch.setattr(pq, "count", count)
    assert command("count", "-n", 3) == (0, "6\n", "warning: mind the gap\n")
