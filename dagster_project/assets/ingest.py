"""Reads the extracts and mappings into a new warehouse."""

from collections.abc import Iterator

import dagster as dg

from assetrisk.extracts.ingest import Ingest
from assetrisk.extracts.reference import load_reference
from dagster_project.assets.metadata import DATA_OWNERS, table_shape
from dagster_project.attempt import Attempt
from dagster_project.dbt_runner import dbt_manifest

SPECS = [
    dg.AssetSpec(
        [source["source_name"], source["name"]],
        description=source["description"],
        group_name="ingest",
        owners=DATA_OWNERS,
        kinds={"duckdb"},
    )
    for source in dbt_manifest()["sources"].values()
]


@dg.multi_asset(specs=SPECS)
def extracts(attempt: dg.ResourceParam[Attempt]) -> Iterator[dg.MaterializeResult]:
    with attempt.step("ingest"):
        settings, mappings = attempt.settings, attempt.mappings
        for leftover in attempt.warehouse.parent.glob(f"{attempt.warehouse.name}*"):
            if leftover.is_file():
                leftover.unlink()
        with attempt.connect() as connection:
            load_reference(
                connection,
                attempt.calibration,
                mappings,
                settings.config.checks,
                settings.as_of,
                settings.read_on,
            )
            Ingest(connection, attempt.inputs, settings.config).run()
            shapes = {spec.key: table_shape(connection, ".".join(spec.key.path)) for spec in SPECS}
        attempt.inputs.check_unchanged()
    for key, metadata in shapes.items():
        yield dg.MaterializeResult(asset_key=key, metadata=metadata)
