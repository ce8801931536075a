"""The `permqubo` command."""

import signal
import sys
from collections.abc import Sequence

import typer

from permqubo.cli import applications, checking, qubos, solving
from permqubo.errors import Error, GaveUp, NoSolution

app = typer.Typer(
    help="Compile constraints on permutations into QUBOs, solve them, and sample them uniformly."
    "\n\nExample: permqubo sample -n 12 'order(p) == 6' 'derangement(p)' -k 5",
    epilog="Exit status: 0 done, 1 no solution, 2 bad input or over a limit, 3 gave up.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
for command in (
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
    app.command()(command)


def run(arguments: Sequence[str]) -> int:
    """Run a command, and return its exit status."""
    try:
        app(list(arguments), prog_name="permqubo")
    except SystemExit as exit_:
        return int(exit_.code or 0)
    except NoSolution as error:
        return _fail(str(error), 1)
    except GaveUp as error:
        return _fail(f"gave up, though there may be solutions: {error}", 3)
    except Error as error:
        return _fail(f"error: {error}", 2)
    except MemoryError:
        return _fail("error: this machine has too little memory for the job", 2)
    return 0


def _fail(message: str, status: int) -> int:
    print(message, file=sys.stderr)
    return status


def main() -> None:
    if hasattr(signal, "SIGPIPE"):  # end quietly when a pipe closes, as in `| head`
        signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    sys.exit(run(sys.argv[1:]))
