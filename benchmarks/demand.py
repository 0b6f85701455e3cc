"""Promised against achieved fill rates: python -m benchmarks.demand FILE [--days mon-fri]

FILE is an order history in CSV whose first three columns are an ISO date, a part and a quantity.
Cards are sized by `studies.size` on half of its weeks. The other half is replayed by the few lines
below, which share no code with the package. A container holds two days' demand.
"""

import argparse
import csv
import math
from collections import defaultdict, deque
from collections.abc import Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np

import studies
from kanban_problem.arrays import Floats, Ints
from kanban_problem.io.order_history.order_rows import read_history
from kanban_problem.line.calendar import DAY, Calendar
from kanban_problem.line.sources import OrderFile
from studies.results.sizing import Sizing

Orders = list[tuple[int, int]]
"""Each order's working day and quantity."""
TERMS = ((5, 0.95), (10, 0.98))
"""Lead times in working days, with their targets."""


class Replay(NamedTuple):
    """What one part's cards gave."""

    fill_rate: float
    stock: float
    """Its mean, in units, at the close of each day."""


def by_day(orders: Orders, days: int) -> Ints:
    """The units asked for on each day."""
    return np.bincount([d for d, _ in orders], [units for _, units in orders], days).astype(int)


def replay(orders: Orders, days: int, cards: int, container: int, lead_time: int) -> Replay:
    """From a full supermarket. A delivery comes just after the orders of its day."""
    asked = by_day(orders, days)
    stock, owed, used, served, held = cards * container, 0, 0, 0, 0
    due = deque([0] * lead_time)
    for units in asked.tolist():
        at_once = min(units, stock)
        stock += due.popleft() * container - at_once
        late = min(owed + units - at_once, stock)
        stock, owed, served = stock - late, owed + units - at_once - late, served + at_once
        emptied, used = divmod(used + at_once + late, container)
        due.append(emptied)
        held += stock
    return Replay(served / asked.sum(), held / days)


def read(file: Path, calendar: Calendar) -> tuple[dict[str, Orders], int]:
    """Each part's orders, net of reversals, and the number of whole weeks."""
    with file.open(encoding="utf-8-sig") as text:
        names = sorted({row[1] for row in list(csv.reader(text))[1:]})
    history, _ = read_history(OrderFile(file=str(file)), Path(), names, calendar, names)
    by_part = defaultdict(list)
    for hour, name, units in history.orders:
        by_part[name].append((int(hour / calendar.hours_per_day), units))
    return by_part, history.days // len(calendar.days)


def of_weeks(orders: Orders, weeks: Ints, week: int) -> Orders:
    """The orders of these weeks, as if they had followed each other."""
    places = {own: place for place, own in enumerate(weeks.tolist())}
    kept = ((day // week, day % week, units) for day, units in orders if day // week in places)
    return sorted((places[own] * week + day, units) for own, day, units in kept)


class Trial:
    """One split of the weeks into those that are seen and those that are replayed."""

    def __init__(self, parts: dict[str, Orders], seen: Ints, unseen: Ints, week: int) -> None:
        halves = {n: [of_weeks(own, w, week) for w in (seen, unseen)] for n, own in parts.items()}
        self.halves = {name: both for name, both in halves.items() if all(both)}
        self.week, self.days = week, (len(seen) * week, len(unseen) * week)
        self.daily = np.array([by_day(own, self.days[0]) for own, _ in self.halves.values()])
        self.containers = np.maximum(np.rint(2 * self.daily.mean(axis=1)), 1).astype(int)

    def size(self, lead_time: int, target: float, forecast: bool) -> Sizing:
        """On the weeks that are seen."""
        monday = np.datetime64("2024-01-01")
        orders = ["Date,Part,Quantity"] + [
            f"{monday + (day // self.week * 7 + day % self.week) * DAY},{name},{units}"
            for name, (seen, _) in self.halves.items()
            for day, units in seen
        ]
        parts = ["Part,Container quantity,Lead time (days)"] + [
            f"{name},{size},{lead_time}"
            for name, size in zip(self.halves, self.containers, strict=True)
        ]
        span = {
            "from": monday,
            "to": monday + (self.days[0] // self.week * 7 - 1) * DAY,
            "period": "none",
        }
        with TemporaryDirectory() as folder:
            files = Path(folder, "parts.csv"), Path(folder, "orders.csv")
            for file, rows in zip(files, (parts, orders), strict=True):
                file.write_text("\n".join(rows))
            options = {"days": self.week, "fill_rate": target, "forecast": forecast}
            return studies.size(files[0], orders=files[1], history=span, **options)  # type: ignore[arg-type]

    def replay(self, cards: Sequence[int], lead_time: int) -> tuple[Floats, float]:
        """Each part's fill rate in the other weeks, and the mean stock in containers."""
        runs = [
            replay(unseen, self.days[1], count, size, lead_time)
            for (_, unseen), count, size in zip(
                self.halves.values(), cards, self.containers.tolist(), strict=True
            )
        ]
        rates, stocks = np.array(runs).T
        return rates, float((stocks / self.containers).mean())

    def normal(self, stock: float, lead_time: int) -> float:
        """The mean fill rate of normal safety stock, with the one factor that gives `stock`."""
        mean, sd, points = self.daily.mean(axis=1), self.daily.std(axis=1, ddof=1), []
        for factor in np.arange(-1, 30, 0.1):
            units = mean * (lead_time + 1) + factor * sd * math.sqrt(lead_time + 1)
            cards = np.maximum(np.ceil(units / self.containers), 1).astype(int).tolist()
            rates, held = self.replay(cards, lead_time)
            points.append((held, rates.mean()))
            if held > stock:
                break
        return float(np.interp(stock, *np.array(points).T))


def table(file: Path, calendar: Calendar) -> Iterator[Sequence[object]]:
    """Means over the parts."""
    yield (
        *("Split", "Lead time, target", "Sized on", "Cards a part", "Promised", "Achieved"),
        *("Normal safety stock", "Within its range"),
    )
    yield ["---"] * 8
    parts, weeks = read(file, calendar)
    every = np.arange(weeks // 2 * 2)
    splits = {
        "Random weeks": np.split(np.random.default_rng(1).permutation(every), 2),
        "Alternate weeks": [every[::2], every[1::2]],
        "First half, second": np.split(every, 2),
    }
    for name, (seen, unseen) in splits.items():
        trial = Trial(parts, seen, unseen, len(calendar.days))
        for (lead_time, target), forecast in ((t, f) for t in TERMS for f in (True, False)):
            sized = trial.size(lead_time, target, forecast).parts
            cards = [part.cards or 0 for part in sized]
            rates, stock = trial.replay(cards, lead_time)
            promised = [part.fill_rate.mean for part in sized if part.fill_rate]
            low, high = np.array([part.fill_rate_range or (1, 1) for part in sized]).T
            shares = np.mean(promised), rates.mean(), trial.normal(stock, lead_time)
            yield (
                *(name, f"{lead_time} days, {target:.0%}"),
                *("forecast" if forecast else "as it was", f"{np.mean(cards):.1f}"),
                *(f"{share:.1%}" for share in shares),
                f"{np.mean((low - 1e-9 <= rates) & (rates <= high + 1e-9)):.0%}",
            )


def main() -> None:
    """Print the table as Markdown."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file", type=Path)
    parser.add_argument("--days", default="mon-fri", help="the working weekdays")
    arguments = parser.parse_args()
    calendar = Calendar(days=arguments.days, hours_per_day=8)
    for row in table(arguments.file, calendar):
        print("|", " | ".join(map(str, row)), "|", flush=True)


if __name__ == "__main__":
    main()
