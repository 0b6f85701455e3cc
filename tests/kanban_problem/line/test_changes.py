"""Changed lines, scenarios and [current], against lines that are written out in full."""

import pickle
import re
from pathlib import Path

import numpy as np
import pytest

from kanban_problem import Design, InputError, KanbanProblem, Line, load_line, maxima, simulate
from kanban_problem.io.line_files import dump_line, parse_line
from kanban_problem.line.changes import _STEP_KEYS
from kanban_problem.line.route import Step
from kanban_problem.line.station import Station
from kanban_problem.metrics import KEEPS_UP
from kanban_problem.plant import Plant
from kanban_problem.plant.operations import PlantStation, routes_of
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.engines.serial.scope import is_serial
from kanban_problem.simulation.measuring.simulator import Simulator
from kanban_problem.simulation.measuring.timeline import timeline
from tests.support import SMALL, serial_line, small_line

DAY = '[calendar]\ndays = "mon-fri"\nhours_per_day = 8\n'
BUSY = '[[scenario]]\nname = "Busy"\nset = { demand = "+25%" }\nbinding = true\n'
DESIGN = Design([3, 4, 6], [10, 10])


def small_with(more):
    return parse_line(SMALL + more, Path("line.toml"))


@pytest.mark.parametrize(
    ("changes", "edits"),
    [
        ({"drill.servers": 3}, [("servers = 2", "servers = 3")]),
        ({"Drill": {"servers": "+50%"}}, [("servers = 2", "servers = 3")]),
        ({"Saw.time": "+10%"}, [("uniform(1, 2)", "uniform(1.1, 2.2)")]),
        ({"Drill.time.Rail": "-50%"}, [("Rail = 2 }", "Rail = 1 }")]),
        ({"Saw.setup.Leg": 2}, [("setup = 6", "setup = { Leg = 2, Rail = 6 }")]),
        ({"Saw.setup": False}, [("setup = 6", "")]),
        ({"Leg.demand": "+100%"}, [("(2 h)", "(1 h)")]),
        ({"demand": "-50%"}, [("(2 h)", "(4 h)"), ("(3 h)", "(6 h)")]),
        ({"Leg.demand": "9 per hour"}, [('interarrival = "exponential(2 h)"', 'demand = "9/h"')]),
        ({"constraints.lead_time.max": "+25%"}, [('max = "4 h"', 'max = "5 h"')]),
        ({"costs": {"setup": 3}}, [("setup = 1\n", "setup = 3\n")]),
        (
            {"Leg.stock.container": 1, "Leg.stock.supplier": "2 h", "Rail.due": "1 d"},
            [
                ("value = 10", 'value = 10\nstock = { container = 1, supplier = "2 h" }'),
                ("value = 30", 'value = 30\ndue = "1 d"'),
            ],
        ),
    ],
)
def test_a_change_gives_the_line_that_the_edited_file_does(small, tmp_path, changes, edits):
    assert small.changed(changes) == small_line(tmp_path, *edits)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Sew.time": 1}, 'unknown name or key "Sew"; did you mean "Saw"?'),
        ({"Saw.tim": 1}, 'unknown key "tim"; did you mean "time"?'),
        ({"Saw": 1}, "needs a dot and one of its keys"),
        ({"Saw.time.Foot": 1}, 'unknown product "Foot"'),
        ({"Saw.servers": "many"}, 'station "Saw", servers: must be "unlimited" or a whole number'),
        ({"Drill.servers": "+10%"}, "not 2.2"),
        ({"Cart.setup": "+10%"}, "there is no value to scale"),
        ({"Cart.kind": "+10%"}, "cannot be scaled"),
        ({"demand": 1.1}, "must be a percentage with its sign"),
        ({"demand": "-100%"}, "must leave some demand"),
        ({"Saw.time": 1, "saw.Time": 2}, "change the same value"),
        ({"constraints.wip.most": 9}, 'unknown key "most"'),
        ({"calendar.hours_per_day": 16}, "calendar.days: is missing"),
    ],
)
def test_a_wrong_change_gets_one_clear_message(small, changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        small.changed(changes)


def test_a_percentage_reaches_the_steps_and_the_changeovers_of_a_station():
    def shop(factor):
        return Line(
            time_unit="h",
            stations=[
                {"name": "No. 1", "time": 2 * factor, "changeover": {"A": {"B": 4 * factor}}},
                {"name": "Mill", "time": 1},
            ],
            products=[
                {"name": name, "interarrival": 50, "quantity": 1, "lot_sizes": [1], "route": route}
                for name, route in (
                    ("A", [{"station": "No. 1", "time": 3 * factor, "setup": factor}, "Mill"]),
                    ("B", [{"station": "Mill", "time": 5}, "No. 1"]),
                )
            ],
            simulation={"horizon": 100},
        )

    assert shop(1).changed({"No. 1.time": "+50%", "No. 1.setup": "+50%"}) == shop(1.5)


def create_routed_line():
    routes = {
        "A": [
            {"station": "saw", "time": 3, "setup": 30},
            {"station": "Mill", "time": 9, "setup": 8},
            {"station": "Saw", "time": 4, "per": 10},
        ],
        "B": [{"station": "Saw", "time": 6, "setup": 40, "per": 5}],
    }
    return Line(
        time_unit="h",
        stations=[
            {"name": "Saw", "changeover": {"A": {"b": 50}, "B": {"A": 0}}},
            {"name": "Mill"},
        ],
        products=[
            {"name": name, "interarrival": 500, "quantity": 1, "lot_sizes": [1], "route": route}
            for name, route in routes.items()
        ],
        simulation={"horizon": 100},
    )


def get_effective_values(line):
    """Return the values of the steps, A's three and then B's, and Saw's changeover times."""
    steps = [step for route in routes_of(line) for step in route]
    changeovers = PlantStation.of(line, line.stations[0]).changeovers
    return {
        "time": [step.time.mean for step in steps],
        "setup": [step.setup and step.setup.mean for step in steps],
        "per": [step.per for step in steps],
        "changeover": {"AB"[a] + "AB"[b]: time.mean for (a, b), time in changeovers.items()},
    }


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"Saw.time": 2}, {"time": [2, 9, 2, 2]}),
        ({"Saw.time": "uniform(1, 3)"}, {"time": [2, 9, 2, 2]}),
        ({"Saw.time.a": 2}, {"time": [2, 9, 2, 6]}),
        ({"Saw.time": {"b": 2}}, {"time": [3, 9, 4, 2]}),
        ({"Saw.time.A": 1, "Saw.time": 2}, {"time": [1, 9, 1, 2]}),
        ({"Saw.time": 2, "Saw.time.A": "+50%"}, {"time": [3, 9, 3, 2]}),
        ({"Saw.per": "lot"}, {"per": [None, 1, None, None]}),
        ({"Saw.per": False}, {"per": [1, 1, 1, 1]}),
        ({"Saw.per": "+100%"}, {"per": [2, 1, 20, 10]}),
        ({"Saw.setup": 5}, {"setup": [5, 8, 5, 5], "changeover": {"BA": 0}}),
        ({"Saw.setup.A": 5}, {"setup": [5, 8, 5, 40]}),
        ({"Saw": {"setup": {"B": 5}}}, {"setup": [30, 8, None, 5], "changeover": {"BA": 0}}),
        ({"Saw.setup": False}, {"setup": [None, 8, None, None], "changeover": {}}),
        ({"Saw.setup.A": False}, {"setup": [None, 8, None, 40], "changeover": {"AB": 50}}),
        (
            {"Saw.changeover.A.B": 7, "Saw.setup": 5},
            {"setup": [5, 8, 5, 5], "changeover": {"AB": 7, "BA": 0}},
        ),
        (
            {"B.route": [{"station": "Saw", "time": 7, "per": 5}], "Saw.time": 2},
            {"time": [2, 9, 2, 7], "setup": [30, 8, None, None]},
        ),
    ],
)
def test_station_key_reaches_steps_and_changeovers(changes, expected):
    line = create_routed_line()
    assert get_effective_values(line.changed(changes)) == get_effective_values(line) | expected


def test_removing_a_station_time_keeps_step_times():
    steps = [{"station": "Saw", "time": 7}]
    line = create_routed_line().changed({"A.route": steps, "B.route": steps})
    assert line.changed({"Saw.time": False}).products == line.products


def test_scenario_can_disable_default_stability(small):
    assert KEEPS_UP in small.limits
    assert KEEPS_UP not in small.changed({"constraints.keeps_up": False}).limits


def test_every_key_shared_by_step_and_station_is_propagated():
    assert set(_STEP_KEYS) == Step.model_fields.keys() & Station.model_fields.keys()


def with_history():
    random = np.random.default_rng(0)
    hours, sizes = np.sort(random.uniform(0, 480, 90)), random.integers(5, 60, 90)
    orders = [(h, "Leg", n) for h, n in zip(hours.tolist(), sizes.tolist(), strict=True)]
    return small_with(DAY).changed({"demand": {"days": 60, "block_days": 5, "orders": orders}})


@pytest.mark.parametrize("percent", [-30, 10, 150])
def test_a_history_gets_more_or_fewer_orders_at_the_same_hours_of_the_week(percent):
    line = with_history()
    changed = line.changed({"demand": f"{percent:+}%"})
    before, after = Plant.of(line), Plant.of(changed)
    for old, new in zip(before.flows, after.flows, strict=True):
        assert new.units_per_hour / old.units_per_hour == pytest.approx(1 + percent / 100, 1e-3)
        assert new.orders_per_hour / old.orders_per_hour == pytest.approx(1 + percent / 100, 1e-2)
    assert {*(after.history.hours % 40).round(6)} <= {*(before.history.hours % 40).round(6)}


@pytest.mark.parametrize("percent", [-20, 5, 10])
def test_a_forecast_grows_by_the_share_that_was_asked_for(percent):
    """The forecast itself moves by about 1% when orders are rounded differently."""
    line = with_history().changed({"Leg.stock.container": 1})
    before, after = (
        Plant.of(own).flows[0] for own in (line, line.changed({"demand": f"{percent:+}%"}))
    )
    assert before.forecast is not None
    assert after.units_per_hour / before.units_per_hour == pytest.approx(1 + percent / 100, 0.015)


@pytest.mark.parametrize("demand", [None, "15 per hour", "120 per day", "600 per week", "history"])
@pytest.mark.parametrize("change", [{"calendar.hours_per_day": 16}, {"calendar.days": "mon-sat"}])
def test_another_calendar_leaves_what_customers_see_in_a_working_day(demand, change):
    line = with_history() if demand == "history" else small_with(DAY)
    line = line.changed({"Leg.demand": demand}) if "per" in str(demand) else line

    def in_days(own):
        day, plant = own.clock.hours_per_day, Plant.of(own)
        spans = [own.limits[0].bound, own.clock.hours(own.costs.period), plant.horizon]
        return [flow.units_per_hour * day for flow in plant.flows] + [n / day for n in spans]

    assert in_days(line.changed(change)) == pytest.approx(in_days(line))
    assert line.changed(change).stations == line.stations


@pytest.mark.parametrize(
    ("more", "message"),
    [
        (BUSY + BUSY, 'scenario "Busy", name: "Busy" is used twice'),
        (BUSY.replace("demand", '"Saw.tme"'), 'line 59: scenario "Busy", set: "Saw.tme": unknown'),
        (BUSY.replace('demand = "+25%"', 'policy = "conwip"'), "cannot change the policy"),
        (BUSY.replace('{ demand = "+25%" }', "3"), "must be a table of changes"),
        ("".join(BUSY.replace("Busy", f"S{n}") for n in range(51)), "the limit is 50"),
        ("[current]\nlots = 10", 'current.cards: is missing; add it, or policy = "none"'),
        ("[current]\nlots = 10\ncards = { Saw = 1, Cart = 2 }", 'has no number for "Drill"'),
        ("[current]\ncards = 3\nlots = { Lag = 5 }", 'did you mean "Leg"?'),
        ("[current]\ncards = [1, 2, 3]\nlots = 5", "goes by name"),
        ('[current]\npolicy = "none"\ncards = 3\nlots = 5', "remove it"),
        ('[current]\npolicy = "push"\nlots = 5', 'current.policy: unknown policy "push"'),
    ],
)
def test_a_wrong_scenario_or_current_design_is_placed_in_the_file(more, message):
    with pytest.raises(InputError, match=re.escape(message)):
        small_with(more)


def test_the_current_design_goes_by_name_and_keeps_its_policy():
    lots = "[current]\nlots = { rail = 5, Leg = 20 }\n"
    line = small_with(lots + "cards = { Drill = 3, Saw = 1, Cart = 2 }\n" + BUSY)
    assert line.current_design == Design([1, 2, 3], [20, 5])
    assert parse_line(dump_line(line), Path("again.toml")) == line
    for other in (line.with_policy("stage"), line.changed({"policy": "conwip"})):
        assert other.current_design is None and other.in_use()[0].policy == "generic"
    assert small_with(lots + 'policy = "none"').current_design.cards == (maxima.CARDS,) * 3
    assert small_with(lots + 'policy = "conwip"\ncards = 7').current_design.cards == (7, 7, 7)
    polca = small_with(lots + 'policy = "polca"\ncards = { "Cart->Drill" = 4, "Saw → Cart" = 2 }')
    assert polca.in_use()[1].cards == (2, 4)


def test_scenarios_and_the_current_design_leave_a_line_on_the_fast_engine():
    line = small_with("[current]\ncards = 3\nlots = 5\n" + BUSY)
    for own in (line, line.binding["Busy"]):
        simulator = Simulator(own)
        assert is_serial(own, simulator.plant, simulator.loops)


@pytest.mark.parametrize("metric", ["lead_time", "lead_time_p95"])
def test_a_binding_scenario_adds_the_limits_of_that_line_to_g(small, metric):
    limit = {"constraints": {metric: {"max": "4 h"}}}
    line, today = small_with(BUSY).changed(limit), small.changed(limit)
    problem = pickle.loads(pickle.dumps(KanbanProblem(line, jobs=1)))
    parts = [KanbanProblem(own, jobs=1) for own in (today, today.changed({"demand": "+25%"}))]
    X = np.array([problem.encode(DESIGN)] * 2)
    (F, G), (own, busy) = (
        problem.evaluate(X, blocks=[0, 1]),
        [part.evaluate(X, blocks=[0, 1]) for part in parts],
    )
    assert np.allclose(F, own[0]) and np.allclose(G, np.hstack([own[1], busy[1]]))
    assert [limit.scenario for limit in problem.limits] == [None, None, "Busy", "Busy"]


def test_the_course_over_time_is_the_mean_of_each_step_and_shows_no_false_wave():
    """One order comes each morning and takes 2 of the day's 8 hours."""
    calendar = {"days": "mon-fri", "hours_per_day": 8}
    line = serial_line([2], gap=8, warmup=80, horizon=800).changed({"calendar": calendar})
    (run,) = replications_of(1, Purpose.FRESH, 1)
    assert timeline(Simulator(line), Design([1], [1]), run, 100).wip[1:] == pytest.approx(0.25)
    cell, design = load_line("bracket-cell").with_warmup(0), Design([9] * 5, [25, 20, 30])
    mean = timeline(Simulator(cell), design, run, 37).wip.mean()
    assert mean == pytest.approx(simulate(cell, design, 1)["wip"].mean)
