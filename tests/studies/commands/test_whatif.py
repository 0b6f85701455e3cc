"""`whatif`, binding scenarios and the offer for more demand, against queueing theory."""

import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from html import unescape

import pytest
from typer.testing import CliRunner

import studies
from kanban_problem import Design, Estimate, InputError, Line, simulate
from kanban_problem.io.line_files import dump_line
from studies.cli.app import app
from studies.report.documents import command, document
from studies.report.growth import more_demand
from studies.report.outcomes import bottleneck, main_figures
from studies.report.page import page
from tests.support import near, serial_line

FEW = {"replications": 20, "jobs": 1}
BUSY = {"name": "Busy", "set": {"demand": "+10%"}, "binding": True}


def queue(**more):
    """M/M/1 with a mean time of 1 h, loaded 50%. The lead time is 1 / (1 / time - rate)."""
    line = serial_line(["exponential(1)"], gap="exponential(2)", warmup=40, horizon=1600)
    asked = {"policy": "none", "objective": {"minimize": "lead_time"}}
    return line.changed(asked | {"constraints.keeps_up": True} | more)


def tandem(**more):
    """Under CONWIP, n cards make n / (n + 1) an hour. 0.72 are asked, or 0.792 when it is busy."""
    line = serial_line(["exponential(1)"] * 2, gap=1 / 0.72, warmup=40, horizon=1000)
    asked = {"policy": "conwip", "objective": {"minimize": "peak_wip"}, "search.cards": [1, 8]}
    return line.changed(asked | {"constraints.keeps_up": True} | more)


def supermarket(**more):
    """2 h of Poisson demand at 2 an hour: 8 cards serve 94.9%, and at +50% 10 serve 91.6%."""
    stock = {"container": 1, "fill_rate": 0.9, "signal": "demand"}
    product = {"interarrival": "exponential(0.5)", "quantity": 1, "lot_sizes": [1], "stock": stock}
    return Line(
        time_unit="h",
        policy="none",
        stations=[{"name": "Truck", "time": 2, "servers": "unlimited"}],
        products=[{"name": "Bolt", **product}],
        objective={"minimize": "stock"},
        simulation={"warmup": 10, "horizon": 300},
        **more,
    )


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    scenarios = [
        {"name": "Faster <b>", "set": {"S0.time": "-50%"}},
        {"name": "Boom", "set": {"demand": "+150%"}},
        {"name": "Two shifts", "set": {"calendar.hours_per_day": 16}},
    ]
    line = queue(calendar={"days": "mon-fri", "hours_per_day": 8}, scenario=scenarios)
    folder = tmp_path_factory.mktemp("whatif")
    return studies.whatif(line, {"S0.time": ["-10%", "+10%"]}, 20, out=folder, **FEW), folder


def test_each_scenario_has_its_true_figures_and_paired_differences(study):
    result, _ = study
    first, faster = result["As it is"], result["Faster <b>"]
    assert near(first["lead_time"], 2) and near(faster["lead_time"], 2 / 3)
    line = result.line_as_run
    before, after = (
        simulate(own, first.design, 20).samples["lead_time"]
        for own in (line, line.changed({"S0.time": "-50%"}))
    )
    assert faster.difference["lead_time"] == Estimate.of(after - before)
    slight = result["S0.time = -10%"].difference["lead_time"]
    assert slight.high < 0 and slight.half_width < first["lead_time"].half_width / 2


def test_a_second_shift_is_compared_in_working_days(study):
    """Its 4/3 h of a 16-hour day are as long as 2/3 h of an 8-hour day."""
    result, _ = study
    shifts, before = result["Two shifts"], result["As it is"]["lead_time"].mean
    assert near(shifts["lead_time"], 4 / 3)
    assert before + shifts.difference["lead_time"].mean == pytest.approx(
        shifts["lead_time"].mean / 2
    )
    assert "Lead time (working days)" in document(result).summary[0].headers


def test_the_report_opens_with_the_best_change_and_an_overload_is_a_row(study):
    result, folder = study
    answer, table = document(result).answer, document(result).summary[0]
    assert "buys most: it cuts lead time by 6" in answer and "±" not in answer
    assert 'No design keeps up in "Boom"' in answer and not result.failures
    assert next(row for row in table.rows if row[0] == "Boom")[-1] == "CANNOT KEEP UP"
    text = (folder / "report.html").read_text("utf-8")
    assert "<b>" not in text and "Faster <b>" in unescape(text) and "The sweep" in text


def test_it_resumes_and_gives_the_same_on_workers(study):
    result, folder = study
    assert studies.load_result(folder).to_json() == result.to_json()
    (folder / "runs" / "best-2.json").unlink()
    stages, vary = [], {"S0.time": "-10%, +10%"}
    with ThreadPoolExecutor(2) as pool:
        options = {"executor": pool, "out": folder, "progress": lambda *at: stages.append(at[0])}
        again = studies.whatif(result.line, vary, 20, **options, **FEW)
    assert again.to_json() == result.to_json() and "5 of 6 were stored" in stages[0]


def test_the_command_in_the_report_repeats_the_study(study, monkeypatch):
    result, folder = study
    monkeypatch.chdir(folder)
    words = [*shlex.split(command(result))[1:], "--jobs", "1", "--json"]
    done = CliRunner().invoke(app, words)
    assert done.exit_code == 0 and len(done.stderr.splitlines()) <= 4
    assert json.loads(done.stdout)["scenarios"] == json.loads(result.to_json())["scenarios"]


def test_a_table_becomes_a_frame(study):
    pytest.importorskip("pandas")
    result, _ = study
    frame = result.to_frame().query("design == 'best'").set_index("scenario")
    assert frame.loc["Two shifts", "wip"] == result["Two shifts"]["wip"].mean
    assert list(studies.check(queue()).to_frame()["load S0"]) == [0.5]
    with pytest.raises(InputError, match="Choose from: scenarios"):
        result.to_frame("front")


@pytest.mark.parametrize(
    ("vary", "message"),
    [
        ([], "has no scenarios"),
        (["S0.time"], "must be like"),
        (["S0.time="], "has no values"),
        (["S0.time=1,1"], "is there twice"),
        (["S0.servers=1,two"], 'scenario "S0.servers = two": station "S0", servers: must be'),
        (
            ["S0.time=1,2,3,4,5,6,7,8", "S0.setup=1,2,3,4,5,6,7"],
            "56 scenarios, and the limit is 50",
        ),
    ],
)
def test_a_wrong_sweep_gets_one_message(tmp_path, vary, message):
    (file := tmp_path / "line.toml").write_text(dump_line(queue()))
    done = CliRunner().invoke(app, ["whatif", str(file), *(f"--vary={own}" for own in vary)])
    assert done.exit_code == 2 and message in done.stderr and len(done.stderr.splitlines()) == 1


def test_the_design_in_use_is_left_as_it_is_and_keeps_its_policy():
    line = tandem(current={"cards": 3})
    result = studies.whatif(line, {"demand": ["+10%"], "policy": ["generic"]}, 200, **FEW)
    busy = result.scenarios[1]
    assert busy.in_use.design.cards == (3, 3) and not busy.in_use.keeps_up
    assert busy.in_use["capacity_ratio"].mean == pytest.approx(0.75 / 0.792, abs=0.02)
    assert busy.feasible and max(busy.design.cards) >= 4


def test_an_overloaded_line_is_told_which_change_would_help():
    line = queue(**{"S0.time": 2.5})
    other = {"name": "Q", "interarrival": 9, "quantity": 1, "lot_sizes": [1]}
    line = line.changed(
        {"scenario": [{"name": "More", "set": {"product": [other, other | {"name": "R"}]}}]}
    )
    result = studies.whatif(line, {"S0.servers": [1, 2]}, 10, replications=4, jobs=1)
    assert result["More"].in_use is None and not result["S0.servers = 1"].feasible
    told = document(result)
    assert '"S0.servers = 2"' in told.answer and "would allow one" in told.answer
    assert "does not fit" in page(result)


def test_more_demand_is_offered_unless_a_scenario_binds():
    plain = studies.optimize(tandem(current={"policy": "none"}), budget=200, **FEW)
    bound = studies.optimize(tandem(scenario=[BUSY]), budget=200, **FEW)
    assert plain.design.cards == (3, 3) and plain.evaluations <= 200
    assert plain.offer.alternative.design.cards == bound.design.cards == (4, 4)
    assert plain.offer.alternative.difference["peak_wip"].mean == pytest.approx(1, abs=0.1)
    assert "set 4 cards" in more_demand(plain.line, plain)[0]
    assert bound.offer is None and bound.binding["Busy"].keeps_up and not bound.warnings
    for metric, change in plain.gain.changes.items():
        before = plain.baselines[0][metric].mean
        assert before + change.amount.mean == pytest.approx(plain[metric].mean)


def test_no_cards_can_cope_with_an_overload():
    line = queue(**{"P.interarrival": "exponential(1.05)"})
    result = studies.optimize(line, budget=10, **FEW)
    assert result.offer.overloaded and "No cards can cope" in more_demand(line, result)[0]
    line = line.changed({"scenario": [BUSY]})
    front = studies.pareto(line, budget=10, objectives=["wip", "lead_time"], **FEW)
    for result in (studies.optimize(line, budget=10, **FEW), front):
        assert not result.feasible and 'binding scenario "Busy"' in result.warnings[0]


def test_every_design_of_a_front_survives_a_binding_scenario():
    line = tandem(scenario=[BUSY])
    front = studies.pareto(line, budget=60, objectives=["peak_wip", "capacity_ratio"], **FEW)
    assert min(member.design.cards[0] for member in front.front) == 4


def test_stock_cards_are_fitted_to_a_binding_scenario():
    line = supermarket(scenarios=[BUSY | {"set": {"demand": "+50%"}}])
    result = studies.optimize(line, **FEW)
    assert result.feasible and result.design.stock == (10,)
    assert near(result.binding["Busy"]["fill_rate"], 0.916)
    assert bottleneck(result).startswith("There is no bottleneck")
    assert "Nothing limits its capacity" in more_demand(line, result)[0]


def test_a_binding_scenario_is_not_said_to_buy_anything():
    """A slower truck empties the supermarket that was sized for it, which is no saving."""
    line = supermarket(scenarios=[BUSY | {"set": {"Truck.time": "+50%"}}])
    result = studies.whatif(line, **FEW)
    assert result["Busy"].difference["stock"].high < 0
    assert "cuts" not in document(result).answer


def test_a_design_that_can_lock_up_is_told_so_in_words():
    def product(name, route):
        return {
            "name": name,
            "interarrival": "exponential(4)",
            "quantity": 1,
            "lot_sizes": [1],
            "route": route,
        }

    crossing = [product("P", ["S0", "S1"]), product("Q", ["S1", "S0"])]
    line = serial_line([1, 1], horizon=200).changed({"policy": "stage", "product": crossing})
    for cards, told in ((1, "It can LOCK UP"), (200, "It does not lock up")):
        figures = main_figures(line, studies.assess(line, Design([cards] * 2, [1, 1]), 4, jobs=1))
        assert figures[-1].startswith(told) and "Risk" not in " ".join(figures)


def test_a_products_limit_is_told_by_its_own_metric():
    """An order is on time with a chance of 1 - exp(-1), or 63%."""
    line = queue(**{"P.due": 2, "P.constraints.on_time.min": "90%", "current": {"lots": 1}})
    result = studies.assess(line, **FEW)
    assert result.design == Design([], [1])
    (told,) = (own for own in main_figures(line, result) if own.startswith("Orders on time: 6"))
    assert "(P 6" in told and "at least 90%: BROKEN" in told
    assert "the limit on orders on time for P is missed" in more_demand(line, result)[0]


def test_a_time_can_be_scaled_to_nothing_and_a_short_budget_is_named():
    line = tandem()
    key = f"{line.stations[0].name}.time"
    assert line.changed({key: "-100%"}).stations[0].time.is_constant
    result = studies.whatif(line, {key: ["-100%"]}, budget=4, replications=4, jobs=1)
    assert result.scenarios[1].stations[0].load.mean == 0
    assert "The budget ended" in result.warnings[0]
