"""The `permqubo` command."""

import os
import signal
import sys
from collections.abc import Sequence
from typing import Annotated

import typer

import permqubo as pq
from permqubo.cli import applications, checking, qubos, solving
from permqubo.cli.command import as_command
from permqubo.cli.messages import plain_messages, show_details
from permqubo.cli.options import Verbose
from permqubo.cli.status import status_of

app = typer.Typer(
    help="Compile constraints on permutations into QUBOs, solve them, and sample them uniformly."
    "\n\nExample: permqubo sample -n 12 'order(p) == 6' 'derangement(p)' -k 5",
    epilog="Exit status: 0 done, 1 no solution, 2 bad input or over a limit, 3 gave up, "
    "4 a write failed, 5 an unexpected error.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for function in (
    solving.sample,
    solving.count,
    solving.optimize,
    qubos.build,
    qubos.decode,
    qubos.compare,
    checking.verify,
    checking.audit,
    applications.match,
    applications.latin,
    applications.draw,
):
    app.command()(as_command(function))


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"permqubo {pq.__version__}")
        raise typer.Exit


@app.callback()
def _before_any_command(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
    verbose: Verbose = False,
) -> None:
    if verbose:
        show_details()


def run(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status."""
    with plain_messages():
        return status_of(lambda: _dispatch(arguments))


def _dispatch(arguments: Sequence[str]) -> int:
    try:
        app(list(arguments), prog_name="permqubo")
    except SystemExit as exit_:
        return int(exit_.code or 0)
    return 0


def main() -> None:
    if hasattr(signal, "SIGPIPE"):  # end quietly when a pipe closes, as in `| head`
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    # Python gives None for a closed stream. Lost results are a failed write; lost notes are not.
    sys.stdin = sys.stdin or os.fdopen(os.open(os.devnull, os.O_RDONLY))
    sys.stdout = sys.stdout or os.fdopen(os.open(os.devnull, os.O_RDONLY), "w")
    sys.stderr = sys.stderr or os.fdopen(os.open(os.devnull, os.O_WRONLY), "w")
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    status = run(sys.argv[1:])
    for stream in (sys.stdout, sys.stderr):
        try:
            stream.flush()
        except OSError:  # Python would try again as it exits, and then change the status
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
    sys.exit(status)
