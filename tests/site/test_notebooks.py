import json
import re

import nbformat
import pytest
from support import ROOT, SITE, pages

from booktools.handouts import write_handouts
from booktools.wheel import WHEEL

KEYS = re.findall(r"^@\w+\{(\w+),", (ROOT / "chapters/references.bib").read_text("utf-8"), re.M)
MARKUP = re.compile("|".join([r"\{[a-z:-]+\}`", r"```\{", ":::", "[\ue000-\uf8ff]", *KEYS]))
CELL = "```{code-cell}"


def source_of(name):
    return (ROOT / f"{name}.md").read_text(encoding="utf-8")


def code_of(notebook):
    return [cell.source for cell in notebook.cells[1:] if cell.cell_type == "code" and cell.source]


@pytest.mark.parametrize("name", pages())
def test_a_download_is_plain_and_complete(name):
    notebook = nbformat.read(SITE / "_sources" / f"{name}.ipynb", 4)
    nbformat.validate(notebook)
    text = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert text.startswith("# ")
    assert MARKUP.findall(text) == []
    assert re.findall(r"\]\((?!http).*?\.html.*?\)", text) == []
    assert text.count("$$") == source_of(name).count("$$") or "interface" in name
    assert len(code_of(notebook)) == source_of(name).count(CELL)
    assert str(ROOT) not in json.dumps(notebook)
    assert re.fullmatch(rf"%pip install .*{re.escape(WHEEL)}.*", notebook.cells[0].source)
    solutions = [cell for cell in notebook.cells if "solution" in cell.metadata.get("tags", [])]
    assert len(solutions) >= source_of(name).count("{solution-start}")
    for cell in solutions:
        if cell.cell_type == "code":
            assert cell.metadata.jupyter == {"source_hidden": True, "outputs_hidden": True}
        else:
            assert re.fullmatch("<details>.*</details>", cell.source, re.S)


def test_handouts_keep_every_exercise_and_no_solution(tmp_path):
    write_handouts(SITE, tmp_path)
    total = 0
    for name in pages():
        parts = re.split(r"\{solution-(?:start|end)\}", source_of(name))
        lesson, solutions = "".join(parts[::2]), parts[1::2]
        if not solutions:
            continue
        assert all(CELL in solution for solution in solutions), name
        handout = nbformat.read(tmp_path / f"{name.removeprefix('chapters/')}.ipynb", 4)
        text = "\n".join(cell.source for cell in handout.cells)
        assert len(code_of(handout)) == lesson.count(CELL)
        assert (
            text.count("*Your answer:*") == len(re.findall("Exercise .*★", text)) == len(solutions)
        )
        assert "<b>Solution" not in text
        total += len(solutions)
    assert total >= 100
    assert (tmp_path / "foundations" / WHEEL).is_file()
