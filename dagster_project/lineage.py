"""Describes the graph that ran, for the manifest and the lineage page."""

from typing import Any

import dagster as dg

from assetrisk import warehouse
from dagster_project.attempt import Attempt
from dagster_project.dbt_runner import dbt_manifest


def describe_lineage(context: dg.AssetExecutionContext, attempt: Attempt) -> dict[str, Any]:
    graph, layout = context.job_def.asset_layer.asset_graph, attempt.settings.layout
    # Dagster appends a model's SQL to its description.
    dbt_descriptions = {node["name"]: node["description"].strip() for node in dbt_manifest(layout)["nodes"].values()}
    assets = []
    for key in graph.toposorted_asset_keys:
        node, name = graph.get(key), key.to_user_string()
        checks = sorted(check.name for check in node.check_keys)
        assets.append(
            {
                "name": name,
                "group": node.group_name,
                "description": dbt_descriptions.get(name, node.description),
                "parents": sorted(parent.to_user_string() for parent in node.parent_keys),
                "rows": attempt.row_counts.get(name),
                "checks": [{"name": check, "passed": attempt.checks[check]} for check in checks],
                "carries_records": bool(node.parent_keys) or key.path[-1] in layout.extracts,
            }
        )
    with attempt.connect() as connection:
        return {"assets": assets, "rows": [_rows(connection, attempt, extract) for extract in layout.extracts]}


def _rows(connection: warehouse.Connection, attempt: Attempt, extract: str) -> dict[str, Any]:
    """Each figure is counted in its own table, so that their agreeing means something."""
    outcomes = {row["outcome"]: row["records"] for row in attempt.record_counts if row["extract_name"] == extract}
    read = "select coalesce(sum(rows_read), 0)::bigint from raw.origins where extract_name = ?"
    return {
        "extract": extract,
        "read": warehouse.scalar(connection, read, [extract]),
        "reshaped": attempt.row_counts[f"raw/{extract}"],
        "typed": attempt.row_counts[f"stg_{extract}"],
        "set_aside": {outcome: count for outcome, count in outcomes.items() if outcome != "used"},
        "used": warehouse.scalar(
            connection, f"select count(distinct record) from {attempt.method.marts.get(extract, extract)}"
        ),
    }
