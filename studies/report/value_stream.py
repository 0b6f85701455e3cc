"""The wording of linked loops."""

from collections.abc import Iterator

from kanban_problem import Estimate
from kanban_problem.metrics import inventory_metric
from kanban_problem.plant import Plant
from studies.report.blocks import Block, Picture, Section, Table
from studies.results.designs import Assessment
from studies.wording import count, interval, percent
from studies.wording.scales import scale_of

_MOST_LINKS = 20


def days_of_stock(result: Assessment) -> dict[int, Estimate]:
    """By stocked product: its mean stock over a working day's demand."""
    plant, days = Plant.of(result.line), {}
    for index in result.line.stocked:
        if stock := result.products[index].stock:
            daily = plant.flows[index].units_per_hour * plant.day
            days[index] = Estimate(
                stock.mean / daily, stock.half_width and stock.half_width / daily
            )
    return days


def linked_loops(result: Assessment) -> list[str]:
    """The worst starving, and what sizing each loop alone would give."""
    if (stream := result.value_stream) is None:
        return []
    worst = max(stream.links, key=lambda link: link.starved.mean)
    told = []
    if (share := worst.starved.mean) >= 0.005:
        told.append(f"{worst.product} waits for {worst.component} in {share:.0%} of its lots.")
    if (alone := stream.alone) is not None and not result.binding:  # it ignores scenarios
        scale = scale_of(result.line, metric := inventory_metric(result.line), result)
        change = alone[metric].mean / (result[metric].mean or 1) - 1
        missed = sum(check.verdict == "fails" for check in alone.limits)
        way = "more" if change > 0 else "less"
        text = f"Sizing each loop alone would take {abs(change):.0%} {way} {scale.name}"
        if alone["fill_rate"].mean < 1:
            text += f", and serve {alone['fill_rate'].mean:.1%} of customers' units from stock"
        told.append(text + f". It would miss {count(missed, 'target')}" * bool(missed) + ".")
    return told


def value_stream_section(result: Assessment) -> Iterator[Section]:
    """The drawing, each supermarket's figures, and who waits for what."""
    if (stream := result.value_stream) is None:
        return
    line, days = result.line, days_of_stock(result)
    caption = (
        "Each row is a loop: a process refills a supermarket, whose cards come back along the blue "
        "arrow. A curve leads from a component to a product that uses it, and is the wider and "
        "redder the more of that product's lots have to wait."
    )
    parts = [result.products[index] for index in days]
    columns = {
        "Supermarket": [part.name for part in parts],
        "Cards": [f"{part.stock_cards:,}" for part in parts],
        "Days of stock": [interval(own) for own in days.values()],
        "Fill rate": [percent(part.fill_rate) if part.fill_rate else "" for part in parts],
    }
    if stream.alone is not None:
        others = [stream.alone.products[index] for index in days]
        columns["Cards, sized alone"] = [f"{part.stock_cards:,}" for part in others]
        columns["Fill rate then"] = [
            percent(own.fill_rate) if own.fill_rate else "" for own in others
        ]
    links = sorted(stream.links, key=lambda link: -link.starved.mean)
    rows = [[own.component, own.product, percent(own.starved)] for own in links[:_MOST_LINKS]]
    text = (
        "A component's fill rate counts what other products draw from it. Sized alone, a loop "
        "meets its own target, or else the line's highest, if no supermarket before it runs out."
    )
    if stream.alone is not None:
        scale = scale_of(line, metric := inventory_metric(line), result)
        text += f" The {scale.name} is then {scale.amount(stream.alone[metric])}."
    blocks: list[Block] = [
        Picture("value_stream", (result,), caption),
        Table.of(columns),
        text,
    ]
    blocks.append(Table(["Component", "Starves", "Share of its lots"], rows, 2))
    if len(links) > len(rows):
        blocks.append(f"These are the worst {len(rows)} of {len(links):,}; the JSON holds all.")
    yield Section("The value stream", blocks)
