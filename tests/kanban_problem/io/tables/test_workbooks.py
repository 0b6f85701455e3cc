import datetime as dt
from pathlib import Path

import openpyxl
import pytest
from openpyxl.utils.datetime import CALENDAR_MAC_1904

MONDAY = dt.date(2026, 3, 2)
HEADER = ["Date", "Item", "Qty"]


def workbook(*rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    return book


def test_a_merged_date_fills_its_rows_but_a_merged_quantity_counts_once(history):
    book = workbook(["Orders"], HEADER, [MONDAY, "Leg", 1], [None, "Leg", 2], [None, "Leg"])
    for cells in ("A1:C1", "A3:A5", "C4:C5"):
        book.active.merge_cells(cells)
    assert history(book).orders == ((0, "Leg", 1), (0, "Leg", 2))


@pytest.mark.parametrize(
    ("pattern", "name"), [("00000", "00123"), ("000\\-000", "000-123"), ('"A-"0000', "A-0123")]
)
def test_a_part_number_reads_as_it_is_formatted(history, pattern, name):
    book = workbook(HEADER, [MONDAY, 123, 1], [MONDAY, 123, 2])
    book.active["B2"].number_format = pattern
    assert history(book, [name, "123"]).orders.totals() == {name: (1, 1), "123": (1, 2)}


@pytest.mark.parametrize("column", range(3))
def test_a_formula_with_no_saved_value_is_named_as_such(history, column):
    row = [MONDAY, "Leg", 1]
    row[column] = "=D1"
    with pytest.raises(ValueError, match=r'row 3, column .*"=D1" is a formula with no saved value'):
        history([HEADER, [MONDAY, "Leg", 1], row])


def test_an_unsaved_formula_in_a_row_of_totals_does_no_harm(study):
    assert study([["No", "Saw"], [1, 4], [2, 6], ["Total", "=SUM(B2:B3)"]]).mean == 5


def test_an_error_is_not_a_blank(history):
    with pytest.raises(ValueError, match='"#REF!" is not a number'):
        history([HEADER, [MONDAY, "Leg", 1], [MONDAY, "Leg", "#REF!"]])


@pytest.mark.parametrize("date", [dt.date(9999, 12, 31), dt.date(1900, 1, 1), 2958465, 0])
def test_a_placeholder_date_is_named_with_its_row(history, date):
    with pytest.raises(ValueError, match=r"row 3, .* is a placeholder"):
        history([HEADER, [MONDAY, "Leg", 1], [date, "Leg", 1]])


@pytest.mark.parametrize("date", [MONDAY, (MONDAY - dt.date(1904, 1, 1)).days])
def test_dates_in_a_1904_workbook_count_from_1904(history, date):
    book = workbook(HEADER, [date, "Leg", 1])
    book.epoch = CALENDAR_MAC_1904
    assert "2026-03-02 to 2026-03-02" in history(book).notes[0]


def test_an_old_workbook_with_merged_dates_padded_numbers_and_1904(history):
    read = history(Path(__file__).with_name("orders-1904.xls").read_bytes(), ["00123"])
    assert read.orders == ((0, "00123", 10), (0, "00123", 20), (16, "00123", 30))
    assert "2026-03-02 to 2026-03-04" in read.notes[0]


def test_a_time_cell_belongs_to_its_date(history):
    assert history([[*HEADER, "Time"], [MONDAY, "Leg", 1, dt.time(9, 30)]]).orders[0][0] == 1.5


def test_what_is_no_usable_workbook_is_refused(history):
    with pytest.raises(ValueError, match="is a web page"):
        history("<html><table><tr><td>Date</td></tr></table></html>")
    with pytest.raises(ValueError, match="not a readable"):
        history(b"\xd0\xcf\x11\xe0 cut short")
    book = workbook(HEADER, [MONDAY, "Leg", 1])
    book.active["XFD1048576"] = "stray"
    with pytest.raises(ValueError, match="stray cells"):
        history(book)
