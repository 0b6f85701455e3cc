"""The result of `size`."""

from typing import Annotated, Any, Literal

from pydantic import Field, PlainSerializer

from kanban_problem import Design, Estimate, Line
from kanban_problem.io.line_files import line_table
from studies.results.base import Findings, Frozen, optional


class CardCount(Frozen):
    """What so many cards give for one part. An exact figure has a half-width of 0."""

    cards: int
    trigger_quantity: int
    """The units whose cards are collected before they are replenished together: the lot size."""
    fill_rate: Estimate
    stock: Estimate
    """The mean number of units in the supermarket."""
    inventory: Estimate
    """The mean number of units in the supermarket or in replenishment."""
    inventory_value: Estimate | None
    """None without a unit cost."""
    keeps_up: bool = True
    """If not, the backlog grows without end, and the fill rate falls to 0."""


class Lots(Frozen):
    """How a part is made at its work centre."""

    size: int
    days_apart: float
    """The mean working days from one lot to the next."""


class Changeovers(Frozen):
    """Of a work centre. Lots of one part that follow each other need none between them."""

    per_day: Estimate
    share: Estimate
    """Of its hours."""


class Replayed(Frozen):
    """What so many cards gave on the later weeks of a history."""

    cards: int
    fill_rate: float


class PartBacktest(Frozen):
    """One part's cards as the earlier weeks would have set them, and what they then gave."""

    promised: float
    """The fill rate that the earlier weeks gave the recommended cards."""
    chance: float
    """The standard deviation that they gave to a half year's fill rate."""
    recommended: Replayed
    formula: Replayed
    current: Replayed | None = None


class ReplayedTotal(Replayed):
    """Of some parts: all their cards, and the mean of their fill rates."""

    parts: int


class Backtest(Frozen):
    """The parts' backtests together. Each part counts alike."""

    sized_weeks: int
    replayed_weeks: int
    parts: int
    promised: Estimate
    """Its interval is what chance allows in so many weeks of so many parts."""
    recommended: ReplayedTotal
    formula: ReplayedTotal
    current: ReplayedTotal | None
    contradicts: bool
    """Whether the recommended cards fell short by more than chance, and by over 2 points."""


class SizedPart(Frozen):
    """One row of the table. If it could not be sized it has a `reason`, and `cards` is None.

    The fields from `cards` to `inventory_value` are those of the recommended `CardCount`.
    """

    part: str
    row: int
    cards: int | None = None
    trigger_quantity: int | None = None
    fill_rate: Estimate | None = None
    stock: Estimate | None = None
    inventory: Estimate | None = None
    inventory_value: Estimate | None = None
    reorder_point: int | None = optional()
    """Under the demand signal: order when stock plus open orders less backorders falls to this."""
    formula: CardCount | None = None
    current: CardCount | None = None
    target: float | None = None
    container: int | None = None
    daily_demand: float | None = None
    work_centre: str | None = optional()
    method: Literal["exact", "simulated"] | None = None
    reason: str | None = optional()
    remarks: tuple[str, ...] = optional(())
    fill_rate_at_higher_demand: tuple[Estimate, ...] = optional(())
    """With these cards, and 10% and then 20% more demand. It is 0 where they cannot keep up.

    In a large table only the parts that turn over the most have it.
    """

    fill_rate_range: tuple[float, float] | None = optional()
    """With a history: the fill rate of the next half year lies in it nine times in ten."""
    backtest: PartBacktest | None = optional()
    has_order_days: bool = optional(False)
    """If so, an order may be larger than the trigger quantity."""
    lots: Lots | None = optional()
    """If it is made at a work centre."""
    current_lots: Lots | None = optional()
    """If the table has its lot size."""

    @property
    def card_change(self) -> int | None:
        """From the current cards."""
        return None if self.cards is None or not self.current else self.cards - self.current.cards

    @property
    def value_change(self) -> float | None:
        """Of the inventory value, from that of the current cards."""
        now = self.current and self.current.inventory_value
        return self.inventory_value.mean - now.mean if now and self.inventory_value else None

    @property
    def recommended(self) -> CardCount | None:
        """The recommendation in the form of `formula` and `current`."""
        if self.cards is None:
            return None
        fields = CardCount.model_fields.keys() - {"keeps_up"}
        return CardCount(**{name: getattr(self, name) for name in fields})


class SizedCentre(Frozen):
    """A work centre, with the line that stands for it."""

    name: str
    file: str
    """Its line file in the result's folder."""
    load: Estimate
    """The share of its hours that it works or sets up, at the recommended lot sizes."""
    setup: Estimate
    """The share of its hours that it sets up."""
    changeovers: Changeovers | None = optional()
    """If it has any setup time."""
    current_changeovers: Changeovers | None = optional()
    """If the table has the lot size of each of its parts."""
    feasible: bool
    """Whether every part's target was confirmed."""
    design: Design
    """The recommended lot sizes and cards, as `kanban simulate` takes them."""
    line: Annotated[Line, PlainSerializer(line_table)] | None = Field(default=None, repr=False)


class Total(Frozen):
    """The sum over some parts, under one way of choosing their cards."""

    name: Literal["current", "formula", "recommended"]
    parts: int
    cards: int
    fill_rate: Estimate
    """Of all their units together."""
    on_target: int
    """The parts whose fill rate is not measurably below their target."""
    inventory: Estimate
    inventory_value: Estimate | None
    """Of those that have a unit cost."""


class Choice(Frozen):
    """One way to set a part, for a cap on the inventory value to choose among."""

    cards: int
    lot: int
    fill_rate: float
    value: float


class SizedGroup(Frozen):
    """What one worker hands back: some independent loops, or the parts of one work centre."""

    parts: tuple[SizedPart, ...]
    centre: SizedCentre | None = None
    warnings: tuple[str, ...] = ()
    feasible: bool = True
    failure: str | None = None
    """The error of its worker, if that could not finish."""
    curves: dict[int, tuple[Choice, ...]] = Field(default_factory=dict)
    """By row, if they were asked for."""


class Sizing(Findings):
    """The result of `size`: the cards of each row of a parts table."""

    kind: str = "size"
    table: str
    """The name of the table's file."""
    sized_table: str
    """The name under which it is written back."""
    assumptions: tuple[str, ...]
    feasible: bool
    """False if a work centre cannot serve its parts."""
    failures: tuple[str, ...] = ()
    """The errors of workers that could not finish. Their parts are unsized."""
    totals: tuple[Total, ...]
    """Over all sized parts. The current cards are among them if every part has some."""
    totals_with_current: tuple[Total, ...] = optional(())
    """Over the parts that have current cards, if only some do."""
    backtest: Backtest | None = optional()
    """If there is a history of four weeks or more."""
    work_centres: tuple[SizedCentre, ...] = Field(default=(), repr=False)
    parts: tuple[SizedPart, ...] = Field(repr=False)

    @property
    def subject(self) -> str:
        """The table's name."""
        return self.table

    def _lines(self) -> dict[str, Any]:
        return {"work_centres": {"__all__": {"line"}}}
