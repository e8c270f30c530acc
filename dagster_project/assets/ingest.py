"""Reads the extracts and mappings into a new warehouse."""

from collections.abc import Iterator

import dagster as dg

from assetrisk.errors import SourceUnavailable
from assetrisk.extracts.ingest import Ingest
from assetrisk.extracts.reference import load_reference
from assetrisk.runs.store import emptied
from dagster_project.assets.metadata import DATA_OWNERS, made, table_shape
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
    try:
        with attempt.step("ingest"):
            results = _ingest(attempt)
    except SourceUnavailable as error:
        # Only this is worth trying again. Bad data would be just as bad a second time.
        retry = attempt.settings.config.retry
        raise dg.RetryRequested(retry.times, retry.wait_seconds) from error
    yield from results


def _ingest(attempt: Attempt) -> list[dg.MaterializeResult]:
    settings, mappings = attempt.settings, attempt.mappings
    for leftover in attempt.warehouse.parent.glob(f"{attempt.warehouse.name}*"):
        if leftover.is_file():
            leftover.unlink()
    emptied(attempt.inputs.scratch)
    with attempt.connect() as connection:
        load_reference(
            connection,
            attempt.calibration,
            mappings,
            settings.config.checks,
            settings.as_of,
            settings.horizon,
            settings.read_on,
        )
        Ingest(connection, attempt.inputs, settings.config).run()
        attempt.inputs.check_unchanged()
        return [
            made(attempt, spec.key.to_user_string(), *table_shape(connection, ".".join(spec.key.path)))
            for spec in SPECS
        ]
