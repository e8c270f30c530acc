"""The figures that the NOMs methodology prints.

Tests named `derived` rest on inputs that were worked back from those figures. They show that the engine can be
calibrated to the document, and are no independent check.
"""

import numpy as np
import pytest

from assetrisk.gas.appraisal import appraise, discounted
from assetrisk.gas.engine import flows
from assetrisk.gas.forecast import Forecast
from assetrisk.gas.scope import Clock, Scope
from tests.gas.networks import DERIVED, FIG_27, PRINTED, SERVICE, baseline, library, network, work

MODES = dict.fromkeys(("joint", "corrosion", "fracture", "interference", "capacity", "general_emissions"), 0)
UPKEEP = dict.fromkeys(("f_leakage_management", "f_survey", "f_conditioning"), 0)
# Figs 6 and 24: years 0 and 10.
FROM_PRINTED_INPUTS = {
    "f_carbon": (664_058.90, 865_997.06),
    "f_loss_of_gas": (184_104.34, 205_294.24),
    "f_joint": (285_099.85, 348_221.74),
    "f_repair": (151_488.71, 183_677.27),
    "f_tma_order": (28_741.76, 35_028.36),
    "f_water_ingress": (11_970.94, 14_589.31),
}
FROM_DERIVED_INPUTS = {
    "f_capacity": (715.18, 715.18),
    "f_complaint": (2_740.68, 3_330.05),
    "f_com_large": (511.72, 622.32),
    "f_com_small": (1_156.33, 1_406.27),
    "f_critical": (637.49, 775.28),
    "f_domestic": (71_426.24, 86_864.72),
    "f_building_damage": (1_916.34, 2_338.74),
    "f_minor": (1_875.78, 2_289.24),
    "f_death": (73_003.40, 89_094.81),
    "f_legal_penalty": (10_139.36, 12_374.28),
    "f_fracture": (88_650.53, 108_278.00),
    "f_leakage_management": (13_794.28, 13_794.28),
    "f_survey": (109_608.90, 109_608.90),
    "f_conditioning": (19_729.60, 19_729.60),
}
TABLE_12 = [38_409.83, 82_374.80, 132_350.43, 188_829.83, 252_346.74, 323_479.02, 402_852.31, 491_143.93]
TABLE_13 = [7_681.97, 16_474.96, 26_470.09, 37_765.97, 50_469.36, 64_695.81, 80_570.48, 98_228.80]
TABLE_14 = [8_382.72, 20_374.26, 36_310.10, 56_555.42, 81_507.55, 111_598.90, 147_300.01, 189_122.73]


def scope(of, years=(0, 10), action=None):
    name = of.map_names.iloc[0]
    return Scope(of, name, of.cohorts.index, Clock.running(2015, years), of.library.maps[name].actions.get(action))


def lines(of):
    """Each node's flow in years 0 and 10."""
    quantity = of.cohorts["quantity"].iloc[0]
    return {name: quantity * np.broadcast_to(flow[0], 2) for name, flow in flows(scope(of)).items()}


def alone(mode, values=PRINTED):
    return network(values | MODES | UPKEEP | {mode: values[mode]}, 1)


def appraisal(of, *arguments, **options):
    forecast = Forecast(of)
    return appraise(forecast, "", forecast.checked(work(*arguments, **options)))


def test_the_carbon_price_of_table_5():
    prices = scope(network(), [0, 10, 14, 15, 45])("carbon_price")[0]
    assert prices == pytest.approx([59, 69, 73, 74.018, 282.836])


def test_joints_deteriorate_as_in_section_4_3_2_1():
    values = {name: each for name, each in PRINTED.items() if name != "joint_deterioration"}
    assert lines(network(values | {"joint": 179 / 1096 * 1.42}, 1))["joint"] == pytest.approx([0.232, 0.379], abs=5e-4)


def test_emissions_of_figs_15_and_23():
    assert lines(network(PRINTED, 1))["general_emissions"][1] == pytest.approx(733.0327937, abs=1e-6)
    assert list(baseline(alone("general_emissions"))["risk"][[0, 10]]) == pytest.approx([675.41, 841.54], abs=0.005)


def test_joint_consequences_of_figs_18_and_22():
    found = lines(alone("joint"))
    names = ("f_joint", "f_carbon", "f_loss_of_gas", "f_domestic")
    assert [found[name][0] for name in names] == pytest.approx([260.11, 40.94, 11.35, 34.22], abs=0.01)
    assert list(baseline(alone("joint"))["risk"][[0, 10]]) == pytest.approx([401.40, 498.75], rel=0.002)


def test_the_printed_chance_of_gas_in_a_building_does_not_give_fig_18s_27_41():
    assert lines(alone("joint"))["f_death"][0] == pytest.approx(0.232224439 * 0.022 * 0.00076 * 0.45 * 16e6)
    assert lines(alone("joint"))["f_death"][0] == pytest.approx(27.96, abs=0.005)


@pytest.mark.parametrize("name", FROM_PRINTED_INPUTS)
def test_lines_of_figs_6_and_24(name):
    assert lines(network(PRINTED, 1096))[name] == pytest.approx(FROM_PRINTED_INPUTS[name], rel=1e-4)


def test_unit_costs_of_section_4_6_2_1():
    assert appraisal(network(), "replace", 1)["spend"][1] == pytest.approx(128_084, abs=2)
    assert appraisal(network(), "line", 1)["spend"][1] == 22_000
    small = network(about={"sub_group": "Iron Mains", "material": "DI", "diameter_mm": 50})
    assert appraisal(small, "replace", 1)["spend"][1] == pytest.approx(85_260 + 43 * 223.75)


def test_the_joint_repair_cost_of_section_4_4_4_1():
    values = {name: each for name, each in PRINTED.items() if name != "f_joint"}
    assert scope(network(values))("f_joint").item() == pytest.approx(1119.97, abs=0.005)


def test_a_fifth_of_the_work_saves_a_fifth_as_in_table_13():
    of = network(FIG_27, restarts_clock=True)
    ratio = appraisal(of, "replace", 10)["benefit"][1:9] / appraisal(of, "replace", 50)["benefit"][1:9]
    assert list(ratio * TABLE_12) == pytest.approx(TABLE_13, abs=0.02)


def test_service_consequences_of_figs_43_and_44():
    found = lines(network(MODES | {"corrosion": 0.002426179}, 1, SERVICE))
    printed = {"f_building_damage": 0.01, "f_minor": 0.01, "f_death": 0.39, "f_legal_penalty": 0.05}
    printed |= {"f_domestic": 0.64, "f_carbon": 0.07, "f_loss_of_gas": 0.02, "f_water_ingress": 0.01}
    printed |= {"f_complaint": 0.02, "f_tma_order": 0.15, "f_repair": 5.47}
    costs = {name: each[0] for name, each in found.items() if name.startswith("f_") and each[0]}
    assert costs == pytest.approx(printed, abs=0.006)
    found = lines(network({name: 0 for name in MODES if name != "general_emissions"}, 1, SERVICE))
    assert [found["f_carbon"][0], found["f_loss_of_gas"][0]] == pytest.approx([2.32, 0.64], abs=0.005)


def test_a_new_service_has_the_rates_of_b3_5_1():
    new = scope(network(MODES, 1, SERVICE), [0], "relay")
    rates = [new.node_value(name).item() for name in ("joint", "corrosion", "fracture")]
    assert rates == pytest.approx([3.978e-4, 7.327e-5, 1.4943e-5], rel=1e-12)


@pytest.mark.parametrize(
    ("customer_type", "count", "unit_cost", "rows", "total", "tolerance"),
    [
        (
            *("Domestic", 1000, 659.01),
            [659_010, 636_724.64, 615_192.89, 594_389.26, 574_289.14, 554_868.74, 536_105.06, 517_975.90],
            *(4_690_000, 5000),
        ),
        (
            *("Non domestic", 50, 1097.70),
            [54_885, 53_028.99, 51_235.73, 49_503.13, 47_829.11, 46_211.70, 44_648.98, 43_139.11],
            *(390_483, 2),
        ),
    ],
)
def test_spending_of_figs_45_and_46_and_tables_25_and_27(customer_type, count, unit_cost, rows, total, tolerance):
    years = appraisal(network(MODES, 10_000, SERVICE | {"customer_type": customer_type}), "relay", count)
    assert years["spend"][1] == pytest.approx(count * unit_cost, rel=1e-12)
    assert list(years["discounted_spend"][1:9]) == pytest.approx(rows, abs=0.01)
    assert years["discounted_spend"].sum() == pytest.approx(total, abs=tolerance)


@pytest.mark.parametrize(
    ("savings", "last", "by_year_8", "in_year_45"),
    [
        (
            [19_308.69, 40_376.41, 63_329.39, 88_302.26, 115_438.71, 144_892.01, 176_825.73, 211_414.21],
            *(1_310_548.66, 705_017.21, 278_700.28),
        ),
        (
            [1_488.64, 3_074.11, 4_760.94, 6_553.92, 8_458.04, 10_478.68, 12_621.44, 14_892.31],
            *(84_677.54, 51_189.06, 18_007.46),
        ),
    ],
)
def test_the_printed_savings_of_tables_25_and_27_are_discounted_as_there(savings, last, by_year_8, in_year_45):
    years = discounted(np.zeros(46), np.array([0, *savings, *[0] * 36, last]), library().discount_rate)
    assert years["cumulative_discounted_benefit"][8] == pytest.approx(by_year_8, abs=0.01)
    assert years["discounted_benefit"][45] == pytest.approx(in_year_45, abs=0.01)


def test_derived_joint_totals_of_fig_22():
    assert list(baseline(alone("joint", DERIVED))["risk"][[0, 10]]) == pytest.approx([401.40, 498.75], abs=0.02)


def test_derived_lines_and_totals_of_figs_6_and_24():
    found = lines(network())
    for name, printed in (FROM_PRINTED_INPUTS | FROM_DERIVED_INPUTS).items():
        assert found[name] == pytest.approx(printed, abs=0.30), name
    assert list(baseline(network())["risk"][[0, 10]]) == pytest.approx([1_721_370.33, 2_104_029.65], abs=1)


def test_derived_baseline_of_fig_27():
    printed = [1_721_370.33, 1_787_904.89, 1_857_666.42, 1_930_848.81, 2_007_658.81]
    printed += [2_088_316.91, 2_173_058.33, 2_262_134.02, 2_355_811.70]
    assert list(baseline(network(FIG_27))["risk"][:9]) == pytest.approx(printed, abs=10)


@pytest.mark.parametrize(("action", "printed", "tolerance"), [("replace", TABLE_12, 0.002), ("line", TABLE_14, 0.006)])
def test_derived_savings_of_tables_12_and_14_need_the_restart(action, printed, tolerance):
    years = appraisal(network(FIG_27, restarts_clock=True), action)
    assert list(years["benefit"][1:9]) == pytest.approx(printed, rel=tolerance)


def test_derived_savings_of_table_12_are_closer_if_new_pipe_has_no_capacity_failures():
    of = network(FIG_27, maps=library(mains="[actions.replace]\nsets.capacity = 0"), restarts_clock=True)
    assert list(appraisal(of, "replace")["benefit"][1:9]) == pytest.approx(TABLE_12, rel=1.3e-4)


@pytest.mark.parametrize(("action", "saving"), [("replace", 459_261), ("line", 64_856)])
def test_derived_savings_on_calendar_time(action, saving):
    assert appraisal(network(FIG_27), action)["benefit"][8] == pytest.approx(saving, abs=1)
