"""Every acceptance figure of the three sources, through a study's file wherever one can state the case."""

import re

import numpy as np
import pytest
from pytest import approx

from assetrisk.reliability.common_cause import reduced_beta
from assetrisk.studies.economics import annualised_cost, capital_recovery_factor
from assetrisk.studies.tables import printed, printed_values
from tests.studies.support import asset, example, example_text, now, run, run_text
from tests.support import shared

# Appendix, health index, significant PoF in % in 2019, 2024 and 2030, consequences in $m, risk in $k, year at $150.8k.
CITIPOWER = {
    "wa1": ("A", 5.775, (10.56, 15.23, 23.95), (31.068, 5.031, 1.107), (137.3, 198.2), 2021),
    "wa2": ("B", 5.5, (9.36, 13.36, 20.73), (31.068, 5.031, 1.107), (121.7, 173.8), 2023),
    "vm1": ("C", 5.5, (9.36, 13.63, 21.72), (25.010, 4.354, 0.421), (54.2, 78.9), None),
    "nr1": ("D", 6.05, (11.85, 16.75, 25.64), (24.130, 4.789, 0.818), (115.4, 163.1), 2023),
    "nr2": ("E", 6.85667, (16.28, 23.61, 37.24), (24.130, 4.789, 0.818), (158.5, 229.8), 2019),
}
MODES = ("catastrophic", "major", "significant")


# Tables A.5 to E.5: the base case, and scenarios A to D. WA2's base case is as the text of B.4 has it.
PRINTED_YEARS = {
    "wa1": ("2024", "2026/27", "2024/25", "2021/22", "2019"),
    "wa2": ("2024/25", "2028/29", "2026/27", "2023/24", "2021/22"),
    "vm1": ("2022/23", "2024/25", "2024/25", "2021/22", "2020/21"),
    "nr1": ("2020/21", "2024/25", "2023/24", "2019", "2019"),
    "nr2": ("2019", "2021/22", "2019/20", "2019", "2019"),
}


def at_printed_consequences(unit, capital):
    text = re.sub(
        r", follows_demand = true(, above_mw = 90)?|(?m:^assets.*above_mw.*)", "", example_text(f"citipower-{unit}")
    )
    return run_text(re.sub(r"capital_cost = \d[\d_]+", f"capital_cost = {capital}", text))


def missed_years(results):
    return [
        (unit, row["name"])
        for unit, result in results.items()
        for row, printed in zip(result.summary["scenarios"], PRINTED_YEARS[unit], strict=True)
        if not 0 <= row["optimal_year"]["replace"] - int(printed[:4]) <= ("/" in printed)
    ]


def test_the_examples_give_citipowers_years_with_derived_inputs_marked():
    results = {unit: example(f"citipower-{unit}") for unit in CITIPOWER}
    assert [result.summary["year"] for result in results.values()] == [2024, 2025, 2023, 2021, 2019]
    assert missed_years(results) == [("wa1", "D")]
    for unit, result in results.items():
        origins = {row["key"]: row["origin"] for row in result.summary["inputs"]}
        assert origins["load.growth"] == origins[f"assets.{unit.upper()}.modes.major.likelihood.k"] == "derived"
        assert origins["options.replace.capital_cost"] == ("assumed" if unit == "vm1" else "derived")
        assert origins["discount_rate"] == "assumed"


def test_a_cost_for_each_site_alone_gives_22_of_the_25_years():
    costs = {"wa": 4.75e6, "nr": 3.35e6, "vm": 1.85e6}
    missed = missed_years({unit: at_printed_consequences(unit, costs[unit[:2]]) for unit in CITIPOWER})
    assert len(missed) == 3 and "base" not in dict(missed).values()


@pytest.mark.parametrize("unit", CITIPOWER)
def test_citipowers_transformers(unit):
    _, health, pof_pct, millions, thousands, year = CITIPOWER[unit]
    result, name = at_printed_consequences(unit, 3.88e6), unit.upper()
    years, option = result.yearly["do_nothing"], result.summary["options"]["replace"]
    assert years[f"health index: {name}"][2019] == approx(health, abs=1e-5)
    assert list(100 * years[f"failures a year: {name} significant"][[2019, 2024, 2030]]) == approx(pof_pct, abs=0.01)
    modes = result.appraisal.study.assets[name].modes
    sums = [sum(row.cost * row.likelihood for row in modes[mode].costs) / 1e6 for mode in MODES]
    assert sums == approx(millions, abs=0.0006)
    assert list(years["money: total risk"][[2019, 2024]] / 1e3) == approx(thousands, abs=0.06)
    assert option["annualised_cost"]["in-arrears"] == approx(150_800, abs=50)
    assert option["optimal_year"] == year
    assumed = {row["key"] for row in result.summary["inputs"] if row["origin"] in ("assumed", "derived")}
    assert {"discount_rate", "options.replace.capital_cost", f"assets.{name}.modes.major.likelihood.k"} <= assumed


@pytest.mark.parametrize("unit", CITIPOWER)
def test_every_cell_of_citipowers_tables(unit):
    text, letter = shared("sources/citipower-transformers.txt").read_text("utf-8"), CITIPOWER[unit][0]
    result, name = example(f"citipower-{unit}"), unit.upper()

    def table(number):
        block = re.search(rf"Table {letter}\.{number} [A-Z]{{2}} transformer.*?Source:", text, re.DOTALL)[0]
        return [[cell.strip() for cell in row.split("|")[1:-1]] for row in re.findall(r"^\|.*", block, re.MULTILINE)][
            2:
        ]

    assert [row[0].lower() for row in table(1)] == list(MODES)
    for number, (mode, row) in enumerate(zip(MODES, table(1), strict=True), 2):
        ours = 100 * result.yearly["do_nothing"][f"failures a year: {name} {mode}"]
        assert list(ours) == approx(list(map(float, row[1:])), abs=0.01 if mode == "significant" else 0.005)
        costs = result.appraisal.study.assets[name].modes[mode].costs
        theirs = [float(row[3]) for row in table(number) if row[3] != "-"]
        assert [each.cost * each.likelihood / 1e6 for each in costs] == approx(theirs, abs=0.01)


@pytest.mark.parametrize(
    ("health", "expected", "tolerance"),
    [
        ("duty_factor = 1.05", 4.62, 0.005),
        ("duty_factor = 1.05, factors = [1.02]", 4.71, 0.005),
        ("initial_index = 5.5, factors = [1.05]", 5.78, 0.006),
        ("initial_index = 5.5, factors = [1.1]", 6.05, 0.005),
        ("initial_index = 5.5, factors = [1.02, 1.2, 1.05]", 6.86, 0.005),
    ],
)
def test_citipowers_health_indices(health, expected, tolerance):
    more = f"installed = 1967\nhealth = {{ expected_life_years = 60, {health} }}"
    assert now(asset("", "k = 0.001", more))["health index: A"] == approx(expected, abs=tolerance)


def test_a_health_index_of_ten_fails_ten_times_as_often_as_a_new_asset():
    worst, floor, new = (
        now(asset("", "k = 0.001", f"installed = 1967\nhealth = {{ expected_life_years = 60, index = {index} }}"))[
            "failures a year: A major"
        ]
        for index in (10, 4, 0.5)
    )
    assert worst / floor == approx(10, abs=0.005) and new == floor


@pytest.mark.parametrize(("form", "percent"), [("full", 0.2162), ("simple", 0.2167)])
def test_ausnets_unavailability(form, percent):
    share = now(asset("repair_months = 2.6", "rate = 0.01"), unavailability=form)["unavailability: A"]
    assert 100 * share == approx(percent, abs=0.00005) and 8760 * share == approx(19, abs=0.5)


def test_ausnets_two_transformer_station():
    figures = example("ausnet-two-transformers").yearly["do_nothing"].iloc[0]
    assert [figures["unserved MWh: N-1"], figures["unserved MWh: N-2"]] == approx([0.6, 1.7], abs=0.05)
    assert figures["risk: supply"] == approx(69_000, abs=500) and figures["risk: supply"] == approx(68_708.46, abs=0.01)
    text = example_text("ausnet-two-transformers").replace("2.6 }", "2.592 }")
    rounded = run_text('unavailability = "simple"\n' + text).yearly["do_nothing"].iloc[0]
    assert [rounded["unserved MWh: N-1"], rounded["unserved MWh: N-2"]] == approx([0.57024, 1.71637], abs=1e-5)
    assert rounded["risk: supply"] == approx(68_598.21, abs=0.01)


@pytest.mark.parametrize(
    ("name", "before", "after", "net"),
    [
        ("transformer-breaker", 0.54795, 0.01096, 0.53699),
        ("loop-breakers", 0.35253, 0.05880, 0.29372),
        ("bus-tie-two-buses", 9, 0.3, 8.7),
        ("bus-tie-three-buses", 3.6, 0.12, 3.48),
    ],
)
def test_ausnets_breakers(name, before, after, net):
    old, new = (example(f"ausnet-{name}").yearly[key]["unserved MWh: total"][2020] for key in ("do_nothing", "replace"))
    assert [old, new, old - new] == approx([before, after, net], abs=1e-5)


def test_the_three_terms_of_ausnets_loop():
    def unserved(x_mw, y_mw):
        text = example_text("ausnet-loop-breakers").replace("= 20 }", f"= {x_mw} }}").replace("= 40 }", f"= {y_mw} }}")
        return run_text(text).yearly["do_nothing"]["unserved MWh: total"][2020]

    both_feeds = 0.25938
    assert unserved(20, 0) == approx(both_feeds / 3 + 0.02228, abs=1e-5)
    assert unserved(0, 40) == approx(both_feeds * 2 / 3 + 0.07087, abs=1e-5)


@pytest.mark.parametrize(
    ("penalty", "hours", "revenue", "expected"),
    [
        ("penalty_per_hour = 60_000", 1898, 500e6, 1_138_800),
        ("penalty_intervals_per_hour = 1", 100, 500e6, 2500),
        ("penalty_per_hour = 60_000", 1898, 100e6, 1_000_000),
    ],
)
def test_ausnets_incentive_penalty_and_its_cap(penalty, hours, revenue, expected):
    incentive = f"[incentive]\nallowed_revenue = {revenue}\ntarget_intervals = 2000"
    assert now(asset(f"repair_hours = {hours}", "rate = 0.01", penalty) + incentive)["risk: incentive"] == approx(
        expected
    )


@pytest.mark.parametrize(
    ("rate", "crf", "levelised"),
    [(0.0258, 0.037820, 0.036869), (0.0468, 0.053650, 0.051252), (0.0678, 0.071537, 0.066994)],
)
def test_ausnets_annualised_cost(rate, crf, levelised):
    option = '[options.new]\naction = "replace"\nassets = "A"\ncapital_cost = 1\nlikelihood = { rate = 0 }'
    costs = run(asset() + option, discount_rate=rate).summary["options"]["new"]["annualised_cost"]
    assert costs == approx({"in-advance": levelised, "in-arrears": crf}, abs=1e-6)
    assert capital_recovery_factor(rate, 45) == approx(crf, abs=1e-6)


def test_capital_at_no_interest_is_spread_evenly():
    assert annualised_cost(3.88e6, 0, 50, "in-advance") == approx(77_600, rel=1e-12)


def test_ausnets_safety_and_market_costs():
    safety = "safety = { lost_time_accident = 0.1, death_or_injury_public = 0.002, death_or_injury_staff = 0.003 }"
    figures = now(asset(f"repair_months = 2.6\n{safety}", "rate = 0.01", "market_cost = { 2019 = 1e6, 2021 = 3e6 }"))
    assert figures["risk: safety"] == approx(0.01 * (16_278 + 3 * 4.2e6 * 0.005))
    assert figures["risk: market"] == approx(2e6 * 0.00216198, rel=1e-5)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('"horizontal", pcbs = true, water_distance_m = 50', 881.25),
        ('"horizontal"', 117.5),
        ('"full", water_distance_m = 40', 117.5 * 0.1 * 2.5),
        ('"none", water_distance_m = 80.5, groundwater_within_5m = true', 117.5 * 2 * 1.2 * 3),
        ('"none", water_distance_m = 121, likelihood = 0.5', 117.5),
    ],
)
def test_the_guides_oil(keys, expected):
    assert now(asset(f"oil = {{ litres = 1, containment = {keys} }}"))["risk: environment"] == approx(expected)


@pytest.mark.parametrize(
    ("who", "excess_db", "expected"),
    [("people", 6, 705), ("people", 6.1, 3525), ("homes", 1, 1762.5), ("homes", 9, 8812.5)],
)
def test_the_guides_noise(who, excess_db, expected):
    assert now(asset(more=f"noise = {{ {who} = 1, excess_db = {excess_db} }}"))["risk: noise"] == approx(expected)


@pytest.mark.parametrize(
    ("kind", "model", "major", "expected"),
    [("transformer", "transformer-constant", 0.2, 0.00127397), ("breaker", "breaker-over-30", 0.5, 0.00098630)],
)
def test_the_guides_unavailabilities(kind, model, major, expected):
    body = asset(f'share = {major}\nrepair_days = "{kind}-major-days"', f'default_model = "{model}"')
    body += f'[assets.A.modes.significant]\nshare = {1 - major}\nrepair_days = "{kind}-significant-days"'
    assert now(body, unavailability="simple")["unavailability: A"] == approx(expected, abs=1e-8)


def test_the_guides_four_reductions_multiply():
    names = ("separated", "staggered-maintenance", "different-design", "different-rating")
    assert reduced_beta(0.25, [printed(f"reduction-{name}") for name in names]) == approx(0.0961875)


def test_the_guides_values_of_reliability():
    def per_mwh(vcr):
        return now(asset("interruption = { hours = 1, feeder_capacity_mw = 4 }") + f"[vcr]\n{vcr}")["risk: supply"]

    assert per_mwh("sectors = { residential = 0.25, commercial = 0.75 }") == approx(0.25 * 26_800 + 0.75 * 48_410)
    assert per_mwh("sectors = { industrial = 1 }\ncbd = true") == approx(2.7 * 47_700)
    assert per_mwh('per_mwh = "vcr-citipower-WA"') == 139_200
    sites = np.array([row.value for row in printed_values().values() if re.search("Table 1[567]", row.source)])
    cbd, others = sites[sites > 1e5] / 2.7, sites[sites < 1e5]
    assert (len(cbd), cbd.min(), cbd.max()) == approx((8, 50_330, 53_910), abs=5)
    assert (len(others), (others > 51_600).sum(), others.max()) == (129, 18, 64_050)
