"""Libraries that only some features need."""

from importlib import import_module
from typing import Any

from permqubo.errors import BadInput


def optional(module: str, extra: str) -> Any:
    try:
        return import_module(module)
    except ImportError:
        raise BadInput(
            f"this needs {module}, from the extra '{extra}': "
            f"in permqubo's folder, run pip install '.[{extra}]'"
        ) from None
