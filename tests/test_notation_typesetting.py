"""What the LaTeX printer and `escape_latex` write, put through pdflatex."""

import random
import re
import shutil
import subprocess

import pytest
import sympy as sp
from test_notation_properties import AWKWARD, formula, table

from symagg.notation import escape_latex, latex_pieces, latex_width, to_latex

pytestmark = pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not installed")


def typeset(body, folder):
    (folder / "sample.tex").write_text(
        r"\documentclass{article}\usepackage[T1]{fontenc}\usepackage[utf8]{inputenc}"
        r"\usepackage{lmodern,textcomp,amsmath,amssymb}\begin{document}"
        f"\n{body}\n\\end{{document}}\n",
        encoding="utf-8",
    )
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "sample.tex"]
    run = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert run.returncode == 0, run.stdout[-1000:]
    return run.stdout


def widths_in_em(formulas, folder):
    boxes = [rf"\sbox0{{$\displaystyle {latex}$}}\typeout{{width=\the\wd0}}" for latex in formulas]
    output = typeset("\n".join(boxes), folder)
    return [float(points) / 10 for points in re.findall(r"width=([\d.]+)pt", output)]


def test_formulas_compile_and_widths_err_a_little_high(tmp_path):
    names, generator = table(AWKWARD), random.Random(1)
    symbols = [sp.Symbol(name) for name in AWKWARD]
    exprs = [formula(generator, symbols) for _ in range(100)] + [sp.ones(2, 12), *symbols]
    estimates = [latex_width(expr, names) for expr in exprs]
    widths = widths_in_em([to_latex(expr, names) for expr in exprs], tmp_path)
    assert all(width <= estimate for width, estimate in zip(widths, estimates, strict=True))
    assert sum(estimates) < 1.25 * sum(widths)


def test_pieces_fit(tmp_path):
    symbols = sp.symbols("sigma_1:41")
    expr = sp.Mul(*[1 - s for s in symbols[:20]]) + sp.Add(*[s / (1 + s) for s in symbols[20:]])
    assert max(widths_in_em(latex_pieces(expr, table({}), 25), tmp_path)) <= 25


def test_any_text_and_any_name_compiles(tmp_path):
    characters = [chr(code) for code in [*range(0x500), *range(0x1E00, 0x2300), 0x4E2D, 0x1F600]]
    lines = ["".join(characters[i : i + 20]) for i in range(0, len(characters), 20)]
    names = table(dict.fromkeys(lines + characters[:0x400]))
    body = [escape_latex(line) for line in lines] + [f"${names.latex(name)}$" for name in names]
    typeset("\n\n".join(body), tmp_path)
    assert escape_latex("a_b & 5% σ 中") == r"a\_b \& 5\% \ensuremath{\sigma} {[}U+4E2D{]}"
