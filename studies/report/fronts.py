"""The wording of `pareto` and `choose`."""

from collections.abc import Mapping, Sequence

from kanban_problem import Line
from kanban_problem.metrics import METRICS
from studies import wording
from studies.analysis.fronts.geometry import objectives_of
from studies.analysis.gain import CURRENT, TEXTBOOK, gain_over
from studies.analysis.stock.formula import FORMULA
from studies.execution.points import well_spread
from studies.report.blocks import Block, Document, Picture, Section, Table, sentences
from studies.report.certainty import longer_runs
from studies.report.designs import NO_DESIGN, first_screen, product_tables
from studies.report.floor import floor_section
from studies.report.gains import Contrast
from studies.report.outcomes import (
    falling_behind,
    format_stability,
    intervals,
    main_figures,
    metrics_section,
)
from studies.report.settings import what_is_set
from studies.results.base import Judged
from studies.results.designs import Alternative
from studies.results.fronts import Choice, Front, Member, suggested
from studies.wording import count, interval, listed, sentence
from studies.wording.scales import label, scale_of

_SHOWN = 12
_CAPTION = "Each point is a design, at its re-measured means. Hover over one to see it."


def _table(result: Front, pick: Member, first: str, rows: Sequence[tuple[str, Member]]) -> Table:
    members = [member for _, member in rows]
    columns = {
        wording.design_header(pick.design): [wording.cards_and_lots(m.design) for m in members],
        first: [heading for heading, _ in rows],
    }
    for goal in result.goals:
        scale = scale_of(result.line, goal.metric, pick)
        columns[scale.title] = [scale.cell(member[goal.metric]) for member in members]
    columns["Keeps up"] = [
        format_stability(member)
        if member.keeps_up or member.stability_inconclusive
        else f"NO: ships {member['demand_met'].mean:.0%}"
        for member in members
    ]
    return Table.of(columns, text_columns=2)


def _in_words(line: Line, text: str) -> str:
    """A mark such as "best cycle_time", with the planner's word for the metric."""
    return " ".join(label(line, word) if word in METRICS else word for word in text.split())


def _contrast(result: Front | Choice, pick: Judged) -> Contrast | None:
    baseline, formula = result.current or result.formula, FORMULA if pick.design.stock else TEXTBOOK
    difference = next(member.difference for member in result.front if member.design == pick.design)
    if baseline is None or difference is None or not result.feasible:
        return None
    name = CURRENT if result.current else formula
    gain = gain_over(Alternative(**dict(baseline), name=name, difference=difference), pick)
    if isinstance(result, Choice):  # its utility has other weights than the baseline's
        gain.changes.pop("utility", None)
    return Contrast(result.line, pick, baseline, gain, is_cheapest=False)


def _document(
    title: str,
    answer: str,
    result: Front | Choice,
    pick: Judged,
    more: Mapping[str, Sequence[str]],
    sections: Sequence[Section],
) -> Document:
    """The decision for one member of the front."""
    line, contrast = result.line, _contrast(result, pick)
    figures = main_figures(line, pick, [goal.metric for goal in result.goals])
    current = result.current.design if result.current else None
    caveats = longer_runs(result) if pick is not result else ()
    summary = first_screen(line, pick, figures, more, contrast, current, caveats)
    if not result.feasible:
        return Document("Nearest design", NO_DESIGN, summary, sections)
    told = [answer, contrast.headline() if contrast else "", falling_behind(pick)]
    first = [floor_section(line, pick.design), *([contrast.section()] if contrast else [])]
    return Document(title, sentences(told), summary, [*first, *sections])


def _ranges(result: Front, pick: Member) -> list[str]:
    """How far each objective can be moved along the front."""
    told = []
    marked = {mark: member for member in result.front for mark in member.marks}
    for goal in result.goals if len(result.front) > 1 else ():
        if (best := marked.get(f"best {goal.metric}")) is None:
            continue
        scale = scale_of(result.line, goal.metric, pick)
        behind = "" if best.keeps_up else ", not keeping up"
        told.append(f"{scale.label}: {scale.amount(best[goal.metric])}{behind}")
    return told


def front(result: Front) -> Document:
    """One design to take, a spread of the others, and what the weights do to the pick."""
    line, members, goals = result.line, result.front, result.goals
    if not result.feasible:
        return _document("", "", result, members[0], {}, [metrics_section(line, members[0])])
    pick = suggested(members)
    has_utility = "best utility" in pick.marks
    why = "has the best utility" if has_utility else "is the knee, a balanced compromise"
    between = listed(label(line, goal.metric) for goal in goals)
    answer = (
        f"The trade-off has {len(members):,} designs that no other beats on every count. "
        f"The one below {why}; kanban choose picks others."
        if len(members) > 1
        else f"There is no trade-off between {between}: set the {what_is_set(pick.design)} below."
    )
    if steady := [label(line, metric) for metric in result.steady]:
        verb = "varies" if len(steady) == 1 else "vary"
        answer += f" {sentence(listed(steady))} hardly {verb}: by less than 1%."
    given = [index for index, member in enumerate(members) if member.marks]
    shown = [members[i] for i in well_spread(objectives_of(members, goals), _SHOWN, given)]
    rows = [(", ".join(_in_words(line, mark) for mark in m.marks), m) for m in shown]
    some = f"{len(shown)} of the {len(members):,}, well spread; the JSON and CSV hold them all. "
    blocks: list[Block] = [
        Picture("pareto_front", (result,), _CAPTION),
        _table(result, pick, "Stands out as", rows),
        f"{some * (len(shown) < len(members))}{intervals(pick)} No search saw those runs.",
    ]
    if result.hypervolume is not None:
        blocks.append(
            f"Hypervolume: {interval(result.hypervolume)}, with each objective divided by its "
            "utility's worst value."
        )
    sections = [Section("The front", blocks)]
    if line.stocked:
        title = "The knee" if "knee" in pick.marks else "The design with the best utility"
        sections.append(Section(title, product_tables(line, pick)))
    if result.reweightings:
        rows = [(_in_words(line, own.name), members[own.pick]) for own in result.reweightings]
        distinct = len({entry.pick for entry in result.reweightings})
        text = (
            "Scaling all weights together never changes the utility's pick. Changing one can: "
            f"these weights pick {count(distinct, 'design')}. The command kanban choose takes any "
            "weights or limits."
        )
        table = _table(result, pick, "Weights", rows)
        sections.append(Section("What the weights do", [text, table]))
    more = {"At best": _ranges(result, pick)}
    return _document("Trade-offs", answer, result, pick, more, sections)


def choice(result: Choice) -> Document:
    """The chosen design, and where it lies on the front."""
    line = result.line
    weights = listed(f"{weight:g} on {label(line, n)}" for n, weight in result.weights.items())
    answer = (
        f"Set the {what_is_set(result.design)} below. With weights of {weights}, they are the best "
        f"of {count(result.candidates, 'design')} on the front"
    )
    answer += " within the limits." if result.limits else "."
    sections = [
        Section("Products", product_tables(line, result) if result.products else []),
        metrics_section(line, result),
        Section("The front", [Picture("pareto_front", (result,), _CAPTION)], in_terminal=False),
    ]
    return _document("Chosen design", answer, result, result, {}, sections)
