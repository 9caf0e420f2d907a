import functools
import re
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import pytest
from bs4 import BeautifulSoup
from support import ROOT, SITE, pages

PHONE = 360
PROSE = """() => {
    const article = document.querySelector('article').cloneNode(true);
    article.querySelectorAll('pre, code, mjx-container, script, style').forEach(e => e.remove());
    return article.textContent;
}"""
FORMULA_FAULTS = "mjx-merror, [data-mjx-error], mjx-mtext[style*='red'], .problematic"


@functools.cache
def anchors(file):
    soup = BeautifulSoup((ROOT / file).read_text(encoding="utf-8"), "html.parser")
    return {element["id"] for element in soup.select("[id]")}


def is_broken(link):
    address = urlparse(link)
    file = ROOT / url2pathname(address.path)
    fragment = unquote(address.fragment)
    return not file.is_file() or bool(fragment and fragment not in anchors(file))


@pytest.mark.parametrize("name", pages())
def test_a_page_is_whole_on_a_phone(visit, name):
    page = visit(f"{name}.html", PHONE)
    assert page.locator(FORMULA_FAULTS).all_text_contents() == []
    assert page.locator("article .math:not(:has(mjx-container))").count() == 0
    assert (
        re.findall(r".{0,20}(?:\\[a-zA-Z(\[]|\$|:::|\{\w+\}`|`).{0,20}", page.evaluate(PROSE)) == []
    )
    assert page.evaluate("[...document.images].filter(i => !i.naturalWidth).map(i => i.src)") == []
    links = page.evaluate("[...document.links].map(a => a.href)")
    assert [link for link in links if link.startswith("file:") and is_broken(link)] == []
    page.evaluate("document.querySelectorAll('details').forEach(d => { d.open = true; })")
    page.eval_on_selector_all(".toggle", "s => s.map(e => e.classList.remove('toggle-hidden'))")
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    assert (SITE / "_sources" / f"{name}.ipynb").as_uri() in links


def test_search_finds_a_page(visit):
    page = visit("chapters/index.html")
    page.locator(".search-button__button:visible").first.click()
    page.keyboard.type("ECOMOR")
    page.keyboard.press("Enter")
    page.locator("#search-results a[href*='order-statistics/reinsurance']").first.wait_for()
    assert page.locator("#search-results a[href*='foundations/maxima']").count() == 0


def test_the_phone_menu_leads_to_a_chapter(visit):
    page = visit("chapters/index.html", PHONE)
    page.locator(".primary-toggle:visible").click()
    page.locator("dialog[open] a[href='premiums/index.html']").click()
    page.wait_for_url("**/premiums/index.html")
    assert "Premiums" in page.locator("article h1").inner_text()


def test_a_solution_unfolds(visit):
    solution = visit("chapters/foundations/tails.html").locator(".solution").first
    folded = solution.bounding_box()["height"]
    solution.locator(".admonition-title").click()
    solution.locator(".cell_output").first.click()
    assert folded < 100 < solution.bounding_box()["height"]


@pytest.mark.parametrize(
    "name",
    [
        "deflation/weibull-type",
        "premiums/danish",
        "aggregation/accuracy",
        "order-statistics/theorem",
    ],
)
def test_a_slider_changes_its_picture(visit, name):
    slider = visit(f"chapters/{name}.html").locator(".tailbook-slider")
    shown, value = slider.locator("img:visible"), slider.locator("output")
    before = shown.get_attribute("src"), value.inner_text()
    slider.locator("input").press("ArrowRight")
    assert shown.get_attribute("src") != before[0]
    assert value.inner_text() == shown.get_attribute("data-value") != before[1]
