"""Load files as meters and people save them."""

import io

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from assetrisk.common.errors import InputError
from tests.studies.support import example_text, run, run_text, station
from tests.support import shared

INSTANTS = pd.date_range("2019-01-01", "2020-01-01", freq="h", inclusive="left", tz="UTC")
PLAIN, LONDON = INSTANTS.tz_localize(None), INSTANTS.tz_convert("Europe/London")
# 12.5 MW for the first six hours of each day. So 2.5 MW is at risk for a quarter of the year.
LOAD = np.where(INSTANTS.hour < 6, 12.5, 4.25)
AT_RISK = 2.5 * 8760 / 4


def table(times=PLAIN, load=LOAD, column="demand_MW"):
    return pd.DataFrame({"datetime": times, column: load})


def read(content, keys=""):
    content = content.to_csv(index=False) if isinstance(content, pd.DataFrame) else content
    result = run(station(load=f'file = "load.csv"\n{keys}'), {"load.csv": content}, years=1)
    findings = {each["kind"]: each["message"] for each in result.summary["load_findings"][1:]}
    return result.yearly["do_nothing"].iloc[0]["worst energy at risk MWh: N-1"], findings


def saved(write):
    write(stream := io.BytesIO())
    return stream.getvalue()


FORMS = {
    "newest first": lambda: table()[::-1],
    "european": lambda: (
        "Zähler 7\n\n" + table(PLAIN.strftime("%d.%m.%Y %H:%M")).to_csv(index=False, sep=";", decimal=",")
    ),
    "american": lambda: table(PLAIN.strftime("%m/%d/%y %I:%M %p")),
    "named months": lambda: table(PLAIN.strftime("%d-%b-%Y %H:%M")),
    "kW in thousands": lambda: table(load=[f"{1000 * mw:,.1f}" for mw in LOAD], column="Load (kW)"),
    "date and time": lambda: table(PLAIN.strftime("%Y%m%d")).assign(Time=PLAIN.strftime("%H:%M"), quality="A"),
    "serial dates": lambda: table((43_466 + np.arange(8760) / 24).round(5)),
    "parquet": lambda: saved(table(INSTANTS).to_parquet),
    "workbook": lambda: saved(lambda stream: table().to_excel(stream, index=False, engine="xlsxwriter")),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_energy(form):
    assert read(FORMS[form]()) == (approx(AT_RISK), {})


def test_half_hourly_energy_is_turned_into_power():
    times = pd.date_range("2019-01-01", periods=17_520, freq="30min")
    assert read(table(times, LOAD.repeat(2) * 500, "kWh")) == (approx(AT_RISK), {})


def test_load_metered_in_mva_moves_with_the_power_factor_as_ratings_do():
    body = station(load='file = "load.csv"') + "[scenarios.poor]\nweight = 1\nload.power_factor = 0.8"
    result = run(body, {"load.csv": table(column="MVA").to_csv(index=False)}, years=1)
    station_then = next(result.cases[0].appraisal.stretches([])).station
    assert station_then.energy_at_risk_mwh(1) == approx(0.8 * AT_RISK)


@pytest.mark.parametrize("times", [LONDON, LONDON.tz_localize(None)], ids=["with offsets", "wall clock"])
def test_clock_changes_are_neither_gaps_nor_duplicates(times):
    energy, findings = read(table(times))
    assert list(findings) == ["clock changes"] and "2019-03-31, 2019-10-27" in findings["clock changes"]
    assert energy == approx(AT_RISK, rel=1e-3)


@pytest.mark.parametrize("layout", ["a row for each period", "a row for each day", "times across"])
def test_load_by_period_of_the_day(layout):
    times = pd.date_range("2019-01-01", periods=17_520, freq="30min", tz="Europe/London")
    times = times.tz_convert("UTC") if layout == "times across" else times
    rows = pd.DataFrame({"Date": times.strftime("%d/%m/%Y"), "kWh": LOAD.repeat(2) * 500})
    rows["Settlement period"] = rows.groupby("Date").cumcount() + 1
    if layout != "a row for each period":
        rows = rows.pivot_table("kWh", "Date", "Settlement period").add_prefix("HH")
        rows.columns = times[1:49].strftime("%H:%M") if layout == "times across" else rows.columns
        rows = rows.assign(Total=rows.sum(axis=1), MPAN=1234567).reset_index()
    energy, findings = read(rows, 'unit = "kWh"')
    assert energy == approx(AT_RISK, rel=1e-3)
    assert list(findings) == ["clock changes"] * (layout != "times across")


def test_gaps_duplicates_and_unreadable_rows_are_handled_and_reported():
    rows = table().astype({"demand_MW": object}).drop(range(48, 96))
    rows.loc[120:143, "demand_MW"] = "n/a"
    rows.loc[1000, "demand_MW"], rows.loc[1001, "demand_MW"] = 0, -1
    rival = table().loc[[2400]].assign(demand_MW=14.5)
    energy, findings = read(pd.concat([rows, table()[:3], rival]))
    assert energy == approx(AT_RISK + 1)
    assert findings["gaps"].startswith("2 gaps, of 72 readings in all. The longest is 48 hours, up to 2019-01-05 00:00")
    assert "24 rows (the first in load.csv, row 74)" in findings["unreadable"]
    assert [findings[kind].split(": ")[1][:2] for kind in ("duplicates", "conflicts", "zeros", "export")] == [
        "3 ",
        "1 ",
        "1 ",
        "1 ",
    ]


def test_a_part_year_favours_no_season_and_a_missing_month_is_reported():
    times = pd.date_range("2018-01-01", "2019-02-01", freq="h", inclusive="left")
    rows = table(times, np.where(times.month == 1, 12.0, 4.0))
    assert read(rows)[0] == approx(2 * 31 * 24)
    assert "month 6" in read(rows[times.month != 6])[1]["months missing"]


def test_another_years_readings_can_be_the_hot_year():
    rows = pd.concat([table(PLAIN - pd.Timedelta(days=365), LOAD + 1), table()])
    energy = read(rows, "profile_year = 2019\npoe10_profile_year = 2018")[0]
    assert energy == approx(0.7 * AT_RISK + 0.3 * 3.5 * 8760 / 4)


@pytest.mark.parametrize(
    ("content", "keys", "message"),
    [
        (table(column="demand")[:50], "", "names no unit. Set load.unit"),
        (table()[:50].assign(other_MW=1), "", "set load.demand_column"),
        (table()[:50], 'demand_column = "demnd MW"', 'Did you mean "demand_MW"'),
        (table()[:500], "", "21 days of readings"),
        (table(), "profile_year = 2017", "load.profile_year: there are 0 days of readings in 2017"),
        (table()[::24], "", "at least every hour"),
        (table(PLAIN.strftime("%d/%m/%Y %H:%M"))[:50], "", "Set load.date_order"),
        (table(load="1,250")[:50], "", "Set load.decimal"),
        (table(load="high")[:50], "", 'row 2, demand_MW: "high" is not a number'),
        (pd.concat([table()[:50], table(load=1)[:50]]), "", "several meters"),
        (
            table(PLAIN[:200].union(PLAIN[:30] + pd.Timedelta("30min")), 1, "kWh"),
            "",
            "30 minutes apart for 60 readings",
        ),
        ("datetime,demand_MW\n", "", "no readings"),
        ("Date,Period,MW\n2019-01-01,0,1\n2019-01-01,47,1", "", "the periods run from 0 to 47"),
        (f"Date,{','.join(map(str, range(1, 49)))}\n2019-01-01{',1' * 48}", "", "Set load.unit"),
        ("a,b\n1,2\n", "", "no column holds dates"),
    ],
    ids=lambda each: each if isinstance(each, str) else "",
)
def test_what_cannot_be_read_is_refused(content, keys, message):
    with pytest.raises(InputError, match=r"^s\.toml, load\.") as refusal:
        read(content, keys)
    assert message in str(refusal.value)


def test_real_load_has_its_reference_energies_and_runs_the_example():
    name = "wpd-substation-demand.csv"
    text = example_text("real-load/wpd-primary") + "[monte_carlo]\ndraws = 100"
    result = run_text(text, {name: shared(f"data/{name}").read_bytes()})
    profile = result.appraisal.site.references.profiles[0]
    above = [sum(season.energy_above(mw) for season in profile.seasons.values()) for mw in (0, 4, 5)]
    assert above == approx([23_880.945, 362.740, 18.545], abs=1e-6) and profile.peak_mw == 5.67
    findings = {each["kind"]: each["message"] for each in result.summary["load_findings"]}
    assert list(findings) == ["read", "zeros", "spike", "profile"]
    assert findings["read"].startswith("46,704 readings") and "61 readings" in findings["zeros"]
    actions = {option["action"] for option in result.summary["options"].values()}
    assert actions == {"do_nothing", "replace", "refurbish", "augment", "defer", "stage", "spare", "non_network"}
