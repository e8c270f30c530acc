"""How an operator's gas exports are recognised."""

import re
from dataclasses import replace

from assetrisk.common import warehouse
from assetrisk.common.labels import header_key
from assetrisk.extracts.draft import Draft, comment, setting
from assetrisk.extracts.drafting import REGISTER_SYNONYMS, Vocabulary, match_headers
from assetrisk.extracts.survey import commonest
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
    "main_id": "main, parent main, parent id, supplying main",
    "cohort_id": "cohort, cohort name",
    "sub_group": "secondary asset, asset group",
    "quantity": "length, initial length, number",
    "failed_on": "date, failure date, repair date, incident date, date reported",
    "failure_mode": "mode, cause, failure type, leak cause",
    "repair_id": "job, job no, work order, incident id",
    "action": "intervention, activity",
    "done_on": "completed, completed on, date completed, completion date",
}
# A table is the first of these for which it has one of the columns that only such a table would have.
_SIGNS = {
    "repairs": {"failure_mode"},
    "completed_cohort_work": {"done_on"},
    "cohort_work": {"action"},
    "cohort_values": {"value"},
    "cohorts": {"sub_group"},
    "services": {"services", "customer_type"},
    "pipes": {"length_km", "geometry"},
}


# Table 23 has a row for each main, with a count of each kind of service on it.
_COUNT = re.compile(r"(?:(?:number|no|count)(?:of)?)?(pe|nonpe|metallic|steel)services?(?:count)?")
# Its other columns are the main's.
_OF_THE_SERVICES = ("customer_type", "zone", "tier", "pressure", "data_owner")
_MOST_CUSTOMER_TYPES = 20


def _counts(header: list[str]) -> dict[str, str]:
    """The headers that count services, by material."""
    found = {each: _COUNT.fullmatch(header_key(each)) for each in header}
    return {"PE" if match[1] == "pe" else "ST": each for each, match in found.items() if match}


def _divide(connection: warehouse.Connection, draft: Draft) -> list[Draft]:
    counts, own_id = _counts(draft.table.header), draft.columns.get("asset_id") or draft.columns.get("main_id")
    if draft.extract != "services" or not counts or not isinstance(own_id, str):
        return [draft]
    main_id = draft.columns.get("main_id", own_id)
    if main_id == own_id and (header := draft.columns.get("customer_type")) in draft.table.columns:
        # A non-domestic service has a row and an id of its own (Table 22).
        types = commonest(connection, draft.table, header, _MOST_CUSTOMER_TYPES)
        domestic = [each for each in types if not header_key(each).startswith("non")]
        if len(domestic) < len(types):
            main_id = domestic and {"column": own_id, "where": {header: domestic}}
    shared = {name: given for name, given in draft.columns.items() if name in _OF_THE_SERVICES}
    units = []
    # Alone, a diameter would decide the customer type, and it may be the main's.
    if {"customer_type", "diameter_mm"} <= draft.columns.keys():
        shared["diameter_mm"] = draft.columns["diameter_mm"]
        units = [line for line in draft.last_lines if line.startswith("units.diameter_mm")]
    notes = {"PE": "The PE services on each main.", "ST": "The metallic services on each main, taken to be steel."}
    return [
        replace(
            draft,
            columns={"asset_id": {"column": own_id, "prefix": f"{material}/"}, "services": count, **shared}
            | ({"main_id": main_id} if main_id else {}),
            first_lines=[comment(notes[material]), *draft.first_lines],
            last_lines=[setting("material", material, "constants"), *units, *_drop_zeros(connection, draft, count)],
            other_uses=draft.other_uses | set(counts.values()),
        )
        for material, count in counts.items()
    ]


def _drop_zeros(connection: warehouse.Connection, draft: Draft, header: str) -> list[str]:
    """An empty count is none here, though the standard layout would take it for 1."""
    cell = f"coalesce({draft.table.columns[header].sql}, '')"
    query = f"select distinct {cell} from {draft.table.sql} where regexp_full_match({cell}, '[0., ]*') order by 1"
    zeros = [each for (each,) in connection.sql(query).fetchall()]
    return [setting(header, zeros, "drop")] if zeros else []


def _recognise(header: list[str]) -> str | None:
    if _counts(header):
        return "services"
    return next(
        (extract for extract, signs in _SIGNS.items() if signs & match_headers(VOCABULARY, extract, header).keys()),
        None,
    )


VOCABULARY = Vocabulary(GAS, _SYNONYMS, _recognise, _divide)
