"""Writing a file whole or not at all, and reading one that states its format."""

import contextlib
import json
import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from kanban_problem import InputError
from kanban_problem.io.line_files import STORED_LINE_FILE
from studies.results.base import FORMAT

MANIFEST = "study.json"
RESULT = "result.json"
LINE = STORED_LINE_FILE
REPORT = "report.html"
RUNS = "runs"
Contents = Iterable[tuple[str, str | bytes]]
"""The names of files, each with what it holds."""
_OWN_PAGE = re.compile(
    rb'<meta name="generator" content="pymoo-kanban">'
    rb"|<h2>To repeat this run</h2>.*, pymoo-kanban ",  # version 0.1 named no generator
    re.DOTALL,
)


def write_whole(path: Path, text: str | bytes) -> None:
    """After a crash or a full disk, `path` holds either what it held before or all of `text`."""
    partial = path.with_name(f".{path.name}.partial")
    try:
        with partial.open("wb") as file:
            file.write(text.encode() if isinstance(text, str) else text)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def refuse_foreign_page(path: Path) -> None:
    """Raises `InputError` if there is a file at `path` that is not a page of ours."""
    with contextlib.suppress(OSError):
        if not os.path.lexists(path) or _OWN_PAGE.search(path.read_bytes()):
            return
    raise InputError(f"{path}: was not written by kanban, and is left as it is; move or rename it")


class Damaged(InputError):
    """A stored file is not what was written."""


def read_stored(path: Path) -> dict[str, Any]:
    """A stored JSON object. Raises `InputError` if it is damaged or of another format."""
    try:
        table = json.loads(path.read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError, RecursionError:
        table = None
    if not isinstance(table, dict) or not isinstance(table.get("format"), int):
        raise Damaged(f"{path}: is damaged, or was not written by kanban")
    if table["format"] != FORMAT:
        raise InputError(
            f"{path}: has format {table['format']}, and this release reads format {FORMAT}; "
            "upgrade pymoo-kanban"
        )
    return table
