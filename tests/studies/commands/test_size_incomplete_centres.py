"""A work centre must not be sized without the load of one of its rows."""

import json

import numpy as np
import pytest

from studies import size

HEADER = (
    "Part,Daily demand,Container quantity,Lead time (h),Unit cost,Work centre,Run time (s),"
    "Setup time (min)"
)
PRESS_ROW = "A,400,50,1,1,Press,20,15"
BOUGHT_ROW = "Bolt,480,40,12,1,,,"


@pytest.fixture
def size_rows(parts):
    """Size Press's part A, a bought part and `rows`. `orders` are "part,quantity,unit" rows."""

    def size_table(*rows, orders=(), **options):
        if orders:
            days = np.busday_offset("2026-01-05", np.arange(10))
            lines = [f"{day},{order}" for day in days for order in orders]
            options["orders"] = parts("\n".join(["Date,Part,Quantity,UoM", *lines]), "orders.csv")
        return size(parts("\n".join([HEADER, PRESS_ROW, BOUGHT_ROW, *rows])), jobs=1, **options)

    return size_table


def assert_press_is_blocked(result):
    press_part, bought_part, bad_row, *_ = result.parts
    assert (press_part.cards, bad_row.cards, bought_part.cards) == (None, None, 26)
    assert press_part.reason.startswith("the load of Press is unknown, because row 4")
    assert not result.feasible


@pytest.mark.parametrize("options", [[], ["--max-value", "5000"]])
def test_blocked_centre_exits_with_code_3(run, parts, options):
    parts(f"{HEADER}\n{PRESS_ROW}\nB,800,50.5,1,1,Press,20,15\n")
    process = run("size", "parts.csv", "--json", "--out", "out", *options)
    assert process.exit_code == 3
    press_part, _ = json.loads(process.stdout)["parts"]
    assert press_part["cards"] is None
    assert 'row 3 ("B") could not be sized; correct that row' in press_part["reason"]
    assert "No part could be sized" in run("size", "parts.csv", "--details", *options).stdout


@pytest.mark.parametrize("centre", ["Press", " PRESS", "Press."])
def test_corrected_row_adds_its_load(size_rows, centre):
    result = size_rows(f"B,800,50,1,1,{centre},20,15")
    assert (result.parts[0].cards, len(result.work_centres)) == (15, 1)


@pytest.mark.parametrize(
    "row",
    [
        "B,800,50.5,1,1,press.,20,15",
        "B,many,50,1,1,Press,20,15",
        "B,,50,1,1,Press,20,15",
        "B,900000000,1,8,1,Press,20,15",
        ",800,50,1,1,Press,20,15",
        "B,800,50,1,1,Press,,",
        "B,800,50,1,1,Press,#N/A,",
        "B,800,50,1,1,Press,20,#N/A",
        "B,800,50,#N/A,1,Press,20,15",
        "B,800,50.5,1,1,Press,0,15",
        "B,800,50,1,1,,20,15",
        "B,800,50,1,1,#N/A,20,15",
        "B,800,50,1,1,#REF!,#REF!,#REF!",
        "B, large,800,50,1,1,Press,20,15",
        'B,80,50,1,"1,,,\nC,800,50,1,1,Press,20,15\nD,800,50,1,1,Press,20,15\nE,8,5,1,1",,,',
    ],
)
def test_row_with_unknown_load_blocks_centre(size_rows, row):
    assert_press_is_blocked(size_rows(row))


@pytest.mark.parametrize(
    ("rows", "orders"),
    [
        (["B,0,50.5,1,1,Press,20,15"], ["B,800,pcs"]),
        (["B,,50,1,1,Press,20,15"], ["B,400,pcs", "B,8,box"]),
        (["B,,50,1,1,Press,20,15"] * 2, ["B,800,pcs"]),
        (["B,many,50,1,1,Press,20,15"], []),
        (["B,800,50.5,1,1,Press,20,15"], []),
        ([",,50,1,1,Press,20,15"], []),
    ],
)
def test_row_with_unknown_load_blocks_centre_with_history(size_rows, rows, orders):
    assert_press_is_blocked(size_rows(*rows, orders=["A,400,pcs", *orders]))


@pytest.mark.parametrize(
    "row",
    [
        "B,0,50.5,1,1,Press,20,15",
        "B,0,50,1,1,Press,,",
        "B,800,50.5,1,1,Press,0,0",
        "B,800,50,1,1,Press,0,",
        "B,800,50.5,1,1,Lathe,20,15",
        "B,800,50,1,1,Purchasing,,",
        "B,800,50,1,1,none,20,15",
        "B,800,50,1,1,#N/A,#N/A,#N/A",
        "B, large,800,50,1,1,Lathe,20,15",
        "Total,1200,,,,Press,40,30",
        ",,,,,Press,,",
    ],
)
def test_row_without_load_leaves_centre_sized(size_rows, row):
    result = size_rows(row)
    assert (result.parts[0].cards, result.feasible) == (4, True)


def test_bad_row_without_orders_or_demand_leaves_centre_sized(size_rows):
    result = size_rows("B,,50.5,1,1,Press,20,15", orders=["A,400,pcs"])
    assert result.parts[0].cards and result.feasible


def test_other_centres_and_parts_without_demand_are_sized(size_rows):
    rows = "B,800,50.5,1,1,Press,20,15", "C,0,50,1,1,Press,20,15", "Pin,80,10,,1,Lathe,180,"
    result = size_rows(*rows)
    assert_press_is_blocked(result)
    assert [part.cards for part in result.parts[3:]] == [0, 4]
