"""The look that all figures share."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from kanban_problem import Estimate
from kanban_problem.arrays import Floats
from studies.wording import number
from studies.wording.scales import Scale

# Okabe and Ito's palette, which people with any common colour blindness can tell apart.
BLUE, VERMILION, GREEN, ORANGE, SKY, PURPLE = PALETTE = (
    *("#0072B2", "#D55E00", "#009E73", "#E69F00", "#56B4E9", "#CC79A7"),
)
GREY, INK = "#8c8c8c", "#1a1a1a"
_FEWEST_TICKS = 3
WIDTH = 8.6
_DASHES = ("-", "--", "-.", ":")

HOVER: WeakKeyDictionary[Artist, Sequence[str]] = WeakKeyDictionary()
"""For a scatter plot, the text that each point shows in the HTML report."""


def canvas(height: float, columns: int = 1, rows: int = 1, **options: Any) -> tuple[Figure, Any]:
    """A figure of the page's width and `height` inches, and its panels in a flat array."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    panels = figure.subplots(rows, columns, squeeze=False, **options).ravel()
    for axes in panels:
        axes.spines[["top", "right"]].set_visible(False)
        axes.grid(color="#e6e6e6", linewidth=0.8)
        axes.set_axisbelow(True)
    return figure, panels


def literal(text: str, width: int = 34, lines: int = 2) -> str:
    """A user's text, wrapped and kept from being read as mathematics."""
    wrapped = textwrap.wrap(text, width, max_lines=lines, placeholder="…") or [""]
    return "\n".join(wrapped).replace("$", r"\$")


def series(index: int) -> dict[str, Any]:
    """Colour and dashes, so that a black-and-white print still tells lines apart."""
    return {"color": PALETTE[index % len(PALETTE)], "linestyle": _DASHES[index % len(_DASHES)]}


def means(estimates: Sequence[Estimate], scale: Scale | None = None) -> tuple[Floats, Floats]:
    """The means and the half-widths, in the unit of `scale` if one is given."""
    estimates = [scale.scaled(e) for e in estimates] if scale else estimates
    return np.array([e.mean for e in estimates]), np.array([e.half_width or 0 for e in estimates])


def plain_numbers(axes: Axes, which: str, factor: float = 1.0) -> None:
    """Ticks such as 20,000 instead of offsets and powers. They show `factor` times the data."""
    for letter in which:
        axis = axes.xaxis if letter == "x" else axes.yaxis
        axis.set_major_formatter(FuncFormatter(lambda x, _: number(round(x * factor, 12), 6)))
        axis.set_minor_formatter("")


def log_ticks(low: float, high: float) -> list[float]:
    """Round numbers in the range: powers of ten, and finer ones if those are too few to read."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for steps in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 5, 7)):
        ticks = [step * 10.0**power for power in powers for step in steps]
        ticks = [tick for tick in ticks if low <= tick <= high]
        if len(ticks) >= _FEWEST_TICKS:
            break
    return ticks


def evaluations_axis(axes: Axes) -> None:
    """Call it once the data is drawn."""
    axes.set(xscale="log", xlabel="Evaluations (count, log scale)")
    axes.set_xticks([tick for tick in log_ticks(*axes.get_xlim()) if tick.is_integer()])
    plain_numbers(axes, "x")


def legend(figure: Figure, handles: Sequence[Any], labels: Sequence[str]) -> None:
    """Below the plot. Labels are set afterwards, since Matplotlib hides one that starts with _."""
    box = figure.legend(
        handles,
        ["x"] * len(labels),
        loc="outside lower center",
        ncols=len(labels) if sum(len(label) + 8 for label in labels) < 105 else 3,
        frameon=False,
    )
    for text, label in zip(box.get_texts(), labels, strict=True):
        text.set_text(literal(label))
