"""Reads the courses from `chapters/appendix/teaching.md`, the one place where they are planned."""

import posixpath
import re
from dataclasses import dataclass
from pathlib import Path

PLAN = Path(__file__).parents[1] / "chapters" / "appendix" / "teaching.md"


@dataclass(frozen=True)
class Meeting:
    """A week of a route, or a part of the workshop. Pages are named as `foundations/tails`."""

    title: str
    goal: str
    before: list[str]
    lessons: list[str]
    after: list[str]
    exercises: list[str]


def linked_pages(text: str, folder: str) -> list[str]:
    """Return the pages that a text in this folder of `chapters/` links to."""
    targets = re.findall(r"\{doc\}`(?:[^`<]*<)?([^`>]+)>?`", text)
    return [posixpath.normpath(f"{folder}/{target}") for target in targets]


def _meeting(text: str) -> Meeting:
    title, goal, *_ = (" ".join(paragraph.split()) for paragraph in text.split("\n\n"))
    items = dict(re.findall(r"^- \*\*([^*]+):\*\*(.*(?:\n  .*)*)", text, re.M))
    before, lessons, after = (
        linked_pages(items.pop(name, ""), "appendix")
        for name in ("Read first", "Lessons", "Read afterwards")
    )
    exercises = re.findall(r"\{ref\}`([^`]+)`", items.pop("Exercises", ""))
    if not lessons or items.keys() - {"Needs"}:
        raise ValueError(
            f'"{title}" in {PLAN.name} must list its Lessons, and may list only '
            "Needs, Read first, Read afterwards and Exercises beside them."
        )
    return Meeting(title, goal, before, lessons, after, exercises)


def read_courses(plan: Path = PLAN) -> dict[str, tuple[str, list[Meeting]]]:
    """Return the title and the meetings of each section that has a label `course-<name>`.

    The meetings of `course-shared` open every course that is counted in weeks.
    """
    section = re.compile(r"^\(course-([\w-]+)\)=\n+## (.*)\n((?:(?!## |\(course-).*\n)*)", re.M)
    courses = {
        name: (title, [_meeting(text) for text in re.split("^### ", body, flags=re.M)[1:]])
        for name, title, body in section.findall(plan.read_text(encoding="utf-8") + "\n")
    }
    _, shared = courses.pop("shared", ("", []))
    for _, meetings in courses.values():
        if meetings and meetings[0].title.startswith("Week"):
            meetings[:0] = shared
    return courses
