"""Which pages a build executes: all of them, or the one that an author previews."""

import importlib
import os
from pathlib import Path
from typing import Any

from docutils import nodes
from myst_nb.core.execute.inline import NotebookClientInline
from sphinx.application import Sphinx
from sphinx.config import Config
from sphinx.environment import BuildEnvironment
from sphinx.errors import ConfigError


def previewed_page() -> str | None:
    """Return the page that `make page` named, without its suffix, or None in a full build."""
    page = os.environ.get("TAILBOOK_PAGE")
    return Path(os.path.relpath(page)).with_suffix("").as_posix() if page else None


def _prepare(app: Sphinx, config: Config) -> None:
    # Anything on a cell's stderr fails the build, so keep two harmless sources out of it:
    # progress bars, and matplotlib's notice that it is listing the fonts of a new machine.
    os.environ["TQDM_DISABLE"] = "1"
    importlib.import_module("matplotlib.font_manager")
    page = previewed_page()
    if page is None:
        return
    others = {p.relative_to(app.srcdir).as_posix() for p in app.srcdir.glob("chapters/**/*.md")}
    if f"{page}.md" not in others:
        raise ConfigError(f"{page}.md is not a page under chapters/.")
    config.nb_execution_excludepatterns = sorted(others - {f"{page}.md"})
    # The other pages are read for their labels alone; they have no kernel.
    config.suppress_warnings = [*config.suppress_warnings, "mystnb.eval", "myst-nb.lexer"]


def _outdated(app: Sphinx, env: BuildEnvironment, *_: set[str]) -> list[str]:
    # Sphinx and myst-nb's cache watch only a page's own text, not the package that it imports.
    page = previewed_page()
    return [page] if page else sorted(env.found_docs)


def _unexecuted_target(app: Sphinx, env: BuildEnvironment, node: Any, text: nodes.Element) -> Any:
    """In a preview, let a link to a check or figure on an unexecuted page stand as plain text."""
    page, label = previewed_page(), node["reftarget"]
    if page is None:
        return None
    sources = (Path(env.doc2path(other)).read_text("utf-8") for other in env.found_docs - {page})
    expected = label.startswith("claim-") or any(f"name: {label}\n" in s for s in sources)
    return text if expected else None


def _evaluate(client: NotebookClientInline, expression: str) -> list[Any]:
    # IPython hides the value of an expression if the last cell ended in a semicolon, as figure
    # cells do. Displaying the value gets round that.
    return client._client.eval_expression(f"display({expression})")


def connect(app: Sphinx) -> None:
    NotebookClientInline.eval_variable = _evaluate
    app.connect("config-inited", _prepare)
    app.connect("env-get-outdated", _outdated)
    app.connect("missing-reference", _unexecuted_target)
