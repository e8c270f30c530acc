"""What feeds `locations`, and through it the results."""

from collections.abc import Mapping

from assetrisk.electricity.locations.columns import FILLS, LOCATIONS
from assetrisk.extracts.gis.columns import PLACE
from assetrisk.lineage.dependence import ROWS, Column, Dependence, columns_of, dependences, of_table
from assetrisk.pipeline.stage import Result

# Its "columns" are the layers.
_LAYERS = "reference.layers"


def with_locations(found: list[Dependence], results: Mapping[str, Result]) -> list[Dependence]:
    """Whatever reads a column of the register that a layer fills, reads the derived value too."""
    if LOCATIONS not in results or not results[LOCATIONS].output.had_work:
        return found
    layers = results[LOCATIONS].output.manifest[LOCATIONS]["layers"]
    filled = columns_of("assets", *(FILLS[name] for name in layers))
    derived = [each._replace(from_table=LOCATIONS) for each in found if (each.from_table, each.from_column) in filled]

    given, place = columns_of("raw.assets", *PLACE), columns_of(LOCATIONS, "latitude", "longitude")
    neighbours = columns_of("assets", "site", "licence_area")
    values: dict[str, list[Column]] = {"asset_id": [("assets", "asset_id")]}
    values |= dict.fromkeys(("latitude", "longitude", "place_from"), given)
    values["is_length_of_line"] = columns_of("raw.assets", "geometry", "length_km")
    conditions = {
        **dict.fromkeys(("latitude", "longitude", "place_from"), neighbours),
        "asset_id": [("assets", ROWS), *place],
    }
    for name, column in FILLS.items():
        files = layers.get(name, {}).get("files", {})
        derived += dependences(_LAYERS, name, [(file, part) for file, parts in files.items() for part in parts])
        for own in (column, f"{column}_from", f"{column}_feature"):
            values[own] = [("assets", column), *([(_LAYERS, name), *place] if files else [])]
            conditions[own] = columns_of("assets", "asset_register_category") if files else []
    return [*of_table(LOCATIONS, values, conditions), *found, *derived]
