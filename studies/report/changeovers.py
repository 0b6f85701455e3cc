"""The wording of what a sizing does to lots and changeovers."""

from collections.abc import Callable, Sequence

from studies.report.blocks import Block, Table
from studies.results.sizing import Changeovers, Lots, SizedCentre, SizedPart, Sizing
from studies.wording import count, interval, number, percent, some_of

_CENTRES_TOLD = 4


def lots(parts: Sequence[SizedPart]) -> list[Block]:
    """Of those that are made: the lot size and how often it is made, now and as recommended."""
    made = [part for part in parts if part.lots]

    def both(title: str, told: Callable[[Lots], str]) -> dict[str, list[str]]:
        return {
            f"{title} now": [told(p.current_lots) if p.current_lots else "" for p in made],
            title: [told(part.lots) for part in made if part.lots],
        }

    columns = {
        "Part": [part.part for part in made],
        "Work centre": [part.work_centre or "" for part in made],
        **both("Lot", lambda own: f"{own.size:,}"),
        **both("Made", _how_often),
    }
    return [Table.of(columns, 2)] if made else []


def _how_often(own: Lots) -> str:
    if round(own.days_apart, 1) == 1:
        return "once a day"
    if own.days_apart < 1:
        return f"{number(1 / own.days_apart, 2)} times a day"
    return f"every {number(own.days_apart)} days"


def _told(own: Changeovers) -> str:
    return f"{number(own.per_day.mean, 2)} a day ({number(100 * own.share.mean, 2)}% of its time)"


def in_brief(result: Sizing) -> list[str]:
    """A line for each of the work centres that change over most, and how to have fewer."""
    known = [(centre, own) for centre in result.work_centres if (own := centre.changeovers)]
    known.sort(key=lambda pair: -pair[1].share.mean)
    told = [
        f"{centre.name}: {_told(own)}"
        + (f"; now {_told(centre.current_changeovers)}" if centre.current_changeovers else "")
        for centre, own in known[:_CENTRES_TOLD]
    ]
    if known[_CENTRES_TOLD:]:
        told.append(f"The details have {count(len(known) - _CENTRES_TOLD, 'more work centre')}.")
    if known and not (result.settings.get("max-setup") or result.settings.get("setup-cost")):
        told.append("For fewer, cap them with --max-setup or price them with --setup-cost.")
    return told


def changed(result: Sizing, *, more: bool) -> list[str]:
    """The work centres that clearly have more changeovers than now, or else fewer."""

    def differs(centre: SizedCentre) -> bool:
        now, then = centre.current_changeovers, centre.changeovers
        low, high = (now, then) if more else (then, now)
        return bool(low and high and low.per_day.high < high.per_day.low)

    names = [centre.name for centre in result.work_centres if differs(centre)]
    return [f"{'More' if more else 'Fewer'} changeovers at {some_of(names)}"] if names else []


def by_centre(centres: Sequence[SizedCentre]) -> list[Block]:
    """A table of the changeovers, with their intervals."""
    rows = [
        [centre.name, name, interval(own.per_day), percent(own.share)]
        for centre in centres
        for name, own in (("Now", centre.current_changeovers), ("Recommended", centre.changeovers))
        if own
    ]
    told = "Lots of one part that follow each other need no changeover between them."
    headers = ["Work centre", "Lots", "Changeovers a day", "Share of its time"]
    return [Table(headers, rows, 2), told] if rows else []
