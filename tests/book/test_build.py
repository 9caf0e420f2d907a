"""Builds a two-page book with the real configuration, extension and Makefile flags."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from support import ROOT

import tailbook

pytest.importorskip("jupyter_book")

FLAGS = re.search(r"jupyter-book build \. (.*)", (ROOT / "Makefile").read_text())[1].split()
HEADER = """---
jupytext: {text_representation: {extension: .md, format_name: myst}}
kernelspec: {display_name: Python 3, name: python3}
---
# Sums
"""
CLAIM = """
```{code-cell} ipython3
from tailbook import claims
import routines
claims.reproduced("demo/sum-1.1", "Two and two.", claims.close("sum", routines.SUM, 4, atol=0.1))
```
The sum is {eval}`f"{routines.SUM:.3f}"`.
"""
FIGURE = """
```{code-cell} ipython3
---
mystnb:
  figure:
    name: fig-line
    caption: A line.
---
import matplotlib.pyplot as plt
plt.plot([0, 1]);
```
"""
LESSON = """
:::{admonition} In this lesson
:class: aims
You need nothing.
:::

The question.

```{code-cell} ipython3
import pandas as pd
import tailbook as tb
tb.use_book_style()
```

```{code-cell} ipython3
p = 1 / pd.to_numeric("6e12")
```
It is {eval}`p`, or {eval}`f"{p:.1e}"`.

```{code-cell} ipython3
---
mystnb:
  figure:
    name: tab-small
    caption: The value {eval}`2 * p`.
---
p = 3 * p
pd.DataFrame({"$p$": [p]})
```
Now it is {eval}`p`; see {numref}`tab-small`.

:::{exercise} Add
:label: ex-add
Add them.
:::

:::{solution-start} ex-add
:class: dropdown
:::
The secret.

```{code-cell} ipython3
2 + 2
```
:::{solution-end}
:::
"""


@pytest.fixture
def book(tmp_path):
    shutil.copy(ROOT / "_config.yml", tmp_path)
    shutil.copytree(ROOT / "booktools", tmp_path / "booktools")
    (tmp_path / "_toc.yml").write_text(
        "format: jb-book\nroot: chapters/index\nchapters:\n- file: chapters/sums\n"
    )
    (tmp_path / "chapters").mkdir()
    for name, text in {
        "references.bib": "",
        "claims.txt": "demo/sum-1.1 The sum\n",
        "routines.py": "SUM = 4.0\n",
        "index.md": "# Index\n\n{ref}`claim-demo-sum-1.1`\n\n```{claims-table} demo\n```\n",
        "sums.md": HEADER + CLAIM,
    }.items():
        (tmp_path / "chapters" / name).write_text(text)
    return tmp_path


def build(book, *options, **environment):
    done = subprocess.run(
        [
            sys.executable,
            "-c",
            "from jupyter_book.cli.main import main; main()",
            "build",
            ".",
            *FLAGS,
            *options,
        ],
        cwd=book,
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
    )
    return done.returncode, done.stdout + done.stderr


def test_claims_are_gathered_and_a_rebuild_is_never_stale(book):
    site = book / "_build" / "html"
    status, log = build(book)
    assert status == 0, log
    assert json.loads((site / "claims.json").read_text()) == [
        {"id": "demo/sum-1.1", "verdict": "reproduced", "page": "chapters/sums.html"}
    ]
    assert (site / "chapters/index.html").read_text().count("sums.html#claim-demo-sum-1-1") == 2
    assert 'id="claim-demo-sum-1-1"' in (site / "chapters/sums.html").read_text()
    (book / "chapters/routines.py").write_text("SUM = 4.075\n")
    assert build(book)[0] == 0
    assert ">4.075<" in (site / "chapters/sums.html").read_text()


def test_a_false_claim_stops_the_build(book):
    (book / "chapters/routines.py").write_text("SUM = 5\n")
    status, log = build(book)
    assert status != 0
    assert "ClaimError" in log
    assert "a cell failed in chapters/sums.md" in log
    assert not (book / "_build/html/claims.json").exists()


def test_every_other_fault_is_reported_and_fails_the_build(book):
    hidden = CLAIM.replace("import routines\n", "import routines\nprint('lost in the fold')\n")
    noisy = "```{code-cell} ipython3\nimport warnings; warnings.warn('unhandled')\n```\n"
    faults = "{ref}`nowhere` {eval}`1 / 0`\n\n" + noisy + hidden + CLAIM.replace("sum-1.1", "typo")
    (book / "chapters/sums.md").write_text(HEADER + CLAIM + faults)
    (book / "chapters/claims.txt").write_text("demo/sum-1.1\ndemo/forgotten\n")
    status, log = build(book)
    assert status != 0
    for complaint in [
        "nowhere",
        "division by zero",
        "stderr was found",
        "be all that it shows",
        "checked 2 times",
        "demo/typo is checked but not listed",
        "demo/forgotten is listed",
    ]:
        assert complaint in log


def test_a_preview_executes_only_its_page(book):
    (book / "chapters/routines.py").write_text("raise RuntimeError\n")
    status, log = build(book, TAILBOOK_PAGE="chapters/index.md")
    assert status == 0, log


@pytest.mark.parametrize(("label", "builds"), [("fig-line", True), ("fig-lin", False)])
def test_a_preview_may_cite_a_figure_that_another_page_draws(book, label, builds):
    (book / "chapters/sums.md").write_text(HEADER + FIGURE)
    (book / "chapters/index.md").write_text(f"# Index\n\nSee {{numref}}`{label}`.\n")
    status, log = build(book, TAILBOOK_PAGE="chapters/index.md")
    assert (status == 0) == builds, log
    assert (f"undefined label: '{label}'" in log) != builds


def test_the_site_is_the_same_on_any_number_of_cores(book):
    (book / "chapters/index.md").write_text(HEADER.replace("Sums", "Index") + LESSON + FIGURE)
    sites = []
    for cores in "12":
        shutil.rmtree(book / "_build", ignore_errors=True)
        status, log = build(book, TAILBOOK_JOBS=cores, TAILBOOK_URL="https://example.org/book/")
        assert status == 0, log
        assert "[ 2/2] chapters/" in log
        assert "encryption" not in log
        site = book / "_build/html"
        sites.append({file: file.read_bytes() for file in site.rglob("*") if file.is_file()})
    assert [file for file in sites[0] | sites[1] if sites[0].get(file) != sites[1].get(file)] == []

    text = re.sub("<[^>]+>", "", (site / "chapters/index.html").read_text("utf-8"))
    assert "It is 1.67 × 10⁻¹³, or 1.7 × 10⁻¹³." in text
    assert "Table 1 The value 10⁻¹²." in text
    assert "Now it is 5 × 10⁻¹³; see Table 1." in text
    assert re.search(r"You need nothing.\s*The code on this page.*The question.", text, re.S)
    assert re.search(r"Solution\s*The secret.", text)
    wheel = f"tailbook-{tailbook.__version__}-py3-none-any.whl"
    assert "tailbook/py.typed" in zipfile.ZipFile(site / wheel).namelist()
    notebook = json.loads((site / "_sources/chapters/index.ipynb").read_text("utf-8"))
    first, _, aims, setup, question, *_ = notebook["cells"]
    assert aims["source"][-1] == "> You need nothing."
    assert (setup["cell_type"], question["source"]) == ("code", ["The question."])
    address = f"https://example.org/book/{wheel}"
    assert first["source"] == [f'%pip install -q "tailbook[notebooks] @ {address}"']


def test_the_pdf_has_sentences_and_tables_and_the_numbers_of_the_site(book):
    parts = "- caption: One\n  numbered: 2\n  chapters:\n  - file: chapters/one\n    sections:\n"
    parts += "    - file: chapters/sums\n- caption: Two\n  chapters:\n  - file: chapters/two\n"
    (book / "_toc.yml").write_text("format: jb-book\nroot: chapters/index\nparts:\n" + parts)
    for name in ["one", "two"]:
        (book / f"chapters/{name}.md").write_text(f"# {name}\n")
    (book / "chapters/sums.md").write_text(HEADER + LESSON + CLAIM)
    status, log = build(book, "--builder", "latex")
    assert status == 0, log
    tex = (book / "_build/latex/tailbook.tex").read_text("utf-8")
    assert "Exercise 1.1 (Add)" in tex
    assert "numfigreset=1" in tex
    assert "Two and two." in tex
    assert "routines" not in tex
    assert re.search("You need nothing.*The code on this page.*The question", tex, re.S)
    assert "Solution to" not in tex
    assert "what is compared" not in tex
    assert re.search(r"begin\{tabul.*?5 × 10⁻¹³.*?end\{tabul", tex, re.S)
