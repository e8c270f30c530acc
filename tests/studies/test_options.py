"""Likelihoods, options and robustness, on cases small enough to work by hand."""

from pathlib import Path

import numpy as np
import pytest
from pytest import approx
from scipy import stats

from assetrisk.reliability.curves import Weibull
from assetrisk.reliability.models import Model, Modifier
from assetrisk.studies.appraisal import Appraisal
from assetrisk.studies.keys import with_value
from assetrisk.studies.risk import Site
from assetrisk.studies.varying import numbers_of
from tests.studies.support import asset, now, run, run_text, station

# A Weibull of shape 2 and scale 100 fails age / 5000 times a year, so this costs 10 a year for each year of age.
AGEING = asset("repair_cost = 50_000", "shape = 2, scale_years = 100", "installed = 1990")
FLAT = asset("repair_cost = 1000", "rate = 0.1")


def replace(name="new", capital=1000, more="", life=10):
    keys = (
        f'action = "replace"\nassets = "A"\ncapital_cost = {capital}\nlife_years = {life}\nlikelihood = {{ rate = 0 }}'
    )
    return f"[options.{name}]\n{keys}\n{more}\n"


def present(amounts, rate=0.05):
    return sum(amount / (1 + rate) ** year for year, amount in enumerate(amounts))


def test_a_weibull_and_a_saved_model_give_their_hazards(tmp_path):
    weibull = stats.weibull_min(2.7, scale=118)
    expected = weibull.pdf(40) / weibull.sf(40)
    Model(Weibull(2.7, 118), modifiers=(Modifier("coast", ratios={"yes": 2, "no": 1}),)).save(tmp_path / "m.json")
    routes = {
        "shape = 2.7, scale_years = 118": 1,
        'default_model = "transformer", factor = 1.3': 1.3,
        'model = "fits/m.json", attributes = { coast = "yes" }': 2,
    }
    for route, factor in routes.items():
        figures = now(asset("", route, "installed = 1980"), {"fits/m.json": (tmp_path / "m.json").read_bytes()})
        assert figures["failures a year: A major"] == approx(factor * expected)


def test_npv_breakeven_and_residual_value():
    option = run(FLAT + replace(capital=300, more="year = 2022", life=20)).summary["options"]["new"]
    yearly_charge = 300 / present([1] * 20)
    assert option["npv"] == approx(present([0, 0, *[100 - yearly_charge] * 8]))
    # 100 + 95.2 + 90.7 is short of 300, and a fourth year passes it.
    assert (option["year"], option["optimal_year"], option["breakeven_year"]) == (2022, 2020, 2025)
    assert option["pv_cost"] + option["npv"] == approx(present([100] * 10))


def test_work_is_done_again_at_the_end_of_its_life():
    text = replace(capital=100, life=4, more="year = 2020").replace("likelihood = { rate = 0 }", "")
    years = run(AGEING + text).yearly["new"]
    assert list(years["money: capital cost"]) == [100, 0, 0, 0, 100, 0, 0, 0, 100, 0]
    assert list(years["risk: repair"][:6]) == approx([5, 10, 20, 30, 5, 10])


def test_the_optimal_year_has_the_highest_npv_and_follows_the_convention():
    fixed = "".join(replace(f"y{year}", 2800, f"year = {year}") for year in range(2020, 2030))
    options = run(AGEING + replace(capital=2800) + fixed).summary["options"]
    # 2,800 over ten years is 345.3 in advance and 362.6 in arrears. The risk is 300 in 2020.
    assert options["new"]["year"] == 2025 and options["new"]["npv"] == max(each["npv"] for each in options.values())
    assert run(AGEING + replace(capital=2800), annualise="in-arrears").summary["year"] == 2027
    assert run(AGEING + replace(capital=2800, more="earliest_year = 2028")).summary["year"] == 2028


def test_an_option_that_never_pays_loses_to_doing_nothing():
    summary = run(FLAT + replace(capital=1e6)).summary
    assert (summary["recommended"], summary["year"], summary["options"]["new"]["optimal_year"]) == (
        "do_nothing",
        None,
        None,
    )


def test_a_refurbishment_lapses():
    option = 'action = "refurbish"\nassets = "A"\ncapital_cost = 10\n'
    option += "year = 2021\nyears = 2\nyears_younger = 11\nrate_factor = 0.5"
    years = run(f"{AGEING}[options.r]\n{option}").yearly["r"]
    assert list(years["risk: repair"][:4]) == approx([300, 100, 105, 330]) and years["money: capital cost"].sum() == 10


def test_a_deferral_pays_its_way_until_the_work_is_done():
    later = '[options.later]\naction = "defer"\noption = "new"\nyears = 3\nyearly_cost = 7'
    result = run(FLAT + replace(capital=100, more="year = 2021") + later)
    assert result.summary["options"]["later"]["year"] == 2024
    assert list(result.yearly["later"]["money: saved against doing nothing"][:6]) == approx([0, -7, -7, -7, 100, 100])


def test_each_stage_finds_its_own_year():
    def stage(name, capital, more=""):
        return replace("x", capital, more).replace("[options.x]", "[[options.s.stages]]").replace('"A"', f'"{name}"')

    body = AGEING + '[assets.B]\nlike = "A"\ninstalled = 1993\n[options.s]\naction = "stage"\n' + stage("A", 2800)
    cases = [
        ((2800,), [2025, 2028]),
        ((2800, "after_years = 1"), [2025, 2026]),
        ((2800, "after_years = 0"), [2027] * 2),
    ]
    for second, years in [*cases, ((9000,), [2025])]:
        assert [step["year"] for step in run(body + stage("B", *second)).summary["options"]["s"]["steps"]] == years


@pytest.mark.parametrize(
    ("option", "short_mw"),
    [
        ('action = "augment"\ncapital_cost = 1\nassets = ["A", "B"]\nrating_mva = 14', 1),
        ('action = "augment"\ncapital_cost = 1\ntransfer_mw = 2', 3),
        ('action = "augment"\ncapital_cost = 1\nadds.C = { like = "A", rating_mva = 3 }', 2),
        ('action = "non_network"\nsupport_mw = 4\nyearly_cost = 1', 1),
    ],
)
def test_more_capacity_leaves_less_energy_at_risk(option, short_mw):
    years = run(f"{station()}[options.o]\nyear = 2021\n{option}").yearly["o"]
    assert list(years["worst energy at risk MWh: N-1"][:2]) == approx([5 * 8760, short_mw * 8760])


def test_support_is_paid_for_the_energy_that_it_gives():
    option = '[options.o]\naction = "non_network"\nsupport_mw = 4\nyearly_cost = 50\ncost_per_mwh = 0.5\n'
    option += "year = 2020\nyears = 2"
    years = run(station(1, more="rating_mva = 20") + option, unavailability="simple").yearly["o"]
    assert list(years["money: operating cost"][:3]) == approx([50 + 0.5 * 0.001 * 8760 * 4] * 2 + [0])


def test_a_new_asset_keeps_the_modes_but_not_the_risks_that_it_removes():
    body = asset(
        'share = 0.25\nreplacement_cost = 100\ncosts = [{ kind = "fire", cost = 40 }]',
        "rate = 0.4",
        "operating_cost = 9",
    )
    body += "[assets.A.modes.minor]\nshare = 0.75\n"
    body += replace(more='year = 2021\nremoves = ["fire"]\noperating_cost = 2').replace("rate = 0", "rate = 0.04")
    years = run(body).yearly["new"][["risk: repair", "risk: fire", "money: operating cost"]]
    assert [*years.loc[2020], *years.loc[2021]] == approx([12, 4, 9, 1.2, 0, 2])


def test_scenarios_give_the_weighted_npv_and_the_least_regret():
    half = replace("half", 20, life=1).replace("rate = 0", "rate = 0.05")
    scenarios = "[scenarios.low]\nweight = 0.3\nfactors.failure_rate = 0.2\n"
    scenarios += "[scenarios.high]\nweight = 0.7\nassets.A.modes.major.repair_cost = 1400"
    summary = run(FLAT + replace(capital=65, life=1) + half + scenarios, years=1).summary
    assert [row["npv"] for row in summary["scenarios"]] == [
        approx({"do_nothing": 0, "new": -45, "half": -10}),
        approx({"do_nothing": 0, "new": 75, "half": 50}),
    ]
    assert [each["expected_npv"] for each in summary["options"].values()] == approx([0, 39, 32])
    assert [each["max_regret"] for each in summary["options"].values()] == approx([75, 45, 25])
    assert (summary["recommended"], summary["least_regret"]) == ("new", "half")


def test_sensitivity_and_the_values_at_which_the_decision_changes():
    rows = {row["key"]: row for row in run(FLAT + replace(capital=80, life=1), years=1).summary["sensitivity"]}
    assert list(rows) == ["factors.failure_rate", "factors.capital_cost"]
    rate, capital = rows.values()
    assert [rate[key] for key in ("npv_at_low", "npv_at_high", "year_at_low", "year_at_high")] == approx(
        [-5, 45, None, 2020]
    )
    assert (rate["switch_below"]["value"], rate["switch_below"]["option"]) == (approx(0.8), "do_nothing")
    assert (capital["switch_above"]["value"], capital["switch_below"]["value"]) == (approx(1.25), None)


def test_doing_nothing_gives_way_once_the_work_pays_in_any_year():
    summary = run(AGEING + replace(capital=500, life=1)).summary
    rate = next(row for row in summary["sensitivity"] if row["key"] == "factors.failure_rate")
    # The risk is highest in the last year, at 390.
    assert rate["switch_above"]["value"] == approx(500 / 390)
    assert '"New" pays in no year up to 2029, and is shown as done in 2020.' in summary["cautions"]
    for factor, choice in ((499 / 390, "do_nothing"), (501 / 390, "new")):
        body = f"{AGEING}{replace(capital=500, life=1)}[factors]\nfailure_rate = {factor}"
        assert run(body).summary["recommended"] == choice


def test_the_switching_discount_rate_is_the_internal_rate_of_return():
    rows = run(FLAT + replace(capital=700)).summary["sensitivity"]
    rate = next(row for row in rows if row["key"] == "discount_rate")["switch_above"]["value"]
    assert present([100] * 10, rate) == approx(700, rel=1e-6)


@pytest.mark.parametrize(
    ("distribution", "chance"), [("uniform", 0.7), ("triangular", stats.triang(0.5, 500, 1000).sf(800))]
)
def test_monte_carlo_is_seeded_and_finds_the_chance_of_being_best(distribution, chance):
    body = FLAT + replace(capital=80, life=1) + "[ranges]\nassets.A.modes.major.repair_cost = [500, 1500]\n"
    body += f'[monte_carlo]\ndraws = 10_500\ndistribution = "{distribution}"\nseed = '
    first, again, other = (run(f"{body}{seed}", years=1).summary["monte_carlo"]["options"] for seed in (1, 1, 2))
    assert first == again != other
    assert [each["chance_best"] for each in first.values()] == approx([1 - chance, chance], abs=0.015)
    assert first["new"]["npv_mean"] == approx(20, abs=1)


def test_a_named_value_or_a_like_asset_varies_everywhere_at_once():
    body = asset('repair_cost = "fix"', "rate = 0.1") + '[assets.B]\nlike = "A"\n[values]\nfix = 1000\n'
    body += replace(capital=0).replace('"A"', '["A", "B"]') + "[ranges]\nvalues.fix = [500, 1000]\n"
    rows = run(body + "assets.A.likelihood.rate = [0.02, 0.2]", years=1).summary["sensitivity"]
    assert {row["key"]: row["npv_at_low"] for row in rows if row["source"] == "given"} == approx(
        {"values.fix": 100, "assets.A.likelihood.rate": 40}
    )


def test_printed_amounts_are_converted_or_overridden():
    body = asset('costs = [{ kind = "fire", cost = "citipower-fire-brigade" }]')
    keys = {"currency": "GBP", "price_year": 2023, "inflation": 0.1}
    assert now(body, aud_exchange_rate=0.5, **keys)["risk: fire"] == approx(50_000 * 0.5 * 1.21)
    assert now(body + "[values]\ncitipower-fire-brigade = 7", **keys)["risk: fire"] == 7


@pytest.mark.parametrize(("capital", "passed"), [(5_999_999, [False]), (6e6, [True, False]), (43e6, [True, True])])
def test_the_investment_test_thresholds(capital, passed):
    tests = run(asset("repair_cost = 1e8") + replace(capital=capital) + replace("slow", 1, "year = 2029")).summary[
        "investment_test"
    ]
    assert [each["passed"] for each in tests] == passed and tests[0]["option"] == "new"


def test_another_currency_has_only_its_own_thresholds():
    assert run(FLAT + replace(), currency="INR").summary["investment_test"] == []
    tests = run(FLAT + replace() + "[thresholds]\nBoard = 900", currency="INR").summary["investment_test"]
    assert [(each["name"], each["passed"]) for each in tests] == [("Board", True)]


def test_every_number_can_vary_and_a_column_of_cases_gives_what_each_gives_alone():
    result = run_text(Path(__file__).with_name("every-key.toml").read_text("utf-8"))
    study, references = result.appraisal.study, result.appraisal.site.references
    numbers = {
        key: each for key, each in numbers_of(study).items() if isinstance(each, float) and "duration_curve" not in key
    }
    scales = np.random.default_rng(1).uniform(0.8, 1, (len(numbers), 3, 1))

    def figures(scales):
        varied = study
        for (key, central), scale in zip(numbers.items(), scales, strict=True):
            varied = with_value(varied, key, central * scale)
        appraisal = Appraisal(Site(varied, references))
        return np.array([*map(appraisal.npv, result.plans.values()), appraisal.optimal_year("staged")])

    assert len(numbers) > 150
    alone = [figures(scales[:, case, 0]) for case in range(3)]
    np.testing.assert_allclose(figures(scales).T, alone, rtol=1e-9)
