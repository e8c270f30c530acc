"""Interventions and plans."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assetrisk import InputError
from assetrisk.gas.appraisal import appraise, compare_strategies
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.measures import reporting_measures
from assetrisk.gas.network import VALUE_COLUMNS, Network, cohort_table
from assetrisk.gas.planner import GasPlanner
from assetrisk.optimise.config import Planning
from assetrisk.optimise.goal import Goal
from tests.gas.networks import DI, SERVICE, cohort_risk, library, network, work

JOBS = st.tuples(st.sampled_from(["replace", "line", "decommission"]), st.floats(0.001, 20), st.integers(2015, 2025))
RATES = dict.fromkeys(("joint", "corrosion", "fracture", "interference"), 0.001)
MAPS = library()
FORECASTS = [Forecast(network(quantity=100, horizon=10, restarts_clock=each)) for each in (False, True)]


@given(st.lists(JOBS, min_size=1, max_size=5), st.booleans())
def test_quantity_is_conserved_and_the_benefit_is_the_difference(jobs, restarts_clock):
    forecast = FORECASTS[restarts_clock]
    checked = forecast.checked(pd.concat(work(action, km, [year], 1) for action, km, year in jobs))
    sums = forecast.cohort_risk(checked).groupby(["year", "scenario"])[["quantity", "risk"]].sum().unstack()
    gone = [sum(km for action, km, year in jobs if action == "decommission" and year <= now) for now in sums.index]
    assert list(sums["quantity", "with_investment"] + gone) == pytest.approx([100] * 11)
    saved = sums["risk", "without_investment"] - sums["risk", "with_investment"]
    assert list(appraise(forecast, "", checked)["benefit"]) == pytest.approx(list(saved), abs=1e-6)


def test_replacement_moves_length_from_iron_to_pe():
    measures = reporting_measures(cohort_risk(network(), work("replace"))).query("year == 2019")
    assert list(measures["sub_group"]) == ["Iron Mains"] * 2 + ["PE Mains"] * 2
    assert list(measures["quantity"]) == pytest.approx([1096.089, 896.089, 0, 200])


def test_asking_for_more_than_a_cohort_holds_is_an_error():
    with pytest.raises(
        InputError, match=f'row 2018: by 2018 the work takes 120 km from cohort "{DI}", which holds 100'
    ):
        cohort_risk(network(quantity=100), pd.concat([work("line", 20), work("replace", 20)]))
    whole = cohort_risk(network(quantity=0.3), work("replace", 0.1, range(2016, 2019)))
    assert whole.query("cohort_id == @DI and scenario == 'with_investment'")["quantity"].iloc[-1] == 0


def test_decommissioning_needs_a_cost_since_the_document_gives_none():
    with pytest.raises(InputError, match="row 2016: the map has no cost for decommission"):
        cohort_risk(network(), work("decommission"))


def test_a_transfer_costs_money_and_changes_no_risk():
    forecast = Forecast(network(RATES, 1000, SERVICE))
    years = appraise(forecast, "", forecast.checked(work("transfer", 100, [2016])))
    assert years["spend"].sum() == 22_375 and np.allclose(years["benefit"], 0)


def test_new_pipe_leaks_as_pe_does_unless_told_otherwise():
    benefits = []
    for maps in (library(mains='[inputs.new_pipe_emissions]\nvalue = "general_emissions"'), MAPS):
        forecast = Forecast(network(maps=maps))
        benefits.append(appraise(forecast, "", forecast.checked(work("replace", 1, [2015])))["benefit"][0])
        assert forecast.warnings.messages() == []
    assert benefits[1] - benefits[0] == pytest.approx((666.3934488 - 63.51) * (0.22 + 0.01344972 * 59))


# Renewal ends a flat risk of £100 a year in A and of £30 in B, and costs £500 in A and £100 in B.
TOY = """
title = "Toy"
sub_groups = ["Metering", "OLI1 LTS Pipelines"]
health_band_width = 1
risk_band_width = 1
inputs.price = {}
nodes.fault = { kind = "failure" }
nodes.repair = { kind = "cost", after = "fault", value = 1, measure = "financial" }
actions.renew = { effect = "renews", cost = "price", sets.fault = 0 }
"""
TWO_YEARS, LAST_YEAR = 1 / 1.035 + 1 / 1.035**2, 1 / 1.035**2


def toy(sub_group="OLI1 LTS Pipelines"):
    cohorts = cohort_table(pd.DataFrame({"cohort_id": ["A", "B"], "sub_group": sub_group, "quantity": [10, 4]}))
    values = [("A", "fault", 100), ("A", "price", 500), ("B", "fault", 30), ("B", "price", 100)]
    own = pd.DataFrame([(*row, "A", "") for row in values], columns=VALUE_COLUMNS)
    return Forecast(Network(library(toy=TOY), cohorts, own, 2015, 2))


def plan(forecast=None, fixed=None, settings=None, **goal):
    forecast = forecast or toy()
    planner = GasPlanner(
        forecast, forecast.checked(work() if fixed is None else fixed), Planning(**settings or {}), 2017
    )
    jobs, figures = planner.plan(Goal("sum_over_assets", **goal))
    return jobs.set_index(["year", "cohort_id"])["quantity"].to_dict(), figures


def test_a_budget_goes_to_the_best_return_first():
    jobs, figures = plan(budget=650)
    assert jobs == pytest.approx({(2016, "A"): 0.5, (2016, "B"): 4, (2017, "A"): 1.3})
    assert figures["risk_pv_without"] == pytest.approx(1120 * TWO_YEARS)
    assert figures["risk_pv"] == pytest.approx(950 * TWO_YEARS - 130 * LAST_YEAR) == figures["risk_pv_bound"]


def test_counted_assets_are_planned_in_whole_numbers():
    jobs, figures = plan(toy("Metering"), budget=650)
    assert jobs == {(2016, "A"): 1, (2016, "B"): 1, (2017, "A"): 1, (2017, "B"): 1}
    assert figures["is_proven"]


@pytest.mark.parametrize(("sub_group", "budget"), [("OLI1 LTS Pipelines", 650), ("Metering", 700)])
def test_the_least_budget_for_a_target(sub_group, budget):
    _, figures = plan(toy(sub_group), target_risk=820)
    assert figures["budget"] == pytest.approx(budget, abs=0.02) and figures["risk_in_last_year"] <= 820
    assert figures["budget_bound"] == pytest.approx(budget, rel=1e-3) and figures["is_proven"]


def test_a_target_that_takes_everything_or_nothing():
    assert plan(target_risk=0)[1]["budget"] == pytest.approx(2700, abs=0.02)
    assert plan(hold_risk=True)[1]["budget"] == 0
    with pytest.raises(InputError, match=r"cannot be reached by 2017. The lowest .* is £1,000.00"):
        plan(settings={"must_not": ["A"]}, target_risk=500)


def test_a_plan_keeps_to_limits_and_to_work_already_planned():
    fixed = work("renew", 3, [2016], cohort_id="B")
    jobs, _ = plan(fixed=fixed, settings={"limits": [{"action": "renew", "years": 2017, "max_volume": 1}]}, budget=650)
    assert jobs == pytest.approx({(2016, "A"): 0.5, (2016, "B"): 1, (2017, "A"): 1})
    with pytest.raises(InputError, match="already planned for 2016 costs £300"):
        plan(fixed=fixed, budget=200)


def test_strategies_are_ranked_by_net_benefit():
    forecast = toy()
    strategies = {"dear": work("renew", 1, [2016], cohort_id="A"), "cheap": work("renew", 1, [2016], 40, "B")}
    by_year = pd.concat(appraise(forecast, name, forecast.checked(jobs)) for name, jobs in strategies.items())
    found = [(row["strategy"], row["net_benefit"], row["pays_back_in"]) for row in compare_strategies(by_year, 2017)]
    assert found == [
        ("cheap", pytest.approx(30 * TWO_YEARS - 40), 2017),
        ("dear", pytest.approx(100 * TWO_YEARS - 500), None),
    ]


def lined_then_replaced(km=30, year=2020):
    return pd.concat([work("line", 20, [2016, 2017]), work("replace", km, [year], cohort_id=f"{DI} (line)")])


@pytest.mark.parametrize("restarts_clock", [False, True])
def test_lining_and_then_replacing_gives_new_pipes_rates_from_that_year(restarts_clock):
    # This lining changes a figure that replacement does not set.
    maps = library(mains="[actions.line]\nsets.gib_joint = 0")
    forecast = Forecast(network(quantity=100, maps=maps, horizon=10, restarts_clock=restarts_clock))
    twice, once = (forecast.checked(each) for each in (lined_then_replaced(), work("replace", 30, [2020])))
    assert list(twice["earlier_work"]) == ["", "", "line 2016", "line 2017"]
    rows, direct = (forecast.cohort_risk(each).set_index("cohort_id") for each in (twice, once))
    for name in ("quantity", "failures", "risk", "sub_group"):
        assert list(rows[name][f"{DI} (line) (replace)"]) == pytest.approx(list(direct[name][f"{DI} (replace)"]))
    assert list(rows["quantity"][f"{DI} (line)"]) == pytest.approx([0, 20, 40, 40, 40, *[10] * 6])
    risk = rows.pivot_table("risk", "year", "scenario", "sum")
    saved = risk["without_investment"] - risk["with_investment"]
    assert list(appraise(forecast, "", twice)["benefit"]) == pytest.approx(list(saved), abs=1e-6)


def test_a_worked_cohort_cannot_give_what_it_has_not_yet_had():
    forecast = Forecast(network(maps=MAPS, horizon=10))
    with pytest.raises(
        InputError, match=r'by 2016 the work takes 30 km from cohort "DI/NO/1 \(line\)", which holds 20'
    ):
        forecast.checked(lined_then_replaced(year=2016))
    with pytest.raises(InputError, match=r'there is no cohort "DI/NO/1 \(lined\)". Did you mean "DI/NO/1 \(line\)"'):
        forecast.checked(pd.concat([work("line"), work("replace", cohort_id=f"{DI} (lined)")]))


def test_a_plan_may_replace_what_planned_work_has_lined():
    jobs, _ = plan(Forecast(network(quantity=2, maps=MAPS)), work("line", 2, [2016]), budget=1e6)
    assert jobs == pytest.approx({(2017, f"{DI} (line)"): 2})
