"""Where assets are, and what GIS layers say of those places. It knows nothing of any method."""
