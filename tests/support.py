"""Small lines that the tests share."""

import subprocess
import sys
from pathlib import Path

from kanban_problem import Line, load_line

CASES = Path(__file__).with_name("cases")
KANBAN = [str(Path(sys.executable).with_name("kanban"))]

SMALL = """\
name = "Small"
time_unit = "min"

[[station]]
name = "Saw"
time = "uniform(1, 2)"
setup = 6

[[station]]
name = "Cart"
kind = "transport"
per = "lot"
time = "uniform(4, 10)"

[[station]]
name = "Drill"
servers = 2
time = { Leg = "exponential(3)", Rail = 2 }

[[product]]
name = "Leg"
interarrival = "exponential(2 h)"
quantity = "choice(20, 40)"
lot_sizes = [2, 5, 10, 20]
unit_value = 10

[[product]]
name = "Rail"
interarrival = "exponential(3 h)"
quantity = 25
lot_sizes = [5, 10]
unit_value = 30

[costs]
period = "40 h"
carrying = 4
setup = 1
transport = 0.2

[objective]
minimize = "operating_cost"

[utility]
cycle_time = { worst = "5 h" }
operating_cost = { worst = 600 }
capital_loss = { shape = "concave", worst = 3000 }

[constraints]
lead_time = { max = "4 h" }

[search]
cards = [1, 12]

[simulation]
warmup = "30 h"
horizon = "150 h"
"""
UNCONSTRAINED = ('lead_time = { max = "4 h" }', "keeps_up = false")


def load_case_line(name):
    return load_line(CASES / f"{name}.toml")


def small_file(folder, *changes, name="line.toml"):
    """The small line's file, with each (old, new) replaced."""
    text = SMALL
    for old, new in changes:
        assert old in text
        text = text.replace(old, new)
    path = folder / name
    path.write_text(text, encoding="utf-8")
    return path


def small_line(folder, *changes):
    return load_line(small_file(folder, *changes))


def serial_line(times, *, servers=None, gap="0.05", warmup=100, horizon=2000, **station):
    """Orders of one unit, with times in hours. By default the backlog never empties."""
    return Line(
        time_unit="h",
        stations=[
            {"name": f"S{n}", "time": time, "servers": servers[n] if servers else 1, **station}
            for n, time in enumerate(times)
        ],
        products=[{"name": "P", "interarrival": gap, "quantity": 1, "lot_sizes": [1]}],
        simulation={"warmup": warmup, "horizon": horizon},
    )


def near(estimate, truth):
    """Within about four standard errors, which must themselves be small."""
    return abs(estimate.mean - truth) <= 2 * estimate.half_width + 1e-9 <= 0.12 * truth


def kanban(*arguments, **options):
    """The installed command, in its own process."""
    return subprocess.run(
        [*KANBAN, *map(str, arguments)], capture_output=True, text=True, timeout=170, **options
    )


def item(name, hours=None, *, rate=None, uses=None, value=1, **stock):
    """A product in containers of 1, made in a pure delay or bought. Customers order `rate`."""
    return {
        "name": name,
        "lot_sizes": [1],
        "unit_value": value,
        "uses": uses,
        "route": hours and [{"station": "Bench", "time": hours}],
        "stock": {"container": 1, "signal": "demand", **stock},
    } | ({"interarrival": f"exponential({1 / rate})", "quantity": 1} if rate else {})


def linked(*products, horizon=1000, **more):
    has_bench = any(product["route"] for product in products)
    return Line(
        time_unit="h",
        policy="none",
        stations=[{"name": "Bench", "servers": "unlimited", "per": "lot"}] * has_bench,
        products=products,
        simulation={"warmup": 40, "horizon": horizon},
        **more,
    )


def chain(hours, rate, values=None, fill_rate=None, **more):
    """Supermarkets in a row, from the customer's end."""
    products = [
        item(f"S{n}", own, uses={f"S{n + 1}": 1}, value=values[n] if values else 1)
        for n, own in enumerate(hours)
    ]
    products[0] |= item(
        "S0",
        hours[0],
        rate=rate,
        uses={"S1": 1},
        value=products[0]["unit_value"],
        fill_rate=fill_rate,
    )
    products[-1]["uses"] = None
    return linked(*products, **more)
