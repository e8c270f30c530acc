"""Risk maps as data: what they may say, and what they give."""

import math
import re

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from assetrisk import InputError
from assetrisk.gas import seeds
from assetrisk.gas.library import Library, load_library
from assetrisk.gas.measures import histograms, reporting_measures, with_bands
from assetrisk.gas.network import VALUE_COLUMNS, Network, cohort_table
from assetrisk.gas.workings import data_library, node_workings
from assetrisk.reliability.curves import Weibull
from assetrisk.reliability.models import Model
from tests.gas.networks import DERIVED, DI, IRON, baseline, cohort_risk, library, money, network, work
from tests.support import shared

OWN_GROUPS = [name for name in seeds.sub_groups().index if "Mains" not in name and name != "Services"]
SMALL = f"""
title = "Small"
sub_groups = {OWN_GROUPS}
health_band_width = 0.1
risk_band_width = 10
[nodes.leak]
kind = "failure"
value = 0.2
[nodes.fire]
kind = "probability"
after = "leak"
value = 0.5
[nodes.damage]
kind = "cost"
after = "fire"
value = 100
measure = "safety"
"""
RISER = {"sub_group": "Risers", "installed_year": 1995, "material": "ST", "diameter_mm": 50, "zone": "North East"}


def small(old="", new="", **options):
    assert old in SMALL
    return network({}, 10, RISER, library(small=SMALL.replace(old, new)), **options)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('after = "leak"', 'after = ["leak", "fire"]', "nodes: they follow one another in a cycle: fire → fire"),
        ('after = "leak"', 'after = "leek"', 'nodes.fire.after: "leek" is not a node. Did you mean "leak"?'),
        ("value = 0.5", "value = 1.5", "nodes.fire.value: a probability is from 0 to 1, and this is 1.5"),
        ("value = 0.5", 'value = "leak * 6"', "a probability is from 0 to 1, and this is 1.2"),
        ("value = 0.5", "value = nan", '"nan" is not a node, an input or an attribute'),
        ("value = 100", "value = -1", "a cost is 0 or more"),
        ("value = 100", 'value = "1 / 0"', "and this is inf"),
        ("value = 100", 'value = "damage + 1"', "values: they read one another in a cycle"),
        ("value = 100", 'value = "value_of_lif"', 'Did you mean "value_of_life"?'),
        ("value = 100", 'value = "2 ^ 3"', "write a power with **"),
        ("value = 100", 'value = "1,200"', "is not allowed"),
        ("value = 100", 'value = { 2020 = "dear" }', "a table gives a plain number"),
        ("value = 100", "value = {}", "a table gives a plain number"),
        ("value = 100", 'value = "interpolate(age, {1: 2, 1.0: 3})"', "names each place once"),
        ("value = 100", 'value = "2 *"', "is not a formula"),
        ("value = 100", "value = \"len('abc')\"", "is not allowed"),
        ("value = 100", 'value = "leak.real"', "is not allowed"),
        ("value = 100", "value = \"1 if material == 'Steel' else 0\"", 'no material is "Steel"'),
        ("value = 100", 'value = "material * 2"', "material is text"),
        ('after = "fire"', 'after = "leak"', "nodes.fire: it leads to no cost"),
        ('after = "leak"', 'after = "damage"', "damage is a cost, which ends its branch"),
        ('measure = "safety"', "", "nodes.damage: a cost, and nothing else, has a measure"),
        ("value = 0.2", "vlaue = 0.2", 'nodes.leak: unknown key "vlaue". Did you mean "value"?'),
        ("value = 0.2", 'deterioration = { form = "expo", parameter = 1 }', 'Did you mean "exponential"?'),
        ("value = 0.2", 'deterioration = { form = "linear" }', "needs a parameter"),
        ("'Risers'", "'Raisers'", 'is not a sub-group of Table 16. Did you mean "Risers"?'),
        ("'Risers'", "'Services'", "the services map already has Services"),
        ("[nodes.damage]", "[nodes.gas_price]", "an input or a global value has the same name"),
        ("[nodes.damage]", "[nodes.year]", "a name is of small letters"),
        ("[nodes.damage]", "[nodes.damage", "line"),
    ],
)
def test_a_map_is_checked_before_use(old, new, message):
    with pytest.raises(InputError, match=rf"^maps/small\.toml.*{re.escape(message)}"):
        library(small=SMALL.replace(old, new))


def test_a_map_of_a_later_format_is_refused():
    with pytest.raises(InputError, match="format_version = 1"):
        load_library({"maps/mains.toml": b"format_version = 3"})


def test_a_probability_that_leaves_its_range_names_the_cohort_and_the_year():
    with pytest.raises(InputError, match=f'cohort "{DI}", 2021: fire is 1.1 .*from 0 to 1'):
        baseline(small("value = 0.5", 'value = "0.5 + years / 10"'))


def test_a_missing_value_is_named_and_never_made_up():
    with pytest.raises(InputError, match=r"joint needs a value. Give its failures in extracts/repairs.csv"):
        baseline(network({name: each for name, each in DERIVED.items() if name != "joint"}))
    values = {name: each for name, each in DERIVED.items() if name != "f_joint"}
    with pytest.raises(InputError, match=r"f_joint needs a value. Give its records their diameter_mm"):
        baseline(network(values, about=IRON | {"diameter_mm": None}))


@pytest.mark.parametrize(
    ("formula", "in_2025"),
    [
        ("2 * diameter_mm + age - years ** 2 / 100", 129),
        ("7 if zone == 'northeast' and not material in ('PE', 'di') else 9", 7),
        ("7 if 2015 <= year < 2025 or material != 'ST' else 9", 9),
        ("max(1, min(sqrt(16), 5, 6), log(exp(2))) * gas_price", 0.88),
        ("interpolate(diameter_mm, {100: 30, 0: 10})", 20),
    ],
)
def test_a_node_varies_with_the_cohort_and_the_year(formula, in_2025):
    assert baseline(small("value = 100", f'value = "{formula}"'))["risk"][10] == pytest.approx(in_2025)


def test_a_value_may_be_a_table_by_year():
    rows = baseline(small("value = 100", "value = { 2020 = 100, 2030 = 300 }"))
    assert list(rows["risk"][[0, 5, 10, 45]]) == pytest.approx([100, 100, 200, 300])


@given(st.text("0123456789.e +-*/()<=,'[]_yearsxpifln", max_size=14))
def test_any_text_is_a_formula_or_a_clear_refusal(text):
    try:
        formula = seeds.formula(text)
    except InputError as error:
        assert str(error).endswith(".")
    else:
        with np.errstate(all="ignore"):
            assert np.asarray(formula.evaluate(lambda _: np.ones(2))).dtype == float


@pytest.mark.parametrize(
    ("form", "multiple"),
    [
        ('"constant"', 1),
        ('"linear", parameter = 0.03', 1.3),
        ('"exponential", parameter = 0.03', math.exp(0.3)),
        ('"power", parameter = 2', (30 / 20) ** 2),
        ('"weibull", parameter = 2', 30 / 20),
    ],
)
def test_the_five_forms_of_deterioration(form, multiple):
    rows = baseline(small("value = 0.2", f"value = 0.2\ndeterioration = {{ form = {form} }}"))
    assert list(rows["failures"][[0, 10]]) == pytest.approx([2, 2 * multiple])


@pytest.mark.parametrize(
    ("start", "rates"), [("", [3 / 80 * (20 / 80) ** 2, 3 / 80 * (30 / 80) ** 2]), ("value = 0.2", [0.2, 0.45])]
)
def test_a_fitted_model_gives_the_rate_or_only_its_growth(tmp_path, start, rates):
    Model(Weibull(2, 50), by="material", groups={"ST": Weibull(3, 80)}).save(tmp_path / "leak.json")
    text = "format_version = 1" + SMALL.replace("value = 0.2", f'{start}\ndeterioration.model = "leak.json"')
    maps = load_library({"maps/small.toml": text.encode()}, lambda file: (tmp_path / file).read_bytes())
    stored = Library.from_json(maps.to_json())
    assert list(baseline(network({}, 1, RISER, stored))["failures"][[0, 10]]) == pytest.approx(rates)


def test_an_overlay_changes_only_what_it_names_and_is_recorded():
    maps = library(globals="[inputs.value_of_life]\nvalue = 8e6", mains="[nodes.death]\nvalue = 0.9")
    assert money(network(maps=maps))["f_death"] == pytest.approx(73_003.40, abs=0.3)
    assert [(each["row"], each["published"], each["value"]) for each in maps.overrides] == [
        ("inputs.value_of_life", "16000000", "8000000.0"),
        ("nodes.death", "0.45", "0.9"),
    ]
    assert maps.maps["mains"].nodes["death"].source == "maps/mains.toml"


def test_the_money_through_a_node_is_that_of_its_branches():
    through = money(network())
    assert through["explosion"] == pytest.approx(1_916.34 + 1_875.78 + 73_003.40 + 10_139.36, abs=0.5)
    assert through["joint"] == pytest.approx(401.40 * 1096.089, rel=2e-5)
    modes = ["joint", "corrosion", "fracture", "interference", "capacity", "general_emissions"]
    assert through[modes].sum() + 13_794.28 + 109_608.90 + 19_729.60 == pytest.approx(1_721_370.33, abs=1)


def test_each_figure_has_its_data_option_and_review():
    of = network()
    figures = data_library(of, node_workings(of)[0]).set_index("name")
    options = figures[["option_a", "option_b", "option_c"]].idxmax(axis=1)
    assert list(options[["joint", "loss_of_gas", "f_death"]]) == ["option_a", "option_b", "option_c"]
    assert list(figures["review"][["joint", "explosion", "water_ingress"]]) == [
        "Every year",
        "Every 4 years",
        "Every 8 years",
    ]
    assert figures["source"].str.startswith("NOMs 2.0").all()


def test_all_19_sub_groups_report_and_band():
    names = list(seeds.sub_groups().index)
    cohorts = cohort_table(pd.DataFrame({"cohort_id": names, "sub_group": names, "quantity": 10, "diameter_mm": 100}))
    rates = {"joint": 3, "corrosion": 0, "fracture": 0, "interference": 0, "capacity": 0}
    values = pd.DataFrame([(name, *pair, "A", "") for name in names for pair in rates.items()], columns=VALUE_COLUMNS)
    with pytest.raises(InputError, match="no risk map covers"):
        cohort_risk(Network(load_library(), cohorts, values, 2015, 0))
    maps = library(small=SMALL)
    rows = with_bands(cohort_risk(Network(maps, cohorts, values, 2015, 0)), maps)
    measures = reporting_measures(rows).query("scenario == 'without_investment'").set_index("sub_group")
    assert list(measures.index) == names and len(names) == 19
    assert list(measures.loc["Metering", ["asset_count", "failures", "safety_risk", "risk_per_unit"]]) == [
        10,
        2,
        100,
        10,
    ]
    bands = histograms(rows, maps).query("scenario == 'with_investment'")
    assert len(bands) == 19 * 2 * 11
    used = bands[bands["quantity"] > 0].groupby("sub_group")["band"].agg(list)
    assert used["Metering"] == ["HI2", "RI1"] and used["Steel Mains"][0] == "HI11"


def test_an_action_of_ones_own_renews_on_its_own_curve():
    action = '\n[actions.renew]\neffect = "renews"\ncost = 5\nsets.leak = 0.01\n'
    action += 'deterioration.leak = { form = "power", parameter = 1 }'
    rows = cohort_risk(small('"safety"', '"safety"' + action), work("renew", 4, [2020])).set_index(
        ["cohort_id", "year"]
    )
    assert list(rows["failures"][f"{DI} (renew)"][[2019, 2020, 2022]]) == pytest.approx([0, 0.04, 0.04 * 2.5 / 0.5])


def test_the_leakage_table_is_the_documents():
    text = " ".join(shared("sources/gas-noms.txt").read_text(encoding="utf-8").replace("|", " ").split())
    for source, rows in seeds.table("leakage").groupby("source"):
        assert " ".join([source.split(", ")[1], *(f"{rate:.2f}" for rate in rows["leakage_m3_per_km"])]) in text


RENAMED = {
    "death_major": "death",
    "minor": "minor_injury",
    "supply_interruptions": "supply_interruption",
    "f_leakage_mgm": "f_leakage_management",
    "f_complaints": "f_complaint",
    "pe_det": "pe_deterioration",
    "non_pe_det": "non_pe_deterioration",
}


@pytest.mark.parametrize(("name", "figure", "table", "count"), [("mains", 31, 19, 33), ("services", 41, 21, 33)])
def test_the_maps_have_every_node_of_tables_19_and_21_with_its_sensitivity(name, figure, table, count):
    text = shared("sources/gas-noms.txt").read_text(encoding="utf-8")
    section = text[: text.rindex(f"\nTable {table}.")].rpartition(f"\nFig {figure}.")[2]
    rows = re.findall(r"^([^\t\n]+)\t.*\t([HML])\w*\t(?:Annual review|Review every)", section, re.MULTILINE)
    printed = {RENAMED.get(key, key): letter for node, letter in rows for key in [node.lower().replace(" ", "_")]}
    figures = library().maps[name].figures
    assert len(printed) == count
    assert {node: figures[node].sensitivity[0] for node in printed} == printed
