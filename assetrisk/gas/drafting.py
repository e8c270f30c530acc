"""How an operator's gas exports are recognised."""

from assetrisk.extracts.drafting import REGISTER_SYNONYMS, Vocabulary, match_headers
from assetrisk.gas.schema import GAS

_SYNONYMS = {
    "asset_id": "id, asset, asset no, asset number, asset ref, pipe, pipe id, main id, service id",
    "length_km": "length, asset length, pipe length, shape length",
    "material": "asset material, asset material bin, pipe material",
    "diameter_mm": "diameter, size, pipe size, nominal diameter",
    "zone": "distribution zone, ldz, region, area",
    "pressure": "pressure class, pressure class bin, pressure tier",
    "installed": f"date laid, year laid, {REGISTER_SYNONYMS['installed']}",
    "removed_on": f"abandoned, date abandoned, {REGISTER_SYNONYMS['removed_on']}",
    "data_owner": REGISTER_SYNONYMS["data_owner"],
    "services": "number of services, no of services, service count",
    "customer_type": "customer, service type",
    "cohort_id": "cohort, cohort name",
    "sub_group": "secondary asset, asset group",
    "quantity": "length, initial length, number",
    "failed_on": "date, failure date, repair date, incident date, date reported",
    "failure_mode": "mode, cause, failure type, leak cause",
    "repair_id": "job, job no, work order, incident id",
    "action": "intervention, activity",
}
# A table is the first of these for which it has one of the columns that only such a table would have.
_SIGNS = {
    "repairs": {"failure_mode"},
    "cohort_work": {"action"},
    "cohort_values": {"value"},
    "cohorts": {"sub_group"},
    "services": {"services", "customer_type"},
    "pipes": {"length_km"},
}


def _recognise(header: list[str]) -> str | None:
    return next(
        (extract for extract, signs in _SIGNS.items() if signs & match_headers(VOCABULARY, extract, header).keys()),
        None,
    )


VOCABULARY = Vocabulary(GAS, _SYNONYMS, _recognise)
