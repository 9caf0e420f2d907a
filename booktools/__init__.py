"""The book's own Sphinx extension. `_config.yml` loads it; the package never imports it."""

from typing import Any

from sphinx.application import Sphinx

from . import claims, execution, figures, interface, notebooks, pdf


def setup(app: Sphinx) -> dict[str, Any]:
    for part in (execution, figures, claims, interface, notebooks, pdf):
        part.connect(app)
    return {"parallel_read_safe": True, "parallel_write_safe": True}
