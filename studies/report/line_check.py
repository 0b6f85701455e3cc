"""The wording of `check`. A large line gets a row for each station and each product, no more."""

from collections.abc import Iterator, Sequence
from itertools import groupby

from studies.report.blocks import (
    MOST_PRODUCTS,
    Block,
    Document,
    Lists,
    Picture,
    Points,
    Section,
    Table,
)
from studies.results.designs import Inspection, LotSizeLoad
from studies.wording import count, rounded_up
from studies.wording.scales import duration, time_unit

_MOST_ROWS, _MOST_COLUMNS = 60, 40  # of the table of every load
_BUSIEST_FIRST = 8
_TABLE_WIDTH = 72  # characters for the stations' columns


def inspection(result: Inspection) -> Document:
    """The loads and the run length."""
    line = result.line
    products = [list(own) for _, own in groupby(result.loads, key=lambda row: row.product)]
    answer = (
        f"The line file is valid: {count(len(line.stations), 'station')} and "
        f"{count(len(line.products), 'product')}."
    )
    if not result.bottleneck:
        points = {"Run length": list(_run_length(result))}
        answer += " It has no bottleneck, since no lot ever waits for a server."
        return Document("Line check", answer, [Points(points)], [], notes_first=True)
    answer += (
        f" At the {'largest' if line.stocked else 'best'} lot sizes the bottleneck is "
        f"{'the crew ' * (result.bottleneck not in result.stations)}{result.bottleneck}, "
        f"loaded {result.bottleneck_load:.0%}."
    )
    has_rework = any(step.rework for own in line.products for step in own.route or ())
    points = {
        "Load": [
            f"The share of its hours that it needs, setups{', rework' * has_rework} and "
            "breakdowns included."
        ],
        "Lot sizes": [_lot_sizes(result)],
        "Run length": list(_run_length(result)),
    }
    ranked = _busiest(result)
    first = Table(ranked.headers, ranked.rows[:_BUSIEST_FIRST])
    summary: list[Block] = [Lists([first, *_too_small(products)]), Points(points)]
    caption = "Above 100% a line cannot keep up, whatever its cards."
    caption += f" These are the first {MOST_PRODUCTS} products." * (len(products) > MOST_PRODUCTS)
    blocks: list[Block] = [*_by_lot_size(result, products), Picture("loads", (result,), caption)]
    sections = [Section("Load by lot size", blocks)]
    if len(ranked.rows) > _BUSIEST_FIRST:
        sections.insert(0, Section("Load by station", [Lists([ranked])]))
    return Document("Line check", answer, summary, sections, notes_first=True)


def _all_loads(row: LotSizeLoad) -> tuple[float, ...]:
    return row.loads + row.crew_loads


def _busiest(result: Inspection) -> Table:
    """At the lot sizes that load the line least, which one of the rows has."""
    ends = ((abs(max(_all_loads(r)) - result.bottleneck_load), r) for r in result.loads)
    _, row = min(ends, key=lambda end: (round(end[0], 9), sum(_all_loads(end[1]))))
    names = [*result.stations, *(f"{crew} (crew)" for crew in result.crews)]
    ranked = sorted(zip(names, _all_loads(row), strict=True), key=lambda pair: -pair[1])
    return Table(["Busiest", "Load"], [[name, f"{load:.0%}"] for name, load in ranked if load])


def _smallest_possible(rows: Sequence[LotSizeLoad]) -> str:
    return next((f"{row.lot_size:,}" for row in rows if row.keeps_up == "possible"), "none")


def _too_small(products: Sequence[Sequence[LotSizeLoad]]) -> list[Table]:
    """The products whose smallest lots may not keep up, unless nothing does."""
    rows = [
        [own[0].product, _smallest_possible(own)]
        for own in products
        if own[0].keeps_up != "possible"
    ]
    is_telling = any(size != "none" for _, size in rows)
    return [Table(["Product", "Smallest safe lot"], rows)] if is_telling else []


def _lot_sizes(result: Inspection) -> str:
    verdicts = {row.keeps_up for row in result.loads}
    if "possible" not in verdicts:
        return "None can keep up." if verdicts == {"never"} else "None is known to keep up."
    if verdicts == {"possible"}:
        return "Each one can keep up, if the other products have large lots."
    return "A safe lot is known to keep up, if the other products have large lots."


def _run_length(result: Inspection) -> Iterator[str]:
    line = result.line
    for name, span, needed in (
        ("Warm-up", line.simulation.warmup, result.warmup_needed),
        ("Horizon", line.simulation.horizon, result.horizon_needed),
    ):
        if needed is not None:
            unit = (span and span.unit) or "h"
            _, length = time_unit(line, needed, unit)
            rough = duration(line, rounded_up(needed / length) * length, unit)
            given = f"{duration(line, line.clock.hours(span), unit)} set" if span else "not set"
            yield f"{name}: {given}, roughly {rough} needed"


def _by_lot_size(
    result: Inspection, products: Sequence[Sequence[LotSizeLoad]]
) -> Iterator[str | Table]:
    names = [*result.stations, *result.crews]
    if len(result.loads) > _MOST_ROWS or len(names) > _MOST_COLUMNS:
        yield (
            "The busiest station's load, with the other products at their largest lot sizes. "
            "The JSON, and loads.csv under --out, hold every lot size and station."
        )
        yield _by_product(products)
        return
    yield (
        "The loads with the other products at their largest lot sizes. The highest is a range "
        "where the cards can change how often servers set up. Where that leaves it open, keeping "
        "up is possible if a simulated design did."
    )
    longest = max(len(word) for name in names for word in name.split())
    columns = max(_TABLE_WIDTH // (max(longest, 4) + 3), 1)
    loads = [_all_loads(row) for row in result.loads]
    loaded = [n for n in range(len(names)) if any(own[n] for own in loads)]  # so not a delay
    for first in range(0, len(loaded), columns):
        some = loaded[first : first + columns]
        rows = [
            [
                *(row.product, f"{row.lot_size:,}"),
                *(f"{own[n]:.0%}" for n in some),
                *(_load_range(row), row.keeps_up),
            ]
            for row, own in zip(result.loads, loads, strict=True)
        ]
        headers = ["Product", "Lot size", *(names[n] for n in some), "Highest", "Keeping up"]
        yield Table(headers, rows)


def _by_product(products: Sequence[Sequence[LotSizeLoad]]) -> Table:
    rows = [
        [
            own[0].product,
            " to ".join(dict.fromkeys(f"{row.lot_size:,}" for row in (own[0], own[-1]))),
            *(f"{max(_all_loads(row)):.0%}" for row in (own[0], own[-1])),
            _smallest_possible(own),
        ]
        for own in products
    ]
    headers = ["Load at the smallest", "At the largest", "Smallest safe lot"]
    return Table(["Product", "Lot sizes", *headers], rows)


def _load_range(row: LotSizeLoad) -> str:
    ends = row.load_range or (max(row.loads),)
    return " to ".join(dict.fromkeys(f"{end:.0%}" for end in ends))
