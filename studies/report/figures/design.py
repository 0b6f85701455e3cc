"""Figures of a line and of one design."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Patch, Rectangle
from matplotlib.ticker import PercentFormatter

from kanban_problem import Estimate
from studies import wording
from studies.report.blocks import MOST_PRODUCTS
from studies.report.figures import style
from studies.report.figures.shop import shop_diagram
from studies.report.figures.style import BLUE, GREY, INK, ORANGE, PURPLE, VERMILION, literal
from studies.report.floor import equipment
from studies.report.settings import has_cards_by_station, holds_work_back
from studies.results.designs import Assessment, Inspection
from studies.wording.scales import scale_of, time_unit

_PER_ROW = 6
_STATES = {"working": BLUE, "setup": ORANGE, "down": VERMILION}
_STATE_NAMES = {"crew_wait": "waiting for a crew"}


def line_diagram(result: Assessment) -> Figure:
    """The stations in order, each with its cards and its load. With routes, also the flows."""
    if result.line.has_routes:
        return shop_diagram(result)
    columns = min(max(len(result.stations), 4), _PER_ROW)
    rows = -(-len(result.stations) // columns)
    figure, (axes,) = style.canvas(1.75 * rows + 0.4)
    axes.set(xlim=(-0.2, columns - 0.05), ylim=(-rows, 0))
    axes.set_axis_off()
    has_cards = has_cards_by_station(result.line, result.design)
    states = _STATES | ({"crew_wait": PURPLE} if result.crews else {})
    for index, (station, part) in enumerate(
        zip(result.stations, result.line.stations, strict=True)
    ):
        left, top = index % columns, -(index // columns) - 0.04
        is_bottleneck = station.name == result.bottleneck and not result.bottleneck_is_crew
        edge, weight = (INK, 2.5) if is_bottleneck else (GREY, 1.0)
        dashes = "--" if part.kind == "transport" else "-"
        axes.add_patch(
            Rectangle((left, top - 0.9), 0.82, 0.9, fc="white", ls=dashes, ec=edge, lw=weight)
        )
        axes.annotate(
            "", (left, top - 0.45), (left - 0.18, top - 0.45), arrowprops={"arrowstyle": "->"}
        )
        is_delay = part.servers == "unlimited"
        servers = equipment(part)
        for depth, text, size, boldness in (
            (0.13, literal(station.name, 72 // columns), 9.5, "bold"),
            (0.30, f"{servers}, bottleneck" if is_bottleneck else servers, 7, "normal"),
            (0.46, wording.count(station.cards or 0, "card") * has_cards, 13, "bold"),
            (0.80, f"load {wording.percent(station.load)}" * (not is_delay), 8, "normal"),
        ):
            axes.text(
                left + 0.41, top - depth, text, size=size, weight=boldness, ha="center", va="center"
            )
        start = left + 0.06
        axes.add_patch(Rectangle((start, top - 0.7), 0.7, 0.09, fc="#e6e6e6"))
        for state, colour in states.items():
            width = 0.7 * getattr(station, state).mean
            axes.add_patch(Rectangle((start, top - 0.7), width, 0.09, fc=colour))
            start += width
    colours = {_STATE_NAMES.get(state, state): colour for state, colour in states.items()}
    colours["idle"] = "#e6e6e6"
    style.legend(figure, [Patch(color=colour) for colour in colours.values()], list(colours))
    return figure


def wip_and_backlog(result: Assessment) -> Figure:
    """The mean levels over time, with their 95% bands."""
    course, line = result.course, result.line
    figure, panels = style.canvas(3.0, 2 if holds_work_back(line) else 1)
    unit, length = time_unit(line, course.hours[-1])
    times = np.array(course.hours) / length
    for axes, name, levels in zip(
        panels, ("Work in process", "Orders waiting"), (course.wip, course.backlog), strict=False
    ):
        mean, half_width = style.means(levels)
        axes.axvspan(
            0,
            (result.line_as_run.warmup_hours or 0) / length,
            color="#efefef",
            lw=0,
        )
        band = np.maximum(mean - half_width, 0), mean + half_width
        axes.fill_between(times, *band, color=BLUE, alpha=0.2, lw=0)
        axes.plot(times, mean, color=BLUE)
        axes.set(xlabel=f"Time ({unit})", ylabel=f"{name} (units)", xlim=(0, times[-1]))
        axes.set_ylim(bottom=0)
        style.plain_numbers(axes, "xy")
    return figure


def lead_times(result: Assessment) -> Figure:
    """How the lead times of single orders are spread."""
    scale = scale_of(result.line, "lead_time", result)
    edges = np.array(result.course.lead_time_edges) * scale.factor
    share, half_width = style.means(result.course.lead_time_shares)
    figure, (axes,) = style.canvas(3.0)
    errors = {"yerr": half_width, "error_kw": {"elinewidth": 0.8}}
    axes.bar(edges[:-1], share, np.diff(edges), align="edge", color=style.SKY, ec="white", **errors)
    marks: list[tuple[str, Estimate, str, str]] = [
        ("mean", result.metrics["lead_time"], INK, "-"),
        ("95% of all orders", result.course.pooled_p95, INK, ":"),
    ]
    labels = [f"{name}: {scale.amount(estimate)}" for name, estimate, _, _ in marks]
    handles = [axes.axvline(own.mean * scale.factor, color=c, ls=ls) for _, own, c, ls in marks]
    for limit in result.line.limits:
        if limit.metric.startswith("lead_time") and limit.bound * scale.factor < 2 * edges[-1]:
            handles.append(axes.axvline(limit.bound * scale.factor, color=VERMILION, ls="--"))
            which = "mean" if limit.metric == "lead_time" else "95th percentile"
            labels.append(f"limit on the {which}: {scale.bound(limit.bound)}")
    axes.set(
        xlabel=f"Lead time of an order ({scale.unit})", ylabel="Share of orders (%)", xlim=0, ylim=0
    )
    axes.yaxis.set_major_formatter(PercentFormatter(1, symbol=""))
    style.legend(figure, handles, labels)
    return figure


def loads(result: Inspection) -> Figure:
    """The bottleneck's load at each lot size of each product."""
    figure, (axes,) = style.canvas(3.4)
    products, handles = result.line.products[:MOST_PRODUCTS], []
    for index, product in enumerate(products):
        rows = [row for row in result.loads if row.product == product.name]
        sizes, peaks = (
            [row.lot_size for row in rows],
            [100 * max(row.loads + row.crew_loads) for row in rows],
        )
        handles += axes.plot(sizes, peaks, marker="o", **style.series(index))
    handles.append(axes.axhline(100, color=INK, lw=1))
    axes.set(xlabel="Lot size (units)", ylabel="Highest load (%)", ylim=0)
    axes.set_ylim(top=1.08 * axes.get_ylim()[1])
    style.legend(figure, handles, [*(product.name for product in products), "full load"])
    return figure
