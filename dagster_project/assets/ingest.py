"""Reads the extracts and mappings into a new warehouse."""

from collections.abc import Iterator

import dagster as dg

from assetrisk.errors import InputError, SourceUnavailable
from assetrisk.extracts.ingest import Ingest
from assetrisk.layouts import Layout
from assetrisk.runs.store import emptied
from dagster_project.assets.metadata import DATA_OWNERS, made, table_shape
from dagster_project.attempt import Attempt
from dagster_project.dbt_runner import dbt_manifest


def ingest_assets(layout: Layout) -> dg.AssetsDefinition:
    manifest = dbt_manifest(layout)
    specs = [
        dg.AssetSpec(
            [source["source_name"], source["name"]],
            description=source["description"],
            group_name="ingest",
            owners=DATA_OWNERS,
            kinds={"duckdb"},
        )
        for key, source in manifest["sources"].items()
        if manifest["child_map"][key]
    ]

    @dg.multi_asset(specs=specs)
    def extracts(attempt: dg.ResourceParam[Attempt]) -> Iterator[dg.MaterializeResult]:
        try:
            with attempt.step("ingest"):
                results = _ingest(attempt, layout, [spec.key for spec in specs])
        except SourceUnavailable as error:
            # Only this is worth trying again. Bad data would be just as bad a second time.
            retry = attempt.settings.config.retry
            raise dg.RetryRequested(retry.times, retry.wait_seconds) from error
        yield from results

    return extracts


def _ingest(attempt: Attempt, layout: Layout, keys: list[dg.AssetKey]) -> list[dg.MaterializeResult]:
    settings = attempt.settings
    if settings.layout is not layout:
        raise InputError(
            f"{attempt.inputs.folder}: its method is {settings.layout.method}, and this pipeline was loaded for "
            f"{layout.method}. Open it with `assetrisk ui FOLDER`."
        )
    for leftover in attempt.warehouse.parent.glob(f"{attempt.warehouse.name}*"):
        if leftover.is_file():
            leftover.unlink()
    emptied(attempt.inputs.scratch)
    with attempt.connect() as connection:
        attempt.method.load_reference(connection)
        Ingest(connection, attempt.inputs, settings.config, layout).run()
        attempt.inputs.check_unchanged()
        return [made(attempt, key.to_user_string(), *table_shape(connection, ".".join(key.path))) for key in keys]
