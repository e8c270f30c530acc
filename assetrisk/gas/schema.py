"""The standard layout of a gas network's extracts."""

from dataclasses import replace

from assetrisk.common.schema import Column, Layout, by_name
from assetrisk.extracts.gis.columns import GEOMETRY

_COHORT_ID = Column("cohort_id", "id", "The cohort's id, such as DI/NO/1", required=True)
_MATERIAL = Column("material", "label", "What it is made of", required=True)
_CUSTOMER_TYPE = Column("customer_type", "label", "Empty means Domestic, or Non domestic from 63 mm")
_DIAMETER = Column("diameter_mm", "number", "Diameter", unit="mm", low=10, high=3000)
_ZONE = Column("zone", "text", "The distribution zone")
_TIER = Column("tier", "text", "The replacement tier")
_PRESSURE = Column("pressure", "text", "The pressure class")
_INSTALLED = Column("installed", "year", "When it was laid")
_REMOVED_ON = Column("removed_on", "date", "When it left service; until then it counts towards failure rates")
_DATA_OWNER = Column("data_owner", "text", "Who mends its records")
_DATA_OPTION = Column("data_option", "label", "A (your own data, the default), B (pooled) or C (assumed)")
# The columns of `cohorts` that give a failure mode's starting rate.
RATE_COLUMNS = {
    **{f"{mode}_rate": mode for mode in ("joint", "corrosion", "fracture", "interference", "capacity")},
    "emissions_m3": "general_emissions",
}

PIPES = by_name(
    Column("asset_id", "id", "The pipe's id, as text", required=True),
    Column("length_km", "number", "Length", required=True, unit="km", positive=True),
    _MATERIAL,
    # No main is so narrow, so smaller figures are inches.
    replace(_DIAMETER, low=25),
    *(_ZONE, _TIER, _PRESSURE, _INSTALLED, _REMOVED_ON, _DATA_OWNER),
    replace(GEOMETRY, meaning="Filled from a GIS file: its line gives an empty length"),
)
SERVICES = by_name(
    Column("asset_id", "id", "The id of a service, or of a group of like services", required=True),
    _MATERIAL,
    Column("services", "number", "How many services the row stands for; empty means 1", positive=True),
    *(_CUSTOMER_TYPE, _DIAMETER, _ZONE, _TIER, _PRESSURE, _INSTALLED, _REMOVED_ON, _DATA_OWNER),
    Column("main_id", "id", "The pipe that feeds it, with which it is relaid or transferred"),
)
COHORTS = by_name(
    _COHORT_ID,
    Column("sub_group", "label", "The reporting sub-group, as Table 16 names it", required=True),
    Column(
        "quantity", "number", "km of mains and pipelines, or a number of other assets", required=True, positive=True
    ),
    Column("asset_count", "number", "How many pipes make up a length", positive=True),
    Column("material", "label", "What it is made of"),
    *(_CUSTOMER_TYPE, _DIAMETER, _ZONE, _TIER, _PRESSURE, _INSTALLED, _DATA_OWNER),
    *(
        Column(name, "number", f"Starting {mode.replace('_', ' ')} rate, a year for each km or asset", low=0)
        for name, mode in RATE_COLUMNS.items()
    ),
    _DATA_OPTION,
)
REPAIRS = by_name(
    Column("failed_on", "date", "The day of the failure", required=True),
    Column("failure_mode", "label", "A failure mode of the map, such as joint", required=True),
    Column("asset_id", "id", "The pipe, service or ready-made cohort that failed, if it is known"),
    Column("risk_map", "label", "mains, services or a map of your own; empty means the asset's, or the commonest"),
    Column("repair_id", "id", "Tells apart like failures of one asset on one day"),
)
COHORT_VALUES = by_name(
    _COHORT_ID,
    Column("name", "text", "A node or an input of the cohort's map", required=True),
    Column("value", "number", "Its value for this cohort", required=True),
    _DATA_OPTION,
    Column("basis", "text", "Where the value comes from"),
)
COHORT_WORK = by_name(
    _COHORT_ID,
    Column("year", "year", "When the work is to be done", required=True),
    Column("action", "text", "An action of the cohort's map, such as replace", required=True),
    Column("quantity", "number", "km or assets, in each year", required=True, positive=True),
    Column("last_year", "year", "Repeats the work each year, to this one"),
    Column("unit_cost", "number", "For each km or asset, in place of the map's cost", unit="£", low=0),
    Column("strategy", "text", "The strategy that it belongs to; empty means all"),
)
COMPLETED_COHORT_WORK = by_name(
    Column("done_on", "date", "The day that the job was finished", required=True),
    Column("action", "text", "An action of the cohort's map, such as replace", required=True),
    Column("asset_id", "id", "The pipe or service record that had the work"),
    Column("cohort_id", "id", "Where there is no asset_id, the cohort as it was before the work"),
    Column("quantity", "number", "km or assets; with an asset_id, empty means all of it", positive=True),
    Column("driver", "label", "Why the work was done"),
)

GAS_EXTRACTS = {
    "pipes": PIPES,
    "services": SERVICES,
    "cohorts": COHORTS,
    "repairs": REPAIRS,
    "cohort_values": COHORT_VALUES,
    "cohort_work": COHORT_WORK,
    "completed_cohort_work": COMPLETED_COHORT_WORK,
}

GAS = Layout("gas", GAS_EXTRACTS, ("pipes", "services", "cohorts"))
