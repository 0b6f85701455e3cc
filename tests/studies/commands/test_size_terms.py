"""Suppliers' terms and changeovers in `size`."""

import csv
import shlex
from pathlib import Path

import numpy as np
import pytest

from kanban_problem import InputError
from studies import load_result, size
from studies.report.documents import command

BOUGHT = "Part,Daily demand,Container quantity,Lead time (days),Current cards"
PRESS = """Part,Daily demand,Container,Lead time,Unit cost,Work centre,Run time (s),Setup (min),Lot size,Cards
A,300,60,0.1,4,Press,6,60,3000,70
B,240,60,0.1,5,Press,6,60,3000,70
C,180,60,0.1,3,Press,6,60,3000,70
"""  # noqa: E501


def test_a_minimum_order_costs_cards(parts):
    table = parts(f"{BOUGHT},MOQ\nA,50,50,5,10,500\nB,50,50,5,4,500\n")
    part, short = size(table).parts
    assert (part.cards, part.trigger_quantity, part.method) == (17, 500, "exact")
    # One lot is away for 5 days in every 10, and the shelf is empty meanwhile.
    assert part.current.fill_rate.mean == pytest.approx(0.5)
    assert not short.current.keeps_up
    assert "cannot be refilled" in short.remarks[0]
    capped = size(parts(f"{BOUGHT},MOQ,Cost\nA,50,50,5,10,500,1\n"), max_value=630).parts[0]
    assert (capped.cards, capped.trigger_quantity) == (17, 500)


def test_a_weekly_delivery_costs_cards_however_it_is_written(parts):
    rows = "A,50,50,5,10,5,\nB,50,50,5,10,,Tue\nC,50,50,5,10,weekly,\nD,50,50,5,10,,Sun\n"
    *weekly, sunday = size(parts(f"{BOUGHT},Delivery interval (days),Delivery days\n{rows}")).parts
    assert [(part.cards, part.method) for part in weekly] == [(14, "exact")] * 3
    assert weekly[0].current.fill_rate.mean == pytest.approx(0.75, abs=0.02)
    assert sunday.reason.startswith("is delivered on Sun, which is no working day")


def test_a_days_orders_share_their_delay(parts):
    steady, varying = size(parts(f"{BOUGHT},Lead time sd\nA,500,50,10,,\nB,500,50,10,,3\n")).parts
    assert steady.cards == 118
    assert 127 <= varying.cards <= 133


@pytest.mark.parametrize("forecast", [True, False])
@pytest.mark.parametrize(("first", "days"), [("2026-01-05", 100), ("2026-01-07", 100)])
def test_delivery_days_keep_their_place_in_a_historys_week(parts, forecast, first, days):
    # What is used on Wednesday is ordered on Thursday for Monday. For Thursday it is ordered on
    # Tuesday, and so is not back until the day after the next use.
    dates = np.busday_offset(first, np.arange(days))
    orders = [f"{day},{name},50" for day in dates[np.is_busday(dates, "Wed")] for name in "AB"]
    history = parts("\n".join(["Date,Part,Qty", *orders, *(f"{d},C,1" for d in dates)]), "o.csv")
    table = parts("Part,Container,Lead time,Delivery day\nA,10,2,Mon\nB,10,2,Thu\nC,1,1,\n")
    result = size(table, orders=history, forecast=forecast, signal="demand")
    assert [part.cards for part in result.parts[:2]] == [5, 10]
    assert [part.backtest.recommended.cards for part in result.parts[:2]] == [5, 10]
    assert result.parts[0].backtest.recommended.fill_rate == 1


def test_lots_and_changeovers_are_told_before_and_after(run, parts):
    parts(PRESS)
    done = run("size", "parts.csv", "--max-setup", "10%", "--jobs", 1, "--out", "out")
    result = load_result("out")
    (press,) = result.work_centres
    # 720 units a day in lots of 3,000, and a changeover takes an eighth of a day.
    assert 0.2 < press.current_changeovers.per_day.mean <= 0.24
    assert 0.085 < press.changeovers.share.mean <= 0.1
    assert press.changeovers.per_day.mean == pytest.approx(8 * press.changeovers.share.mean, 0.01)
    for text in ("every 12.5 days", "More changeovers at Press", "now 0.23 a day"):
        assert text in " ".join(done.stdout.split())
    assert "--max-setup 0.1" in shlex.join(shlex.split(command(result)))
    with Path("out/parts-sized.csv").open() as file:
        row = next(csv.DictReader(file))
    assert (row["Trigger quantity now"], row["Days between lots now"]) == ("3000", "10")
    assert float(row["Days between lots"]) == pytest.approx(int(row["Trigger quantity"]) / 300)
    assert row["Changeovers a day now"] == "0.23"


def test_a_price_gives_economic_lots_in_each_parts_multiple(parts):
    header, *rows = PRESS.splitlines()
    table = parts(
        "\n".join(
            [
                f"{header},BSTMI,BSTRF",
                *map(",".join, zip(rows, ["0,0", "0,600", "9000,0"], strict=True)),
            ]
        )
    )
    a, b, c = size(table, setup_cost=20, holding_rate="20%", jobs=1).parts
    harris = (2 * 300 * 260.9 * 20 / (0.2 * 4)) ** 0.5
    assert a.trigger_quantity == pytest.approx(harris, rel=0.1)
    assert (b.trigger_quantity, c.trigger_quantity) == (1800, 9000)


def test_current_lots_far_above_the_best_do_not_hold_the_choice(parts):
    result = size(parts(PRESS), setup_cost=1, jobs=1)
    assert max(part.trigger_quantity for part in result.parts) <= 480


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"max_setup": 15}, "--max-setup must be from 0.1% to 100%"),
        ({"max_setup": "few"}, "--max-setup must be a share"),
        ({"setup_cost": float("nan")}, "--setup-cost must be a sum of 0 or more"),
        ({"holding_rate": 0}, "--holding-rate must be from"),
        ({"setup_cost": 9, "columns": {"unit_cost": ""}}, "needs the cost of the parts at Press"),
    ],
)
def test_a_wrong_limit_on_changeovers_is_named(parts, options, message):
    with pytest.raises(InputError, match=message):
        size(parts(PRESS), **options)
