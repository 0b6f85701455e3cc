"""The wording of `compare` and `reproduce`."""

from collections.abc import Callable, Iterator, Sequence
from itertools import product
from statistics import median

from studies.analysis.comparison.statistics import FEWEST_FOR_A_MEDIAN, or_never
from studies.analysis.paper.published import STARTS, label
from studies.report.blocks import Block, Document, Picture, Points, Section, Table
from studies.results.comparisons import Comparison, PaperCell, Range, Reproduction, Summary
from studies.wording import count, interval, listed, number
from studies.wording.scales import Scale

_CLAIM_HEADINGS = {
    "holds": "Holds",
    "holds from one start only": "From one start",
    "is not borne out": "Not borne out",
}
_DRAWN = ("tabu", "local", "sa", "modified-sa", "ga")


def range_cell(span: Range, form: Callable[[float], str], beyond: str = "never") -> str:
    """A statistic with its interval in brackets."""
    value, low, high = (beyond if x is None else form(x) for x in (span.value, span.low, span.high))
    return value if low == high else f"{value} ({low} to {high})"


def median_cell(span: Range, runs: int, form: Callable[[float], str], beyond: str = "never") -> str:
    """The same for a median, which has no interval in few runs."""
    if runs < FEWEST_FOR_A_MEDIAN:  # a result stored by version 0.1 has ends even then
        span = Range(value=span.value, low=span.value, high=span.value)
    return range_cell(span, form, beyond)


def _too_few(result: Comparison) -> str:
    is_short = any(standing.runs < FEWEST_FOR_A_MEDIAN for standing in result.summary.algorithms)
    return f" A median of fewer than {FEWEST_FOR_A_MEDIAN} runs has no interval." * is_short


def _count(value: float) -> str:
    return f"{value:,.0f}"


def gap_scale(result: Comparison) -> Scale:
    """Of the objective, or of the hypervolume if there are several."""
    if len(result.goals) > 1:
        return Scale("Hypervolume", "share of the box")
    best = result.summary.best_known
    return Scale.of(result.line, result.goals[0].metric, abs(best.mean) if best else 1.0)


def comparison(result: Comparison) -> Document:
    """The standings, the progress and the paired tests."""
    summary, scale, standings = result.summary, gap_scale(result), result.summary.algorithms

    def gap(value: float) -> str:
        return "off the scale" if value > -scale.floor else number(value * scale.factor, 2)

    names = {"Algorithm": [standing.algorithm for standing in standings]}
    main = names | {
        "Final gap": [median_cell(s.gap, s.runs, gap, "infeasible") for s in standings],
        "Success": [range_cell(s.success_rate, lambda share: f"{share:.0%}") for s in standings],
        "Evaluations needed": [
            median_cell(s.evaluations_to_tolerance, s.runs, _count) for s in standings
        ],
    }
    further = names | {
        "Wall time (s)": [interval(standing.wall_time) for standing in standings],
        "Feasible": [f"{s.feasible} of {s.runs}" if result.line.limits else "" for s in standings],
        "Hypervolume": [interval(s.hypervolume) if s.hypervolume else "" for s in standings],
        "IGD+": [interval(s.igd_plus) if s.igd_plus else "" for s in standings],
    }
    points = {
        "Gap": [f"{_best_known(result)} Success is a gap of at most {gap(summary.tolerance)}."],
        "How sure": [
            "Gaps and evaluations are medians; brackets are 95% intervals over the runs."
            + _too_few(result)
        ],
    }
    judged = (
        f"Each run is judged on the same {result.settings['replications']} reserved replications."
    )
    sections = [
        Section("The runs", [f"{_starts(result)} {judged}", Table.of(further)]),
        _curves(result, None),
        *test_sections(summary),
    ]
    blocks: list[Block] = [Table.of(main, keep=list(main)), Points(points)]
    return Document("Comparison of algorithms", _verdict(result), blocks, sections)


def _starts(result: Comparison) -> str:
    guided, start = result.settings.get("starts"), result.settings.get("start")
    if guided is None:
        return "Each algorithm chose its own starts; only some had the line's guide to do so."
    apart = list(dict.fromkeys(r.algorithm for r in result.runs if r.had_shared_starts is False))
    who = "Every algorithm" + (f" but {listed(apart)}" if apart else "")
    if guided:
        return (
            f"{who} began with the same designs: {'the one given, then ' * bool(start)}promising "
            "ones calculated from the line's loads. --no-starts compares them without that help."
        )
    where = f"{who} began with the design given." if start else "They began at random."
    return f"No algorithm was given promising starting designs. {where}"


def _best_known(result: Comparison) -> str:
    best, scale = result.summary.best_known, gap_scale(result)
    if best is None:
        return "None found a feasible design."
    if len(result.goals) > 1:
        return f"The gap is to the hypervolume of all fronts together, {number(best.mean, 4)}."
    figure = f"{scale.name} {scale.amount(best)}"
    return f"The best known has {figure} ({result.summary.best_design})."


def _verdict(result: Comparison) -> str:
    summary = result.summary
    smallest = min(or_never(standing.gap.value) for standing in summary.algorithms)
    leaders = [s.algorithm for s in summary.algorithms if s.gap.value == smallest]
    setting = f"In {count(len(result.runs), 'run')} of {count(result.budget, 'evaluation')}"
    if (guided := result.settings.get("starts")) is not None:
        setting += " with promising starts" if guided else " without promising starts"
    if not leaders:
        return f"{setting}, every algorithm ended outside the limits at least half of the time."
    answer = f"{setting}, {listed(leaders)} ended nearest the best known, by the median."
    beaten: dict[str, list[str]] = {}
    for test in summary.tests:
        if test.better is not None:
            loser = test.second if test.first == test.better else test.first
            beaten.setdefault(test.better, []).append(loser)
    # The tests pair the runs and the medians do not, so a leader can lose one.
    upsets = [name for name, losers in beaten.items() if set(losers) & set(leaders)]
    for winner in (*upsets, *leaders, *beaten):
        if winner in beaten:
            return (
                f"{answer} By the paired tests, {winner} is better than {listed(beaten[winner])}."
            )
    return answer + " The paired tests show no significant lead." * bool(summary.tests)


def _curves(
    result: Comparison, algorithms: Sequence[str] | None, title: str = "Progress"
) -> Section:
    captions = {
        "progress_curves": "The median gap, re-measured, with 95% bands from six runs up. The "
        "scale is linear below the tolerance and logarithmic above. A line stops where half of the "
        "runs are infeasible.",
        "solvability": "The share of runs that have been within the tolerance, with 95% bands.",
        "final_spread": "Each run's final gap. The bar is the median.",
    }
    pictures = [Picture(name, (result, algorithms), caption) for name, caption in captions.items()]
    return Section(title, pictures, in_terminal=False)


def test_sections(summary: Summary, in_terminal: bool = True) -> Iterator[Section]:
    """The table of paired tests, if there are any."""
    rows = [
        [
            t.first,
            t.second,
            f"{t.wins}-{t.ties}-{t.losses}",
            f"{t.p_holm:.2g}",
            t.better or "no call",
        ]
        for t in summary.tests
    ]
    method = (
        "Wilcoxon's signed-rank test on final gaps with the same seed, with Holm's correction. "
        "It counts a wide win for more than a narrow one."
    )
    table = Table(["First", "Second", "Wins-ties-losses", "Corrected p", "Better"], rows, 2)
    if rows:
        yield Section("Paired tests", [method, table], in_terminal)


def _published(cell: PaperCell) -> str:
    if not cell.published:
        return "not run"
    utility, found_at = (median(values) for values in zip(*cell.published, strict=True))
    return f"{utility:.3f} on {found_at:,.0f}"


def _paper_table(result: Reproduction, name: str) -> Table:
    rows = [
        [
            cell.method,
            cell.start,
            _published(cell),
            interval(cell.search_utility),
            median_cell(cell.found_at, result.settings["runs"], _count),
            interval(cell.utility),
        ]
        for start in STARTS
        for cell in result.cells
        if cell.table == name and cell.start == start
    ]
    return Table(
        ["Method", "Start", "Published, on ITE", "Ours", "Our ITE", "Re-measured"], rows, 2
    )


def _overview(result: Reproduction) -> Section:
    rows: dict[str, list[str]] = {}
    cells = {(c.method, c.start): c for c in result.cells if c.table != "Table 3"}
    for method, start in product(dict.fromkeys(method for method, _ in cells), STARTS):
        figures = ["not run"] * 2
        if cell := cells.get((method, start)):
            needed = median_cell(cell.evaluations_to_tolerance, result.settings["runs"], _count)
            figures = [interval(cell.utility), needed]
        rows.setdefault(method, [method]).extend(figures)
    headers = ["Method", *(h for start in STARTS for h in (f"Utility from {start}", "Evaluations"))]
    text = (
        f"{_best_known(result)} Each utility is re-measured, and is the mean of the runs. "
        "Evaluations are the median until a run was first within "
        f"{number(result.summary.tolerance)} of the best known. Brackets and ± are 95% intervals."
        + _too_few(result)
    )
    return Section("All methods", [text, Table(headers, list(rows.values()))])


def reproduction(result: Reproduction) -> Document:
    """The verdicts on the paper's claims, and its tables beside ours."""
    runs = count(result.settings["runs"], "run")
    held = sum(conclusion.verdict == "holds" for conclusion in result.conclusions)
    answer = f"The paper's experiments, in {runs} of {count(result.budget, 'evaluation')} each."
    if result.conclusions:
        answer += (
            f" Of the {len(result.conclusions)} claims tested, the runs fully bear out {held}."
        )
    verdicts = [f"{c.claim} Here this {c.verdict}. {c.evidence}" for c in result.conclusions]
    reading = (
        "Ours is the utility that the search itself saw, as the paper reports it; re-measured is "
        "the same design on reserved replications. ITE is the evaluation that found it. Utilities "
        "are means and ITEs medians, with 95% intervals over the runs. The paper's costs are "
        "not published but fitted, so compare patterns, not levels."
    )
    models = [
        Picture("utility_shapes", (), "Figure 2: the three shapes of utility."),
        Picture("loss_function", (result,), "Figure 3: the loss from capital in WIP."),
        Picture("utility_functions", (result,), "Figure 4: the three terms of the utility."),
    ]
    lengths: list[Block] = [_paper_table(result, "Table 3")]
    if result.conclusions:
        lengths.append(Picture("tabu_lengths", (result,), "Figure 5, with Seed II added."))
    trials = "The published figures are the medians of six trials."
    sections = [
        _overview(result),
        Section("Conclusions", verdicts),
        Section("Table 2: variants of tabu search", [reading, _paper_table(result, "Table 2")]),
        Section("Table 3: length of the tabu list", lengths),
        Section("Table 4: simulated annealing", [trials, _paper_table(result, "Table 4")]),
        Section("Beyond the paper", [_paper_table(result, "Future work")]),
        Section("The utility", models, in_terminal=False),
        *(_curves(result, [label(n, s) for n in _DRAWN], f"Progress from {s}") for s in STARTS),
        *test_sections(result.summary, in_terminal=False),
    ]
    claims = {
        heading: [c.claim for c in result.conclusions if c.verdict == verdict]
        for verdict, heading in _CLAIM_HEADINGS.items()
    }
    best = {"Best known": [_best_known(result)]}
    return Document("The paper, reproduced", answer, [Points(claims | best)], sections)
