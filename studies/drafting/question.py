"""A question to start from, with a limit that can be met and a run that is long enough."""

import math
from pathlib import Path

from kanban_problem import Design, Line, maxima
from kanban_problem.evaluation.evaluator import Evaluator
from kanban_problem.io.line_files import parse_line
from kanban_problem.plant import Plant
from kanban_problem.simulation.measuring.simulator import physics_of
from kanban_problem.theory.run_length import run_length_needed
from studies.drafting.draft import Draft, assumed, figure
from studies.drafting.writing import line_text
from studies.wording import rounded_up
from studies.wording.line_warnings import likely_lots

_ORDERS = 500  # in a run
_MOST_LOTS = 100_000  # at the smallest sizes; `check` says so if a line needs a longer run
_MARGIN = 1.2  # on the lead time without cards
_REPLICATIONS = 20


def line_of(draft: Draft, file: Path) -> Line:
    """The draft as it would be read from `file`."""
    return parse_line(line_text(draft, file.stem), file)


def without_cards(
    line: Line, lots: list[int], seed: int, jobs: int | None
) -> tuple[Evaluator, Design]:
    """Every order is released at once, and no component is ever short."""
    evaluator = Evaluator(line.with_policy("none"), seed, jobs=jobs)
    return evaluator, Design([], lots, [maxima.CARDS] * len(line.stocked))


def add_question(draft: Draft, file: Path, seed: int, jobs: int | None) -> None:
    """Ask for the least inventory at nearly the lead time that the line has without cards."""
    draft.tables["simulation"] = {"horizon": "1 h"}
    line = line_of(draft, file)
    plant = Plant.of(line)
    physics, day = physics_of(plant), draft.calendar.hours_per_day
    smallest = [product.lot_sizes[0] for product in line.products]
    longest = min(_MOST_LOTS / physics.lots_per_hour(smallest).sum(), maxima.HOURS / 4)
    needs = [run_length_needed(physics, own) for own in (draft.lots, likely_lots(line, physics))]
    needs = [own for own in needs if math.isfinite(own.horizon)]
    horizon = max([_ORDERS / plant.orders_per_hour, *(own.horizon for own in needs)])
    warmup = max([horizon / 20, *(own.warmup for own in needs)])
    run = {
        key: f"{figure(rounded_up(min(hours, most) / day))} d"
        for key, hours, most in (("warmup", warmup, longest / 5), ("horizon", horizon, longest))
    }
    goal = "inventory_value" if line.stocked else "wip"
    tables = {"objective": {"minimize": assumed(goal)}, "constraints": {"keeps_up": assumed(True)}}
    if (loads := physics.load(draft.lots)).max() >= 1:
        draft.warnings.append(
            f"{line.stations[int(loads.argmax())].name} is loaded {loads.max():.0%}, so the line "
            "cannot keep up. Check its servers, its times and the calendar."
        )
    else:
        evaluator, design = without_cards(line.changed({"simulation": run}), draft.lots, seed, jobs)
        measured = evaluator.measure([design], _REPLICATIONS, capacity_replications=0)[design]
        limit = figure(rounded_up(_MARGIN * measured["lead_time"].high))
        why = "about a fifth more than without cards"
        tables["constraints"]["lead_time"] = assumed({"max": f"{limit} h"}, why)
        lots = measured["flow_time"].mean * physics.lots_per_hour(smallest).sum()
        cards = min(max(30, int(rounded_up(3 * lots + 1))), maxima.CARDS)
        tables["search"] = {"cards": assumed([1, cards], "the fewest and the most to try")}
    del draft.tables["simulation"]
    draft.tables |= tables | {"simulation": run}


def add_current(draft: Draft) -> None:
    """The plant as a log shows it, for the recommendation to be compared with."""
    lots = dict(zip(draft.products, draft.lots, strict=True))
    draft.tables["current"] = {"policy": assumed("none", "the plant pushes"), "lots": lots}
