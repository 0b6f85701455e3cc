"""`kanban reproduce`: the paper's Tables 2, 3 and 4, with GA added."""

from concurrent.futures import Executor
from importlib import resources
from pathlib import Path
from typing import Any

from kanban_problem import KanbanProblem, maxima
from kanban_problem.io.line_files import parse_line
from studies.analysis.comparison.gaps import score_runs
from studies.analysis.comparison.runs import perform
from studies.analysis.comparison.summary import comparison_fields, outcome_warnings, summarise
from studies.analysis.milestones import retrace
from studies.analysis.paper import published
from studies.analysis.paper.conclusions import PaperRuns, conclusions
from studies.analysis.paper.experiments import PAIRS, TOLERANCE, cells, methods
from studies.execution import catalog
from studies.execution.dispatch import Outcome, dispatch
from studies.execution.executors import workers
from studies.execution.progress import Progress, silent
from studies.execution.tasks import MOST_RUNS, Task, plan
from studies.report.publishing import publish
from studies.results.base import Settings
from studies.results.comparisons import Reproduction, Run
from studies.storage.folder import Place, study_folder


def reproduce(
    *,
    quick: bool = False,
    runs: int | None = None,
    budget: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    out: Place = None,
    progress: Progress = silent,
) -> Reproduction:
    """Run the paper's experiments from both its starts: 6 runs of 5,000 evaluations each.

    The line has `keeps_up = false`, since the paper's best designs are unstable.
    `quick` makes that 2 runs of 300. The other arguments and the errors are those of `compare`.
    """
    example = resources.files("kanban_problem") / "examples" / "paper.toml"
    line = parse_line(example.read_text("utf-8"), Path("paper"))  # never a file of that name
    usual_runs, usual_budget = (2, 300) if quick else (6, published.BUDGET)
    settings: Settings = {
        "runs": maxima.whole(usual_runs if runs is None else runs, 1, MOST_RUNS, "runs"),
        "budget": catalog.budget_for(
            KanbanProblem(line), usual_budget if budget is None else budget
        ),
        "quick": quick,
        "seed": maxima.whole(seed, 0, maxima.SEED - MOST_RUNS, "seed"),
    }
    problem, replications = KanbanProblem(line, seed, jobs=jobs), 20 if quick else 100
    goal, planned = problem.goals[0], settings | {"replications": replications}
    tasks = plan(line, dict(methods(problem)), planned, (goal.metric,), shares_simulations=True)
    with (
        workers(executor, scheduler, jobs) as pool,
        study_folder(out, "reproduce", line, settings) as folder,
    ):
        outcome: Outcome[Task, Any] = dispatch(perform, tasks, Run, pool, folder, progress)
        known = retrace(problem, [(0, published.BEST_KNOWN)], replications)
        scored = score_runs(outcome.runs, goal, TOLERANCE, known)
        done = [run for run in scored.runs if isinstance(run, Run)]
        short = f"The paper's runs had {published.BUDGET:,} evaluations; these are only a preview."
        result = Reproduction(
            **comparison_fields(problem, settings, outcome, scored),
            warnings=(
                *[short] * (settings["budget"] < published.BUDGET),
                *folder.warnings,
                *outcome_warnings(outcome),
            ),
            summary=summarise(scored, PAIRS),
            cells=tuple(cells(done)),
            conclusions=tuple(
                conclusions(PaperRuns(done, TOLERANCE)) if len(done) == len(tasks) else ()
            ),
        )
        return publish(result, folder)
