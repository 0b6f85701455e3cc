"""What runs at one count of stock cards say of every other count.

A product's shortfall is what has been ordered less what has been delivered to its supermarket.
Stock is the cards' worth less the shortfall, so the shortfall's distribution gives the stock, the
backorders and the fill rate at any count. That is exact if the line's work does not depend on the
count, as with `signal = "demand"`, and close if cards are seldom held back by a shortage.

Lost orders change the work at every count. Such products are also run with some cards fewer and
more, and their curves go through the three points.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from numpy.typing import NDArray

from kanban_problem.arrays import Floats, Ints
from kanban_problem.line.design import Design
from kanban_problem.model import Line
from kanban_problem.simulation.draws.streams import Replication
from kanban_problem.simulation.draws.workload import Workload
from kanban_problem.simulation.engines.tallies import Schedule
from kanban_problem.simulation.measuring.scoring import Samples
from kanban_problem.simulation.measuring.simulator import Simulator

CHANGING = ("units_missed", "units_lost", "stock", "backorders", "lead_time", "wip")
"""The tallies of a product that its stock cards change."""
_BINS = 128
_SAME_MIX = 4  # replications


def probes(line: Line, design: Design) -> list[Design]:
    """The designs to run for `design`: itself, and two more if any product loses orders."""
    if all(stock.shortage == "wait" for stock in line.stocked.values()):
        return [design]
    fewer, more = [], []
    for (index, stock), count in zip(line.stocked.items(), design.stock, strict=True):
        step = max(count // 10, 1) * (stock.shortage == "lost")
        fewer.append(max(count - step, design.lots[index] // stock.container))
        more.append(count + step)
    return [design, replace(design, stock=tuple(fewer)), replace(design, stock=tuple(more))]


def _mixed(designs: list[Design], swapped: NDArray[np.bool_]) -> list[Design]:
    """Some products get fewer cards while others get more, so that each shows its own effect."""
    pairs = zip(designs[1:], designs[:0:-1], strict=True)
    stocks = [np.where(swapped, other.stock, own.stock).tolist() for own, other in pairs]
    return [designs[0], *(replace(designs[0], stock=tuple(stock)) for stock in stocks)]


def _with_draws(workload: Workload, schedule: Schedule) -> Workload:
    """With what lots drew from the supermarkets of their components among its orders."""
    if not workload.needs.size:
        return workload
    (lots, slots), layout = workload.needs.nonzero(), workload.layout
    components = layout.components[layout.products["first_link"][workload.product[lots]] + slots]
    arrival = np.append(workload.order_arrival, schedule.called[lots])
    turn = np.argsort(arrival, kind="stable")
    return workload._replace(
        order_arrival=arrival[turn],
        order_product=np.append(workload.order_product, components)[turn],
        order_quantity=np.append(workload.order_quantity, workload.needs[lots, slots])[turn],
    )


@dataclass(frozen=True, eq=False)
class Shortfalls:
    """The runs of a design's `probes`, with the shortfall's distribution over all of them."""

    design: Design
    runs: Samples
    bins: Floats
    """By product, bin and sum; per replication."""
    strides: Ints
    """By stocked product: the cards that one bin spans."""

    @classmethod
    def observe(
        cls,
        simulator: Simulator,
        design: Design,
        replications: Sequence[Replication],
        reach: Sequence[int] | None = None,
        **options: bool,
    ) -> Shortfalls:
        """Run `design`. The curves reach to twice its stock cards, or twice those of `reach`.

        The options are those of `Simulator.run`.
        """
        from kanban_problem.simulation.measuring.shortfall_bins import count_shortfall

        line, tops = simulator.line, 2 * np.array(reach or design.stock) + 8
        strides, widths = -(-tops // _BINS), np.ones(len(line.products), np.int64)
        widths[list(line.stocked)] = strides * [own.container for own in line.stocked.values()]
        bins = np.zeros((len(replications), len(widths), min(tops.max(), _BINS) + 2, 4))

        def count(
            first: int, row: int, column: int, workload: Workload, schedule: Schedule
        ) -> None:
            if row:  # a probe at other stock cards
                return
            state = np.zeros((len(widths), 3), np.int64)
            by_finish = np.argsort(schedule.finish, kind="stable")
            count_shortfall(
                _with_draws(workload, schedule),
                schedule.finish,
                by_finish,
                widths,
                state,
                bins[first + column],
            )

        designs, parts = probes(line, design), []
        size = _SAME_MIX if designs[1:] else len(replications)
        for first in range(0, len(replications), size):
            some, watch = replications[first : first + size], partial(count, first)
            swapped = np.random.default_rng(some[0].number).random(len(design.stock)) < 0.5
            parts.append(simulator.run(_mixed(designs, swapped), some, watch=watch, **options))
            products, columns = parts[-1].tallies.products, np.array(list(line.stocked))[swapped]
            products[1:, :, columns] = products[:0:-1][:, :, columns]
        return cls(design, Samples.extended(*parts), bins.mean(axis=0), strides)

    @property
    def replications(self) -> int:
        return self.runs.replication_count

    def extended(self, *more: Shortfalls) -> Shortfalls:
        """With further replications of the same design."""
        parts = (self, *more)
        bins = np.average([p.bins for p in parts], 0, [p.replications for p in parts])
        return replace(self, runs=self.runs.extended(*(p.runs for p in more)), bins=bins)

    def misses(self) -> Floats:
        """By stocked product and count of cards: the share of units not served at once."""
        asked = self.runs.tallies.products["units_asked"][0].mean(axis=0)
        own = asked[list(self.runs.line.stocked), np.newaxis]
        shares: Floats = self.curves["units_missed"] / own.clip(1e-300)
        return shares

    @cached_property
    def curves(self) -> dict[str, Floats]:
        """Each of `CHANGING`, as a mean by stocked product and count of cards, from 0.

        It is NaN at the counts of which the runs say too little.
        """
        line, products = self.runs.line, self.runs.tallies.products
        names = (*CHANGING, "units_asked", "orders_finished")
        means = {name: products[name].mean(axis=1) for name in names}  # by probe and product
        counts = np.array([probe.stock for probe in probes(line, self.design)])
        size = int(self.strides.max()) * (self.bins.shape[1] - 2) + 1
        curves = {name: np.full((len(line.stocked), size), np.nan) for name in CHANGING}
        for row, (index, stock) in enumerate(line.stocked.items()):
            own = {name: values[:, index] for name, values in means.items()}
            found = (
                _through(counts[:, row], own)
                if stock.shortage == "lost"
                else _waiting(
                    self.bins[index], self.strides[row], stock.container, counts[0, row], own
                )
            )
            for name, values in found.items():
                curves[name][row, : len(values)] = values[:size]
        return curves


def _waiting(
    bins: Floats, stride: int, container: int, count: int, own: dict[str, Floats]
) -> dict[str, Floats]:
    """From the shortfall. Bins of several cards are interpolated, and put right at `count`."""
    edges, counts = stride * np.arange(len(bins) - 1), np.arange(stride * (len(bins) - 2) + 1)
    beyond = bins[:0:-1].cumsum(axis=0)[::-1]
    excess = (beyond[:, 1::2] - beyond[:, ::2] * (edges * container)[:, np.newaxis]).clip(0)
    owed, missed = (np.interp(counts, edges, column) for column in excess.T)
    for curve, name in ((owed, "backorders"), (missed, "units_missed")):
        if stride > 1 and curve[count] > 0:
            curve *= own[name][0] / curve[count]
    more_owed = owed - owed[count]
    orders_by_unit = own["orders_finished"][0] / (own["units_asked"][0] or 1)
    return {
        "units_missed": missed,
        "units_lost": np.zeros(len(counts)),
        "stock": own["stock"][0] + (counts - count) * container * bins[:, 0].sum() + more_owed,
        "backorders": owed,
        "lead_time": (own["lead_time"][0] + more_owed * orders_by_unit).clip(0),
        "wip": np.full(len(counts), own["wip"][0]),
    }


def _through(counts: Ints, own: dict[str, Floats]) -> dict[str, Floats]:
    """Through the probes, up to twice their count. What is lost falls by a ratio with each card."""
    points, rows = np.unique(counts, return_index=True)
    wanted = np.arange(2 * counts[0] + 4)
    left = np.clip(np.searchsorted(points, wanted) - 1, 0, len(points) - 2)
    along = (wanted - points[left]) / (points[left + 1] - points[left])

    def line_through(values: Floats) -> Floats:
        low, high = values[rows][left], values[rows][left + 1]
        return np.where(wanted >= counts[0] // 2, low + along * (high - low), np.nan)

    curves = {name: line_through(own[name]).clip(0) for name in CHANGING}
    floor, asked = 0.01, own["units_asked"][0]  # a logarithm needs something to have been lost
    lost = np.exp(line_through(np.log(own["units_lost"] + floor)).clip(max=50)) - floor
    curves["units_missed"] = curves["units_lost"] = lost.clip(0, asked)
    return curves
