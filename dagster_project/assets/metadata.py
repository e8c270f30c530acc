"""What the Dagster UI shows of an asset or a check."""

from collections.abc import Iterable
from typing import Any

import dagster as dg

from assetrisk import warehouse
from assetrisk.layouts import ALL_EXTRACTS
from assetrisk.quality.gates import Gate
from dagster_project.attempt import Attempt
from dagster_project.suites import bundled_suite

ENGINEERS, DATA_OWNERS, ASSURANCE = ["team:data_engineering"], ["team:data_owners"], ["team:assurance"]
PLANNERS = ["team:planners"]
RESULT: dict[str, Any] = {"group_name": "results", "owners": ASSURANCE, "kinds": {"python"}}
_MEANINGS = {name: column.meaning for layout in reversed(ALL_EXTRACTS.values()) for name, column in layout.items()}


def made(
    attempt: Attempt,
    name: str,
    row_count: int,
    columns: Iterable[tuple[str, Any]],
    checks: Iterable[Gate] = (),
    **more: Any,
) -> dg.MaterializeResult:
    """Tells Dagster of an asset, and keeps the same facts for the lineage page."""
    results = [
        dg.AssetCheckResult(
            asset_key=name,
            check_name=gate.name,
            passed=gate.passed,
            metadata={"figure": gate.figure, "limit": gate.limit},
        )
        for gate in checks
    ]
    attempt.row_counts[name] = row_count
    attempt.checks |= {str(result.check_name): result.passed for result in results}
    schema = dg.TableSchema([dg.TableColumn(column, str(kind), _MEANINGS.get(column)) for column, kind in columns])
    metadata = {"dagster/row_count": row_count, "dagster/column_schema": schema, **more}
    return dg.MaterializeResult(asset_key=name.split("/"), metadata=metadata, check_results=results)


def table_shape(connection: warehouse.Connection, name: str) -> tuple[int, list[tuple[str, Any]]]:
    table = connection.sql(f"from {name}")
    row_count = warehouse.scalar(connection, f"select count(*) from {name}")
    return row_count, list(zip(table.columns, table.types, strict=True))


def check_specs(suite: str, asset: str) -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(each["kwargs"]["column"], asset=asset, description=each["meta"]["title"], blocking=True)
        for each in bundled_suite(suite)
    ]
