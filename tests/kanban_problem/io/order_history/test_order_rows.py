import datetime as dt
import pickle
import random

import pytest

from kanban_problem.line.history import History


def with_column(header, *cells):
    """Orders of 1, 2, 4, ... units, so that their sum shows which were kept."""
    rows = (f"2026-03-02,Leg,{2**n},{cell}\n" for n, cell in enumerate(cells))
    return f"Order date,Item,Qty,{header}\n" + "".join(rows)


def units(history):
    return sum(quantity for _, _, quantity in history.orders)


@pytest.mark.parametrize("header", ["Status", "ORDER_STATUS", "Line status", "State", "Statut"])
@pytest.mark.parametrize(
    "word",
    ["Cancelled", "canceled", "CANC", "CXL", "Void", "VOIDED", "Storniert", "Annulée", "Anulado",
     "Deleted", "Rejected", "90 - Cancelled by customer", "ORDER_CANCELLED", "Quote"],
)  # fmt: skip
def test_cancelled_rows_are_left_out_and_counted(history, header, word):
    read = history(with_column(header, "Shipped", word, "", "On hold", "Not cancelled"))
    assert units(read) == 31 - 2
    assert f'left out 1 row (3): "{header}" is "{word}"' in read.warnings[0]


@pytest.mark.parametrize(
    ("header", "no", "yes"),
    [("Cancelled", "N", "Y"), ("is_canceled", "0", "1"), ("Storno", "", "X"),
     ("Void?", "no", "TRUE"), ("Reason for rejection", "", "Too late"),
     ("Order type", "Standard", "Credit memo")],
)  # fmt: skip
def test_a_flag_cancels_a_row_too(history, header, no, yes):
    assert units(history(with_column(header, no, yes, no))) == 5


def test_a_cancelled_row_needs_no_good_cells_and_still_shows_that_its_day_is_covered(history):
    text = with_column("Status", "Open") + "9999-12-31,Leg,x,Void\n2026-03-06,Leg,9,Void\n"
    assert (units(history(text)), history(text).days) == (1, 5)


def test_a_status_that_may_mean_cancelled_is_pointed_out_and_where_decides(history):
    text = with_column("Status", "O", "C", "Partially cancelled", "Cancelled")
    told = " ".join(history(text).warnings)
    assert '"C", such as row 3' in told and '"Partially cancelled", such as row 4' in told
    assert units(history(text, where={"Status": ["O", "Cancelled"]})) == 9


def test_where_keeps_the_rows_that_meet_every_condition(history):
    text = with_column("Plant,Line no", "A,1", "B,1", "a ,02", "A,3")
    read = history(text, where={"plant": "A", "Line no": [1, 2]})
    assert units(read) == 5
    assert "left out 2 rows (3, 5)" in " ".join(read.notes)
    assert 'no row has "Z"' in " ".join(history(text, where={"Plant": ["A", "Z"]}).warnings)
    slip = history(with_column("Plant", "A", "A."), where={"Plant": "A"})
    assert 'left out 1 row (3) with a "Plant" such as "A."' in slip.warnings[0]


@pytest.mark.parametrize(
    ("where", "words"),
    [
        ({"Plnt": "A"}, 'did you mean "Plant"'),
        ({"Plant": "C"}, "Choose from: A, B"),
        ({"Plant": "A", "Qty": 2}, 'no row has Plant = "A" and Qty = "2"'),
        ({"Plant": []}, "a value or a list"),
        ("Plant = A", "must be a table"),
    ],
)
def test_a_wrong_where_is_refused(history, where, words):
    with pytest.raises(ValueError, match=words):
        history(with_column("Plant", "A", "B"), where=where)


@pytest.mark.parametrize(
    "times",
    [("09:30", "14:15"), ("9:30 AM", "2:15:00 PM"), ("930", "1415"), ("93000", "141500"),
     ("9.30", "14.15"), ("0.3958333", "0.59375")],
)  # fmt: skip
@pytest.mark.parametrize("header", ["Time", "ORDER_TIME", "Uhrzeit"])
def test_a_time_column_belongs_to_its_date(history, header, times):
    assert list(history(with_column(header, *times)).orders.hours) == [1.5, 6.25]


def test_other_times_are_not_the_orders(history):
    for text in (
        with_column("Lead time", "09:30"),
        with_column("Ship date,Time", "2026-03-05,09:30"),
        with_column("Time", "12.5", "7"),
    ):
        assert history(text).orders.hours.max() == 0
    assert history(with_column("Clock", "09:30"), time="Clock").orders[0][0] == 1.5


def test_timestamps_keep_their_minutes_and_seconds_in_any_spelling(history):
    draw, start = random.Random(3), dt.datetime(2026, 3, 13, 8)
    seconds = sorted(draw.sample(range(8 * 3600), 200))
    moments = [start + dt.timedelta(seconds=second) for second in seconds]
    for form in (
        "{0:%Y-%m-%dT%H:%M:%S}.250+01:00",
        "{0:%m/%d/%Y %I:%M:%S %p}",
        "{0:%d %b %Y} {0.hour}:{0.minute}:{0.second}",
        "{0:%Y%m%d%H%M%S}",
    ):
        text = "Date,Item,Qty\n" + "".join(form.format(m) + ",Leg,1\n" for m in moments)
        assert list(history(text).orders.hours * 3600) == pytest.approx(seconds)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        (
            "ORDERNUMBER,QUANTITYORDERED,ORDERDATE,STATUS,QTR_ID,PRODUCTLINE,PRODUCTCODE,STATE",
            "1,7,3/13/2026 0:00,Shipped,1,Parts,Leg,CA",
        ),
        ("InvoiceNo,StockCode,Description,Quantity,InvoiceDate", "1,Leg,A leg,7,2026-03-13"),
        (
            "Ship Date,Order Date,Product ID,Product Name,Quantity",
            "2026-03-20,2026-03-13,F-1,Leg,7",
        ),
        ("Item,Material,Qty shipped,Order Quantity,Created On", "10,Leg,5,7,13.03.2026"),
        ("Part #,Qty (pcs),Delivery date,Ship date", "Leg,7,2026-03-20,2026-03-13"),
    ],
)
def test_the_columns_of_usual_exports_are_found(history, header, row):
    read = history(f"{header}\n{row}\n")
    assert read.orders == ((0, "Leg", 7),)
    assert "2026-03-13 to 2026-03-13" in read.notes[0]


def test_the_date_passed_over_is_named(history):
    read = history(with_column("Ship date", "2026-03-20"))
    assert 'not "Ship date"' in read.notes[1]


def test_an_outline_gives_its_date_once_and_its_totals_are_no_orders(history):
    text = "Date,Item,Qty\n2026-03-02,Leg,1\n,Leg,2\n2026-03-03,Leg,4\n,Leg,8\nTotal,Leg,15\n"
    assert list(history(text).orders) == [
        (0, "Leg", 1),
        (0, "Leg", 2),
        (8, "Leg", 4),
        (8, "Leg", 8),
    ]


def test_leading_zeros_matter_only_where_the_file_has_both(history):
    text = "Date,Item,Qty\n2026-03-02,123,1\n"
    assert units(history(text, ["00123"])) == 1
    assert units(history(text + '2026-03-02,="00123",2\n', ["00123"])) == 2


def test_row_numbers_hold_over_a_long_file_with_line_breaks_in_cells(history):
    text = with_column("Note", '"two\nlines"') + "2026-03-02,Leg,1,\n" * 1200 + "2026-03-02,Leg,x\n"
    with pytest.raises(ValueError, match='row 1204, column "Qty"'):
        history(text)


def test_the_orders_read_like_a_tuple_and_cannot_be_changed():
    triples = ((3.0, "B", 2), (1.0, "A", 5))
    history = History(days=1, orders=[list(order) for order in triples])
    assert history.orders == triples and history.orders[-1] == triples[1]
    assert history.orders.in_order() == triples[::-1]
    assert history.model_dump(mode="json")["orders"] == [[3.0, "B", 2], [1.0, "A", 5]]
    copy = pickle.loads(pickle.dumps(history))
    assert copy == history and hash(copy) == hash(history)
    with pytest.raises(ValueError, match="read-only"):
        copy.orders.quantities[0] = 1
    with pytest.raises(AttributeError):
        copy.orders.names = ()
