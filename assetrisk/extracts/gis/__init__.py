"""GIS files in: their features, rasters and coordinate systems. Only this and `geo` need the extra of that name."""
