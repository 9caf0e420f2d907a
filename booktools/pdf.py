"""Repairs references that sphinx-exercise and sphinx-proof get wrong in LaTeX."""

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx_exercise.nodes import exercise_latex_number_reference


def _repair(app: Sphinx, doctree: nodes.document, page: str) -> None:
    if app.builder.format != "latex":
        return
    # A link to an exercise on another page points at a label that does not exist.
    for link in list(doctree.findall(addnodes.number_reference)):
        label = link.get("refuri", "").partition("#")[2]
        if label.startswith("ex-"):
            link.replace_self(exercise_latex_number_reference("", link.astext(), refid=label))
    # A theorem finds its page by the title, and misses one whose apostrophe has been curled.
    for section in doctree.findall(nodes.section):
        if section.get("docname") in app.env.titles:
            section["names"].append(app.env.titles[section["docname"]].astext().lower())


def connect(app: Sphinx) -> None:
    app.connect("doctree-resolved", _repair)
