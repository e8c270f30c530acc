"""The names of what the stage stores, and of the register's columns that layers fill."""

LOCATIONS = "locations"
DERIVED_VALUES, PLACE_FINDINGS = "derived_values", "place_findings"
# By layer.
FILLS = {
    "coast": "distance_from_coast_km",
    "water": "water_distance_m",
    "corrosion": "corrosion_category",
    "altitude": "altitude_m",
}
# The source of a value that no layer gave.
REGISTER = "register"
