"""The suite's best known values and fronts: python -m benchmarks.references [LINE ...]

It prints the tables of kanban_problem/suite/best/values.toml. A value is the objective of the best
known design, in the long run. A front is what `pareto` finds with three seeds, chosen and then
measured on new replications. Lines without a trade-off worth the name have none.
"""

import json
import sys

import studies
from algorithms import Selection, select_front
from kanban_problem import KanbanProblem
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.suite import NAMES, load_case

_WITH_FRONTS = ("paper", "five-products", "short-utility", "stage-utility", "stock-cards")
_SEED, _REPLICATIONS = 999, 500


def table(name: str) -> str:
    """As TOML."""
    case, fresh = load_case(name), replications_of(_SEED, Purpose.FRESH, _REPLICATIONS)
    problem = KanbanProblem(case.line, _SEED)
    problem = problem.with_warmup(problem.evaluator.adapt_warmup(case.best).warmup)
    value = problem.run([case.best], fresh)[problem.goals[0].metric].mean()
    text = f"[{name}]\nvalue = {value:.5g}\n"
    if name not in _WITH_FRONTS:
        return text
    results = [studies.pareto(case.line, replications=2, seed=seed) for seed in (1, 2, 3)]
    objectives = [goal.metric for goal in results[0].goals]
    problem = KanbanProblem(problem.line, _SEED, objectives).widened()
    rows = [problem.encode(member.design) for result in results for member in result.front]
    designs = [problem.design(own.X) for own in select_front(Selection(problem), rows)]
    values = problem.columns(problem.run(designs, fresh[:200])).mean(axis=1)[:, : problem.n_obj]
    text += f"objectives = {json.dumps(objectives)}\nfront = [\n"
    for own, design in sorted(zip(values.tolist(), designs, strict=True)):
        member = [*vars(design).values(), [float(f"{value:.5g}") for value in own]]
        text += f"  {json.dumps(member)},\n"
    return text + "]\n"


if __name__ == "__main__":
    print(
        "# From python -m benchmarks.references. A member is cards, lots, stock and objectives.\n"
    )
    for line in sys.argv[1:] or NAMES:
        print(table(line), flush=True)
