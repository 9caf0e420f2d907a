"""Makes the decks from the built site, moves them elsewhere, and shows them in Chromium."""

import re

import pytest
from support import ROOT, SITE

from booktools.course import read_courses
from booktools.slides import write_slides

DECKS = {
    f"{name}-{number:02}": meeting
    for name, (_, meetings) in read_courses().items()
    for number, meeting in enumerate(meetings, 1)
}
# Measured from the boxes on the screen, and so not in the way that deck.js measures.
MISFITS = """() => [...document.querySelectorAll('section')].filter(slide => {
    const edge = slide.getBoundingClientRect();
    const outside = part => {
        const box = part.getBoundingClientRect();
        return box.width && (box.left < edge.left + 40 || box.right > edge.right - 40 ||
            box.top < edge.top || box.bottom > edge.bottom - 36);
    };
    const small = part => parseFloat(getComputedStyle(part).fontSize) < 22;
    return [...slide.querySelectorAll('h1, h2, p, li, img, table, mjx-math, mjx-mtd')].some(outside)
        || [...slide.querySelectorAll('p, li, .math')].some(small)
        || [...slide.querySelectorAll('img')].some(image => image.height < 340)
        || !slide.querySelector('.body > *');
}).map(slide => slide.dataset.number + slide.textContent.slice(0, 60))"""
FORMULA_FAULTS = "mjx-merror, mjx-mtext[style*='red'], .math:not(:has(mjx-container))"
MARKUP = r"\\[a-zA-Z(\[]|[$`]|:::|\*\w|\w\*|\]\(|Show the|Solution"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    made = tmp_path_factory.mktemp("slides") / "made"
    write_slides(SITE, made)
    return made.rename(made.with_name("moved elsewhere"))


@pytest.fixture
def show(visit, folder):
    def open_deck(name):
        page = visit(folder / f"{name}.html", 1280)
        page.wait_for_selector("body.ready", state="attached")
        return page

    return open_deck


@pytest.mark.parametrize("name", DECKS)
def test_every_slide_is_whole_and_fits(show, name):
    page = show(name)
    assert page.evaluate(MISFITS) == []
    assert page.locator(FORMULA_FAULTS).count() == 0
    assert page.evaluate("[...document.images].filter(i => !i.naturalWidth).map(i => i.src)") == []
    page.evaluate("document.querySelectorAll('mjx-container').forEach(e => e.replaceWith('x'))")
    assert re.findall(f".{{0,20}}(?:{MARKUP}).{{0,20}}", page.text_content("main")) == []

    meeting = DECKS[name]
    sources = [(ROOT / f"chapters/{p}.md").read_text("utf-8") for p in meeting.lessons]
    taught = "".join(source.split("\n## Exercises")[0] for source in sources)
    titles = page.locator("section:not(.continued) h2").all_text_contents()
    for word, count in {
        "Summary": len(sources),
        "Exercise": len(meeting.exercises),
        "Theorem": taught.count("{prf:theorem}"),
        "Definition": taught.count("{prf:definition}"),
        "Figure": taught.count("name: fig-"),
    }.items():
        assert sum(title.split()[0] == word for title in titles) == count, word


def test_the_index_leads_to_every_deck(visit, folder):
    links = visit(folder / "index.html").evaluate("[...document.links].map(a => a.href)")
    assert links == [(folder / f"{name}.html").as_uri() for name in DECKS]


def test_keys_and_clicks_move_through_a_deck_and_each_slide_prints_on_a_page(show):
    page = show("workshop-02")
    total = page.locator("section").count()
    for action, number in [
        ("ArrowLeft", 1),
        ("ArrowRight", 2),
        ("Space", 3),
        (900, 4),
        (100, 3),
        ("End", total),
        ("PageDown", total),
        ("Home", 1),
    ]:
        page.keyboard.press(action) if isinstance(action, str) else page.mouse.click(action, 400)
        page.wait_for_selector(f"section.shown[data-number='{number} / {total}']")
        assert page.locator("section:visible").count() == 1
    sheets = re.findall(rb"/MediaBox \[(.*?)\]", page.pdf(prefer_css_page_size=True))
    assert sheets == [b"0 0 960 540"] * total


def test_a_long_slide_of_a_lecturer_is_split_and_loses_nothing(show, folder):
    points = "".join(f"{n}. Point {n}: $x_{{{n}}} < 1$\n" for n in range(1, 31))
    rows = "".join(f"| Row {n} | 0 |\n" for n in range(20))
    table = f"## Many rows\n\n| name | value |\n|--|--|\n{rows}"
    (folder / "own.md").write_text(f"## Many points\n\n{points}\n---\n{table}")
    write_slides(SITE, folder)
    page = show("own")
    assert page.evaluate(MISFITS) == []
    numbers = "lists => lists.flatMap(list => [...list.children].map((_, i) => list.start + i))"
    assert page.locator("ol").evaluate_all(numbers) == list(range(1, 31))
    assert re.findall(r"Point (\d+)", page.text_content("main")) == [str(n) for n in range(1, 31)]
    assert page.locator("td:first-child").all_text_contents() == [f"Row {n}" for n in range(20)]
    assert page.locator("thead").count() == page.locator("table").count() > 1
