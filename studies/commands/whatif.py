"""`kanban whatif`: the best design and the design in use, in each scenario."""

from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from typing import Any

from kanban_problem import Design, Line, maxima
from kanban_problem.errors import quoted
from kanban_problem.line.changes import factor_of
from kanban_problem.policies import policy_of
from studies.analysis.scenarios import work
from studies.analysis.scenarios.differences import compared
from studies.analysis.scenarios.variants import Vary, values_of, variants, written
from studies.execution.catalog import MOST_EVALUATIONS
from studies.execution.dispatch import Outcome, dispatch
from studies.execution.executors import workers
from studies.execution.progress import Progress, silent
from studies.report.publishing import publish
from studies.results.base import Settings, about, get_extended_warmup
from studies.results.errors import Interrupted, StudyError
from studies.results.scenarios import ScenarioFailure, ScenarioResult, ScenarioStudy
from studies.storage.fingerprint import start_setting
from studies.storage.folder import Folder, Place, study_folder
from studies.wording import some_of
from studies.wording.beaten import budget_ran_out

_MORE_DAYS = (
    " Demand per working day stays as it was; to spread a week's orders over six days instead of "
    'five, also set demand = "-16.7%".'
)


def whatif(
    line: Line,
    vary: Vary | None = None,
    budget: int | None = None,
    *,
    start: Design | None = None,
    replications: int = 100,
    seed: int = 1,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    out: Place = None,
    progress: Progress = silent,
) -> ScenarioStudy:
    """Run the line as it is and in each of its scenarios, on common random numbers.

    Args:
        line: The line, with an objective.
        vary: Values by the key of a scenario, such as `{"Saw.setup": [5, 10, 20]}`. Each
            combination is a further scenario.
        budget: Evaluations for each scenario, as in `optimize`.
        start: The design in use. By default that of [current], or else the best for the line.
        replications: Behind each figure.
        seed: Fixes every random number.
        jobs: Processes on this machine. The result does not depend on it.
        executor: A `concurrent.futures.Executor` to use instead.
        scheduler: The address of a Dask scheduler to use instead.
        out: A folder for each scenario as it ends. The same call goes on from what is there.
        progress: Called with a stage's name, how much of it is done, and how much there is.

    Raises:
        InputError: An argument is wrong, or `out` holds another study.
        StudyError: The line as it is could not be run, or `out` could not be written.
        Interrupted: On Ctrl-C.
    """
    swept = {key: values_of(values) for key, values in (vary or {}).items()}
    lines = variants(line, swept)
    for variant in lines:
        variant.line.require_calendar()
    start = start and policy_of(line).complete(line, start)
    current = (line, start) if start else line.in_use()
    in_use = current and work.InUse(current[1], current[0].policy)
    settings: Settings = {
        "vary": {key: ",".join(map(written, values)) for key, values in swept.items()},
        "budget": None if budget is None else maxima.whole(budget, 1, MOST_EVALUATIONS, "budget"),
        "start": start_setting(start),
        "replications": maxima.whole(replications, 2, maxima.REPLICATIONS, "replications"),
        "seed": maxima.whole(seed, 0, maxima.SEED, "seed"),
    }
    with (
        workers(executor, scheduler, jobs) as pool,
        study_folder(out, "whatif", line, settings) as folder,
    ):
        searches = [
            work.Choosing(f"best-{number}", own, in_use, settings["budget"], seed)
            for number, own in enumerate(lines)
        ]
        chosen = dispatch(work.choose, searches, work.Best, pool, folder, progress, "Searching")
        failures = _failures(chosen, lines[0].name, folder)
        left = [own for own in lines if own.name not in [failure.name for failure in failures]]
        in_use = in_use or work.InUse(chosen.runs[0].design, line.policy)
        days = max((best.warmup_days for best in chosen.runs if best.feasible), default=0.0)
        runs = [
            work.Measuring(
                f"measured-{lines.index(own)}-{days:g}", own, best, in_use, days, replications, seed
            )
            for own, best in zip(left, chosen.runs, strict=True)
        ]
        measured = dispatch(
            work.measure_both, runs, work.Measured, pool, folder, progress, "Measuring"
        )
        failures += _failures(measured, lines[0].name, folder)
        scenarios = compared(measured.runs, line.calendar is not None)
        warmup = max(days, chosen.runs[0].warmup_days) * line.clock.hours_per_day
        short = [own.name for own, best in zip(left, chosen.runs, strict=True) if best.ran_out]
        result = ScenarioStudy(
            **about(line, settings),
            warnings=(*folder.warnings, *_warnings(scenarios, failures, short)),
            longer_warmup=get_extended_warmup(line, round(warmup, 9)),
            scenarios=tuple(scenarios),
            has_current=current is not None,
            failures=tuple(failures),
        )
        return publish(result, folder)


def _failures(outcome: Outcome[Any, Any], first: str, folder: Folder) -> list[ScenarioFailure]:
    """Raises an error if nothing can be compared."""
    if outcome.interrupted:
        raise Interrupted(f"Interrupted. {folder.how_to_resume}")
    found = [ScenarioFailure(name=task.variant.name, error=e) for task, e in outcome.failures]
    if found and found[0].name == first:
        raise StudyError(f"The line as it is failed with {found[0].error}")
    return found


def _warnings(
    scenarios: Sequence[ScenarioResult], failures: Sequence[ScenarioFailure], short: list[str]
) -> Iterator[str]:
    if short:
        yield budget_ran_out(f"in {some_of(map(quoted, short), 3)}")
    for failure in failures:
        yield f"The scenario {quoted(failure.name)} failed with {failure.error}"
    for own in scenarios[1:]:
        changes = [
            *own.difference.values(),
            *(own.in_use.difference.values() if own.in_use else ()),
        ]
        is_same = not any(change.mean or change.half_width for change in changes)
        # A sweep may well include today's value, but a share that is not 0 was meant to change it.
        is_scaled = any(factor_of(value) not in (None, 1) for value in own.changes.values())
        if is_same and (is_scaled or not own.varied):
            hint = _MORE_DAYS * any(key.lower().startswith("calendar") for key in own.changes)
            yield f"The scenario {quoted(own.name)} changes none of the figures.{hint}"
