"""Why no design met the constraints."""

from collections.abc import Iterator, Sequence

from kanban_problem import Design, Line
from kanban_problem.errors import quoted
from kanban_problem.metrics import NO_LOCK
from kanban_problem.theory.loads import Physics
from studies import wording
from studies.execution.budget import Log
from studies.execution.search import Search
from studies.results.base import Judged
from studies.results.causes import Diagnosis, Topic
from studies.wording import scales
from studies.wording.line_warnings import overload, resource_names, unreachable_limits
from studies.wording.stock_warnings import missed_by_many


def none_found(reasons: Sequence[str]) -> str:
    """The one warning of a search without a feasible design. `reasons` are its `obstacles`."""
    opening = "No design was found that meets the constraints with 95% confidence."
    return Diagnosis(" ".join([opening, *reasons]), explains=~Topic.RUN_LENGTH)


def obstacles(search: Search, nearest: Judged, settled: bool = False) -> tuple[str, ...]:
    """Sentences on what keeps the `nearest` design from being feasible, and what may help."""
    line, physics = search.problem.line, search.problem.simulator.physics
    if overloaded := tuple(overload(line, physics)):
        return overloaded
    found = [*_limits_in_the_way(line, nearest, search.log, settled)]
    found += unreachable_limits(line, physics)
    if physics.load(nearest.design.lots).max(initial=0) < 1:
        found += _range_in_the_way(line, physics, nearest.design)
    return tuple(found)


def _limits_in_the_way(line: Line, nearest: Judged, log: Log, settled: bool) -> Iterator[str]:
    together = missed_by_many(nearest.limits)
    if together:
        yield f"The fill rates of {wording.count(len(together), 'product')} are not confirmed."
    columns = {limit: column for column, limit in enumerate(line.limits)}
    checks = [check for check in nearest.limits if check.verdict != "holds"]
    dependent = [check for check in checks if line.requires_stability(check.limit)]
    if dependent and not nearest.keeps_up:
        # Their figures depend on the run length, so instability is the one cause to name.
        checks = [check for check in checks if check not in dependent]
        yield _describe_instability(nearest)
    for check in checks:
        if check in together:
            continue
        if (limit := check.limit) == NO_LOCK:
            where = wording.some_of(nearest.locked or ["its stations"])
            yield (
                f"The nearest can lock up at {where}, where routes cross; allow more cards, or use "
                "generic kanban or CONWIP."
            )
            continue
        reached = scales.amount(line, limit.metric, nearest[limit.key])
        opening = f"The limit of {scales.requirement(line, limit)} is missed, with {reached}"
        if check.verdict == "undecided":
            more = "Relax it a little" if settled else "Relax it a little, or leave out --budget"
            yield f"{opening.replace('is missed', 'is too close to call')}. {more}."
        elif (column := columns.get(limit)) is None:
            yield f"{opening}; the other limits need that to hold in the long run."
        elif all(tried.g[:, column].mean() > 0 for tried in log.tried.values()):
            yield f"{opening}, and no design that was tried met it."
        elif log.records[-1].rank[0] > 0:
            others = wording.some_of(scales.requirement(line, o) for o in line.limits if o != limit)
            yield f"{opening}. The designs that met this did not also meet {others}: relax one."
        else:
            yield (
                f"{opening}. Some designs met it in the search's few replications, "
                + ("but only by luck: relax it." if settled else "but were not confirmed.")
            )


def _describe_instability(nearest: Judged) -> str:
    if nearest.stability_inconclusive:
        return (
            "The nearest has too little spare capacity to confirm that it keeps up with demand; "
            "a longer horizon makes that test more precise."
        )
    products = [quoted(name) for name in nearest.unstable_products]
    backlog = f"the backlog of {wording.some_of(products)}" if products else "its backlog"
    return f"The nearest does not keep up with demand: {backlog} grows without end."


def _range_in_the_way(line: Line, physics: Physics, design: Design) -> Iterator[str]:
    loads = physics.load(design.lots)
    if loads.any():
        busiest = resource_names(line)[int(loads.argmax())]
        yield f"Its bottleneck is {quoted(busiest)}, which demand loads {loads.max():.0%}."
    if line.search and line.search.stock and max(design.stock, default=0) >= line.search.stock[1]:
        yield f"It has the most stock cards that [search] allows, {line.search.stock[1]}."
    if line.search and line.search.cards and max(design.cards, default=0) == line.search.cards[1]:
        yield f"It has the most cards that [search] allows, {max(design.cards)}; more may help."
