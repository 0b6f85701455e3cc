"""How to run a design on the floor: the rule in a few sentences, and the line's card loops."""

from collections.abc import Iterator

from kanban_problem import Design, Line, Station, maxima
from kanban_problem.plant import Plant
from kanban_problem.policies import policy_of
from studies.report.blocks import Loops, Points, Section, Stop
from studies.report.settings import has_cards_by_station, holds_work_back, policy_label
from studies.wording import count, some_of

_SIGNALS = {
    "card": "when its container is emptied",
    "demand": "as soon as a container's worth is ordered, in stock or not",
}
_RULES = {
    "fifo": "its lots in the order in which they came",
    "shortest": "the lot with the least work there first",
    "due": "the lot that is due soonest first",
    "priority": "the lot with the lowest priority number first",
    "same product": "a lot that needs no setup first, and else the oldest",
}
_FIRST = {"shortest": "least work", "due": "soonest due", "priority": "lowest priority number"}


def floor_section(line: Line, design: Design) -> Section:
    """A policy that states no `floor_rules` has its rule only in its code, so no loop is drawn."""
    rule = policy_of(line, to_run=False).floor_rules
    steps = {**dict(_lots(line)), **(rule or {"Start": f"Follow your rule, {policy_label(line)}."})}
    steps["Stations"] = " ".join(_queue_rules(line))
    if ovens := [station.name for station in line.stations if station.batch]:
        steps["Ovens"] = (
            f"Start {some_of(ovens)} as soon as a lot is waiting, with all the waiting lots that "
            "fit, in their order and of any product. Do not wait for a full load."
        )
    if line.stocked:
        steps["Refill"] = "Put a finished lot in the supermarket, a stock card on each container."
    points = Points({heading: [text] for heading, text in steps.items() if text})
    # A shop and a value stream have drawings of their own.
    is_one_way = not (line.has_routes or line.links or any(own.is_bought for own in line.products))
    is_drawn = is_one_way and policy_of(line, to_run=False).counts_by_station
    drawing = [_loops(line, design)] if is_drawn else []
    return Section("How to run it on the floor", [points, *drawing])


def _queue_rules(line: Line) -> Iterator[str]:
    by_rule: dict[str, list[str]] = {}
    for station in line.stations:
        by_rule.setdefault(station.queue or line.queue, []).append(station.name)
    for rule, names in by_rule.items():
        which = f"At {some_of(names)}, the" if len(by_rule) > 1 else "Each"
        yield f"{which} station takes {_RULES[rule]}."


def _lots(line: Line) -> Iterator[tuple[str, str]]:
    """Where work comes from."""
    if len(line.stocked) < len(line.products):
        whose = " for a product without stock" * bool(line.stocked)
        waits = (
            f" Lots wait off the floor in one queue, {_FIRST.get(line.queue, 'oldest')} first."
            * holds_work_back(line)
        )
        yield (
            "Orders",
            f"Split each order{whose} into lots of its lot size; what is left over is a smaller "
            f"last lot.{waits}",
        )
    if pooled := [product.name for product in line.products if product.combine]:
        has_wait = any(own.combine and own.combine.wait for own in line.products)
        until = ", or until the oldest has waited as long as the line file allows" * has_wait
        yield "Small orders", f"Pool those for {some_of(pooled)} until a lot is full{until}."
    if line.links:
        yield (
            "Components",
            "A lot that is called for takes its components from their supermarkets, and starts "
            "only once it has them all.",
        )
    if bought := [product.name for product in line.products if product.is_bought]:
        yield "Suppliers", f"The cards of {some_of(bought)} call for a lot from the supplier."
    if collected := [line.products[n].name for n, own in line.stocked.items() if own.review]:
        yield "Collection", f"Collect the loose cards of {some_of(collected)} only at each review."
    if line.stocked:
        signals = sorted({own.signal for own in line.stocked.values()})
        when = _SIGNALS[signals[0]]
        if len(signals) > 1:
            when += f' (for a part with signal = "demand", {_SIGNALS["demand"]})'
        queues = ", which joins the line's queue of work" * holds_work_back(line)
        yield (
            "Stock",
            "Serve orders from the supermarket, where each container has a stock card. Take a "
            f"card off {when}. Once a part's loose cards add up to its trigger quantity, in units, "
            f"they call for one lot{queues}.",
        )


def _loops(line: Line, design: Design) -> Loops:
    policy = policy_of(line, to_run=False)
    loops = policy.loops(Plant.of(line)) if policy.floor_rules and policy.compiled else []
    counts = dict(enumerate(design.cards)) if has_cards_by_station(line, design) else {}
    for loop, cards in zip(loops, policy.loop_cards(line, design, loops), strict=True):
        counts[loop.station] = cards
    is_by_stage = any(loop.taken_before for loop in loops)
    is_mixed = 0 < len(line.stocked) < len(line.products)
    waiting = "orders and stock cards" if is_mixed else "stock cards" if line.stocked else "orders"
    stops = [Stop("Queue of work" if holds_work_back(line) else "New work", waiting, "place")]
    if loops and not is_by_stage:
        needs = "a card of each station" if len(loops) > 1 else "one card for each lot"
        stops.append(Stop("Card board", needs, "board"))
    for index, station in enumerate(line.stations):
        told = cards_in_words(counts[index]) if index in counts else ""
        stops.append(Stop(station.name, equipment(station), station.kind, told))
    if line.stocked:
        held = f"{count(sum(design.stock), 'stock card')}, {count(len(design.stock), 'part')}"
        stops.append(Stop("Supermarket", held, "supermarket"))
    else:
        stops.append(Stop("Finished", "to the customer", "place"))
    legend = ["Lots move down the black arrows."]
    legend += ["Station cards come back along the blue ones."] * bool(loops)
    legend += ["Stock cards come back along the dashed one."] * bool(line.stocked)
    legend += ["Products made to order skip the supermarket."] * is_mixed
    return Loops(stops, is_by_stage, " ".join(legend))


def cards_in_words(number: int) -> str:
    """Such as "3 cards"."""
    return "no limit" if number >= maxima.CARDS else count(number, "card")


def equipment(station: Station) -> str:
    """Such as "2 servers"."""
    if station.servers == "unlimited":
        return "a delay"
    return count(int(station.servers), "oven" if station.batch else "server")
