import subprocess
import sys

import pytest
from support import ROOT

pytest.importorskip("jupyter_book")
pytest.importorskip("ruff")


def test_cells_are_formatted_and_checked(tmp_path):
    def lint(*options):
        command = [sys.executable, ROOT / "booktools" / "lint.py", *options]
        return subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)

    page = tmp_path / "chapters" / "page.md"
    page.parent.mkdir()
    page.write_text("```{code-cell} ipython3\nimport math\n\nx=1\n```\n")
    assert "need formatting" in lint().stderr
    assert "F401" in lint("--fix").stderr
    assert "x = 1" in page.read_text()
    page.write_text(page.read_text() + "{eval}`math.pi`\n")
    assert lint().returncode == 0
