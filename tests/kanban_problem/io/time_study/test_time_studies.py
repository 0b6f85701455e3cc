import datetime as dt
import random

import pytest

from kanban_problem import Product
from kanban_problem.line.distributions import Distribution
from kanban_problem.line.units import Clock

CYCLES = "1,44\n2,47\n3,45\n4,48\n5,46\n"
TIMES = [44, 45, 46, 47, 48]


def seconds(distribution):
    return pytest.approx(list(distribution.in_hours(Clock("min", 24)).values * 3600))


@pytest.mark.parametrize(
    "text",
    [
        *(
            f"Cycle,Saw\n{CYCLES}{footer}"
            for footer in (
                ",230",
                ",46",
                "\n,230\n,46.0\n,1.58\n,50.6",
                "Total,230\n,46",
                "Rating,110\nNormal time,50.6\nAllowance,15\nStandard time,58.2",
                "Performance rating (%),110%\nPF&D 15%,7.6\nStd. time (s),58.2\nPcs/hour,62",
                "Summe,230\nLeistungsgrad,110\nVerteilzeit,8\nVorgabezeit,55",
                "n,5\nMin,44\nMax,48\nSD,1.6",
                "Ø,46",
            )
        ),
        "Saw\n44\n47\n45\n48\n46\n230\n",
        "Saw\n44\n47\n45\n48\n46\n46\n230\n",
        "Saw,Drill\n44,9\n47,8\n45,9\n48,7\n46,9\n230,42\n46,8.4\n",
        "No,Saw,Drill\n1,44,9\n2,47,8\n3,45,9\n4,48,7\n5,46,9\n,230,42\n",
        "No,Saw\n1,44\n2,47\n,91\n3,45\n4,48\n5,46\n,139\n,230\n",
        "Part,Saw\nA,44\nA,47\nA,45\nA,48\nA,46\nObserved time,46\nRating,110\nPcs/hour,62\n",
        "No,Saw\nAverage,46\n" + CYCLES,
        "Day,No,Saw\nMon,1,44\nMon,2,47\nMon,Mean,45.5\nTue,1,45\nTue,2,48\nTue,3,46\n",
        "Who,Saw\nEva,44\nEva,47\nEva Total,91\nTom,45\nTom,48\nTom,46\nTom Total,139\n",
        "Who,Saw\nMax,44\nMin,47\nEva,45\nMax,48\nEva,46\nMin,44\nMax,48\nMean,46\n",
        "Who,Saw\nMax,44\nMin,47\nEva,45\nEva,48\nEva,46\nMin,44\nMax,48\n",
        "No,Saw,Status\n1,44,ok\n2,47,\n3,99,void\n4,45,ok\n5,48,ok\n6,46,Rejected\n",
    ],
)
def test_totals_statistics_and_footers_are_left_out(study, text):
    read = study(text, unit="s")
    assert seconds(read) == TIMES
    assert "left out" in read.warnings[0]


@pytest.mark.parametrize(
    "labels",
    [
        "STD-100,A-200,STD-100,SUM-12,Total Care Kit",
        "Max,Eva,Tom,Ida,Min",
        "Eva,Tom,Min,Max,Ida",
        "Max,Min,Max,Min,Max",
        "Standard,Normal,Std,Mean Well PSU,Range Rover",
        "Average,Good,Average,Average,Average",
        "1,2,2a,,4",
        "1,2,3,n/a,5 (max)",
        "Y,N,Y,Y,N",
    ],
)
def test_names_that_look_like_statistics_are_data(study, labels):
    rows = zip(labels.split(","), (44, 47, 45, 48, 46), strict=True)
    read = study("Who,Saw\n" + "".join(f"{who},{time}\n" for who, time in rows), unit="s")
    assert seconds(read) == TIMES
    assert read.warnings == ()


@pytest.mark.parametrize(
    "text",
    [
        "Drill,Saw\n9,44\n7,48\n8,45\n9,47\n,46\n",
        "No,Drill,Paint,Saw\n1,9,3,44\n2,7,3,48\n3,9,3,45\n4,,,47\n5,,,46\nMean,8,3,46\n",
        "Part,Saw\n1001,44\n2040,48\nMax Power,45\n1001,47\nBracket,46\nTotal,230\n",
    ],
)
def test_a_row_is_no_summary_for_its_neighbours_cells(study, text):
    assert seconds(study(text, unit="s")) == TIMES


def test_plain_measurements_are_never_dropped(study):
    draw = random.Random(4)
    for _ in range(60):
        times = [round(draw.expovariate(1 / 40)) + 1 for _ in range(draw.randint(6, 30))]
        names = draw.choices(["Max", "Min", "Eva"], k=len(times))
        rows = (f"{n},{names[n]},{time}\n" for n, time in enumerate(times))
        assert seconds(study("No,Who,Saw\n" + "".join(rows), unit="s")) == sorted(times)


@pytest.mark.parametrize(
    "text",
    [
        f"No,Saw\n{CYCLES},231\n",
        f"No,Saw\n{CYCLES}6,230\n",
        "Who,Saw\nEva,44\nEva,47\nTom,45\nTom,48\nTom,46\nMax,48\n",
    ],
)
def test_a_row_that_could_be_either_is_named_with_the_setting_that_decides(study, text):
    with pytest.raises(ValueError, match=r"row 7, .* summary_rows = \[7\]"):
        study(text)
    assert seconds(study(text, unit="s", summary_rows=[7])) == TIMES
    assert len(study(text, summary_rows=[]).values) == 6


@pytest.mark.parametrize(
    ("header", "unit"),
    [
        *((header, 1) for header in (
            "Saw_sec", "Saw_s", "SAW_S", "SawSec", "Saw (s/pc)", "Saw in seconds", "Saw Sek.",
            "Saw [s]", "Saw（s）",
            "Saw sec/piece", "Saw (seconds per piece)", "Saw time / s", "Saw (in Sek.)",
        )),
        ("Saw ms", 0.001), ("saw_time_ms", 0.001), ("Saw (1/100 min)", 0.6), ("Saw TMU", 0.036),
        ("Saw hrs", 3600), ("Saw (Std.)", 3600), ("Saw Min.", 60),
        *((header, 60) for header in (
            "Saw S", "Press H", "Line_D", "Second cut", "Saw (Day shift)", "Saw (std)",
            "Saw (Part S)", "Operator's time", "Sections",
        )),
    ],
)  # fmt: skip
def test_a_unit_in_the_header_counts_and_a_name_is_no_unit(study, header, unit):
    assert seconds(study(f"No,{header}\n1,30\n", header)) == [30 * unit]


@pytest.mark.parametrize(
    "text",
    [
        "Saw_sec\n45\n90\n",
        "Saw in seconds\n45\n90\n",
        "No,Saw\n,s\n1,45\n2,90\n",
        "All times in seconds\nNo,Saw\n1,45\n2,90\n",
        "Saw,Unit\n45,s\n1.5,min\n",
        "Saw\n45 s\n1.5 min\n",
        "Saw\n0:45\n1:30.0\n",
        "Saw\n00:00:45\n00:01:30\n",
        "No;Saw\n1;0:45,0\n2;01:30\n",
        "Saw (s)\n45\n1:30\n",
        "Saw\n45s\n1m 30s\n",
        "Saw\n0'45\"\n1'30\"\n",
        [["Saw"], [dt.time(0, 0, 45)], [dt.timedelta(seconds=90)]],
    ],
)
def test_units_elsewhere_and_stopwatch_readings(study, text):
    assert seconds(study(text)) == [45, 90]


def test_hours_and_minutes(study):
    for read in (
        study("Saw (h:mm)\n1:30\n"),
        study("Saw\n1:30\n", unit="h"),
        study("Saw\n1:30\n", clock="h:mm"),
    ):
        assert seconds(read) == [5400]


def test_stopwatch_readings_that_a_spreadsheet_took_for_hours_and_minutes(study):
    cells = [[dt.time(0, 45)], [dt.time(1, 2)], [dt.time(0, 50)]]
    assert seconds(study([["Saw (mm:ss)"], *cells])) == [45, 50, 62]
    assert seconds(study([["Saw"], *cells], clock="m:ss")) == [45, 50, 62]
    with pytest.raises(ValueError, match='clock = "m:ss"'):
        study([["Saw (s)"], *cells])


def test_a_watch_that_ran_on(study):
    text = "Saw\n0:44\n1:31\n2:16\n3:04\n3:50\n"
    with pytest.raises(ValueError, match="cumulative = true"):
        study(text)
    assert seconds(study(text, cumulative=True)) == TIMES


@pytest.mark.parametrize(
    ("text", "settings"),
    [
        ("Start,End\n2026-03-02 08:00:00,2026-03-02 08:00:45\n"
         "2026-03-02 23:59:30.5,2026-03-03 00:01:00.5\n2026-03-03 01:00:00,\n", {}),
        ("Start time,End time\n08:00:00,08:00:45\n23:59:30,00:01:00\n", {}),
        ("In,Out\n03/04/2026 8:00:00 AM,03/04/2026 8:00:45 AM\n"
         "03/05/2026 12:59:30 PM,03/05/2026 1:01:00 PM\n", {"start": "In", "end": "Out"}),
        ("Start date,Start time,End date,End time\n2026-03-02,08:00:00,2026-03-02,08:00:45\n"
         "2026-03-02,23:59:30,2026-03-03,00:01:00\n", {"start": "Start date", "end": "End date"}),
        ("Start (s),Stop (s)\n0,45\n50,140\n", {}),
        ("Start,End\n0:10,0:55\n1:00,2:30\n", {"clock": "m:ss"}),
        ([["Start", "End"], [dt.time(8), dt.time(8, 0, 45)], [dt.time(9), dt.time(9, 1, 30)]], {}),
    ],
)  # fmt: skip
def test_durations_from_a_start_and_an_end(study, text, settings):
    assert seconds(study(text, None, **settings)) == [45, 90]


@pytest.mark.parametrize(
    ("text", "column", "words"),
    [
        ("Start,End\n08:10:00,08:00:00\n", None, 'row 2, column "End": .* is before'),
        ("Start,End\n0:10,0:55\n", None, "clock ="),
        ("Saw\n1\n", None, 'column = "Minutes"'),
        ("Saw (pcs/h)\n80\n", "Saw", "is a rate"),
        ("Saw\n1:30\n45\n", "Saw", "row 3, .* has no unit"),
        ("Saw\n1:75\n", "Saw", "row 2"),
    ],
)
def test_times_that_cannot_be_known_are_refused(study, text, column, words):
    with pytest.raises(ValueError, match=words):
        study(text, column)


def test_measured_quantities_have_no_unit(tmp_path):
    (tmp_path / "sizes.csv").write_text("Units per day,UoM\n10,m\n30,m\n")
    source = {"file": str(tmp_path / "sizes.csv"), "column": "Units per day"}
    assert Product(name="Leg", quantity=source, lot_sizes=[1]).quantity.mean == 20


LONG = "Station,Part,Time (s)\nSaw,Leg,44\nDrill,Leg,20\nSaw 2,Leg,46\nSaw,Rail,90\n"


def test_several_stations_are_not_pooled_unless_asked(study):
    with pytest.raises(ValueError, match=r'row 3, .*where = \{ Station = "Saw" \}'):
        study(LONG, "Time")
    read = study(LONG, "Time", where={"Station": ["Saw", "Saw 2"], "Part": "Leg"})
    assert (seconds(read), read.warnings) == ([44, 46], ())
    assert "2 measurements from 44 to 46, mean 45, in s" in read.notes[0]


def test_pooling_products_or_other_groups_that_differ_gets_a_warning(study):
    told = study(LONG, "Time", where={"Station": "Saw"}).warnings[0]
    assert '"Leg" (mean 44), "Rail" (mean 90)' in told and 'where = { Part = "Leg" }' in told
    assert '"Wo"' in study("Wo,Saw\na,44\nb,20\na,46\nb,21\n").warnings[0]


def test_a_logs_setups_and_stops_are_not_pooled_with_its_work(study):
    text = "State,Saw (s)\nRun,44\nSetup,50\nRun,46\nIdle,30\n"
    with pytest.raises(ValueError, match=r'where = \{ State = "Run" \}'):
        study(text)
    assert seconds(study(text, where={"State": "Run"})) == [44, 46]


def test_a_station_named_once_above_its_rows(study):
    text = "Station,Time\nSaw,44\n,46\nDrill,20\n,21\n"
    assert seconds(study(text, "Time", unit="s", where={"Station": "Saw"})) == [44, 46]
    with pytest.raises(ValueError, match="where ="):
        study(text, "Time")


@pytest.mark.parametrize(
    ("text", "joined", "apart"),
    [
        ("choice(1,200, 1,500)", "choice(1200, 1500)", "choice(1, 200, 1, 500)"),
        ("choice(1,200,1,500)", "choice(1200, 1500)", "choice(1, 200, 1, 500)"),
        ("choice(1,5, 2,5)", "choice(1.5, 2.5)", "choice(1, 5, 2, 5)"),
        ("choice(1,5; 2)", "choice(1.5, 2)", "choice(1, 5, 2)"),
        ("choice(800, 1,000)", "choice(800, 1000)", "choice(800, 1, 000)"),
        ("choice(500,1,000)", "choice(500, 1000)", "choice(500, 1, 000)"),
        ("choice(1,5 h, 2 h)", "choice(1.5 h, 2 h)", "choice(1, 5 h, 2 h)"),
    ],
)
def test_commas_inside_the_numbers_of_a_choice_are_refused(text, joined, apart):
    with pytest.raises(ValueError) as caught:
        Distribution.parse(text)
    assert joined in str(caught.value) and apart in str(caught.value)


@pytest.mark.parametrize(
    "text",
    ["choice(1,2,3)", "choice(100,200,300)", "choice(1.5,2.5, 3)", "choice(1:3,2:1, 3:1)",
     "choice( 1 , 2 , 3 )", "choice(1,0.5,2)", "choice(10,20,30, 40)"],
)  # fmt: skip
def test_a_choice_with_one_reading_is_read(text):
    assert len(Distribution.parse(text).values) == text.count(",") + 1
