"""The first screen: the decision, what it gains and what gets worse, and no noise anywhere."""

import re
from html import unescape
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import studies
from kanban_problem import Design, Estimate, Line, simulate
from studies.analysis.gain import gain_over
from studies.cli import terminal
from studies.report.blocks import Loops, Table
from studies.report.documents import document
from studies.report.floor import floor_section
from studies.report.loop_drawing import fitted, panels
from studies.report.page import page
from studies.results.designs import Alternative
from studies.wording import interval, percent
from studies.wording.scales import Scale, amount
from tests.studies.execution.test_stock_search import shop
from tests.support import serial_line, small_line

CURRENT = Design([9, 9, 9], [10, 10])
FEW = {"replications": 12, "jobs": 1}
STORED = sorted((Path(__file__).parents[1] / "storage" / "format-1").glob("*.json"))
NOISE = re.compile(r"± 0(\.0+)?(?![.\d])|\de[+-]\d|(?<![\d.,])1 (evaluation|run|part|card|design)s")


def long_line(stations, products):
    return Line(
        time_unit="min",
        stations=[{"name": f"Station {n}", "time": 0.5 + n / 999} for n in range(stations)],
        products=[
            {"name": f"P{n}", "interarrival": 30 * products, "quantity": 20, "lot_sizes": [10, 20]}
            for n in range(products)
        ],
        simulation={"warmup": "10 h", "horizon": "40 h"},
    )


@pytest.fixture(scope="module")
def results(tmp_path_factory, small, paper):
    folder = tmp_path_factory.mktemp("lines")
    slow = [("uniform(1, 2)", "uniform(3, 4)"), ("Rail = 2", "Rail = 12")]
    return {
        "current": studies.optimize(small, budget=40, start=CURRENT, **FEW),
        "one evaluation": studies.optimize(small.with_policy("stage"), "sa", 1, **FEW),
        "overloaded": studies.optimize(small_line(folder, *slow), "sa", 5, start=CURRENT, **FEW),
        "push": studies.assess(paper.with_policy("none"), Design([], [10, 10]), 2),
        "mixed": studies.assess(shop(to_order=1, policy="conwip"), Design([4], [20, 20], [6]), 2),
        "constant": studies.assess(serial_line([0.5], gap=1, horizon=50), Design([1], [1]), 2),
        "long": studies.assess(long_line(50, 30), Design([60] * 50, [10] * 30), 1),
        "check": studies.check(long_line(120, 70)),
    } | {f"stored {file.stem}": studies.load_result(file) for file in STORED}


@pytest.fixture
def shown(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")

    def show(result, details=False):
        terminal.show(result, details)
        return capsys.readouterr().out

    return show


def flowing(text):
    return " ".join(text.split())


def test_the_decision_fits_one_screen(results, shown):
    for name, result in results.items():
        lines = shown(result.model_copy(update={"warnings": ()})).splitlines()
        assert len(lines) <= 30 and max(map(len, lines)) <= 80, name


def test_no_report_has_noise(results, shown):
    for name, result in results.items():
        if name != "check":
            assert not NOISE.search(shown(result, details=True)), name
        for section in document(result).sections:
            for table in (block for block in section.blocks if isinstance(block, Table)):
                for cells in zip(*table.rows, strict=True):
                    assert set(cells) - {"", "0", "0%", "0.0%"}, (name, section.title)


def test_the_gain_and_the_loss_are_those_of_the_two_designs(results, shown):
    result = results["current"]
    runs = result.baselines[0].replications
    before, after = (
        simulate(result.line_as_run, design, runs) for design in (CURRENT, result.design)
    )
    saving = Estimate.of(before.samples["operating_cost"] - after.samples["operating_cost"])
    change = result.gain.changes["operating_cost"]
    assert (-change.amount.mean, change.amount.half_width) == pytest.approx(
        (saving.mean, saving.half_width)
    )
    assert change.share.mean == pytest.approx(-saving.mean / before["operating_cost"].mean)
    text = flowing(shown(result))
    share = -change.share.mean
    assert f"cuts operating cost (OC) by {share:.0%}, about {saving.mean:.0f} per 40 h" in text
    assert interval(change.amount, signed=True) in shown(result, details=True)
    assert after["capacity_ratio"].high < before["capacity_ratio"].low
    assert "apacity" in text.partition("Worse")[2].partition("How sure")[0]


def test_the_interval_of_a_share_covers_the_truth_19_times_in_20(results):
    random, template, hits = np.random.default_rng(0), results["current"].baselines[0], 0
    for _ in range(600):
        before = random.normal(100, 10, 40)
        after = 0.4 * before + random.normal(30, 3, 40)
        figures = {"metrics": {"wip": Estimate.of(before)}, "replications": 40}
        difference = {"difference": {"wip": Estimate.of(before - after)}}
        baseline = Alternative.model_construct(**dict(template) | figures | difference)
        own = baseline.model_copy(update={"metrics": {"wip": Estimate.of(after)}})
        share = gain_over(baseline, own).changes["wip"].share
        hits += share.low <= -0.3 <= share.high
    assert 0.925 < hits / 600 < 0.975


def test_a_design_that_is_not_beaten_is_kept(results, small):
    again = studies.optimize(small, "sa", 1, start=results["current"].design, **FEW)
    assert document(again).answer.startswith("Keep the current design")


def test_without_a_current_design_the_formula_is_the_yardstick(results):
    assert results["one evaluation"].gain.against == "Textbook formula"
    assert "textbook formula" in document(results["stored optimize"]).answer


def test_a_front_says_what_its_pick_gains(small):
    front = studies.pareto(small, budget=20, start=CURRENT, **FEW)
    assert front.current["wip"] == simulate(small, CURRENT, 12)["wip"]
    assert "Against the current design" in document(studies.choose(front)).answer


def test_without_a_start_a_front_is_held_against_the_formula(small):
    front = studies.pareto(small, budget=60, objectives=["wip", "lead_time"], **FEW)
    (knee,) = (member for member in front.front if "knee" in member.marks)
    assert front.current is None and front.formula.design.lots == knee.design.lots
    assert front.formula["wip"] == simulate(front.line_as_run, front.formula.design, 12)["wip"]
    for result in (front, studies.choose(front)):
        assert "textbook formula" in document(result).answer


def test_a_fronts_gains_are_paired_by_run(small, tmp_path):
    studies.pareto(small, budget=60, start=CURRENT, out=tmp_path, **FEW)
    choice = studies.choose(tmp_path)
    before, after = (simulate(small, it, 12).samples["wip"] for it in (CURRENT, choice.design))
    low, high = stats.ttest_rel(before, after).confidence_interval()
    (member,) = (it for it in choice.front if it.design == choice.design)
    assert (member.difference["wip"].low, member.difference["wip"].high) == pytest.approx(
        (low, high)
    )


def test_one_cause_gives_one_warning(results, small):
    (warning,) = results["overloaded"].warnings
    assert '"Saw" is loaded' in warning and '"Drill"' in warning
    (warning,) = studies.assess(small, Design([1, 1, 1], [2, 5]), 4).warnings
    assert "does not keep up" in warning


def test_a_limit_that_is_missed_today_is_not_said_to_break_later(shown):
    result = studies.assess(shop(), Design([], [20, 20], [3, 3]), 4)
    assert "Even now, the fill rate of 2 parts is missed" in flowing(shown(result))
    assert document(result).answer.endswith("breaks 2 of 2 limits.")


def test_the_papers_names_appear_only_on_its_kind_of_line(results, shown):
    assert "Time between finished orders (CT" in shown(results["push"], details=True)
    assert not re.search(r"CT|OC|CL\b|Time between", shown(results["mixed"], details=True))


@pytest.mark.parametrize(
    ("hours", "calendar", "text"),
    [
        (0.005, None, "18 s"),
        (0.5, None, "30 min"),
        (160, None, "160 h"),
        (160, {"days": "mon-fri", "hours_per_day": 8}, "20 working days"),
    ],
)
def test_a_time_is_shown_in_a_unit_that_suits_it(hours, calendar, text):
    line = Line(**dict(serial_line([1])) | {"calendar": calendar})
    assert amount(line, "lead_time", Estimate(hours, 0.0)) == text


def test_a_time_with_a_limit_is_shown_in_the_limits_unit(small):
    assert Scale.of(small, "lead_time", 0.1).unit == "h"


def test_an_interval_is_left_out_only_if_it_would_show_as_zero():
    assert interval(Estimate(165.0, 0.0)) == "165"
    assert interval(Estimate(1e-5, 0.05), signed=True) == "0.000 ± 0.050"
    assert percent(Estimate(0.059, 0.0003)) == "5.90% ± 0.03"


@pytest.mark.parametrize(
    ("policy", "cards", "loops", "board"),
    [
        ("generic", [1, 2, 3], ["1 card", "2 cards", "3 cards"], True),
        ("stage", [3, 2, 1], ["3 cards", "2 cards", "1 card"], False),
        ("conwip", [4, 4, 4], ["4 cards"], True),
        ("none", [], [], False),
    ],
)
def test_the_drawing_has_the_policys_loops(small, policy, cards, loops, board):
    drawing = floor_section(small.with_policy(policy), Design(cards, [5, 5])).blocks[-1]
    assert [stop.cards for stop in drawing.stops if stop.cards] == loops
    assert (panels(drawing)[0].to_board is not None) == board


def test_a_long_drawing_keeps_every_station_in_order(results):
    (drawing,) = (b for b in document(results["long"]).sections[0].blocks if isinstance(b, Loops))
    names = [stop.name for panel in panels(drawing) for stop in panel.stops if stop.cards]
    assert names == [station.name for station in results["long"].line.stations]
    assert fitted("A very long name for one station, number 12").endswith("mber 12")


def test_the_page_of_a_mixed_line_tells_both_ways_of_working(results):
    text = unescape(page(results["mixed"]))
    for words in ("Split each order", "container is emptied", "6 stock cards", "Demand +20%"):
        assert words in text
    assert not NOISE.search(re.sub(r"(?s)<(style|script).*?</\1>|<[^>]*>", " ", text))
