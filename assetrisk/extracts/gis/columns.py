"""The columns that give an asset's place. Nearly every cell is different, so they go past dbt, to `assetrisk.geo`."""

from assetrisk.common.schema import Column, by_name

GEOMETRY = Column("geometry", "place", "Filled from a GIS file: the place, and a line's length")
PLACE = by_name(
    Column("latitude", "place", "Degrees north, on WGS 84"),
    Column("longitude", "place", "Degrees east, on WGS 84"),
    Column("easting", "place", "On British National Grid, unless the source sets crs"),
    Column("northing", "place", "On British National Grid, unless the source sets crs"),
    Column("grid_reference", "place", "An Ordnance Survey grid reference, such as TM 1707 4204"),
    GEOMETRY,
)
