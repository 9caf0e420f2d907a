"""The package's own warning and error classes."""

import inspect
import os
import warnings

_PACKAGE = os.path.dirname(__file__) + os.sep


class TailWarning(UserWarning):
    """The result stands, but something about the data or the accuracy needs attention."""


class ConvergenceError(RuntimeError, ValueError):
    """A fit or a search found no solution. The message says why."""


def warn(message: str) -> None:
    """Issue a `TailWarning` that points at the caller's line, however deep it arose."""
    frame, depth, level = inspect.currentframe(), 1, 1
    while frame is not None:
        depth += 1
        if frame.f_code.co_filename.startswith(_PACKAGE):
            level = depth
        frame = frame.f_back
    warnings.warn(message, TailWarning, stacklevel=level)
