"""What real studies need: inputs by year and season, parts of assets, rates, and cautions where a figure misleads."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from assetrisk.common.errors import InputError
from assetrisk.studies.wording import study_lines
from tests.studies.support import asset, head, now, run, run_text, station
from tests.studies.test_options import AGEING, FLAT, present, replace
from tests.support import shared

HOURS = pd.date_range("2018-01-01", "2020-01-01", freq="h", inclusive="left")


def baseline(body, column, **keys):
    return list(run(body, years=3, **keys).yearly["do_nothing"][column])


def metered(load_mw, hours=HOURS):
    return {"load.csv": pd.DataFrame({"datetime": hours, "MW": load_mw}).to_csv(index=False)}


def test_a_default_models_failures_all_taken_as_major_get_a_caution():
    text = shared("faults/studies/major-mode-only.toml").read_text("utf-8")
    (caution,) = run_text(text).summary["recommendation_cautions"]
    assert "T1 takes 100% of the failures" in caution and "Table 12 gives 20%" in caution
    mended = run_text(text.replace("{ repair_cost", "{ share = 0.2, repair_cost") + "\nmodes.significant.share = 0.8")
    assert mended.summary["risk_first_year"] == approx(1000) and not mended.summary["recommendation_cautions"]


def test_scenarios_that_replace_the_studys_rate_are_named_beside_the_recommendation():
    text = shared("faults/studies/own-discount-rate.toml").read_text("utf-8")
    summary = run_text(text).summary
    loss = present([5e6 / present([1] * 45, 0.07) - 0.049 * 6e6] * 30, 0.07)
    lines = study_lines(summary)
    beside = lines[next(at for at, line in enumerate(lines) if line.startswith("Recommended: Replace")) + 1]
    assert loss == approx(657_000, abs=500) and f"loses ${loss:,.0f}" in beside
    assert "discount rate of 7% with 2.58%, 4.68%, 6.78%" in beside
    assert (
        summary["headline_npv"] == approx(summary["options"]["replace"]["headline"]["npv"]) == summary["expected_npv"]
    )
    assert not run_text(text.replace("0.07", "0.0468")).summary["recommendation_cautions"]
    other = run_text(text.replace("0.07", "0.0468") + "\n[factors]\nvcr = 2").summary["recommendation_cautions"]
    assert "value of customer reliability of 2 with 0.7, 1, 1.3" in other[0]


def test_costs_and_the_value_of_reliability_vary_by_year():
    rows = 'repair_cost = { 2020 = 10, 2022 = 30 }\ncosts = [{ kind = "repair", cost = { 2021 = 1, 2022 = 2 } }]'
    assert baseline(asset(rows), "risk: repair") == approx([11, 21, 32])
    lost = asset("interruption = { hours = 1, average_mw = 2 }") + "[vcr]\n"
    assert baseline(lost + "per_mwh = { 2020 = 5, 2021 = 10 }\ngrowth = 0.1", "risk: supply") == approx([10, 20, 22])
    sectors = "sectors = { homes = 0.5, shops = 0.5 }\nsector_per_mwh = { homes = 2, shops = { 2020 = 2, 2022 = 6 } }"
    assert baseline(lost + sectors, "risk: supply") == approx([4, 6, 8])


def test_a_consequence_follows_demand():
    body = asset('costs = [{ kind = "supply", cost = 100, follows_demand = true }]')
    body += "[load]\npeak_mw = { 2020 = 40, 2022 = 48 }\n"
    assert baseline(body, "risk: supply") == approx([100, 110, 120])
    above = body.replace("true", "true, above_mw = 30")
    assert baseline(above, "risk: supply") == approx([100, 140, 180])
    assert baseline(above + "[factors]\ndemand = 0.7", "risk: supply") == approx([0, 8, 36])


@pytest.mark.parametrize(
    "keys",
    [
        "capital_cost = { 2021 = 100, 2022 = 300 }\nyear = 2022",
        "capital_cost = 400\nphasing = { -1 = 0.25, 0 = 0.75 }\nyear = 2022",
    ],
)
def test_phased_capital_is_discounted_from_when_it_is_spent(keys):
    result = run(FLAT + replace(life=8).replace("capital_cost = 1000", keys))
    option = result.summary["options"]["new"]
    assert list(result.yearly["new"]["money: capital cost"][:4]) == [0, 100, 300, 0] and option["capital_cost"] == 400
    assert option["npv"] == approx(present([0, -100, -200, *[100] * 7]))
    assert option["annualised_cost"]["in-advance"] == approx(405 / present([1] * 8))


def test_work_waits_for_its_lead_time_and_capital_after_the_study_still_counts():
    summary = run(FLAT + replace(capital=10, life=1, more="phasing = { -2 = 0.5, 1 = 0.5 }"), years=3).summary
    assert summary["year"] == summary["options"]["new"]["optimal_year"] == 2022
    assert summary["npv"] == approx(present([-5, 0, 100, -5]))


def test_a_falling_rate_gives_the_green_books_factors():
    rates = '[later_discount_rates]\n31 = "green-book-rate-from-31"\n76 = "green-book-rate-from-76"'
    factors = run(FLAT + rates, years=100, discount_rate="green-book-rate").yearly["do_nothing"]["discounting: factor"]
    expected = [1.035**-30, 1.035**-30 / 1.03, 1.035**-30 * 1.03**-45 * 1.025**-5]
    assert list(factors[[2050, 2051, 2100]]) == approx(expected)


def test_the_spackman_approach_annualises_at_the_cost_of_capital_and_discounts_at_the_social_rate():
    body = FLAT + replace(capital=900, life=20, more="year = 2021")
    summary = run(body, discount_rate=0.035, cost_of_capital=0.06).summary
    payment = 900 / present([1] * 20, 0.06)
    assert summary["npv"] == approx(present([0, *[100 - payment] * 9], 0.035))
    assert summary["options"]["new"]["annualised_cost"]["in-advance"] == approx(payment)
    assert "cost_of_capital has no source. State it under [sources]." in summary["cautions"]
    stated = run(body + '[sources]\ncost_of_capital = "The licence"', cost_of_capital=0.05).summary
    assert stated["npv"] == approx(run(body).summary["npv"])
    assert {"key": "cost_of_capital", "value": 0.05, "origin": "given", "source": "The licence"} in stated["inputs"]


def test_summer_and_winter_have_their_own_forecasts():
    load = "summer_months = [6, 7, 8]\nduration_curve = { summer = [[0, 8], [1, 8]], winter = [[0, 15], [1, 15]] }\n"
    column, summer, winter = "worst energy at risk MWh: N-1", 92 * 24, 273 * 24
    peaks = "peak_mw = { summer = { 2020 = 9, 2022 = 13 }, winter = 12 }"
    assert baseline(station(load=load + peaks), column) == approx([2 * winter + mw * summer for mw in (0, 1, 3)])
    growth = baseline(station(load=load + "growth = { summer = 0.5, winter = 0 }"), column)
    assert growth == approx([5 * winter + mw * summer for mw in (0, 2, 8)])


def test_financial_years_name_years_and_choose_readings():
    # 15 MW from July 2018 to June 2019, but for 12 MW in its second half.
    files = metered(np.select([HOURS < "2018-07-01", HOURS < "2019-01-01", HOURS < "2019-07-01"], [30, 15, 12], 11))
    body = station(
        mode='repair_days = 1\nrepair_cost = { "2019/20" = 1e4, "2020/21" = 2e4 }',
        load='file = "load.csv"\nprofile_year = "2018/19"',
    )
    result = run(body + replace(more='year = "2020/21"'), files, first_year="2019/20", years=2, financial_year_starts=7)
    years = result.yearly["do_nothing"]
    assert years["worst energy at risk MWh: N-1"][2020] == approx(24 * (5 * 184 + 2 * 181))
    assert list(years["risk: repair"]) == approx([200, 400]) and "from 2020/21" in "".join(study_lines(result.summary))
    by_season = 'file = "load.csv"\nsummer_months = [7, 8]\nprofile_year = { summer = 2018, winter = 2019 }'
    at_risk_mwh = now(station(load=by_season), files)["worst energy at risk MWh: N-1"]
    assert at_risk_mwh == approx(24 * (5 * 62 + 2 * 181 + 1 * 122))


def test_a_spike_that_moves_the_year_is_reported_and_can_be_left_out():
    hours = HOURS[(HOURS >= "2019-01-01") & (HOURS < "2019-07-01")]
    clean = np.where(hours.hour < 6, 12.0, 5.0)
    spiked = np.where(hours == "2019-02-01 03:00", 14.5, clean)

    def summary(load_mw, keys=""):
        body = station(load=f'file = "load.csv"\npeak_mw = 12\ngrowth = 0.02\n{keys}\n')
        body += '[options.more]\naction = "augment"\nassets = ["A", "B"]\nrating_mva = 30\ncapital_cost = 200\n'
        return run(body, metered(load_mw, hours), years=20).summary

    right, wrong = summary(clean), summary(spiked)
    (caution,) = wrong["recommendation_cautions"]
    assert wrong["year"] >= right["year"] + 8 and not right["recommendation_cautions"]
    assert "14.5 MW at 2019-02-01 03:00" in caution and f'"More" from {right["year"]}' in caution
    for keys in (
        "leave_out = [2019-02-01T03:00:00]",
        'leave_out = [["2019-01-31", "2019-02-01"]]',
        "leave_out_above_mw = 13",
    ):
        mended = summary(spiked, keys)
        assert mended["npv"] == approx(right["npv"], rel=0.002) and mended["year"] == right["year"]
        assert (
            "left out" in [each["kind"] for each in mended["load_findings"]] and not mended["recommendation_cautions"]
        )


def test_a_condition_score_is_an_age_and_new_plant_is_c1():
    body = AGEING.replace("installed = 1990", 'condition_score = "C4"\nservice_life_years = 60')
    body += replace(more="year = 2021").replace("likelihood = { rate = 0 }", "")
    body += '[options.r]\naction = "refurbish"\nassets = "A"\ncapital_cost = 1\nyears = 5\n'
    body += 'year = 2021\ncondition_score = "C2"'
    yearly = run(body, years=3).yearly
    # 25%, 95% and 70% of 60 years remain.
    ages = [list(yearly[name]["risk: repair"] / 10) for name in ("do_nothing", "new", "r")]
    assert ages == [approx([45, 46, 47]), approx([45, 3, 4]), approx([45, 18, 19])]


@pytest.mark.parametrize(
    ("event", "rate", "expected"),
    [
        ('outage = "transformer-fault"', 0.1, 0.1 * 1e6 * (1 / 100) / (0.318 - 0.203)),
        ("system_minutes = 0.1", 0.1, 0.1 * 750_000 / 3),
        ("system_minutes = 0.4", 0.1, 0.1 * (750_000 / 3 + 750_000)),
        ("supply_lost_minutes = 375.1", 0.1, 0.1 * 1e6 * (300 / 4) / (334.2 - 75.1)),
        ("supply_lost_minutes = 10", 0.1, 0),
        ("system_minutes = 0.1", "1, factor = 9", 750_000),
    ],
)
def test_the_service_incentive(event, rate, expected):
    incentive = "[incentive]\nallowed_revenue = 500e6\nservice = { circuits.transformer = 100, supply_losses = 3 }"
    assert now(asset(f"service = {{ {event} }}", f"rate = {rate}") + incentive)["risk: incentive"] == approx(expected)


def test_work_on_one_mode_leaves_the_others():
    fire = 'costs = [{ kind = "fire", cost = 100 }]'
    body = asset(f"share = 0.25\n{fire}", "rate = 0.4") + f"[assets.A.modes.minor]\nshare = 0.75\n{fire}\n"
    mend = '[options.{}]\naction = "refurbish"\nassets = "A"\nmodes = "major"\ncapital_cost = 1\nyears = 5\n{}\n'
    body += mend.format("half", "rate_factor = 0.5") + mend.format("safe", 'removes = ["fire"]')
    yearly = run(body + replace(more='modes = ["major"]').replace("rate = 0", "rate = 0.02"), years=1).yearly
    assert [each["risk: fire"][2020] for each in yearly.values()] == approx([40, 35, 30, 32])


def test_work_on_one_component_leaves_the_next_worst():
    health = "installed = 1970\nhealth.main = { expected_life_years = 60, index = 5 }\n"
    health += "health.tapchanger = { expected_life_years = 60, index = 8 }"
    body = asset("repair_cost = 1", "k = 0.001", health)
    for part in ("main", "tapchanger"):
        body += replace(part, more=f'components = "{part}"').replace("likelihood = { rate = 0 }", "")
    assert [each["health index: A"][2020] for each in run(body, years=1).yearly.values()] == approx([8, 8, 5])


PLAIN = head() + FLAT
REFUSED = {
    '"2026/27" needs financial_year_starts': head(first_year="2026/27") + FLAT,
    '"2026/28" is not a financial year': head(first_year="2026/28", financial_year_starts=4) + FLAT,
    "options.new.life_years: give it, since its default is Australian": head(country="GB", currency="GBP")
    + FLAT
    + replace().replace("life_years = 10", ""),
    "options.new.modes: A has no minor mode": PLAIN + replace(more='modes = "minor"'),
    'A has no component "tank"': head()
    + AGEING
    + replace(more='components = "tank"').replace("likelihood = { rate = 0 }", ""),
    "the shares of phasing sum to 0.5": PLAIN + replace(more="phasing.0 = 0.5"),
    "its capital is spent from 2019": PLAIN + replace(more="year = 2020\nphasing.-1 = 1"),
    "capital_cost by year needs the year in service": PLAIN + replace(capital="{ 2021 = 5 }"),
    "above_mw: it must be below 9 MW": PLAIN
    + 'costs = [{ kind = "supply", cost = 1, follows_demand = true, above_mw = 9 }]\n[load]\npeak_mw = 9',
    "condition_score: it sets an age": head() + asset(more='condition_score = "C5"\nservice_life_years = 45'),
    "needs [incentive.service]": PLAIN + "service.system_minutes = 1",
    "load.summer_months: it is missing, and load.peak_mw is by season": head()
    + station()
    + "peak_mw = { summer = { 2020 = 1 }, winter = { 2020 = 1 } }",
    '"1/2/2019" is not a day or a time': head() + station(load='file = "x.csv"\nleave_out = ["1/2/2019"]'),
    "derived.rate: the study gives no such input": PLAIN + '[derived]\nrate = "Fitted"',
}


@pytest.mark.parametrize("message", REFUSED)
def test_refusal(message):
    with pytest.raises(InputError, match=r"^s\.toml, ") as refusal:
        run_text(REFUSED[message])
    assert message in str(refusal.value)
