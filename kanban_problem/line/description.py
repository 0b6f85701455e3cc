"""Everything that a line file says, checked as a whole."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Annotated, Any, Self

from pydantic import (
    BeforeValidator,
    Field,
    ValidationInfo,
    field_validator,
    model_validator,
)

from kanban_problem import maxima
from kanban_problem.errors import InputError, PlacedError, quoted, unknown
from kanban_problem.line.calendar import Calendar
from kanban_problem.line.cautions import Cautions
from kanban_problem.line.components import Link, levels_of, links_of
from kanban_problem.line.design import Design
from kanban_problem.line.distributions import Distribution
from kanban_problem.line.fields import FrozenDict, Name, TomlTable, Unit, at, folder_of, places_of
from kanban_problem.line.floor import check_floor
from kanban_problem.line.history import History
from kanban_problem.line.product import Product, Stock
from kanban_problem.line.route import check_route
from kanban_problem.line.scenario import MOST_SCENARIOS, Current, Scenario
from kanban_problem.line.settings import (
    Constraint,
    Constraints,
    Costs,
    Objective,
    SearchRange,
    Simulation,
    Utility,
)
from kanban_problem.line.sources import OrderFile, read_source
from kanban_problem.line.station import Crew, QueueRule, Station
from kanban_problem.line.times import with_line_at_hand
from kanban_problem.line.units import Amount, Clock
from kanban_problem.metrics import KEEPS_UP, METRICS, Goal, Limit

FORMAT = 1
_Path = tuple[str | int, ...]


def _format(value: object) -> object:
    if value != FORMAT or isinstance(value, bool):
        raise InputError(f"this release reads format {FORMAT}, not {quoted(value)}")
    return value


def check_count(
    what: str, given: Sequence[int], owner: str, parts: Sequence[Product | Station]
) -> None:
    """Raise `InputError` unless there is one of `given` for each of the parts."""
    if len(given) != len(parts):
        raise InputError(
            f"{len(given)} {what}(s) given ({','.join(map(str, given)) or 'none'}), but "
            f"the line needs {len(parts)}, one for each {owner}"
            + (": " + ", ".join(part.name for part in parts) if parts else "")
        )


class Description(TomlTable):
    """The values of a line file. `Line` adds what depends on the plant and on the policy."""

    format: Annotated[int, BeforeValidator(_format)] = FORMAT
    name: Name = "Unnamed line"
    time_unit: Unit
    """The unit of every bare time: "s", "min", "h" or "d"."""
    cautions: Cautions = ()
    """What is doubtful about this model. Every command repeats it as a warning."""
    policy: Any = None
    queue: QueueRule = "fifo"
    """Which lot goes first in the backlog, and at the stations that have no rule of their own."""
    stations: tuple[Station, ...] = Field(default=(), alias="station", max_length=maxima.STATIONS)
    products: tuple[Product, ...] = Field(alias="product", min_length=1, max_length=maxima.PRODUCTS)
    crews: tuple[Crew, ...] = Field(default=(), alias="crew", max_length=maxima.STATIONS)
    calendar: Calendar | None = None
    demand: History | None = None
    """An order history that drives the simulation instead of the products' distributions."""
    costs: Costs | None = None
    objective: Objective | None = None
    utility: Utility = Field(default_factory=FrozenDict)
    constraints: Constraints = Field(default_factory=FrozenDict)
    search: SearchRange | None = None
    simulation: Simulation
    current: Current | None = None
    """The design in use, which every answer is held against."""
    scenarios: tuple[Scenario, ...] = Field(default=(), alias="scenario", max_length=MOST_SCENARIOS)

    @property
    def clock(self) -> Clock:
        """How the line reads times."""
        if self.calendar is None:
            return Clock(self.time_unit, 24.0)
        return Clock(self.time_unit, self.calendar.hours_per_day, len(self.calendar.days))

    @property
    def stocked(self) -> dict[int, Stock]:
        """The supermarket of each product that has one, by the product's number."""
        return {index: p.stock for index, p in enumerate(self.products) if p.stock is not None}

    @property
    def links(self) -> list[Link]:
        """Each use of a component by a product."""
        return links_of(self.products)

    @property
    def has_routes(self) -> bool:
        """Whether any product has a route of its own."""
        return any(product.route for product in self.products)

    @property
    def has_setups(self) -> bool:
        """Whether any station or route step has a setup time."""
        steps = (step for product in self.products for step in product.route or ())
        return any(station.setup or station.changeover for station in self.stations) or any(
            step.setup for step in steps
        )

    @property
    def customer_products(self) -> list[int]:
        """The indices of the products that have customer orders, and are not only components."""
        components = {link.component for link in self.links}
        recorded_names = self.demand.orders.ordered_names() if self.demand and components else ()
        return [
            index
            for index, product in enumerate(self.products)
            if index not in components
            or product.interarrival
            or product.demand
            or product.name in recorded_names
        ]

    @property
    def loses_all_shortages(self) -> bool:
        """Whether no customer order ever waits, so that no backlog can grow."""
        stocks = (self.products[index].stock for index in self.customer_products)
        return all(stock is not None and stock.shortage == "lost" for stock in stocks)

    @property
    def warmup_hours(self) -> float | None:
        """The warm-up, or None if it is to be estimated."""
        if self.simulation.warmup is None:
            return 0.0 if self.simulation.finite else None
        return self.clock.hours(self.simulation.warmup)

    @property
    def goal(self) -> Goal | None:
        """The objective, if there is one."""
        if self.objective is None:
            return None
        metric = self.objective.minimize or self.objective.maximize
        return Goal(str(metric), maximize=self.objective.maximize is not None)

    @property
    def stated_limits(self) -> tuple[Limit, ...]:
        """The constraints that the line states: its own, then the products'."""
        found = list(self._limits(self.constraints, None))
        for index, stock in self.stocked.items():
            if stock.fill_rate:
                found.append(Limit("fill_rate", stock.fill_rate, False, self.products[index].name))
        for product in self.products:
            found += self._limits(product.constraints, product.name) if product.constraints else ()
        return tuple(found)

    def _limits(self, table: Mapping[str, Constraint | bool], whose: str | None) -> Iterator[Limit]:
        for metric, entry in table.items():
            if isinstance(entry, Constraint):
                for bound, is_max in ((entry.min, False), (entry.max, True)):
                    if bound is not None:
                        yield Limit(metric, self.value_of(metric, bound), is_max, whose)
            elif entry:
                yield KEEPS_UP

    @property
    def notes(self) -> tuple[str, ...]:
        """What was read from data files."""
        return tuple(dict.fromkeys(note for source in self._sources() for note in source.notes))

    @property
    def warnings(self) -> tuple[str, ...]:
        """Its cautions, what was left out of data files, and what looks wrong in them."""
        of_files = (text for source in self._sources() for text in source.warnings)
        return tuple(dict.fromkeys((*self.cautions, *of_files)))

    doubts = warnings  # its name in the first release

    def __hash__(self) -> int:
        return hash((self.name, len(self.stations), len(self.products)))

    def keeping_up(self, is_required: bool = True) -> Self:
        """Return the line with `keeps_up` set to `is_required` among its constraints."""
        constraints = FrozenDict({**self.constraints, "keeps_up": is_required})
        return self.model_copy(update={"constraints": constraints})

    def with_warmup(self, hours: float) -> Self:
        """The same line with another warm-up."""
        simulation = self.simulation.model_copy(update={"warmup": Amount(hours, "h")})
        return self.model_copy(update={"simulation": simulation})

    def value_of(self, metric: str, amount: Amount) -> float:
        """An amount written for `metric`, in the metric's own unit."""
        if METRICS[metric].is_time:
            return self.clock.hours(amount)
        if amount.unit:
            raise InputError(f"{metric} is not a time; write {amount.value:g}, not {amount}")
        return amount.value

    def require(self, metric: str) -> None:
        """Raise `InputError` unless the line says enough to compute `metric`."""
        if (need := METRICS[metric].need) and not need.is_met(self):
            raise InputError(f"{metric} needs {need.what} in the line file")

    def check(self, design: Design) -> None:
        """Raise `InputError` unless the lot sizes and stock cards of `design` fit this line."""
        if not isinstance(design, Design):
            raise TypeError(f"design must be a Design(cards, lots), not {design!r}")
        stocked = [self.products[index] for index in self.stocked]
        check_count("lot size", design.lots, "product", self.products)
        check_count("stock card count", design.stock, "product with stock", stocked)
        for (index, stock), cards in zip(self.stocked.items(), design.stock, strict=True):
            size, name = design.lots[index], quoted(self.products[index].name)
            needed, rest = divmod(size, stock.container)
            if rest:
                raise InputError(
                    f"a lot of {size} for {name} is not a whole number of containers of "
                    f"{stock.container}; use {(needed + 1) * stock.container}"
                )
            if cards < needed:
                raise InputError(
                    f"{cards} stock card(s) for {name} could never call for a lot of {size}; "
                    f"use {needed} or more"
                )

    @model_validator(mode="wrap")
    @classmethod
    def _at_hand(cls, table: Any, validate: Any) -> Any:
        return with_line_at_hand(table, validate)

    @field_validator("demand", mode="before", json_schema_input_type=OrderFile | History | None)
    @classmethod
    def _read_history(cls, value: Any, info: ValidationInfo) -> Any:
        if value is None:
            return None
        if info.data.get("calendar") is None:
            raise InputError(
                "needs a [calendar] to turn dates into working time, "
                'such as days = "mon-fri" and hours_per_day = 8'
            )
        if not isinstance(value, Mapping) or "orders" in value:
            return value
        if "products" not in info.data:
            raise InputError("needs valid products")
        source = OrderFile.model_validate(value)
        return read_source(source, folder_of(info), info.data["products"], info.data["calendar"])

    def model_post_init(self, context: Any, /) -> None:
        """Check the tables against each other."""
        self._check_names()
        self._check_routes()
        levels_of(self.products, self.links)
        self._check_demand()
        check_floor(self.stations, self.crews, self.calendar)
        clock = self.clock
        for path, distribution in self.distributions():
            try:
                distribution.check_order(clock)
                if path[-1] in ("interarrival", "between") and distribution.mean == 0:
                    raise InputError(f"must be above 0, not {quoted(distribution.written())}")
            except InputError as error:
                raise PlacedError(str(error), *path) from None
        self._check_question()

    def _sources(self) -> Iterator[History | Distribution]:
        if self.demand is not None:
            yield self.demand
        yield from (distribution for _, distribution in self.distributions())

    def distributions(self) -> Iterator[tuple[_Path, Distribution]]:
        """Each distribution, with its place in the line file."""
        for index, station in enumerate(self.stations):
            for path, time in station.distributions():
                yield ("station", index, *path), time
        for index, product in enumerate(self.products):
            for place, own in product.distributions():
                yield ("product", index, *place), own

    def _check_names(self) -> None:
        products = [product.name for product in self.products]
        stations, crews = [s.name for s in self.stations], [crew.name for crew in self.crews]
        named = {"station": stations, "product": products, "crew": crews}
        for key, names in (named | {"scenario": [own.name for own in self.scenarios]}).items():
            for index, name in enumerate(names):
                if name in names[:index]:
                    message = f"{quoted(name)} is used twice; give each {key} its own name"
                    raise PlacedError(message, key, index, "name")
        for index, station in enumerate(self.stations):
            for path, table in station.tables():
                seen = set()
                for name, product in zip(table, places_of(table, products), strict=True):
                    if product is None or product in seen:
                        twice = f"{quoted(name)} is given twice; keep one"
                        message = unknown("product", name, products) if product is None else twice
                        raise PlacedError(message, "station", index, *path, name)
                    seen.add(product)

    def _check_routes(self) -> None:
        made = [(index, own) for index, own in enumerate(self.products) if not own.is_bought]
        if made and not self.stations:
            example = "a [[station]] table with a name and a time"
            raise PlacedError(f"is missing; add it, such as {example}", "station")
        untimed = [index for index, station in enumerate(self.stations) if station.time is None]
        for index, product in made:
            if product.route:
                place = "product", at, index, at, "route"
                at(*place, check_route, product.name, product.route, self.stations)
            elif untimed:
                whose = f", or give {quoted(product.name)} a route" * self.has_routes
                message = f'is missing; add it, such as time = "uniform(2, 4)"{whose}'
                raise PlacedError(message, "station", untimed[0], "time")
        rules: list[tuple[_Path, str | None]] = [((), self.queue)]
        rules += [(("station", index), own.queue) for index, own in enumerate(self.stations)]
        for path, rule in rules:
            for key, example in (("due", '"2 d"'), ("priority", "1")):
                if rule == key and all(getattr(own, key) is None for own in self.products):
                    message = f"{quoted(rule)} needs a product with {key}, as in {key} = {example}"
                    raise PlacedError(message, *path, "queue")

    def _check_demand(self) -> None:
        names = [product.name for product in self.products]
        recorded = set()
        if self.demand is not None:
            recorded = self.demand.orders.ordered_names()
            if strangers := sorted(recorded - set(names)):
                raise PlacedError(unknown("product", strangers[0], names), "demand", "orders")
            if self.demand.orders.hours.max() >= self.demand.days * self.clock.hours_per_day:
                raise PlacedError("must reach beyond the last order", "demand", "days")
        components = {link.component for link in self.links}
        for index, product in enumerate(self.products):
            if index in components and not (product.interarrival or product.demand):
                continue
            for key, example in (("interarrival", '"exponential(2 h)"'), ("quantity", "100")):
                given = getattr(product, key) or (key == "interarrival" and product.demand)
                if product.name not in recorded and not given:
                    message = f"is missing; add it, as in {key} = {example}"
                    raise PlacedError(message, "product", index, key)

    def _check_question(self) -> None:
        asked: list[tuple[_Path, str, list[Amount | None]]] = [
            (("utility", metric), metric, [term.worst]) for metric, term in self.utility.items()
        ]
        for metric, entry in self.constraints.items():
            if isinstance(entry, Constraint):
                asked.append((("constraints", metric), metric, [entry.min, entry.max]))
        for index, product in enumerate(self.products):
            for metric, entry in (product.constraints or {}).items():
                place = "product", index, "constraints", metric
                if not METRICS[metric].is_of(product):
                    key = "due" if metric in ("on_time", "tardiness") else "stock"
                    raise PlacedError(f"needs a {key} on this product; add one", *place)
                if METRICS[metric].needs_customers and index not in self.customer_products:
                    message = f"needs customer orders, and {quoted(product.name)} has none"
                    raise PlacedError(message, *place)
                asked.append((place, metric, [entry.min, entry.max]))
        if self.goal is not None:
            asked.append((("objective",), self.goal.metric, []))
        for path, metric, amounts in asked:
            try:
                self.require(metric)
                values = [self.value_of(metric, a) for a in amounts if a is not None]
                if values != sorted(values):
                    raise InputError(f"min ({amounts[0]}) must not be above max ({amounts[1]})")
                if metric in ("on_time", "setup_share") and max(values, default=0) > 1:
                    raise InputError(f'is a share; write 0.95 or "95%", not {max(values):g}')
                if metric != "utility" and min(values, default=0) < 0:
                    raise InputError(f"is never negative; use 0 or more, not {min(values):g}")
            except InputError as error:
                raise PlacedError(str(error), *path) from None
