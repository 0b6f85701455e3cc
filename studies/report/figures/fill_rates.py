"""Figures of fill rates: of a line with stock, and of a parts table."""

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from studies.report.figures import style
from studies.report.figures.style import BLUE, GREEN, INK, VERMILION
from studies.results.designs import Assessment
from studies.results.sizing import Sizing
from studies.wording.scales import scale_of

_LABELS = {"recommended": "Recommended", "current": "Now", "formula": "By the formula"}


def inventory_curve(result: Assessment) -> Figure:
    """Inventory against fill rate, with the design and the ERP formula's cards marked."""
    others = result.stock_comparison
    if others is None:
        raise ValueError("the result has no stock cards to compare")
    metric, curve = others.inventory_metric, others.curve
    figure, (axes,) = style.canvas(3.6)
    groups = {
        "the same aim for every part": (
            [(point.fill_rate, point.inventory) for point in curve],
            {"color": BLUE, "marker": "o", "ms": 4},
        ),
        "this design": (
            [(result["fill_rate"], result[metric])],
            {"color": GREEN, "marker": "D", "ms": 9, "ls": "", "mec": INK},
        ),
        "the ERP formula": (
            [(others.formula["fill_rate"], others.formula[metric])],
            {"color": VERMILION, "marker": "^", "ms": 9, "ls": ""},
        ),
    }
    handles = []
    for points, look in groups.values():
        (x, x_error), (y, y_error) = (style.means([p[n] for p in points]) for n in (0, 1))
        handles.append(axes.errorbar(x, y, y_error, x_error, elinewidth=1, **look))
    axes.set(
        xlabel="Fill rate of all parts together (%)",
        ylabel=scale_of(result.line, metric, result).title,
    )
    axes.set_ylim(0, 1.05 * axes.get_ylim()[1])
    axes.set_xlim(right=1.002)
    axes.xaxis.set_major_formatter(PercentFormatter(1, symbol=""))
    style.plain_numbers(axes, "y")
    style.legend(figure, handles, list(groups))
    return figure


def parts_served(result: Sizing) -> Figure:
    """The share of the parts that reach each fill rate: now, by the formula, and as recommended."""
    figure, (axes,) = style.canvas(3.2)
    handles, labels, lowest = [], [], 90.0
    for index, (name, label) in enumerate(_LABELS.items()):
        counts = [own for part in result.parts if (own := getattr(part, name))]
        if counts:
            rates = np.sort([100 * own.fill_rate.mean for own in counts])
            reaching = np.linspace(100, 0, len(rates) + 1)
            handles += axes.step(
                [0, *rates, 100], [*reaching, 0], where="post", **style.series(index)
            )
            labels.append(label)
            lowest = min(lowest, rates[0] - 2)
    axes.set(xlim=(max(lowest, 0), 100.2), xlabel="Fill rate (%)", ylabel="Parts that reach it (%)")
    style.legend(figure, handles, labels)
    return figure


def backtest(result: Sizing) -> Figure:
    """What each part's cards filled in the weeks that were held out, beside what was promised."""
    if (test := result.backtest) is None:
        raise ValueError("the result has no backtest")
    figure, (axes,) = style.canvas(2.9)
    tested, labels = [part.backtest for part in result.parts if part.backtest], []
    for row, name in enumerate(("recommended", "formula", "current")):
        if total := getattr(test, name):
            rates = [100 * way.fill_rate for own in tested if (way := getattr(own, name))]
            offsets = np.random.default_rng(0).uniform(-0.25, 0.25, len(rates))
            colour = style.series(list(_LABELS).index(name))["color"]
            look = {"s": 14, "alpha": 0.5, "lw": 0, "rasterized": len(rates) > 500}
            axes.scatter(rates, row + offsets, color=colour, **look)
            mean = axes.vlines(100 * total.fill_rate, row - 0.35, row + 0.35, INK, lw=2.5)
            label = "By this method" if name == "recommended" else _LABELS[name]
            labels.append(f"{label}\n{total.cards:,} cards, {total.fill_rate:.1%}")
    promise = axes.axvline(100 * test.promised.mean, color=INK, ls="--", lw=1)
    axes.set_yticks(range(len(labels)), labels)
    axes.set(
        ylim=(len(labels) - 0.5, -0.5),
        xlabel=f"Fill rate in the last {test.replayed_weeks} weeks (%)",
    )
    axes.set_xlim(min(axes.get_xlim()[0], 90), 100.8)
    style.legend(figure, [mean, promise], ["mean of the parts", "promised by this method"])
    return figure
