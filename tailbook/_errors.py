"""The package's own warning and error classes."""

import inspect
import warnings
from pathlib import Path

_PACKAGE = Path(__file__).parent


class TailWarning(UserWarning):
    """The result stands, but something about the data or the accuracy needs attention."""


class ConvergenceError(RuntimeError, ValueError):
    """A fit or a search found no solution. The message says why."""


def warn(message: str) -> None:
    """Issue a `TailWarning` that points at the caller's line, however deep it arose."""
    frame, level = inspect.currentframe(), 1
    while frame is not None and _PACKAGE in Path(frame.f_code.co_filename).parents:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, TailWarning, stacklevel=level)
