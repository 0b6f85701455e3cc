"""Policies and the floor's rules, through the commands."""

import json

import pytest

import studies
from kanban_problem import Design, InputError, Line, Policy, load_line
from kanban_problem.simulation.measuring.simulator import Simulator
from tests.support import small_file, small_line

DAILY = {
    "time_unit": "min",
    "stations": [{"name": "Press", "time": 0.2, "setup": 180}],
    "products": [
        {"name": name, "interarrival": 480, "quantity": 400, "lot_sizes": [400]}
        for name in ("Left", "Right")
    ],
    "simulation": {"warmup": "80 h", "horizon": "800 h"},
}


def test_check_counts_the_setups_of_products_that_alternate():
    result = studies.check(Line(**DAILY))
    assert result.bottleneck_load == pytest.approx(13 / 12, rel=1e-3)
    assert {row.keeps_up for row in result.loads} == {"never"}
    assert "No design can keep up" in result.warnings[0]


@pytest.mark.parametrize(("setup", "keeps_up"), [(180, "doubtful"), (120, "possible")])
def test_check_simulates_where_setups_leave_it_open(setup, keeps_up):
    """Two saws upstream could mix the lots, so only a range is certain."""
    saws = {"name": "Saw", "time": 0.1, "servers": 2}
    stations = [saws, {"name": "Press", "time": 0.2, "setup": setup}]
    products = [product | {"lot_sizes": [100]} for product in DAILY["products"]]
    (row, _) = studies.check(Line(**DAILY | {"stations": stations, "products": products})).loads
    assert row.load_range[0] < 1 < row.load_range[1]
    assert row.keeps_up == keeps_up


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("setup = 6", "per = 200"), "write batch = 200 instead; if every lot"),
        (('"exponential(3 h)"', '"exponential(1 d)"'), "a day is 24 working hours"),
        (('interarrival = "exponential(3 h)"', 'demand = "90 per week"'), "a day is 24"),
        (("[costs]", '[[crew]]\nname = "Ann"\n[costs]'), 'No station needs the crew "Ann"'),
    ],
)
def test_likely_slips_get_a_warning(small, tmp_path, change, words):
    assert words in " ".join(studies.check(small_line(tmp_path, change)).warnings)
    assert words not in " ".join(studies.check(small).warnings)


def test_a_crew_that_is_the_bottleneck_is_named(run):
    done = run(
        "simulate",
        "gear-cell",
        "--cards",
        "9,9,9,25,30,35",
        "--lots",
        "20,30,20",
        "--replications",
        10,
    )
    assert "The bottleneck is no station but the crew Operator" in done.stdout
    line = load_line("gear-cell")
    result = studies.assess(line, Design([9, 9, 9, 25, 30, 35], [20, 30, 20]), 30)
    checked = studies.check(line)
    assert result.bottleneck == checked.bottleneck == "Operator"
    calculated = Simulator(line).physics.load(result.design.lots)[len(line.stations)]
    assert result.crews[0].load.mean == pytest.approx(calculated, abs=0.03)
    assert result.stations[0].crew_wait.mean > 0.05


@pytest.mark.parametrize(("policy", "cards"), [("conwip", "4"), ("stage", "3,1,3"), ("none", None)])
def test_each_policy_goes_through_every_command(run, tmp_path, policy, cards):
    line, common = small_file(tmp_path), ["--policy", policy, "--replications", 4, "--jobs", 1]
    given = ["--cards", cards] if cards else []
    start = ",".join(filter(None, [cards, "5,5"]))
    for command, *words in (
        ["simulate", *given, "--lots", "5,5"],
        ["optimize", "--budget", 80, "--start", start, "--out", "study"],
        ["pareto", "--budget", 40],
        ["compare", "--budget", 20, "--runs", 1, "--algorithms", "tabu,ga"],
    ):
        done = run(command, line, *common, *words)
        assert done.exit_code == 0, done.output
    stored = json.loads((tmp_path / "study" / "result.json").read_text())
    assert stored["line"]["policy"] == policy
    assert len(stored["design"]["cards"]) == (3 if cards else 0)
    assert policy != "conwip" or len(set(stored["design"]["cards"])) == 1
    assert run("report", "study").exit_code == run("check", line, "--policy", policy).exit_code == 0


@pytest.mark.parametrize(
    ("words", "message"),
    [
        ("--policy conwip --cards 2,3,4,5,6", "--cards: CONWIP has one count"),
        ("--policy none --cards 2", "leave the cards out"),
        ("--policy stage", "--cards: is missing"),
        ("--policy stag", '--policy: unknown policy "stag"; did you mean "stage"?'),
        ("--cards 2,3,4,5,6 --stock 4", "--stock: 1 stock card count(s) given"),
    ],
)
def test_cards_that_do_not_fit_the_policy_are_refused(run, words, message):
    done = run("simulate", "paper", "--lots", "40,40", *words.split())
    assert done.exit_code == 2
    assert message in done.stderr


def test_a_policy_of_ones_own_goes_through_a_study_and_its_result_opens(small, tmp_path):
    class Cap(Policy):
        def __init__(self, units):
            self.units = units

        def may_release(self, run, lot):
            return run.wip.value < self.units and super().may_release(run, lot)

    design = Design([9, 9, 9], [5, 5])
    result = studies.assess(small.with_policy(Cap(11)), design, 2, out=tmp_path)
    assert result.metrics["peak_wip"].mean == 15
    stored = studies.load_result(tmp_path)
    assert stored.metrics == result.metrics
    with pytest.raises(InputError, match="someone's own"):
        studies.assess(stored.line, design)
    with pytest.raises(InputError, match="different study"):
        studies.assess(small.with_policy(Cap(20)), design, 2, out=tmp_path)
