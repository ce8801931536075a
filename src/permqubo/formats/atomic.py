"""Writing a file so that it is whole or, after any failure, as it was."""

import errno
import os
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from permqubo.errors import BadInput, WriteFailed
from permqubo.formats.text import StrPath, file_name

DEVICE_ERRORS = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG, errno.EIO)
"""A write failed, though nothing was wrong with the path."""


def check_writable(path: StrPath) -> None:
    """Call it before long work."""
    target = Path(os.path.realpath(path))
    with _reporting(path):
        if target.is_dir():
            raise BadInput(f"cannot write {file_name(path)}: it is a folder")
        if not _is_stream(target) and not os.access(target.parent, os.W_OK):
            raise BadInput(f"cannot write {file_name(path)}: its folder is missing or read-only")


@contextmanager
def replacing(path: StrPath) -> Iterator[BinaryIO]:
    check_writable(path)
    target = Path(os.path.realpath(path))
    with _reporting(path), target.open("wb") if _is_stream(target) else _drafting(target) as file:
        yield file


def _is_stream(target: Path) -> bool:
    """A device or a named pipe, which must not be replaced by a file."""
    return target.exists() and not target.is_file()


@contextmanager
def _drafting(target: Path) -> Iterator[BinaryIO]:
    draft = target.with_name(f".{uuid4().hex}.part")
    file = draft.open("xb")
    try:
        with file:
            if target.exists():
                shutil.copymode(target, draft)
            yield file
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


@contextmanager
def _reporting(path: StrPath) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        kind = WriteFailed if error.errno in DEVICE_ERRORS else BadInput
        raise kind(f"cannot write {file_name(path)}: {error.strerror}") from None
