"""What to set: a design as lists of cards and lot sizes."""

from dataclasses import replace

from kanban_problem import Design, Line, maxima
from kanban_problem.policies import policy_of
from studies import wording
from studies.report.blocks import Lists, Points, Table


def policy_label(line: Line) -> str:
    """Such as "stage kanban", for a sentence. An inherited label would name another policy."""
    policy = policy_of(line, to_run=False)
    return policy.label if "label" in vars(type(policy)) else policy.name


def holds_work_back(line: Line) -> bool:
    """Whether lots may have to wait before they enter the line."""
    policy = policy_of(line, to_run=False)
    return bool(policy.variables(line)) or not policy.compiled


def card_counts(line: Line, design: Design) -> list[tuple[str, int]]:
    """The policy's variables with their values. A stored result has no names for a user's own."""
    policy = policy_of(line, to_run=False)
    names, counts = policy.variables(line), policy.counts(design.cards)
    if len(names) != len(counts):
        names = [f"Count {number + 1}" for number in range(len(counts))]
    return list(zip(names, counts, strict=True))


def has_cards_by_station(line: Line, design: Design) -> bool:
    """Whether each station has a count of its own."""
    return [name for name, _ in card_counts(line, design)] == [s.name for s in line.stations]


def in_a_sentence(line: Line, design: Design) -> str:
    """As `wording.design`, but shorter where there is one loop, or much stock."""
    counts = tuple(count for _, count in card_counts(line, design))
    return wording.in_total(design) or wording.design(replace(design, cards=counts))


def settings(line: Line, design: Design, current: Design | None = None) -> Lists:
    """The cards and lot sizes to set, beside the `current` ones."""

    def cells(own: Design) -> dict[str, list[str]]:
        cards = [n for _, n in card_counts(line, own)]
        return {
            "Cards": ["unlimited" if n >= maxima.CARDS else f"{n:,}" for n in cards],
            "Lot size": [f"{own.lots[n]:,}" for n in to_order],
            "Stock cards": [f"{n:,}" for n in own.stock],
            "Trigger quantity": [f"{own.lots[n]:,}" for n in line.stocked],
        }

    def table(whose: str, names: list[str], *titles: str) -> Table:
        headers, columns = [whose], [names]
        for title in titles:
            headers += [title, "Now"] if current else [title]
            columns += [cells(own)[title] for own in (design, current) if own]
        return Table(headers, list(zip(*columns, strict=True)))

    to_order = [index for index in range(len(line.products)) if index not in line.stocked]
    counts, products = card_counts(line, design), [product.name for product in line.products]
    whose = "Station" if has_cards_by_station(line, design) else "Loop"
    tables = [
        table(whose, [name for name, _ in counts], "Cards"),
        table("Product", [products[n] for n in to_order], "Lot size"),
        table("Part", [products[n] for n in line.stocked], "Stock cards", "Trigger quantity"),
    ]
    groups = {
        "Cards": [n for _, n in counts],
        "Lot sizes": design.lots,
        "Stock cards": design.stock,
    }
    told = {name: [", ".join(map(str, values))] for name, values in groups.items() if values}
    brief = Points(told | {"": ["In the line file's order; --details names them."]})
    return Lists([own for own in tables if own.rows], brief)


def what_is_set(design: Design) -> str:
    """Such as "cards and lot sizes"."""
    return "cards and lot sizes" if design.cards or design.stock else "lot sizes"
