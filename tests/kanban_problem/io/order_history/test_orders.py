import datetime as dt
import random

import numpy as np
import openpyxl
import pytest

import studies
from kanban_problem import InputError, load_line
from kanban_problem.io.line_files import dump_line, parse_line
from kanban_problem.plant import Plant
from kanban_problem.simulation.draws.orders import TICKS_PER_HOUR, draw_orders
from kanban_problem.simulation.draws.streams import Purpose, Replication

MONDAY = dt.date(2026, 3, 2)
ORDERS = [
    (MONDAY + dt.timedelta(day), name, quantity)
    for day in range(40)
    if day % 7 < 5
    for name, quantity in [("Bügel", 40 + day), ("Rail", 1200)][: 1 + (day % 7 == 0)]
]
LINE = """
time_unit = "min"
station = [{{ name = "Saw", time = 0.5 }}]
product = [{{ name = "Bügel", lot_sizes = [10] }}, {{ name = "Rail", lot_sizes = [100] }}]
calendar = {{ days = "mon-fri", hours_per_day = 8 }}
simulation = {{ horizon = "400 h" }}
[demand]
file = "data/{name}"
{settings}
"""


def text(orders=ORDERS, header="date,product,quantity", row="{0},{1},{2}"):
    return "\n".join([header, *(row.format(*order) for order in orders)]) + "\n"


@pytest.fixture
def read(tmp_path):
    (tmp_path / "data").mkdir()

    def read(content, settings="", name="orders.csv"):
        if content is not None:
            data = content if isinstance(content, bytes) else content.encode()
            (tmp_path / "data" / name).write_bytes(data)
        (tmp_path / "line.toml").write_text(LINE.format(name=name, settings=settings), "utf-8")
        return load_line(tmp_path / "line.toml")

    return read


def test_dates_become_working_time_and_the_account_says_what_was_read(read):
    line = read(text())
    assert line.demand.days == 30
    assert line.demand.orders[:3] == ((0, "Bügel", 40), (0, "Rail", 1200), (8, "Bügel", 41))
    assert (40, "Bügel", 47) in line.demand.orders  # the second Monday
    assert "36 orders from 36 rows, 2026-03-02 to 2026-04-10: 30 working days" in line.notes[0]
    assert "Rail: 0.20 orders and 240.0 units a working day." in line.notes


def test_times_of_day_and_weekends(read):
    moments = ["2026-03-06 10:30", "2026-03-06 19:00", "2026-03-07 09:00", "2026-03-10 07:00"]
    orders = [
        (moment, name, 1) for moment, name in zip(moments, ["Bügel", "Rail"] * 2, strict=True)
    ]
    assert [order[0] for order in read(text(orders)).demand.orders] == [2.5, 8, 8, 16]


SAVED = {
    "bom": text().encode("utf-8-sig"),
    "utf-16 and tabs": text().replace(",", "\t").encode("utf-16"),
    "code page": text().encode("cp1252"),
    "a stray byte": text(header="date,product,quantity,").encode().replace(b",\n", b",\xb5\n"),
    "crlf": text().replace("\n", "\r\n"),
    "cr": text().replace("\n", "\r"),
    "decimal commas": text(header="Datum;Artikel;Menge", row="{0:%d.%m.%Y};{1};{2},00"),
    "thousands commas": text(row='{0},{1},"{2:,}"'),
    "thousands points": text(header="date;item;qty", row="{0};{1};{2:,}").replace(",", "."),
    "thousands spaces": text(row="{0},{1},{2:_}").replace("_", "\u00a0"),
    "titles and empty rows": "sep=,\nOrders, by date\n\n" + text().replace("\n", "\n,,\n\n"),
    "extra columns": text(header="No,Qty ,Note, ORDER DATE,Product", row='7,{2},"a, b", {0}, {1} '),
    "unsorted": text(random.Random(1).sample(ORDERS, len(ORDERS))),
    "letter case": text().upper(),
    "day first": text(row="{0:%d/%m/%Y},{1},{2}"),
    "month first": text(row="{0.month}/{0.day}/{0:%y},{1},{2}"),
    "month names": text(row='"{0:%b %d, %Y}",{1},{2}'),
    "short month names": text(row="{0:%d-%b-%y},{1},{2}"),
    "year first": text(row="{0:%y-%b-%d},{1},{2}"),
    "a weekday in front": text(row='"Montag, {0:%d. %B %Y}",{1},{2}'),
    "rounding noise": text(row="{0},{1},{2}.00000000001"),
    "exponents": text(row="{0},{1},{2:.3E}"),
    "compact": text(row="{0:%Y%m%d},{1},{2}"),
    "midnight": text(row="{0}T00:00:00,{1},{2}"),
}


@pytest.mark.parametrize("kind", SAVED)
def test_files_as_people_save_them_give_the_same_line(read, kind):
    assert dump_line(read(SAVED[kind])) == dump_line(read(text()))


def test_a_workbook_gives_the_same_line(read, tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    sheet = book.create_sheet("Orders")
    for row in [["Export"], [], ["Date", "Product", "Quantity"], *ORDERS]:
        sheet.append(row)
    book.save(tmp_path / "data" / "orders.xlsx")
    assert dump_line(read(None, name="orders.xlsx")) == dump_line(read(text()))


def test_unusual_headers_can_be_named(read):
    content = text(header="When,What,How many")
    with pytest.raises(InputError, match='date = "'):
        read(content)
    named = read(content, 'date = "when"\nproduct = "What"\nquantity = "how many"')
    assert named.demand.orders == read(text()).demand.orders


def test_ambiguous_dates_name_the_setting_that_decides(read):
    content = text([("03/04/2026", "Bügel", 1), ("03/06/2026", "Rail", 1)])
    with pytest.raises(InputError, match=r"row 2.*03 April 2026 or 04 March 2026.*date_order"):
        read(content)
    assert read(content, 'date_order = "month-first"').demand.days == 3
    assert read(content, 'date_order = "day-first"').demand.days == 44


@pytest.mark.parametrize("time", ["14:15", "14.15", "1415", "14.15.00", "2:15 PM", "14:15 Uhr"])
def test_spellings_of_the_time_of_day(read, time):
    orders = [(f"{MONDAY} {time}", name, 1) for name in ("Bügel", "Rail")]
    assert read(text(orders)).demand.orders[0][0] == 6.25


def test_dates_that_a_spreadsheet_half_swapped_are_refused(read, tmp_path):
    book = openpyxl.Workbook()
    for row in (
        ["Date", "Item", "Qty"],
        [dt.date(2026, 12, 1), "Rail", 1],
        ["13/01/2026", "Bügel", 1],
    ):
        book.active.append(row)
    book.save(tmp_path / "data" / "orders.xlsx")
    with pytest.raises(InputError, match="swapped their days and months"):
        read(None, name="orders.xlsx")


@pytest.mark.parametrize("bare", [0, 5])
def test_a_bare_number_does_not_turn_decimals_into_thousands(read, bare):
    with pytest.raises(InputError, match="decimal ="):
        read(
            text([(MONDAY, "Bügel", "40.000"), (MONDAY, "Rail", "80.000"), (MONDAY, "Rail", bare)])
        )


def test_an_ambiguous_separator_names_the_setting_that_decides(read):
    content = text([(MONDAY, "Bügel", "1.000"), (MONDAY, "Rail", "2.000")])
    with pytest.raises(InputError, match="decimal ="):
        read(content)
    assert read(content, 'decimal = ","').demand.orders[0][2] == 1000


def test_rows_left_out_are_told_with_the_reason(read):
    extra = [(MONDAY, "Rial", 5), (MONDAY, "Rail", 0), ("", "Rail", 5), ("Total", "", 999)]
    line = read(text(ORDERS + extra))
    assert line.demand.orders == read(text()).demand.orders
    told = " ".join(studies.check(line).warnings)
    for words in (
        '(38): "Rial"',
        'misspelling of "Rail"',
        "(39): a quantity of zero",
        "(40): no date",
    ):
        assert words in told


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (None, "orders.csv: cannot be read"),
        ("", "is empty"),
        (text([]), 'no order for "Bügel"'),
        (text([*ORDERS, ("2026-02-30", "Rail", 1)]), 'row 38, column "date": "2026-02-30"'),
        (text([*ORDERS, (MONDAY, "Rail", "many")]), 'row 38, column "quantity": "many"'),
        (text([*ORDERS, (MONDAY, "Rail", 2.5)]), "not a whole number"),
        (text(row="{0},{1},{2:,}"), "row 3: has 4 cells"),
        (text(header="date,product,qty,units"), "could each be the quantity"),
        (b"PK\x03\x04 cut short", "not a readable .xlsx"),
    ],
)
def test_what_cannot_be_read_is_refused(read, content, words):
    with pytest.raises(InputError) as caught:
        read(content)
    assert words in str(caught.value)


def test_resampling_keeps_the_rate_and_the_bursts_while_replications_differ(read):
    plant = Plant.of(read(text()))
    drawn = [draw_orders(plant, Replication(1, Purpose.FRESH, n), plant.end) for n in range(200)]
    assert len({orders.quantity.tobytes() for orders in drawn}) > 190
    units = np.mean(
        [orders.quantity[orders.arrival < 400 * TICKS_PER_HOUR].sum() for orders in drawn]
    )
    assert units / 50 == pytest.approx(sum(order[2] for order in ORDERS) / 30, rel=0.01)
    for orders in drawn:  # the large order comes once a week, and never alone
        large = orders.arrival[orders.product == 1]
        assert set(np.diff(large)) == {40 * TICKS_PER_HOUR}
        assert np.isin(large, orders.arrival[orders.product == 0]).all()


def test_the_line_stands_alone_once_written(read, tmp_path):
    line = read(text())
    assert (
        parse_line(dump_line(line), tmp_path / "elsewhere" / "x.toml").demand.orders
        == line.demand.orders
    )
