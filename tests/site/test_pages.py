import functools
import json
import re
from urllib.parse import unquote, urlparse
from urllib.request import url2pathname

import numpy as np
import pytest
from bs4 import BeautifulSoup
from PIL import Image
from playwright.sync_api import expect
from support import ROOT, SITE, pages

PHONE, DESK = 360, 1265  # 1280 pixels, less a scroll bar
PROSE = """() => {
    const article = document.querySelector('article').cloneNode(true);
    article.querySelectorAll('pre, code, mjx-container, script, style').forEach(e => e.remove());
    return article.textContent;
}"""
OUTPUT = """() => {
    const article = document.querySelector('article').cloneNode(true);
    const code = '.cell_input, .doctest, code, .sig, script, mjx-container';
    article.querySelectorAll(code).forEach(e => e.remove());
    return article.textContent;
}"""
OVERFLOWING = """() => {
    const edge = document.querySelector('article').getBoundingClientRect().right;
    const wide = 'pre, mjx-container, table, img, .pst-scrollable-table-container, .text_html';
    return [...document.querySelectorAll(`article :is(${wide})`)]
        .filter(e => !e.closest('mjx-assistive-mml'))
        .filter(e => e.getBoundingClientRect().right > edge + 1 ||
            (getComputedStyle(e).overflowX != 'visible' && e.scrollWidth > e.clientWidth + 1))
        .map(e => e.textContent.slice(0, 80));
}"""
UNFOLD = "document.querySelectorAll('details').forEach(d => { d.open = true; })"
FORMULA_FAULTS = "mjx-merror, [data-mjx-error], mjx-mtext[style*='red'], .problematic"


@functools.cache
def soup_of(file):
    return BeautifulSoup(file.read_text(encoding="utf-8"), "html.parser")


@functools.cache
def anchors(file):
    return {element["id"] for element in soup_of(file).select("[id]")}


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
    page.evaluate(UNFOLD)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE
    assert (SITE / "_sources" / f"{name}.ipynb").as_uri() in links


@pytest.mark.parametrize("name", pages())
def test_a_page_reads_like_a_book_on_a_desk(visit, name):
    page = visit(f"{name}.html", DESK)
    source = (ROOT / f"{name}.md").read_text(encoding="utf-8")
    checks = re.findall(r"^claims\.(?:verify|reproduced|corrected|not_reproduced)\(", source, re.M)
    assert page.locator(".check > details:not([open]) > summary > .verdict").count() == len(checks)
    assert page.locator(".check :is(pre, table):visible, .cell_input:visible .kn").count() == 0
    page.evaluate(UNFOLD)
    assert page.locator(".check .cell_input:visible").count() == len(checks)
    assert page.locator(".check table:visible").count() == len(checks)
    assert page.evaluate(OVERFLOWING) == []
    text = page.evaluate(OUTPUT)
    assert re.findall(r".{0,30}(?:\b\d+(?:\.\d+)?e[-+]?\d|np\.float).{0,9}", text) == []
    assert [claim["id"] for claim in claims() if claim["id"] in text] == []


def claims():
    return json.loads((SITE / "claims.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("action", ["click", "Enter", "Space"])
def test_a_check_opens_and_folds_again(visit, action):
    check = visit("chapters/deflation/frechet.html").locator(".check").first
    summary = check.locator("summary")
    for shown in [True, False]:
        summary.click() if action == "click" else summary.press(action)
        assert check.locator("pre").is_visible() == check.locator("table").is_visible() == shown
        assert summary.inner_text().endswith("Hide the check" if shown else "Show the check")


def test_the_verification_page_leads_to_every_check(visit):
    page = visit("chapters/appendix/verification.html")
    links = page.locator("article td a[href*='#claim-']")
    assert links.count() == len(claims()) == 88
    for link in links.evaluate_all("links => links.map(a => a.href)"):
        address = urlparse(link)
        target = soup_of(ROOT / url2pathname(address.path)).find(id=address.fragment)
        assert "check" in target["class"]
        assert target.find_parent("details") is None
    links.nth(3).click()
    page.wait_for_url("**#claim-*")
    page.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready; }")
    expect(page.locator(".check:target summary")).to_be_in_viewport()


@pytest.mark.parametrize("word", ["Hill", "premium", "copula", "fit_gpd"])
def test_search_puts_lessons_before_the_interface(visit, word):
    page = visit("search.html", query=f"?q={word}")
    page.get_by_text("Search finished").wait_for()
    found = page.locator("#search-results li > a").evaluate_all("links => links.map(a => a.href)")
    interface = ["/appendix/interface" in link for link in found]
    assert interface == sorted(interface)
    assert set(interface) == {False, True}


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
    solution.locator(".admonition-title").press("Enter")
    assert solution.locator(".cell").first.is_visible()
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


def test_the_readme_shows_the_figure_of_the_front_page():
    def thumbnail(file):  # small, so that another renderer's edges do not count
        return np.asarray(Image.open(file).convert("L").resize((160, 80), Image.BOX), float)

    image = soup_of(SITE / "chapters/index.html").select_one("#fig-front img")
    built = (SITE / "chapters" / image["src"]).resolve()
    gap = np.abs(thumbnail(built) - thumbnail(ROOT / "chapters/front.png"))
    assert np.mean(gap > 25) < 0.005, f"copy {built} to chapters/front.png"
