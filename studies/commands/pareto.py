"""`kanban pareto`: search for several objectives, choose the front, and measure it afresh."""

from typing import Any

from pymoo.core.algorithm import Algorithm

from kanban_problem import Design, InputError, Line, maxima
from kanban_problem.choosing.experiment import Objectives
from studies.analysis.binding import binding_obstacles, with_binding
from studies.analysis.fronts.members import front_so_far, measure_front
from studies.execution import catalog
from studies.execution.budget import BudgetedProblem
from studies.execution.front import FrontSearch
from studies.execution.progress import Progress, silent
from studies.report.publishing import publish
from studies.results.base import Settings, about, get_extended_warmup
from studies.results.fronts import Front
from studies.storage.fingerprint import algorithm_setting, start_setting
from studies.storage.folder import Place, study_folder
from studies.wording.beaten import budget_ran_out
from studies.wording.current import not_compared
from studies.wording.obstacles import none_found


def pareto(
    line: Line,
    algorithm: str | Algorithm = catalog.DEFAULT,
    budget: int | None = None,
    *,
    objectives: Objectives | None = None,
    start: Design | None = None,
    replications: int = 50,
    seed: int = 1,
    jobs: int | None = None,
    out: Place = None,
    progress: Progress = silent,
) -> Front:
    """The designs that trade `objectives` off best, within the line's constraints.

    They are by default cycle time, operating cost and capital loss; for a line with stock, its
    inventory and fill rate. The default algorithm finds each end as `optimize` does, and ends by
    itself. Any other gets 200 evaluations for each variable, and at least 2,000. Choosing the
    members is outside the budget. The other arguments and the errors are those of `optimize`.
    """
    objectives = catalog.usual_objectives(line) if objectives is None else objectives
    problem = BudgetedProblem(line, seed, objectives, jobs=jobs)
    if problem.n_obj < 2:
        raise InputError(
            f"a front needs two or more objectives, not only {problem.goals[0].metric}; "
            "for one, use `kanban optimize`"
        )
    line = problem.line  # without the default fill-rate targets that an objective replaces
    line.require_calendar()
    start = start and problem.space.policy.complete(line, start)
    catalog.build(algorithm, problem.n_obj)  # to refuse a wrong one at once
    name, evaluations = catalog.name_of(algorithm), catalog.budget_for(problem, budget)
    settings: Settings = {
        "algorithm": algorithm_setting(algorithm),
        "budget": None if name == catalog.DEFAULT and budget is None else evaluations,
        "objectives": [goal.metric for goal in problem.goals],
        "start": start_setting(start),
        "replications": maxima.whole(replications, 2, maxima.REPLICATIONS, "replications"),
        "seed": problem.seed,
    }
    asked: dict[str, Any] = about(line, settings) | {"algorithm": name}
    search = FrontSearch(problem, start or line.current_design, progress)
    with study_folder(out, "pareto", line, settings) as folder:
        try:
            if name == catalog.DEFAULT:
                search.run_by_default(settings["budget"])
            else:
                search.run(algorithm, evaluations)
            found = measure_front(search, settings["replications"], progress)
            if name == catalog.DEFAULT and search.ran_out and len(found["front"]) == 1:
                found["warnings"] += (budget_ran_out("at the ends of the front"),)
        except KeyboardInterrupt:
            found = front_so_far(search)
        found["warnings"] += tuple(not_compared(line, search.current))
        found["longer_warmup"] = get_extended_warmup(line, search.problem.evaluator.warmup)
        return publish(Front(**asked, **found | _in_binding_scenarios(search, found)), folder)


def _in_binding_scenarios(search: FrontSearch, found: dict[str, Any]) -> dict[str, Any]:
    """The members with their figures there. The nearest design may miss its limits only there."""
    problem = search.problem
    if not problem.under:
        return {}
    front = [with_binding(problem, own, search.verdicts[own.design]) for own in found["front"]]
    if any(own.feasible for own in front):
        return {"front": front}
    reasons = list(binding_obstacles(problem, front[0]))
    warnings = (none_found(reasons),) if reasons else found["warnings"]
    return {"front": front[:1], "feasible": False, "warnings": warnings, "reweightings": ()}
