"""The one exception that a user's mistake raises."""

from importlib import import_module
from types import ModuleType


class RecognizerError(ValueError):
    """An input was at fault. The message is one line that names it and the cause."""


def require(module: str, extra: str) -> ModuleType:
    """Import an optional dependency, or say which extra brings it."""
    try:
        return import_module(module)
    except ImportError as error:
        raise RecognizerError(
            f"this needs {error.name or module}, which is not installed: "
            f'run  pip install ".[{extra}]"  in the project\'s folder'
        ) from None
