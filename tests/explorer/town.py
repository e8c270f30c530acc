"""A hand-made network with awkward text, in two runs between which some records were mended."""

import csv
import io

from tests.support import OPEN_GATES, assetrisk, write_files

MARKUP = "<img src=x onerror=alert(1)>\"'&"
FORMULA = '=HYPERLINK("http://127.0.0.1:1")'
ODD_IDS = ["TX/1?a#b", "..", "100%_"]
_HEADER = "asset_id asset_register_category installed licence_area site data_owner make circuit description altitude_m"


def _csv(rows):
    text = io.StringIO()
    csv.writer(text).writerows(rows)
    return text.getvalue()


def _register(altitudes, year):
    rows = [
        ["P1", "LV Poles", 1960, "North", "Mill Lane", "Lines", "Acme", "Feeder 7", "Pole by the church", altitudes[0]],
        ["P10", "LV Poles", 1950, "North", "Mill Lane", "Lines", "", "Feeder 7", "", altitudes[1]],
        ["P2", "6.6/11kV Poles", 1975, "South", "Mill Lane", "Lines", "Acme", "", "", altitudes[2]],
        ["P3", "LV Poles", year, "North", "", "Lines", "", "", "", altitudes[3]],
        ["BAD1", "Gazebo", 1990, "North", "", MARKUP, "", "", "", ""],
        [ODD_IDS[0], "33kV Transformer (GM)", 1965, "North", MARKUP, MARKUP, MARKUP, MARKUP, FORMULA, ""],
        [ODD_IDS[1], "LV Poles", 1980, "South", "..", "", "", "", "", ""],
        [ODD_IDS[2], "LV Poles", 1985, "South", "", "", "", "", "", ""],
    ]
    places = [[53 + at / 1000, -2 + at / 500] for at in range(len(rows) - 1)] + [["", ""]]
    return _csv([[*_HEADER.split(), "latitude", "longitude"], *map(list.__add__, rows, places)])


def publish_town(parent):
    """Of the first run's faults, P1's altitude and P3's year are mended, P10's altitude is retyped, and P2's stays."""
    folder, out = parent / "town", parent / "results"
    work = "asset_id,year,action,asset_register_category,licence_area\nP1,2028,replace,,\nP2,2029,remove,,\n"
    files = {"assetrisk.toml": OPEN_GATES, "extracts/interventions.csv": work + "NEW1,2028,add,LV Poles,North\n"}
    for altitudes, year in ((["high", "tall", "up", ""], "old"), ([120, "taller", "up", ""], 1990)):
        write_files(folder, files | {"extracts/assets.csv": _register(altitudes, year)})
        assert assetrisk("run", folder, "--as-of", "2026-03-31", out=out).run
    return out
