"""Duval's first triangle (IEC 60599): the kind of fault that three gases suggest. It changes no score."""

from assetrisk.electricity.reader import Row

ZONES = {
    "PD": "partial discharge",
    "T1": "thermal fault under 300 °C",
    "T2": "thermal fault of 300 to 700 °C",
    "T3": "thermal fault over 700 °C",
    "D1": "low-energy discharge",
    "D2": "high-energy discharge",
    "DT": "thermal and electrical faults",
}
# Each zone's corners, as percentages of ethylene and of acetylene. Methane is the rest.
OUTLINES = {
    "PD": [(0, 0), (2, 0), (0, 2)],
    "T1": [(2, 0), (20, 0), (20, 4), (0, 4), (0, 2)],
    "T2": [(20, 0), (50, 0), (50, 4), (20, 4)],
    "T3": [(50, 0), (100, 0), (85, 15), (50, 15)],
    "D1": [(0, 13), (23, 13), (23, 77), (0, 100)],
    "D2": [(23, 13), (40, 13), (40, 29), (71, 29), (23, 77)],
    "DT": [(0, 4), (50, 4), (50, 15), (85, 15), (71, 29), (40, 29), (40, 13), (0, 13)],
}


def duval_point(sample: Row) -> Row | None:
    gases = [sample[name] for name in ("ch4_ppm", "c2h4_ppm", "c2h2_ppm")]
    if None in gases or not sum(gases):
        return None
    methane, ethylene, acetylene = (100 * ppm / sum(gases) for ppm in gases)
    tests = {
        "PD": methane >= 98,
        "T1": acetylene < 4 and ethylene < 20,
        "T2": acetylene < 4 and ethylene < 50,
        "T3": acetylene < 15 and ethylene >= 50,
        "D1": acetylene >= 13 and ethylene < 23,
        "D2": acetylene >= 29 or (acetylene >= 13 and ethylene < 40),
    }
    zone = next((name for name, holds in tests.items() if holds), "DT")
    return {"ethylene_pct": ethylene, "acetylene_pct": acetylene, "zone": zone, "meaning": ZONES[zone]}
