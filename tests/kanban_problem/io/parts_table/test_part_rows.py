import datetime as dt

import pytest
from openpyxl import Workbook

from kanban_problem import InputError
from kanban_problem.io.parts_table.part_rows import read_parts
from kanban_problem.line.parts import BadRow
from kanban_problem.line.sources import DataFile
from kanban_problem.line.units import Clock

BASE = {"Part": "A", "Daily demand": "80", "Container": "10", "Lead time (days)": "2"}
PRESS = {"Work center": "Press", "Run time (s)": "36"}
YEAR = 365.25 * 5 / 7


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", columns=None, units=None, **source):
        (path := tmp_path / "parts.csv").write_bytes(text.encode(encoding))
        file = DataFile(file=str(path), **source)
        return read_parts(file, Clock("h", 8, 5), columns or {}, units or {})

    return read


def table(cells, without=()):
    cells = {header: cell for header, cell in cells.items() if header not in without}
    return "\n".join(",".join(f'"{text}"' for text in row) for row in (cells, cells.values()))


@pytest.mark.parametrize(
    ("header", "cell", "daily"),
    [
        ("Demand/day", "80", 80),
        ("AvgDailyUsage", "80", 80),
        ("ADU", "80", 80),
        ("Units per day", "80", 80),
        ("DEMAND_PER_WEEK", "400", 80),
        ("Demand (pcs/wk)", "400 pcs", 80),
        ("Weekly usage qty", "400", 80),
        ("Monthly demand", "2175", 2175 * 12 / YEAR),
        ("Monatsbedarf", "2175", 2175 * 12 / YEAR),
        ("Verbrauch pro Tag", "80", 80),
        ("Annual usage", "26,000.0", 26_000 / YEAR),
        ("EAU", "26000", 26_000 / YEAR),
        ("Demand p.a.", "26000", 26_000 / YEAR),
        ("Usage last 12 months", "26000", 26_000 / YEAR),
        ("Usage 12M", "26000", 26_000 / YEAR),
        ("Annual usage (000s)", "26", 26_000 / YEAR),
        ("Annual demand 2025", "26000", 26_000 / YEAR),
        ("Issues (28 days)", "1600", 80),
        ("Avg daily usage (last 90 days)", "80", 80),
        ("Demand (containers/day)", "8", 80),
        ("Demand per calendar day", "100", 140),
        ("Demand", "400 per week", 80),
    ],
)
def test_a_demands_period(read, header, cell, daily):
    (part,) = read(table(BASE | {header: cell}, ["Daily demand"])).rows
    assert part.demand * 8 == pytest.approx(daily)


@pytest.mark.parametrize(
    ("header", "cell", "hours"),
    [
        ("Lead time", "2", 16),
        ("LT_DAYS", "2", 16),
        ("Leadtime (wks)", "2", 80),
        ("Replenishment lead time [h]", "6", 6),
        ("Replen. time, min", "90", 1.5),
        ("Lead time (calendar days)", "14", 80),
        ("PLIFZ", "14", 80),
        ("Planned Deliv. Time", "14", 80),
        ("WZEIT", "14", 112),
        ("Wiederbeschaffungszeit (Std.)", "6", 6),
        ("Lead time in days", "2 weeks", 80),
        ("Lead time", "4h", 4),
        ("Lead time", "3 working days", 24),
        ("Lead time (hh:mm)", "12:30", 12.5),
    ],
)
def test_a_lead_times_unit(read, header, cell, hours):
    (part,) = read(table(BASE | {header: cell}, ["Lead time (days)"])).rows
    assert part.lead_time == pytest.approx(hours)


@pytest.mark.parametrize(
    ("cells", "field", "value"),
    [
        ({"Qty per container": "12"}, "container", 12),
        ({"Pcs/bin": "12"}, "container", 12),
        ({"BEHMG": "12"}, "container", 12),
        ({"Std cost": "$1,250.50"}, "unit_cost", 1250.5),
        ({"Cost per unit (€)": "2.5"}, "unit_cost", 2.5),
        ({"Price per 100": "80"}, "unit_cost", 0.8),
        ({"STPRS": "80", "PEINH": "1000"}, "unit_cost", 0.08),
        ({"Moving avg price": "80", "Per": "100"}, "unit_cost", 0.8),
        ({"# of Kanbans": "7"}, "current_cards", 7),
        ({"Cards (current)": "7"}, "current_cards", 7),
        ({"Target fill rate": "0.98"}, "fill_rate", 0.98),
        ({"Service level %": "98"}, "fill_rate", 0.98),
        ({"Fill rate": "99.5%"}, "fill_rate", 0.995),
        ({"Typical withdrawal": "4"}, "withdrawal", 4),
        ({"Avg pick qty": "2.5"}, "withdrawal", 2.5),
        ({"SD of daily demand": "30"}, "demand_sd", 30),
        ({"Daily demand (std dev)": "30"}, "demand_sd", 30),
        ({"demand_std": "30"}, "demand_sd", 30),
        ({"Std. dev. weekly demand": "50"}, "demand_sd", 50 / 5**0.5),
        ({"Lead time sd": "0.5"}, "lead_time_sd", 4),
        ({"LT StdDev (h)": "3"}, "lead_time_sd", 3),
        ({"Lead time unit": "wk", "Lead time (days)": None, "Lead time": "2"}, "lead_time", 80),
        (PRESS, "run_time", 0.01),
        ({"Workcenter": "Press", "Run time per piece (min)": "0.6"}, "run_time", 0.01),
        ({"Machine": "Press", "Run time (h/1000 pcs)": "10"}, "run_time", 0.01),
        ({"Machine": "Press", "Run rate (pcs/h)": "100"}, "run_time", 0.01),
        (PRESS | {"Set-up (min)": "30"}, "setup_time", 0.5),
        (PRESS | {"Changeover": "0:30:00"}, "setup_time", 0.5),
        (PRESS | {"Min lot size": "50"}, "current_lot", None),
    ],
)
def test_the_other_columns(read, cells, field, value):
    cells = {header: cell for header, cell in (BASE | cells).items() if cell}
    assert getattr(read(table(cells)).rows[0], field) == pytest.approx(value)


@pytest.mark.parametrize(
    "header", ["Days of demand", "Annual usage ($)", "Daily demand (max)", "Demand in lead time"]
)
def test_what_only_looks_like_a_demand_is_not_taken(read, header):
    with pytest.raises(InputError, match="no column for the demand; name it with --column"):
        read(table(BASE | {header: "5"}, ["Daily demand"]))


@pytest.mark.parametrize(
    ("cells", "without", "message"),
    [
        ({"Demand": "5"}, ["Daily demand"], "--unit demand=month"),
        ({"Avg demand (12 months)": "5"}, ["Daily demand"], "--unit demand=month"),
        ({"Demand (90 days avg)": "5"}, ["Daily demand"], "--unit demand=month"),
        ({"Weekly demand": "5", "Demand SD": "2"}, ["Daily demand"], "--unit demand_sd="),
        ({"Machine": "Press", "Run time": "5"}, [], "--unit run_time="),
        ({"Daily usage": "5"}, [], "could each be the demand"),
    ],
)
def test_what_a_header_leaves_open_is_asked(read, cells, without, message):
    with pytest.raises(InputError, match=message):
        read(table(BASE | cells, without))


def test_options_name_any_column_and_its_unit(read):
    columns = {"part": "X1", "demand": "X2", "container": "X3", "lead_time": "X4"}
    found = read("X1,X2,X3,X4\n007,400,10,3", columns=columns, units={"demand": "week"})
    assert (found.rows[0].name, found.rows[0].demand, found.rows[0].lead_time) == ("007", 10, 24)
    assert '"X4" in working days (assumed' in found.notes[0]


def test_a_german_export_with_titles_units_and_a_repeated_header(read):
    header = "MATNR;Bezeichnung;Bedarf;Behältermenge;WBZ;Preis\r\n"
    text = f"Werk 1000\r\n\r\n{header};;Stk/Woche;Stk;Tage;EUR\r\n000417;Öse;2.400;40;1,5;0,80\r\n"
    first, second = read(f"{text}{header}000952;Mutter;400;1.000;2;1\r\n", "cp1252").rows
    assert (first.name, first.row, first.demand, first.lead_time) == ("000417", 5, 60, 12)
    assert (first.unit_cost, second.container) == (0.8, 1000)


def test_a_decimal_mark_that_nothing_settles_is_asked(read):
    text = "Part;Daily demand;Container;Lead time\nA;1.200;10;2"
    with pytest.raises(InputError, match="--decimal"):
        read(text)
    assert read(text, decimal=",").rows[0].demand == 150


@pytest.mark.parametrize(
    ("row", "reason"),
    [
        ("B,lots,10,2", 'Daily demand: "lots" is not a number'),
        ("B,-5,10,2", "is negative"),
        ("B,5,0,2", "not a whole number from 1"),
        ("B,5,2.5,2", "not a whole number from 1"),
        ("B,5,10", r"Lead time (days) is empty"),
        ("B,5,10,3-5", "is not a number"),
        ("B,5,10,>5", "is not a time"),
        ('B,"1,5",10,2', "is not a number written like 1234.5"),
        ("B,5k,10,2", "is not a number"),
        ("B,1e99,10,2", "is not a number"),
        ("B,1,500,10,2", "has 5 cells but the header has 4"),
        ("Grand total,5,10,2", "is a total"),
        (",5,10,2", "Part is empty"),
    ],
)
def test_a_bad_row_costs_no_other(read, row, reason):
    first, bad, last = read(f"{','.join(BASE)}\nA,80,10,2.5\n{row}\nC,8.5,10,2.5\n").rows
    assert isinstance(bad, BadRow)
    assert (bad.row, first.demand, last.lead_time) == (3, 10, 20)
    assert reason in bad.reason


def test_a_bad_cost_costs_only_the_value(read):
    (part,) = read(table(BASE | {"Unit cost": "ask"})).rows
    assert part.unit_cost is None
    assert '"ask" is not a number' in part.remarks[0]


def test_a_workbook_as_it_shows(tmp_path):
    book = Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Parts")
    sheet.append([*BASE, *PRESS, "Setup"])
    sheet.append([417, 80, 10, 2, "Press", 36, dt.time(0, 30)])
    sheet.append(["B", 80, 10, 2, None, 36, dt.timedelta(hours=2)])
    sheet.append(["C", "=B2*2", 10, 2])
    sheet["A2"].number_format = "00000"
    sheet.merge_cells("E2:E3")
    book.save(path := tmp_path / "parts.xlsx")
    first, second, third = read_parts(DataFile(file=str(path)), Clock("h", 8, 5), {}, {}).rows
    assert (first.name, first.setup_time) == ("00417", 0.5)
    assert (second.work_centre, second.setup_time) == ("Press", 2)
    assert "formula with no saved value" in third.reason


def test_a_part_merged_over_two_rows_is_one_part_and_true_is_no_number(tmp_path):
    book = Workbook()
    for row in (list(BASE), ["A", 80, 1, 2], [], ["B", 80, True, 2]):
        book.active.append(row)
    book.active.merge_cells("A2:A3")
    book.save(path := tmp_path / "parts.xlsx")
    first, second = read_parts(DataFile(file=str(path)), Clock("h", 8, 5), {}, {}).rows
    assert first.container == 1
    assert '"True" is not a number' in second.reason


def test_a_count_that_is_whole_with_one_mark_only_settles_the_table(read):
    found = read("Part;Daily demand;Container;Lead time\nA;8.000;29,000;2\nB;80;24.200;2")
    assert [(part.demand, part.container) for part in found.rows] == [(1000, 29), (10, 24_200)]


def test_unclosed_quote_makes_a_bad_row(read):
    found = read(f'{",".join(BASE)},Text\nA,8,1,2,"pipe\nB,8,1,2,x\nC,8,1,2,y\n')
    (row,) = found.rows
    assert row.row == 2
    assert row.reason.endswith("runs over whole rows; close its quote")


def test_a_needed_column_cannot_be_ignored(read):
    with pytest.raises(InputError, match="--column part: is needed"):
        read(table(BASE), columns={"part": ""})
