import os
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from kanban_problem import CardLoop, Design, Line, Policy, load_line
from kanban_problem.metrics import METRICS
from kanban_problem.policies import policy_of
from kanban_problem.simulation.draws.streams import Purpose, replications_of
from kanban_problem.simulation.engines.compiled import NumbaEngine
from kanban_problem.simulation.measuring.simulator import Simulator

# Small whole numbers make simultaneous events the rule.
TIED = st.sampled_from([0, 1, 1, 2, 3, "choice(1, 2)", "choice(0: 1, 4: 2)"])
SMOOTH = st.sampled_from(
    [
        *("uniform(0, 3)", "exponential(1)", "triangular(0, 1, 2)", "normal(1, 1)"),
        *("lognormal(1, 2)", "gamma(1, 0.5)", "weibull(1.5, 1)"),
    ]
)


POLICIES = ("generic", "conwip", "stage", "none")
CREWS = [{"name": "X", "size": 1}, {"name": "Y", "size": 2}, {"name": "Z", "size": 1}]


def floor_rules(draw, names, times):
    """Z only repairs or sets up, so that no two crews can wait for each other."""
    by_name = st.sampled_from(names)
    rules = {
        "setup_when": st.sampled_from(["change", "order", "lot"]),
        "changeover": st.dictionaries(
            by_name, st.dictionaries(by_name, times, min_size=1), min_size=1
        ),
        "batch": st.sampled_from([3, 8, 20]),
        "servers": st.sampled_from(["unlimited", 1, 2]),
        "hours_per_day": st.sampled_from([3, 5]),
        "start": st.sampled_from(["08:00", "10:00", "11:00"]),
        "scrap": st.just("50%") | st.dictionaries(by_name, st.just(0.1), min_size=1),
        "breakdowns": st.just({"uptime": 0.8, "repair": "choice(1, 2)"}),
        "crew": st.fixed_dictionaries(
            {},
            optional={
                "work": st.sampled_from("XY"),
                "setup": st.sampled_from("XYZ"),
                "repair": st.sampled_from("XZ"),
            },
        ),
    }
    return draw(st.fixed_dictionaries({}, optional=rules))


def fitting(station):
    left_out = {"per"} if "batch" in station else set()
    if station["servers"] == "unlimited":
        left_out |= {"breakdowns", "changeover"}
        left_out |= set() if station.get("setup_when") == "lot" else {"setup"}
    return {key: value for key, value in station.items() if key not in left_out}


@st.composite
def cases(draw, plain):
    times = draw(st.sampled_from([TIED, TIED | SMOOTH]))
    names = "ABC"[: draw(st.integers(1, 3))]
    by_product = times | st.dictionaries(st.sampled_from(names), times, min_size=1)
    station = st.fixed_dictionaries(
        {
            "time": by_product,
            "servers": st.integers(1, 4),
            "per": st.sampled_from([1, 2, 3, "lot"]),
            "kind": st.sampled_from(["work", "transport"]),
        },
        optional={
            "setup": by_product,
            "breakdowns": st.fixed_dictionaries(
                {"between": st.sampled_from([2, 7, "exponential(9)"]), "repair": times}
            ),
        },
    )
    stations = draw(st.lists(station, min_size=1, max_size=5))
    if not plain:
        stations = [fitting(table | floor_rules(draw, names, times)) for table in stations]
    stock = st.fixed_dictionaries(
        {
            "container": st.just(1),
            "shortage": st.sampled_from(["wait", "lost"]),
            "signal": st.sampled_from(["card", "demand"]),
        }
    )
    products = [
        {
            "name": name,
            "interarrival": draw(st.sampled_from([4, 6, 12, "exponential(10)", "choice(0, 12)"])),
            "quantity": draw(st.sampled_from([1, 5, "choice(2, 7)", "uniform(1, 9)"])),
            "lot_sizes": [draw(st.integers(1, 6))],
            "unit_value": 1.5 + index,
            "stock": None if plain else draw(st.none() | stock),
        }
        for index, name in enumerate(names)
    ]
    policy = draw(st.sampled_from(POLICIES[:2] if plain else POLICIES + POLICIES[::2]))
    line = Line(
        time_unit="h",
        policy=policy,
        stations=[{"name": f"S{index}", **table} for index, table in enumerate(stations)],
        products=products,
        crews=[] if plain else CREWS,
        calendar={"days": "mon-fri", "hours_per_day": draw(st.sampled_from([8, 24]))}
        | {"start": "08:00"},
        costs={"period": 40, "carrying": 1, "storage": 2, "setup": 3, "transport": 5, "lost": 2},
        utility={"wip": {"worst": 50, "shape": "convex"}, "cycle_time": {"worst": 9}},
        simulation={"warmup": draw(st.sampled_from([0, 12, 17.5])), "horizon": 96},
    )
    cards = [draw(st.sampled_from([1, 2, 3, 4, 6, 9, 1000])) for _ in stations]
    cards = {"conwip": cards[:1], "none": []}.get(policy, cards)
    lots = [product["lot_sizes"][0] for product in products]
    shelves = [lots[index] + draw(st.integers(0, 9)) for index in line.stocked]
    return line, Design(cards, lots, shelves)


def assert_agree(line, design, replications, seed=1):
    design = policy_of(line).complete(line, design)
    runs = [design], replications_of(seed, Purpose.FRESH, replications)
    readable, *compiled = (
        Simulator(line, engine, 1).run(*runs, capacity=True, detailed=True, percentiles=True)
        for engine in ("simpy", "numba", NumbaEngine(always_calendar=True))
    )
    for other in compiled:
        for name in (name for name, metric in METRICS.items() if metric.applies_to(line)):
            np.testing.assert_allclose(other[name], readable[name], 1e-9, 1e-12, err_msg=name)
        for ours, theirs in zip(other.tallies, readable.tallies, strict=True):
            for name in theirs.dtype.names:
                np.testing.assert_allclose(ours[name], theirs[name], 1e-9, 1e-12, err_msg=name)


@settings(max_examples=80)
@given(cases(plain=True), st.integers(0, 100))
def test_on_every_metric_of_plain_lines(case, seed):
    assert_agree(*case, replications=1, seed=seed)


@settings(max_examples=200)
@given(cases(plain=False), st.integers(0, 100))
def test_on_lines_that_mix_all_rules(case, seed):
    assert_agree(*case, replications=1, seed=seed)


RULES = ("fifo", "shortest", "due", "priority", "same product")


@st.composite
def shops(draw):
    """A line that mixes all rules, with routes, queue rules, components and suppliers on top."""
    line, design = draw(cases(plain=False))
    table, names = line.model_dump(), [station.name for station in line.stations]
    table["policy"], table["queue"] = (
        draw(st.sampled_from([*POLICIES, "polca", "polca"])),
        draw(st.sampled_from(RULES)),
    )
    for station in table["station"]:
        station["queue"] = draw(st.none() | st.sampled_from(RULES))
    for index, product in enumerate(table["product"]):
        product["due"], product["priority"] = draw(st.integers(0, 20)), draw(st.integers(1, 2))
        product["route"] = route = []
        for name in draw(st.lists(st.sampled_from(names), min_size=1, max_size=5)):
            route.append({"station": name, "time": draw(TIED | SMOOTH)})
            if line.stations[names.index(name)].servers != "unlimited":
                route[-1]["setup"] = draw(st.none() | TIED)
            if draw(st.integers(0, 3)) == 0:
                route[-1]["rework"] = {"share": 0.3, "to": draw(st.sampled_from(route))["station"]}
        if stock := product["stock"]:
            stock["review"] = draw(st.sampled_from([None, None, 4, 10]))
            stock["supplier"] = draw(st.sampled_from([None, None, 0, 3, "choice(2, 30)"]))
        else:
            product["combine"] = draw(st.sampled_from([False, True, {"wait": 0}, {"wait": 6}]))
        if (stock and stock["supplier"] is not None) or draw(st.integers(0, 5)) == 0:
            product["route"] = None
        later = [
            own for own in line.products[index + 1 :] if own.stock and own.stock.shortage == "wait"
        ]
        counts = st.sampled_from([1, 2, 0.5])
        product["uses"] = {own.name: draw(counts) for own in later if draw(st.integers(0, 3))}
    shop = Line(**table)
    cards = [draw(st.sampled_from([1, 1, 2, 3, 6, 1000])) for _ in policy_of(shop).variables(shop)]
    return shop, Design(cards, design.lots, design.stock)


@settings(max_examples=int(os.environ.get("KANBAN_SHOPS", 150)))
@given(shops(), st.integers(0, 100))
def test_on_shops_with_routes_queue_rules_and_components(case, seed):
    assert_agree(*case, replications=1, seed=seed)


class Sections(Policy):
    """Loops that meet end to end, each over a few stations. The first may be taken on release."""

    def __init__(self, seed):
        self.seed = seed

    def loops(self, plant):
        random, at = np.random.default_rng(self.seed), plant.operations_at
        cuts = [0, *(n for n in range(1, len(at)) if random.random() < 0.6), len(at)]
        return [
            CardLoop(
                stop - 1,
                at[stop - 1],
                at[start] if start or random.random() < 0.5 else (),
                is_kept_while_waiting=random.random() < 0.5,
            )
            for start, stop in pairwise(cuts)
        ]


@settings(max_examples=60)
@given(cases(plain=False), st.integers(0, 100))
def test_under_loops_of_ones_own(case, seed):
    line, design = case
    cards = np.random.default_rng(seed).integers(1, 4, len(line.stations))
    assert_agree(
        line.with_policy(Sections(seed)), Design(cards, design.lots, design.stock), 1, seed
    )


def test_uncompiled():
    """`make test-engines` does so with all of this file, and again with bounds checks."""
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", f"{__file__}::test_on_an_order_history"],
        env=os.environ | {"NUMBA_DISABLE_JIT": "1"},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout


def long_line(random):
    """Up to twelve stations of up to twelve servers, and more lots than are drawn at once."""
    names, stations = "ABC"[: random.integers(1, 4)], []
    for number in range(random.integers(1, 13)):
        servers = int(random.choice([1, 2, 3, 5, 12]))
        time = random.choice([f"exponential({servers / 3})", f"choice(0, {servers})", "0"])
        visitors = [name for name in names if name == "A" or random.random() < 0.85]
        station = {"servers": servers, "per": "lot", "time": dict.fromkeys(visitors, str(time))}
        station |= {"setup": "choice(0, 1)"} if random.random() < 0.4 else {}
        stations.append(station | {"name": f"S{number}", "kind": "transport"})
    order = {"interarrival": f"choice(0, {6 * len(names)})", "quantity": "uniform(1, 9)"}
    return Line(
        time_unit="h",
        stations=stations,
        products=[order | {"name": name, "lot_sizes": [2]} for name in names],
        simulation={"warmup": 30, "horizon": 600},
    )


@pytest.mark.parametrize("seed", range(4))
def test_the_compiled_engines_on_long_lines_with_many_servers_and_any_cards(seed):
    random = np.random.default_rng(seed)
    for line in (long_line(random) for _ in range(10)):
        engines = NumbaEngine(), NumbaEngine(always_calendar=True)
        counts = random.integers(1, [[4], [12], [60], [2000]], (4, len(line.stations)))
        designs = [Design(own, [2] * len(line.products)) for own in (*counts, *np.sort(counts))]
        runs = designs, replications_of(seed, Purpose.FRESH, 1)
        ours, theirs = (
            Simulator(line, engine, 1).run(*runs, capacity=True, detailed=True).tallies
            for engine in engines
        )
        for own, other in zip(ours, theirs, strict=True):
            for name in own.dtype.names:
                np.testing.assert_allclose(own[name], other[name], 1e-9, err_msg=name)


@pytest.mark.parametrize(
    ("name", "design"),
    [
        ("paper", Design([2, 2, 4, 5, 6], [40, 40])),
        ("bracket-cell", Design([3, 9, 9, 9, 12], [25, 40, 60])),
    ],
)
def test_on_the_examples(name, design):
    assert_agree(load_line(name), design, replications=1)


def test_on_an_order_history(small):
    orders = [
        (8 * day + hour, name, 7 + day)
        for day in range(10)
        for hour, name in ((0, "Leg"), (0, "Rail"), (3, "Leg"))
    ]
    table = small.model_dump() | {
        "calendar": {"days": "mon-fri", "hours_per_day": 8},
        "demand": {"days": 10, "orders": orders},
    }
    assert_agree(Line(**table), Design([2, 3, 5], [5, 10]), replications=2)
