"""The book's own Sphinx extension. `_config.yml` loads it; the package never imports it."""

import importlib
from typing import Any

from sphinx.application import Sphinx

_PARTS = """
    execution cells boxes figures openings citations claims index interface notebooks wheel
    layout pdf
"""


def setup(app: Sphinx) -> dict[str, Any]:
    for part in _PARTS.split():
        importlib.import_module(f".{part}", __name__).connect(app)
    # The pages have already run, on every core, by the time that Sphinx reads them.
    return {"parallel_read_safe": False, "parallel_write_safe": True}
