"""Telling a routing, which has a row for each operation, from a table with one for each part."""

from collections import defaultdict
from collections.abc import Mapping

from kanban_problem.errors import InputError, quoted
from kanban_problem.io.cells.names import folded_name
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.tables.sheets import cell_text


def refuse_routing(table: DataTable, positions: Mapping[str, int]) -> None:
    """Raises `InputError` if a part has several operations.

    Without a column of them, the sign is that its rows differ in the work centre but not in demand.
    """

    def texts(name: str) -> list[str]:
        column = table.columns[positions[name]] if name in positions else [""] * len(table)
        return [cell_text(cell) for cell in column]

    is_numbered = "operation" in positions
    if "part" not in positions or not (is_numbered or "run_time" in positions):
        return
    steps = texts("operation" if is_numbered else "work_centre")
    seen: dict[tuple[str, str], dict[str, int]] = defaultdict(dict)
    part = ""
    for row, name, step, demand in zip(
        table.rows, texts("part"), steps, texts("demand"), strict=True
    ):
        part = name or part  # a printed routing names the part only once
        if part and step:
            rows = seen[part, "" if is_numbered else demand]
            rows.setdefault(folded_name(step), row)
            if len(rows) > 1:
                raise InputError(
                    f"{table.path}: is a routing, not a list of parts: {quoted(part)} has an "
                    f"operation in each of rows {' and '.join(map(str, rows.values()))}. Make a "
                    f"line from it with `kanban init line.toml --routing {table.path}`, and run "
                    "`kanban optimize line.toml`. If each row is a loop of its own, add "
                    "--column operation="
                )
