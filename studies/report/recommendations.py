"""The wording of `optimize`: the recommended design, and those that it was held against."""

from collections.abc import Iterator, Sequence

from kanban_problem.metrics import KEEPS_UP
from kanban_problem.theory.stock import SAFETY
from studies import wording
from studies.analysis.gain import TEXTBOOK, gain_over, yardstick
from studies.analysis.stock.formula import FORMULA
from studies.report.blocks import Block, Document, Picture, Section, Table, sentences
from studies.report.designs import NO_DESIGN, design_sections, first_screen
from studies.report.floor import floor_section
from studies.report.gains import Contrast
from studies.report.growth import growth_section
from studies.report.outcomes import (
    bottleneck,
    falling_behind,
    format_stability,
    main_figures,
    money_metrics,
    telling_metrics,
)
from studies.report.robustness import robustness_sections
from studies.report.settings import policy_label, what_is_set
from studies.results.designs import Alternative, Optimization, advantage
from studies.wording import count, some_of
from studies.wording.scales import label, scale_of

_MOST_LISTED = 8  # stations whose cards a table of changes repeats
_AS_GOOD_SHOWN = 10
_BASELINES = {
    "Push": "Push has no card limit.",
    "Best CONWIP": "CONWIP has the same count everywhere.",
    FORMULA: "The ERP formula changes the stock cards alone.",
    TEXTBOOK: "The textbook formula gives each station demand × lead time × "
    f"(1 + {SAFETY}) / lot size cards, with the time that a lot takes without queueing.",
}


def optimization(result: Optimization) -> Document:
    """The decision, and the designs that the recommended one was held against."""
    line, goal, contrast = result.line, result.line.goal, _contrast(result)
    assert goal is not None
    current = contrast.baseline.design if contrast and contrast.is_with_current else None
    figures = [*main_figures(line, result), bottleneck(result)]
    against = contrast if result.feasible else None
    summary = first_screen(line, result, figures, {}, against, current, _caveats(result))
    sections = [
        *([floor_section(line, result.design)] if result.feasible else []),
        *([contrast.section()] if contrast else []),
        *growth_section(result),
        *robustness_sections(result),
        *design_sections(result),
        *_alternative_sections(result, goal.metric),
    ]
    title = "Recommended design" if result.feasible else "Nearest design"
    return Document(title, sentences(_decision(result, contrast)), summary, sections)


def _contrast(result: Optimization) -> Contrast | None:
    baseline = yardstick({own.name: own for own in result.baselines})
    if baseline is None:
        return None
    gain = result.gain or gain_over(baseline, result)  # an older result has none
    return Contrast(result.line, result, baseline, gain)


def _decision(result: Optimization, contrast: Contrast | None) -> Iterator[str]:
    line, what = result.line, what_is_set(result.design)
    if not result.feasible:
        yield NO_DESIGN
        return
    if contrast and contrast.is_with_current and contrast.is_same:
        yield "Keep the current design: none was found that does better."
        yield falling_behind(result)
        return
    if contrast and contrast.favours_current:
        yield "Keep the current design: the best that was found, below, does no better."
        yield contrast.headline()
        return
    under = f", under {policy_label(line)}" * bool(result.design.cards)
    is_faulty = bool(contrast and contrast.fault())
    headline = contrast.headline() if contrast else ""
    yield headline * is_faulty  # what is wrong with the other design is the news
    yield f"Set the {what} below{' instead' * is_faulty}{under}."
    if contrast:
        yield headline * (not is_faulty)
    elif line.goal:
        best = "highest" if line.goal.maximize else "lowest"
        yield f"They give the {best} {label(line, line.goal.metric)} that was found."
    yield falling_behind(result)
    if result.interrupted:
        return
    if not (line.current or (contrast and contrast.is_with_current)):
        yield "To compare with today's design, add [current] to the file."
    elif not money_metrics(line):
        yield "For the gain in money, give [costs] or a unit_value."


def _caveats(result: Optimization) -> Iterator[str]:
    if not result.feasible:
        return
    if sampled := [check for check in result.limits if check.limit != KEEPS_UP]:
        yield f"{'The' if len(sampled) == 1 else 'Each'} limit holds with 95% confidence."
    elif result.limits:
        yield "Long runs confirm that it keeps up."
    if result.interrupted or (result.confirmation and not result.confirmation.settled):
        yield "A longer search may do better."


def _alternatives(
    result: Optimization, others: Sequence[Alternative], objective: str, named: str
) -> Table:
    second = telling_metrics(result.line)[1]
    scale, beside = (scale_of(result.line, name, result) for name in (objective, second))
    goal, size = result.line.goal, abs(result[objective].mean)
    assert goal is not None
    is_long = named == "Change" and len(result.stations) > _MOST_LISTED
    columns = {
        named: [
            other.name
            + " (outside the range)" * (other.outside_range and advantage(other, goal).low > 0)
            if named
            else ""
            for other in others
        ],
        wording.design_header(result.design): [
            "" if is_long else wording.cards_and_lots(other.design) for other in others
        ],
        f"Change in {scale.name}": [
            scale.difference(o.difference[objective], size) for o in others
        ],
        beside.title: [beside.cell(other[second]) for other in others],
        "Keeps up": [format_stability(other) for other in others],
        "Limits": [_worst_verdict(other) for other in others],
    }
    return Table.of(columns, text_columns=2)


def _worst_verdict(other: Alternative) -> str:
    """With the parts concerned, which the fill rate of all parts together does not show."""
    if failed := [name for name, own in other.binding.items() if not own.feasible]:
        return f"not in {failed[0]}"
    for verdict, word in (("fails", "BROKEN"), ("undecided", "not confirmed")):
        parts = [check.limit.product for check in other.limits if check.verdict == verdict]
        if None in parts:
            return word
        if parts:
            return f"{word}: {parts[0] if len(parts) == 1 else count(len(parts), 'part')}"
    return "hold" * bool(other.limits)


def _alternative_sections(result: Optimization, objective: str) -> Iterator[Section]:
    if result.interrupted:
        return
    if any(other.name != FORMULA for other in result.baselines):  # that has its own table
        most = max(other.replications for other in result.baselines)
        method = f"On the same random numbers, in up to {count(most, 'run')}. " + " ".join(
            _BASELINES[other.name] for other in result.baselines if other.name in _BASELINES
        )
        has_limit = any(it.product is None and it != KEEPS_UP for it in result.line.limits)
        caption = "With 95% intervals." + " A dashed line is a limit." * has_limit
        picture = Picture("baselines", (result,), caption)
        table = _alternatives(result, result.baselines, objective, "Policy")
        yield Section("Beside other policies", [method, table, picture])
    as_good: list[Block] = [_alternatives(result, result.as_good[:_AS_GOOD_SHOWN], objective, "")]
    if len(result.as_good) > _AS_GOOD_SHOWN:
        as_good.append(f"The best {_AS_GOOD_SHOWN} of {len(result.as_good)}; the JSON holds all.")
    is_on_scale = result[objective].mean >= scale_of(result.line, objective, result).floor
    if result.feasible and is_on_scale and result.as_good:
        yield Section("Designs with no measurable difference", as_good)
    changes = [other for other in result.sensitivity if other.design != result.design]
    blocks: list[Block] = [_alternatives(result, changes, objective, "Change")] if changes else []
    if any(other.replications < result.replications for other in changes):
        blocks.append(
            "Some of these had fewer runs than the recommended design. Each change is from the "
            "runs that both had, but the other figures also differ by chance."
        )
    if idle := [o.name.rpartition(":")[0] for o in result.sensitivity if o.design == result.design]:
        blocks.append(
            f"One card more at {some_of(idle)} changes nothing, since the next station has no more."
        )
    if changes and is_on_scale:
        blocks.append(Picture("sensitivity", (result,), "Paired differences, with 95% intervals."))
    yield Section("If you change one thing", blocks)
    caption = "The design that the search held at each moment, re-measured with its 95% interval."
    if is_on_scale:
        yield Section("Search progress", [Picture("search_progress", (result,), caption)], False)
