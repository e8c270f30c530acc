"""The extracts of an electricity network."""

from assetrisk.cnaim.layout import (
    ASSETS,
    ATTRIBUTES,
    AVERAGE_COF,
    CHANGED_BY_WORK,
    COMPLETED_WORK,
    FAILURES,
    INSPECTIONS,
    INTERVENTIONS,
    OIL_SAMPLES,
    UNIT_COSTS,
)
from assetrisk.common.schema import Layout
from assetrisk.extracts.gis.columns import PLACE

EXTRACTS = {
    "assets": ASSETS | PLACE,
    "inspections": INSPECTIONS,
    "oil_samples": OIL_SAMPLES,
    "average_cof": AVERAGE_COF,
    "completed_work": COMPLETED_WORK,
    "interventions": INTERVENTIONS,
    "unit_costs": UNIT_COSTS,
    "failures": FAILURES,
}

ELECTRICITY = Layout("electricity", EXTRACTS, ("assets",), ATTRIBUTES, {"interventions": CHANGED_BY_WORK})
