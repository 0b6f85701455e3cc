"""`kanban report`: draw a stored result's page again."""

import os
from pathlib import Path

from studies.report.page import page
from studies.results.base import Findings
from studies.results.errors import StudyError
from studies.storage import files
from studies.storage.folder import locked
from studies.storage.loading import load_result


def report(stored: Path) -> Path:
    """Write `report.html` beside the result in `stored`, a folder or a file. Returns the page."""
    result, folder = load_result(stored), stored if stored.is_dir() else stored.parent
    files.refuse_foreign_page(folder / files.REPORT)  # before locking, which leaves a file
    with locked(folder):
        return write_report(result, folder)


def write_report(result: Findings, path: str | os.PathLike[str]) -> Path:
    """Write the page to `path`, or to `report.html` there if it is a folder. Returns the file.

    Raises `InputError` rather than replace a folder's `report.html` that is someone else's.
    """
    file = Path(path)
    if file.is_dir():
        file /= files.REPORT
        files.refuse_foreign_page(file)
    try:
        files.write_whole(file, page(result))
    except OSError as error:
        raise StudyError(f"{file}: cannot be written: {error.strerror}") from None
    return file
