"""Makes the PDF read like the site: no folded code, a check as its sentence, the same numbers."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx.environment import BuildEnvironment
from sphinx.util.images import get_image_size
from sphinx_exercise.nodes import exercise_latex_number_reference
from sphinx_jupyterbook_latex.nodes import CellInput, CellOutput

from .cells import code_cells

_FULL_WIDTH = 1080  # pixels of a standard figure


def _latex(source: str) -> nodes.raw:
    return nodes.raw("", source, format="latex")


def _set_depth(app: Sphinx, depth: int) -> None:
    if app.builder.format == "latex":
        app.config.numfig_secnum_depth = depth


def _number_by_chapter(app: Sphinx, env: BuildEnvironment, pages: list[str]) -> None:
    # Sphinx numbers theorems and exercises, and counts its depth from the chapters.
    _set_depth(app, 1)


def _number_below_parts(app: Sphinx, env: BuildEnvironment) -> list[str]:
    # LaTeX numbers figures, tables and equations, and counts from the parts.
    _set_depth(app, 2)
    return []


def _repair_references(app: Sphinx, doctree: nodes.document) -> None:
    # A link to an exercise on another page points at a label that does not exist.
    for link in list(doctree.findall(nodes.reference)):
        label = link.get("refuri", "").partition("#")[2]
        if label.startswith("ex-"):
            link.replace_self(exercise_latex_number_reference("", link.astext(), refid=label))
    # A theorem finds its page by the title, and misses one whose apostrophe has been curled.
    for section in doctree.findall(nodes.section):
        if section.get("docname") in app.env.titles:
            section["names"].append(app.env.titles[section["docname"]].astext().lower())


def _drop_folded_code(app: Sphinx, doctree: nodes.document) -> None:
    for cell in code_cells(doctree):
        sentences = [
            p for p in cell.findall(nodes.paragraph) if {"verdict", "imports"} & {*p["classes"]}
        ]
        if sentences:
            cell.children = []
            cell += [_latex(r"\begin{tailbookaside}"), *sentences, _latex(r"\end{tailbookaside}")]
            # LaTeX writes no label for a container, and other pages link to the checks.
            cell.insert(0, nodes.target(ids=cell["ids"]))
            cell["ids"] = []
        elif "open" not in cell["classes"]:
            del cell[0]
        # Their indented environments would frame figures and tables as if they were code.
        for part in list(cell.findall(lambda node: isinstance(node, CellInput | CellOutput))):
            part.parent.replace(part, part.children)
        for part in cell.findall(nodes.container):
            part["classes"] = []
        for image in cell.findall(nodes.image):
            width, _ = get_image_size(str(app.srcdir / image["uri"])) or (_FULL_WIDTH, 0)
            image["width"] = f"{min(84 * width // _FULL_WIDTH, 100)}%"


def _set_boxes(doctree: nodes.document) -> None:
    for box in list(doctree.findall(nodes.admonition)):
        name = next((c for c in ("proof", "source") if c in box["classes"]), None)
        if name is not None:
            content = list(box.children)
            title = content.pop(0).children if isinstance(content[0], nodes.title) else []
            begin = nodes.inline(
                "", "", _latex(rf"\begin{{tailbook{name}}}{{"), *title, _latex("}")
            )
            box.parent.replace(box, [begin, *content, _latex(rf"\end{{tailbook{name}}}")])


def _space_tables(doctree: nodes.document) -> None:
    for table in list(doctree.findall(nodes.table)):
        for entry in table.findall(nodes.entry):
            if not entry.astext():
                entry.clear()  # an empty paragraph would double the height of its row
        if r"\dfrac" in table.astext():
            taller = _latex(r"\begingroup\renewcommand{\arraystretch}{2.1}")
            table.parent.replace(table, [taller, table, _latex(r"\endgroup")])


def _prepare(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if app.builder.format == "latex":
        _repair_references(app, doctree)
        _drop_folded_code(app, doctree)
        _set_boxes(doctree)
        _space_tables(doctree)


def connect(app: Sphinx) -> None:
    app.connect("env-before-read-docs", _number_by_chapter)
    app.connect("env-get-updated", _number_below_parts, priority=900)  # once Sphinx has numbered
    app.connect("doctree-resolved", _prepare, priority=600)
