"""The line: a description that has a policy, and that is small enough to simulate."""

import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, Self

from kanban_problem import maxima
from kanban_problem.errors import InputError, PlacedError, quoted
from kanban_problem.line.changes import changed
from kanban_problem.line.defaults import get_default_limits, has_ambiguous_days
from kanban_problem.line.description import Description
from kanban_problem.line.design import Design
from kanban_problem.line.fields import at
from kanban_problem.line.scenario import Scenario, in_order
from kanban_problem.metrics import KEEPS_UP, NO_LOCK, Limit
from kanban_problem.plant import Plant
from kanban_problem.plant.flows import demand_of
from kanban_problem.plant.loops import form_a_circle
from kanban_problem.policies import Policy, PolicyField, policy_of, read_policy


class Line(Description):
    """Stations, the products that flow through them, and the question asked.

    The keywords are the line file's, and nested tables may be given as dictionaries:

        Line(
            time_unit="min",
            stations=[Station(name="Saw", time="uniform(1, 2)")],
            products=[Product(name="Leg", interarrival="2 h", quantity=40, lot_sizes=[10, 20])],
            simulation={"warmup": "10 h", "horizon": "200 h"},
        )

    Raises `ValueError` (pydantic's `ValidationError`) if anything is wrong.
    """

    policy: PolicyField = "generic"
    """How cards release work: "generic", "conwip", "stage", "polca" or "none"."""

    def model_post_init(self, context: Any, /) -> None:
        """Check the tables against each other, and the size of a replication."""
        super().model_post_init(context)
        Plant.of(self).check_size([product.lot_sizes[0] for product in self.products])
        if self.current and (self.current.policy or isinstance(self.policy, str)):
            at("current", self.in_use)
        for index, scenario in enumerate(self.scenarios):
            at("scenario", at, index, self._check_scenario, scenario)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """The line with other values, by the keys of a scenario.

            line.changed({"Press brake.servers": 3, "Weld.time": "-10%", "demand": "+20%"})

        Raises `InputError` for an unknown key, and for whatever a line file would be refused for.
        """
        line = self._with_policy_in_use() if "policy" in map(str.lower, map(str, changes)) else self
        return changed(line, changes, lambda own: [f.units_per_hour for f in demand_of(own)[0]])

    def under(self, scenario: Scenario) -> Self:
        """The line in one scenario, with no scenarios or [current] of its own."""
        bare = self.model_copy(update={"scenarios": (), "current": None})
        line = bare.changed(scenario.changes)
        if line.scenarios or line.current:
            raise InputError("a scenario cannot set scenario or current; remove that")
        return line

    def without_scenarios(self) -> Self:
        """The line alone, so that no binding scenario is run with it."""
        return self.model_copy(update={"scenarios": ()}) if self.scenarios else self

    @property
    def binding(self) -> dict[str, Self]:
        """The line in each binding scenario, by name."""
        return {own.name: self.under(own) for own in self.scenarios if own.binding}

    def _check_scenario(self, scenario: Scenario) -> None:
        line = at("set", self.under, scenario)
        if scenario.binding and _variables(line) != _variables(self):
            raise PlacedError(
                "one design must suit the line and a binding scenario, so that cannot change the "
                "policy, the stations, the products or their containers",
                "binding",
            )

    def in_use(self) -> tuple[Self, Design] | None:
        """The design of [current], with the line under the policy that it is run by."""
        if (current := self.current) is None:
            return None
        line = at("policy", self.with_policy, current.policy) if current.policy else self
        policy, names = policy_of(line, to_run=False), [own.name for own in self.products]
        only = {own.name: own.lot_sizes[0] for own in self.products if not own.lot_sizes[1:]}
        if current.cards is None and policy.variables(line):
            raise PlacedError('is missing; add it, or policy = "none" for push', "cards")
        loop = f"card loop of {policy.label}"
        counts = at("cards", in_order, current.cards, loop, policy.variables(line))
        lots = at("lots", in_order, current.lots, "product", names, only)
        stocked = [names[index] for index in self.stocked]
        stock = at("stock", in_order, current.stock, "product with stock", stocked)
        return line, policy.complete(line, Design(policy.cards(line, counts), lots, stock))

    @property
    def current_design(self) -> Design | None:
        """The design of [current], if the line's own policy can run it."""
        in_use = self.in_use()
        return in_use and self.adopted(in_use[1], in_use[0].policy)

    def adopted(self, design: Design, policy: str | Policy) -> Design | None:
        """A design of that policy as one of the line's own, if it is one. Push has ample cards."""
        own = policy_of(self, to_run=False)
        if policy == "none":
            ample = [maxima.CARDS] * len(own.variables(self))
            return Design(own.cards(self, ample), design.lots, design.stock)
        simpler = [case.name for case in own.special_cases.values()]
        return design if policy in (self.policy, *simpler) else None

    def _with_policy_in_use(self) -> Self:
        """With [current] naming its policy, which another for the line then leaves as it is."""
        if self.current is None or self.current.policy or not isinstance(self.policy, str):
            return self
        current = self.current.model_copy(update={"policy": self.policy})
        return self.model_copy(update={"current": current})

    @property
    def can_lock(self) -> bool:
        """Whether its lots can wait in a circle for each other's cards."""
        return self.has_routes and _can_lock(self)

    @property
    def limits(self) -> tuple[Limit, ...]:
        """The stated constraints, then the default ones, and last NO_LOCK if it can lock up."""
        return (*self.stated_limits, *get_default_limits(self), *[NO_LOCK] * self.can_lock)

    def require_calendar(self) -> None:
        """Raise `InputError` if the results depend on working hours that the line leaves out."""
        if has_ambiguous_days(self):
            raise InputError(
                f"{quoted(self.name)} mixes days or weeks with other units of time, so the cards "
                'depend on its working hours; add a [calendar], such as days = "mon-fri" and '
                'hours_per_day = 8 (or "mon-sun" and 24 for continuous operation)'
            )

    @property
    def card_range(self) -> tuple[int, int]:
        """The fewest and the most station cards that a search may choose."""
        if self.search is not None and self.search.cards is not None:
            return self.search.cards[0], self.search.cards[1]
        return 1, min(max(30, 3 * math.ceil(Plant.of(self).places())), maxima.CARDS)

    def worsens_without_end(self, metric: str) -> bool:
        """Whether the metric has no steady value while the line falls behind its demand."""
        if self.loses_all_shortages:
            return False
        waits = [own.shortage == "wait" for own in self.stocked.values()]
        if metric in ("backorders", "fill_rate"):
            return any(waits) if metric == "backorders" else all(waits)
        has_cards = policy_of(self, to_run=False).variables(self)
        is_push = not has_cards and len(waits) < len(self.products)
        of_wip = metric in ("wip", "peak_wip", "capital_loss", "inventory_value", "flow_time")
        return metric.startswith(("lead_time", "on_time", "tardiness")) or (is_push and of_wip)

    def depends_on_backlog(self, metric: str) -> bool:
        """Return whether `metric` settles only as fast as the backlog does."""
        if metric == "utility":
            return any(map(self.depends_on_backlog, self.utility))
        return metric in ("fill_rate", "backorders") or self.worsens_without_end(metric)

    def requires_stability(self, limit: Limit) -> bool:
        """Return whether only a stable design can satisfy `limit`."""
        if limit.metric == KEEPS_UP.metric:
            return not limit.is_max and limit.bound >= 1
        is_affected = self.worsens_without_end(limit.metric)
        if limit.metric == "fill_rate" and limit.product:
            stock = next(item.stock for item in self.products if item.name == limit.product)
            is_affected = stock is not None and stock.shortage == "wait"
        return is_affected and limit.asks_for_better and not self.simulation.finite

    def with_policy(self, policy: str | Policy) -> Self:
        """The same line under another policy: its name, or an instance of your own `Policy`."""
        return self._with_policy_in_use().model_copy(update={"policy": read_policy(policy)})

    def check(self, design: Design) -> None:
        """Raise `InputError` unless `design` fits this line."""
        super().check(design)
        policy_of(self, to_run=False).check_cards(self, design)


def _variables(line: Line) -> object:
    """All that decides whether a design fits the line."""
    products = [(own.name, own.stock and own.stock.container) for own in line.products]
    policy = policy_of(line, to_run=False)
    return policy.name, policy.variables(line), len(line.stations), products


@lru_cache(maxsize=8)
def _can_lock(line: Line) -> bool:
    plant = Plant.of(line)
    return form_a_circle(plant, policy_of(line, to_run=False).loops(plant))
