"""Shops and value streams: a row for each station or loop, and curves between the rows.

Unlike a map of the floor, this stays legible however many rows and curves there are.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import PathPatch, Polygon, Rectangle
from matplotlib.path import Path

from kanban_problem.plant import Plant
from kanban_problem.policies import policy_of
from studies.report.figures import style
from studies.report.figures.style import BLUE, GREY, INK, ORANGE, VERMILION, literal
from studies.report.floor import cards_in_words, equipment
from studies.report.settings import card_counts
from studies.report.value_stream import days_of_stock
from studies.results.designs import Assessment
from studies.wording import count, number

_ROW = 0.42  # inches
_WIDEST = 9.0  # points, of a curve
_MOST_CURVES = 30  # beyond the widest so many, they are pale


def _rows(how_many: int) -> tuple[Figure, Axes]:
    """Row n is at height n, downwards, and the width is 100."""
    figure, (axes,) = style.canvas(_ROW * how_many + 0.3)
    axes.set(xlim=(0, 100), ylim=(how_many - 0.4, -0.6))
    axes.set_axis_off()
    return figure, axes


def _paler(colour: str, share: float, towards: str = "white") -> tuple[float, ...]:
    return tuple(np.average([to_rgb(colour), to_rgb(towards)], axis=0, weights=[1 - share, share]))


def _curve(
    axes: Axes, x: float, rows: tuple[int, int], reach: float, width: float, colour: object
) -> tuple[float, float]:
    """From low in one row to high in the other, with an arrow's head. Gives its farthest point."""
    start, end = rows[0] + 0.14, rows[1] - 0.14
    tip = x + np.sign(reach) * (0.8 + width / 6)
    points = [(x, start), (x + reach, start), (x + reach, end), (tip, end)]
    path = Path(points, [Path.MOVETO, *[Path.CURVE4] * 3])
    axes.add_patch(PathPatch(path, fc="none", ec=colour, lw=width, alpha=0.6, capstyle="butt"))
    half = 0.05 + width / 55
    axes.add_patch(Polygon([(x, end), (tip, end - half), (tip, end + half)], fc=colour, lw=0))
    return x + 0.76 * reach, (start + end) / 2


def _flows(plant: Plant) -> Counter[tuple[int, int]]:
    """The units an hour between two stations. -1 is the release, and -2 the finish."""
    flows = Counter[tuple[int, int]]()
    for product, flow in enumerate(plant.flows):
        steps = [own for own in plant.route(product) if own.time]
        rates = [1.0, *(own.visits * (1 - own.rework) for own in steps)]
        places = pairwise([-1, *(own.station for own in steps), -2]) if steps else ()
        moves = list(zip(places, rates, strict=False))
        moves += [
            ((own.station, steps[step - own.back].station), own.visits * own.rework)
            for step, own in enumerate(steps)
            if own.rework
        ]
        for pair, rate in moves:
            flows[pair] += rate * flow.units_per_hour  # type: ignore[assignment]
    return flows


def _upstream_first(plant: Plant) -> Sequence[int]:
    """By the mean place in the routes, so that most work flows downwards."""
    sums = np.zeros((len(plant.stations), 2))
    for route, flow in zip(plant.routes, plant.flows, strict=True):
        for step, own in enumerate(plant.operations[route.start : route.stop]):
            weight = flow.units_per_hour * bool(own.time)
            sums[own.station] += weight * (step + 0.5) / len(route), weight
    places = sums[:, 0] / sums[:, 1].clip(1e-300)
    return sorted(range(len(places)), key=lambda station: places[station])


def shop_diagram(result: Assessment) -> Figure:
    """The stations with their loads, the flows between them by volume, and the card loops."""
    line, plant = result.line, Plant.of(result.line)
    order, policy = [-1, *_upstream_first(plant), -2], policy_of(line, to_run=False)
    row_of, (figure, axes) = {own: row for row, own in enumerate(order)}, _rows(len(order))
    counts, left, right = dict(card_counts(line, result.design)), 28, 68
    is_released = policy.name in ("generic", "conwip")  # its cards go back to one board
    for own, row in row_of.items():
        station = result.stations[own] if own >= 0 else None
        name = station.name if station else "Finished" if own == -2 else "Release"
        is_bottleneck = bool(
            station and name == result.bottleneck and not result.bottleneck_is_crew
        )
        fill, edge = "white" if station else "#f2f2f2", INK if is_bottleneck else GREY
        axes.add_patch(
            Rectangle(
                (left, row - 0.42), right - left, 0.84, lw=1 + is_bottleneck, fc=fill, ec=edge
            )
        )
        axes.text(
            left + 1, row - 0.14 * bool(station), literal(name, 30, 1), weight="bold", va="center"
        )
        cards = counts.get(name) if station else counts.get("The line") if own == -2 else None
        told = cards_in_words(cards) if cards else "card board" * (own == -1 and is_released)
        if told:
            axes.text(
                right - 1, row - 0.14 * bool(station), told, color=BLUE, ha="right", va="center"
            )
        if cards and is_released:
            axes.plot([left, 1, 1, left], [row - 0.3, row - 0.3, 0, 0], color=BLUE, lw=0.7, ls=":")
        if station:
            note = equipment(line.stations[own])
            if line.stations[own].servers != "unlimited":
                note += f", load {station.load.mean:.0%}"
                axes.add_patch(Rectangle((right - 17, row + 0.14), 16, 0.16, fc="#e6e6e6"))
                axes.add_patch(
                    Rectangle((right - 17, row + 0.14), 16 * station.load.mean, 0.16, fc=INK)
                )
            axes.text(left + 1, row + 0.22, note, size=8, va="center")
    if is_released:
        axes.plot(left - 0.7, 0, marker=">", ms=5, color=BLUE)
    flows = _flows(plant)
    for rank, ((a, b), rate) in reversed(list(enumerate(flows.most_common()))):
        rows = row_of[a], row_of[b]
        is_down, far = rows[1] > rows[0], (abs(rows[1] - rows[0]) / len(order)) ** 0.6
        width = max(_WIDEST * rate / max(flows.values()), 0.5)
        x, reach = (right, 5 + 35 * far) if is_down else (left, -5 - 28 * far)
        colour = _paler(GREY if is_down else ORANGE, 0.8 * (rank >= _MOST_CURVES))
        apex = _curve(axes, x, rows, reach, width, colour)
        cards = min(a, b) >= 0 and counts.get(f"{line.stations[a].name} → {line.stations[b].name}")
        if cards and rank < _MOST_CURVES:
            box = {"fc": "white", "ec": BLUE, "boxstyle": "round,pad=0.2", "lw": 0.7}
            axes.text(*apex, f"{cards:,}", color=BLUE, size=8, ha="center", va="center", bbox=box)
    return figure


def _components_first(plant: Plant) -> list[int]:
    """Each product just after those of its components that have no earlier user."""
    order: dict[int, None] = {}

    def place(product: int) -> None:
        for link in () if product in order else plant.links_of[product]:
            place(link.component)
        order.setdefault(product)

    for product in np.flatnonzero(np.equal(plant.levels, 0)).tolist():
        place(product)
    return list(order)


def value_stream(result: Assessment) -> Figure:
    """Each product's process and supermarket, with its components above it."""
    line, plant, days = result.line, Plant.of(result.line), days_of_stock(result)
    order = _components_first(plant)
    figure, axes = _rows(len(order))
    for row, index in enumerate(order):
        part, flow = result.products[index], plant.flows[index]
        stations = [line.stations[own.station].name for own in plant.route(index) if own.time]
        process = "Supplier" if flow.supplier else ", ".join(stations)
        axes.add_patch(
            Rectangle(
                (0, row - 0.38), 24, 0.76, fc="#f2f2f2" if flow.supplier else "white", ec=GREY
            )
        )
        axes.text(12, row, literal(process, 30), size=8, ha="center", va="center", linespacing=0.9)
        axes.annotate("", (30, row - 0.15), (24, row - 0.15), arrowprops={"arrowstyle": "->"})
        figures = "made to order"
        if index in days and part.fill_rate:
            back = {"arrowstyle": "->", "color": BLUE}
            axes.annotate("", (24, row + 0.15), (30, row + 0.15), arrowprops=back)
            figures = f"{count(part.stock_cards or 0, 'card')}, {number(days[index].mean, 2)} days "
            figures += f"of stock, fill rate {part.fill_rate.mean:.1%}"
        fill, edge = ("#fdf1e7", VERMILION) if flow.stock else ("white", GREY)
        axes.add_patch(Rectangle((30, row - 0.42), 40, 0.84, lw=0.8, fc=fill, ec=edge))
        axes.text(31, row - 0.15, literal(part.name, 40, 1), weight="bold", va="center")
        axes.text(31, row + 0.22, figures, size=8, va="center")
    row_of = {line.products[index].name: row for row, index in enumerate(order)}
    for link in result.value_stream.links if result.value_stream else ():
        rows, share = (row_of[link.component], row_of[link.product]), link.starved.mean**0.5
        reach = 5 + 33 * ((rows[1] - rows[0]) / len(order)) ** 0.6
        _curve(axes, 70, rows, reach, 0.6 + share * _WIDEST / 2, _paler(GREY, share, "#d00000"))
    return figure
