"""Gives each HTML page its folds and boxes. `static/tailbook.css` styles them.

Every fold is a `details` element, which opens by mouse or keyboard and needs no script.
"""

import re
from pathlib import PurePosixPath
from typing import Any

from bs4 import BeautifulSoup, NavigableString, Tag
from sphinx.application import Sphinx

# What other extensions add to every page, and this layout replaces or never uses.
_UNUSED = (
    "proof.css",
    "exercise.css",
    "togglebutton",
    "sphinx-thebe",
    "sphinx-design",
    "design-tabs",
)
_WORDY = 24  # characters in a cell


def _fold(soup: BeautifulSoup, label: list[Any], content: list[Tag]) -> Tag:
    details, summary = soup.new_tag("details"), soup.new_tag("summary")
    summary.extend(label)
    details.extend([summary, *content])
    return details


def _prompt(soup: BeautifulSoup, subject: str) -> Tag:
    """Return "Show the ...", which the style sheet turns into "Hide the ..." in an open fold."""
    prompt = soup.new_tag("span", attrs={"class": "prompt"})
    for verb in ("Show", "Hide"):
        prompt.append(
            soup.new_tag("span", attrs={"class": verb.lower()}, string=f"{verb} {subject}")
        )
    return prompt


def _fold_cells(soup: BeautifulSoup) -> None:
    for cell in soup.select("div.cell:not(.open)"):
        content, label = list(cell.select(".cell_input")), list[Any]()
        for sentence in cell.select("p.verdict, p.imports"):
            sentence.name = "span"
            label += [sentence, " "]
        if "check" in cell["class"]:
            subject, content = "the check", content + cell.select(".cell_output")
        else:
            subject = "the set-up" if "setup" in cell["class"] else "the code"
            # Code that shows nothing says what it is for in its opening comment.
            first = content[0].get_text().strip().splitlines()[0]
            if first.startswith("# ") and not cell.select(".cell_output"):
                label += [first.removeprefix("# "), " "]
        cell.append(_fold(soup, [*label, _prompt(soup, subject)], content))


def _restyle_boxes(soup: BeautifulSoup) -> None:
    for opening in soup.select("#proof > p:first-child"):
        opening.contents[0].replace_with(
            soup.new_tag("strong", string="Proof."), opening.contents[0].text.removeprefix("Proof.")
        )
    # sphinx-proof gives every proof and every theorem's text the same id.
    for element in soup.select("#proof, #proof-content"):
        del element["id"]
    for box in soup.select("div.admonition"):
        classes = list(box["class"])
        # Without these two classes the theme adds neither its icons nor its colours.
        box["class"] = " ".join(
            ["box", *(c for c in classes if c not in ("admonition", "dropdown"))]
        )
        title = box.select_one(":scope > .admonition-title")
        if "dropdown" in classes and title is not None:
            title.name = "summary"
            box.name = "details"


def _label_tables(soup: BeautifulSoup) -> None:
    """Let a table of sentences stack its cells on a phone, each under the name of its column."""
    for table in soup.select("table.table"):
        heads, rows = table.select("thead th"), table.select("tbody tr")
        wordy = any(len(cell.get_text().strip()) > _WORDY for cell in table.select("td + td"))
        if not wordy and table.find_parent(class_="check") is None:
            table["class"] = " ".join([*table["class"], "figures"])
        elif len(heads) > 2 and not table.select("thead .math"):
            table["class"] = " ".join([*table["class"], "stacks"])
            for row in rows:
                for head, cell in zip(heads, row.select("td"), strict=False):
                    cell["data-column"] = head.get_text().strip()


def _prevent_breaks(soup: BeautifulSoup) -> None:
    """Keep a number on one line, and a formula on the line of the punctuation after it."""
    for formula in soup.select("span.math"):
        after = formula.next_sibling
        if isinstance(after, NavigableString) and (mark := re.match(r"[.,;:?!)]+|-th", after)):
            formula.wrap(soup.new_tag("span", attrs={"class": "unbroken"})).append(mark[0])
            after.replace_with(after[mark.end() :])
    for value in soup.select("span.output.text_plain"):
        if len(value.get_text()) <= _WORDY:
            value["class"] = " ".join([*value["class"], "unbroken"])


def _scale_figures(soup: BeautifulSoup) -> None:
    """Show every figure at the scale at which a full-width one fills the column."""
    for image in soup.select(".cell_output img[src*='_images/']"):
        image["srcset"] = f"{image['src']} 1.45x"


def _lay_out(app: Sphinx, page: str, template: str, context: dict[str, Any], doctree: Any) -> None:
    for files in (context["css_files"], context["script_files"]):
        files[:] = [
            file
            for file in files
            if not PurePosixPath(file.filename or "").name.startswith(_UNUSED)
            and "togglebutton" not in str(file.attributes.get("body")).lower()
        ]
    if doctree is not None:
        soup = BeautifulSoup(context["body"], "html.parser")
        for step in (_fold_cells, _restyle_boxes, _label_tables, _prevent_breaks, _scale_figures):
            step(soup)
        context["body"] = str(soup)


def connect(app: Sphinx) -> None:
    app.connect("html-page-context", _lay_out, priority=900)
