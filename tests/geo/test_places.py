"""Places from text, and the faults in them."""

import numpy as np
import pyarrow as pa
import pytest

from assetrisk.extracts.gis import crs
from assetrisk.extracts.gis.columns import PLACE
from assetrisk.geo import neighbours
from assetrisk.geo import places as module
from assetrisk.geo.places import Origin, Places
from tests.geo.gis_files import EARTH
from tests.support import read_csv, shared

# Cliff Quay, as UK Power Networks publish it in all three ways.
CLIFF_QUAY = (52.0342568, 1.1632567)


def read(rows, stated=None, separator=","):
    columns = {name: pa.array([row.get(name) for row in rows], pa.string()) for name in PLACE}
    return Places(pa.table(columns | {"source_id": [0] * len(rows)}), {0: Origin("a.csv", separator, None, stated)})


def degrees(north, east):
    return {"latitude": north and str(north), "longitude": east and str(east)}


def grid(east, north):
    return {"easting": str(east), "northing": str(north)}


def faults(places):
    return {int(row): rule for at, rule, _, _ in places.faults() for row in at}


def metres_off(places, latitude, longitude):
    size = len(places.latitude)
    return EARTH.inv(places.longitude, places.latitude, np.resize(longitude, size), np.resize(latitude, size))[2]


def test_every_way_of_writing_a_place_gives_the_same_one():
    rows = [
        degrees(*CLIFF_QUAY),
        degrees("52,0342568", "1,1632567"),
        degrees("52°02'03.3\"N", "1° 09′ 47.7″ E"),
        degrees("N52 02.055", "+1.1632567°"),
        grid(617070, 242040),
        grid("617,070", "242 040"),
        degrees("n/a", "NULL") | grid("617070.0", "242040 m"),
        {"grid_reference": "TM17074204"},
        {"grid_reference": "tm\u00a017070  42040"},
    ]
    assert metres_off(read(rows), *CLIFF_QUAY).max() < 4
    assert read([degrees("33.5S", "70 30W"), degrees(1, "70.5-")]).longitude.tolist() == [-70.5] * 2


def test_national_grid_agrees_with_a_publishers_own_degrees():
    sites = read_csv(shared("data/ukpn-grid-and-primary-sites.csv"), na_values=["NA", ""]).dropna(subset="Easting")
    places = read([grid(*pair) for pair in zip(sites.Easting, sites.Northing, strict=True)])
    # Without the shift of datum they would be over 100 m out.
    assert np.quantile(metres_off(places, sites.Latitude, sites.Longitude), 0.99) < 5


def test_the_datum_is_shifted_beyond_the_shifts_own_bounds_and_with_no_grid():
    system = crs.system_of("EPSG:27700", "")
    assert system.accuracy_m == 2 and "grid" not in system.transformer.definition
    # Far out in the North Sea, where PROJ alone would stop shifting, and a line would jump by 100 m.
    north, east = system.to_degrees(np.arange(600_000, 900_000, 1000.0), np.full(300, 500_000.0))
    assert EARTH.line_lengths(east, north) == pytest.approx(np.full(299, 1000), abs=3)


def test_another_system_is_read_as_stated():
    # UTM's false origin in the south is on the equator, at the zone's middle.
    places = read([grid(500_000, 10_000_000)], "EPSG:32756")
    assert (places.latitude[0], places.longitude[0]) == pytest.approx((0, 153), abs=1e-9)
    assert crs.system_of("+proj=tmerc +lon_0=9 +ellps=intl", "").shift_notes("a.csv")[0].rule == "datum_not_shifted"


def test_faults_of_one_row():
    cases = [
        (degrees("0", "0.0"), "zero_coordinates"),
        (grid(0, 0), "zero_coordinates"),
        (grid(1.163, 52.034), "degrees_as_metres"),
        (grid(1.16325, 52.03425), "degrees_as_metres"),
        (degrees(151.2, -33.9), "swapped_coordinates"),
        (degrees(242040, 617070), "impossible_coordinates"),
        (grid(6170700, 24204000), "impossible_coordinates"),
        (degrees(52.03, None), "half_a_place"),
        (degrees("north", 1), "unreadable_coordinates"),
        (degrees("52E", "1N"), "unreadable_coordinates"),
        (degrees("52 61", "1"), "unreadable_coordinates"),
        ({"grid_reference": "TM1707420"}, "unreadable_coordinates"),
        ({"grid_reference": "TM 170 42040"}, "unreadable_coordinates"),
    ]
    places = read([row for row, _ in cases])
    assert faults(places) == dict(enumerate(rule for _, rule in cases))
    assert not len(places.placed)


def test_strays_are_judged_by_their_own_area():
    near = [degrees(52 + at / 50, 1 - at / 40) for at in range(30)]
    outpost = [degrees(60.1 + at / 100, -1.2) for at in range(5)]
    odd = [degrees(57.5, -4.2), grid(242040, 617070), degrees(1.2, 52.1)]
    # Across the antimeridian, and no stray.
    fiji = [degrees(-16.8, east) for east in (179.8, 179.85, 179.9, 179.95, 179.99, -179.9)]
    places = read([*odd, *near, *outpost, *fiji])
    neighbours.set_aside_strays(places, np.repeat([0, 1], [38, 6]), far_km=100)
    assert faults(places) == {0: "far_from_area", 1: "swapped_coordinates", 2: "swapped_coordinates"}


def test_a_british_register_that_is_all_swapped_is_seen_unless_its_system_is_stated():
    for stated, count in ((None, 2), ("EPSG:4326", 0)):
        places = read([degrees(1.16, 52.03), degrees(-4.6, 55.5)], stated)
        neighbours.set_aside_swapped_registers(places, None)
        assert list(faults(places).values()) == ["swapped_coordinates"] * count


def test_an_asset_with_no_place_takes_the_middle_one_of_its_site():
    places = read([degrees(52, 1), degrees(52.01, 1), degrees(52.03, 1), {}, degrees("0", "0"), {}, {}])
    at, reach_m = neighbours.take_places_of_sites(places, np.array([0, 0, 0, 0, 0, 1, -1]))
    assert at.tolist() == [3] and places.latitude[3] == 52.01
    assert reach_m[0] == pytest.approx(EARTH.inv(1, 52.01, 1, 52.03)[2], rel=1e-6)
    assert places.placed.tolist() == [0, 1, 2, 3]


def test_without_the_extra_degrees_are_read_and_a_grid_is_a_warning(monkeypatch):
    monkeypatch.setattr("assetrisk.common.extras.find_spec", lambda name: None)
    monkeypatch.setattr(module, "find_spec", lambda name: None)
    places = read([degrees(*CLIFF_QUAY), grid(617070, 242040)])
    assert places.placed.tolist() == [0]
    assert [(note.rule, '"geo"' in note.cause) for note in places.notes] == [("places_not_read", True)]
