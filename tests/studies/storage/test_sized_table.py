import csv
import io
from pathlib import Path
from zipfile import ZipFile

import pytest
from openpyxl import Workbook, load_workbook
from openpyxl.chart import BarChart, Reference
from openpyxl.styles import Font
from openpyxl.worksheet.table import Table

from kanban_problem import InputError
from studies import size

HEADER = ["Part", "Daily demand", "Container quantity", "Lead time (days)", "Text"]


@pytest.fixture(autouse=True)
def _no_page(monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    page = '<meta name="generator" content="pymoo-kanban">'
    monkeypatch.setattr("studies.report.page.page", lambda result: page)


@pytest.mark.parametrize("encoding", ["cp1252", "utf-8", "utf-8-sig", "utf-16"])
def test_a_text_table_keeps_every_character(encoding):
    lines = [
        "Werk Süd",
        ";".join(HEADER),
        '00417; 480 ;"40";1,5;"Öse; ""groß""\nzwei Zeilen"',
        "",
        '="00952";2000;200;0,4',
        "Summe;2480;;;",
    ]
    Path("p.csv").write_bytes("\r\n".join([*lines, ""]).encode(encoding))
    size("p.csv", out="out")
    data = Path("out/p-sized.csv").read_bytes()
    assert data[:6] == Path("p.csv").read_bytes()[:6]
    written = data.decode(encoding).split("\r\n")
    assert all(new.startswith(old) for new, old in zip(written, [*lines, ""], strict=True))
    rows = list(csv.DictReader(written[1:], delimiter=";"))
    assert [row["Recommended cards"] for row in rows] == ["26", "9", ""]
    assert rows[0]["Expected fill rate"] == "0,9525"
    assert rows[2]["Sizing note"] == "Not sized: is a total, not a part"


def test_no_cell_becomes_a_formula_and_a_slipped_row_keeps_its_cells():
    rows = [HEADER, ["=1+1", 480, 40, 1.5, "@SUM(A1)"], ["B", -5, 40, 1, "-"], [*"C1234", "extra"]]
    with Path("p.csv").open("w", newline="") as file:
        csv.writer(file).writerows(rows)
    size("p.csv", out="out")
    header, first, second, third = csv.reader(io.StringIO(Path("out/p-sized.csv").read_text()))
    assert first[:7] == ["'=1+1", "480", "40", "1.5", "'@SUM(A1)", "", "26"]
    assert second[:5] == ["B", "-5", "40", "1", "-"]
    assert (header[6], third[:6]) == ("Recommended cards", [*"C1234", "extra"])


def test_a_sized_table_can_be_sized_again():
    Path("p.csv").write_text(f"{','.join(HEADER)}\n00417,480,40,1.5,x\n")
    size("p.csv", out="out")
    (part,) = size("out/p-sized.csv", fill_rate=0.99, out="again").parts
    assert (part.cards, part.current) == (30, None)
    first, second = (
        Path(name).read_text() for name in ("out/p-sized.csv", "again/p-sized-sized.csv")
    )
    assert first.splitlines()[0] == second.splitlines()[0]
    assert second.splitlines()[1].startswith("00417,480,40,1.5,x,30,")


def test_a_workbook_keeps_its_sheets_formats_formulas_and_charts():
    book = Workbook()
    book.active["A1"] = "Notes"
    sheet = book.create_sheet("Parts & more")
    for row in (["Title"], HEADER, [417, 480, 40, 1.5, "=B3*2"], ["=<b>", "?", 40, 1]):
        sheet.append(row)
    sheet["A3"].number_format, sheet["A4"].data_type = "00000", "s"
    sheet["E2"].font = sheet["G3"].font = sheet["Z3"].font = Font(bold=True)
    chart = BarChart()
    chart.add_data(Reference(sheet, 2, 2, 2, 3))
    sheet.add_chart(chart, "A10")
    book.save("p.xlsx")
    assert size("p.xlsx", out="out").parts[0].part == "00417"

    old, new = ZipFile("p.xlsx"), ZipFile("out/p-sized.xlsx")
    changed = {name for name in old.namelist() if old.read(name) != new.read(name)}
    assert changed == {"xl/styles.xml", "xl/worksheets/sheet2.xml"}
    sheet = load_workbook("out/p-sized.xlsx")["Parts & more"]
    assert [cell.value for cell in sheet[3]][:8] == [417, 480, 40, 1.5, "=B3*2", 26, 40, 0.9525]
    assert (sheet["A3"].number_format, sheet["H3"].number_format) == ("00000", "0.00%")
    assert (sheet["F2"].value, sheet["F2"].font.b, sheet["Z3"].font.b) == (
        "Recommended cards",
        1,
        1,
    )
    assert (sheet["A4"].data_type, sheet["F4"].value) == ("s", None)
    assert sheet["L4"].value.startswith('Not sized: Daily demand: "?"')


def test_an_open_document_gives_its_values_to_a_workbook():
    def cell(value):
        kind = "string" if isinstance(value, str) else f'float" office:value="{value}'
        return f'<table:table-cell office:value-type="{kind}"><text:p>{value}</text:p></table:table-cell>'  # noqa: E501

    rows = [HEADER, ["00417", 480, 40, 1.5, "=1+1"]]
    body = "".join(f"<table:table-row>{''.join(map(cell, row))}</table:table-row>" for row in rows)
    with ZipFile("p.ods", "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr("content.xml", f'<table:table table:name="P">{body}</table:table>')
    size("p.ods", out="out")
    sheet = load_workbook("out/p-sized.xlsx")["P"]
    assert [cell.value for cell in sheet[2]][:6] == ["00417", 480, 40, 1.5, "=1+1", 26]
    assert sheet["E2"].data_type == "s"


def test_no_file_of_the_users_is_replaced():
    text = f"{','.join(HEADER)}\n00417,480,40,1.5,x\n"
    Path("p.csv").write_text(text)
    Path("p-sized.csv").write_text("mine")
    for out, message in ((".", "would be overwritten"), ("p.csv", "--out names a folder")):
        with pytest.raises(InputError, match=message):
            size("p.csv", out=out)
    assert (Path("p.csv").read_text(), Path("p-sized.csv").read_text()) == (text, "mine")
    size("p.csv", out="out")
    Path("p.csv").write_text(text.replace("480", "500"))
    with pytest.raises(InputError, match="the table or its data has changed"):
        size("p.csv", out="out")


def book_of_parts():
    book = Workbook()
    for row in (HEADER, ["A", 480, 40, 1.5, "x"], ["B", 25, 25, 10, "y"]):
        book.active.append(row)
    return book


@pytest.mark.parametrize(("note", "end"), [(None, "L"), ("G2", "N")])
def test_a_table_its_filter_and_the_print_area_grow_once(note, end):
    book = book_of_parts()
    book.active.add_table(Table(displayName="Parts", ref="A1:E3"))
    book.active.print_area = "A1:E3"
    if note:
        book.active[note] = "Ask Kim"
    book.save("p.xlsx")
    size("p.xlsx", out="out")
    size("out/p-sized.xlsx", fill_rate=0.99, out="again")
    for name, cards in (("out/p-sized.xlsx", 26), ("again/p-sized-sized.xlsx", 30)):
        sheet = load_workbook(name).active
        table, headers = sheet.tables["Parts"], [cell.value for cell in sheet[1]]
        assert table.ref == table.autoFilter.ref == sheet.dimensions == f"A1:{end}3"
        assert table.column_names == headers
        assert sheet.print_area.endswith(f"$A$1:${end}$3")
        assert sheet[2][headers.index("Recommended cards")].value == cards


def test_a_table_does_not_grow_into_another():
    book = book_of_parts()
    book.active["G1"], book.active["G2"] = "Supplier", "Kim"
    book.active.add_table(Table(displayName="Parts", ref="A1:E3"))
    book.active.add_table(Table(displayName="Suppliers", ref="G1:G2"))
    book.save("p.xlsx")
    size("p.xlsx", out="out")
    sheet = load_workbook("out/p-sized.xlsx").active
    assert [table.ref for table in sheet.tables.values()] == ["A1:E3", "G1:G2"]
    assert sheet["H2"].value == 26


def test_new_columns_are_visible_and_others_stay_hidden():
    book = book_of_parts()
    book.active.column_dimensions.group("E", "XFD", hidden=True)
    book.save("p.xlsx")
    size("p.xlsx", out="out")
    spans = load_workbook("out/p-sized.xlsx").active.column_dimensions.values()
    assert [(own.min, own.max) for own in spans if own.hidden] == [(5, 5), (13, 16384)]


def test_sizing_again_clears_stale_columns_and_spares_the_users():
    Path("p.csv").write_text(f"{','.join(HEADER[:4])},Expected stock\n00417,480,40,1.5,mine\n")
    size("p.csv", signal="demand", out="out")
    size("out/p-sized.csv", out="again")
    header, row = csv.reader(io.StringIO(Path("again/p-sized-sized.csv").read_text()))
    cells = dict(zip(header, row, strict=True))
    assert (cells["Expected stock"], cells["Recommended reorder point"]) == ("mine", "")
    assert [name for name in header if name.endswith(")")][1:] == ["Expected stock (2)"]
