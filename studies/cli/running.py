"""What every command does around its call: progress, output, errors and the exit code."""

import sys
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout
from inspect import signature
from typing import Any

from typer import Exit

from kanban_problem import InputError
from studies.cli import parsing
from studies.execution.progress import Progress
from studies.results.base import Findings
from studies.results.errors import Interrupted, StudyError
from studies.storage.files import REPORT

UNFINISHED, BAD_INPUT, INFEASIBLE, INTERRUPTED = 1, 2, 3, 130
_FIRST_REMINDER = 30.0  # seconds


def tell(message: str) -> None:
    """Print on standard error, which keeps standard output for the result."""
    print(message, file=sys.stderr, flush=True)


@contextmanager
def plain_errors() -> Iterator[None]:
    """Turn an expected error into one message and its exit code."""
    try:
        yield
    except (InputError, StudyError) as error:
        tell(f"Error: {error}")
        raise Exit(BAD_INPUT if isinstance(error, InputError) else UNFINISHED) from None


def run(
    study: Callable[..., Findings], given: Mapping[str, Any], as_json: bool, details: bool
) -> None:
    """Call `study` with the options `given`, show its result, and exit with the fitting code."""
    out, reports_progress = given["out"], "progress" in signature(study).parameters
    with plain_errors():
        try:
            with _progress() as progress, redirect_stdout(sys.stderr):
                extra = {"progress": progress} if reports_progress else {}
                result = study(**parsing.keywords(given), **extra)
        except (Interrupted, StudyError) as stop:
            if stop.result is not None:
                _show(stop.result, as_json, details)
            if isinstance(stop, StudyError):
                raise
            if stop.result is None or str(stop) not in stop.result.warnings:
                tell(str(stop))
            raise Exit(INTERRUPTED) from None
        except KeyboardInterrupt:
            tell("Interrupted.")
            raise Exit(INTERRUPTED) from None
    _show(result, as_json, details)
    if out is not None:
        tell(f"Report: {out / REPORT}")
    if getattr(result, "failures", ()):
        raise Exit(UNFINISHED)
    if result.kind != "simulate" and not getattr(result, "feasible", True):
        raise Exit(INFEASIBLE)


def _show(result: Findings, as_json: bool, details: bool) -> None:
    if not as_json:
        from studies.cli import terminal

        terminal.show(result, details)
        return
    print(result.to_json(with_line=False), flush=True)
    for note in result.notes:
        tell(note)
    for warning in result.warnings:
        tell(f"Warning: {warning}")


@contextmanager
def _progress() -> Iterator[Progress]:
    if not sys.stderr.isatty():
        yield _log_lines()
        return
    from rich.console import Console
    from rich.progress import BarColumn, MofNCompleteColumn, TextColumn, TimeElapsedColumn
    from rich.progress import Progress as Bar

    columns = (
        TextColumn("{task.description}"),
        BarColumn(),
        MofNCompleteColumn(),
        TimeElapsedColumn(),
    )
    with Bar(*columns, console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task("Starting", total=None)
        yield lambda stage, done, total: bar.update(
            task, description=stage, completed=done, total=total
        )


def _log_lines() -> Progress:
    """For a log file: a line as each stage begins, and in a long run one as its time doubles."""
    told, began, due = set(), time.monotonic(), _FIRST_REMINDER

    def report(stage: str, done: int, total: int) -> None:
        nonlocal due
        if stage not in told:
            told.add(stage)
            tell(f"{stage} ...")
        elif (elapsed := time.monotonic() - began) > due:
            due = 2 * elapsed
            tell(f"{stage}: {done:,} of {total:,}")

    return report
