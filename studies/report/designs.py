"""The wording of one design, which is all of `simulate` and a part of other results."""

from collections.abc import Iterable, Iterator, Mapping, Sequence

from kanban_problem import Design, Line
from kanban_problem.metrics import KEEPS_UP, METRICS, NO_LOCK
from studies.report import setup_changes
from studies.report.blocks import Block, Document, Picture, Points, Section, Table, sentences
from studies.report.certainty import (
    data_limits,
    describe_default_targets,
    describe_long_runs,
    longer_runs,
)
from studies.report.floor import floor_section
from studies.report.gains import Contrast
from studies.report.growth import HEADING, growth_section, more_demand
from studies.report.outcomes import (
    bottleneck,
    intervals,
    is_all_stock,
    main_figures,
    means_something,
    metrics_section,
)
from studies.report.settings import card_counts, has_cards_by_station, settings
from studies.report.stock_cards import beside_the_formula, parts_table, stock_sections
from studies.report.value_stream import linked_loops, value_stream_section
from studies.results.base import Judged
from studies.results.designs import Assessment
from studies.wording import count, interval, percent, some_of
from studies.wording.scales import scale_of

NO_DESIGN = "No design can be recommended. The nearest to the limits is shown below."
_MOST_DRAWN = 18  # stations; the drawing of more fills pages and says less than the table
_MOST_IN_A_SHOP = 60
_SHARES = {"Load": "load", "In setup": "setup", "Down": "down", "Waiting for crew": "crew_wait"}


def assessment(result: Assessment) -> Document:
    """One design's stations and metrics."""
    line = result.line
    figures = [*main_figures(line, result), bottleneck(result)]
    summary = first_screen(line, result, figures, {"ERP formula": beside_the_formula(result)})
    sections = [
        floor_section(line, result.design),
        *growth_section(result),
        *design_sections(result),
    ]
    return Document("Simulated design", _verdict(result), summary, sections)


def first_screen(
    line: Line,
    own: Judged,
    figures: Sequence[str],
    more: Mapping[str, Sequence[str]],
    contrast: Contrast | None = None,
    current: Design | None = None,
    caveats: Iterable[str] = (),
) -> list[Block]:
    """What to set, and what that gives. `more` is the command's own points."""
    points, sure = {"Result": figures}, [intervals(own)]
    if contrast and not contrast.is_same:
        points |= {"Better": contrast.better(), "Worse": contrast.worse()}
        sure.append(contrast.certainty())
    points |= {
        setup_changes.HEADING: setup_changes.describe_setups(
            line, own, contrast.baseline if contrast else None
        ),
        **more,
        "Linked loops": linked_loops(own) if isinstance(own, Assessment) else [],
        "How sure": [
            sentences(
                [
                    *sure,
                    *caveats,
                    *describe_default_targets(line),
                    *longer_runs(own),
                    *describe_long_runs(own),
                    *data_limits(own),
                ]
            )
        ],
        HEADING: more_demand(line, own),
    }
    return [settings(line, own.design, current), Points(points)]


def _verdict(judged: Judged) -> str:
    if judged.locked:
        return f"This design can LOCK UP, at {some_of(judged.locked)}."
    pace = f"This design {'keeps' if judged.keeps_up else 'does NOT keep'} up with demand"
    if judged.stability_inconclusive:
        pace = "This design is NOT confirmed to keep up with demand"
    verdicts = [check.verdict for check in judged.limits if check.limit not in (KEEPS_UP, NO_LOCK)]
    if not verdicts or judged.replications == 1:
        return f"{pace}."
    if broken := verdicts.count("fails"):
        which = f"{broken:,} of {count(len(verdicts), 'limit')}"
        return f"{pace}, {'but' if judged.keeps_up else 'and'} breaks {which}."
    if close := verdicts.count("undecided"):
        return f"{pace}. It is too close to call on {count(close, 'limit')}."
    return f"{pace}, {'and' if judged.keeps_up else 'but'} meets every limit."


def product_tables(line: Line, judged: Judged) -> list[Table]:
    """The products made to stock, and those made to order."""
    return [*([parts_table(line, judged)] if line.stocked else []), *made_to_order(line, judged)]


def made_to_order(line: Line, judged: Judged) -> list[Table]:
    """The lot size of each product without stock, and its lead time if the result has it."""
    own = [index for index in range(len(line.products)) if index not in line.stocked]
    columns = {
        "Made to order" if line.stocked else "Product": [line.products[n].name for n in own],
        "Lot size": [f"{judged.design.lots[n]:,}" for n in own],
    }
    for name in (name for name in judged.metrics if METRICS[name].by_product):
        figures = [getattr(judged.products[n], name, None) for n in own if judged.products]
        if figures:
            scale = scale_of(line, name, judged)
            columns[scale.title] = [scale.cell(figure) if figure else "" for figure in figures]
    return [Table.of(columns)] if own else []


def _station_blocks(result: Assessment) -> Iterator[Block]:
    line, stations = result.line, result.stations
    has_cards = has_cards_by_station(line, result.design)
    columns = {"Station": [station.name for station in stations]}
    if has_cards:
        columns["Cards"] = [f"{station.cards:,}" for station in stations]
    for title, state in _SHARES.items():
        shares = [getattr(station, state) for station in stations]
        columns[title] = [
            percent(share) if share and part.servers != "unlimited" else ""
            for part, share in zip(line.stations, shares, strict=True)
        ]
    columns["Queue (lots)"] = [interval(station.queue, size=10) for station in stations]
    if has_cards:
        columns["Work waited for a card"] = [percent(station.held_up) for station in stations]
    yield Table.of(columns)
    if result.crews:
        rows = [[crew.name, f"{crew.size:,}", percent(crew.load)] for crew in result.crews]
        yield Table(["Crew", "Size", "Load"], rows)
    text = f"{bottleneck(result)}."
    for oven in (station for station in stations if station.load_if_full is not None):
        text += (
            f" {oven.name} also runs part-full; full runs would load it {oven.load_if_full:.0%}."
        )
    if any(station.hours_per_day or station.start for station in line.stations):
        text += " A load is a share of the station's own hours."
    if not has_cards and len(card_counts(line, result.design)) == 1:
        held_up = max((station.held_up for station in stations), key=lambda share: share.mean)
        text += f" Orders waited for a card {percent(held_up)} of the time."
    yield text


def _shop_caption(result: Assessment) -> str:
    cards = {
        "generic": " Cards go back to the board along the dotted lines.",
        "conwip": " Cards go back to the board along the dotted line.",
        "stage": " Each station's cards stay there.",
        "polca": " Each curve between two stations is a loop of cards.",
    }
    return (
        "Work flows down along the grey curves, and back up along the orange ones. Each is as wide "
        f"as its volume, rework included.{cards.get(str(result.line.policy), '')}"
    )


def design_sections(result: Assessment) -> Iterator[Section]:
    """The stations, crews and products, the metrics, and the course over time."""
    has_transport = any(station.kind == "transport" for station in result.line.stations)
    caption = "Lots flow left to right." + " Transports are dashed." * has_transport
    most = _MOST_DRAWN
    if result.line.has_routes:
        caption, most = _shop_caption(result), _MOST_IN_A_SHOP
    diagram = Picture("line_diagram", (result,), caption)
    blocks = [
        *[diagram] * (0 < len(result.stations) <= most),
        *(_station_blocks(result) if result.stations else ()),
        *made_to_order(result.line, result),
    ]
    yield from value_stream_section(result)
    if result.line.stocked:
        yield from stock_sections(result)
    yield Section("Stations" if is_all_stock(result.line) else "Stations and products", blocks)
    yield metrics_section(result.line, result)
    over = count(result.course.replications, "run")
    pictures = [
        Picture(
            "wip_and_backlog", (result,), f"Means of {over} with 95% bands. The warm-up is grey."
        ),
        Picture(
            "lead_times",
            (result,),
            f"The bars are of the orders completed in {over}, with 95% intervals.",
        ),
    ]
    if not any(means_something(result.line, name) for name in ("lead_time", "lead_time_p95")):
        pictures.pop()
    yield Section("Over time", pictures, in_terminal=False)
