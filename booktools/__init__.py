"""The book's own Sphinx extension. `_config.yml` loads it; the package never imports it."""

from typing import Any

from sphinx.application import Sphinx

from . import claims, execution, figures, notebooks


def setup(app: Sphinx) -> dict[str, Any]:
    for part in (execution, figures, claims, notebooks):
        part.connect(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
