"""The register's row behind a pipe, a service or a given cohort, with its cells as they were typed."""

from datetime import date
from typing import Any

from assetrisk.extracts.source_cells import SourceCells
from assetrisk.gas.reader import GasRun
from assetrisk.gas.schema import GAS
from assetrisk.gas.seeds import TEXT_ATTRIBUTES

Row = dict[str, Any]
_QUANTITY = {"pipes": "length_km", "services": "services", "cohorts": "quantity"}


def source_rows(files: GasRun, it: Row) -> list[Row]:
    """`it` is the rest of the explanation. Only cells whose values the run publishes are shown."""
    cells, listed = SourceCells(files.run.path), []
    if not cells.are_kept or it["made_from"]:
        return []
    given = files.workings("members", cohort_id=it["cohort_id"], extract_name="cohorts").to_dict("records")
    for member in it["members"] or given:
        extract = member["extract_name"]
        own = {"pipes": it["pipe"] or {}, "services": {}, "cohorts": it["attributes"]}[extract]
        values = {name: own.get(name) for name in TEXT_ATTRIBUTES} | {
            _QUANTITY[extract]: member["quantity"],
            "diameter_mm": own.get("diameter_mm") or (None if extract == "cohorts" else member["diameter_mm"]),
            "installed": date(int(year), 1, 1) if (year := own.get("installed_year")) else None,
        }
        columns = {name: column for name, column in GAS.extracts[extract].items() if values.get(name) is not None}
        record = values | {"source_id": cells.source_id(extract, member["source"]), "source_row": member["source_row"]}
        found = [cell for cell in cells.of(extract, [record], columns)[0] if cell["typed"] or cell["conversions"]]
        listed.append({"source": member["source"], "row": member["source_row"], "cells": found})
    return listed
