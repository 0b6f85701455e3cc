"""The commands and their options. Each imports its work when it runs, so --help is instant."""

import atexit
import gc
import io
import json
import os
import sys
import warnings
from collections.abc import Callable
from inspect import Signature
from pathlib import Path
from typing import Annotated, Any

import typer

import studies
from studies.cli import drafting
from studies.cli import options as o
from studies.cli.size_options import SIZING

app = typer.Typer(
    help="How many kanban cards at each station, and what lot size for each product?",
    epilog="Start with: kanban init, then kanban optimize line.toml --out study",
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def _version(asked: bool) -> None:
    if asked:
        print(f"pymoo-kanban {studies.__version__}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


def _command(name: str, summary: str, action: Callable[..., None], *options: o.Option) -> None:
    """Add a command that calls `action` with the options' values as keywords."""

    def command(**given: Any) -> None:
        action(**{option.name: given[option.name] for option in options if not option.ignored})

    vars(command)["__signature__"] = Signature([option.parameter() for option in options])
    app.command(name, help=summary)(command)


def _study(name: str, summary: str, *options: o.Option, call: str | None = None) -> None:
    """Add a command that shows the result of the function of `studies` called `call` or `name`."""

    def action(as_json: bool, details: bool, **given: Any) -> None:
        from studies.cli import running

        running.run(getattr(studies, call or name), given, as_json, details)

    _command(name, summary, action, *options)


def _report(front: Path, as_json: bool) -> None:
    from studies.cli import running
    from studies.commands.report import report

    with running.plain_errors():
        written = report(front)
    print(json.dumps({"report": str(written)}) if as_json else f"Report: {written}")


def _schema() -> None:
    from kanban_problem.io.line_files import line_schema

    print(json.dumps(line_schema(), indent=2))


_command("init", drafting.SUMMARY, drafting.init, *drafting.OPTIONS)
_study(
    "check",
    "Validate a line, and show its loads and its bottleneck.",
    *(o.LINE, o.POLICY, *o.COMMON_UNSIMULATED),
)
_study(
    "simulate",
    "Measure one design.",
    *(o.LINE, o.POLICY, o.CARDS, o.LOTS, o.STOCK, o.REPLICATIONS, o.ENGINE, *o.COMMON),
    call="assess",
)
_study(
    "optimize",
    "Recommend cards and lot sizes.",
    *(o.LINE, o.ALGORITHM, *o.SEARCH, o.REPLICATIONS, *o.COMMON),
)
_study(
    "whatif",
    "Compare scenarios, such as a second machine or more orders.",
    *(o.LINE, o.VARY, *o.SEARCH, o.REPLICATIONS, o.SCHEDULER, *o.COMMON),
)
_study(
    "size",
    "Recommend cards for every part of a table, such as an ERP export.",
    *(*SIZING, o.SCHEDULER, *o.COMMON),
)
_study(
    "pareto",
    "Find the trade-off between several metrics.",
    *(o.LINE, o.FRONT_ALGORITHM, o.OBJECTIVES, *o.SEARCH, o.FRONT_REPLICATIONS, *o.COMMON),
)
_study(
    "choose",
    "Pick from a stored front with other weights or limits.",
    *(o.FOLDER, o.WEIGHTS, o.MAX, o.MIN, o.KEEPS_UP, *o.COMMON_UNSIMULATED),
)
_study(
    "compare",
    "Compare algorithms on equal budgets and paired seeds.",
    *(o.SUBJECTS, o.ALGORITHMS, o.RUNS, o.OBJECTIVES, *o.SEARCH),
    *(o.STARTS, o.TOLERANCE, o.RESERVED, o.SCHEDULER, *o.COMMON),
)
_study(
    "reproduce",
    "Run the paper's experiments, beside its published figures.",
    *(o.QUICK, o.PAPER_RUNS, o.PAPER_BUDGET, o.SCHEDULER, *o.COMMON),
)
_command("report", "Draw a stored result's HTML page again.", _report, o.FOLDER, o.JSON)
_command("schema", "Print the JSON Schema of line files, for editors.", _schema)


def main() -> None:
    """Run the `kanban` command."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")  # a name that the terminal cannot show is no error
    warnings.formatwarning = lambda message, *_, **__: f"Warning: {message}\n"  # no source lines
    # For the process that frees the workers' semaphores, which reports doing so after the exit.
    sys.warnoptions.append("ignore:resource_tracker")
    # Our matrices are small, and idle BLAS threads would spin on the cores that simulate.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # Loading Numba and SciPy makes many lasting objects; sweeping them often costs a second.
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    app()
