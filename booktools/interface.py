"""Keeps the constructors of result objects out of the interface pages; readers never call them."""

from typing import Any

from sphinx.application import Sphinx

from tailbook._results import Result


def _signature(
    app: Sphinx, kind: str, name: str, item: Any, options: Any, signature: str | None, returns: Any
) -> tuple[str, None] | None:
    private = kind == "class" and (issubclass(item, Result) or ", _" in (signature or ""))
    return ("", None) if private else None


def connect(app: Sphinx) -> None:
    app.connect("autodoc-process-signature", _signature)
