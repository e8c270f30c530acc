"""The standard layout, described once. Casts, checks, templates and docs follow from it."""

from dataclasses import replace
from enum import IntFlag

from assetrisk.common.schema import Column, by_name

UNASSIGNED = "Unassigned"


def _reading(name: str, meaning: str, unit: str) -> Column:
    return Column(name, "reading", meaning, unit=unit, low=0)


_ASSET_ID = Column("asset_id", "id", "The asset's id, as text", required=True)
_CATEGORY = Column("asset_register_category", "category", "The category as Table 1 names it", required=True)
_LICENCE_AREA = Column("licence_area", "text", f"The licence area; empty means {UNASSIGNED}")

ASSETS = by_name(
    _ASSET_ID,
    _CATEGORY,
    Column("installed", "year", "When the asset was installed", required=True),
    Column("removed_on", "date", "When it left service; an asset removed by the as-of date is not scored"),
    _LICENCE_AREA,
    Column("site", "text", "The substation or route that it belongs to"),
    Column("data_owner", "text", "Who mends its records"),
    Column("length_km", "number", "Length; required for cables and conductors", unit="km", positive=True),
    Column("sub_division", "label", "Material or construction, as Table 20"),
    Column("foundation_type", "label", "A tower's foundation, as Table 20"),
    Column("tapchanger_installed", "year", "When the tapchanger was installed, if not with the transformer"),
    Column("foundation_installed", "year", "When the foundation was built, if not with the tower"),
    Column("last_painted", "year", "When the tower was last painted; empty means galvanised only"),
    Column("placement", "label", "Whether switchgear or a transformer is under cover"),
    Column("distance_from_coast_km", "number", "Distance from the coast", unit="km", low=0),
    Column("altitude_m", "number", "Height above sea level", unit="m", low=-500, high=9000),
    Column("corrosion_category", "label", "Corrosion Category Index"),
    Column("utilisation_pct", "number", "Highest loading in normal running", unit="%", low=0),
    Column("daily_taps", "number", "Average tapping operations a day", low=0),
    Column("operating_voltage_kv", "number", "A cable's operating voltage", unit="kV", positive=True),
    Column("design_voltage_kv", "number", "A cable's design voltage", unit="kV", positive=True),
    Column("operations", "label", "How often switchgear operates"),
    Column("topography", "label", "How harsh a submarine cable's route is"),
    Column("situation", "label", "How a submarine cable lies"),
    Column("wind_wave", "label", "A submarine cable's wind and wave rating"),
    Column("wave_energy", "label", "Combined wave and current energy"),
    Column("landlocked", "label", "Whether a submarine cable lies in inland water"),
    Column("reliability_factor", "number", "The operator's Reliability Factor", low=0.6, high=1.5),
    Column("reliability_collar", "number", "The operator's Reliability Collar", low=0.5, high=10),
    Column("asset_type", "label", "The criterion of the Type Financial and Size Environmental tables"),
    Column("access", "label", "Access type"),
    Column("safety_location", "label", "Location risk rating"),
    Column("safety_type", "label", "Type risk rating"),
    Column("cable_exposed", "label", "Whether a cable is above ground anywhere"),
    Column("safety_blanket", "label", "Whether a link box has a safety blanket"),
    Column("bunded", "label", "Whether a bund would hold leaking oil"),
    Column("network_secure", "label", "Whether supply survives the loss of this circuit"),
    Column("insulation_medium", "label", "What switchgear contains"),
    Column("water_distance_m", "number", "Distance to the nearest water course", unit="m", low=0),
    Column("customers", "number", "Customers fed, at 20kV and below", low=0),
    Column("kva_per_customer", "number", "Maximum demand per customer", unit="kVA", low=0),
    Column("load_mva", "number", "Load at risk, above 20kV", unit="MVA", low=0),
    Column("customer_sensitivity", "number", "The operator's Customer Sensitivity Factor", low=1, high=2),
)

INSPECTIONS = by_name(
    _ASSET_ID,
    Column("inspected_on", "date", "The day of the observation or test", required=True),
    Column("item", "text", "What was looked at: your own code, or a Condition Input's name", required=True),
    Column("result", "text", "What was found: your own code or reading, or a criterion", required=True),
    Column("closed_on", "date", "For a defect, the day it was closed; from then it no longer counts"),
)

OIL_SAMPLES = by_name(
    _ASSET_ID,
    Column("sampled_on", "date", "The day the sample was drawn", required=True),
    Column("component", "label", "Which oil was sampled; empty means main"),
    _reading("moisture_ppm", "Moisture", "ppm"),
    _reading("acidity_mg_koh_g", "Acidity", "mg KOH/g"),
    _reading("breakdown_kv", "Breakdown strength", "kV"),
    _reading("h2_ppm", "Hydrogen", "ppm"),
    _reading("ch4_ppm", "Methane", "ppm"),
    _reading("c2h4_ppm", "Ethylene", "ppm"),
    _reading("c2h6_ppm", "Ethane", "ppm"),
    _reading("c2h2_ppm", "Acetylene", "ppm"),
    _reading("ffa_ppm", "Furfuraldehyde", "ppm"),
)

AVERAGE_COF = by_name(
    Column("licence_area", "text", "The licence area", required=True),
    Column("health_index_category", "label", "The Health Index Asset Category of Table 1", required=True),
    Column("average_cof", "number", "The fixed base of criticality", required=True, unit="£", positive=True),
)

_ACTION = Column("action", "text", "replace, remove, add, or a refurbishment activity of Appendix C", required=True)
_ASSUMED = Column("assumed_condition", "text", "The condition to assume after this refurbishment, in place of Default")

COMPLETED_WORK = by_name(
    _ASSET_ID,
    Column("done_on", "date", "The day that the work was finished", required=True),
    _ACTION,
    Column("replaced_by", "id", "The new asset's id, where it has one of its own"),
    Column("driver", "label", "Why the work was done"),
    _ASSUMED,
)

# Any job may give these the values that it leaves.
CHANGED_BY_WORK = [
    name
    for name, column in ASSETS.items()
    if column.kind in ("label", "number", "year") and name not in ("installed", "length_km")
]
# What a new asset is counted as, and where.
NEW_ASSET = by_name(
    replace(_CATEGORY, meaning="The new asset's category; required for add", required=False),
    replace(ASSETS["length_km"], meaning="The new asset's length; required to add a cable or conductor"),
    replace(_LICENCE_AREA, meaning="An added asset's licence area"),
    replace(ASSETS["site"], meaning="An added asset's substation or route"),
)
INTERVENTIONS = by_name(
    _ASSET_ID,
    Column("year", "year", "When the work is to be done", required=True),
    _ACTION,
    Column("cost", "number", "The job's own cost, in place of the unit cost", unit="£", low=0),
    _ASSUMED,
    *NEW_ASSET.values(),
    *(ASSETS[name] for name in CHANGED_BY_WORK),
)

UNIT_COSTS = by_name(
    _CATEGORY,
    _ACTION,
    Column("cost", "number", "Per asset, or per km of cable or conductor", required=True, unit="£", low=0),
    Column("new_category", "category", "For replace, the new asset's category, where that is another"),
)

FAILURES = by_name(
    _ASSET_ID,
    Column("failed_on", "date", "The day of the failure", required=True),
    Column("failure_type", "label", "How severe it was, in the methodology's terms"),
)


OIL_COMPONENTS = ("main", "tapchanger")
DRIVERS = ("condition", "fault", "reinforcement", "connection", "disposal", "other")
FAILURE_TYPES = ("incipient", "degraded", "catastrophic")
READINGS = [name for name, column in OIL_SAMPLES.items() if column.kind == "reading"]
# The register's columns that scoring reads, beyond the id and the category.
ATTRIBUTES = [name for name, column in ASSETS.items() if column.kind in ("label", "number", "year")]


class SampleUse(IntFlag):
    """The tests for which an oil sample counts. Published runs store these numbers."""

    oil = 1
    dga = 2
    previous_dga = 4
    ffa = 8
    acidity_input = 16
    lent_readings = 32
