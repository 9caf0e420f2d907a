"""Turns the HTML of a built page back into plain Markdown, for notebooks and slides."""

import re

from bs4 import BeautifulSoup, Tag
from markdownify import MarkdownConverter


class _Markdown(MarkdownConverter):
    def convert_formula(self, element: Tag, text: str, parent_tags: set[str]) -> str:
        tex = str(element["tex"])
        # A bare bar would end the cell of a table.
        return tex.replace("|", r"\vert ") if "table" in parent_tags else tex

    def convert_table(self, element: Tag, text: str, parent_tags: set[str]) -> str:
        for head in element.select("thead th"):
            rule = "--:" if "text-right" in head.get_attribute_list("class") else ":--"
            text = text.replace("| --- ", f"| {rule} ", 1)
        return f"\n\n{text.strip()}\n\n"


def rewrite_formulas(soup: BeautifulSoup) -> None:
    """Replace each formula by an element that `to_markdown` writes as TeX between dollars."""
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


def to_markdown(element: Tag) -> str:
    return str(_Markdown(heading_style="atx", bullets="-").convert_soup(element))
