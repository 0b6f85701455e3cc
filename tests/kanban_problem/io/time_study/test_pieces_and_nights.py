"""Measured times that cover several pieces, no piece, or a night."""

import pytest

from kanban_problem import Line
from tests.studies.drafting import shop

WEEKEND = (
    "Start,End,Qty\n2026-03-06 15:30,2026-03-09 08:30,10\n2026-03-09 09:00,2026-03-09 10:30,40"
)
CALENDAR = {"days": "mon-fri", "hours_per_day": 8}


@pytest.fixture
def minutes(tmp_path):
    """The mean of a station's `key`, read from a file."""

    def read(text, source, key="time", calendar=None, **station):
        (tmp_path / "times.csv").write_text(text, "utf-8")
        line = Line(
            time_unit="min",
            stations=[
                {"name": "Saw", "time": 1, key: {"file": str(tmp_path / "times.csv"), **source}}
                | station
            ],
            products=[{"name": "Leg", "interarrival": "9 h", "quantity": 1, "lot_sizes": [1]}],
            calendar=calendar,
            simulation={"horizon": "80 h"},
        )
        return pytest.approx(60 * getattr(line.stations[0], key).in_hours(line.clock).mean, 0.005)

    return read


def test_a_log_of_lots_gives_working_time_for_one_piece(minutes):
    rows = [row for row in shop.run() if row[3] == "Saw"]
    true = sum(row[6] - row[5] for row in rows) / sum(row[4] for row in rows)
    log = shop.text(rows, ((6, 14),))
    assert minutes(log, {}) == true
    # Neither a calendar that the log does not fit nor a longer one changes what was measured.
    assert minutes(log, {}, calendar=CALENDAR) == true
    assert minutes(log, {}, calendar={"days": "mon-sun", "hours_per_day": 24}) == true


def test_a_few_rows_need_a_calendar(minutes):
    assert minutes(WEEKEND, {}, calendar=CALENDAR) == 150 / 50
    assert minutes(WEEKEND, {"calendar": CALENDAR}) == 150 / 50
    always = {"days": "mon-sun", "hours_per_day": 24}
    assert minutes(WEEKEND, {"calendar": always}, calendar=CALENDAR) == (65 * 60 + 90) / 50


@pytest.mark.parametrize(
    ("source", "station", "mean"),
    [({}, {"per": "lot"}, 75), ({"quantity": False}, {}, 75), ({}, {"per": 10}, 30)],
)
def test_times_follow_the_stations_per(minutes, source, station, mean):
    assert minutes(WEEKEND, source, calendar=CALENDAR, **station) == mean


def test_a_column_is_divided_only_when_asked(minutes):
    text = "Pieces,Time\n10,30\n30,30"
    assert minutes(text, {"column": "Time"}) == 30
    assert minutes(text, {"column": "Time", "quantity": "Pieces"}) == 1.5


@pytest.mark.parametrize(
    ("header", "per", "mean"),
    [("Time (min/1,000 pcs)", 1, 1), ("Time (min/1,000 pcs)", 1000, 1000), ("s per 100", 1, 1 / 6)],
)
def test_times_for_a_thousand(minutes, header, per, mean):
    assert minutes(f'No,"{header}"\n1,900\n2,1100', {"column": header}, per=per) == mean


@pytest.mark.parametrize(
    ("text", "source", "key", "mean"),
    [
        ("Pieces,T\n1,60\n0,0\n1,50\n0,300", {}, "time", 55),
        ("T\n60\n0\n50\n0", {}, "time", 55),
        ("T\n60\n0\n50\n0", {"zeros": True}, "time", 27.5),
        ("T\n60\n0\n50\n0", {}, "setup", 27.5),
        ("T\n1\n0\n2\n0", {}, "time", 0.75),
    ],
)
def test_idle_rows(minutes, text, source, key, mean):
    assert minutes(text, {"column": "T", **source}, key) == mean


def test_idle_rows_are_named(study):
    (warning,) = study("Saw\n60\n0\n50\n0").warnings
    assert "left out 2 rows (3, 5): a time of 0" in warning


@pytest.mark.parametrize(
    ("text", "mean"),
    [
        ("Temps (heure)\n0.5", 30),
        ("Tiempo en hora\n0.5", 30),
        ("Dauer (Tag)\n0.5", 720),
        ("Temps\nheure\n0.5", 30),
        ("Temps,Unité\n0.5,heure", 30),
        ("Saw (actual)\n0.5", 0.5),
        ("Time (saw)\n0.5", 0.5),
        ("Time (robot),Time (manual)\n0.5,2", 0.5),
    ],
)
def test_units_in_other_languages(minutes, text, mean):
    assert minutes(text, {"column": text.split("\n")[0].split(",")[0]}) == mean


@pytest.mark.parametrize("text", ["Tijd (uur)\n2", "Time (weeks)\n2", "Tijd,Time unit\n2,uur"])
def test_an_unknown_unit_is_asked_for(minutes, text):
    source = {"column": text.split("\n")[0].split(",")[0]}
    with pytest.raises(ValueError, match="no unit of time that is known here"):
        minutes(text, source)
    assert minutes(text, source | {"unit": "h"}) == 120


@pytest.mark.parametrize(("at_station", "at_step"), [({"per": 100}, {}), ({}, {"per": 100})])
def test_a_step_reads_its_file_for_the_units_that_a_draw_covers(tmp_path, at_station, at_step):
    (tmp_path / "times.csv").write_text("Minutes per 1000 pcs\n500\n")
    time = {"file": str(tmp_path / "times.csv"), "column": "Minutes per 1000 pcs"}
    product = {"name": "Leg", "interarrival": "9 h", "quantity": 1, "lot_sizes": [1]}
    line = Line(
        time_unit="min",
        stations=[{"name": "Saw"} | at_station],
        products=[product | {"route": [{"station": "saw", "time": time} | at_step]}],
        simulation={"horizon": "80 h"},
    )
    assert line.products[0].route[0].time.in_hours(line.clock).mean == pytest.approx(50 / 60)
