"""Run the checks of each paper, and write its page and the index.

python derivations/build.py [--check] [PAGE ...]
"""

import argparse
import re
import sys
from collections import Counter
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from types import ModuleType

from shared import RANK, Check

HERE = Path(__file__).resolve().parent
PAPERS = ("bravo1995", "sanchez1995", "bravo1998", "sanz1998", "bravo2013")
GENERATED = "<!-- Written by derivations/build.py. Edit the checks, and run it again. -->"

INTRODUCTION = r"""# Derivations

The five papers behind symagg, formula by formula. Each folder has a paper's worked models as
model files, a script for what those cannot state, and a page of verdicts.

```
python derivations/build.py           # run every check, and rewrite the pages
python derivations/build.py sanz1998  # one paper; "index" is this page
python derivations/build.py --check   # write nothing; fail on a stale page or a changed verdict
symagg verify derivations/*/*.toml    # the model files, with counterexamples and repairs
```"""

READING = r"""## Reading the pages

- **proved**: by exact algebra, a sign certificate, Z3 or exhaustion; for all values of the symbols,
  but only at the size stated.
- **supported**: observed numerically, at given or seeded values. Rates of convergence get no more.
- **refuted**: it fails at some values, or the sizes of its matrices do not fit. Its correction is
  checked too, and has its own verdict in brackets.

Columns are sources. $U$ sums each group, and $V$ (in three of the papers $\bar P_c$) spreads a
total over its fast equilibrium. There are $N$ variables in $q$ groups, and $\rho$ is the largest
modulus below 1 among the eigenvalues of the fast blocks. Groups "of 3 and 2" have full stochastic
blocks of those orders, with a symbol for every rate.

To add a check, append a `[[claim]]` labelled `where: what` to a model file, or a `Check` to the
paper's `checks.py`. A claim with `expect = "refuted"` is followed by its correction.

## Errata

These formulas fail **in the text we checked**, which is a machine-read copy of each paper. Such
copies lose bars and garble indices, so a fault listed here need not be in the printed paper."""


def script(paper: str) -> ModuleType:
    return import_module(f"{paper}.checks")


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def document(blocks: Iterable[str]) -> str:
    # Backticks inside the dollars keep Markdown from eating backslashes and underscores.
    return re.sub(r"\$([^$]+)\$", r"$`\1`$", "\n\n".join([GENERATED, *blocks])) + "\n"


def paper_page(paper: str) -> tuple[str, list[str]]:
    """The page, and the verdicts on it that are not the expected ones."""
    module, surprises = script(paper), []

    def row(check: Check) -> list[str]:
        verdict, correction = check.test.run(), ""
        if verdict != check.expected:
            surprises.append(f"{check.where}, {check.what}: {verdict}, expected {check.expected}")
        if check.fix:
            fixed = check.fix.test.run()
            correction = f"{check.fix.what} ({fixed})"
            if fixed != check.fix.test.best:
                surprises.append(f"{check.where}, the correction {check.fix.what}: {fixed}")
        return [check.where, check.what, f"**{verdict}**" if check.fix else verdict, correction]

    blocks = [
        f"# {paper}",
        module.CITATION,
        "A refuted formula fails in the text we checked, a machine-read copy; the printed paper\n"
        "may be right. The [index](../README.md) explains the verdicts and the notation.",
    ]
    for title, size, checks in module.sections():
        rows = table(["Where", "What is checked", "Verdict", "Correction"], map(row, checks))
        blocks += [f"## {title}", size, rows]
    blocks += ["## Not checked", "\n".join(f"- {item}" for item in module.NOT_CHECKED)]
    return document(blocks), surprises


def index_page() -> str:
    """From the expected verdicts, which each paper's own page compares with those found."""
    grades = [grade for grade in reversed(RANK) if grade != "undecided"]
    summary, errata = [], []
    for paper in PAPERS:
        checks = [check for *_, section in script(paper).sections() for check in section]
        counts, link = Counter(check.expected for check in checks), f"[{paper}]({paper}/README.md)"
        summary.append([link, script(paper).CITATION, *[counts[grade] for grade in grades]])
        rows = [[check.where, check.what, check.fix.what] for check in checks if check.fix]
        errata += [f"### {link}", table(["Where", "In the text we checked", "Correction"], rows)]
    return document([INTRODUCTION, table(["Page", "Paper", *grades], summary), READING, *errata])


def main() -> int:
    parser = argparse.ArgumentParser(description="Check the papers' formulas and write the pages.")
    known = [*PAPERS, "index"]
    parser.add_argument("pages", nargs="*", metavar="PAGE", help=f"of {', '.join(known)}")
    parser.add_argument("--check", action="store_true", help="write nothing; fail on a stale page")
    options, failed = parser.parse_args(), False
    if unknown := [name for name in options.pages if name not in known]:
        parser.error(f"there is no page {unknown[0]}; the pages are {', '.join(known)}")
    for name in options.pages or known:
        text, problems = (index_page(), []) if name == "index" else paper_page(name)
        path = (HERE if name == "index" else HERE / name) / "README.md"
        if not options.check:
            path.write_text(text, encoding="utf-8", newline="\n")
        elif not path.exists() or path.read_text(encoding="utf-8") != text:
            problems.append("the page is stale; run python derivations/build.py")
        for problem in problems:
            print(f"{name}: {problem}", file=sys.stderr)
        print(f"{name}: {'FAILED' if problems else 'as expected'}", flush=True)
        failed |= bool(problems)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
