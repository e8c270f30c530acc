"""A run's lineage, gathered from its stages: the graph that ran, its row counts, and what feeds each column."""

from collections.abc import Callable, Mapping
from pathlib import PurePosixPath
from typing import Any

from assetrisk.common import warehouse
from assetrisk.common.schema import Layout
from assetrisk.extracts.mappings import VALUE_COLUMNS
from assetrisk.lineage.dependence import (
    COLUMN_LINEAGE,
    Column,
    Dependence,
    Lineage,
    columns_of,
    fed_by,
    without_unfiltered_rows,
    write_column_lineage,
)
from assetrisk.lineage.page import write_lineage
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.stage import MODELS, PLAN, PUBLISH, REFERENCE, Result, asset_name
from assetrisk.pipeline.step import Step

AS_OF, HORIZON = columns_of("reference.settings", "as_of", "horizon")


def mapping_file(results: Mapping[str, Result], stem: str) -> str | None:
    """The operator's file of that name in `mappings/`, if one was read."""
    files = results[REFERENCE].inputs["files"] if REFERENCE in results else ()
    return next((file for file in files if PurePosixPath(file.lower()).match(f"mappings/{stem}.*")), None)


def plan_columns(results: Mapping[str, Result]) -> list[Column]:
    """None in a run with no plan. A plan would otherwise make nearly every input feed every result."""
    has_plan = PLAN in results and results[PLAN].output.had_work
    return columns_of(PLAN, *results[PLAN].output.summaries[PLAN].columns) if has_plan else []


def worked_out(method: Method, calibration: Any, results: Mapping[str, Result]) -> Lineage:
    """The lineage that no stage stores, since it comes from the mappings and the formulas and not from SQL."""
    found = method.column_lineage(calibration, results)
    if file := mapping_file(results, "values"):
        for header in VALUE_COLUMNS:
            found.append(Dependence("reference.translations", header.replace("column", "column_name"), file, header))
    return Lineage(found)


def publish_lineage(
    step: Step, method: Method, mart_of: Callable[[str], tuple[str, str]], manifest: dict[str, Any]
) -> None:
    """Adds the lineage to `manifest`, and writes its file and its page."""
    results = {name: step.result(name) for name in step.stage.results}
    parts = [Lineage.stored(result.folder) for result in results.values()]
    lineage = Lineage.joined([*parts, worked_out(method, step.context.settings.calibration, results)])
    counts = {name: summary.rows for result in results.values() for name, summary in result.output.summaries.items()}
    manifest["lineage"] = {
        "assets": _assets(step, method.layout, results, _idle(method.layout, results, lineage)),
        "rows": [_row_counts(step, name, mart_of(name), counts, manifest) for name in method.layout.extracts],
        "untraced": lineage.untraced,
    }
    rows = without_unfiltered_rows(lineage.dependences)
    write_column_lineage(rows, step.files / COLUMN_LINEAGE)
    write_lineage(manifest, rows, step.files / "report" / "lineage.html")


def _idle(layout: Layout, results: Mapping[str, Result], lineage: Lineage) -> set[str]:
    """Empty sources, and models that are empty for want of an extract. An empty table of findings is a result."""
    summaries = {name: each for result in results.values() for name, each in result.output.summaries.items()}
    empty = {name for name, each in summaries.items() if not each.rows and "rule" not in each.columns}
    absent = {f"raw.{extract}" for extract in layout.extracts if f"raw/{extract}" in empty}
    models = fed_by(lineage.dependences, absent) & results[MODELS].output.summaries.keys()
    return {name for name in empty if name.startswith(("raw/", "reference/")) or name in models}


def _assets(step: Step, layout: Layout, results: Mapping[str, Result], idle: set[str]) -> list[dict[str, Any]]:
    """The graph that ran."""
    graph, sources, assets = step.graph, results[MODELS].facts["source_descriptions"], []
    for result in results.values():
        stage, passed = result.stage, {gate.name: gate.passed for gate in result.checks}
        for name, summary in result.output.summaries.items():
            # A summary that names its own parents knows better than the stage's declaration.
            is_declared = graph.is_one_asset(stage) and name == stage.name and not summary.parents
            parents = graph.parent_assets(stage) if is_declared else summary.parents
            checks = stage.checks if is_declared else summary.checks
            assets.append(
                {
                    "name": name,
                    "group": summary.group or stage.group,
                    "description": summary.description or sources.get(name, stage.description),
                    "parents": parents,
                    "rows": summary.rows,
                    "checks": [{"name": check, "passed": passed[check]} for check in sorted(checks)],
                    "carries_records": bool(parents) or name.partition("/")[2] in layout.extracts,
                    "had_work": result.output.had_work and name not in idle,
                }
            )
    own: dict[str, Any] = {
        "name": PUBLISH,
        "group": step.stage.group,
        "description": step.stage.description,
        "rows": None,
        "checks": [],
    }
    return [*assets, own | {"parents": graph.parent_assets(step.stage), "carries_records": True, "had_work": True}]


def _row_counts(
    step: Step, extract: str, mart: tuple[str, str], counts: dict[str, int], manifest: dict[str, Any]
) -> dict[str, Any]:
    """Each figure is counted in its own table, so that their agreeing means something."""
    outcomes = {row["outcome"]: row["records"] for row in manifest["record_counts"] if row["extract_name"] == extract}
    read = "select coalesce(sum(rows_read), 0)::bigint from raw.origins where extract_name = ?"
    table, condition = mart
    used = f"select {warehouse.as_bits('record')} from {table} where {condition} group by all"
    return {
        "extract": extract,
        "read": warehouse.scalar(step.connection, read, [extract]),
        "reshaped": counts[asset_name(f"raw.{extract}")],
        "typed": counts[f"stg_{extract}"],
        "set_aside": {outcome: count for outcome, count in outcomes.items() if outcome != "used"},
        "used": warehouse.scalar(step.connection, f"select coalesce(sum(bit_count(bits)), 0)::bigint from ({used})"),
    }
