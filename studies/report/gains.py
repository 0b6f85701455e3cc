"""The wording of what a design gains and loses against the current one, or the formula's."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from kanban_problem import Line
from kanban_problem.errors import quoted
from kanban_problem.metrics import KEEPS_UP, METRICS, NO_LOCK
from kanban_problem.theory.stock import SAFETY
from studies.analysis.gain import CURRENT
from studies.analysis.stock.formula import FORMULA
from studies.report.blocks import Block, Section, Table, sentences
from studies.report.outcomes import money_metrics, shown_metrics, sold_from_stock
from studies.results.base import Judged
from studies.results.designs import Gain
from studies.wording import (
    design,
    listed,
    percent,
    rough_percent,
    safety_factor,
    sentence,
    some_of,
)
from studies.wording.scales import Scale, asked_metrics, products_limit, requirement, scale_of

_NOTICEABLE, _NOTICEABLE_FILL_RATE = 0.01, 0.001  # as shares of the other design's figure
_MOST_BETTER, _MOST_WORSE = 2, 3


@dataclass(frozen=True)
class Contrast:
    """A design's figures, `own`, against those of the `baseline` that `gain` names."""

    line: Line
    own: Judged
    baseline: Judged
    gain: Gain
    is_cheapest: bool = True
    """Whether `own` is the cheapest design within the limits; a front's member need not be."""

    @property
    def is_with_current(self) -> bool:
        """Whether the plant's design was given."""
        return self.gain.against == CURRENT

    @property
    def is_same(self) -> bool:
        """Whether the two designs behave alike in every run."""
        amounts = [change.amount for change in self.gain.changes.values()]
        return not any(amount.mean or amount.half_width for amount in amounts)

    @property
    def favours_current(self) -> bool:
        """Whether the plant's design meets the limits and is not measurably beaten."""
        goal = self.line.goal
        is_sound = self.baseline.feasible and self.baseline.keeps_up >= self.own.keeps_up
        is_unbeaten = goal is not None and self.direction(goal.metric) <= 0
        return self.is_with_current and is_sound and is_unbeaten

    @property
    def other(self) -> str:
        """The baseline, for a sentence."""
        formula = "the ERP formula" if self.gain.against == FORMULA else "the textbook formula"
        if self.is_with_current:
            return "the current design"
        return f"{formula} ({safety_factor(SAFETY)})"

    def headline(self) -> str:
        """The change in the objective and in money, and what is wrong with the baseline."""
        if self.is_same:
            return f"This gives the same as {self.other}."
        if fault := self.fault():
            return f"{fault} {self._price()}".strip()
        told = self._moves(self._leading)
        return f"Against {self.other}, this {told}." if told else ""

    def fault(self) -> str:
        """A sentence on what is wrong with the baseline, if anything is."""
        fault = "" if self.is_same else self._fault()
        return fault and f"{sentence(self.other)} {fault}."

    def _price(self) -> str:
        """After `fault`. A baseline that misses its targets is no bargain to be undercut."""
        dearer = [metric for metric in self._leading if self.direction(metric) < 0]
        needs, told = "", self._moves([own for own in self._leading if own not in dearer])
        for metric in dearer[:1]:
            scale, figures = self._scale(metric), (self.own[metric], self.baseline[metric])
            both = scale.now_and_before(*(own.mean for own in figures))
            takes = "Mending that takes" if self.is_cheapest else "This design has"
            needs = f"{takes} {scale.name} of {both}."
        return sentences([needs, f"This design {told}." * bool(told)])

    def _moves(self, metrics: list[str]) -> str:
        signs = {self.direction(metric) for metric in metrics}
        return (", but " if {1, -1} <= signs else ", and ").join(map(self._move, metrics))

    def better(self) -> list[str]:
        """The main gains that the headline leaves out."""
        found = [m for m in self._comparable if self.direction(m) > 0 and m not in self._leading]
        is_unstable = not (self.baseline.keeps_up or self.baseline.stability_inconclusive)
        cured = self.own.keeps_up and is_unstable
        told = ["The backlog of orders stops growing"] * cured + [*map(self._change, found)]
        return told[:_MOST_BETTER]

    def worse(self) -> list[str]:
        """Everything that is measurably worse, the lesser things only by name."""
        found = [m for m in self._comparable if self.direction(m) < 0]
        found.sort(key=lambda metric: metric in self._leading)  # the headline has those already
        is_behind = self.baseline.keeps_up and not self.own.keeps_up
        told = ["The backlog of orders grows without end"] * is_behind
        room = _MOST_WORSE - len(told)
        shown = found if len(found) <= room else found[: room - 1]
        told += map(self._change, shown)
        if rest := [self._scale(metric).name for metric in found[len(shown) :]]:
            told.append(f"Also {listed(rest)}")
        return [*told, *self._worse_products(found)] or ["Nothing that can be measured"]

    def certainty(self) -> str:
        """Whether the change in the objective is more than chance."""
        if not self._leading:
            return ""
        amount = self.gain.changes[self._leading[0]].amount
        is_clear = amount.low > 0 or amount.high < 0
        return "The change is more than chance." if is_clear else "The change may be chance."

    def section(self) -> Section:
        """Both designs' figures side by side."""
        metrics = [m for m in shown_metrics(self.line, self.own) if m in self.gain.changes]
        scales = {metric: self._scale(metric) for metric in metrics}
        changes = [(m, scales[m], self.gain.changes[m]) for m in metrics]
        verdicts = {1: "better", 0: "", -1: "worse"}
        columns = {
            "": [scale.title for scale in scales.values()],
            self.gain.against: [s.cell(self.baseline[m]) for m, s in scales.items()],
            "This design": [scale.cell(self.own[metric]) for metric, scale in scales.items()],
            "Change": [s.difference(c.amount, self._size(m)) for m, s, c in changes],
            "In per cent": [
                percent(c.share, signed=True) if c.share and not s.is_share else ""
                for _, s, c in changes
            ],
            "Which is": [verdicts[self.direction(metric)] for metric in metrics],
        }
        blocks: list[Block] = [Table.of(columns)]
        if not self.is_with_current and self.baseline.design.lots != self.own.design.lots:
            blocks.append(
                f"The formula's design has other lot sizes: {design(self.baseline.design)}."
            )
        if not self._adds_up(metrics):
            blocks.append(
                "Each change is from the runs that both designs had for that figure, so it may "
                "differ a little from the gap between the two columns."
            )
        if not (self.own.keeps_up and self.baseline.keeps_up):
            blocks.append(
                "A design that does not keep up has waits that grow with the run's length."
            )
        return Section(f"Against {self.other}", [] if self.is_same else blocks)

    def _adds_up(self, metrics: list[str]) -> bool:
        """A front, or an older result, may have measured capacity on fewer runs."""
        gaps = [self.own[metric].mean - self.baseline[metric].mean for metric in metrics]
        changes = [self.gain.changes[metric].amount.mean for metric in metrics]
        return bool(np.allclose(gaps, changes))

    def direction(self, metric: str) -> int:
        """1 if the metric is better, -1 if worse, and 0 if by too little to tell or matter."""
        change, goal = self.gain.changes[metric], self.line.goal
        is_goal = goal is not None and goal.metric == metric
        least = _NOTICEABLE_FILL_RATE if metric == "fill_rate" else _NOTICEABLE
        is_slight = not is_goal and change.share is not None and abs(change.share.mean) < least
        if is_slight or change.amount.low <= 0 <= change.amount.high:
            return 0
        wants_more = goal.maximize if goal and is_goal else METRICS[metric].more_is_better
        return 1 if (change.amount.mean > 0) == wants_more else -1

    @property
    def _leading(self) -> list[str]:
        """The objective, and if that is not in money, the first figure that is."""
        goal, money = [self.line.goal.metric] if self.line.goal else [], money_metrics(self.line)
        wanted = goal if goal and goal[0] in money else [*goal, *money[:1]]
        return [m for m in wanted if m in self.gain.changes and not self.baseline.locked]

    @property
    def _comparable(self) -> list[str]:
        """By importance. Without those whose figure depends on the run's length, or a lock-up."""
        line, is_steady = self.line, self.own.keeps_up and self.baseline.keeps_up
        shown = shown_metrics(line, self.own)
        first = [*asked_metrics(line), *money_metrics(line), "fill_rate", "stock", "lead_time"]
        if "capital_loss" in shown and "wip" not in first:  # it is the same news in units
            shown.remove("wip")
        return [
            metric
            for metric in dict.fromkeys([*first, KEEPS_UP.metric, *shown])
            if metric in shown and metric in self.gain.changes and not self.baseline.locked
            if is_steady or not line.worsens_without_end(metric)
        ]

    def _scale(self, metric: str) -> Scale:
        return scale_of(self.line, metric, self.own)

    def _size(self, metric: str) -> float:
        return abs(self.own[metric].mean)

    def _move(self, metric: str) -> str:
        scale, change = self._scale(metric), self.gain.changes[metric]
        if change.amount.low <= 0 <= change.amount.high:
            return f"makes no measurable change to {scale.name}"
        return scale.move(change.amount.mean, change.share.mean if change.share else None)

    def _change(self, metric: str) -> str:
        scale, now, before = self._scale(metric), self.own[metric].mean, self.baseline[metric].mean
        if metric == KEEPS_UP.metric and min(now, before) > 1:
            return f"Spare capacity: {rough_percent(now - 1)}, from {rough_percent(before - 1)}"
        return f"{scale.label}: {scale.now_and_before(now, before)}"

    def _fault(self) -> str:
        baseline = self.baseline
        broken = [check.limit for check in baseline.limits if check.verdict == "fails"]
        if NO_LOCK in broken:
            return "can lock up"
        if self.own.keeps_up and baseline.stability_inconclusive:
            return "is not confirmed to keep up"
        if self.own.keeps_up and not baseline.keeps_up:
            if baseline.unstable_products:
                return f"does not keep up with the demand for {some_of(baseline.unstable_products)}"
            shipped = rough_percent(baseline["demand_met"].mean)
            return f"does not keep up: it ships {shipped} of demand"
        faults, by_metric = [], defaultdict[str, list[str]](list)
        if whole := [requirement(self.line, it) for it in broken if it.product is None]:
            faults.append(f"breaks the limit{'s' * (len(whole) > 1)} of {listed(whole)}")
        for limit in (it for it in broken if it.product):
            by_metric[limit.metric].append(str(limit.product))
        if missed := [products_limit(self.line, *own) for own in by_metric.items()]:
            faults.append(f"misses {listed(missed)}")
        if failed := [quoted(name) for name, own in baseline.binding.items() if not own.feasible]:
            faults.append(f"is not confirmed to meet the limits in {some_of(failed, 3)}")
        if not faults and self.own.feasible and not baseline.feasible:
            return "could not be confirmed to meet the limits"
        return " and ".join(faults)

    def _worse_products(self, already: list[str]) -> Iterator[str]:
        """A mean over all products can hide one that is worse off."""
        is_steady = self.own.keeps_up and self.baseline.keeps_up and not self.baseline.locked
        pairs = list(zip(self.own.products, self.baseline.products, strict=False))
        sold = set(sold_from_stock(self.line))
        lower = [
            own.name
            for own, other in pairs
            if own.name in sold
            if own.fill_rate and other.fill_rate and own.fill_rate.high < other.fill_rate.low
        ]
        longer = [
            own.name
            for own, other in pairs
            if own.lead_time and other.lead_time
            if not own.stock_cards and own.lead_time.low > other.lead_time.high
        ]
        if lower and "fill_rate" in self._comparable and "fill_rate" not in already:
            yield f"A lower fill rate for {some_of(lower, 4)}"
        if longer and is_steady and "lead_time" not in already:
            yield f"A longer lead time for {some_of(longer, 4)}"
