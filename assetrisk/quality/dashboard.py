"""The data-quality dashboard and its files. Pages summarise; the files beside them are complete."""

from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk.common import warehouse
from assetrisk.common.exports import copy_for_excel, write_csv
from assetrisk.quality.gates import record_counts
from assetrisk.quality.progress import SEVERITY_ORDER, compare_with_last
from assetrisk.quality.worklists import find_largest_gaps, first_gaps, write_worklists
from assetrisk.render.pages import NO_RUN, render

_EXAMPLES_PER_RULE = 12
_TREND_POINTS = 200


def write_quality(
    connection: warehouse.Connection,
    folder: Path,
    attempts: list[dict[str, Any]],
    measures: dict[str, Any],
    unmapped: dict[str, Any] | None,
    context: dict[str, Any],
    last_findings: Path,
) -> None:
    """`attempts` are this network's, ending with the present one. A method with no codes has no `unmapped`."""
    _write_files(connection, folder, measures)
    find_largest_gaps(connection)
    trend, stopped_by = attempts[-_TREND_POINTS:], [gate for gate in context["gates"] if gate.stops_the_run]
    context = context | {"stopped_by": stopped_by, "since": compare_with_last(connection, last_findings)}
    render(
        "quality/dashboard.html",
        folder / "report" / "index.html",
        attempt=attempts[-1],
        trend=trend,
        lines={name: [each["measures"][name] for each in trend] for name in context["measured"]},
        measures=measures,
        outcomes=record_counts(connection),
        rules=_findings_by_rule(connection),
        worklists=write_worklists(connection, folder / "report", attempts, context),
        gaps=first_gaps(connection, 10),
        unmapped=unmapped and unmapped["first"],
        unmapped_count=unmapped and unmapped["count"],
        **context,
    )


def _write_files(connection: warehouse.Connection, folder: Path, measures: dict[str, Any]) -> None:
    issues = f"""select severity, rule, source, "row", asset_id, "column", value, message, data_owner, advice
                 from findings order by {SEVERITY_ORDER}, source, "row", "column", rule, message"""
    write_csv(connection.sql(issues), folder / "data_issues.csv")
    copy_for_excel(folder / "data_issues.csv", folder / "all_findings.csv")
    write_csv(connection.table("unmapped_values"), folder / "unmapped_values.csv", for_excel=True)
    columns = ["name", "kind", "assets", "defaulted", "not_valued", "risk_swing"]
    fields = pd.DataFrame([row for row in measures["by_field"] if row["assets"]], columns=columns)
    write_csv(fields.rename(columns={"name": "input"}), folder / "gaps_by_field.csv")


def _findings_by_rule(connection: warehouse.Connection) -> list[dict[str, Any]]:
    return warehouse.records(
        connection,
        f"""select severity, rule, any_value(advice) as advice, count(*) as findings,
                min_by(message, (source, "row", message), {_EXAMPLES_PER_RULE}) as examples
            from findings group by severity, rule order by {SEVERITY_ORDER}, findings desc, rule""",
    )


def write_refusal(folder: Path, network: str, started_at: str, causes: list[str], has_findings: bool) -> None:
    """Takes the dashboard's place when an attempt is refused, so that it never reads as a pass."""
    page = folder / "report" / "index.html"
    render(
        "quality/refusal.html",
        page,
        run=NO_RUN,
        network=network,
        started_at=started_at,
        causes=causes,
        has_findings=has_findings,
    )
