"""Text in, a `Line` out: line files, order histories and measured times."""

from importlib import import_module
from typing import Any

from kanban_problem.line.sources import MeasurementFile, OrderFile, read_source
from kanban_problem.line.times import MatrixFile


def _register(source: type, module: str, reader: str) -> None:
    """The readers are slow to load, and most lines name no data file."""

    def read(*given: Any) -> Any:
        return getattr(import_module(f"{__name__}.{module}"), reader)(*given)

    read_source.register(source, read)


_register(MatrixFile, "changeovers", "read_matrix")
_register(MeasurementFile, "time_study.measured_times", "read_measurements")
_register(OrderFile, "order_history.order_rows", "read_orders")
