"""Figures of what a recommendation is worth, and of how it was found."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from kanban_problem import Estimate
from studies.report.figures import style
from studies.report.figures.style import BLUE, INK, VERMILION, literal
from studies.report.outcomes import telling_metrics
from studies.results.base import Judged
from studies.results.designs import Optimization
from studies.wording.scales import Scale, scale_of

_FAR = 30  # times the typical size: such a bar is cut short, so that the others can be read
_KINDS = {
    "keeps up, within the limits": (BLUE, None),
    "does not, or too close to call": (VERMILION, "///"),
}


def _bars(
    axes: Axes, scale: Scale, estimates: Sequence[Estimate], designs: Sequence[Judged], signed: bool
) -> None:
    mean, half_width = style.means(estimates, scale)
    is_absurd = np.abs(mean) > -scale.floor
    sizes = np.abs(mean[(mean != 0) & ~is_absurd])
    near = ~is_absurd & (np.abs(mean) <= (_FAR * np.median(sizes) if len(sizes) else 0))
    reach = 1.1 * float((np.abs(mean) + half_width)[near].max(initial=0)) or 1.0
    for row, design in enumerate(designs):
        colour, hatch = list(_KINDS.values())[not (design.keeps_up and design.feasible)]
        length, error = (
            (mean[row], half_width[row]) if near[row] else (np.sign(mean[row]) * reach, None)
        )
        axes.barh(row, length, 0.65, xerr=error, color=colour, hatch=hatch, ec="white", lw=0)
        if not near[row]:
            own = estimates[row]
            text = scale.difference(own, abs(own.mean)) if signed else scale.cell(own)
            text = text if is_absurd[row] else f"off scale: {text}"
            box = {"facecolor": "white", "linewidth": 0, "pad": 1}
            axes.text(length / 2, row, text, size=6.5, ha="center", va="center", bbox=box)
    axes.axvline(0, color=INK, lw=0.8)
    axes.grid(axis="y", visible=False)
    axes.xaxis.set_major_locator(MaxNLocator(3))
    style.plain_numbers(axes, "x")


def _finish(figure: Figure, first: Axes, names: Sequence[str]) -> Figure:
    first.set_yticks(range(len(names)), [literal(name, 48, 1) for name in names], size=9)
    first.set_ylim(len(names) - 0.4, -0.6)
    handles = [Patch(fc=colour, hatch=hatch, ec="white") for colour, hatch in _KINDS.values()]
    style.legend(figure, handles, list(_KINDS))
    return figure


def baselines(result: Optimization) -> Figure:
    """The recommended design beside the current one, push, CONWIP and the textbook formula."""
    designs, metrics = [result, *result.baselines], telling_metrics(result.line)[:3]
    figure, panels = style.canvas(1.3 + 0.4 * len(designs), len(metrics), sharey=True)
    for axes, metric in zip(panels, metrics, strict=True):
        scale = scale_of(result.line, metric, result)
        _bars(axes, scale, [design.metrics[metric] for design in designs], designs, signed=False)
        axes.set_xlabel(literal(scale.title, 24, 3))
        for limit in result.line.limits:
            if limit.key == metric:
                axes.axvline(limit.bound * scale.factor, color=INK, ls="--", lw=1)
    own = "Recommended" if result.feasible else "Nearest"
    return _finish(figure, panels[0], [own, *(other.name for other in result.baselines)])


def sensitivity(result: Optimization) -> Figure:
    """What one card more or fewer, or the next lot size, would change."""
    changes = [other for other in result.sensitivity if other.design != result.design]
    metrics = telling_metrics(result.line)[:2]
    figure, panels = style.canvas(1.3 + 0.28 * len(changes), len(metrics), sharey=True)
    for axes, metric in zip(panels, metrics, strict=True):
        scale = scale_of(result.line, metric, result)
        _bars(axes, scale, [other.difference[metric] for other in changes], changes, signed=True)
        axes.set_xlabel(literal(f"Change in {scale.name} ({scale.unit})", 48))
    parts = [other.name.rpartition(": ") for other in changes]
    names = [
        f"{owner[:17]}…{owner[-8:]}: {change}" if len(owner) > 26 else f"{owner}: {change}"
        for owner, _, change in parts
    ]
    return _finish(figure, panels[0], names)


def search_progress(result: Optimization) -> Figure:
    """The design that the search held at each moment, re-measured."""
    scale = scale_of(result.line, telling_metrics(result.line)[0], result)
    steps = [step for step in result.progress if step.objective.mean >= scale.floor]
    figure, (axes,) = style.canvas(3.0)
    spent = [step.evaluations for step in steps]
    mean, half_width = style.means([step.objective for step in steps], scale)
    axes.step([*spent, result.evaluations], [*mean, *mean[-1:]], where="post", color=BLUE)
    marks = {"within the limits": ("o", BLUE), "outside them": ("x", VERMILION)}
    for step, x, y, error in zip(steps, spent, mean, half_width, strict=True):
        marker, colour = list(marks.values())[not step.feasible]
        axes.errorbar(x, y, error, marker=marker, color=colour, ms=5, elinewidth=1)
    axes.set_ylabel(literal(scale.title))
    style.evaluations_axis(axes)
    if len(steps) and np.abs(mean).max() > _FAR * abs(mean[-1]) > 0:
        near = mean[np.abs(mean) <= 3 * abs(mean[-1])]
        room = 0.1 * (np.ptp(near) or abs(mean[-1]))
        axes.set_ylim(near.min() - room, near.max() + room)
    style.plain_numbers(axes, "y")
    if result.line.limits:
        handles = [Line2D([], [], marker=m, color=c, ls="") for m, c in marks.values()]
        style.legend(figure, handles, list(marks))
    return figure
