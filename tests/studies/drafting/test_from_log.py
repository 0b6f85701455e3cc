"""Drafts from the logs of a shop whose true values are known."""

import json
import re
import tomllib

import numpy as np
import pytest

import studies
from kanban_problem import InputError, load_line
from studies.commands.init import draft
from tests.studies.drafting import shop
from tests.studies.drafting.shop import GEARS, Op

ROWS = shop.run()
LOG = shop.text(ROWS)


@pytest.fixture
def drafted(tmp_path):
    def read(text=LOG, name="line.toml", **options):
        (tmp_path / "log.csv").write_text(text, "utf-8")
        return draft(tmp_path / name, log=tmp_path / "log.csv", jobs=1, **options)

    return read


def named(parts):
    return {part.name: part for part in parts}


def assert_is_the_shop(line, items=GEARS):
    assert named(line.products).keys() == items.keys()
    for product in line.products:
        route = items[product.name][1]
        assert [step.station for step in product.route] == [op.centre for op in route]
        for step, op in zip(product.route, route, strict=True):
            assert step.time.mean == pytest.approx(op.each, rel=0.06)
            assert step.setup.mean == pytest.approx(op.setup, abs=0.06 * (op.setup + 30 * op.each))


def test_routes_machines_times_and_loads(drafted):
    found = drafted()
    assert_is_the_shop(found.line)
    servers = {station.name: station.servers for station in found.line.stations}
    assert servers == {"Saw": 1, "Lathe": 2, "Grinder": 1, "Drill": 1}
    busy = dict.fromkeys(servers, 0)
    for *_, centre, _, start, end in ROWS:
        busy[centre] += (end - start) / 60_000 / servers[centre]
    loads = {own.station: own for own in found.comparisons if own.figure == "load"}
    assert {name: own.log for name, own in loads.items()} == pytest.approx(busy, rel=0.01)
    assert {name: own.model.mean for name, own in loads.items()} == pytest.approx(busy, rel=0.03)
    # A lot of 30 varies by a tenth of its time.
    lathe = named(found.line.products)["Gear"].route[1]
    assert (lathe.setup.variance + 30 * lathe.time.variance) ** 0.5 == pytest.approx(14, rel=0.25)
    assert not found.warnings
    assert not studies.check(load_line(found.file)).line.cautions


def test_the_logs_own_figures(drafted):
    orders = {}
    for order, _, _, _, quantity, start, end in ROWS:
        orders[order] = quantity, orders.get(order, (0, start))[1], end
    units, starts, ends = np.array(list(orders.values())).T
    expected = units.sum() / 1000, units @ (ends - starts) / 60_000, (ends - starts).mean() / 60
    assert [own.log for own in drafted().comparisons[:3]] == pytest.approx(expected, rel=0.01)


@pytest.mark.parametrize(
    ("calendar", "days", "hours", "start"),
    [
        ({"shifts": ((6.5, 12), (12.5, 15))}, 5, 8, "06:30"),
        ({"shifts": ((22, 30),)}, 5, 8, "22:00"),
        ({"shifts": ((6, 30),)}, 5, 24, "06:00"),
        ({"shifts": ((22, 46),)}, 5, 24, "22:00"),
        ({"shifts": ((0, 24),), "weekdays": "1111111"}, 7, 24, "00:00"),
        ({"shifts": ((6, 22),), "weekdays": "1111110", "holidays": ["2026-04-03"]}, 6, 16, "06:00"),
    ],
)
def test_only_working_time_counts(drafted, calendar, days, hours, start):
    line = drafted(shop.text(ROWS, **calendar)).line
    own = line.calendar
    assert (len(own.days), own.hours_per_day, own.start) == (days, hours, start)
    assert_is_the_shop(line)


def test_a_short_friday(drafted):
    def stamp(minute):
        week, minute = divmod(round(minute), 37 * 60)
        return shop.stamp(40 * 60 * week + minute, ((8, 16),), "1111100")

    rows = [",".join([*map(str, row[:5]), *map(stamp, row[5:])]) for row in ROWS]
    found = drafted("\n".join([shop.HEADER, *rows]))
    assert "mon-thu 08:00 to 16:00; fri 08:00 to 13:00" in found.notes[0]
    assert found.line.calendar.hours_per_day == 37 / 5
    assert_is_the_shop(found.line)


def test_a_centre_that_works_one_shift_of_two(drafted):
    saws = shop.run({"Bar": (300, [Op("Cutter", 10, 3)])}, minutes=120_000, seed=1)
    both = LOG + shop.text(saws, ((6, 22),)).split("\n", 1)[1]
    line = drafted(both).line
    hours = {own.name: (own.hours_per_day, own.start) for own in line.stations}
    assert (line.calendar.hours_per_day, hours["Cutter"]) == (16, (None, None))
    assert hours["Lathe"] == (8, "08:00")
    assert_is_the_shop(line, GEARS | {"Bar": (300, [Op("Cutter", 10, 3)])})


def test_rework(drafted):
    items = {"Gear": (150, [Op("Saw", 10, 1), Op("Lathe", 20, 4), Op("Test", 15, 2, 0.2, 1)])}
    found = drafted(shop.text(shop.run(items)))
    assert_is_the_shop(found.line, items)
    *others, test = found.line.products[0].route
    assert (test.rework.share, test.rework.to) == (pytest.approx(0.2, abs=0.04), "Lathe")
    assert not any(step.rework for step in others)


def test_setups_only_on_a_change(drafted):
    items = {name: (250, [Op("Press", 40, each)]) for name, each in (("A", 1), ("B", 2))}
    line = drafted(shop.text(shop.run(items, on_change=True))).line
    assert line.stations[0].setup_when == "change"
    assert_is_the_shop(line, items)


def test_what_the_log_cannot_show_is_marked_and_not_searched(drafted):
    found = drafted(shop.text(shop.run(sizes=(30,))))
    gear = named(found.line.products)["Gear"]
    assert (gear.lot_sizes, gear.route[0].setup) == ((30,), None)
    assert gear.route[0].time.mean == pytest.approx(40 / 30, rel=0.03)
    assert "ASSUMED: no setup" in found.file.read_text("utf-8")


def test_a_time_for_a_whole_lot(drafted):
    (step,) = (
        drafted(shop.text(shop.run({"Pot": (300, [Op("Kiln", 90, 0)])}))).line.products[0].route
    )
    assert (step.per, step.time.mean) == ("lot", pytest.approx(90, rel=0.03))


def test_part_bookings_and_a_log_that_begins_in_the_middle(drafted):
    rows = []
    for number, (*what, quantity, start, end) in enumerate(ROWS[101:]):
        middle = (start + end) / 2
        parts = [(3, start, middle), (quantity - 3, middle, end)]
        rows += [(*what, *part) for part in (parts if number % 3 else [(quantity, start, end)])]
    found = drafted(shop.text(rows[::-1]))
    assert_is_the_shop(found.line)
    assert not any(step.rework for own in found.line.products for step in own.route)


def test_pauses_with_the_whole_quantity_in_each_row_are_no_rework(drafted):
    rows = []
    for *what, start, end in ROWS:
        evening = min(start // 480 * 480 + 480, end)
        rows += [(*what, start, evening)] + [(*what, evening, end)] * (evening < end - 1)
    line = drafted(shop.text(rows)).line
    assert_is_the_shop(line)
    assert not any(step.rework for own in line.products for step in own.route)


def test_a_step_that_is_done_again_is_rework(drafted):
    items = {"Gear": (300, [Op("Saw", 10, 1), Op("Test", 15, 2, 0.2)])}
    line = drafted(shop.text(shop.run(items, minutes=150_000))).line
    assert_is_the_shop(line, items)
    assert line.products[0].route[1].rework.share == pytest.approx(0.2, abs=0.04)


def test_quantities_below_one(drafted):
    found = drafted(shop.text([(*row[:4], row[4] / 1000, *row[5:]) for row in ROWS]))
    assert "a unit here is 0.01 of" in " ".join(found.notes)
    assert named(found.line.products)["Gear"].route[1].time.mean == pytest.approx(40, rel=0.06)
    assert not found.warnings


def test_a_reversal_undoes_its_booking(drafted):
    slips = [(*row[:4], sign * 10 * row[4], *row[5:]) for row in ROWS[::25] for sign in (-1, 1)]
    found = drafted(shop.text(slips + ROWS))
    assert_is_the_shop(found.line)
    assert f"left out {len(slips)} rows" in found.warnings[0]


@pytest.mark.parametrize(
    ("header", "row", "columns"),
    [
        (
            "Posting Date,Order No.,Item No.,Work Center No.,Quantity,Output Quantity,Start,End",
            "{7},{0},{1},{3},1.5,{4},{5} {6},{7} {8}",
            {},
        ),
        ("Date,Order,Item,Machine,Qty,Start,End", "{5},{0},{1},{3},{4},{6},{8}", {}),
        (
            "OrderID,Material,Sequence,OrderOperation,WorkCenter,ConfirmationYieldQuantity,"
            "ConfirmedExecutionStartDate,ConfirmedExecutionStartTime,ConfirmedExecutionEndDate,"
            "ConfirmedExecutionEndTime,IsReversed",
            "{0},{1},0,{2},{3},{4},{5},{6},{7},{8},false\n{0},{1},0,{2},{3},7,{5},{6},{7},{8},true",
            {},
        ),
        (
            "Orden,Artículo,Máquina,Cantidad,Fecha inicio,Hora inicio,Fecha de fin,Hora de fin",
            "{0},{1},{3},{4},{5},{6},{7},{8}",
            {},
        ),
        (
            "Order,Item,Machine,Qty,A,B,C,D",
            "{0},{1},{3},{4},{5},{6},{7},{8}",
            {"start": "A", "start_time": "B", "end": "C", "end_time": "D"},
        ),
    ],
    ids=["a posting date", "one date", "S/4HANA", "Spanish", "named"],
)
def test_other_layouts_give_the_same_products(drafted, header, row, columns):
    rows = (row.format(*re.split("[, ]", own)) for own in LOG.splitlines()[1:])
    found = drafted("\n".join([header, *rows]), "other.toml", columns=columns)
    for own, plain in zip(found.line.products, drafted().line.products, strict=True):
        assert (own.route, own.quantity) == (plain.route, plain.quantity)


def test_orders_that_ran_as_several_lots(drafted):
    """Each order of 60 is three lots of 20, which follow each other through the shop."""
    rows = []
    for order, arrival in enumerate(range(0, 48_000, 480)):
        for lot in range(3):
            start = arrival + order % 7 * 11 + 40 * lot
            rows += [(order, "Pin", 10, "Saw", 20, start, start + 40)]
            rows += [(order, "Pin", 20, "Mill", 20, start + 40, start + 70)]
    found = drafted(shop.text(rows), hours_per_day=8, start="08:00")
    (product,) = found.line.products
    assert (product.quantity.mean, product.lot_sizes) == (60, (20,))
    assert [(step.time.mean, step.rework) for step in product.route] == [(2, None), (1.5, None)]
    assert found.comparisons[2].log == pytest.approx(2.5)
    assert not found.warnings


def test_scrap_from_falling_quantities(drafted):
    rows = [(*row[:4], row[4] * (20 if row[2] == 10 else 19), *row[5:]) for row in ROWS]
    assert named(drafted(shop.text(rows)).line.stations)["Saw"].scrap == {"Gear": 0.05}


def test_bad_rows_are_named_and_the_rest_is_used(drafted):
    rows = [row.split(",") for row in LOG.splitlines()]
    rows[5][6] = ""
    rows[40][5:] = rows[40][6], rows[40][5]
    rows[200][6] = "2062-04-15 10:00"
    found = drafted("\n".join(map(",".join, [*rows, rows[70]])))
    told = " ".join(found.warnings)
    assert "1 row (6): no end" in told
    assert "1 row (41): an end before its start" in told
    assert f"1 row ({len(rows) + 1}): a repeat" in told
    assert "1 row (201) took over 20 times" in told
    assert "in 125 working days" in found.notes[0]
    assert_is_the_shop(found.line)


def test_rare_items_are_pooled_and_other_routes_kept(drafted):
    items = {f"R{n}": (30_000, [Op("Saw", 10, 1), Op("Drill", 10, 2)]) for n in range(20)}
    items |= GEARS | {"Gear#2": (1500, [Op("Saw", 10, 1), Op("Grinder", 15, 2)])}
    rows = shop.run(items)
    found = drafted(shop.text(rows))
    routes = {own.name: [step.station for step in own.route] for own in found.line.products}
    assert (routes["Other items"], routes["Gear, route 2"]) == (
        ["Saw", "Drill"],
        ["Saw", "Grinder"],
    )
    work = np.array([(row[6] - row[5], row[1] not in routes) for row in rows])
    stated = re.search(r"pooled by route: ([\d.]+)%", " ".join(found.notes))[1]
    assert float(stated) == pytest.approx(100 * work.prod(axis=1).sum() / work[:, 0].sum(), abs=0.1)


def test_a_hidden_delay_is_placed_and_every_command_warns(run, tmp_path):
    (tmp_path / "log.csv").write_text(shop.text(shop.run(delay={"Grinder": 90})))
    told = json.loads(run("init", "--log", "log.csv", "--json", "--jobs", 1).stdout)
    assert {own["station"] for own in told["comparisons"] if own["differs"]} == {"Grinder"}
    words = "optimize line.toml --budget 20 --replications 5 --jobs 1 --json --out study"
    (caution,) = told["warnings"]
    assert caution in json.loads(run(*words.split()).stdout)["warnings"]
    assert caution in studies.load_result(tmp_path / "study").line.cautions


def test_names_stay_text(drafted):
    name = '=A1|"x" \\ <b> [[station]] # \x7f'
    log = LOG.replace("Gear", '"' + name.replace('"', '""').replace("[[", "\n[[") + '"')
    found = drafted(log.replace("Saw", "0010").replace("Hub", "file"))
    table = tomllib.loads(found.file.read_text("utf-8"))
    assert {own["name"] for own in table["product"]} == {name[:-2], "file"}
    assert {own["name"] for own in table["station"]} == {"0010", "Lathe", "Grinder", "Drill"}


def test_sap_headers_with_dates_and_times_apart(drafted):
    log = "AUFNR,MATNR,VORNR,ARBPL,LMNGA,ISDD,ISDZ,IEDD,IEDZ\n" + LOG.split("\n", 1)[1]
    assert_is_the_shop(drafted(log.replace(" ", ",").replace(",", ";")).line)


@pytest.mark.parametrize(
    ("log", "options", "message"),
    [
        (LOG.replace("Work centre", "Cell"), {}, 'name it with --column work_centre="HEADER"'),
        (LOG, {"columns": {"centre": "Cell"}}, 'did you mean "work_centre"'),
        (LOG, {"routing": "routing.csv"}, "leave out the other files"),
        (
            f"{shop.HEADER}\n1,A,1,S,5,03/04/2026 8:00,03/04/2026 9:00",
            {},
            '--date-order "day-first"',
        ),
        (f"{shop.HEADER}\n1,A,1,S,5,2026-04-03,2026-04-04", {}, "has no time of day"),
        (f"{shop.HEADER}\n1,A,1,S,5,2026-04-03 08:00,", {}, r"no row can be used.*\(2\): no end"),
    ],
    ids=range(6),
)
def test_bad_input_writes_nothing(drafted, tmp_path, log, options, message):
    with pytest.raises(InputError, match=message):
        drafted(log, **options)
    assert not (tmp_path / "line.toml").exists()


def test_it_never_overwrites_and_repeats_from_a_seed(drafted, tmp_path):
    first = drafted().file.read_text("utf-8")
    with pytest.raises(InputError, match="already exists"):
        drafted()
    again = studies.init(tmp_path / "other" / "line.toml", log=tmp_path / "log.csv", jobs=2)
    assert again.read_text("utf-8") == first == (tmp_path / "line.toml").read_text("utf-8")


def test_large_share_of_omitted_work_is_a_caution(drafted, monkeypatch):
    monkeypatch.setattr("studies.drafting.routes.MOST_ITEMS", 1)
    monkeypatch.setattr("studies.drafting.routes.MOST_POOLS", 0)
    assert any("their own are left out" in caution for caution in drafted().line.cautions)
