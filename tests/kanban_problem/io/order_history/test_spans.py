import datetime as dt
import random

import numpy as np
import pytest

from kanban_problem.line.calendar import DAY

MONDAY = dt.date(2026, 3, 2)
WORKDAYS = [MONDAY + dt.timedelta(day) for day in range(26) if day % 7 < 5]


def rows(dates, quantity, header="Date"):
    return f"{header},Item,Qty\n" + "".join(f"{date},Leg,{quantity}\n" for date in dates)


def rate(history):
    return sum(quantity for _, _, quantity in history.orders) / history.days


def every(days, count, first=MONDAY):
    return [first + dt.timedelta(days * n) for n in range(count)]


@pytest.mark.parametrize("weekday", range(7))
@pytest.mark.parametrize("weeks", [1, 2, 4])
def test_totals_stand_for_their_whole_period_on_whichever_day_they_are_dated(
    history, weeks, weekday
):
    read = history(rows(every(7 * weeks, 6, MONDAY + dt.timedelta(weekday)), 500 * weeks))
    assert read.orders == tuple((8.0 * day, "Leg", 100) for day in range(30 * weeks))
    assert read.days == 30 * weeks
    assert "are totals" in read.warnings[0] and "hide the real order sizes" in read.warnings[0]


FIRSTS = np.arange("2026-01", "2027-01", dtype="M8[M]").astype("M8[D]")
LASTS = np.arange("2026-02", "2027-02", dtype="M8[M]").astype("M8[D]") - DAY
MONTHS = {
    "first day": FIRSTS,
    "last day": LASTS,
    "first working day": np.busday_offset(FIRSTS, 0, "forward"),
    "last working day": np.busday_offset(LASTS, 0, "backward"),
    "last Friday": np.busday_offset(LASTS, 0, "backward", weekmask="Fri"),
    "the 15th": FIRSTS + 14 * DAY,
    **{
        form: [f"{day:{form}}" for day in FIRSTS.tolist()]
        for form in ("%Y-%m", "%m/%Y", "%b %Y", "%b-%y", "%Y%m", "%B %Y", "%YM%m")
    },
}


@pytest.mark.parametrize("kind", MONTHS)
def test_monthly_totals_cover_the_261_working_days_of_2026(history, kind):
    read = history(rows(MONTHS[kind], 2175))
    assert (read.days, rate(read)) == (261, 100)


@pytest.mark.parametrize("dates", [FIRSTS[::3], LASTS[2::3], [f"Q{n} 2026" for n in (1, 2, 3, 4)]])
def test_quarterly_totals(history, dates):
    assert rate(history(rows(dates, 6525))) == 100


@pytest.mark.parametrize(
    ("header", "form"),
    [("Week", "2026-W{}"), ("KW", "KW {}/2026"), ("Week", "2026{}"), ("KW", "{}.2026")],
)
def test_weeks_by_their_numbers(history, header, form):
    read = history(rows([form.format(week) for week in (10, 11, 12)], 500, header))
    assert "2026-03-02 to 2026-03-22: 15 working days" in read.notes[0]


def test_weeks_that_are_missing_empty_or_moved_by_a_holiday_still_count(history):
    dates = every(7, 8)
    dates[5] += dt.timedelta(1)
    del dates[2]
    read = history(rows(dates, 500) + "2026-04-27,Leg,0\n", calendar={"holidays": ["2026-04-06"]})
    assert (read.days, rate(read)) == (44, 3500 / 44)


def test_the_header_says_whether_a_sunday_starts_or_ends_its_week(history):
    sundays = every(7, 4, dt.date(2026, 3, 8))
    assert "2026-03-02 to 2026-03-29" in history(rows(sundays, 5, "Week ending")).notes[0]
    assert "2026-03-08 to 2026-04-04" in history(rows(sundays, 5, "Week starting")).notes[0]


def test_single_orders_once_a_week_keep_their_sizes_and_cover_whole_weeks(history):
    told = history(rows(every(7, 8), 500), period="none")
    assert (len(told.orders), rate(told), told.warnings) == (8, 100, ())
    several = history(rows(every(7, 8) * 2, 250))
    assert (len(several.orders), rate(several)) == (16, 100)
    twice_a_week = history(rows(every(7, 8) + every(7, 8, dt.date(2026, 3, 4)), 250))
    assert (len(twice_a_week.orders), rate(twice_a_week)) == (16, 100)


def test_fiscal_months_of_four_four_and_five_weeks_cover_their_year(history):
    weeks = np.cumsum([4, 4, 5] * 4)
    read = history(rows(np.datetime64("2026-01-03") + 7 * weeks, 2167))
    assert read.days == pytest.approx(260, abs=2)
    assert "If they are totals" in read.warnings[0]


def test_two_rows_are_totals_if_their_dates_or_their_header_show_it(history):
    assert history(rows(FIRSTS[:2], 2100)).days == history(rows(LASTS[:2], 2100)).days == 42
    assert history(rows(every(7, 2), 500, "Week")).days == 10
    assert history(rows(every(7, 2), 500)).days == 6


def test_spreading_loses_no_unit(history):
    draw = random.Random(1)
    for _ in range(20):
        totals = [draw.choice([1, 3, 7, 22, 1001]) for _ in FIRSTS]
        text = "".join(f"{day},Leg,{units}\n" for day, units in zip(FIRSTS, totals, strict=True))
        read = history("Date,Item,Qty\n" + text)
        assert read.orders.totals()["Leg"][1] == sum(totals)
        assert read.orders.quantities.min() >= 1


def test_scattered_orders_are_not_taken_for_totals(history):
    draw = random.Random(2)
    year = np.busday_offset(MONDAY, range(250)).tolist()
    for count in [4, 6, 12, 30, 52] * 10:
        assert len(history(rows(draw.sample(year, count), 500)).orders) == count


@pytest.mark.parametrize(
    ("first", "last"),
    [("10:00", "18:00"), ("18:00", "10:00"), ("06:00", "06:00"), ("23:59", "23:59")],
)
def test_an_order_outside_working_hours_neither_adds_nor_drops_a_day(history, first, last):
    times = [first, *["10:00"] * 18, last]
    read = history(rows([f"{d} {t}" for d, t in zip(WORKDAYS, times, strict=True)], 100))
    assert (read.days, rate(read)) == (20, 100)


def test_orders_on_the_weekends_at_either_end_add_no_day(history):
    assert history(rows(["2026-03-01", *WORKDAYS, "2026-03-28"], 100)).days == 20


def test_a_night_shift_belongs_to_the_day_it_starts_on(history):
    moments = ["2026-03-02 23:00", "2026-03-04 03:00", "2026-03-05 07:00"]
    read = history(rows(moments, 1), calendar={"start": "22:00"})
    assert (read.days, list(read.orders.hours)) == (3, [0, 1, 13])


def test_the_user_can_state_the_span(history):
    text = rows(WORKDAYS, 100)
    wider = history(text, **{"from": dt.date(2026, 2, 16), "to": "2026-04-10"})
    assert (wider.days, wider.orders[0][0], rate(wider)) == (40, 80, 50)
    narrower = history(text, **{"from": "2026-03-09", "to": "2026-03-13"})
    assert (narrower.days, rate(narrower)) == (5, 100)
    assert "left out 15 rows (2, 3, 4, 5, 6, ...): outside 2026-03-09" in narrower.warnings[0]
    part_of_a_total = history(rows(every(7, 8), 500), to="2026-03-10")
    assert (part_of_a_total.days, rate(part_of_a_total)) == (7, 100)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"from": "03/04/2026"}, "written like 2026-03-31"),
        ({"from": "2026-03-09", "to": "2026-03-01"}, "must not be before"),
        ({"from": "2027-01-01"}, "no order for"),
    ],
)
def test_a_wrong_span_is_refused(history, settings, words):
    with pytest.raises(ValueError, match=words):
        history(rows(WORKDAYS, 100), **settings)


@pytest.mark.parametrize(
    "date", ["9999-12-31", "31.12.9999", "1900-01-01", "0000-00-00", "1970-01-01", "2062-03-04"]
)
def test_a_placeholder_or_a_stray_date_is_named_until_the_span_is_stated(history, date):
    text = rows([*WORKDAYS, date], 100)
    with pytest.raises(ValueError, match=rf'row 22, column "Date": "{date}".*to = 2026-03-'):
        history(text)
    read = history(text, to="2026-03-27")
    assert rate(read) == 100 and "left out 1 row (22)" in read.warnings[0]


def test_a_file_that_runs_longer_than_the_lines_orders_gets_a_warning(history):
    read = history(rows(WORKDAYS, 100) + "2026-01-05,Top,1\n2026-06-30,Top,1\n")
    assert "set from = 2026-01-05 and to = 2026-06-30" in " ".join(read.warnings)
