"""Suppliers' terms, and the units that are easy to misread."""

from zipfile import ZipFile

import pytest
from openpyxl import Workbook

from kanban_problem import InputError
from kanban_problem.io.parts_table.part_rows import read_parts
from kanban_problem.line.sources import DataFile
from kanban_problem.line.units import Clock

BASE = {"Part": "A", "Daily demand": "80", "Container": "50"}
LEAD = {"Lead time (days)": "2"}


def rows_of(path, units=None, columns=None):
    return read_parts(DataFile(file=str(path)), Clock("h", 8, 5), columns or {}, units or {}).rows


@pytest.fixture
def read(tmp_path):
    def read(cells, **options):
        cells = BASE | cells
        lines = (",".join(f'"{text}"' for text in row) for row in (cells, cells.values()))
        (tmp_path / "parts.csv").write_text("\n".join(lines), "utf-8")
        return rows_of(tmp_path / "parts.csv", **options)[0]

    return read


@pytest.mark.parametrize(
    ("cells", "minimum", "multiple"),
    [
        ({"MOQ": "500"}, 10, 1),
        ({"Min. order qty (pcs)": "501"}, 11, 1),
        ({"Minimum Order Quantity": "20"}, 1, 1),
        ({"min_order_qty": "100 pcs"}, 2, 1),
        ({"MOQ (boxes)": "4"}, 4, 1),
        ({"Mindestlosgröße": "500", "Rundungswert": "200"}, 12, 4),
        ({"BSTMI": "0", "BSTRF": "0"}, 1, 1),
        ({"Minimum lot size": "", "Rounding value": "150"}, 3, 3),
        ({"Order multiple": "10"}, 1, 1),
        ({"Order multiple": "0.001"}, 1, 1),
        ({"Multiple Quantity": "120"}, 12, 12),
        ({"Minimum order value": "500", "Min qty": "500", "Minimum stock": "500"}, 1, 1),
    ],
)
def test_orders_are_whole_containers_and_whole_multiples(read, cells, minimum, multiple):
    part = read(LEAD | cells)
    assert (part.minimum, part.multiple) == (minimum, multiple)


@pytest.mark.parametrize(
    ("header", "cell", "hours", "days"),
    [
        ("Delivery interval", "5", 40, ""),
        ("Delivery interval", "0", None, ""),
        ("Review period (calendar days)", "14", 80, ""),
        ("Order cycle (weeks)", "2", 80, ""),
        ("Delivery interval (days)", "2 weeks", 80, ""),
        ("Delivery frequency", "Weekly", 40, ""),
        ("Delivery frequency", "every 2 weeks", 80, ""),
        ("Delivery frequency", "every other day", 16, ""),
        ("Delivery frequency", "twice a week", 20, ""),
        ("Delivery frequency", "2x weekly", 20, ""),
        ("Delivery frequency", "4/day", 2, ""),
        ("Lieferrhythmus", "wöchentlich", 40, ""),
        ("Lieferrhythmus", "14-tägig", 80, ""),
        ("Deliveries per week", "2", 20, ""),
        ("Delivery frequency", "Tue", None, "tue"),
        ("Delivery days", "Mon, Thu", None, "mon thu"),
        ("Delivery days", "Mon-Wed-Fri", None, "mon wed fri"),
        ("Delivery days", "M/W/F", None, "mon wed fri"),
        ("Delivery days", "MON-WED & FRI", None, "mon tue wed fri"),
        ("Delivery weekday", "Tuesdays", None, "tue"),
        ("Delivery days", "daily", 8, ""),
        ("Delivery days", "12", None, ""),
        ("Liefertage", "Di/Do", None, "tue thu"),
        ("Jours de livraison", "mardi et jeudi", None, "tue thu"),
    ],
)
def test_deliveries(read, header, cell, hours, days):
    part = read(LEAD | {header: cell})
    assert part.delivery_interval == pytest.approx(hours)
    assert part.delivery_days == tuple(days.split())


@pytest.mark.parametrize(
    ("header", "cell", "days"),
    [
        ("Lead time (calendar hours)", "168", 5),
        ("Lead time (hours, elapsed)", "168", 5),
        ("Calendar lead time (days)", "7", 5),
        ("Lead time (calendar days)", "168 h", 5),
        ("Lead time (calendar days)", "8 working hours", 1),
        ("Lead time", "168 calendar hours", 5),
        ("Lieferzeit (Kalenderstunden)", "168", 5),
        ("Lieferzeit (KT)", "7", 5),
        ("Lieferzeit (Wo.)", "2", 10),
        ("Délai (jours calendaires)", "7", 5),
        ("Délai (jours ouvrés)", "7", 7),
        ("Délai (heure)", "4", 0.5),
        ("Plazo de entrega (días naturales)", "7", 5),
        ("Lead time (settimane)", "2", 10),
        ("Lead time (supplier)", "365", 365),
    ],
)
def test_a_lead_times_unit(read, header, cell, days):
    assert read({header: cell}).lead_time == pytest.approx(8 * days)


@pytest.mark.parametrize(
    "cells",
    [{"Lead time (shifts)": "2"}, {"Lead time [viikkoa]": "2"}, LEAD | {"Delivery frequency": "2"}],
)
def test_a_unit_that_is_not_known_is_asked_for(read, cells):
    with pytest.raises(InputError, match="does not say whether it is in hours, days or weeks"):
        read(cells)


def test_weekdays_that_are_not_understood_cost_their_row(read):
    for cells in ({"Delivery days": "tiistai"}, {"Delivery weekday": "2"}):
        assert "is not weekdays such as" in read(LEAD | cells).reason


def test_an_absurd_lead_time_costs_its_row_and_many_the_table(read, tmp_path):
    path, rows = tmp_path / "p.csv", "\nA,9,5,168\nB,9,5,504\nC,9,5,9999"
    path.write_text(f"Part,Daily demand,Container,Lead time (days){rows}")
    *sized, absurd = rows_of(path)
    assert [part.lead_time for part in sized] == [8 * 168, 8 * 504]
    assert "38.3 years" in absurd.reason
    path.write_text(f"Part,Daily demand,Container,Lead time{rows}")
    with pytest.raises(InputError, match=r'row 3: Lead time: "504" would be 1.9 years.*--unit'):
        rows_of(path)
    told = read({"Lead time": "604800"}, units={"lead_time": "calendar seconds"})
    assert told.lead_time == pytest.approx(40)


@pytest.mark.parametrize(
    ("cells", "units"),
    [
        ({"Run time (min/1,000 pcs)": "600", "Price per 1000": "250"}, {}),
        ({"Run time (h/M)": "10", "Price per C": "25"}, {}),
        ({"Stückzeit (min/Tsd.)": "600", "Preis pro Tausend": "250"}, {}),
        ({"Temps cycle (min/1 000)": "600", "Prix (par mille)": "250"}, {}),
        ({"Run time": "600 min/1000", "Price": "$25.00 per 100"}, {}),
        ({"Run time": "1", "Run time unit": "h/100", "Price": "250", "Price unit": "per 1000"}, {}),
        ({"Run time": "600", "Price": "0.25"}, {"run_time": "min/1000"}),
        ({"Run time": "100", "Price": "0.25"}, {"run_time": "pcs/h"}),
    ],
)
def test_times_and_prices_for_many_pieces(read, cells, units):
    part = read(LEAD | {"Work centre": "Press"} | cells, units=units)
    assert (part.run_time, part.unit_cost) == pytest.approx((0.01, 0.25))


@pytest.mark.parametrize(
    "text",
    [
        "Material,Operation,Work centre,Run time (s)\nA,10,Saw,60\nA,20,Mill,90",
        "MATNR,VORNR,ARBPL\nA,0010,Saw\n,0020,Saw",
        "Part,Machine,Daily demand,Container,Lead time,Run time (s)\nA,Saw,9,5,1,6\nA,Mill,9,5,1,9",
    ],
)
def test_a_routing_is_sent_to_init(tmp_path, text):
    (tmp_path / "r.csv").write_text(text)
    with pytest.raises(InputError, match=r"rows 2 and 3.*kanban init line.toml --routing"):
        rows_of(tmp_path / "r.csv")


def test_one_operation_a_part_is_no_routing(tmp_path):
    header = "Part,Operation,Daily demand,Container,Lead time\n"
    (tmp_path / "p.csv").write_text(f"{header}A,10,9,5,1\nB,20,9,5,1")
    assert len(rows_of(tmp_path / "p.csv")) == 2
    (tmp_path / "p.csv").write_text(f"{header}A,10,9,5,1\nA,20,9,5,1")
    assert len(rows_of(tmp_path / "p.csv", columns={"operation": ""})) == 2


def test_a_failed_lookup_is_noted_on_its_row(read):
    part = read(LEAD | {"Target fill rate": "#N/A"})
    assert part.remarks == ('Target fill rate: "#N/A" is an error, so it counts as not given',)


def test_units_in_number_formats(tmp_path):
    book = Workbook()
    book.active.append(["Part", "Demand", "Container", "Lead time", "Cost"])
    formats = [
        ['0"/week"', '0 "rolls"', '0.0\\ "weeks";-0', '0.00 "EUR/100"'],
        ['#,##0" pcs/day"', "0", "0\\ \\h", '#,##0.00\\ "zł"'],
        ['0.0,"k"" a day"', "0", '0 "shifts"', "0"],
    ]
    for number, codes in enumerate(formats, 2):
        book.active.append([f"P{number}", 400, 50, 1.125, 25])
        for cell, code in zip(book.active[number][1:], codes, strict=True):
            cell.number_format = code
    book.active["B4"] = "400/day"
    book.save(tmp_path / "p.xlsx")
    weeks, hours, shifts = rows_of(tmp_path / "p.xlsx")
    assert (weeks.demand, weeks.container, weeks.lead_time, weeks.unit_cost) == (10, 50, 45, 0.25)
    assert (hours.demand, hours.lead_time, hours.unit_cost) == (50, 1.125, 25)
    assert shifts.reason.startswith('Lead time: "1.125 shifts" is not a time')


def test_an_old_workbook_shows_its_zeros_units_and_errors(request):
    (part,) = rows_of(request.path.with_name("formats.xls"))
    assert (part.name, part.lead_time) == ("00417", 80)
    assert "#N/A" in part.remarks[0]


def test_an_open_document_shows_its_zeros_and_units(tmp_path):
    def cell(text, value=None, repeats=1):
        kind = "string" if value is None else f'float" office:value="{value}'
        said = f'table:number-columns-repeated="{repeats}" office:value-type="{kind}"'
        return f"<table:table-cell {said}><text:p>{text}</text:p></table:table-cell>"

    rows = [
        map(cell, [*BASE, "Lead time"]),
        [cell("00417", 417), cell(50, 50, 2), cell("2 weeks", 2)],
    ]
    body = "".join(f"<table:table-row>{''.join(row)}</table:table-row>" for row in rows)
    spaces = " ".join(f'xmlns:{name}="urn:{name}"' for name in ("office", "table", "text"))
    with ZipFile(tmp_path / "p.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        sheet = f'<table:table table:name="P">{body}</table:table>'
        archive.writestr("content.xml", f"<office:body {spaces}>{sheet}</office:body>")
    (part,) = rows_of(tmp_path / "p.ods")
    assert (part.name, part.lead_time) == ("00417", 80)


def test_work_centre_spellings_are_merged_unless_their_numbers_differ(tmp_path):
    centres = ["Press", "press", "Press.", "Saw 1", "SAW-01", "Saw1", "1.10", "11.0"]
    rows = (f"P{n},80,50,1,{centre},9" for n, centre in enumerate(centres))
    file = tmp_path / "parts.csv"
    file.write_text("\n".join(["Part,Daily demand,Container,Lead time,Machine,Run (s)", *rows]))
    table = read_parts(DataFile(file=str(file)), Clock("h", 8, 5), {}, {})
    assert [row.work_centre for row in table.rows] == ["Press"] * 3 + ["Saw 1"] * 3 + centres[-2:]
    assert any('"Press." was read as "Press"' in note for note in table.notes)
    (warning,) = table.warnings
    assert 'has both "1.10" and "11.0"' in warning
