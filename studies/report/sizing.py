"""The wording of `size`."""

from collections import Counter
from collections.abc import Iterator, Sequence

from kanban_problem import Estimate
from studies.analysis.what_if import INCREASES
from studies.report import backtests, changeovers
from studies.report.blocks import Block, Document, Picture, Points, Section, Table
from studies.report.growth import HEADING
from studies.results.sizing import CardCount, SizedPart, Sizing, Total
from studies.sizing import targets
from studies.sizing.backtest import TOLERANCE
from studies.sizing.totals import at_higher_demand
from studies.wording import count, interval, number, percent, safety_factor

_NAMES = {"current": "Now", "formula": "By the formula", "recommended": "Recommended"}
_RANGE = "Next half year"
_CHANGES_FIRST, _CHANGES_SHOWN = 8, 15
_PARTS_SHOWN = 2000  # more would make the page slow to open


def sizing(result: Sizing) -> Document:
    """The totals, the largest changes, the work centres, and what was assumed."""
    ranked = largest_changes(result)
    shown = ranked[:_CHANGES_SHOWN]
    bad = [[str(p.row), p.part, p.reason] for p in result.parts if p.reason][:_PARTS_SHOWN]
    rest: list[Block] = []
    if len(ranked) > len(shown):
        rest = [_parts(ranked[len(shown) : _PARTS_SHOWN])]
    if len(ranked) > _PARTS_SHOWN:
        rest.append(f"{result.sized_table} has these and the other {len(ranked) - _PARTS_SHOWN:,}.")
    sections = [
        Section("Largest changes", _changes(result, shown, len(ranked)) if ranked else []),
        Section("Loops to change", _to_change(ranked, result), in_terminal=False),
        Section("Backtest", backtests.section(result)),
        Section("How to run it on the floor", [_floor(result)] if ranked else []),
        Section("What if demand is higher?", _first_to_suffer(ranked)),
        Section("Inventory and service", _service(result) if ranked else []),
        Section("Work centres", _centres(result)),
        Section("Further lots", changeovers.lots(ranked[_CHANGES_FIRST:_PARTS_SHOWN]), False),
        Section("Assumptions", result.assumptions),
        Section("Not sized", [Table(["Row", "Part", "Reason"], bad, 3)] * bool(bad), False),
        Section("The other parts", rest, in_terminal=False),
    ]
    summary = list(_summary(result, ranked)) if ranked else []
    return Document(
        "Kanban sizing",
        backtests.contradiction(result) + _answer(result),
        summary,
        sections,
        notes_first=True,
    )


def largest_changes(result: Sizing) -> list[SizedPart]:
    """The sized parts, by how far their cards move from the current ones, or else the formula's.

    If the table has costs, it is the move of their inventory value that counts.
    """

    def change(part: SizedPart) -> tuple[float, int]:
        before = part.current or part.formula
        assert before and part.cards is not None
        old, new = before.inventory_value, part.inventory_value
        return abs(new.mean - old.mean) if old and new else 0, abs(part.cards - before.cards)

    return sorted((p for p in result.parts if p.cards is not None), key=change, reverse=True)


def _amount(estimate: Estimate | None) -> str:
    if estimate is None:
        return ""
    return interval(estimate) if (estimate.half_width or 0) >= 0.05 else number(estimate.mean)


def _yardstick(result: Sizing) -> tuple[Total, Total]:
    """The current cards or else the formula's, and the recommended ones for the same parts."""
    totals = result.totals_with_current or result.totals
    return totals[0], totals[-1]


def _inventory_change(before: Total, after: Total) -> str:
    """How the two errors are related is not known, so they are added in full."""
    old, new = (total.inventory_value or total.inventory for total in (before, after))
    what, unit = ("inventory value", "") if before.inventory_value else ("inventory", " units")
    step = Estimate(abs(new.mean - old.mean), (old.half_width or 0) + (new.half_width or 0))
    if step.low <= 0:
        return f"makes no measurable change to {what}"
    told = f"{'raises' if new.mean > old.mean else 'cuts'} {what} by {_amount(step)}{unit}"
    if old.low <= 0:
        return told
    spread = (new.half_width or 0) + (old.half_width or 0) * new.mean / old.mean
    return f"{told} ({percent(Estimate(step.mean / old.mean, spread / old.mean))})"


def _safety(result: Sizing) -> str:
    share = result.settings["safety"]
    assert isinstance(share, int | float)
    return safety_factor(share)


def _answer(result: Sizing) -> str:
    if not result.totals:
        return f"No part could be sized: {result.parts[0].reason}."
    best, (before, after) = result.totals[-1], _yardstick(result)
    against = "the current cards"
    if before.name == "formula":
        against = f"the formula's cards ({_safety(result)})"
    against += f" of {count(before.parts, 'part')}" * (before.parts < best.parts)
    short = before.parts - before.on_target
    if short:
        against += f", which leave {count(short, 'part')} below target"
    bad = sum(part.cards is None for part in result.parts)
    cap = result.settings.get("max-value")
    aim = f", for the best fill rate that {number(cap)} can buy" if cap else ""
    return (
        f"Use {count(best.cards, 'card')} for {count(best.parts, 'part')}{aim}. "
        f"Against {against}, this {_inventory_change(before, after)}."
    ) + f" {count(bad, 'row')} could not be sized." * bool(bad)


def _summary(result: Sizing, ranked: Sequence[SizedPart]) -> Iterator[Block]:
    before, _ = _yardstick(result)
    first = ranked[:_CHANGES_FIRST]
    others = [getattr(part, before.name) for part in first]
    has_lots = any(part.trigger_quantity != part.container for part in first)
    yield Table.of(
        {
            "Part": [part.part for part in first],
            "Cards": [f"{part.cards:,}" for part in first],
            _NAMES[before.name]: [f"{own.cards:,}" if own else "" for own in others],
            "Trigger quantity": [f"{p.trigger_quantity:,}" * has_lots for p in first],
            "Reorder point": [_optional(part.reorder_point) for part in first],
            "Fill rate": [_served(part, part.recommended) for part in first],
            _RANGE: list(map(_range, first)),
        },
        keep=["Reorder point", _NAMES[before.name]],
    )
    best = result.totals[-1]
    held = f"Inventory: {_amount(best.inventory)} units"
    if best.inventory_value:
        held = f"Inventory value: {_amount(best.inventory_value)}"
    target, *further = {part.target or 0 for part in ranked}
    aim = "target" if further else f"the target of {number(100 * target, 5)}%"
    on_target = f"on {aim}: {best.on_target:,} of {count(best.parts, 'part')}"
    if len(first) < len(ranked):
        yield (
            f"These are the {len(first)} largest changes. "
            f"With --out, {result.sized_table} has every part."
        )
    yield from changeovers.lots(first)
    better, worse = _better_and_worse(result, ranked)
    yield Points(
        {
            "Result": [
                held,
                f"Overall fill rate: {percent(best.fill_rate)} ({on_target})",
                *_explain_result(result, ranked),
            ],
            "Changeovers": changeovers.in_brief(result),
            "Better": better + changeovers.changed(result, more=False),
            "Worse": worse + changeovers.changed(result, more=True)
            or ["Nothing that can be measured"],
            "Backtest": [*backtests.in_a_sentence(result), *_explain_backtest(result)],
            "How sure": [_methods(result)],
            HEADING: list(_more_demand(ranked)),
        }
    )


def _count_inconclusive(parts: Sequence[SizedPart], total_name: str) -> int:
    """Count the `parts` that are on target in the `Total` of that name only by their interval."""
    return sum(
        targets.is_inconclusive(card_count.fill_rate, part.target)
        for part in parts
        if (card_count := getattr(part, total_name))
    )


def _explain_result(result: Sizing, parts: Sequence[SizedPart]) -> Iterator[str]:
    """Yield a sentence for each kind of figure in `parts` that seems to contradict a verdict."""
    if inconclusive_count := _count_inconclusive(parts, "recommended"):
        yield (
            f"On target includes {count(inconclusive_count, 'inconclusive part')}: estimated "
            "below target, but by less than the margin of error (±)."
        )
    if any(not centre.feasible for centre in result.work_centres):
        yield "On target means not measurably below it; see the warning on unconfirmed targets."
    shortfalls = Counter(
        targets.explain_shortfall(part, result)
        for part in parts
        if part.fill_rate and not targets.is_on_target(part.fill_rate, part.target)
    )
    for reason, part_count in shortfalls.items():
        yield f"Below target for {count(part_count, 'part')}: {reason}."
    if extra_count := sum(map(targets.has_extra_cards, parts)):
        yield (
            f"More cards for {count(extra_count, 'part')} already on target: "
            f"{targets.explain_extra_cards(result)}."
        )
    if idle_count := sum(not part.daily_demand for part in parts):
        yield f"On target includes {count(idle_count, 'part')} with no demand."
    cap, value = result.settings.get("max-value"), result.totals[-1].inventory_value
    if isinstance(cap, int | float) and value and value.mean > cap:
        yield (
            "The value is above --max-value because the cards were priced and then measured in "
            "independent simulation runs."
        )
    if any(map(_is_outside_range, parts)):
        yield (
            "A fill rate is a mean over many half years, so a few extreme ones can put it outside "
            "its range."
        )


def _is_outside_range(part: SizedPart) -> bool:
    if part.fill_rate is None or part.fill_rate_range is None:
        return False
    low, high = (round(100 * end) for end in part.fill_rate_range)
    return not low <= round(100 * part.fill_rate.mean) <= high


def _explain_backtest(result: Sizing) -> Iterator[str]:
    """Yield why a backtest that fell short of its promise is not reported as contradicting it."""
    test = result.backtest
    if test is None or test.contradicts:
        return
    if round(test.recommended.fill_rate, 3) < round(test.promised.mean, 3):
        if test.recommended.fill_rate >= test.promised.low:
            yield "The shortfall is within the sampling error of so few weeks."
        else:
            yield f"A shortfall of up to {100 * TOLERANCE:g} percentage points is tolerated."


def _more_demand(parts: Sequence[SizedPart]) -> Iterator[str]:
    tried = sum(bool(part.fill_rate_at_higher_demand) for part in parts)
    if 0 < tried < sum(bool(part.daily_demand) for part in parts):
        yield f"Of the {count(tried, 'part')} with the largest turnover:"
    for level, (overall, short) in enumerate(at_higher_demand(parts)):
        inconclusive_count = sum(
            targets.is_inconclusive(part.fill_rate_at_higher_demand[level], part.target)
            for part in parts
            if part.fill_rate_at_higher_demand
        )
        below = count(short, "part") if short else "no part"
        text = (
            f"At +{INCREASES[level]:.0%}: overall fill rate {percent(overall)}, with {below} "
            "clearly below target"
        )
        yield f"{text} and {inconclusive_count:,} inconclusive" if inconclusive_count else text


def _optional(value: int | None) -> str:
    return "" if value is None else f"{value:,}"


def _better_and_worse(result: Sizing, parts: Sequence[SizedPart]) -> tuple[list[str], list[str]]:
    (before, after), better, worse = _yardstick(result), [], []
    pairs = [(part, own) for part in parts if (own := getattr(part, before.name))]
    among = " of the parts with cards now" * (before.parts < len(parts))
    change = f"Fill rate{among}: from {percent(before.fill_rate)} to {percent(after.fill_rate)}"
    if after.fill_rate.low > before.fill_rate.high:
        better.append(change)
    if after.fill_rate.high < before.fill_rate.low:
        worse.append(change)
    elif lower := sum(bool(p.fill_rate and p.fill_rate.high < o.fill_rate.low) for p, o in pairs):
        worse.append(f"A lower fill rate for {count(lower, 'part')}")
    if less := sum(bool(p.inventory and p.inventory.high < o.inventory.low) for p, o in pairs):
        better.append(f"Less inventory for {count(less, 'part')}")
    if more := sum(bool(p.inventory and p.inventory.low > o.inventory.high) for p, o in pairs):
        worse.append(f"More inventory for {count(more, 'part')}")
    return better, worse


def _methods(result: Sizing) -> str:
    methods, told = Counter(part.method for part in result.parts if part.daily_demand), []
    if methods["exact"]:
        told.append(f"Exact for {count(methods['exact'], 'part')}.")
    if methods["simulated"]:
        told.append(f"Simulated for {count(methods['simulated'], 'part')}; ± is a 95% interval.")
    if any(part.fill_rate_range for part in result.parts):
        told[-1] = (
            "A fill rate is a forecast for demand not yet seen; ± is only the simulation's error. "
            "The next half year is in a part's range 9 times in 10."
        )
        if result.settings.get("as-it-was"):
            told[-1] = "The figures hold only if demand repeats the history; ± is a 95% interval."
    return " ".join([*told, "The details list the assumptions."])


def _floor(result: Sizing) -> Points:
    if result.settings.get("signal") == "demand":
        steps = {
            "Count": "Keep each part's stock, plus its open orders, less its backorders.",
            "Order": "When that falls to the reorder point, order the trigger quantity.",
        }
    else:
        steps = {
            "Cards": "Put one card on each full container. A part never has more containers, "
            "full or on order, than it has cards.",
            "Order": "Take the card off when its container is emptied. Once a part's loose cards "
            "add up to its trigger quantity, in units, send that many to its supplier or work "
            "centre.",
            "Refill": "The cards come back on the full containers.",
        }
    if any(part.has_order_days for part in result.parts):
        steps["Order days"] = (
            "For a part with delivery days, order only one lead time before each delivery. Then "
            "order all that has been used, in whole containers and multiples, if it is at least "
            "the trigger quantity."
        )
    return Points({heading: [text] for heading, text in steps.items()})


def _format_on_target(total: Total, parts: Sequence[SizedPart]) -> str:
    text = f"{total.on_target:,} of {total.parts:,}"
    inconclusive_count = _count_inconclusive(parts, total.name)
    return f"{text} ({inconclusive_count:,} inconclusive)" if inconclusive_count else text


def _totals(totals: Sequence[Total], parts: Sequence[SizedPart]) -> Table:
    valued = totals[0].inventory_value is not None
    rows = [
        [
            *(_NAMES[total.name], f"{total.cards:,}"),
            _amount(total.inventory_value if valued else total.inventory),
            *(percent(total.fill_rate), _format_on_target(total, parts)),
        ]
        for total in totals
    ]
    inventory = "Inventory value" if valued else "Inventory (units)"
    return Table(["", "Cards", inventory, "Fill rate", "Parts on target"], rows)


def _service(result: Sizing) -> list[Block]:
    blocks: list[Block] = [_totals(result.totals, result.parts)]
    if result.totals_with_current:
        known = count(result.totals_with_current[0].parts, "part")
        parts = [part for part in result.parts if part.current]
        blocks += [
            f"For the {known} with current cards:",
            _totals(result.totals_with_current, parts),
        ]
    told = (
        "The fill rate is the share of all units that are served from stock at once, so parts "
        f"with more demand weigh more. The formula is applied with {_safety(result)}."
    )
    if any(part.method == "simulated" for part in result.parts):
        told += (
            " Simulated figures are from random numbers on which no choice was made. A fill rate "
            "below its target by less than its margin of error (±) is inconclusive, and counts as "
            "on target."
        )
    caption = "How many parts reach each fill rate. A line that keeps high to the right is better."
    return [*blocks, told, Picture("parts_served", (result,), caption)]


def _first_to_suffer(parts: Sequence[SizedPart]) -> list[Block]:
    """The parts that fall furthest below their targets."""
    known = [part for part in parts if part.fill_rate_at_higher_demand]
    known.sort(
        key=lambda part: [e.mean - (part.target or 0) for e in part.fill_rate_at_higher_demand]
    )
    shown = known[:_CHANGES_SHOWN]
    columns = {
        "Part": [part.part for part in shown],
        "Demand today": [_served(part, part.recommended) for part in shown],
    }
    for level, increase in enumerate(INCREASES):
        rates = [part.fill_rate_at_higher_demand[level] for part in shown]
        columns[f"Demand +{increase:.0%}"] = [
            _format_against_target(rate, part) if rate.mean else "falls behind"
            for part, rate in zip(shown, rates, strict=True)
        ]
    told = (
        "The fill rates of the recommended cards with more withdrawals of the same sizes, the "
        "worst hit first."
    )
    told += f" The JSON has all {len(known):,} that were tried." * (len(shown) < len(known))
    return [Table.of(columns), told] if shown else []


def _changes(result: Sizing, shown: Sequence[SizedPart], total: int) -> list[Block]:
    more = f"These are {len(shown)} of {total:,} parts. With --out, {result.sized_table} has all."
    stalls = any(own and not own.keeps_up for p in shown for own in (p.current, p.formula))
    stalled = '"Falls behind": such cards cannot keep up with demand, so the backlog only grows.'
    return [_parts(shown), *[stalled] * stalls, *[more] * (total > len(shown))]


def _to_change(parts: Sequence[SizedPart], result: Sizing) -> list[Block]:
    """First the loops that are below target, by the units that they miss; then by their saving."""

    def gain(part: SizedPart) -> float:
        assert part.current and part.fill_rate
        return (part.fill_rate.mean - part.current.fill_rate.mean) * (part.daily_demand or 0)

    def weight(part: SizedPart) -> tuple[bool, float, int]:
        cards = part.card_change or 0
        return cards < 0, -gain(part) if cards >= 0 else part.value_change or 0, -abs(cards)

    changed = [
        part
        for part in parts
        if part.card_change
        or (part.current and part.current.trigger_quantity != part.trigger_quantity)
    ]
    shown = sorted(changed, key=weight)[:_PARTS_SHOWN]
    columns = {
        "Part": [part.part for part in shown],
        "Do": list(map(_action, shown)),
        "Cards": [f"{p.current.cards:,} → {p.cards:,}" for p in shown if p.current],
        "Fill rate now": [_served(part, part.current) for part in shown],
        "Fill rate": [_served(part, part.recommended) for part in shown],
        "Inventory value": [f"{p.value_change:+z,.0f}" if p.value_change else "" for p in shown],
    }
    told = (
        "Loops that need more cards come first, by the units that they now miss. Then come those "
        "that can give cards up, by the money that this frees."
    )
    told += f" {result.sized_table} has all {len(changed):,}." * (len(shown) < len(changed))
    return [told, Table.of(columns, 2)] if shown else []


def _action(part: SizedPart) -> str:
    change, steps = part.card_change or 0, []
    if change:
        steps.append(f"{'add' if change > 0 else 'remove'} {count(abs(change), 'card')}")
    if part.current and part.current.trigger_quantity != part.trigger_quantity:
        steps.append(f"make lots of {part.trigger_quantity:,}")
    return ", ".join(steps)


def _range(part: SizedPart) -> str:
    if part.fill_rate_range is None:
        return ""
    low, high = (round(100 * end) for end in part.fill_rate_range)
    return f"{low} to {high}%" if low < high else f"{low}%"


def _served(part: SizedPart, own: CardCount | None) -> str:
    if own is None:
        return ""
    if not part.daily_demand:
        return "no demand"
    return _format_against_target(own.fill_rate, part) if own.keeps_up else "falls behind"


def _format_against_target(fill_rate: Estimate, part: SizedPart) -> str:
    text = targets.format_fill_rate(fill_rate, part.target)
    return f"{text} (inconclusive)" if targets.is_inconclusive(fill_rate, part.target) else text


def _parts(parts: Sequence[SizedPart]) -> Table:
    """The columns that are empty for all of these parts are left out."""
    has_lots = any(part.trigger_quantity != part.container for part in parts)
    columns = {
        "Part": [part.part for part in parts],
        "Work centre": [part.work_centre or "" for part in parts],
        "Cards now": [_optional(p.current.cards if p.current else None) for p in parts],
        "Fill rate now": [_served(part, part.current) for part in parts],
        "Formula cards": [_optional(p.formula.cards if p.formula else None) for p in parts],
        "Formula fill rate": [_served(part, part.formula) for part in parts],
        "Cards": [_optional(part.cards) for part in parts],
        "Fill rate": [_served(part, part.recommended) for part in parts],
        _RANGE: list(map(_range, parts)),
        "Trigger quantity": [_optional(part.trigger_quantity) * has_lots for part in parts],
        "Reorder point": [_optional(part.reorder_point) for part in parts],
        "Inventory value": [_amount(part.inventory_value) for part in parts],
    }
    return Table.of(columns, 2, keep=list(columns))


def _centres(result: Sizing) -> list[Block]:
    parts = Counter(part.work_centre for part in result.parts if part.cards is not None)
    centres = result.work_centres
    columns = {
        "Work centre": [centre.name for centre in centres],
        "Line file": [centre.file for centre in centres],
        "Parts": [f"{parts[centre.name]:,}" for centre in centres],
        "Load": [percent(centre.load) for centre in centres],
        "Of which setups": [percent(centre.setup) for centre in centres],
    }
    told = (
        "The trigger quantity of a work centre's part is its lot size. With --out, each line file "
        "is written too, for kanban simulate and kanban optimize."
    )
    return [Table.of(columns, 2), told, *changeovers.by_centre(centres)] if centres else []
