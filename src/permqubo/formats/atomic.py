"""Writing a file so that it is whole or, after any failure, as it was."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO
from uuid import uuid4

from permqubo.errors import BadInput
from permqubo.formats.text import StrPath, file_name


@contextmanager
def replacing(path: StrPath) -> Iterator[BinaryIO]:
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".{uuid4().hex}.part")
    try:
        if target.is_dir():
            raise BadInput(f"cannot write {file_name(path)}: it is a folder")
        file = draft.open("xb")
        try:
            with file:
                yield file
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise BadInput(f"cannot write {file_name(path)}: {error.strerror}") from None
