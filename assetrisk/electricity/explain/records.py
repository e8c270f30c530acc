"""An asset's records: each with its cells as they were typed, and what became of it."""

from assetrisk.cnaim.layout import ASSETS, COMPLETED_WORK, INSPECTIONS, INTERVENTIONS, OIL_SAMPLES, READINGS, SampleUse
from assetrisk.common.schema import Column
from assetrisk.common.wording import plain
from assetrisk.electricity.explain.duval import duval_point
from assetrisk.electricity.reader import Row, RunFiles

_OUTCOMES = {
    "counts": "counts",
    "not_latest": "passed over for a later result of the same item",
    "superseded": "passed over for a later result of {superseded_by}",
    "not_worst": "passed over for a worse result of the same input",
    "before_work": "passed over, since it is from before the work that renewed what it describes",
    "ignored_code": "passed over, since the mapping ignores it",
    "unmapped_code": "passed over, since it is not mapped",
    "item_not_applicable": "passed over, since it does not apply to the category",
}
_USES = {"lent_readings": "readings that a later sample lacks"}


def place(files: RunFiles, record: Row) -> Row:
    return {"source": files.table("origins")[record["source_id"]]["source"], "row": record["source_row"]}


def origin(files: RunFiles, record: Row) -> str:
    return "the plan" if record["source_id"] is None else "{source}, row {row}".format(**place(files, record))


def _only(columns: dict[str, Column], *names: str) -> dict[str, Column]:
    return {name: columns[name] for name in names}


def register_entry(files: RunFiles, asset: Row, elsewhere: dict[str, str], findings: list[Row]) -> Row:
    """`elsewhere` says, by column, where a value came from that the register did not give."""
    (cells,) = files.cells.of("assets", [asset], ASSETS)
    own = place(files, asset)
    faults = {each["column"]: each["message"] for each in findings if (each["source"], each["row"]) == (*own.values(),)}
    for cell in cells:
        if cell["column"] in elsewhere:
            # A line's length is put in the register's empty cell as it is read.
            if cell["column"] == "length_km":
                cell["typed"] = None
            was_typed = ["it was not used"] if cell["typed"] else []
            cell["conversions"] = [*was_typed, elsewhere[cell["column"]]]
        elif cell["value"] is None:
            fault = faults.get(cell["column"]) or faults.get(cell["header"])
            why = "see the finding" if fault else "it stands for no value, or does not apply to this category"
            cell["conversions"].append(f"not used: {why}")
    return own | {
        "values": [
            {key: cell[key] for key in ("column", "header", "value")}
            for cell in cells
            if cell["value"] is not None and cell["column"] not in elsewhere
        ],
        "cells": cells,
        "are_cells_kept": files.cells.are_kept,
        "selected_from": files.cells.selected_from(asset),
    }


def inspections(files: RunFiles, asset_id: str, criteria: list[Row], manifest: Row) -> list[Row]:
    group = criteria[0]["condition_group"]
    tables = {
        (row["input"], row["criterion"]): row
        for row in files.calibration["condition_inputs"]
        if row["condition_group"] == group
    }
    records = [*files.workings("inspections", [asset_id]), *files.workings("unmatched", [asset_id])]
    records.sort(key=lambda each: each["inspected_on"], reverse=True)
    columns, listed = _only(INSPECTIONS, "inspected_on", "item", "result"), []
    for record, cells in zip(records, files.cells.of("inspections", records, columns), strict=True):
        row = tables.get((record.get("input"), record.get("criterion")), {})
        mapping_row = record["mapping_row"]
        listed.append(
            {
                **place(files, record),
                **{key: record[key] for key in columns},
                "cells": cells,
                "mapping": mapping_row and f"{manifest['mapping_file']}, row {mapping_row}",
                "mapping_matches": _matches(files.cells.mappings.get("condition_codes", {}).get(str(mapping_row))),
                **{key: row.get(key) for key in ("input", "criterion", "factor", "cap", "collar")},
                "table": row.get("source"),
                "counts": record["outcome"] == "counts",
                "outcome": _OUTCOMES[record["outcome"]].format(superseded_by=record.get("superseded_by")),
            }
        )
    return listed


def _matches(code: Row | None) -> str | None:
    """What a row of the mapping looks for."""
    if code is None:
        return None
    edges = [f"{name.replace('_', ' ')} {plain(code[name])}" for name in ("above", "up_to") if code[name] is not None]
    return f"{code['item']} " + (f'"{code["result"]}"' if code["result"] else " and ".join(edges) or "with any result")


def oil_samples(files: RunFiles, asset_id: str) -> list[Row]:
    records = sorted(files.workings("oil_samples", [asset_id]), key=lambda each: each["sampled_on"], reverse=True)
    columns, samples = _only(OIL_SAMPLES, "sampled_on", "component", *READINGS), []
    for record, cells in zip(records, files.cells.of("oil_samples", records, columns), strict=True):
        uses = [str(use.name) for use in SampleUse(record["uses"])]
        words = ", ".join(
            _USES.get(use, use.replace("_", " ").replace("dga", "DGA").replace("ffa", "FFA")) for use in uses
        )
        samples.append(
            {
                **place(files, record),
                "sampled_on": record["sampled_on"],
                "component": record["component"] or "main",
                **{name: record[name] for name in READINGS},
                "cells": cells,
                "counts_for": uses,
                "outcome": f"counts for {words}"
                if uses
                else "passed over, since each test has a later sample, was reset by work, or does not apply",
                "duval": None if record["component"] == "tapchanger" else duval_point(record),
            }
        )
    return samples


def work_records(files: RunFiles, done: list[Row], planned: list[Row]) -> Row:
    def listed(extract: str, jobs: list[Row], columns: dict[str, Column], figures: tuple[str, ...]) -> list[Row]:
        cells = iter(files.cells.of(extract, [job for job in jobs if job["source_id"] is not None], columns))
        return [
            {name: job.get(name) for name in ("action", "origin", *figures)}
            | {"cells": [] if job["source_id"] is None else next(cells)}
            for job in jobs
        ]

    planned = [job | {"year": job["year"].year} for job in planned]
    return {
        "completed": listed("completed_work", done, _only(COMPLETED_WORK, "done_on", "action"), ("done_on", "driver")),
        "planned": listed(
            "interventions", planned, _only(INTERVENTIONS, "action"), ("year", "cost", "score_before", "score_after")
        ),
    }
