import html
import re
import shutil
from pathlib import Path

import studies
from kanban_problem import load_line
from studies.report.page import page
from tests.support import small_file

DEMAND = '[demand]\nfile = "orders.csv"\n[calendar]\ndays = "mon-fri"\nhours_per_day = 8\n[costs]'


def line_with_data(folder):
    shutil.copy(Path(__file__).parents[3] / "docs" / "orders.csv", folder)
    with (folder / "orders.csv").open("a") as orders:
        orders.write("2026-01-06,Leg,7391\n2026-01-06,Leg,0\n")
    (folder / "times.csv").write_text("No,Saw_sec\n1,41\n2,43.27\n3,49\nTotal,133.27\n")
    measured = ('time = "uniform(1, 2)"', 'time = { file = "times.csv", column = "Saw" }')
    return small_file(folder, measured, ("[costs]", DEMAND))


def test_only_the_files_that_the_manual_names_hold_the_data(tmp_path):
    out = tmp_path / "out"
    studies.check(load_line(line_with_data(tmp_path)), out=out)
    for value in ("7391", "43.27"):
        holders = {file.name for file in out.iterdir() if value in file.read_text("utf-8")}
        assert holders == {"result.json", "line-as-run.toml"}
    report = (out / "report.html").read_text("utf-8")
    line = html.unescape(re.search(r'(?s)<pre class="line">(.*)</pre>', report)[1])
    assert "3 measurements from 41 to 49, mean 44.42 s" in line
    assert "choice(20, 40)" in line  # typed, not measured
    assert "Take line-as-run.toml" in report
    assert page(studies.load_result(out)) == report
    assert "7391" not in page(studies.check(load_line(out / "line-as-run.toml")))


def test_check_shows_what_it_understood(tmp_path, run):
    shown = run("check", line_with_data(tmp_path)).output
    assert re.search(r"Leg: [\d.]+ orders and [\d.]+ units a working day", shown)
    assert "3 measurements from 41 to 49, mean 44.42, in s" in shown
    assert "left out 1 row (5): a total" in shown
    assert "a quantity of zero" in shown
