"""The wording of `whatif`: which change buys most, and every scenario side by side."""

from collections.abc import Iterator

from kanban_problem import Estimate
from kanban_problem.errors import quoted
from kanban_problem.metrics import KEEPS_UP, METRICS, NO_LOCK, Goal
from studies import wording
from studies.analysis.scenarios.differences import gain, ranked
from studies.analysis.scenarios.variants import written
from studies.report import setup_changes
from studies.report.blocks import Block, Document, Picture, Points, Section, Table, sentences
from studies.report.certainty import describe_default_targets, longer_runs
from studies.report.outcomes import intervals, service, shown_metrics, telling_metrics
from studies.results.base import Judged
from studies.results.scenarios import Compared, ScenarioResult, ScenarioStudy
from studies.wording import listed, some_of
from studies.wording.scales import Scale, scale_of

_NAMED = 3  # scenarios in a sentence


def goal_of(study: ScenarioStudy) -> Goal:
    """The line's objective."""
    assert study.line.goal is not None
    return study.line.goal


def beside_the_goal(study: ScenarioStudy) -> str:
    """The metric that tells most after the objective."""
    limited = [own.metric for own in study.line.limits if own not in (KEEPS_UP, NO_LOCK)]
    metrics = [*limited, service(study.line), *telling_metrics(study.line)]
    return next(own for own in metrics if own != goal_of(study).metric)


def _compares_calendars(study: ScenarioStudy) -> bool:
    return bool(study.line.calendar) and len({own.hours_per_day for own in study.scenarios}) > 1


def scale_in(study: ScenarioStudy, metric: str) -> Scale:
    """One for all scenarios. It counts in working days if their calendars differ."""
    scale, power = scale_of(study.line, metric, study.scenarios[0]), METRICS[metric].hours_power
    if not (power and _compares_calendars(study)):
        return scale
    unit = "working days" if power > 0 else "units/working day"
    return Scale(scale.label, unit, study.line.clock.hours_per_day**-power)


def figure(
    study: ScenarioStudy, scenario: ScenarioResult, own: Judged | None, metric: str
) -> Estimate | None:
    """In the hours of the line's own calendar. None if it has no steady value."""
    if own is None or metric not in own.metrics:
        return None
    if not own.keeps_up and study.line.worsens_without_end(metric):
        return None
    days = study.line.clock.hours_per_day / scenario.hours_per_day if study.line.calendar else 1
    return Scale("", "", days ** METRICS[metric].hours_power).scaled(own[metric])


def state(own: Judged | None) -> str:
    """Of a design's limits, in a word or two."""
    if own is None:
        return "does not fit"
    verdicts = {check.verdict for part in (own, *own.binding.values()) for check in part.limits}
    if any(check.limit == NO_LOCK and check.verdict == "fails" for check in own.limits):
        return "LOCKS UP"
    if not (own.keeps_up or own.stability_inconclusive):
        return "CANNOT KEEP UP"
    verdicts |= {"undecided"} if own.stability_inconclusive else set()
    return "BROKEN" if "fails" in verdicts else "too close" if "undecided" in verdicts else "hold"


def scenarios(study: ScenarioStudy) -> Document:
    """The answer and one table, and then the designs and all figures."""
    metric = goal_of(study).metric
    summary: list[Block] = [_overview(study), sentences(_how_to_read(study))]
    if changeovers := list(_describe_setup_changes(study)):
        summary.insert(1, Points({setup_changes.HEADING: changeovers}))
    caption = (
        "Each scenario's best design against the best for the line as it is, with 95% intervals."
    )
    pictures: list[Block] = [Picture("scenario_gains", (study,), caption)]
    sections = [Section("What each change buys", pictures, in_terminal=False)]
    if any(own.varied for own in study.scenarios):
        caption = (
            "With 95% intervals. A cross is a design that misses a limit or does not keep up, and "
            "a figure that grows without end is left out."
        )
        sweep = Section("The sweep", [Picture("sweep", (study,), caption)], in_terminal=False)
        sections = [sweep] if all(own.varied for own in study.scenarios[1:]) else [sweep, *sections]
    sections += [
        Section("The best designs", list(_designs(study))),
        *(_all_figures(study, of_best, metric) for of_best in (True, False)),
    ]
    answer = sentences(_answer(study)) or "Each scenario has a design within its limits."
    return Document("What if", answer, summary, sections)


def _describe_setup_changes(study: ScenarioStudy) -> Iterator[str]:
    """Yield the largest change in setups for the line as it is, and for the best scenario."""
    for scenario in (study.scenarios[0], *ranked(study)[:1]):
        if scenario.in_use and scenario.in_use.design.lots != scenario.design.lots:
            for row in setup_changes.describe_setups(study.line, scenario, scenario.in_use)[:1]:
                yield f"{quoted(scenario.name)}, best against in use. {row}"


def _names(own: list[ScenarioResult]) -> str:
    return some_of((quoted(scenario.name) for scenario in own), _NAMED)


def _answer(study: ScenarioStudy) -> Iterator[str]:
    (first, *others), goal, order = study.scenarios, goal_of(study), ranked(study)
    scale = scale_in(study, goal.metric)
    if not (first.feasible and figure(study, first, first, goal.metric)):
        lack = "keeps up" if first.feasible else "meets the limits"
        yield f"As the line is, no design was found that {lack}."
        order = [own for own in order if figure(study, own, own, goal.metric)]
        if order and (value := figure(study, order[0], order[0], goal.metric)):
            yield f"{_names(order)} would allow one." * bool(order[1:])
            does = "does best" if order[1:] else "would allow one"
            yield f"{_names(order[:1])} {does}, with {scale.name} at {scale.rough(value.mean)}."
    elif order and (best := gain(order[0], goal)).low > 0:
        rivals = [own for own in order[1:] if gain(own, goal).high >= best.low]
        before, change = first[goal.metric].mean, order[0].difference[goal.metric].mean
        share = None if goal.metric == "utility" or before <= 0 else change / before
        opening = " buys most: it" if others[1:] else ""
        yield f"{_names(order[:1])}{opening} {scale.move(change, share)}."
        yield f"That takes {wording.in_total(order[0].design) or wording.design(order[0].design)}."
        yield f"{_names(rivals)} may buy as much." if rivals else ""
    elif order:
        yield f"No change measurably {'raises' if goal.maximize else 'cuts'} {scale.name}."
    if behind := [
        own for own in others if not own.keeps_up and (own.obstacles or not own.feasible)
    ]:
        yield f"No design keeps up in {_names(behind)}."
    if missed := [own for own in others if own.keeps_up and not own.feasible]:
        yield f"No design was found that meets the limits in {_names(missed)}."
    broken = [
        own
        for own in others
        if own.feasible and own.in_use and state(own.in_use) not in ("hold", "too close")
    ]
    if broken and first.in_use and state(first.in_use) in ("hold", "too close"):
        yield f"The design in use fails in {_names(broken)}, where another would do."
    elif study.line.limits and all(state(own.in_use) == "hold" for own in study.scenarios):
        yield "The design in use keeps the limits in every scenario."


def _rows(study: ScenarioStudy) -> Iterator[tuple[ScenarioResult, str, str, Compared | None]]:
    """With the name and the design to show. A grid's two values go one above the other."""
    for own in study.scenarios:
        best = "best" if own.feasible else "nearest"
        if own.in_use and own.in_use.metrics == own.metrics:
            yield own, own.name, "both" if own.feasible else best, own
            continue
        first, *rest = (
            (f"{key} = {written(v)}" for key, v in own.changes.items())
            if own.varied
            else [own.name]
        )
        yield own, first + "," * bool(rest), "in use", own.in_use
        yield own, ", ".join(rest), best, own


def _cell(study: ScenarioStudy, scenario: ScenarioResult, own: Judged | None, metric: str) -> str:
    if value := figure(study, scenario, own, metric):
        return scale_in(study, metric).cell(value)
    if own is None or metric not in own.metrics:
        return ""
    return "not settled" if own.stability_inconclusive else "ever worse"


def _change(
    study: ScenarioStudy, scenario: ScenarioResult, own: Compared | None, metric: str
) -> str:
    first = study.scenarios[0]
    counterpart = first if own is scenario else first.in_use
    has_both = figure(study, scenario, own, metric) and figure(study, first, counterpart, metric)
    if own is None or scenario is first or not has_both:
        return ""
    return scale_in(study, metric).difference(own.difference[metric], abs(first[metric].mean))


def _overview(study: ScenarioStudy) -> Table:
    rows, metric, second = list(_rows(study)), goal_of(study).metric, beside_the_goal(study)
    states = [state(own) for *_, own in rows]
    columns = {
        "Scenario": [name for _, name, _, _ in rows],
        "Design": [which for _, _, which, _ in rows],
        scale_in(study, metric).title: [_cell(study, s, own, metric) for s, *_, own in rows],
        "Change": [_change(study, s, own, metric) for s, *_, own in rows],
        scale_in(study, second).title: [_cell(study, s, own, second) for s, *_, own in rows],
        "Limits": states if study.line.limits else [own * (own != "hold") for own in states],
    }
    return Table.of(columns, text_columns=2)


def _how_to_read(study: ScenarioStudy) -> Iterator[str]:
    line, first = study.line, study.scenarios[0]
    if not study.has_current:
        yield 'With no [current] in the file, "in use" is the best design for the line as it is.'
    if any(which == "both" for _, _, which, _ in _rows(study)):
        yield '"Both" is the design in use, where that is also the best.'
    yield f'A change is from the same row of "{first.name}", on the same random numbers.'
    yield "What a scenario would cost to bring about is not counted."
    if binding := [quoted(own.name) for own in line.scenarios if own.binding]:
        yield f"The other best designs also meet the limits with {listed(binding)} on top."
    if _compares_calendars(study):
        yield "Demand, limits and the period of the costs stay the same in working days."
    yield intervals(first)
    yield from describe_default_targets(line)
    yield from longer_runs(study)


def _designs(study: ScenarioStudy) -> Iterator[Block]:
    own, metric = study.scenarios, goal_of(study).metric
    scale, first = scale_in(study, metric), own[0]
    columns = {
        "Scenario": [s.name for s in own],
        "Changes": [
            "" if s.varied else "; ".join(f"{k} = {written(v)}" for k, v in s.changes.items())
            for s in own
        ],
        wording.design_header(first.design): [
            wording.cards_and_lots(s.design) + " (nearest)" * (not s.feasible) for s in own
        ],
        "Bottleneck": [s.bottleneck for s in own],
    }
    if not _compares_calendars(study) or not METRICS[metric].hours_power:
        columns[f"{scale.label} against the design in use"] = [
            scale.difference(s.retuning[metric], abs(first[metric].mean))
            if figure(study, s, s, metric) and figure(study, s, s.in_use, metric)
            else ""
            for s in own
        ]
    yield Table.of(columns, text_columns=4)
    if first.in_use:
        design = first.in_use.design
        yield f"The design in use has {wording.in_total(design) or wording.design(design)}."
    yield from (f"{s.name}: {' '.join(s.obstacles)}" for s in own if s.obstacles)


def _all_figures(study: ScenarioStudy, of_best: bool, goal: str) -> Section:
    shown = shown_metrics(study.line, study.scenarios[0])
    wanted = [goal, beside_the_goal(study), "lead_time", "fill_rate", "on_time", "wip", "stock"]
    rows = [(own, own if of_best else own.in_use) for own in study.scenarios]
    columns = {"Scenario": [scenario.name for scenario, _ in rows]}
    for metric in (own for own in dict.fromkeys([*wanted, KEEPS_UP.metric]) if own in shown):
        columns[scale_in(study, metric).title] = [_cell(study, *row, metric) for row in rows]
    title = "Figures of the best designs" if of_best else "Figures of the design in use"
    return Section(title, [Table.of(columns)])
