"""Offers each page as a notebook for plain Jupyter.

The text comes from the rendered HTML, where references, citations and quoted numbers are already
resolved, and the code with its outputs from the executed page.
"""

import re
from pathlib import Path
from typing import Any

import nbformat
from bs4 import BeautifulSoup
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from sphinx.application import Sphinx

from .cells import kind_of
from .markdown import rewrite_formulas, to_markdown
from .wheel import install_line

INSTALL_TAG, SOLUTION_TAG = "install", "solution"
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
# Marks that survive the conversion to Markdown, and show where cells begin and end.
_CODE, _BREAK, _OPEN, _CLOSE = "\ue000", "\ue001", "\ue002", "\ue003"


def _rewrite_links(soup: BeautifulSoup) -> None:
    """Drop links into the site, which a lone notebook cannot follow, and list the works cited."""
    cited = {}
    for link in soup.select("a"):
        target = str(link.get("href", ""))
        if "bibliography.html#" in target and link.get("title"):
            cited[target] = str(link["title"])
        if not target.startswith("http"):
            link.unwrap()
    if cited:
        soup.append(_BREAK)
        soup.append(soup.new_tag("h2", string="Works cited"))
        for work in sorted(cited.values()):
            soup.append(soup.new_tag("p", string=work))


def _rewrite_boxes(soup: BeautifulSoup) -> None:
    for title in soup.select(".admonition-title, .caption-number, p.rubric"):
        text = " ".join(title.get_text().split())
        if title.select("formula"):
            title.name = "strong"
            title.wrap(soup.new_tag("p"))
        else:
            title.clear()
            title.extend([soup.new_tag("strong", string=text), " "])
    for box in soup.select(".admonition"):
        if SOLUTION_TAG in box["class"]:
            box.select(".admonition-title")[0].decompose()
            box.insert_before(_OPEN)
            box.insert_after(_CLOSE)
        else:
            box.name = "blockquote"
            box.insert_before(_BREAK)
            box.insert_after(_BREAK)
    for heading in soup.select("h2"):
        heading.insert_before(_BREAK)


def _text_of(body: str) -> str:
    """Return the page as Markdown, with a mark in place of each code cell."""
    soup = BeautifulSoup(body, "html.parser")
    for unwanted in soup.select(".headerlink, .toctree-wrapper, script, style"):
        unwanted.decompose()
    for cell in soup.select("div.cell"):
        captions = [caption.extract() for caption in cell.select("figcaption, caption")]
        for caption in captions:
            caption.name = "p"
        cell.clear()
        cell.extend([_CODE, *captions, _BREAK])
        if aims := cell.find_parent(class_="aims"):
            aims.insert_after(cell)  # a quotation cannot hold a cell
    rewrite_formulas(soup)
    _rewrite_links(soup)
    _rewrite_boxes(soup)
    return to_markdown(soup)


def _code_cell(source: nbformat.NotebookNode, *, solution: bool) -> nbformat.NotebookNode:
    folded = solution or kind_of(source.source, source.metadata) in ("folded", "check")
    shown = {"source_hidden": folded, "outputs_hidden": solution}
    metadata = {"tags": [SOLUTION_TAG] * solution, "jupyter": shown, "collapsed": solution}
    cell = new_code_cell(source.source, metadata=metadata)
    cell.update(outputs=source.outputs, execution_count=source.execution_count)
    return cell


def _text_cell(text: str, *, title: str | None) -> nbformat.NotebookNode:
    if title is None:
        return new_markdown_cell(text)
    folded = f"<details><summary><b>{title}</b></summary>\n\n{text}\n\n</details>"
    return new_markdown_cell(folded, metadata={"tags": [SOLUTION_TAG]})


def _notebook(body: str, executed: list[Any], install: str) -> nbformat.NotebookNode:
    text, code, title = _text_of(body), iter(executed), None
    if text.count(_CODE) != len(executed):
        raise ValueError("a page must show each of its code cells, though it may fold them.")
    cells = [new_code_cell(install, metadata={"tags": [INSTALL_TAG]})]
    for part in re.split(f"([{_CODE}-{_CLOSE}])", text):
        if part in (_OPEN, _CLOSE):
            title = "Solution" if part == _OPEN else None
        elif part == _CODE:
            cells.append(_code_cell(next(code), solution=title is not None))
        elif part != _BREAK and part.strip():
            cells.append(_text_cell(part.strip(), title=title))
            title = title and "Solution, continued"
    for number, cell in enumerate(cells):
        cell.id = f"cell-{number}"  # not a random one, so that two builds give the same file
    return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def _offer(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    if doctree is None:
        return
    executed = Path(app.env.mystnb_config.output_folder, f"{page}.ipynb")  # type: ignore[attr-defined]
    cells = nbformat.read(executed, 4).cells if 'class="cell ' in context["body"] else []
    target = Path(app.outdir, "_sources", f"{page}.ipynb")
    target.parent.mkdir(parents=True, exist_ok=True)
    code = [cell for cell in cells if cell.cell_type == "code"]
    nbformat.write(_notebook(context["body"], code, install_line(app.config)), target)
    context["ipynb_source"] = f"{page}.ipynb"


def connect(app: Sphinx) -> None:
    # The theme draws its download menu at priority 501.
    app.connect("html-page-context", _offer, priority=400)
