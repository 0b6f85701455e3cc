"""`kanban optimize`: search, select, then measure; each on its own random numbers."""

from typing import Any

from pymoo.core.algorithm import Algorithm

from kanban_problem import Design, Line, maxima
from studies.analysis.recommendation import best_so_far, report_on
from studies.execution import catalog, stock_search
from studies.execution.budget import BudgetedProblem
from studies.execution.decision import Decision
from studies.execution.progress import Progress, silent
from studies.execution.search import Search
from studies.report.publishing import publish
from studies.results.base import Settings, about, get_extended_warmup
from studies.results.designs import Optimization
from studies.storage.fingerprint import algorithm_setting, start_setting
from studies.storage.folder import Place, study_folder
from studies.wording.current import not_compared


def optimize(
    line: Line,
    algorithm: str | Algorithm = catalog.DEFAULT,
    budget: int | None = None,
    *,
    start: Design | None = None,
    replications: int = 100,
    seed: int = 1,
    jobs: int | None = None,
    out: Place = None,
    progress: Progress = silent,
) -> Optimization:
    """Recommend a design for the line's objective and constraints.

    Check `feasible` on the result: if it is false, the design is only the nearest one found.

    Args:
        line: The line.
        algorithm: A name, or any pymoo algorithm that proposes integers. The selection steps on
            from the default's result; any other's is only tested.
        budget: Evaluations, for the search and the selection together. By default a named
            algorithm gets 80 for each variable and at least 500. The default one gets a quarter of
            that (all of it under stage kanban), and the selection as many as it needs. On a line
            with stock the default has a search of its own, which ends by itself.
        start: The current design, by default that of [current]. It becomes a baseline, and a named
            algorithm starts there, or at the nearest design within the search space.
        replications: The fewest behind the figures shown, which are outside the budget.
        seed: Fixes every random number.
        jobs: Threads. The result does not depend on it.
        out: A folder for the data and the report.
        progress: Called with a stage's name, how much of it is done, and how much there is.

    Raises:
        InputError: An argument is wrong, or `out` holds another study.
        Interrupted: On Ctrl-C, with the best so far, which is also stored in `out`.
    """
    problem = BudgetedProblem(line, seed, jobs=jobs)
    line.require_calendar()
    start = start and problem.space.policy.complete(line, start)
    current = start or line.current_design
    x0 = None if current is None else problem.space.nearest(current)
    method = catalog.build(algorithm, 1, x0)
    name, evaluations = catalog.name_of(algorithm), catalog.budget_for(problem, budget)
    is_default = name == catalog.DEFAULT
    settings: Settings = {
        "algorithm": algorithm_setting(algorithm),
        "budget": None if is_default and budget is None else evaluations,
        "start": start_setting(start),
        "replications": maxima.whole(replications, 2, maxima.REPLICATIONS, "replications"),
        "seed": problem.seed,
    }
    asked: dict[str, Any] = about(line, settings)
    asked["algorithm"] = stock_search.NAME if is_default and line.stocked else name
    if is_default:
        decision = Decision.by_default(problem, current, settings["budget"], progress)
    else:
        decision = Decision(Search.on(problem, evaluations, progress), current, None, progress)
    with study_folder(out, "optimize", line, settings) as folder:
        try:
            if is_default:
                decision.search_by_default()
                decision.choose()  # which is `algorithms.select`
            else:
                decision.search.run(method, problem.seed)
                decision.check()
            decision.hold_against_special_cases()
            found = report_on(decision, settings["replications"], progress)
        except KeyboardInterrupt:
            found = best_so_far(decision)
        found["warnings"] += tuple(not_compared(line, current))
        found["longer_warmup"] = get_extended_warmup(line, decision.judged_on.evaluator.warmup)
        return publish(Optimization(**asked, **found), folder)
