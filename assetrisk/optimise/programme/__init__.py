"""Plans in which jobs depend on each other: by visits, projects, crews and outages. See docs/solver.md."""
