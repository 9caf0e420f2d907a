"""Holds the plan on the page for lecturers against the lessons that it names."""

import re

import pytest
from support import ROOT

pytest.importorskip("jupyter_book")

from booktools.course import linked_pages, read_courses

COURSES = {name: meetings for name, (_, meetings) in read_courses().items()}
ROUTES = ["actuarial", "statistical"]


def source_of(page):
    return (ROOT / "chapters" / f"{page}.md").read_text(encoding="utf-8")


def pages_of(meeting):
    return meeting.before + meeting.lessons + meeting.after


def page_with(label):
    files = (ROOT / "chapters").glob("*/*.md")
    found = [file for file in files if f":label: {label}\n" in file.read_text(encoding="utf-8")]
    assert found, f"no page has the label {label}"
    return f"{found[0].parent.name}/{found[0].stem}"


def needed_by(page):
    """Return the pages that the first sentence after "You need" names, or takes a result from."""
    sentence = re.search(r"You need.*?\.\s", source_of(page), re.S)[0]
    labels = re.findall(r"\{prf:ref\}`(?:[^`<]*<)?([^`>]+)", sentence)
    return {*linked_pages(sentence, page.split("/")[0]), *map(page_with, labels)}


@pytest.mark.parametrize("route", ROUTES)
def test_a_route_has_twelve_weeks_of_at_most_three_lessons(route):
    weeks = COURSES[route]
    assert [week.title.split(":")[0] for week in weeks] == [f"Week {n}" for n in range(1, 13)]
    assert max(len(week.lessons) for week in weeks) <= 3


@pytest.mark.parametrize("route", ROUTES)
def test_a_lesson_comes_once_and_after_those_that_it_needs(route):
    order = [page for week in COURSES[route] for page in pages_of(week)]
    assert len(order) == len(set(order))
    missing = {page: needed_by(page) - set(order[:i]) for i, page in enumerate(order)}
    assert {page: needs for page, needs in missing.items() if needs} == {}


@pytest.mark.parametrize("course", COURSES)
def test_a_meeting_sets_exercises_from_its_own_pages(course):
    for meeting in COURSES[course]:
        assert meeting.exercises, meeting.title
        assert set(map(page_with, meeting.exercises)) <= set(pages_of(meeting)), meeting.title
