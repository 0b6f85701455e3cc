import csv
import io
import os
import shlex
import shutil

import pytest
from playwright.sync_api import sync_playwright

import studies
from kanban_problem import Design
from studies import figures
from studies.cli import terminal
from studies.report.documents import command
from studies.report.figures.style import log_ticks
from studies.wording import interval
from tests.studies.support import comparable
from tests.support import UNCONSTRAINED, small_line

NAMES = {
    "Small": "</title><script>alert(1)</script>",
    "Saw": "<b>Saw</b>",
    "Cart": "$x^$ 搬运",
    "Drill": "=1+1",
    "Leg": "[red]",
}
BROWSER = next(
    filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None
)
QUIET = ["gpu", "quic", "background-networking", "component-update", "sync"]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("reports")


@pytest.fixture(scope="module")
def results(folder):
    renamed = [(f'"{old}"', f'"{new}"') for old, new in NAMES.items()]
    line = small_line(folder, UNCONSTRAINED, *renamed, ("{ Leg", '{ "[red]"'))
    few = {"replications": 4, "jobs": 1}
    front = studies.pareto(line, budget=60, **few, out=folder / "pareto")
    return {
        "check": studies.check(line, out=folder / "check"),
        "simulate": studies.assess(line, Design([3, 2, 4], [7, 5]), **few, out=folder / "simulate"),
        "optimize": studies.optimize(line, budget=40, **few, out=folder / "optimize"),
        "pareto": front,
        "choose": studies.choose(front, {"oc": 2}, at_most={"wip": 50}, out=folder / "choose"),
        "compare": studies.compare(line, ["sa", "ga"], 2, 30, **few, out=folder / "compare"),
    }


@pytest.fixture(scope="module")
def browser():
    if BROWSER is None and not os.environ.get("KANBAN_REQUIRE_BROWSER"):
        pytest.skip("needs Chromium or Chrome on the PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(
            executable_path=BROWSER, args=[f"--disable-{x}" for x in QUIET]
        )


def opened(browser, path):
    page, trouble = browser.new_context(offline=True).new_page(), []
    for event in ("console", "pageerror", "dialog"):
        page.on(event, lambda what: trouble.append(what))
    page.on("request", lambda request: request.url == path.as_uri() or trouble.append(request))
    page.goto(path.as_uri())
    assert not trouble
    return page


def test_every_page_opens_offline_with_the_answer_first_and_the_recipe_last(
    browser, folder, results
):
    for kind, result in results.items():
        page = opened(browser, folder / kind / "report.html")
        assert page.inner_text("h1") == NAMES["Small"]
        assert page.locator("header .warning").count() == len(result.warnings)
        assert page.locator("b, img, link[href^=http]").count() == 0
        assert page.locator("figure svg").first.bounding_box()["height"] > 100
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
        recipe = page.locator("section").last.inner_text()
        assert f"kanban {kind}" in recipe and "pymoo 0." in recipe and "uniform(1, 2)" in recipe


def test_names_stay_text_in_figures_and_the_page_prints(browser, folder, results):
    page = opened(browser, folder / "optimize" / "report.html")
    drawn = page.locator("svg text").all_text_contents()
    assert {NAMES[name] for name in ("Saw", "Cart", "Drill")} <= set(drawn)
    assert page.pdf().startswith(b"%PDF")


def test_hovering_a_point_shows_its_design(browser, folder, results):
    page = opened(browser, folder / "pareto" / "report.html")
    assert page.locator(".point").count() == 3 * len(results["pareto"].front)
    page.locator(".point").last.hover(force=True)
    design, cycle_time, *_ = page.inner_text("#tip").splitlines()
    assert design in {str(member.design) for member in results["pareto"].front}
    assert cycle_time.startswith("Time between finished orders (CT, ")


def test_names_stay_text_in_the_terminal_and_in_csv(folder, results, capsys):
    for result in results.values():
        terminal.show(result, details=True)
    printed = capsys.readouterr().out
    assert all(name in printed for name in NAMES.values())
    rows = csv.DictReader(
        io.StringIO((folder / "optimize" / "stations.csv").read_text("utf-8-sig"))
    )
    assert [row["name"] for row in rows] == [NAMES["Saw"], NAMES["Cart"], "'=1+1"]


def test_a_stored_result_loads_whole_and_draws_the_same_page(folder, results, run):
    for kind, result in results.items():
        assert studies.load_result(folder / kind) == result
    page = folder / "pareto" / "report.html"
    before = page.read_text()
    page.unlink()
    assert run("report", page.parent).exit_code == 0
    assert page.read_text() == before


def test_the_recipe_repeats_the_run(folder, results, run, tmp_path):
    shutil.copy(folder / "check" / "line-as-run.toml", tmp_path)
    for result in results.values():
        for step in command(result).splitlines():
            repeated = run(*shlex.split(step)[1:], "--json", "--jobs", 1)
        assert comparable(repeated.stdout) == comparable(result)


def test_figures_are_python_calls_whose_axes_have_units(results):
    drawn = [figures.pareto_front(results["pareto"]), figures.progress_curves(results["compare"])]
    drawn += [draw(results["optimize"]) for draw in (figures.wip_and_backlog, figures.lead_times)]
    for axes in (axes for figure in drawn for axes in figure.axes):
        assert "(" in axes.get_xlabel() and "(" in axes.get_ylabel()


@pytest.mark.parametrize(
    ("low", "high", "ticks"),
    [(8, 6000, [10, 100, 1000]), (37, 300, [50, 100, 200]), (0.013, 0.032, [0.015, 0.02, 0.03])],
)
def test_a_narrow_log_axis_gets_finer_ticks(low, high, ticks):
    assert log_ticks(low, high) == pytest.approx(ticks)


def test_a_long_list_of_equally_good_designs_is_cut_and_says_so(results, capsys):
    result = results["optimize"]
    terminal.show(result.model_copy(update={"as_good": result.sensitivity[:1] * 13}), details=True)
    assert "The best 10 of 13" in capsys.readouterr().out


def test_a_comparison_without_a_feasible_run_still_gets_its_page(tmp_path):
    line = small_line(tmp_path, ('"4 h"', '"1 min"'))
    studies.compare(line, ["sa", "ga"], 1, 5, replications=2, jobs=1, out=tmp_path)
    assert "No run ended with a design that meets" in (tmp_path / "report.html").read_text()


def test_reproduce_puts_our_runs_beside_the_published_tables(browser, tmp_path):
    result = studies.reproduce(quick=True, runs=1, budget=12, jobs=1, out=tmp_path)
    cells = {(cell.method, cell.start): cell for cell in result.cells}
    assert cells["RANDOM SAMPLING", "Seed I"].published == ((24.867, 793),)
    assert cells["short_mem = 10", "Seed II"].utility == cells["RANDOM SAMPLING", "Seed II"].utility
    assert cells["GA", "Seed I"].utility.mean > 24
    assert len(result.conclusions) == 5
    assert studies.load_result(tmp_path) == result
    text = opened(browser, tmp_path / "report.html").inner_text("body")
    assert interval(cells["GA", "Seed II"].utility) in text.partition("Conclusions")[0]
    for words in ("Table 2", "Table 3", "Table 4", "Figure 2", "Figure 5", "reconstruction"):
        assert words in text
