"""The wording of a line with stock: each part's cards, and what they are held against."""

from collections.abc import Iterator, Sequence

from kanban_problem import Estimate, Line
from kanban_problem.theory.stock import SAFETY
from studies.report.blocks import Block, Picture, Section, Table
from studies.report.outcomes import VERDICTS, means_something
from studies.results.base import Judged, LimitCheck
from studies.results.designs import Assessment
from studies.wording import count, number, percent, safety_factor
from studies.wording.scales import scale_of


def beside_the_formula(result: Assessment) -> list[str]:
    """A sentence if the line has stock, and else nothing."""
    if result.stock_comparison is None:
        return []
    formula, metric = result.stock_comparison.formula, result.stock_comparison.inventory_metric
    scale = scale_of(result.line, metric, result)
    return [
        f"Its cards ({safety_factor(SAFETY)}) would serve {percent(formula['fill_rate'])} from "
        f"stock, with {scale.name} at {scale.amount(formula[metric])}."
    ]


def parts_table(line: Line, judged: Judged, formula: Judged | None = None) -> Table:
    """Each stocked product's cards, trigger quantity and fill rate, and the formula's."""
    parts = [judged.products[index] for index in line.stocked]
    checks = {own.limit.product: own for own in judged.limits if own.limit.metric == "fill_rate"}
    columns = {
        "Part": [part.name for part in parts],
        "Cards": [f"{part.stock_cards:,}" for part in parts],
        "Trigger quantity": [f"{part.lot_size:,}" for part in parts],
        "Fill rate": _shares([part.fill_rate for part in parts]),
        "Target": [
            f"{number(100 * check.limit.bound, 6)}%: {_verdict(check, judged)}" if check else ""
            for check in (checks.get(part.name) for part in parts)
        ],
    }
    if formula is not None:
        others = [formula.products[index] for index in line.stocked]
        columns["Formula's cards"] = [f"{part.stock_cards:,}" for part in others]
        columns["Formula's fill rate"] = _shares([part.fill_rate for part in others])
    return Table.of(columns, keep=["Fill rate", "Formula's fill rate"])


def _verdict(check: LimitCheck, judged: Judged) -> str:
    is_beyond = check.verdict == "holds" and not check.limit.is_met_by(judged[check.limit.key].mean)
    return VERDICTS[check.verdict] + " (lower here by chance)" * is_beyond


def stock_sections(result: Assessment) -> Iterator[Section]:
    """The parts' cards, the curve of inventory against fill rate, and the parts in detail."""
    line, others = result.line, result.stock_comparison
    text = (
        "A card stands for one container. A lot is started when cards for the trigger quantity, in "
        "units, have come off. The fill rate is the share of units served from stock at once."
    )
    if others is not None:
        text += (
            f" The ERP formula is demand × lead time × (1 + {SAFETY}) / container, with each "
            "part's true mean lead time, plus the cards that wait for a lot to be complete."
        )
    yield Section(
        "Stock cards", [text, parts_table(line, result, others.formula if others else None)]
    )
    if others is not None and others.curve:
        caption = (
            "The curve keeps these lot sizes, and aims at the same fill rate for every part. Its "
            f"points are means of {count(others.curve[0].replications, 'run')}. "
            "Bars are 95% intervals."
        )
        picture = Picture("inventory_curve", (result,), caption)
        yield Section("What service costs", [picture], in_terminal=False)
    yield Section("Each part in detail", list(_details(result)), in_terminal=False)


def _details(result: Assessment) -> Iterator[Block]:
    line, parts = result.line, [result.products[index] for index in result.line.stocked]
    columns = {
        "Part": [part.name for part in parts],
        "Container": [f"{own.container:,}" for own in line.stocked.values()],
    }
    for name in ("stock", "backorders", "inventory_value"):
        if means_something(line, name):
            scale = scale_of(line, name, result)
            columns[scale.title] = [scale.cell(getattr(part, name)) for part in parts]
    if result.stock_comparison is not None:
        columns["Fill rate with one card fewer"] = _shares(result.stock_comparison.one_card_fewer)
    yield Table.of(columns)
    if getattr(result, "confirmation", None) and any(
        own.fill_rate for own in line.stocked.values()
    ):
        yield "A part keeps a card if its target could not be confirmed without it."


def _shares(shares: Sequence[Estimate | None]) -> list[str]:
    return [percent(share) if share else "" for share in shares]
