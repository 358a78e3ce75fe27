"""The papers' formulas: every verdict is the expected one, and every page is current."""

import shutil
import subprocess
import sys
from pathlib import Path

import pytest

DERIVATIONS = Path(__file__).parents[1] / "derivations"
PAPERS = sorted(script.parent.name for script in DERIVATIONS.glob("*/checks.py"))


def check(folder, page):
    command = [sys.executable, str(folder / "build.py"), "--check", page]
    return subprocess.run(command, capture_output=True, encoding="utf-8", errors="replace")


@pytest.mark.parametrize("page", [*PAPERS, "index"])
def test_page_is_current_and_its_verdicts_are_as_expected(page):
    result = check(DERIVATIONS, page)
    assert result.returncode == 0, result.stderr


def test_a_wrong_claim_fails_and_leaves_the_page_stale(tmp_path):
    copy = shutil.copytree(DERIVATIONS, tmp_path / "derivations")
    model = copy / "bravo1995" / "leslie.toml"
    text = model.read_text(encoding="utf-8")
    model.write_text(text.replace("0 & s_2 & 0", "0 & s_1 & 0", 1), encoding="utf-8")
    result = check(copy, "bravo1995")
    assert result.returncode == 1
    assert "refuted, expected proved" in result.stderr
    assert "stale" in result.stderr
