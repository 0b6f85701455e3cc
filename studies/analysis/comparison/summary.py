"""From scored runs to standings and paired tests."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import numpy as np

from kanban_problem import Estimate, KanbanProblem
from studies.analysis.comparison import statistics
from studies.analysis.comparison.gaps import Scored
from studies.execution.dispatch import Outcome
from studies.execution.tasks import Task
from studies.results.base import Settings, about
from studies.results.comparisons import AnyRun, Failure, PairedTest, Run, Standing, Summary
from studies.results.errors import StudyError

LEVEL = 0.05
Runs = Sequence[AnyRun]


def by_algorithm[ResultT: AnyRun](runs: Sequence[ResultT]) -> dict[str, list[ResultT]]:
    """The runs under their algorithms' labels, in order of first appearance."""
    groups: dict[str, list[ResultT]] = {}
    for run in runs:
        groups.setdefault(run.algorithm, []).append(run)
    return groups


def summarise(scored: Scored, pairs: Iterable[tuple[str, str]]) -> Summary:
    """Each algorithm's standing, and a paired test for each of the `pairs` of labels."""
    groups = by_algorithm(scored.runs)
    return Summary(
        best_known=scored.best_known,
        best_design=scored.best_design,
        tolerance=scored.tolerance,
        algorithms=tuple(_standing(runs, scored.tolerance) for runs in groups.values()),
        tests=_tests([(groups[a], groups[b]) for a, b in pairs if a in groups and b in groups]),
    )


def _standing(runs: Runs, tolerance: float) -> Standing:
    def mean(name: str) -> Estimate | None:
        values = [value for run in runs if (value := getattr(run, name, None)) is not None]
        return Estimate.of(np.array(values)) if values else None

    gaps = [run.gap for run in runs]
    return Standing(
        algorithm=runs[0].algorithm,
        runs=len(runs),
        feasible=sum(gap is not None for gap in gaps),
        gap=statistics.median(gaps),
        success_rate=statistics.rate(
            sum(g is not None and g <= tolerance for g in gaps), len(runs)
        ),
        evaluations_to_tolerance=statistics.median([r.evaluations_to_tolerance for r in runs]),
        wall_time=Estimate.of(np.array([run.wall_time for run in runs])),
        hypervolume=mean("hypervolume"),
        igd_plus=mean("igd_plus"),
    )


def _tests(pairs: Sequence[tuple[Runs, Runs]]) -> tuple[PairedTest, ...]:
    differences = []
    for pair in pairs:
        ours, theirs = ({run.seed: statistics.or_never(run.gap) for run in runs} for runs in pair)
        seeds = sorted(ours.keys() & theirs.keys())
        differences.append(
            statistics.differences([ours[s] for s in seeds], [theirs[s] for s in seeds])
        )
    p_values = [statistics.signed_rank(gaps) for gaps in differences]
    tests = []
    for (first, second), gaps, p, corrected in zip(
        pairs, differences, p_values, statistics.holm(p_values), strict=True
    ):
        wins, losses = int((gaps < 0).sum()), int((gaps > 0).sum())
        leader = (first if statistics.first_is_ahead(gaps) else second)[0].algorithm
        tests.append(
            PairedTest(
                first=first[0].algorithm,
                second=second[0].algorithm,
                wins=wins,
                ties=len(gaps) - wins - losses,
                losses=losses,
                p_value=p,
                p_holm=corrected,
                better=leader if corrected < LEVEL else None,
            )
        )
    return tuple(tests)


def comparison_fields(
    problem: KanbanProblem, settings: Settings, outcome: Outcome[Task, Any], scored: Scored
) -> dict[str, Any]:
    """Those of a `Comparison`, but for its warnings and its summary.

    Raises `StudyError` if every run failed.
    """
    failures = [Failure(algorithm=t.label, seed=t.seed, error=e) for t, e in outcome.failures]
    if not outcome.runs and not outcome.interrupted:
        raise StudyError(f"Every run failed, the first with {failures[0].error}")
    return about(problem.line, settings) | {
        "interrupted": outcome.interrupted,
        "goals": problem.goals,
        "budget": settings["budget"],
        "runs": scored.runs,
        "failures": tuple(failures),
    }


def outcome_warnings(outcome: Outcome[Task, Any]) -> Iterator[str]:
    """Warnings of runs that are missing, failed or ended with an unusable design."""
    if outcome.interrupted:
        yield f"Interrupted: these are only the finished runs, {len(outcome.runs):,} in all."
    seeds: dict[tuple[str, str], list[str]] = {}
    for task, error in outcome.failures:
        seeds.setdefault((task.label, error), []).append(str(task.seed))
    for (algorithm, error), own in seeds.items():
        yield f"{algorithm} failed with seed {', '.join(own)}, and is left out there: {error}"
    for algorithm in by_algorithm([run for run in outcome.runs if run.had_shared_starts is False]):
        yield (
            f"{algorithm} did not begin with the same designs as the others, so its standing also "
            "reflects its starts. It has starts of its own, or neither an x0 nor a pymoo sampling."
        )
    finals = [run for run in outcome.runs if isinstance(run, Run)]
    if finals and not any(run.feasible for run in finals):
        yield "No run ended with a design that meets the constraints."
    if behind := sum(not run.keeps_up for run in finals):
        yield f"{behind} of the {len(finals)} recommended designs do not keep up with demand."


def too_few_runs(algorithms: int, runs: int) -> Iterator[str]:
    """A warning if even a win on every seed would not be significant."""
    pairs = algorithms * (algorithms - 1) // 2
    needed = next(n for n in range(1, 64) if pairs * 2 ** (1 - n) < LEVEL)
    if runs < needed:
        yield f"With so few runs no difference can be significant; that takes {needed} or more."
