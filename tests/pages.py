"""Runs the examples in the manual's pages. `make outputs` rewrites what the pages show of them.

A page's `sh` and `python` blocks run in order, in a folder that holds only the manual's tables. Of
an `sh` block, only the `kanban` commands run, and a `bash` block is only shown. A comment just
above a block says more about it:

    <!-- save as FILE -->     The block is written to that file.
    <!-- output -->           The block shows what the last example printed.
    <!-- output: A | B -->    The same, but only the paragraphs that begin with A or with B.
    <!-- slow -->             The tests stop here, and only `make outputs` runs the rest.
"""

import hashlib
import io
import os
import re
import shlex
import shutil
import sys
import tempfile
from contextlib import chdir, redirect_stderr, redirect_stdout
from difflib import SequenceMatcher
from pathlib import Path
from typing import NamedTuple
from unittest.mock import patch

import numpy as np
from scipy.linalg import cholesky
from threadpoolctl import threadpool_limits

from studies.cli.app import app

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
WITH_EXAMPLES = [page for page in PAGES if re.search("```(sh|python)\n", page.read_text("utf-8"))]
WRITTEN_WITH = Path(__file__).with_name("pages-arithmetic.txt")

_BLOCK = re.compile(r"(?:^<!-- ([^\n]*) -->\n)?^```(\w+)\n(.*?)^```", re.DOTALL | re.MULTILINE)
_WORD_OR_NUMBER = re.compile(r"\d+(?:,\d{3}(?!\d))*(?:\.\d+)?|[^\s\d─-╿]+")
# What a user sees in a terminal of 100 columns, without its colours.
_TERMINAL = {"FORCE_COLOR": "1", "TERM": "dumb", "COLUMNS": "100", "LINES": "50"}


class Output(NamedTuple):
    shown: str
    printed: str
    span: tuple[int, int]
    """Where `shown` stands in the page."""
    may_search: bool
    """Whether the example may have run a search."""


def run_page(text: str, folder: Path, *, slow: bool = False) -> list[Output]:
    """Run a page's examples in `folder`, and pair each output that it shows with the real one."""
    for table in (ROOT / "docs").glob("*.csv"):
        shutil.copy(table, folder)
    names, example, printed, outputs = {"__name__": __name__}, "", "", []
    with chdir(folder):
        for block in _BLOCK.finditer(text):
            comment, language, body = block.groups("")
            match comment.split(maxsplit=2), language:
                case ["slow"], _ if not slow:
                    break
                case ["save", "as", file], _:
                    Path(file).write_text(body, "utf-8")
                case ["output" | "output:", *_], _:
                    part = _excerpt(printed, comment.partition(":")[2])
                    may_search = not example.startswith(("kanban check", "kanban simulate"))
                    outputs.append(Output(body, part, block.span(3), may_search))
                case [word, *_], _ if word != "slow":
                    raise ValueError(f"unknown comment above a block: {comment}")
                case _, "sh":
                    for example in body.splitlines():
                        printed = _run_command(example)
                case _, "python":
                    with redirect_stdout(io.StringIO()) as stream:
                        exec(body, names)
                    example, printed = body, stream.getvalue()
    return outputs


def _run_command(row: str) -> str:
    words = shlex.split(row, comments=True)
    if words[:1] != ["kanban"]:
        return ""
    out, errors = io.StringIO(), io.StringIO()
    with patch.dict(os.environ, _TERMINAL), redirect_stdout(out), redirect_stderr(errors):
        exit_code = app(words[1:], standalone_mode=False)
    assert not exit_code, f"{row}\n{out.getvalue()}{errors.getvalue()}"
    return out.getvalue()


def _excerpt(printed: str, openings: str) -> str:
    whole = re.sub(r" +$", "", printed, flags=re.MULTILINE).strip("\n")
    if not openings:
        return whole + "\n"
    paragraphs, kept = whole.split("\n\n"), []
    for opening in map(str.strip, openings.split("|")):
        found = [text for text in paragraphs if " ".join(text.split()).startswith(opening)]
        assert found, f"no paragraph begins with {opening!r}:\n{whole}"
        kept += found
    return "\n\n".join(kept) + "\n"


def agree(shown: str, printed: str) -> bool:
    """Whether the words are the same, and each decimal number to within one in its last digit."""
    ours, theirs = (_WORD_OR_NUMBER.findall(text) for text in (shown, printed))
    return len(ours) == len(theirs) and all(map(_is_same, ours, theirs, strict=True))


def _is_same(shown: str, printed: str) -> bool:
    if not (shown[0].isdigit() and printed[0].isdigit()) or "." not in shown + printed:
        return shown == printed
    decimals = min(len(number.partition(".")[2]) or 99 for number in (shown, printed))
    gap = float(shown.replace(",", "")) - float(printed.replace(",", ""))
    return abs(gap) < 1.5 * 10**-decimals


def read_alike(shown: str, printed: str) -> bool:
    """Whether most of the words are the same, whatever the numbers."""
    words = (re.findall(r"[^\W\d]+", text) for text in (shown, printed))
    return SequenceMatcher(None, *words, autojunk=False).ratio() >= 0.75


def arithmetic() -> str:
    """A digest of how this processor and these libraries round.

    A difference in the last bit can send a search down another path, to another design. Its numbers
    can be expected to agree only where this is the same as when the pages were written.
    """
    values = np.random.default_rng(1).lognormal(size=(120, 120))
    with threadpool_limits(1):
        factor = cholesky(np.exp(-values) @ np.exp(-values).T + np.eye(120))
    return hashlib.sha256(np.log1p(factor**2).tobytes()).hexdigest()[:16]


def rewrite(page: Path) -> None:
    """Replace the outputs that the page shows with the real ones."""
    text = page.read_text("utf-8")
    with tempfile.TemporaryDirectory() as folder:
        for _, printed, (start, end), _ in reversed(run_page(text, Path(folder), slow=True)):
            text = text[:start] + printed + text[end:]
    page.write_text(text, "utf-8")


if __name__ == "__main__":
    for page in map(Path, sys.argv[1:] or WITH_EXAMPLES):
        print(os.path.relpath(page), flush=True)
        rewrite(page)
    if not sys.argv[1:]:
        WRITTEN_WITH.write_text(arithmetic() + "\n")
