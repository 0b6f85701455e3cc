"""The last step of every study."""

from collections.abc import Callable, Mapping

from kanban_problem.io.line_files import dump_stored_line
from studies.results.base import Findings, Result
from studies.results.errors import Interrupted
from studies.storage import files, manifest
from studies.storage.folder import Folder
from studies.storage.result_tables import sheets
from studies.wording import count

_MoreFiles = Callable[[], Mapping[str, bytes]]


def publish[ResultT: Findings](result: ResultT, folder: Folder, more: _MoreFiles = dict) -> ResultT:
    """Store the result with its report and any `more` files, and return it.

    One that was cut short raises `Interrupted`, and never replaces a finished one.
    """
    if not result.interrupted:
        folder.store(_contents(result, more), result)
        return result
    if (runs := getattr(result, "runs", None)) is not None:
        message = f"Interrupted after {count(len(runs), 'run')}. {folder.how_to_resume}"
        raise Interrupted(message, result if runs else None)
    message = result.warnings[0]
    if folder.path and manifest.is_finished(folder.path):
        message += f" The finished result in {folder.path} is left as it was."
    elif folder.path:
        folder.store(_contents(result, more), result)
        message += f" It is stored in {folder.path}; the same command starts over and replaces it."
    raise Interrupted(message, result)


def _contents(result: Findings, more: _MoreFiles) -> files.Contents:
    """Each is made only as it is written: the result first, and the page, which is slow, last."""
    yield files.RESULT, result.to_json()
    yield from more().items()
    if isinstance(result, Result):
        yield files.LINE, dump_stored_line(result.line)
    yield from sheets(result).items()
    from studies.report.page import page  # Matplotlib is slow to load

    yield files.REPORT, page(result)
