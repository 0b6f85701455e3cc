"""One of pydantic's errors in a line, as its place and what is wrong there."""

from typing import Any

from pydantic_core import ErrorDetails

from kanban_problem.errors import quoted

_EXAMPLES = {
    "time_unit": 'time_unit = "min"',
    "station": "a [[station]] table with a name and a time",
    "product": "a [[product]] table with a name, interarrival, quantity and lot_sizes",
    "simulation": 'a [simulation] table with warmup = "50 h" and horizon = "500 h"',
    "name": 'name = "Saw"',
    "time": 'time = "uniform(2, 4)"',
    "lot_sizes": "lot_sizes = [10, 20, 40]",
    "horizon": 'horizon = "500 h"',
    "period": 'period = "40 h"',
    "cards": "cards = [1, 30]",
    "worst": "worst = 100",
    "days": 'days = "mon-fri"',
    "hours_per_day": "hours_per_day = 8",
    "between": 'between = "exponential(40 h)"',
    "repair": 'repair = "30 min"',
    "file": 'file = "orders.csv"',
    "share": 'share = "5%"',
    "uses": "uses = { Bolt = 4 }",
    "container": "container = 10",
    "scenario": "a [[scenario]] table with a name and a set",
    "set": 'set = { demand = "+10%" }',
    "current": "a [current] table with cards and lots",
    "column": 'column = "Minutes"',
}
Place = list[str | int]


def place_of(error: ErrorDetails) -> Place:
    """The keys and positions that lead to it."""
    # A union adds the name of the member that it tried, which is no key of the file.
    place: Place = [key for key in error["loc"] if not str(key).startswith("function-")]
    place = [key for key in place if key != "Constraint" or place[0] != "constraints"]
    return [*place, *getattr(error.get("ctx", {}).get("error"), "path", ())]


def complaint(error: ErrorDetails) -> str:
    """What is wrong, and what would be right."""
    kind, context, value = error["type"], error.get("ctx", {}), quoted(error["input"])
    example = _EXAMPLES.get(str(error["loc"][-1])) if error["loc"] else None
    example = (
        'station = "Saw"' if "route" in error["loc"][2:3] and "[[" in str(example) else example
    )
    like = f", such as {example}" if example else ""
    if kind == "value_error":
        return str(context["error"])
    if kind == "missing":
        return f"is missing; add it{like}"
    if kind == "too_short":
        return f"needs at least one entry{like}"
    if kind == "too_long":
        return f"has {context['actual_length']:,} entries; the limit is {context['max_length']:,}"
    if kind == "tuple_type":
        return f"must be a list{like}, not {value}"
    if kind in ("model_type", "dict_type"):
        return f"must be a table of keys and values{like}, not {value}"
    return f"{error['msg'].removeprefix('Input ')}, not {value}"


def place_name(place: Place, table: dict[str, Any]) -> str:
    """Such as `station "Saw", time`. `table` is the whole line as it was given."""
    keys = ".".join(str(key) for key in place if isinstance(key, str))
    if place[2:3] == ["route"] and place[3:] and isinstance(step := place[3], int):
        keys = keys.replace("route", f"route, step {step + 1}", 1).replace(
            f"{step + 1}.", f"{step + 1}, ", 1
        )
    if len(place) < 2 or not isinstance(place[1], int):
        return keys or "the file"
    entry = next(v for k, v in table.items() if k.strip().lower().startswith(str(place[0])))[
        place[1]
    ]
    names = [v for k, v in entry.items() if k.lower() == "name"] if isinstance(entry, dict) else []
    owner = f"{place[0]} {quoted(names[0]) if names else place[1] + 1}"
    return f"{owner}, {keys.partition('.')[2]}" if len(place) > 2 else owner
