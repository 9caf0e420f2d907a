"""Builds a two-page book with the real configuration, extension and Makefile flags."""

import json
import os
import re
import shutil
import subprocess
import sys

import pytest
from support import ROOT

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
        "claims.txt": "demo/sum-1.1\n",
        "routines.py": "SUM = 4.0\n",
        "index.md": "# Index\n\n{ref}`claim-demo-sum-1.1`\n\n```{claims-table} demo\n```\n",
        "sums.md": HEADER + CLAIM,
    }.items():
        (tmp_path / "chapters" / name).write_text(text)
    return tmp_path


def build(book, **environment):
    done = subprocess.run(
        [
            sys.executable,
            "-c",
            "from jupyter_book.cli.main import main; main()",
            "build",
            ".",
            *FLAGS,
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
    assert not (book / "_build/html/claims.json").exists()


def test_every_other_fault_is_reported_and_fails_the_build(book):
    hidden = CLAIM.replace("ipython3\n", "ipython3\n:tags: [hide-input]\n\n")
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
        "visible cell",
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
