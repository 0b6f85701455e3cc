"""A small job shop in SimPy that writes a log. It shares no code with the product."""

import datetime as dt
from typing import NamedTuple

import numpy as np
import simpy

HEADER = "Order,Item,Operation,Work centre,Quantity,Start,End"
MONDAY = dt.datetime(2026, 3, 2)


class Op(NamedTuple):
    centre: str
    setup: float
    each: float
    rework: float = 0.0
    back: int = 0


GEARS = {
    "Gear": (300, [Op("Saw", 10, 1), Op("Lathe", 20, 4), Op("Grinder", 15, 2)]),
    "Hub": (400, [Op("Lathe", 30, 5), Op("Drill", 12, 2), Op("Lathe", 10, 2)]),
}


def stamp(minute, shifts, weekdays, holidays=(), is_end=False):
    """The date and time at a working minute. `shifts` are pairs of hours."""
    day, minute = divmod(minute - 1e-6 * is_end, 60 * sum(b - a for a, b in shifts))
    date = np.busday_offset(MONDAY.date(), int(day), weekmask=weekdays, holidays=holidays).item()
    for opens, closes in shifts:
        if minute < 60 * (closes - opens):
            break
        minute -= 60 * (closes - opens)
    moment = dt.datetime.combine(date, dt.time()) + dt.timedelta(minutes=round(60 * opens + minute))
    return f"{moment:%Y-%m-%d %H:%M}"


def run(
    items=GEARS,
    machines=(("Lathe", 2),),
    minutes=60_000,
    seed=0,
    *,
    sizes=(10, 20, 40, 60),
    delay=(),
    on_change=False,
    noise=0.1,
):
    """Rows of order, item, operation, centre, quantity, and start and end in working minutes."""
    random, env, rows = np.random.default_rng(seed), simpy.Environment(), []
    names = sorted({op.centre for _, route in items.values() for op in route})
    queues = {name: simpy.Resource(env, dict(machines).get(name, 1)) for name in names}
    idle = {name: [None] * queues[name].capacity for name in names}

    def order(number, item, route, quantity):
        step = 0
        while step < len(route):
            op = route[step]
            yield env.timeout(dict(delay).get(op.centre, 0))
            with queues[op.centre].request() as turn:
                yield turn
                is_set = (item, step) in idle[op.centre]
                idle[op.centre].remove((item, step) if is_set else idle[op.centre][0])
                start, setup = env.now, 0 if on_change and is_set else op.setup
                yield env.timeout((setup + quantity * op.each) * random.gamma(noise**-2, noise**2))
                idle[op.centre].append((item, step))
            rows.append(
                (number, item.split("#")[0], 10 * step + 10, op.centre, quantity, start, env.now)
            )
            step += -op.back if random.random() < op.rework else 1

    def source(item, gap, route):
        while True:
            yield env.timeout(random.exponential(gap))
            number = f"W{next(numbers)}"
            env.process(order(number, item, route, int(random.choice(sizes))))

    numbers = iter(range(1000, 10**9))
    for item, (gap, route) in items.items():
        env.process(source(item, gap, route))
    env.run(minutes)
    return rows


def text(rows, shifts=((8, 16),), weekdays="1111100", holidays=()):
    """The log as a CSV file."""
    calendar = shifts, weekdays, holidays
    lines = [
        ",".join([*map(str, row), stamp(start, *calendar), stamp(end, *calendar, is_end=True)])
        for *row, start, end in rows
    ]
    return "\n".join([HEADER, *lines, ""])
