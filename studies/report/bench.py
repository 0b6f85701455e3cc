"""The wording of `compare` on any pymoo Problem, or on several."""

from studies.report.blocks import Block, Document, Points, Section, Table
from studies.report.comparisons import median_cell, range_cell, test_sections
from studies.results.comparisons import Bench, ProblemSummary, Rank
from studies.wording import count, interval, listed, number


def bench(result: Bench) -> Document:
    """The ranks across all problems, and then each problem's gaps."""
    ranks, tests = result.ranking, result.summary.tests
    leaders = _leaders(ranks)
    on = count(len(result.problems), "problem")
    answer = f"In {count(len(result.runs), 'run')} on {on}, {listed(leaders)} ranked first."
    pairs = [(t.first, t.second) for t in tests if t.better == leaders[0]]
    if beaten := [name for pair in pairs for name in pair if name != leaders[0]]:
        answer += f" By the paired tests, {leaders[0]} is better than {listed(beaten)}."
    elif tests:
        answer += " The paired tests show no significant lead for it."
    names = [own.algorithm for own in ranks]
    columns = {"Algorithm": names, "Mean rank": [interval(own.mean_rank) for own in ranks]}
    if len(result.problems) > 1:
        firsts = [_leaders(problem.ranking) for problem in result.problems]
        columns["First on"] = [count(sum(n in own for own in firsts), "problem") for n in names]
    else:
        columns |= _gaps(result.problems[0], names)
    points = {
        "Rank": ["Among the runs with the same problem and seed, by the final gap; 1 is the best."],
        "Gap": [
            "To the best known: in the objective, or for a front in hypervolume. What a run "
            "returned is judged by its true values, or else on new evaluations."
        ],
        "How sure": ["± and brackets are 95% intervals over the runs. Gaps are medians."],
    }
    summary: list[Block] = [Table.of(columns, keep=list(columns)), Points(points)]
    sections = [Section(own.name, _blocks(own)) for own in result.problems]
    title = "Comparison of algorithms"
    return Document(title, answer, summary, [*test_sections(result.summary), *sections])


def _leaders(ranks: tuple[Rank, ...]) -> list[str]:
    return [own.algorithm for own in ranks if own.mean_rank.mean == ranks[0].mean_rank.mean]


def _gaps(problem: ProblemSummary, names: list[str]) -> dict[str, list[str]]:
    by_name = {own.algorithm: own for own in problem.summary.algorithms}
    standings = [by_name.get(name) for name in names]
    return {
        "Final gap": [
            median_cell(s.gap, s.runs, lambda gap: number(gap, 2), "infeasible") if s else "failed"
            for s in standings
        ],
        "Success": [range_cell(s.success_rate, "{:.0%}".format) if s else "" for s in standings],
    }


def _blocks(problem: ProblemSummary) -> list[Block]:
    names, summary = [own.algorithm for own in problem.ranking], problem.summary
    what = "objective, turned to be minimised," if problem.objectives == 1 else "hypervolume"
    text = f"Each run had {count(problem.budget, 'evaluation')}. "
    if summary.best_known is None:
        text += "None found a feasible point."
    else:
        text += f"The best known {what} is {number(summary.best_known.mean, 4)}, and success is a "
        text += f"gap of at most {number(summary.tolerance, 2)}."
    columns = {
        "Algorithm": names,
        "Mean rank": [interval(own.mean_rank) for own in problem.ranking],
    }
    columns |= _gaps(problem, names)
    return [text, Table.of(columns, keep=list(columns))]
