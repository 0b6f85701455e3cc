"""One row of a parts table, in units and working hours."""

from dataclasses import dataclass, replace


@dataclass(frozen=True)
class Part:
    """A part that a supermarket holds. What the table does not say is None."""

    name: str
    row: int
    """Its number in the file, as an editor or a spreadsheet shows it."""
    container: int
    lead_time: float
    """Working hours from a card's coming off, or from a work centre, to the supermarket."""
    demand: float | None
    """Units a working hour. None if an order history is to give it."""
    demand_sd: float | None = None
    """The standard deviation of one working day's demand, in units."""
    withdrawal: float | None = None
    """The units that are typically taken at a time."""
    lead_time_sd: float = 0.0
    unit_cost: float | None = None
    current_cards: int | None = None
    current_lot: int | None = None
    fill_rate: float | None = None
    """Its own target."""
    work_centre: str | None = None
    """Where it is made, sharing capacity with other parts. None for an independent loop."""
    run_time: float = 0.0
    """Hours a unit at the work centre."""
    setup_time: float = 0.0
    machines: int | None = None
    """How many the work centre has."""
    minimum: int = 1
    """The containers in the smallest order or lot."""
    multiple: int = 1
    """Every order or lot has a multiple of so many containers. It divides `minimum`."""
    delivery_interval: float | None = None
    """Working hours from one delivery to the next."""
    delivery_days: tuple[str, ...] = ()
    """The weekdays on which it is delivered, such as "tue"."""
    remarks: tuple[str, ...] = ()
    """What was doubtful in its row, though it can be sized."""

    def noting(self, *remarks: str) -> Part:
        """With further remarks."""
        return replace(self, remarks=(*self.remarks, *remarks))


@dataclass(frozen=True)
class BadRow:
    """A row of a parts table that cannot be sized, and why."""

    name: str
    row: int
    reason: str
    work_centre: str | None = None
