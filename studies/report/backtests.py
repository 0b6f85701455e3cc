"""The wording of a sizing's backtest."""

from studies.report.blocks import Block, Picture, Table
from studies.results.sizing import Backtest, Sizing
from studies.sizing.backtest import FEWEST_WEEKS
from studies.wording import count, listed


def in_a_sentence(result: Sizing) -> list[str]:
    """Nothing if no part has a history."""
    if (test := result.backtest) is None:
        if not any(part.fill_rate_range for part in result.parts):
            return []
        return [f"None: it needs {FEWEST_WEEKS} weeks of history, with early and late orders."]
    others = [f"the formula's cards filled {test.formula.fill_rate:.1%}"]
    if test.current:
        others.append(f"the current ones {test.current.fill_rate:.1%}")
    mean = f" (means over {test.parts:,} parts)"
    if test.parts == 1:
        mean = " (for the 1 part that could be tested)" * (len(result.parts) > 1)
    return [f"{_outcome(test)}; {listed(others)}{mean}."]


def contradiction(result: Sizing) -> str:
    """What must be said before the answer, if anything."""
    if not (result.backtest and result.backtest.contradicts):
        return ""
    cause = "Demand changed more than its past foretold, and may again, so leave a margin."
    if result.settings.get("as-it-was"):
        cause = "Leave out --as-it-was to size for demand not yet seen."
    test = result.backtest
    return (
        f"The backtest contradicts the promise: it gave {test.recommended.fill_rate:.0%} where "
        f"{test.promised.mean:.0%} was expected. {cause} "
    )


def _outcome(test: Backtest) -> str:
    return (
        f"Cards sized on the first {test.sized_weeks} weeks promised {test.promised.mean:.1%} and "
        f"filled {test.recommended.fill_rate:.1%} in the last {test.replayed_weeks}"
    )


def section(result: Sizing) -> list[Block]:
    """The figures, how they were found, and the picture."""
    if (test := result.backtest) is None:
        return []
    ways = {"By this method": test.recommended, "By the formula": test.formula, "Now": test.current}
    rows = [
        [name, f"{own.parts:,}", f"{own.cards:,}", f"{own.fill_rate:.1%}"]
        for name, own in ways.items()
        if own
    ]
    told = (
        f"The method and the formula saw only the first {test.sized_weeks} weeks. The orders of "
        f"the last {test.replayed_weeks} were then replayed as they came, for the "
        f"{count(test.parts, 'part')} with orders in both. The method promised "
        f"{test.promised.mean:.1%}, from which chance alone allows "
        f"{100 * (test.promised.half_width or 0):.1f} points. The recommended cards use all weeks."
    )
    caption = "Fill rates in the later weeks. Each dot is a part, and each bar the parts' mean."
    table = Table(["", "Parts", "Cards", "Mean fill rate"], rows)
    return [table, told, Picture("backtest", (result,), caption)]
