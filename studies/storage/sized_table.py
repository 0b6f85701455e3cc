"""The folder of `size`: the user's table with its new columns, and each work centre's line."""

import hashlib
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from functools import partial
from pathlib import Path

from kanban_problem import Estimate, InputError
from kanban_problem.io.data_table import DataTable
from kanban_problem.io.line_files import dump_line
from kanban_problem.io.parts_table.part_rows import PartsTable
from kanban_problem.io.tables.text import read_bytes
from kanban_problem.io.tables.workbooks import sheet_files
from studies.results.base import Settings
from studies.results.sizing import CardCount, Changeovers, Lots, SizedPart, Sizing
from studies.sizing.targets import describe_target_status
from studies.storage import files, manifest
from studies.storage.added_columns import AddedColumn, Cell, text_with_columns
from studies.storage.folder import Folder, Place, study_folder

_TABLE_SUFFIXES = (".csv", ".tsv", ".txt", ".xlsx", ".xlsm", ".xls", ".ods")


def sized_name(grid: DataTable) -> str:
    """The name of the table when it is written back: parts.csv gives parts-sized.csv."""
    suffix = grid.path.suffix
    if grid.header.sheet.delimiter is None:
        suffix = (
            ".xlsm" if suffix.lower() == ".xlsm" and sheet_files(grid.header.file.data) else ".xlsx"
        )
    return f"{grid.path.stem}-sized{suffix}"


def sizing_folder(
    out: Place, grid: DataTable, orders: Place, settings: Settings, lines: Sequence[str]
) -> AbstractContextManager[Folder]:
    """Hold `out` for this table. Raises `InputError` rather than replace a file of the user's.

    `lines` are the names of the work centres' line files.
    """
    digest = hashlib.sha256(grid.header.file.data)
    if out is not None:
        folder, own = Path(out), [sized_name(grid), *lines]
        if folder.suffix.lower() in _TABLE_SUFFIXES and not folder.is_dir():
            raise InputError(
                f"{folder}: --out names a folder, such as {folder.stem}; the table is written "
                f"into it as {own[0]}, beside the report"
            )
        inputs = [Path(path).resolve() for path in (grid.path, orders) if path is not None]
        for path in (folder / name for name in (*own, *manifest.OWN_NAMES, files.MANIFEST)):
            foreign = os.path.lexists(path) and not (folder / files.MANIFEST).exists()
            if path.resolve() in inputs or (foreign and path.name in own):
                raise InputError(f"{path}: would be overwritten; name another folder")
        digest.update(b"" if orders is None else read_bytes(Path(orders)))
    subject = manifest.Subject(grid.path.name, digest.hexdigest()[:16])
    return study_folder(out, "size", subject, settings)


def written_files(table: PartsTable, result: Sizing) -> dict[str, bytes]:
    """The table with its new columns and the work centres' line files, by name."""
    columns = list(_columns(result, table.grid.header.cells))
    if table.grid.header.sheet.delimiter is None:
        from studies.storage.workbook_columns import workbook_with_columns  # slow to load

        written = workbook_with_columns(table.grid, columns)
    else:
        written = text_with_columns(table.grid, columns, table.decimal)
    lines = {own.file: dump_line(own.line).encode() for own in result.work_centres if own.line}
    return {result.sized_table: written, **lines}


def _mean(estimate: Estimate | None, decimals: int) -> float | None:
    return None if estimate is None else round(estimate.mean, decimals)


def _served(part: SizedPart, count: CardCount | None) -> float | None:
    return _mean(count.fill_rate, 4) if count and part.daily_demand else None


def _end(part: SizedPart, which: int) -> float | None:
    return round(part.fill_rate_range[which], 4) if part.fill_rate_range else None


def _margin(part: SizedPart) -> float | None:
    simulated = part.method == "simulated" and part.fill_rate
    return round(part.fill_rate.half_width or 0.0, 4) if simulated and part.fill_rate else None


def _note(result: Sizing, part: SizedPart) -> str | None:
    if part.reason:
        return f"Not sized: {part.reason}"
    counts = (("the current cards", part.current), ("the formula's cards", part.formula))
    slow = [
        f"{name} cannot keep up with demand" for name, own in counts if own and not own.keeps_up
    ]
    return "; ".join([*part.remarks, *describe_target_status(part, result), *slow]) or None


def _days_apart(lots: Lots | None) -> float | None:
    return round(lots.days_apart, 2) if lots else None


def _a_day(by_centre: Mapping[str, Changeovers | None], part: SizedPart) -> float | None:
    own = by_centre.get(part.work_centre or "")
    return _mean(own.per_day, 2) if own and part.lots else None


_FIRST, _LAST = "Recommended cards", "Sizing note"
_COLUMNS: dict[str, Callable[[SizedPart], Cell]] = {
    _FIRST: lambda part: part.cards,
    "Change in cards": lambda part: part.card_change,
    "Trigger quantity": lambda part: part.trigger_quantity,
    "Recommended reorder point": lambda part: part.reorder_point,
    "Expected fill rate": lambda part: _served(part, part.recommended),
    "Margin of error of fill rate": _margin,
    "Low end of fill rate": lambda part: _end(part, 0),
    "High end of fill rate": lambda part: _end(part, 1),
    "Expected stock": lambda part: _mean(part.stock, 1),
    "Inventory value": lambda part: _mean(part.inventory_value, 2),
    "Change in inventory value": lambda part: part.value_change and round(part.value_change, 2),
    "Formula cards": lambda part: part.formula.cards if part.formula else None,
    "Formula fill rate": lambda part: _served(part, part.formula),
    "Current fill rate": lambda part: _served(part, part.current),
    "Trigger quantity now": lambda part: part.current_lots.size if part.current_lots else None,
    "Days between lots": lambda part: _days_apart(part.lots),
    "Days between lots now": lambda part: _days_apart(part.current_lots),
}


def _columns(result: Sizing, headers: Sequence[str]) -> Iterator[AddedColumn]:
    """Those that have anything to say, or that an earlier sizing wrote and so must be cleared."""
    centres = result.work_centres
    columns: dict[str, Callable[[SizedPart], Cell]] = {
        **_COLUMNS,
        "Changeovers a day at its centre": partial(
            _a_day, {c.name: c.changeovers for c in centres}
        ),
        "Changeovers a day now": partial(_a_day, {c.name: c.current_changeovers for c in centres}),
        _LAST: partial(_note, result),
    }
    taken, earlier = {header.casefold() for header in headers}, _of_an_earlier_sizing(headers)
    for name, cell_of in columns.items():
        cells = {part.row: cell_of(part) for part in result.parts}
        header, repeat, at = name, 1, earlier.get(name)
        while header.casefold() in taken:
            header = f"{name} ({(repeat := repeat + 1)})"
        if at is not None or name in (_FIRST, _LAST) or set(cells.values()) != {None}:
            yield AddedColumn(header if at is None else headers[at], cells, "fill rate" in name, at)


def _of_an_earlier_sizing(headers: Sequence[str]) -> dict[str, int]:
    """The position of each name from `_FIRST` on. A column before that is the user's own."""
    names = [re.sub(r" \(\d+\)$", "", header) for header in headers]
    firsts = [at for at, name in enumerate(names) if name == _FIRST and _LAST in names[at:]]
    return {names[at]: at for at in reversed(range(max(firsts, default=len(names)), len(names)))}
