"""Gives each figure its caption as alternative text, for screen readers."""

from docutils import nodes
from sphinx.application import Sphinx


def _describe_images(app: Sphinx, doctree: nodes.document) -> None:
    for figure in doctree.findall(nodes.figure):
        caption = figure.next_node(nodes.caption)
        for image in figure.findall(nodes.image):
            if caption is not None:
                image["alt"] = caption.astext()


def connect(app: Sphinx) -> None:
    app.connect("doctree-read", _describe_images)
