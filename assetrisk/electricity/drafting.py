"""How an operator's electricity exports are recognised."""

from assetrisk.cnaim.layout import READINGS
from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.extracts.drafting import REGISTER_SYNONYMS, Vocabulary, match_headers

_DATES = "date, test date, survey date, date taken"
# Other names that exports give the standard columns.
_SYNONYMS = REGISTER_SYNONYMS | {
    "asset_id": "id, asset, asset no, asset number, asset ref, equipment, equipment no, equipment number, "
    "equipment id, plant no, plant number, transformer, transformer id, unit id, equip no, equnr, "
    "sap equnr, sap id, sap no, pole no, pole id",
    "asset_register_category": "category, asset category, type, class, asset class, equipment type, object type",
    "licence_area": "area, region, licence, license area, dno, maint plant, maintenance plant",
    "site": "site name, substation, substation name, location, route, functional loc, functional location, floc",
    "length_km": "length, route length, section length",
    "sub_division": "material, construction",
    "placement": "indoor outdoor, environment",
    "distance_from_coast_km": "distance from coast, distance to coast, coast",
    "altitude_m": "altitude, elevation",
    "corrosion_category": "corrosion, corrosion zone",
    "utilisation_pct": "utilisation, utilization, loading",
    "water_distance_m": "distance to water, water distance",
    "customers": "customer count, number of customers, no of customers, customers fed, connected customers",
    "load_mva": "load, maximum demand, max demand, md",
    "insulation_medium": "medium, insulation, insulant",
    "latitude": "lat",
    "longitude": "long, lon, lng",
    "easting": "eastings, x coord, x coordinate, os east",
    "northing": "northings, y coord, y coordinate, os north",
    "grid_reference": "grid ref, os grid ref, os grid reference, ngr, national grid reference",
    "description": "asset description, equipment description",
    "make": "manufacturer, maker",
    "model": "model number, model no",
    "circuit": "circuit id, circuit name, feeder, feeder id",
    # These two are not read, but tell one type of asset from another.
    "rating": "rated power, capacity, nameplate rating",
    "voltage": "rated voltage, nominal voltage, operating voltage, primary voltage",
    "inspected_on": "inspected, inspection date, date inspected, visit date, visited, notif date, notification date, "
    f"date raised, raised on, date reported, {_DATES}",
    "item": "question, check, code, characteristic, inspection item, test, "
    "damage code, defect, defect code, defect type",
    "result": "answer, value, grade, response, outcome, reading, priority, severity",
    "closed_on": "closed, date closed, completion date, date cleared, cleared on",
    "done_on": "completed, date completed, completion date, finish date, actual finish, "
    "basic fin date, basic finish date",
    "action": "activity, activity type, work type, intervention",
    "replaced_by": "new equipment, new asset, new asset id, replacement id",
    "driver": "investment driver, reason",
    "year": "planned year, plan year",
    "cost": "unit cost",
    "failed_on": "failure date, date failed, fault date",
    "sampled_on": f"sampled, sample date, date sampled, {_DATES}",
    "component": "sample point, sampling point, compartment",
    "moisture_ppm": "moisture, water, water mg/kg, water content, h2o",
    "acidity_mg_koh_g": "acidity, acid number, neutralisation value",
    "breakdown_kv": "breakdown, breakdown voltage, bdv, dielectric strength, dielectric rigidity",
    "h2_ppm": "h2, hydrogen",
    "ch4_ppm": "ch4, methane",
    "c2h4_ppm": "c2h4, ethylene",
    "c2h6_ppm": "c2h6, ethane",
    "c2h2_ppm": "c2h2, acetylene",
    "ffa_ppm": "ffa, 2fal, furfural, furfuraldehyde",
}
# A table is the first of these for which it has all the columns, unless it has a year of installation.
_SIGNS = {
    "completed_work": {"asset_id", "done_on", "action"},
    "failures": {"asset_id", "failed_on"},
    "unit_costs": {"asset_register_category", "action", "cost"},
    "inspections": {"asset_id", "inspected_on"},
}


def _recognise(header: list[str]) -> str | None:
    found = {extract: match_headers(VOCABULARY, extract, header).keys() for extract in ELECTRICITY.extracts}
    if len(found["oil_samples"] & READINGS) >= 2:
        return "oil_samples"
    if {"asset_id", "year", "action"} <= found["interventions"]:
        return "interventions"
    if "installed" in found["assets"]:
        return "assets"
    extract = next((extract for extract, signs in _SIGNS.items() if signs <= found[extract]), None)
    return extract or ("assets" if "asset_register_category" in found["assets"] else None)


VOCABULARY = Vocabulary(ELECTRICITY, _SYNONYMS, _recognise)
