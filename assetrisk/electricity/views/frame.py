"""What the pages of a selection have in common."""

from typing import Any

from fastapi import Response

from assetrisk.cnaim.years import year_name
from assetrisk.electricity.views.selection import (
    NOT_GIVEN,
    Filters,
    Selection,
    choices,
    has_jobs,
    labels,
    scenario_names,
)
from assetrisk.geo.published import LOCATIONS_FILE
from assetrisk.web.visit import Visit


def selection_page(visit: Visit, template: str, selection: Selection, /, **context: Any) -> Response:
    """In the template, `opens("/assets", health_band="HI5")` is the address of the selection, narrowed."""
    run = visit.run
    return visit.page(
        f"electricity/views/{template}.html",
        selection=selection,
        opens=lambda path, key=None, **changes: visit.url(path, key, **selection.address(**changes)),
        choices=choices(run),
        labels=labels(run),
        scenarios=scenario_names(run),
        filter_titles={name: field.title for name, field in Filters.model_fields.items()},
        has_jobs=has_jobs(run),
        has_map=run.has(LOCATIONS_FILE),
        year_name=lambda year: year_name(year, run.manifest["as_of"]),
        NOT_GIVEN=NOT_GIVEN,
        **context,
    )
