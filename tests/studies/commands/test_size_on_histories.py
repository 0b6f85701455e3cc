"""`size` with an order history: promises on unseen demand, exports, and the next steps."""

import csv
from itertools import product

import numpy as np
import pytest

from benchmarks.demand import Trial
from kanban_problem import InputError
from kanban_problem.line.calendar import DAY
from studies import figures, load_result, size

DAYS = np.busday_offset("2026-01-05", np.arange(120))
ONE_PART = "Part,Container quantity,Lead time (days)\nA,50,10\n"
STEADY = [f"{day},A,50" for day in DAYS]


@pytest.fixture
def sized(tmp_path):
    def run(rows, header="Date,Part,Qty", table=ONE_PART, **options):
        (tmp_path / "parts.csv").write_text(table)
        if rows:
            (tmp_path / "orders.csv").write_text("\n".join([header, *rows]))
            options["orders"] = tmp_path / "orders.csv"
        return size(tmp_path / "parts.csv", jobs=1, **options)

    return run


@pytest.fixture
def short_runs(monkeypatch):
    """As in a table of thousands of parts."""
    monkeypatch.setattr("studies.sizing.bought_parts._STEPS_IN_ALL", 0)


def made_up(parts, seen, rate, sigma):
    """Each part's true demand goes on for four years after the weeks that are `seen`."""
    random, orders = np.random.default_rng(seen), {}
    for number in range(parts):
        days = np.arange(5 * (seen + 200)).repeat(random.poisson(rate, 5 * (seen + 200)))
        units = np.ceil(random.lognormal(random.uniform(2, 4), sigma, len(days))).astype(int)
        orders[f"P{number}"] = list(zip(days.tolist(), units.tolist(), strict=True))
    return Trial(orders, np.arange(seen), seen + np.arange(200), 5)


@pytest.mark.usefixtures("short_runs")
@pytest.mark.parametrize(("seen", "rate", "sigma"), [(8, 1, 1.2), (26, 1, 1.3), (26, 3, 0.2)])
def test_the_promise_comes_true_on_unseen_demand(seen, rate, sigma):
    trial, shortfalls, cards = made_up(100, seen, rate, sigma), [], []
    for forecast in (True, False):
        parts = trial.size(5, 0.95, forecast).parts
        cards.append([part.cards for part in parts])
        promised = np.mean([part.fill_rate.mean for part in parts])
        shortfalls.append(promised - trial.replay(cards[-1], 5)[0].mean())
    assert abs(shortfalls[0]) < 0.02
    if sigma > 1:
        assert shortfalls[1] > 0.04
    else:
        assert sum(cards[0]) <= 1.1 * sum(cards[1])


@pytest.mark.usefixtures("short_runs")
def test_the_backtest_is_the_replay_of_cards_sized_on_the_earlier_weeks():
    orders = {name: seen for name, (seen, _) in made_up(12, 24, 1, 1).halves.items()}
    whole, halves = (Trial(orders, np.arange(n), np.arange(12, 24), 5) for n in (24, 12))
    halves.containers = whole.containers
    result, earlier = whole.size(5, 0.95, True), halves.size(5, 0.95, True).parts
    cards = [part.cards for part in earlier]
    assert [part.backtest.recommended.cards for part in result.parts] == cards
    assert result.backtest.recommended.fill_rate == pytest.approx(halves.replay(cards, 5)[0].mean())
    assert not result.backtest.contradicts
    assert all(p.fill_rate_range[0] < p.fill_rate.mean < p.fill_rate_range[1] for p in result.parts)


def test_a_backtest_that_contradicts_the_promise_is_said_first(sized, run, tmp_path):
    table = "Part,Container quantity,Lead time (days),Current cards\nA,50,10,15\n"
    rows = [f"{day},A,{20 + number // 2}" for number, day in enumerate(DAYS)]
    result = sized(rows, table=table, out=tmp_path / "out")
    (part,) = result.parts
    assert part.cards == 18
    assert part.remarks[0].startswith("is rising")
    assert result.backtest.contradicts and result.backtest.current.cards == 15
    assert load_result(tmp_path / "out") == result
    assert len(figures.backtest(result).axes[0].get_yticks()) == 3
    shown = run("size", "parts.csv", "--orders", "orders.csv").stdout
    assert shown.index("The backtest contradicts") < shown.index("Use 18 cards")


def test_new_dead_and_one_order_parts(sized):
    rows = [f"{day},New,50" for day in DAYS[100:]] + [f"{day},Dead,50" for day in DAYS[:70]]
    rows += [f"{day},Once,{2000 if day == DAYS[50] else 50}" for day in DAYS]
    table = "Part,Container,Lead time (days),Unit cost,Cards\n" + "".join(
        f"{name},50,10,2,11\n" for name in ("New", "Dead", "Once")
    )
    new, dead, once = sized(rows, table=table).parts
    assert (new.cards, dead.cards, dead.card_change, dead.value_change) == (11, 0, -11, -1100)
    assert [p.remarks[0][:7] for p in (new, dead, once)] == ["is new,", "is dead", "hangs o"]


def test_a_part_without_demand_counts_in_the_saving(sized):
    table = "Part,Daily demand,Container,Lead time,Unit cost,Cards\nA,0,50,5,500,20\nB,50,50,5,2,10"
    current, _, recommended = sized(None, table=table).totals
    assert current.inventory_value.mean - recommended.inventory_value.mean == 500_000


def test_too_short_a_history_is_said_to_be(sized):
    result = sized(STEADY[:12])
    assert (result.parts[0].cards, result.backtest) == (11, None)
    assert "under eight weeks" in result.warnings[0]


def movements(issue, receipt, *others):
    rows = [f"{day},A,{issue}" for day in DAYS] + [f"{day},A,{receipt}" for day in DAYS[::10]]
    return rows + [f"{DAYS[30]},A,{other}" for other in others]


@pytest.mark.parametrize(
    ("header", "rows", "history"),
    [
        ("Qty", [*STEADY, f"{DAYS[9]},A,5000", f"{DAYS[9]},A,-5000"], {}),
        ("Qty", [f"{DAYS[40]},A,-5000", *STEADY, f"{DAYS[9]},A,5000"], {}),
        ("Qty", [*STEADY[1:], f"{DAYS[0]},A,5000", f"{DAYS[3]},A,-4950"], {}),
        ("Qty", movements(-50, 500), {}),
        ("Qty", movements(50, -500), {"issues": "positive"}),
        ("Movement Type,Qty", movements("261,50", "101,500", "261,900", "262,900"), {}),
        ("BWART,Qty", movements("261,-50", "101,500", "261,-900", "262,900"), {}),
        ("Entry type,Qty", movements("Consumption,-50", "Purchase,500", "Transfer,-70"), {}),
        ("Type,Qty", movements("Issue,50", "Receipt,500"), {}),
        ("Movement,Qty", movements("Z1,50", "Z2,500"), {"where.Movement": "Z1|Z3"}),
        ("Type,Qty", [f"{d},A,{'Rush' if n % 2 else 'Usual'},50" for n, d in enumerate(DAYS)], {}),
        ("Qty,UoM", [f"{d},A,50,{'EA' if n % 2 else 'pcs'}" for n, d in enumerate(DAYS)], {}),
        (
            "Qty,UoM",
            [f"{day},A,{'1,BOX' if number % 2 else '50,EA'}" for number, day in enumerate(DAYS)],
            {"units.box": "50"},
        ),
    ],
)
def test_exports_that_all_mean_50_a_day(sized, header, rows, history):
    (part,) = sized(rows, f"Date,Part,{header}", history=history).parts
    assert (part.daily_demand, part.cards) == (50, 11)


@pytest.mark.parametrize(
    ("header", "rows", "message"),
    [
        ("Movement,Qty", movements("Z1,50", "Z2,500"), '"Movement".*--history "where.Movement=Z1"'),
        ("Qty", movements(50, -500), '"Qty".*--history issues="negative"'),
        ("Qty", [*STEADY, *(f"{day},A,-50" for day in DAYS)], "--history issues="),
        ("Qty,UoM", movements("1,BOX", "5,EA"), '"BOX" and "EA" under "UoM".*"units.BOX=50"'),
    ],
)
def test_exports_that_leave_it_open_name_the_column_and_the_option(sized, header, rows, message):
    with pytest.raises(InputError, match=message):
        sized(rows, f"Date,Part,{header}")


def test_orders_on_days_off(sized):
    rows = [f"{np.datetime64('2026-01-05') + day * DAY},A,100" for day in range(56)]
    table = "Part,Container quantity,Lead time (days)\nA,10,1\n"
    (warning,) = sized(rows, table=table).warnings
    assert "29% of the units fall on days off" in warning and "--days mon-sun" in warning
    assert sized(rows, table=table, days="mon-sun").parts[0].cards == 19 + 1


@pytest.mark.parametrize(
    "months",
    [
        "Jan 2026,Feb 2026,Mar 2026,Apr 2026,May 2026,Jun 2026",
        ",".join(f"Usage 2026-0{month}" for month in range(1, 7)),
        ",".join(f"2026-0{month}-01" for month in range(1, 7)),
        "Oct,Nov,Dec,Jan,Feb,Mar",
    ],
)
def test_months_as_columns(sized, months):
    header = f"Part,Container quantity,Lead time (days),{months}\n"
    even, uneven = "A,50,10" + ",1000" * 6, "B,50,10,1000,,1900,1300,300,1500"
    steady, swinging = sized(None, table=f"{header}{even}\n{uneven}").parts
    assert steady.daily_demand == pytest.approx(6000 / 129, rel=0.03)
    assert steady.cards <= 13 < 17 <= swinging.cards


def test_weeks_as_columns_of_the_orders(sized):
    weeks = ",".join(f"2026-W{week:02}" for week in range(1, 13))
    assert sized(["A" + ",250" * 12], f"Material,{weeks}").parts[0].cards == 11


def test_one_container_for_all(sized):
    table = "Part,Daily demand,Lead time (days)\nA,50,5\n"
    with pytest.raises(InputError, match="--container 50"):
        sized(None, table=table)
    assert sized(None, table=table, container=50).parts[0].cards == 10


PRICED = "Part,Daily demand,Container,Lead time (days),Unit cost,Cards\n"


@pytest.mark.parametrize("cap", [900, 1500, 2100])
def test_a_cap_buys_about_the_best_fill_rate_that_an_enumeration_finds(sized, cap):
    rows = {"A": "A,20,10,2,9", "B": "B,60,20,1,3", "C": "C,10,5,3,15"}
    tried = [
        [sized(None, table=f"{PRICED}{row},{cards}").parts[0] for cards in range(15)]
        for row in rows.values()
    ]
    best = max(
        sum(part.current.fill_rate.mean * part.daily_demand for part in parts) / 90
        for parts in product(*tried)
        if sum(part.current.inventory_value.mean for part in parts) <= cap
    )
    total = sized(None, table=PRICED + ",1\n".join(rows.values()) + ",1", max_value=cap).totals[-1]
    assert total.inventory_value.mean <= cap
    assert total.fill_rate.mean >= best - 0.025


def test_a_cap_needs_costs(sized):
    with pytest.raises(InputError, match="--column unit_cost="):
        sized(STEADY, max_value=100)


def test_a_work_centre_has_a_forecast_a_backtest_and_a_cap(sized):
    random = np.random.default_rng(1)
    rows = [f"{day},{name},{random.poisson(8) * 10 + 5}" for day in DAYS for name in "AB"]
    table = "Part,Container,Lead time (h),Unit cost,Work centre,Run time (s),Setup (min)\n"
    table += "A,50,4,2,Press,60,30\nB,50,4,5,Press,60,30\n"
    free = sized(rows, table=table)
    assert free.backtest.parts == 2 and free.backtest.recommended.fill_rate > 0.92
    assert all(part.fill_rate_range[0] > 0.85 for part in free.parts)
    cap = 1.4 * free.totals[-1].inventory_value.mean
    total = sized(rows, table=table, max_value=cap).totals[-1]
    assert total.inventory_value.mean <= 1.01 * cap
    assert total.fill_rate.mean > free.totals[-1].fill_rate.mean


def test_the_table_and_the_report_say_what_to_change(sized, tmp_path):
    table = f"{PRICED}Same,50,50,5,2,10\nSpare,50,50,5,2,14\nDear,50,50,5,9,12\nShort,50,50,5,2,7"
    sized(None, table=table, out=tmp_path / "out")
    rows = csv.DictReader((tmp_path / "out" / "parts-sized.csv").read_text().splitlines())
    changes = [(row["Change in cards"], float(row["Change in inventory value"])) for row in rows]
    assert changes == [("0", 0), ("-4", -400), ("-2", -900), ("3", 300)]
    listed = (tmp_path / "out" / "report.html").read_text().split("Loops to change")[-1]
    assert listed.index("add 3 cards") < listed.index("remove 2") < listed.index("remove 4")


@pytest.mark.parametrize("stray_rows", [[], ["2019-03-04,Other,1"]])
def test_demand_does_not_depend_on_other_parts_in_the_table(parts, stray_rows):
    days = np.busday_offset("2026-01-05", np.arange(100))
    rows = [f"{day},Other,1" for day in days] + [f"{day},Slow,10" for day in days[40:60]]
    orders = parts("\n".join(["Date,Part,Qty", *rows, *stray_rows]), "orders.csv")
    table = parts("Part,Container,Lead time\nSlow,10,2\n")
    (part,) = size(table, orders=orders, forecast=False).parts
    assert part.daily_demand == pytest.approx(20 * 10 / 100)


def test_part_with_only_undated_orders_is_not_sized(parts):
    rows = "2026-01-05,A,5\n,A,5\n,C,0\n,B,40\n2026-01-06,A,5\n2026-01-06,A,5\n2026-01-07,A,5\n"
    orders = parts(f"Date,Part,Qty\n{rows}", "orders.csv")
    table = parts("Part,Container,Lead time\nA,10,2\nB,10,2\nC,10,2\n")
    dated, undated, unused = size(table, orders=orders).parts
    assert (dated.reason, undated.cards, unused.cards) == (None, None, 0)
    assert undated.reason.startswith("has only orders without a date in orders.csv, such as row 5")
