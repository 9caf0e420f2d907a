"""Offers each page as a notebook for plain Jupyter.

The text comes from the rendered HTML, where references, citations and quoted numbers are already
resolved, and the code with its outputs from the executed page.
"""

import re
from pathlib import Path
from typing import Any

import nbformat
from bs4 import BeautifulSoup, Tag
from markdownify import MarkdownConverter
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook
from sphinx.application import Sphinx

SOLUTION_TAG = "solution"
_KERNEL = {"display_name": "Python 3", "language": "python", "name": "python3"}
# Marks that survive the conversion to Markdown, and show where cells begin and end.
_CODE, _BREAK, _OPEN, _CLOSE = "\ue000", "\ue001", "\ue002", "\ue003"


class _Markdown(MarkdownConverter):
    def convert_formula(self, element: Tag, text: str, parent_tags: set[str]) -> str:
        tex = str(element["tex"])
        # A bare bar would end the cell of a table.
        return tex.replace("|", r"\vert ") if "table" in parent_tags else tex


def _rewrite_formulas(soup: BeautifulSoup) -> None:
    for formula in soup.select(".math"):
        number = formula.select_one(".eqno")
        tag = rf" \tag{{{number.extract().get_text().strip()[1:-1]}}}" if number else ""
        tex = formula.get_text().strip()[2:-2].strip()
        # Sphinx wraps any display that has a line break, and a tag must stay outside the wrapper.
        tex = re.sub(r"^\\begin\{split\}|\\end\{split\}$", "", tex).strip()
        text = f"${tex}$" if formula.name == "span" else f"$$\n{tex}{tag}\n$$"
        plain = soup.new_tag("formula", tex=text)
        plain.string = "formula"
        formula.replace_with(plain)
        if formula.name != "span":
            plain.wrap(soup.new_tag("p"))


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
        captions = [caption.extract() for caption in cell.select("figcaption")]
        cell.clear()
        cell.extend([_CODE, *captions, _BREAK])
    _rewrite_formulas(soup)
    _rewrite_links(soup)
    _rewrite_boxes(soup)
    return str(_Markdown(heading_style="atx", bullets="-").convert_soup(soup))


def _notebook(body: str, executed: list[Any]) -> nbformat.NotebookNode:
    text, cells, tags = _text_of(body), [], list[str]()
    if text.count(_CODE) != len(executed):
        raise ValueError("a page must show each of its code cells, though it may fold them.")
    code = iter(executed)
    for part in re.split(f"([{_CODE}-{_CLOSE}])", text):
        if part in (_OPEN, _CLOSE):
            tags = [SOLUTION_TAG] * (part == _OPEN)
        elif part == _CODE:
            source = next(code)
            folded = {"source_hidden": "hide-input" in source.metadata.get("tags", [])}
            cell = new_code_cell(source.source, metadata={"tags": tags, "jupyter": folded})
            cell.update(outputs=source.outputs, execution_count=source.execution_count)
            cells.append(cell)
        elif part != _BREAK and part.strip():
            cells.append(new_markdown_cell(part.strip(), metadata={"tags": tags}))
    return new_notebook(cells=cells, metadata={"kernelspec": _KERNEL})


def _offer(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    if doctree is None:
        return
    executed = Path(app.env.mystnb_config.output_folder, f"{page}.ipynb")  # type: ignore[attr-defined]
    cells = nbformat.read(executed, 4).cells if 'class="cell ' in context["body"] else []
    target = Path(app.outdir, "_sources", f"{page}.ipynb")
    target.parent.mkdir(parents=True, exist_ok=True)
    nbformat.write(_notebook(context["body"], [c for c in cells if c.cell_type == "code"]), target)
    context["ipynb_source"] = f"{page}.ipynb"


def connect(app: Sphinx) -> None:
    # The theme draws its download menu at priority 501.
    app.connect("html-page-context", _offer, priority=400)
