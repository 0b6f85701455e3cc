"""Figures of a comparison. `algorithms` picks some by label; by default all are drawn."""

import math
from bisect import bisect_right
from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from kanban_problem.arrays import Floats
from studies.analysis.comparison import statistics
from studies.analysis.comparison.summary import by_algorithm
from studies.report.comparisons import gap_scale
from studies.report.figures import style
from studies.report.figures.style import INK, literal
from studies.results.comparisons import AnyRun, Comparison

Labels = Sequence[str] | None
_POINTS = 80


def _groups(result: Comparison, algorithms: Labels) -> dict[str, list[AnyRun]]:
    groups = by_algorithm(result.runs)
    return {name: runs for name, runs in groups.items() if algorithms is None or name in algorithms}


def _grid(result: Comparison) -> Floats:
    first = min(run.gaps[0][0] for run in result.runs)
    grid: Floats = np.geomspace(min(first, result.budget / 2), result.budget, _POINTS)
    return grid


def _gap_at(run: AnyRun, spent: float) -> float:
    index = bisect_right(run.gaps, spent + 1e-6, key=lambda entry: entry[0])
    return statistics.or_never(run.gaps[index - 1][1]) if index else math.inf


def _gap_axis(axes: Axes, letter: str, result: Comparison, largest: float) -> float:
    """Linear up to the tolerance and logarithmic beyond. Returns the end of the axis."""
    linear = result.summary.tolerance or largest / 1000 or 1.0
    end = 1.5 * min(max(largest, 2 * linear), 10_000 * linear)
    scale = gap_scale(result)
    low, high = linear * scale.factor, end * scale.factor
    ticks = [0, float(f"{low:.2g}"), *style.log_ticks(2 * low, high)]
    getattr(axes, f"set_{letter}scale")("symlog", linthresh=linear, linscale=0.6)
    axes.set(
        **{
            f"{letter}ticks": [tick / scale.factor for tick in ticks],
            f"{letter}label": literal(f"Gap in {scale.name} ({scale.unit})", 48),
        }
    )
    axes.set(**{f"{letter}lim": (-0.08 * linear, end)})
    style.plain_numbers(axes, letter, scale.factor)
    return end


def progress_curves(result: Comparison, algorithms: Labels = None) -> Figure:
    """The median gap to the best known as the budget is spent, with 95% bands from six runs up."""
    figure, (axes,) = style.canvas(4.2)
    grid, groups, handles = _grid(result), _groups(result, algorithms), []
    bands = [
        statistics.median_band(np.array([[_gap_at(run, n) for n in grid] for run in runs]))
        for runs in groups.values()
    ]
    largest = max((m[np.isfinite(m)].max(initial=0) for m, _, _ in bands), default=0)
    end = _gap_axis(axes, "y", result, largest)
    for index, band in enumerate(bands):
        median, low, high = np.minimum(band, 2 * end)
        look, known = style.series(index), np.isfinite(band[0])
        axes.fill_between(
            grid, low, high, where=known, step="post", color=look["color"], alpha=0.13, lw=0
        )
        handles += axes.step(grid, np.where(known, median, np.nan), where="post", **look)
    handles.append(axes.axhline(result.summary.tolerance, color=INK, lw=0.8))
    axes.set_xlim(grid[0], grid[-1])
    style.evaluations_axis(axes)
    style.legend(figure, handles, [*groups, "tolerance"])
    return figure


def solvability(result: Comparison, algorithms: Labels = None) -> Figure:
    """The share of runs that have come within the tolerance, with 95% bands."""
    figure, (axes,) = style.canvas(3.6)
    grid, groups, handles = _grid(result), _groups(result, algorithms), []
    for index, runs in enumerate(groups.values()):
        needed = np.array([statistics.or_never(run.evaluations_to_tolerance) for run in runs])
        solved = (needed <= grid[:, np.newaxis] + 1e-6).sum(axis=1).tolist()
        rates = {count: statistics.rate(count, len(runs)) for count in set(solved)}
        share, low, high = 100 * np.array([list(dict(rates[n]).values()) for n in solved]).T
        look = style.series(index)
        axes.fill_between(grid, low, high, step="post", color=look["color"], alpha=0.07, lw=0)
        handles += axes.step(grid, share, where="post", **look)
    axes.set(ylabel="Runs within the tolerance (%)", ylim=(-2, 102))
    style.evaluations_axis(axes)
    style.legend(figure, handles, list(groups))
    return figure


def final_spread(result: Comparison, algorithms: Labels = None) -> Figure:
    """Every run's final gap, and the median."""
    groups, names = _groups(result, algorithms), []
    figure, (axes,) = style.canvas(1.0 + 0.42 * len(groups))
    finals = [[run.gap for run in runs if run.gap is not None] for runs in groups.values()]
    end = _gap_axis(axes, "x", result, max((gap for gaps in finals for gap in gaps), default=0))
    for row, ((name, runs), gaps) in enumerate(zip(groups.items(), finals, strict=True)):
        spread = row + np.linspace(-0.25, 0.25, len(gaps) + 2)[1:-1]
        axes.scatter(
            np.minimum(gaps, end / 1.1), spread, s=22, color=style.series(row)["color"], lw=0
        )
        if (median := statistics.median([run.gap for run in runs]).value) is not None:
            axes.plot([median] * 2, [row - 0.36, row + 0.36], color=INK)
        missing = len(runs) - len(gaps)
        names.append(literal(name) + (f"\n({missing} infeasible)" if missing else ""))
    axes.set_yticks(range(len(names)), names, size=9)
    axes.set_ylim(len(names) - 0.5, -0.5)
    return figure
