"""Arranges the boxes of a page in the same way for the site and for the PDF."""

from docutils import nodes
from sphinx.application import Sphinx
from sphinx_exercise.nodes import solution_node

from .cells import code_cells


def _arrange(app: Sphinx, doctree: nodes.document, page: str) -> None:
    for solution in doctree.findall(solution_node):
        solution[0][:] = [nodes.Text("Solution")]  # its exercise stands just above
    # What a lesson needs is said in one place, its imports included.
    for box in list(doctree.findall(nodes.admonition)):
        for cell in code_cells(box.parent)[:1] if "aims" in box["classes"] else []:
            if "setup" in cell["classes"]:
                cell.parent.remove(cell)
                box += cell


def connect(app: Sphinx) -> None:
    app.connect("doctree-resolved", _arrange, priority=550)
