"""Workbooks, CSV files and TOML files must reopen with the values that were written."""

import csv
import io
import math
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pytest

from kanban_problem.io.parts_table.part_rows import read_parts
from kanban_problem.line.calendar import Calendar
from kanban_problem.line.sources import DataFile
from kanban_problem.line.units import Clock
from studies import size
from studies.drafting.draft import Draft
from studies.drafting.writing import line_text
from studies.storage import result_tables, workbook_columns
from studies.storage.added_columns import AddedColumn, text_with_columns
from tests.workbooks import read_workbook, write_workbook

HEADER = ["Part", "Container", "Lead time (days)", "Unit cost", "Current cards"]
DEMAND_HEADER = [*HEADER, "Daily demand"]
ROW = ["A", 40, 1.5, 0.8, 30]
# parts.xls has these sheets, saved by LibreOffice: no Python dependency writes that format.
SHEETS = {
    "bought": [DEMAND_HEADER, [*ROW, 480], ["B", 25, 10, 14, 12, 25]],
    "no demand": [HEADER, ROW, ["Unsold", 10, 2, 1, 3]],
    "periods": [
        [*HEADER, *(f"2026-{month:02}" for month in range(1, 7))],
        [*ROW, 900, 1100, 1000, 950, 1200, 1050],
    ],
    "work centre": [
        [*DEMAND_HEADER, "Work centre", "Run time (s)", "Setup (min)", "Lot size"],
        [*ROW, 80, "Press", 20, 5, 80],
        ["B", 50, 1, 2, 6, 100, "Press", 20, 5, 100],
    ],
    "supplier terms": [
        [*DEMAND_HEADER, "MOQ", "Order multiple", "Delivery days", "Lead time sd"],
        [*ROW, 80, 200, 80, "Tue", 0.5],
    ],
    "bad rows": [DEMAND_HEADER, [*ROW, 480], ["<B> & C", 2.5, 1, 1, 1, 5], ["Total", 1, 1]],
}
CASES = {
    "table demand": {"sheet": "bought"},
    "reorder points": {"sheet": "bought", "signal": "demand"},
    "value cap": {"sheet": "bought", "max_value": 5000},
    "order history": {"sheet": "no demand", "orders": "orders.csv"},
    "history without forecast": {"sheet": "no demand", "orders": "orders.csv", "forecast": False},
    "history columns": {"sheet": "periods"},
    "work centre": {"sheet": "work centre"},
    "work centre with history": {"sheet": "work centre", "orders": "orders.csv"},
    "supplier terms": {"sheet": "supplier terms"},
    "bad rows": {"sheet": "bad rows"},
}
# Each value, with its expected workbook cell and CSV field.
VALUES = [
    (np.float64(0.25), 0.25, "0.25"),
    (np.float32(1.5), 1.5, "1.5"),
    (np.int64(7), 7, "7"),
    (np.uint8(3), 3, "3"),
    (np.True_, True, "True"),
    (np.str_("text"), "text", "text"),
    (math.nan, None, ""),
    (math.inf, None, ""),
    (np.float32("-inf"), None, ""),
]


@pytest.fixture(autouse=True)
def skip_report_page(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    page = '<meta name="generator" content="pymoo-kanban">'
    monkeypatch.setattr("studies.report.page.page", lambda result: page)
    monkeypatch.setattr("studies.sizing.bought_parts._MOST_STEPS", 20_000)


def assert_workbook_matches(result, path, sheet_name):
    header, *rows = read_workbook(path.read_bytes())[sheet_name]
    assert result.totals
    for part, row, input_row in zip(result.parts, rows, SHEETS[sheet_name][1:], strict=True):
        cells = dict(zip(header, row, strict=True))
        assert row[: len(input_row)] == input_row
        assert cells["Recommended cards"] == part.cards
        if part.cards is None:
            assert cells["Sizing note"] == f"Not sized: {part.reason}"
        elif part.daily_demand:
            assert cells["Expected fill rate"] == round(part.fill_rate.mean, 4)
            assert cells["Inventory value"] == round(part.inventory_value.mean, 2)
            assert cells["Change in inventory value"] == round(part.value_change, 2)


@pytest.mark.parametrize("suffix", [".xlsx", ".xlsm", ".xls", ".ods"])
@pytest.mark.parametrize("options", CASES.values(), ids=CASES)
def test_sized_workbook_reopens_with_result_values(suffix, options):
    path = Path(f"parts{suffix}")
    if suffix == ".xls":
        shutil.copy(Path(__file__).with_name("parts.xls"), path)
    else:
        write_workbook(path, SHEETS)
    days = np.busday_offset("2026-01-05", np.arange(60))
    orders = [f"{day},A,{20 + 17 * index % 50}" for index, day in enumerate(days)]
    Path("orders.csv").write_text("\n".join(["Date,Part,Quantity", *orders]))
    # The second pass sizes the output of the first.
    for output_directory in (Path("first"), Path("second")):
        result = size(path, out=output_directory, jobs=1, **options)
        path = output_directory / result.sized_table
        assert path.suffix == (".xlsm" if suffix == ".xlsm" else ".xlsx")
        assert_workbook_matches(result, path, options["sheet"])


def read_grid(file):
    return read_parts(DataFile(file=file), Clock("h", 8, 5), {}, {}).grid


@pytest.mark.parametrize(("value", "expected_cell", "expected_field"), VALUES, ids=repr)
def test_numpy_and_non_finite_values_in_tables(value, expected_cell, expected_field):
    rows, columns = SHEETS["bought"], [AddedColumn("New", {2: value})]
    write_workbook(Path("parts.xlsx"), {"Parts": rows})
    data = workbook_columns.workbook_with_columns(read_grid("parts.xlsx"), columns)
    assert read_workbook(data)["Parts"][1] == [*rows[1], expected_cell]

    Path("parts.csv").write_text("\n".join(";".join(map(str, row)) for row in rows))
    text = text_with_columns(read_grid("parts.csv"), columns, ",").decode()
    assert text.splitlines()[1].split(";")[-1] == expected_field.replace(".", ",")

    text = result_tables._text([{"value": value, "tuple": (np.int64(1), np.float64(2))}])
    assert list(csv.reader(io.StringIO(text)))[1] == [expected_field, "(1, 2.0)"]


def test_numpy_and_non_finite_values_in_draft():
    table = {
        "integer": np.int64(2),
        "nested": {"real": np.float32(1.5), "list": [np.int32(1), np.float64(2.5)]},
        "array": np.arange(2),
        "infinite": [math.inf, np.float64("-inf")],
        "undefined": np.float64("nan"),
    }
    draft = Draft(Calendar(days="mon-fri", hours_per_day=8), "", {"Saw": table}, {}, [], [], [])
    (station,) = tomllib.loads(line_text(draft, "Line"))["station"]
    assert math.isnan(station.pop("undefined"))
    assert station == {
        "name": "Saw",
        "integer": 2,
        "nested": {"real": 1.5, "list": [1, 2.5]},
        "array": [0, 1],
        "infinite": [math.inf, -math.inf],
    }


def test_invalid_workbook_fails_any_test_that_writes_it(monkeypatch):
    monkeypatch.setattr(workbook_columns, "normalize_cell", lambda value: math.inf)
    write_workbook(Path("parts.xlsx"), {"Parts": SHEETS["bought"]})
    with pytest.raises(ValueError, match="Unable to read workbook"):
        size("parts.xlsx", out="out")
