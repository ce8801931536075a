"""Exit statuses. Status 1 claims a proof, so no accident may end in it."""

import errno
import sys
import traceback
from collections.abc import Callable
from contextlib import suppress
from enum import IntEnum

from permqubo.cli.messages import detail, note, shows_details
from permqubo.errors import Error, GaveUp, NoSolution, WriteFailed, shorten
from permqubo.formats.atomic import DEVICE_ERRORS


class Status(IntEnum):
    DONE = 0
    NO_SOLUTION = 1
    BAD_INPUT = 2
    GAVE_UP = 3
    WRITE_FAILED = 4
    UNEXPECTED = 5
    INTERRUPTED = 130


_WRITE_ERRORS = (*DEVICE_ERRORS, errno.EPIPE, errno.EBADF)
_MESSAGE_WIDTH = 300


def status_of(action: Callable[[], int | None]) -> int:
    """Run it. After a failure, say in one line what happened."""
    try:
        status = action()
        if status != Status.WRITE_FAILED:
            sys.stdout.flush()  # a full disk shows only now
    except KeyboardInterrupt:
        return Status.INTERRUPTED
    except BaseException as error:  # a library may call exit, or panic
        status, message = _explained(error)
        with suppress(OSError):  # standard error may be on the same full disk
            note(message)
            if status is Status.UNEXPECTED:
                detail(traceback.format_exc())
            if isinstance(error, GaveUp):
                detail("\n".join(error.passed_over))
    return status or Status.DONE


def _explained(error: BaseException) -> tuple[Status, str]:
    match error:
        case NoSolution():
            return Status.NO_SOLUTION, str(error)
        case GaveUp():
            hint = " (--verbose says why)" if error.passed_over and not shows_details() else ""
            return Status.GAVE_UP, f"gave up, though there may be solutions: {error}{hint}"
        case WriteFailed():
            return Status.WRITE_FAILED, f"error: {error}"
        case Error():
            return Status.BAD_INPUT, f"error: {error}"
        case MemoryError():
            return Status.BAD_INPUT, "error: this machine has too little memory for the job"
        case OSError() if error.errno in _WRITE_ERRORS:
            return Status.WRITE_FAILED, f"error: cannot write the output: {error.strerror}"
    cause = shorten(f"{type(error).__name__}: {error}", _MESSAGE_WIDTH)
    return (
        Status.UNEXPECTED,
        f"unexpected error, a fault in permqubo (--verbose shows where): {cause}",
    )
