"""Compare a fill rate with its target, for the report and the written-back table."""

from kanban_problem import Estimate
from studies.results.sizing import SizedPart, Sizing
from studies.wording import number, percent

_MAX_DECIMALS = 6
_CAP_REASON = "--max-value overrides the targets"


def is_on_target(fill_rate: Estimate, target: float | None) -> bool:
    """Return whether the upper end of `fill_rate`'s confidence interval reaches `target`."""
    return fill_rate.high >= (target or 0)


def is_inconclusive(fill_rate: Estimate, target: float | None) -> bool:
    """Return whether `fill_rate` counts as on target although its mean is below `target`."""
    return fill_rate.mean < (target or 0) <= fill_rate.high


def format_fill_rate(fill_rate: Estimate, target: float | None) -> str:
    """Format `fill_rate` with enough decimals that rounding does not move it across `target`."""
    target = target or 0
    for decimals in range(1, _MAX_DECIMALS + 1):
        text = percent(fill_rate, decimals)
        displayed = float(text.partition("%")[0])
        if (displayed >= round(100 * target, 9)) == (fill_rate.mean >= target):
            break
    return text


def explain_shortfall(part: SizedPart, result: Sizing) -> str:
    """Return why the recommended cards of `part` can be below its target."""
    if result.settings.get("max-value"):
        return _CAP_REASON
    if any(
        centre.name == part.work_centre and not centre.feasible for centre in result.work_centres
    ):
        return "no cards were found that meet all targets at the work centre"
    return "the cards were selected and then measured in independent simulation runs"


def describe_target_status(part: SizedPart, result: Sizing) -> list[str]:
    """Return notes on the figures of `part` that seem to contradict its recommended cards."""
    notes = []
    if part.fill_rate and part.target and part.fill_rate.mean < part.target:
        comparison = (
            f"{format_fill_rate(part.fill_rate, part.target)} is below the target of "
            f"{number(100 * part.target, 5)}%"
        )
        if is_inconclusive(part.fill_rate, part.target):
            notes.append(
                f"{comparison} by less than its margin of error, so it counts as on target"
            )
        else:
            notes.append(f"{comparison}: {explain_shortfall(part, result)}")
    if has_extra_cards(part):
        notes.append(f"gets more cards though on target now: {explain_extra_cards(result)}")
    return notes


def has_extra_cards(part: SizedPart) -> bool:
    """Return whether `part` gets more cards although its current ones count as on target."""
    current = part.current
    if current is None or (part.card_change or 0) <= 0:
        return False
    return current.keeps_up and is_on_target(current.fill_rate, part.target)


def explain_extra_cards(result: Sizing) -> str:
    """Return why a part that is on target can get more cards."""
    if result.settings.get("max-value"):
        return _CAP_REASON
    return (
        "a recommendation must meet the target with its whole confidence interval, and at a work "
        "centre with the new lot sizes"
    )
