"""Routes, queue rules, due dates and pooled orders, against exact values and cases by hand."""

import math

import pytest

from kanban_problem import Design, InputError, KanbanProblem, Line, load_line, simulate, trace
from kanban_problem.plant import Plant
from kanban_problem.theory.loads import Physics
from tests.support import near


def shop(stations, *products, policy="none", horizon=4000, **more):
    """Times are in hours. `stations` are tables by name, and a product is (gap, route, keys)."""
    return Line(
        time_unit="h",
        policy=policy,
        stations=[{"name": name, **table} for name, table in stations.items()],
        products=[
            {"name": f"P{n}", "interarrival": gap, "quantity": 1, "lot_sizes": [1], "route": route}
            | keys
            for n, (gap, route, keys) in enumerate(products)
        ],
        simulation={"warmup": horizon / 20, "horizon": horizon},
        **more,
    )


def exponential(**means):
    return {name: {"time": f"exponential({mean})"} for name, mean in means.items()}


def test_rework_against_jacksons_network():
    route = ["A", "B", {"station": "C", "rework": {"share": "20%", "to": "B"}}]
    line = shop(exponential(A=1, B=1.6, C=2), ("exponential(4)", route, {}))
    measured = simulate(line, Design([], [1]))
    assert Physics(Plant.of(line)).load([1]) == pytest.approx([0.25, 0.5, 0.625])
    assert near(measured["wip"], 3) and near(measured["lead_time"], 12)
    assert near(measured.stations[2]["working"], 0.625)


def test_rework_within_rework_counts_every_visit():
    route = [
        "A",
        {"station": "B", "rework": "50%"},
        {"station": "C", "rework": {"share": 0.5, "to": "A"}},
    ]
    line = shop({name: {"time": 1} for name in "ABC"}, (10, route, {}))
    assert Physics(Plant.of(line)).load([1]) == pytest.approx([0.2, 0.4, 0.2])
    assert near(simulate(line, Design([], [1]), 30).stations[1]["working"], 0.4)


def test_a_revisit_under_conwip_against_mean_value_analysis():
    line = shop(exponential(A=1, B=1), (1, ["A", "B", "A"], {}), policy="conwip", horizon=2000)
    measured = simulate(line, Design([2], [1]), 40)
    assert near(measured["throughput"], 3 / 7) and near(measured["capacity_ratio"], 3 / 7)


@pytest.mark.parametrize("rule", ["priority", "shortest"])
@pytest.mark.parametrize(("policy", "cards"), [("none", []), ("conwip", [1]), ("stage", [1])])
def test_cobhams_priorities_at_the_station_and_in_the_backlog(rule, policy, cards):
    quick = "exponential(2.5)", [{"station": "A", "time": 0.5}], {"priority": 1}
    slow = "exponential(5)", [{"station": "A", "time": 3}], {"priority": 2}
    measured = simulate(
        shop({"A": {}}, quick, slow, queue=rule, policy=policy), Design(cards, [1, 1])
    )
    assert near(measured["lead_time:P0"], 1.6875) and near(measured["lead_time:P1"], 8.9375)


def test_due_dates_against_the_single_queue():
    line = shop(exponential(A=1), ("exponential(1.25)", None, {"due": "10 h"}), horizon=10_000)
    measured = simulate(line, Design([], [1]), 250)
    assert near(measured["on_time"], 1 - math.exp(-2))
    assert near(measured["tardiness"], 5 * math.exp(-2))


@pytest.mark.parametrize(("combine", "hours"), [(True, 1.75), ({"wait": 0}, 1)])
def test_pooled_orders_wait_for_their_lot(combine, hours):
    delay = {"A": {"time": 1, "per": "lot", "servers": "unlimited"}}
    line = shop(delay, ("exponential(0.5)", None, {"combine": combine, "lot_sizes": [4]}))
    assert near(simulate(line, Design([], [4]), 20)["lead_time"], hours)


def test_a_pool_goes_when_its_oldest_order_has_waited_long_enough():
    """Orders come every hour. Three are pooled in 2.5 h, and wait 2.5, 1.5 and 0.5 h."""
    delay = {"A": {"time": 1, "per": "lot", "servers": "unlimited"}}
    line = shop(delay, (1, None, {"combine": {"wait": 2.5}, "lot_sizes": [9]}), horizon=600)
    assert simulate(line, Design([], [9]), 1)["lead_time"].mean == pytest.approx(2.5)


def test_polca_on_two_stations_is_conwip():
    line = shop(exponential(A=1, B=1.2), ("exponential(1.5)", None, {}), horizon=500)
    polca, conwip = (
        simulate(line.with_policy(p), Design([3], [1]), 3) for p in ("polca", "conwip")
    )
    assert polca.metrics == conwip.metrics
    assert KanbanProblem(line.with_policy("polca"), 1, "wip").space.cards.owners == ["A → B"]


def test_the_loads_of_laws_job_shop():
    ways = [
        (0.3, {"3": 0.5, "1": 0.6, "2": 0.85, "5": 0.5}),
        (0.5, {"4": 1.1, "1": 0.8, "3": 0.75}),
        (0.2, {"2": 1.2, "5": 0.25, "1": 0.7, "4": 0.9, "3": 1.0}),
    ]
    products = [
        (f"exponential({0.25 / share})", [{"station": s, "time": t} for s, t in way.items()], {})
        for share, way in ways
    ]
    line = shop({str(n): {"servers": c} for n, c in enumerate([3, 2, 4, 3, 1], 1)}, *products)
    loads = Physics(Plant.of(line)).load([1, 1, 1])
    assert loads == pytest.approx([0.96, 0.99, 0.725, 0.973, 0.8], abs=5e-4)


def test_a_server_sets_up_between_two_steps_of_one_product():
    line = shop({"A": {"time": 1, "setup": 2}}, (10, ["A", "A"], {}), horizon=400)
    assert simulate(line, Design([], [1]), 1)["lead_time"].mean == pytest.approx(6)


def test_same_product_takes_a_later_lot_that_needs_no_setup():
    """P0 and P1 come every 4 h. In turn each needs a setup; by the rule, only every other one."""
    products = [(4, ["A"], {"quantity": 1}) for _ in range(2)]
    lines = (
        shop({"A": {"time": 1, "setup": 0.5, "queue": rule}}, *products)
        for rule in ("fifo", "same product")
    )
    in_turn, grouped = (
        simulate(line, Design([], [1, 1]), 1).stations[0]["setup"].mean for line in lines
    )
    assert (in_turn, grouped) == pytest.approx((0.25, 0.125), abs=1e-3)


def test_generic_kanban_releases_the_first_lot_whose_cards_are_free():
    """P0 holds B's only card for ever so long; P1, which needs only A, passes it in the backlog."""
    stations = {"A": {"time": 1}, "B": {"time": 5}}
    line = shop(stations, (2, ["B"], {}), (2, ["A"], {}), policy="generic", horizon=200)
    assert simulate(line, Design([1, 1], [1, 1]), 1)["lead_time:P1"].mean == 1
    assert KanbanProblem(line, 1, "wip").design([9, 2, 0, 0]).cards == (9, 2)


def test_a_card_stays_out_while_rework_can_bring_the_lot_back():
    """With one card of A, a lot is released only when the one before has passed its check."""
    route = ["A", {"station": "B", "rework": {"share": 1e-9, "to": "A"}}]
    for own, gap in ((route, 4), (["A", "B"], 3)):
        line = shop(
            {"A": {"time": 1}, "B": {"time": 3}}, (1, own, {}), policy="generic", horizon=100
        )
        releases = [e.hours for e in trace(line, Design([1, 9], [1])) if e.what == "release"]
        assert releases[-1] - releases[-2] == gap


@pytest.mark.parametrize("engine", ["numba", "simpy"])
def test_crossing_routes_lock_up_and_the_circle_is_named(engine):
    stations = {name: {"time": 1} for name in "ABC"}
    line = shop(
        stations,
        (3, ["A", "B"], {}),
        (3, ["B", "A"], {}),
        (3, ["C", "A"], {}),
        policy="stage",
        horizon=100,
    )
    measured = simulate(line, Design([1, 1, 1], [1, 1, 1]), 1, engine=engine)
    assert measured["lock_risk"].mean == 1
    assert measured.runs.tallies.stations["locked"][0, 0].tolist() == [1, 1, 0]
    assert not line.with_policy("generic").can_lock


LINE = """time_unit = "min"
{top}
[[station]]
name = "Saw"
time = 1
[[station]]
name = "Mill"
[[product]]
name = "Leg"
interarrival = 60
quantity = 1
lot_sizes = [1]
{product}
[[product]]
name = "Rod"
lot_sizes = [1]
interarrival = 60
quantity = 1
stock = {{ container = 1, supplier = 30 }}
{other}
[simulation]
horizon = "100 h"
"""
SAW = 'route = ["Saw"]\n'


@pytest.mark.parametrize(
    ("keys", "told"),
    [
        (
            {"product": 'route = ["Saw", "Mil"]'},
            'line 13: product "Leg", route, step 2, station: '
            'unknown station "Mil"; did you mean "Mill"',
        ),
        ({"product": "route = []"}, "route: must list one or more steps"),
        ({"product": 'route = ["Mill"]'}, 'step 1, time: is missing, and "Mill" has none'),
        ({"product": ""}, 'station "Mill", time: is missing'),
        (
            {"product": 'route = [{ station = "Saw", rework = { share = 0.1, to = "Mill" } }]'},
            'no lot has been to "Mill" by then; choose from: Saw',
        ),
        ({"product": 'route = [{ station = "Saw", rework = "100%" }]'}, "below 100%"),
        ({"product": 'route = [{ station = "Saw", rework = 0.99999999 }]'}, "operations .* limit"),
        ({"product": f"route = {['Saw'] * 201}"}, "has 201 entries; the limit is 200"),
        ({"top": 'queue = "due"'}, 'line 2: queue: "due" needs a product with due'),
        ({"top": 'queue = "edd"'}, "unknown queue rule"),
        ({"product": SAW + "constraints = { on_time = { min = 0.9 } }"}, "needs a due on this"),
        ({"product": SAW + "constraints = { wip = { max = 9 } }"}, "is of the whole line"),
        ({"product": SAW + "combine = 4"}, "must be true, false or like"),
        ({"product": SAW + "uses = { Rood = 1 }"}, 'unknown product "Rood"; did you mean "Rod"'),
        ({"product": SAW + "uses = { Rod = 0 }"}, "uses.Rod: must be above 0"),
        ({"other": "uses = { Leg = 1 }"}, '"Leg" has no supermarket'),
        ({"other": "uses = { Rod = 1 }"}, 'goes round in a circle: "Rod" uses "Rod"'),
        ({"other": SAW}, "route: cannot go with a supplier"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, keys, told):
    file = tmp_path / "line.toml"
    file.write_text(LINE.format(**{"top": "", "product": SAW, "other": ""} | keys))
    with pytest.raises(InputError, match=told):
        load_line(file)
