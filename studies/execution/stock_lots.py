"""Trying every product's next lot sizes in the same few runs.

A product's lot size acts on its own stock directly, and on the others' only through the load. So
all products can change at once, in mixes that leave the load as it is, and each is judged by its
own figures. The runs needed do not grow with the number of products.
"""

from dataclasses import replace

import numpy as np

from kanban_problem import Design
from kanban_problem.arrays import Floats, Ints
from kanban_problem.choosing.allocation import Allocation
from kanban_problem.choosing.fitting import Fitter, moved_to
from kanban_problem.simulation.measuring.scoring import Samples
from kanban_problem.simulation.measuring.shortfall import Shortfalls
from kanban_problem.theory.stock import load_per_lot

_STEPS = np.array([-1, 0, 1])
_TOGETHER = 4  # replications that share their mixes
_DRAWN_MIXES = 200
_LOAD_CHANGES = (0, 0.15, -0.15, 0.33, -0.33)  # as shares of one step of all products


def better_lots(
    fitter: Fitter, centre: Allocation, count: int, random: np.random.Generator
) -> list[Design]:
    """A few promising designs near `centre`, from three runs of `count` replications."""
    problem, design = fitter.problem, centre.design
    space, physics = problem.space, problem.simulator.physics
    indices = np.clip(
        space.nearest_indices(design.lots) + _STEPS[:, np.newaxis], 0, space.lots.high
    )
    sizes = space.lot_sizes(indices)
    levels = [moved_to(problem, design, lots) for lots in sizes.tolist()]
    loads = np.array([physics.lots_per_hour(level.lots) for level in levels]) * load_per_lot(
        physics
    )

    reach = np.max([level.stock for level in levels], axis=0).tolist()
    parts: list[list[Shortfalls]] = []
    for first in range(0, count, _TOGETHER):
        mixes, size = _even_mixes(loads, random), min(_TOGETHER, count - first)
        seen = [fitter.observe(_mixed(fitter, levels, mix), size, first, reach) for mix in mixes]
        parts.append([_of_level(seen, mixes == n, level) for n, level in enumerate(levels)])
    found = [
        Allocation(problem, Shortfalls.extended(*own), fitter.margin)
        for own in zip(*parts, strict=True)
    ]
    costs = np.array([own.product_costs(centre) for own in found])
    fitted = [own.design for own in found]
    return [_mixed(fitter, fitted, mix) for mix in _cheapest_mixes(costs, loads)]


def _even_mixes(loads: Floats, random: np.random.Generator) -> Ints:
    """Three rows, which give each product each of its levels once, at about the same load."""
    drawn = random.random((_DRAWN_MIXES, *loads.shape)).argsort(axis=1)
    totals = loads[drawn, np.arange(loads.shape[1])].sum(axis=2)
    mixes: Ints = drawn[np.ptp(totals, axis=1).argmin()]
    return mixes


def _cheapest_mixes(costs: Floats, loads: Floats) -> Ints:
    """The cheapest levels at some prices of load: for the same load, and a bit more or less."""
    products = np.arange(costs.shape[1])
    usual = np.abs(np.diff(costs, axis=0)).sum() / (np.abs(np.diff(loads, axis=0)).sum() or 1)
    prices = usual * np.append(0, np.geomspace(0.05, 20, 120))
    mixes = np.unique([np.argmin(costs + price * loads, axis=0) for price in prices], axis=0)
    change = (loads[mixes, products] - loads[1]).sum(axis=1)
    wanted = np.multiply(_LOAD_CHANGES, (loads[0] - loads[2]).sum() / 2)
    chosen: list[int] = []
    for aim in wanted[: len(mixes)]:
        chosen.append(next(n for n in np.argsort(abs(change - aim)).tolist() if n not in chosen))
    return mixes[chosen]


def _mixed(fitter: Fitter, levels: list[Design], mix: Ints) -> Design:
    lots = [levels[level].lots[product] for product, level in enumerate(mix)]
    stock = [levels[mix[p]].stock[row] for row, p in enumerate(fitter.problem.line.stocked)]
    return Design(levels[1].cards, lots, stock)


def _of_level(seen: list[Shortfalls], has_it: np.ndarray, level: Design) -> Shortfalls:
    """As if all products had been at `level` in one run. `has_it` is by run and product."""
    runs: Samples = seen[0].runs
    products, bins = runs.tallies.products.copy(), seen[0].bins.copy()
    for own, columns in zip(seen[1:], has_it[1:], strict=True):
        products[..., columns] = own.runs.tallies.products[..., columns]
        bins[columns] = own.bins[columns]
    runs = replace(runs, tallies=runs.tallies._replace(products=products))
    return replace(seen[0], design=level, runs=runs, bins=bins)
