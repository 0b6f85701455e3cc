"""`kanban compare`: a fair comparison of algorithms, on one line or on any problems."""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import replace
from functools import cache, partial
from itertools import combinations
from typing import Any

from pymoo.core.algorithm import Algorithm

from kanban_problem import Design, InputError, KanbanProblem, Line, maxima
from kanban_problem.choosing.experiment import Objectives
from kanban_problem.errors import quoted
from kanban_problem.suite import Case
from studies.analysis.comparison import bench
from studies.analysis.comparison.gaps import score_fronts, score_runs
from studies.analysis.comparison.runs import perform
from studies.analysis.comparison.summary import (
    comparison_fields,
    outcome_warnings,
    summarise,
    too_few_runs,
)
from studies.execution import catalog
from studies.execution.dispatch import Outcome, dispatch
from studies.execution.entrants import (
    USUAL,
    Entrants,
    in_common,
    is_of_integers,
    is_unstated,
    labelled,
    methods_for,
    objectives_for,
)
from studies.execution.executors import workers
from studies.execution.progress import Progress, silent
from studies.execution.starts import SharedStarts
from studies.execution.subjects import Subject, Subjects, by_name
from studies.execution.tasks import MOST_RUNS, Task, plan
from studies.report.publishing import publish
from studies.results.base import Settings
from studies.results.comparisons import (
    Bench,
    BenchRun,
    Comparison,
    Failure,
    FrontRun,
    ProblemSummary,
    Run,
)
from studies.results.errors import StudyError
from studies.storage import manifest
from studies.storage.fingerprint import algorithm_setting, start_setting, subjects_fingerprint
from studies.storage.folder import Place, study_folder
from studies.wording.line_warnings import study_warnings

_Entrants = Mapping[str, str | Algorithm]


def compare(
    line: Subjects,
    algorithms: Entrants | None = None,
    runs: int = 10,
    budget: int | None = None,
    *,
    objectives: Objectives | None = None,
    start: Design | None = None,
    starts: bool = True,
    tolerance: float | None = None,
    replications: int | None = None,
    seed: int = 1,
    jobs: int | None = None,
    executor: Executor | None = None,
    scheduler: str | None = None,
    out: Place = None,
    progress: Progress = silent,
) -> Any:
    """Run each algorithm `runs` times, and judge all runs on the same reserved replications.

    The result is a `Comparison` for one line, and otherwise a `Bench`, which ranks the algorithms.

    Args:
        line: A line, any pymoo Problem, or several in a list or in a dictionary by name. Text is
            read as the command reads it, as in "suite".
        algorithms: Names, "module:Class" or pymoo algorithms, in a list or a dictionary by label.
        runs: For each algorithm. Run `i` of every algorithm has the seed `seed + i`.
        budget: Evaluations in a run; by default as in `optimize` and `pareto`.
        objectives: For lines, as in `KanbanProblem`. By default the line's objective, or those of
            `pareto` if the algorithms are multi-objective by name.
        start: A design that every algorithm evaluates first.
        starts: Whether every algorithm then gets the same promising designs from the line's guide.
            If false, none does. An instance that was set up with starts of its own keeps them, and
            a warning says so.
        tolerance: The gap that counts as success. By default the half-width of the best known
            objective's interval, or 1% of the best known hypervolume.
        replications: Reserved for judging; by default 100, or 20 for fronts.
        seed: Fixes every random number.
        jobs: Processes on this machine. Only the wall times depend on it.
        executor: A `concurrent.futures.Executor` to use instead.
        scheduler: The address of a Dask scheduler to use instead.
        out: A folder for each run as it ends. The same call goes on from what is there.
        progress: Called with a stage's name, how much of it is done, and how much there is.

    Raises:
        InputError: An argument is wrong, or `out` holds another study.
        StudyError: Every run failed, or `out` could not be written.
        Interrupted: On Ctrl-C, with the runs finished so far.
    """
    entrants = labelled(algorithms or ())
    if algorithms is not None and not entrants:
        raise InputError(f"algorithms: name at least one, such as {', '.join(USUAL)}")
    if tolerance is not None and not 0 <= tolerance <= maxima.NUMBER:
        raise InputError(f"tolerance must be a number, 0 or more, not {quoted(tolerance)}")
    if replications is not None:
        maxima.whole(replications, 2, maxima.REPLICATIONS, "replications")
    settings: Settings = {
        "algorithms": [_setting(label, entry) for label, entry in entrants.items()],
        "runs": maxima.whole(runs, 1, MOST_RUNS, "runs"),
        "budget": budget,
        "objectives": None,
        "start": start_setting(start),
        "starts": bool(starts),
        "tolerance": tolerance,
        "replications": replications,
        "seed": maxima.whole(seed, 0, maxima.SEED - MOST_RUNS, "seed"),
    }
    pool = partial(workers, executor, scheduler, jobs)
    if isinstance(line, Line):
        line = line.without_scenarios()  # runs are judged on the line itself
        problem = KanbanProblem(line, seed, objectives_for(line, objectives, entrants))
        if not problem.functions:
            return _on_a_line(problem, entrants, settings, start, pool, out, progress)
    if start is not None:
        raise InputError("start is a design of one line; leave it out here")
    return _on_a_bench(by_name(line), objectives, entrants, settings, pool, out, progress)


def _for_problem(settings: Settings, problem: Any) -> Settings:
    """With the defaults that depend on the problem."""
    count = settings["replications"] or (100 if problem.n_obj == 1 else 20)
    budget = catalog.budget_for(problem, settings["budget"])
    return settings | {"budget": budget, "replications": count}


def _on_a_line(
    problem: KanbanProblem,
    entrants: _Entrants,
    settings: Settings,
    start: Design | None,
    pools: Any,
    out: Place,
    progress: Progress,
) -> Comparison:
    line, single, tolerance = problem.line, problem.n_obj == 1, settings["tolerance"]
    x0 = None if start is None else problem.space.nearest(start)
    methods = methods_for(problem, entrants)
    settings = _for_problem(settings, problem) | {
        "algorithms": settings["algorithms"] or list(methods),
        "objectives": [goal.metric for goal in problem.goals],
    }
    shared = cache(partial(SharedStarts.draw, problem, x0, settings["starts"], settings["budget"]))
    with (
        pools() as pool,
        study_folder(out, "compare", line, settings, _code(entrants, methods)) as folder,
    ):
        tasks = plan(line, methods, settings, tuple(settings["objectives"]), starts=shared)
        model = Run if single else FrontRun
        outcome: Outcome[Task, Any] = dispatch(perform, tasks, model, pool, folder, progress)
        scored = (
            score_runs(outcome.runs, problem.goals[0], tolerance)
            if single
            else score_fronts(outcome.runs, line, problem.goals, tolerance)
        )
        result = Comparison(
            **comparison_fields(problem, settings, outcome, scored),
            warnings=(
                *folder.warnings,
                *outcome_warnings(outcome),
                *study_warnings(problem, outcome.runs if single else []),
                *too_few_runs(len(methods), settings["runs"]),
            ),
            summary=summarise(scored, combinations(methods, 2)),
        )
        return publish(result, folder)


def _on_a_bench(
    subjects: Mapping[str, Subject],
    objectives: Objectives | None,
    entrants: _Entrants,
    settings: Settings,
    pools: Any,
    out: Place,
    progress: Progress,
) -> Bench:
    problems, as_sent, tasks, seed = {}, {}, [], settings["seed"]
    for name, subject in subjects.items():
        given = problem = subject.line if isinstance(subject, Case) else subject
        if isinstance(given, Line):
            given = given.without_scenarios()
            problem = KanbanProblem(given, seed, objectives_for(given, objectives, entrants))
            given = problem if problem.functions else given
        problems[name], as_sent[name] = problem, given
    entrants = labelled(in_common(list(problems.values()), entrants))
    for number, (name, problem) in enumerate(problems.items(), 1):
        given, own = as_sent[name], _for_problem(settings, problem)
        methods, goals = methods_for(problem, entrants), getattr(problem, "goals", ())
        starts = cache(partial(SharedStarts.draw, problem, None, own["starts"], own["budget"]))
        has_starts = is_of_integers(problem, entrants) and not getattr(problem, "vars", None)
        names = tuple(goal.metric for goal in goals)
        tasks += [
            bench.BenchTask(name, replace(task, name=f"{task.name}-problem{number}"))
            for task in plan(given, methods, own, names, starts=starts if has_starts else None)
        ]
    if objectives is not None:
        settings["objectives"] = [getattr(own, "__name__", own) for own in objectives]
    settings["problems"] = list(subjects)
    subject = manifest.Subject(", ".join(subjects), subjects_fingerprint(subjects, objectives))
    with (
        pools() as pool,
        study_folder(out, "compare", subject, settings, _code(entrants, methods)) as folder,
    ):
        outcome = dispatch(bench.perform, tasks, BenchRun, pool, folder, progress)
        if not outcome.runs and not outcome.interrupted:
            raise StudyError(f"Every run failed, the first with {outcome.failures[0][1]}")
        runs, summaries = list[BenchRun](), list[ProblemSummary]()
        for name, problem in problems.items():
            own = _for_problem(settings, problem)
            if done := [run for run in outcome.runs if run.problem == name]:
                known = bench.known_front(subjects[name], problem, own["replications"], seed)
                scored, summary = bench.score(name, done, known, own["budget"], own["tolerance"])
                runs, summaries = [*runs, *scored], [*summaries, summary]
        failed = [(given.task, f"on {given.problem}, {error}") for given, error in outcome.failures]
        warnings = outcome_warnings(Outcome(outcome.runs, failed, outcome.interrupted))
        few = too_few_runs(len(methods), settings["runs"] * len(problems))
        assumed = [
            f"{name} has no vtype, so its variables were taken to be "
            f"{'integers' if is_of_integers(problem, entrants) else 'real'}."
            for name, problem in problems.items()
            if is_unstated(problem)
        ]
        ranked = [*runs, *(bench.as_last(task) for task, _ in outcome.failures)]
        result = Bench(
            seed=seed,
            settings=settings,
            warnings=(*folder.warnings, *assumed, *warnings, *few),
            notes=(),
            interrupted=outcome.interrupted,
            ranking=bench.ranking(ranked),
            summary=bench.overall(ranked, summaries),
            problems=tuple(summaries),
            runs=tuple(runs),
            failures=tuple(
                Failure(problem=t.problem, algorithm=t.task.label, seed=t.task.seed, error=error)
                for t, error in outcome.failures
            ),
        )
        return publish(result, folder)


def _code(entrants: _Entrants, methods: Mapping[str, Algorithm]) -> Sequence[object]:
    """What tells whether each algorithm has been edited: its name, if it is one of ours."""
    given = [entrants.get(label, label) for label in methods]
    pairs = zip(given, methods.values(), strict=True)
    return [own if isinstance(own, str) and ":" not in own else method for own, method in pairs]


def _setting(label: str, entry: str | Algorithm) -> str:
    setting = algorithm_setting(entry)
    return setting if setting == label else f"{label}={setting}"
