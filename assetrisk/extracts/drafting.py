"""Guesses which extract a table holds, and which of its columns are which. A person checks the draft."""

import re
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from assetrisk.labels import header_key
from assetrisk.layout import READINGS
from assetrisk.layouts import ALL_EXTRACTS, GAS, Layout

_DATES = "date, test date, survey date, date taken"
# Other names that exports give the standard columns.
_SYNONYMS = {
    "asset_id": "id, asset, asset no, asset number, asset ref, equipment, equipment no, equipment number, "
    "equipment id, plant no, plant number, transformer, transformer id, unit id",
    "asset_register_category": "category, asset category, type, class, asset class, equipment type, object type",
    "installed": "year, install date, installation date, date installed, year installed, install year, "
    "commissioned, date commissioned, year commissioned, commissioning date, start up date, year built",
    "removed_on": "removed, date removed, decommissioned, decommissioning date",
    "licence_area": "area, region, licence, license area, dno",
    "site": "site name, substation, substation name, location, route",
    "data_owner": "owner, steward, responsible, planner group",
    "length_km": "length, route length, section length",
    "sub_division": "material, construction",
    "placement": "indoor outdoor, environment",
    "distance_from_coast_km": "distance from coast, distance to coast, coast",
    "altitude_m": "altitude, elevation",
    "corrosion_category": "corrosion, corrosion zone",
    "utilisation_pct": "utilisation, utilization, loading",
    "water_distance_m": "distance to water, water distance",
    "customers": "customer count, number of customers, no of customers, customers fed",
    "load_mva": "load, maximum demand, max demand",
    "inspected_on": f"inspected, inspection date, date inspected, {_DATES}",
    "item": "question, check, code, characteristic, inspection item, test",
    "result": "answer, value, grade, response, outcome, reading",
    "sampled_on": f"sampled, sample date, date sampled, {_DATES}",
    "moisture_ppm": "moisture, water, water content, h2o",
    "acidity_mg_koh_g": "acidity, acid number, neutralisation value",
    "breakdown_kv": "breakdown, breakdown voltage, bdv, dielectric strength, dielectric rigidity",
    "h2_ppm": "h2, hydrogen",
    "ch4_ppm": "ch4, methane",
    "c2h4_ppm": "c2h4, ethylene",
    "c2h6_ppm": "c2h6, ethane",
    "c2h2_ppm": "c2h2, acetylene",
    "ffa_ppm": "ffa, 2fal, furfural, furfuraldehyde",
}
_GAS_SYNONYMS = {
    "asset_id": "id, asset, asset no, asset number, asset ref, pipe, pipe id, main id, service id",
    "length_km": "length, asset length, pipe length, shape length",
    "material": "asset material, asset material bin, pipe material",
    "diameter_mm": "diameter, size, pipe size, nominal diameter",
    "zone": "distribution zone, ldz, region, area",
    "pressure": "pressure class, pressure class bin, pressure tier",
    "installed": f"date laid, year laid, {_SYNONYMS['installed']}",
    "removed_on": f"abandoned, date abandoned, {_SYNONYMS['removed_on']}",
    "data_owner": _SYNONYMS["data_owner"],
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
_GAS_SIGNS = {
    "repairs": {"failure_mode"},
    "cohort_work": {"action"},
    "cohort_values": {"value"},
    "cohorts": {"sub_group"},
    "services": {"services", "customer_type"},
    "pipes": {"length_km"},
}
_UNIT = re.compile(r"(?i)[\s_(\[]+(km|m|mm|in|mi|ft|yd|kv|kva|mva|ppm|ppb|%|mg ?koh/g)[)\]]?$")
_LIKENESS_NEEDED = 0.88


@dataclass
class Draft:
    extract: str
    columns: dict[str, str]
    unused: list[str]
    units: dict[str, str] = field(default_factory=dict)

    @property
    def is_wide(self) -> bool:
        return self.extract == "inspections" and not {"item", "result"} <= self.columns.keys()


def _names(extract: str, column: str) -> list[str]:
    synonyms = _GAS_SYNONYMS if extract in GAS.extracts else _SYNONYMS
    return [header_key(name) for name in (column, *filter(None, synonyms.get(column, "").split(", ")))]


def known_headers(layout: Layout) -> set[str]:
    return {key for extract, columns in layout.extracts.items() for each in columns for key in _names(extract, each)}


def _match(extract: str, header: list[str]) -> dict[str, str]:
    """The closest pairs first, each header and each column once."""
    pairs = [
        (-SequenceMatcher(None, key, header_key(text)).ratio(), rank, column, given)
        for column in ALL_EXTRACTS[extract]
        for rank, key in enumerate(_names(extract, column))
        for given in header
        for text in {given, _UNIT.sub("", given)}
    ]
    matched: dict[str, str] = {}
    for unlikeness, _, column, given in sorted(pairs):
        if -unlikeness >= _LIKENESS_NEEDED and column not in matched and given not in matched.values():
            matched[column] = given
    return {column: matched[column] for column in ALL_EXTRACTS[extract] if column in matched}


def _gas_extract(header: list[str]) -> str | None:
    return next((extract for extract, signs in _GAS_SIGNS.items() if signs & _match(extract, header).keys()), None)


def _electricity_extract(header: list[str]) -> str | None:
    found = {extract: _match(extract, header) for extract in ("assets", "inspections", "oil_samples")}
    if len(found["oil_samples"].keys() & READINGS) >= 2:
        return "oil_samples"
    if {"asset_register_category", "installed"} & found["assets"].keys() and not (
        "inspected_on" in found["inspections"] and "installed" not in found["assets"]
    ):
        return "assets"
    return "inspections" if {"asset_id", "inspected_on"} <= found["inspections"].keys() else None


def draft_for(header: list[str], layout: Layout) -> Draft | None:
    header = [name for name in header if name]
    extract = (_gas_extract if layout is GAS else _electricity_extract)(header)
    if extract is None:
        return None
    draft = Draft(extract, _match(extract, header), [])
    if draft.is_wide:
        draft.columns = {name: draft.columns[name] for name in ("asset_id", "inspected_on")}
    draft.unused = [name for name in header if name not in draft.columns.values()]
    spelled = {"kv": "kV", "kva": "kVA", "mva": "MVA"}
    for name, given in draft.columns.items():
        own, unit = ALL_EXTRACTS[extract][name].unit, _UNIT.search(given)
        if own and unit and header_key(unit[1]) != header_key(own):
            draft.units[name] = spelled.get(unit[1].lower(), unit[1].lower())
    return draft
