"""What the Dagster UI shows of an asset or a check."""

from collections.abc import Iterable
from typing import Any

import dagster as dg

from assetrisk import warehouse
from assetrisk.layout import EXTRACTS
from assetrisk.quality.gates import Gate
from dagster_project.suites import bundled_suite

ENGINEERS, DATA_OWNERS, ASSURANCE = ["team:data_engineering"], ["team:data_owners"], ["team:assurance"]
_MEANINGS = {name: column.meaning for layout in reversed(EXTRACTS.values()) for name, column in layout.items()}


def shape(row_count: int, columns: Iterable[tuple[str, Any]]) -> dict[str, Any]:
    schema = dg.TableSchema([dg.TableColumn(name, str(kind), _MEANINGS.get(name)) for name, kind in columns])
    return {"dagster/row_count": row_count, "dagster/column_schema": schema}


def table_shape(connection: warehouse.Connection, name: str) -> dict[str, Any]:
    table = connection.sql(f"from {name}")
    return shape(
        warehouse.scalar(connection, f"select count(*) from {name}"),
        zip(table.columns, table.types, strict=True),
    )


def check_specs(suite: str, asset: str) -> list[dg.AssetCheckSpec]:
    return [
        dg.AssetCheckSpec(each["kwargs"]["column"], asset=asset, description=each["meta"]["title"], blocking=True)
        for each in bundled_suite(suite)
    ]


def check_result(gate: Gate) -> dg.AssetCheckResult:
    return dg.AssetCheckResult(
        check_name=gate.name, passed=gate.passed, metadata={"figure": gate.figure, "limit": gate.limit}
    )
