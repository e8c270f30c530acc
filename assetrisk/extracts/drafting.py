"""Guesses which extract a table holds, and which of its columns are which. A person checks the draft."""

import re
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from assetrisk.labels import header_key
from assetrisk.layout import EXTRACTS, READINGS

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
_UNIT = re.compile(r"(?i)[\s_(\[]+(km|m|mi|ft|yd|kv|kva|mva|ppm|ppb|%|mg ?koh/g)[)\]]?$")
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


def _names(column: str) -> list[str]:
    return [header_key(name) for name in (column, *filter(None, _SYNONYMS.get(column, "").split(", ")))]


def known_headers() -> set[str]:
    return {key for layout in EXTRACTS.values() for column in layout for key in _names(column)}


def _match(extract: str, header: list[str]) -> dict[str, str]:
    """The closest pairs first, each header and each column once."""
    pairs = [
        (-SequenceMatcher(None, key, header_key(text)).ratio(), rank, column, given)
        for column in EXTRACTS[extract]
        for rank, key in enumerate(_names(column))
        for given in header
        for text in {given, _UNIT.sub("", given)}
    ]
    matched: dict[str, str] = {}
    for unlikeness, _, column, given in sorted(pairs):
        if -unlikeness >= _LIKENESS_NEEDED and column not in matched and given not in matched.values():
            matched[column] = given
    return {column: matched[column] for column in EXTRACTS[extract] if column in matched}


def draft_for(header: list[str]) -> Draft | None:
    header = [name for name in header if name]
    found = {extract: _match(extract, header) for extract in ("assets", "inspections", "oil_samples")}
    if len(found["oil_samples"].keys() & READINGS) >= 2:
        extract = "oil_samples"
    elif {"asset_register_category", "installed"} & found["assets"].keys() and not (
        "inspected_on" in found["inspections"] and "installed" not in found["assets"]
    ):
        extract = "assets"
    elif {"asset_id", "inspected_on"} <= found["inspections"].keys():
        extract = "inspections"
    else:
        return None
    draft = Draft(extract, found[extract], [])
    if draft.is_wide:
        draft.columns = {name: draft.columns[name] for name in ("asset_id", "inspected_on")}
    draft.unused = [name for name in header if name not in draft.columns.values()]
    spelled = {"kv": "kV", "kva": "kVA", "mva": "MVA"}
    for name, given in draft.columns.items():
        own, unit = EXTRACTS[extract][name].unit, _UNIT.search(given)
        if own and unit and header_key(unit[1]) != header_key(own):
            draft.units[name] = spelled.get(unit[1].lower(), unit[1].lower())
    return draft
