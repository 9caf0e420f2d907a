"""Joins the slides of each meeting into a Markdown file, and renders every such file as a deck."""

import functools
import html
import re
from collections.abc import Callable
from pathlib import Path

from markdown_it import MarkdownIt
from mdit_py_plugins.dollarmath import dollarmath_plugin

from ..course import PLAN, Meeting, read_courses
from .folder import update
from .lesson import Lesson

_HERE = Path(__file__).parent
_FROM_SITE = (
    "fonts/*",
    "mathjax/tex-chtml.js",
    "mathjax/input/tex/extensions/*.js",
    "mathjax/output/chtml/fonts/woff-v2/*",
)
_PAGE = """<!doctype html>
<html lang="en">
<meta charset="utf-8">
<title>{title}</title>
<link rel="stylesheet" href="static/deck.css">
{body}
</html>
"""
_INDEX = """# Slides for tailbook

Move with the arrow keys, the space bar or a click. F fills the screen. Print a deck for a PDF.
To change one, edit the file that is named beside it, and run `make slides`.
"""
_SCRIPTS = """<script src="static/deck.js"></script>
<script src="static/mathjax/tex-chtml.js"></script>"""


def _formula(tex: str, options: dict[str, bool]) -> str:
    return html.escape(rf"\[{tex}\]" if options["display_mode"] else rf"\({tex}\)", quote=False)


_MARKDOWN = MarkdownIt().enable("table")
_MARKDOWN.use(dollarmath_plugin, renderer=_formula, allow_labels=False, double_inline=True)


def _render(source: Path) -> bytes:
    text = source.read_text(encoding="utf-8-sig")
    slides = [_MARKDOWN.render(slide) for slide in re.split(r"^--- *$", text, flags=re.M)]
    body = "".join(f"<section>\n{slide}</section>\n" for slide in slides if slide)
    title = html.escape(text.partition("\n")[0].strip("# ") or source.stem)
    return _PAGE.format(title=title, body=f"<main>\n{body}</main>\n{_SCRIPTS}").encode()


def _deck(
    course: str, meeting: Meeting, reading: list[str], lesson: Callable[[str], Lesson]
) -> str:
    def listed(names: list[str]) -> str:
        return "\n".join(f"- {lesson(name).title}" for name in names)

    slides = [f"# {meeting.title}\n\n{meeting.goal}\n\n{listed(meeting.lessons)}\n\n*{course}*"]
    for name in meeting.lessons:
        slides += lesson(name).slides
    pages = map(lesson, meeting.before + meeting.lessons + meeting.after)
    exercises = {label: text for page in pages for label, text in page.exercises.items()}
    for label in meeting.exercises:
        if label not in exercises:
            raise ValueError(f'"{meeting.title}" sets {label}, which is on none of its pages.')
        slides.append(exercises[label])
    if reading:
        slides.append(f"## To read at home\n\n{listed(reading)}")
    return "\n\n---\n\n".join(slides) + "\n"


def write_slides(site: Path, target: Path, plan: Path = PLAN) -> list[str]:
    """Write the decks, their index and all that they load. Return the edited files it has kept."""
    lesson = functools.cache(functools.partial(Lesson, site))
    files, index = {}, [_INDEX]
    for name, (course, meetings) in read_courses(plan).items():
        index.append(f"\n## {course}\n")
        for number, meeting in enumerate(meetings, 1):
            reading = meeting.after + (meetings[number].before if number < len(meetings) else [])
            deck = f"{name}-{number:02}"
            files[f"{deck}.md"] = _deck(course, meeting, reading, lesson).encode()
            index.append(f"- [{meeting.title}]({deck}.html) `{deck}.md`")
            for page in meeting.lessons:
                files |= lesson(page).images
    for pattern in _FROM_SITE:
        for file in (site / "_static").glob(pattern):
            files[f"static/{file.relative_to(site / '_static').as_posix()}"] = file.read_bytes()
    files |= {f"static/{file.name}": file.read_bytes() for file in _HERE.glob("deck.*")}
    listing = "<nav>\n" + _MARKDOWN.render("\n".join(index)) + "</nav>"
    files["index.html"] = _PAGE.format(title="Slides for tailbook", body=listing).encode()
    kept = update(target, files)
    return kept + update(target, {f"{md.stem}.html": _render(md) for md in target.glob("*.md")})
