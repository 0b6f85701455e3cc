import json
import shlex
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import poisson

from kanban_problem import InputError, load_line, simulate
from kanban_problem.line.parts import Part
from studies import load_result, size
from studies.report.documents import command
from studies.sizing.demand import withdrawals

PURCHASED = """Part,Daily demand,Container quantity,Lead time (days),Unit cost,Current cards
00417,480,40,1.5,0.80,30
00952,2000,200,0.4,0.12,5
B-11,25,25,10,14.00,12
"""
MADE = """Part,Daily demand,Container,Lead time (h),Unit cost,Cards,Work centre,Run time (s),Setup (min)
Clip,900,150,2,2.40,20,Press,9,30
Cover,400,100,2,3.30,,press,24,40
Bolt,480,40,12,0.80,30,,,
Pin,80,10,,1,6,Lathe,180,
Slow,800,10,4,1,6,Oven,40,5
"""  # noqa: E501


def test_purchased_parts_get_the_cards_of_the_exact_queue(parts):
    result = size(parts(PURCHASED))
    assert [part.cards for part in result.parts] == [26, 9, 17]
    assert [part.formula.cards for part in result.parts] == [20, 5, 11]
    for name, rates in (("formula", [0.477, 0.466, 0.340]), ("current", [0.994, 0.466, 0.576])):
        assert [round(getattr(part, name).fill_rate.mean, 3) for part in result.parts] == rates
    now, formula, best = result.totals
    assert [total.on_target for total in result.totals] == [1, 0, 3]
    assert best.inventory_value.mean == pytest.approx(26 * 32 + 9 * 24 + 17 * 350)
    assert (now.cards, formula.cards, best.fill_rate.half_width) == (47, 36, 0)


def test_the_demand_signal_gives_reorder_points(parts):
    part = size(parts(PURCHASED), signal="demand", fill_rate="99%").parts[0]
    assert part.reorder_point == 40 * poisson.ppf(0.99, 18) == 40 * (part.cards - 1)


def test_the_command_prints_stores_and_repeats(run, parts):
    parts(PURCHASED + "<b>,many,1,1\nNew,5,5,1\n")
    done = run("size", "parts.csv", "--json", "--out", "out", "--column", "part=Part", "--days", 6)
    rows = json.loads(done.stdout)["parts"]
    assert (done.exit_code, rows[0]["part"], rows[0]["cards"]) == (0, "00417", 26)
    assert (rows[3]["cards"], rows[3]["row"]) == (None, 5)
    assert 'row 5 ("<b>"): Daily demand: "many" is not a number' in done.stderr
    stored, page = load_result("out"), Path("out/report.html").read_text()
    assert [total.parts for total in (*stored.totals, *stored.totals_with_current)] == [
        4,
        4,
        3,
        3,
        3,
    ]
    assert "6 working days of 8 hours" in page
    assert "<b>" not in page
    Path("out/report.html").unlink()
    assert run("report", "out").exit_code == 0
    assert Path("out/report.html").read_text() == page
    again = run(*shlex.split(command(stored))[1:], "--json")
    assert json.loads(again.stdout)["parts"] == rows
    assert "Largest changes" in run("size", "parts.csv", "--details").stdout


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"fill_rate": 1}, "--fill-rate must be from 10% to 99.999%"),
        ({"fill_rate": "high"}, "--fill-rate must be a share"),
        ({"signal": "crad"}, 'did you mean "card"'),
        ({"days": 8}, "--days must be a whole number from 1 to 7"),
        ({"hours_per_day": 25}, "--hours-per-day: must be 24 or less"),
        ({"columns": {"demnd": "x"}}, 'did you mean "demand"'),
        ({"columns": {"demand": "Daly demand"}}, 'did you mean "Daily demand"'),
        ({"units": {"demand": "shift"}}, "--unit demand: unknown unit"),
        ({"history": {"date": "x"}}, "name one with --orders"),
    ],
)
def test_a_wrong_option_is_named(parts, options, message):
    with pytest.raises(InputError, match=message):
        size(parts(PURCHASED), **options)


@pytest.mark.parametrize("withdrawal", [None, 1, 2.5, 40, 300])
@pytest.mark.parametrize("sd", [3, 20, 90, 700])
def test_withdrawals_have_the_stated_mean_and_variance(withdrawal, sd):
    stream = withdrawals(Part("A", 2, 40, 8, 12.5, sd, withdrawal), 8)
    assert stream.per_hour * stream.mean_size == pytest.approx(12.5)
    # Whole withdrawals of 2 or 3 units cannot be steadier than their own sizes allow.
    least = 0.1 if withdrawal == 2.5 else 0
    assert stream.dispersion == pytest.approx(max(sd**2 / 100, least), rel=1e-3)


def test_a_simulated_loop_gets_the_cards_of_erlangs_formula(parts):
    # M/M/c with an offered load of 4 serves 94.1% at once with 8 cards, and 97.6% with 9.
    # The orders are so far apart that hardly any two share a day, and so a lead time.
    table = parts("Part,Daily demand,Container,Lead time,Lead time sd\nA,0.125,10,320,320\n")
    (part,) = size(table).parts
    assert (part.cards, part.method) == (9, "simulated")
    assert abs(part.fill_rate.mean - 0.9762) < 1.6 * part.fill_rate.half_width < 0.005
    assert size(table).parts == (part,) != size(table, seed=2).parts


def test_a_history_gives_each_part_its_real_demand(parts):
    days = np.busday_offset("2026-01-05", np.arange(100))
    orders = [f"{day},417,40" for day in days] + [f"{day},Lumpy,200" for day in days[::5]]
    others = [f"{day},X{number},1" for number, day in enumerate(days[:30])]
    history = parts("\n".join(["When,Material,Qty", *orders, *others]), "orders.csv")
    table = parts("Part,Container,Lead time (days)\n00417,40,2.5\nLumpy,40,2.5\nUnsold,1,1\n")
    with pytest.raises(InputError, match="--history date="):
        size(table, orders=history)
    result = size(table, orders=history, history={"date": "When"})
    steady, lumpy, unsold = result.parts
    assert result.notes[-1] == "orders.csv: left out 30 rows of parts not in the table."
    assert len(result.warnings) == 1
    assert (steady.daily_demand, steady.cards, steady.fill_rate.mean) == (40, 3, 1)
    assert (lumpy.daily_demand, lumpy.cards) == (40, 5)
    assert lumpy.formula.fill_rate.mean < 0.61
    assert unsold.cards == 0
    assert unsold.remarks == ("has no order in the history, so it needs no cards",)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    folder = tmp_path_factory.mktemp("made")
    (folder / "parts.csv").write_text(MADE)
    return folder, size(folder / "parts.csv", jobs=1, out=folder / "out")


def test_the_parts_of_a_work_centre_share_it(made):
    folder, result = made
    clip, cover, bolt, pin, slow = result.parts
    assert (bolt.cards, bolt.method, cover.work_centre, cover.current) == (
        26,
        "exact",
        "Press",
        None,
    )
    assert clip.trigger_quantity + cover.trigger_quantity > 250
    assert slow.reason.startswith("Oven is loaded 111% before any setup")
    assert not result.feasible
    # The lathe is an M/D/1 queue at 50%, which holds under 3 lots for 94.7% of the time.
    assert (pin.cards, pin.trigger_quantity) == (4, 10)

    press = load_result(folder / "out").work_centres[0]
    line = load_line(folder / "out" / press.file)
    assert (line, press.design.stock) == (press.line, (clip.cards, cover.cards))
    assert (
        min(own["fill_rate"].high for own in simulate(line, press.design, seed=9).products) > 0.95
    )
    fewer = replace(press.design, stock=(clip.cards - 1, cover.cards - 1))
    assert min(own["fill_rate"].low for own in simulate(line, fewer, seed=9).products) < 0.95


def test_dask_gives_the_same(made, parts):
    from distributed import LocalCluster

    options = {"n_workers": 1, "processes": False, "dashboard_address": None, "host": "127.0.0.1"}
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(protocol="tcp", **options) as cluster:
        result = size(
            parts(MADE.replace("Clip,900", "Clip,9000")), scheduler=cluster.scheduler_address
        )
    assert result.parts[2:] == made[1].parts[2:]


def test_finished_work_centres_are_kept_and_a_failure_costs_only_its_own(made, monkeypatch):
    def fail(*arguments):
        raise MemoryError("full")

    monkeypatch.setattr("studies.sizing.centres.size_centre", fail)
    folder, first = made
    assert size(folder / "parts.csv", jobs=1, out=folder / "out").parts == first.parts
    with ThreadPoolExecutor(2) as pool:
        result = size(folder / "parts.csv", executor=pool)
    assert [part.cards for part in result.parts] == [None, None, 26, None, None]
    assert result.failures == ("MemoryError: full",) * 3
