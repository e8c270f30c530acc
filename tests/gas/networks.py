"""Small networks for the library, and the worked example's inputs."""

from functools import cache

import numpy as np
import pandas as pd

from assetrisk.gas.forecast import Forecast
from assetrisk.gas.library import load_library
from assetrisk.gas.network import VALUE_COLUMNS, Network, cohort_table
from assetrisk.gas.workings import node_workings

DI = "DI/NO/1"
# Figs 7 and 18, with the 2% of Figs 22 and 24.
PRINTED = {
    "joint": 0.232224439,
    "corrosion": 0.125786581,
    "fracture": 0.073742755,
    "interference": 0.005281225,
    "capacity": 0.005219888,
    "general_emissions": 666.3934488,
    "f_joint": 1120.07,
    "joint_deterioration": 0.02,
}
DERIVED = PRINTED | {"gib_joint": 0.02157, "f_joint": 1120.065, "f_survey": 100, "f_conditioning": 18}
# Fig 39, which Tables 12 and 13 rest on.
KEEPS_LEAKAGE = {"new_pipe_emissions": 666.3934488}
DERIVED_KM = 1096.089
FIG_27 = (
    DERIVED
    | KEEPS_LEAKAGE
    | {"joint_deterioration": 0.049, "corrosion_deterioration": 0.07291, "fracture_deterioration": 0.05003}
)
IRON = {"sub_group": "Iron Mains", "material": "DI", "diameter_mm": 124.9, "installed_year": 1975}
SERVICE = {"sub_group": "Services", "material": "ST", "customer_type": "Domestic"}


@cache
def library(**files):
    return load_library({f"maps/{name}.toml": f"format_version = 1\n{text}".encode() for name, text in files.items()})


def network(values=DERIVED, quantity=DERIVED_KM, about=IRON, maps=None, horizon=45, **options):
    """One cohort, from 2015."""
    cohorts = cohort_table(pd.DataFrame([{"cohort_id": DI, "quantity": quantity, **about}]))
    own = pd.DataFrame([(DI, *pair, "A", "the test") for pair in values.items()], columns=VALUE_COLUMNS)
    return Network(maps or library(), cohorts, own, 2015, horizon, **options)


def work(action=None, quantity=50, years=range(2016, 2024), unit_cost=None, cohort_id=DI):
    years = np.array(years if action else (), int)
    texts = (pd.array([each] * len(years), "str") for each in ("", cohort_id, action))
    numbers = (np.full(len(years), each, float) for each in (quantity, unit_cost))
    origins = pd.array([f"row {year}" for year in years], "str")
    names = ("strategy", "cohort_id", "action", "quantity", "unit_cost")
    return pd.DataFrame({**dict(zip(names, (*texts, *numbers), strict=True)), "year": years, "origin": origins})


def cohort_risk(of, jobs=None):
    forecast = Forecast(of)
    return forecast.cohort_risk(forecast.checked(work() if jobs is None else jobs))


def baseline(of):
    """By years from 2015."""
    rows = cohort_risk(of)
    return rows[rows["scenario"] == "without_investment"].reset_index(drop=True)


def money(of):
    """Through each node, in 2015."""
    return node_workings(of)[0].set_index("name")["risk_through"]
