"""Fits from registers and grouped counts, what they warn of, proportionality and rank regression."""

import numpy as np
import pandas as pd
import pytest

from assetrisk import InputError
from assetrisk.reliability import fit_lifetimes, load_model
from assetrisk.reliability.fleet import read_fleet
from assetrisk.reliability.pages.lifetimes import lifetimes_view
from assetrisk.reliability.pages.views import as_text
from tests.reliability.fleets import lifetimes
from tests.support import ROOT, assetrisk, shared, write_files

AGES = ("age", "failed", "entry")
REGISTER = {"installed": "installed", "left": "left", "status": "status", "since": "2005-01-01", "until": "2025-01-01"}


@pytest.fixture(scope="module")
def fleet():
    return pd.read_csv(shared("faults/fits/fleet.csv"))


def register(*rows, **columns):
    return read_fleet(pd.DataFrame(rows, columns=["installed", "left", "status"]), **REGISTER | columns)


def test_a_registers_dates_give_the_fit_of_its_ages(fleet):
    flags = [part for name, value in REGISTER.items() for part in (f"--{name}", value)]
    fit = assetrisk("fit", "lifetimes", shared("faults/fits/fleet.csv"), *flags, "--id", "id", "--json").json
    assert (fit["shape"], fit["scale"]) == pytest.approx((2.5323, 64.90), rel=2e-4)
    assert fit["in_service"] == (fleet["status"] == "In service").sum() and fit["warnings"] == []


def test_only_the_period_of_the_records_is_counted():
    read = register(
        ("01/01/1985", "01/01/2009", "Failed"),
        ("01/01/1985", "01/01/2001", "Failed"),
        ("01/01/2009", "01/01/2013", " retired"),
        ("01/01/1885", "31/12/9999", "In-Service"),
        ("01/01/2021", "01/06/2025", "FAILED"),
        ("01/03/2025", None, "In service"),
        ("2010", "2010", "Failed"),
    )
    assert read.lives.age == pytest.approx([24, 4, 140, 4, 0.25], abs=0.01)
    assert read.lives.entry == pytest.approx([20, 0, 120, 0, 0], abs=0.01)
    assert (list(read.lives.failed), list(read.in_service)) == ([1, 0, 0, 0, 1], [0, 0, 1, 1, 0])
    assert read.records.notes[1:] == [
        "Took the middle of the year in 1 row with a bare year in left.",
        "Left out as gone before the records began on 2005-01-01: 1 row, from row 2.",
        "Left out as installed after the records ended on 2025-01-01: 1 row, from row 6.",
        "Taken as in service on 2025-01-01, having left only later: 1 row, from row 5.",
    ]


@pytest.mark.parametrize(
    ("row", "columns", "message"),
    [
        (("1990", None, "Failed"), {}, "row 1, left: an empty value is not a date"),
        (("1990", "2010", "Scrapped"), {}, '"Scrapped" is not Failed, Retired or In service'),
        (("1990", "2010", "In service"), {}, "status says that it is in service"),
        (("2012", "2010", "Retired"), {}, "is before the asset was installed"),
        (("01/01/1900", "2010", "Failed"), {}, "installed: .* is a placeholder"),
        (("01/13/1990", "02/14/2010", "Failed"), {}, "--date-order"),
        (("1990", "2010", "Failed"), {"until": "2999-01-01"}, "still to come"),
        (("1990", "2010", "Failed"), {"since": None}, "--since must be given"),
        (("1990", "2010", "Failed"), {"age": "age"}, "--age does not go with --installed"),
        (("1990", "2010", "Failed"), {"cuont": "n"}, '"cuont" is not an argument'),
    ],
)
def test_a_register_that_cannot_be_right_is_refused(row, columns, message):
    with pytest.raises(InputError, match=message):
        register(row, **columns)


def test_a_period_that_starts_before_the_records_is_warned_of(fleet):
    (warning,) = fit_lifetimes(fleet, **REGISTER | {"since": "1990-01-01"}).warnings
    assert warning.startswith("No failure is recorded from 1990-01-01 to 2005-") and "--since" in warning


def test_records_with_no_survivors_are_warned_of(fleet):
    assert "no survivors" in fit_lifetimes(fleet[fleet["failed"] == 1], *AGES).warnings[0]
    assert "no survivors" in next(read_fleet(fleet[fleet["status"] != "In service"], **REGISTER).doubts())


def test_repeated_ids_are_reported_and_copies_count_once(fleet):
    failed = fleet[fleet["failed"] == 1]
    twice, place = (
        pd.concat([fleet, failed]),
        f'{len(failed)} rows, from row {len(fleet) + 1} ("{failed["id"].iloc[0]}")',
    )
    assert fit_lifetimes(twice, *AGES).warnings[0].startswith(f"Repeated ids: {place}")
    named = fit_lifetimes(twice, *AGES, id="id")
    assert named.scale == pytest.approx(64.90, rel=2e-4) and place in named.warnings[0]
    differing = read_fleet(pd.concat([fleet, failed.assign(age=99)]), age="age", failed="failed", id="id")
    assert len(differing.lives) == len(twice) and "in rows that differ" in differing.records.notes[0]


def test_grouped_counts():
    command = ["fit", "lifetimes", shared("faults/fits/grouped.csv"), "--age", "age", "--failed", "failed", "--json"]
    fit = assetrisk(*command, "--count", "quantity").json
    assert (fit["shape"], fit["scale"]) == pytest.approx((2.2719, 90.320), rel=3e-5)
    assert (fit["assets"], fit["failures"], fit["in_service"]) == (104, 10, 94)
    assert 'If "quantity" says how many, name it in --count' in assetrisk(*command).json["warnings"][0]


def test_a_count_is_the_same_as_that_many_rows():
    rows = lifetimes(150, 5).round({"entry": -1}).assign(make=list("AAB") * 50, n=np.arange(150) % 4)
    rows["age"] = np.ceil(rows["age"].clip(lower=rows["entry"] + 1))
    grouped = fit_lifetimes(rows, *AGES, covariates="make", count="n")
    single = fit_lifetimes(rows.loc[rows.index.repeat(rows["n"])], *AGES, covariates="make")
    for name in ("effects", "kaplan_meier", "observed_hazard", "forecast"):
        pd.testing.assert_frame_equal(getattr(grouped, name), getattr(single, name), rtol=1e-4)
    pd.testing.assert_frame_equal(grouped.proportionality.tests, single.proportionality.tests)
    assert [each["aic"] for each in grouped.distributions] == pytest.approx([e["aic"] for e in single.distributions])
    assert grouped.rank_regression.shape == pytest.approx(single.rank_regression.shape)


@pytest.mark.filterwarnings("ignore:Starting with pandas")
def test_a_ratio_that_changes_with_age_is_rejected(fleet):
    from lifelines import CoxPHFitter

    fit = fit_lifetimes(fleet, *AGES, covariates="make")
    tested, shown = fit.proportionality, as_text(lifetimes_view(fit))
    assert tested.rejected == ["make"] and "Proportionality is rejected for make" in fit.model.about["warnings"][-1]
    assert "multiplies the hazard at every age" not in shown and "Ratios by age" in shown
    split, coded = tested.split_age_years, fleet[[*AGES, "make"]]
    younger = coded.assign(failed=coded["failed"] & (coded["age"] <= split), age=coded["age"].clip(upper=split))
    for ours, rows in ((tested.younger, younger), (tested.older, coded.assign(entry=coded["entry"].clip(lower=split)))):
        theirs = CoxPHFitter().fit(rows.query("entry < age"), "age", "failed", entry_col="entry", formula="make")
        assert list(ours["ratio"]) == pytest.approx(list(theirs.hazard_ratios_), rel=1e-3)


def test_the_test_is_the_score_test_of_statsmodels_on_split_records():
    from statsmodels.duration.hazard_regression import PHReg

    random = np.random.default_rng(1)
    worn, load = np.arange(90) % 2, random.normal(size=90)
    table = lifetimes(90, 6, ratio=1 + worn).assign(worn=worn, load=load)
    fit = fit_lifetimes(table, *AGES, covariates=["worn", "load"])
    # A stratum for each failure, holding those at risk of it.
    steps = pd.DataFrame({"at": np.sort(table["age"][table["failed"]])}).reset_index(names="rank")
    rows = table.merge(steps, how="cross").query("entry < at <= age").eval("drift = worn * rank")
    model = PHReg(np.ones(len(rows)), rows[["worn", "load", "drift"]], rows.eval("age == at"), strata=rows["rank"])
    at = np.append(fit.effects["coefficient"], 0)
    statistic = model.score(at) @ np.linalg.solve(-model.hessian(at), model.score(at))
    assert fit.proportionality.tests["chi_squared"][0] == pytest.approx(statistic, rel=1e-6)
    assert fit.proportionality.rejected == [] and fit.proportionality.younger is None


def test_rank_regression_by_hand():
    table = pd.DataFrame({"age": [10, 30, 45, 49, 82, 90, 96, 100], "failed": [0, 1, 0, 1, 1, 1, 1, 0]})
    # Each rank adds (9 − the last rank) / (1 + the number left): 9/8, 7.875/6, and then 1.3125 each time.
    shares = (np.array([1.125, 2.4375, 3.75, 5.0625, 6.375]) - 0.3) / 8.4
    slope, intercept = np.polyfit(np.log(-np.log(1 - shares)), np.log([30, 49, 82, 90, 96]), 1)
    ranked = fit_lifetimes(table, "age", "failed").rank_regression
    assert (ranked.shape, ranked.scale) == pytest.approx((1 / slope, np.exp(intercept)))


def test_rank_regression_with_late_entry_finds_the_true_curve_or_says_why_not():
    table = lifetimes(3000, 7)
    ranked = fit_lifetimes(table, *AGES).rank_regression
    assert (ranked.shape, ranked.scale) == pytest.approx((3, 60), rel=0.07)
    late = fit_lifetimes(table[table["entry"] > 20][:200], *AGES)
    assert late.rank_regression is None and "watched from new" in as_text(lifetimes_view(late))


def test_the_page_names_each_point_that_it_cannot_draw(tmp_path):
    rows = [(3, 1, 0), (200, 1, 199.9), *((age, age % 2, 10) for age in range(20, 60))]
    view = lifetimes_view(fit_lifetimes(pd.DataFrame(rows, columns=AGES), *AGES))
    assert "It lacks 1 failure" in view.sections[0].chart_note
    assert "age 167, 1 failure, rate 10.0" in view.sections[0].chart_note
    assert "_years" not in as_text(view)


def test_month_first_dates_in_a_file(tmp_path):
    path = write_files(tmp_path, {"r.csv": "installed;left;status\n07/01/1990;07/13/2010;Failed\n"}) / "r.csv"
    assert read_fleet(path, **REGISTER, date_order="month-first").lives.age == pytest.approx([20 + 12 / 365.25])


def test_a_model_saved_by_the_previous_release_opens():
    model = load_model(ROOT / "tests/reliability/invented-model-format-1.json")
    assert model.hazard(40, {"make": "B", "soil": "Clay"}) == pytest.approx(0.020559226491683992)
