"""Clock times, faults in time, and the interval that each row's current belongs to."""

import datetime

import numpy as np
import pytest

from spmgen.logs import csv_bytes, dst, resample

HEADER = "Time (s),Current (A),Voltage (V)"
START = datetime.datetime(2024, 3, 31, 23, 40, 5)


def dated(times_s, form, start=START):
    return [(start + datetime.timedelta(seconds=time_s)).strftime(form) for time_s in times_s]


def discharged_ah(log):
    return log.summary()["discharged_ah"]


@pytest.mark.parametrize(
    "form",
    [
        *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%dT%H:%M:%S+02:00", "%H:%M:%S"),
        *("%d.%m.%Y %H:%M:%S", "%m/%d/%Y %I:%M:%S %p", "%d-%b-%y %I:%M:%S %p", "%b %d %Y %H:%M:%S"),
    ],
)
def test_dates_across_midnight(read, table, cell, form):
    log = read(table(HEADER, dated(cell.t, form), cell.i, cell.v))
    np.testing.assert_allclose(log.series.time_s, cell.t)


def test_date_and_time_in_two_columns(read, table, cell):
    times_s = cell.t * 10_000  # over a day apart, so the time of day alone cannot tell
    columns = dated(times_s, "%Y-%m-%d"), dated(times_s, "%H:%M:%S")
    log = read(table("Date,Time,I (A),U (V)", *columns, cell.i, cell.v))
    np.testing.assert_allclose(log.series.time_s, times_s)


@pytest.mark.parametrize(
    ("text", "seconds"),
    [
        *[("1d 14:07:43.5", 137263.5), ("38:07:43", 137263), ("1.02:00:00", 93600)],
        *[("2 days 00:00:01", 172801), ("0:01:02:250", 62.25), ("12:34.5", 754.5)],
    ],
)
def test_durations(read, text, seconds):
    assert read(f"time_s,current_a\n0:00:00,1\n{text},1\n").series.time_s[1] == seconds


def test_two_part_times_need_their_unit(read, refusal):
    text = "time_s,current_a\n0:00,1\n1:30,1\n"
    assert "--time-unit" in refusal(text)
    assert read(text, time_unit="min").series.time_s[1] == 5400


def test_day_and_month_in_doubt(read, refusal):
    text = "time_s,current_a\n01/02/2024 0:00:00,1\n01/04/2024 0:00:00,1\n"
    assert "--date-order" in refusal(text)
    assert read(text, date_order="mdy").series.time_s[1] == 2 * 86400
    assert read(text.replace("01/04", "02/02")).series.time_s[1] == 86400


def test_the_end_of_summer_time(read, table, cell):
    stamps = dated(cell.t - 3600 * (cell.t > 900), "%Y-%m-%d %H:%M:%S", START.replace(hour=2))
    np.testing.assert_allclose(read(table(HEADER, stamps, cell.i, cell.v)).series.time_s, cell.t)


@pytest.mark.parametrize(("origin", "per_second"), [(1.7e9, 1), (1.7e12, 1000)])
def test_unix_times(read, table, cell, origin, per_second):
    stamps = [f"{origin + time_s * per_second:.0f}" for time_s in cell.t]
    log = read(table("timestamp,I (A),U (V)", stamps, cell.i, cell.v))
    np.testing.assert_allclose(log.series.time_s, cell.t, atol=1e-6)


def test_spreadsheet_day_numbers(read, table, cell):
    days = [f"{45365.99 + time_s / 86400:.10f}" for time_s in cell.t]
    log = read(table("Date Time,I (A),U (V)", days, cell.i, cell.v))
    np.testing.assert_array_equal(log.series.time_s, cell.t)


@pytest.mark.parametrize("stray_s", [0, 99_999])
def test_one_stray_time_is_dropped(read, table, cell, stray_s):
    cell.t[50] = stray_s
    log = read(table(HEADER, cell.t, cell.i, cell.v))
    assert (log.series.time_s[-1], discharged_ah(log)) == (2800, pytest.approx(0.5))
    assert "line 52" in log.repairs[0]


def test_time_that_falls_and_stays_down_is_refused(refusal, table, cell):
    cell.t[100:] -= 500
    assert "line 102: time goes back" in refusal(table(HEADER, cell.t, cell.i, cell.v))
    assert "line 4: time goes back" in refusal("time_s,current_a\n0,1\n100,2\n50,3\n200,0\n")


def test_joined_files_have_a_gap_at_the_seam(read, table, cell):
    text = table(HEADER, cell.t, cell.i, cell.v)
    log = read(text + text)
    assert discharged_ah(log) == pytest.approx(1.0)
    assert [(gap.start_s, gap.reason) for gap in log.gaps] == [(2800, "time starts again")]


def test_step_time_alone_is_joined_and_gives_way_to_a_date(read, table, cell):
    step_s = np.where(cell.t > 1300, cell.t - 1300, cell.t)
    log = read(table("Step Time (s),I (A),U (V)", step_s, cell.i, cell.v))
    np.testing.assert_allclose(log.series.time_s, cell.t)
    assert not log.gaps
    log = read(table(HEADER + ",Date", step_s, cell.i, cell.v, dated(cell.t, "%Y-%m-%d %X")))
    assert log.columns["time"].name == "Date"


def test_rows_faster_than_the_clock_are_spread(read, table, cycle):
    cell = cycle([(5, 0), (7.3, 2), (5, 0)], dt_s=0.1)
    log = read(table(HEADER, np.floor(cell.t + 1e-9), cell.i, cell.v))
    np.testing.assert_allclose(log.series.time_s, cell.t, atol=1e-9)


@pytest.mark.parametrize(
    ("rows", "hold", "times_s", "currents_a"),
    [
        ("0,5 600,0 900,0", None, [600, 900], [5, 0]),
        ("0,0 60,5 660,0", None, [60, 660], [0, 5]),
        ("1,1 2,2 3,3", None, [1, 2, 3], [1, 2, 3]),
        ("1,5 601,0", None, [600], [5]),
        ("0,0 1,2 2,3", None, [1, 2], [2, 3]),
        ("0,1 10,1 10,2 30,2", None, [10, 30], [1, 2]),
        ("0,5 600,0 900,2", "before", [600, 900], [0, 2]),
        ("0,4 600,0 900,2", "linear", [600, 900], [2, 1]),
    ],
)
def test_when_a_profiles_current_flows(read, rows, hold, times_s, currents_a):
    series = read("\n".join(["time_s,current_a", *rows.split()]), hold=hold).series
    assert series.time_s.tolist() == [0, *times_s]
    assert series.current_a.tolist() == [0, *currents_a]


def test_a_profile_that_reads_two_ways_gives_both_charges(read):
    (warning,) = read("time_s,current_a\n0,0\n360,5\n3960,0\n").warnings
    assert "5 Ah; with --hold before it would move 0.5 Ah" in warning


@pytest.mark.parametrize("step_s", [0.1, 1, 900])
def test_a_profile_from_one_step_in_keeps_its_charge(read, table, step_s):
    current_a = np.arange(1.0, 41)
    log = read(table("time_s,current_a", step_s * np.arange(1, 41), current_a))
    assert resample(log.series, 1.0).current_a[1:].sum() == pytest.approx(820 * step_s)


def test_a_column_of_remarks_does_not_change_a_profile(read):
    log = read("time_s,current_a,Remarks\n0,5,load\n600,-2,brake\n900,0,\n")
    assert log.series.current_a[1:].tolist() == [5, -2]


def test_spmgens_own_csv_reads_back_unchanged(read, cell):
    taper_a = 2 * 0.9 ** np.arange(30.0)
    for columns in (
        dst(8.0).columns(),
        {"time_s": cell.t, "current_a": cell.i, "voltage_v": cell.v, "temperature_c": 0 * cell.t},
        {"time_s": cell.t[:30], "current_a": -taper_a, "voltage_v": 4.2 + 0 * taper_a},
    ):
        log = read(csv_bytes(columns))
        assert csv_bytes(log.series.columns()) == csv_bytes(columns)
        assert not log.repairs + log.warnings


@pytest.fixture
def coarse(cycle):
    """Rows every 60 s of a 2 A step from 100 s to 700 s, so that neither end is on a row."""
    cell = cycle([(100, 0), (600, 2), (200, 0)])
    step_s = cell.t - np.select([cell.t > 700, cell.t > 100], [700, 100])
    return [column[::6] for column in (cell.t, cell.i, cell.v, cell.ah, step_s)]


@pytest.mark.parametrize(("witness", "column"), [("Q (Ah)", 3), ("Step time (s)", 4)])
def test_a_step_between_rows_is_placed_by_a_witness(read, table, coarse, witness, column):
    series = read(table(f"{HEADER},{witness}", *coarse[:3], coarse[column])).series
    changes_s = series.time_s[np.flatnonzero(np.diff(series.current_a))]
    assert changes_s == pytest.approx([100, 700])


def test_a_taper_at_constant_voltage_keeps_its_charge(read, table):
    time_s = np.arange(0.0, 3601, 60)
    text = table(HEADER, time_s, 2 * np.exp(-time_s / 900), 4.2 + 0 * time_s)
    charged_ah = read(text, sign="discharge-negative").summary()["charged_ah"]
    assert charged_ah == pytest.approx(0.5 * (1 - np.exp(-4)), rel=1e-3)


@pytest.fixture
def hidden(cycle):
    """A log whose rows from 1500 s to 3300 s, with a discharge of 0.25 Ah, are missing."""
    cell = cycle([(100, 0), (1200, 1.5), (400, 0), (900, 1), (900, 0), (600, 1.5)])
    kept = (cell.t <= 1500) | (cell.t >= 3300)
    return [column[kept] for column in (cell.t, cell.i, cell.v, cell.ah)]


@pytest.mark.parametrize("polarity", [1, -1])
def test_a_gap_is_filled_from_the_counter(read, table, hidden, polarity):
    log = read(table(HEADER + ",Ah", *hidden[:3], polarity * hidden[3]))
    (gap,) = log.gaps
    assert (gap.start_s, gap.end_s, gap.charge_ah) == (1500, 3300, pytest.approx(0.25))
    assert discharged_ah(log) == pytest.approx(1.0, rel=1e-5)
    assert log.series.current_a[log.series.time_s == 3300] == 0


def test_a_gap_with_no_counter_is_reported_and_left_empty(read, table, hidden):
    log = read(table(HEADER, *hidden[:3]))
    assert [(gap.start_s, gap.end_s, gap.charge_ah) for gap in log.gaps] == [(1500, 3300, None)]
    assert discharged_ah(log) == pytest.approx(0.75)
    assert "unlogged" in log.warnings[0]


def test_a_pause_under_load_moves_only_what_was_counted(read, table, cell):
    log = read(table(HEADER + ",Ah", cell.t + 7200 * (cell.t > 500), cell.i, cell.v, cell.ah))
    assert discharged_ah(log) == pytest.approx(0.5, rel=1e-4)
    assert len(log.gaps) == 1


def test_a_leap_of_the_voltage_at_rest_is_a_gap(read, table, cell):
    log = read(table(HEADER, cell.t, cell.i, cell.v - 0.2 * (cell.t > 1400)))
    assert [gap.start_s for gap in log.gaps] == [1400]
