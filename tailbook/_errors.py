"""The package's own warning and error classes, and how often it warns."""

import functools
import inspect
import os
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

_P = ParamSpec("_P")
_T = TypeVar("_T")
_PACKAGE = os.path.dirname(__file__) + os.sep
# These belong to one thread or task. The filters of `warnings` are shared by all, so the package
# never touches them.
_SILENT: ContextVar[bool] = ContextVar("silent", default=False)
_SAID: ContextVar[set[object] | None] = ContextVar("said", default=None)


class TailWarning(UserWarning):
    """The result stands, but something about the data or the accuracy needs attention."""


class ConvergenceError(RuntimeError, ValueError):
    """A fit or a search found no solution. The message says why."""


@contextmanager
def silenced() -> Iterator[None]:
    """Keep `warn` quiet during a side computation, whose faults are not those of the result."""
    token = _SILENT.set(True)
    try:
        yield
    finally:
        _SILENT.reset(token)


def warns_once(function: Callable[_P, _T]) -> Callable[_P, _T]:
    """Let one call of a function give each kind of warning once, however many fits it makes."""

    @functools.wraps(function)
    def wrapper(*args: _P.args, **kwargs: _P.kwargs) -> _T:
        said = _SAID.get()
        token = _SAID.set(set() if said is None else said)
        try:
            return function(*args, **kwargs)
        finally:
            _SAID.reset(token)

    return wrapper


def warn(message: str) -> None:
    """Issue a `TailWarning` that points at the caller's line, however deep it arose.

    Warnings are of one kind if the same line of the package issues them.
    """
    frame, said = inspect.currentframe(), _SAID.get()
    origin = frame and frame.f_back and (frame.f_back.f_code, frame.f_back.f_lineno)
    if _SILENT.get() or (said is not None and origin in said):
        return
    if said is not None:
        said.add(origin)
    depth = level = 1
    while frame is not None:
        depth += 1
        file = frame.f_code.co_filename
        # numpy's errstate, as a decorator, puts a frame of its own around one of ours.
        if file.startswith(_PACKAGE) or (level == depth - 1 and file.endswith("_ufunc_config.py")):
            level = depth
        frame = frame.f_back
    warnings.warn(message, TailWarning, stacklevel=level)
