"""How an operator's electricity exports are recognised."""

from assetrisk.cnaim.layout import READINGS
from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.extracts.drafting import REGISTER_SYNONYMS, Vocabulary, match_headers

_DATES = "date, test date, survey date, date taken"
# Other names that exports give the standard columns.
_SYNONYMS = REGISTER_SYNONYMS | {
    "asset_id": "id, asset, asset no, asset number, asset ref, equipment, equipment no, equipment number, "
    "equipment id, plant no, plant number, transformer, transformer id, unit id",
    "asset_register_category": "category, asset category, type, class, asset class, equipment type, object type",
    "licence_area": "area, region, licence, license area, dno",
    "site": "site name, substation, substation name, location, route",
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


def _recognise(header: list[str]) -> str | None:
    found = {
        extract: match_headers(VOCABULARY, extract, header) for extract in ("assets", "inspections", "oil_samples")
    }
    if len(found["oil_samples"].keys() & READINGS) >= 2:
        return "oil_samples"
    if {"asset_register_category", "installed"} & found["assets"].keys() and not (
        "inspected_on" in found["inspections"] and "installed" not in found["assets"]
    ):
        return "assets"
    return "inspections" if {"asset_id", "inspected_on"} <= found["inspections"].keys() else None


VOCABULARY = Vocabulary(ELECTRICITY, _SYNONYMS, _recognise)
