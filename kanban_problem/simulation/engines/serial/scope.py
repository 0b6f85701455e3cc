"""The lines that the recursion takes. It learns nothing new: any other key goes to the calendar."""

from collections.abc import Collection, Sequence

from pydantic import BaseModel

from kanban_problem.line.description import Description
from kanban_problem.plant import Plant
from kanban_problem.plant.loops import CardLoop

_OF_LINES = (
    *("format", "name", "time_unit", "policy", "stations", "products", "calendar", "demand"),
    *("costs", "objective", "utility", "constraints", "search", "simulation"),
    *("cautions", "current", "scenarios"),
)
_OF_STATIONS = ("name", "time", "per", "servers", "kind", "setup", "breakdowns", "scrap")
_OF_PRODUCTS = ("name", "interarrival", "demand", "quantity", "lot_sizes", "unit_value")


def is_serial(line: Description, plant: Plant, loops: Sequence[CardLoop]) -> bool:
    """Whether the line has only known keys, and each loop runs from release to one station."""
    return (
        _has_only(line, _OF_LINES)
        and all(
            _has_only(own, _OF_STATIONS) and own.servers != "unlimited" for own in line.stations
        )
        and all(_has_only(own, _OF_PRODUCTS) for own in line.products)
        and all(
            not own.taken_before and list(own.returned_after) == plant.operations_at[own.station]
            for own in loops
        )
    )


def _has_only(table: BaseModel, keys: Collection[str]) -> bool:
    fields = type(table).model_fields
    return all(getattr(table, key) == fields[key].default for key in fields if key not in keys)
