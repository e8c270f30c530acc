"""The data-quality dashboard and its files. Pages summarise; the files beside them are complete."""

from pathlib import Path
from typing import Any

import pandas as pd

from assetrisk import warehouse
from assetrisk.exports import write_csv, write_query
from assetrisk.quality.unmapped import unmapped_values
from assetrisk.reports.pages import render
from assetrisk.reports.worklists import SEVERITY_ORDER, first_gaps, write_worklists

_EXAMPLES_PER_RULE = 12
_TREND_POINTS = 200


def write_quality(
    connection: warehouse.Connection,
    folder: Path,
    attempts: list[dict[str, Any]],
    measures: dict[str, Any],
    unmapped: pd.DataFrame | None,
    context: dict[str, Any],
) -> None:
    """`attempts` are this network's, ending with the present one. A method with no codes has no `unmapped`."""
    _write_files(connection, folder, measures, unmapped)
    trend = attempts[-_TREND_POINTS:]
    render(
        "quality.html",
        folder / "report" / "index.html",
        attempt=attempts[-1],
        trend=trend,
        lines={name: [each["measures"][name] for each in trend] for name in context["measured"]},
        measures=measures,
        rules=_findings_by_rule(connection),
        worklists=write_worklists(connection, folder / "report", attempts, context),
        gaps=first_gaps(connection, 10),
        unmapped=None if unmapped is None else unmapped.head(20).to_dict("records"),
        unmapped_count=0 if unmapped is None else len(unmapped),
        **context,
    )


def _write_files(
    connection: warehouse.Connection, folder: Path, measures: dict[str, Any], unmapped: pd.DataFrame | None
) -> None:
    issues = f"""select severity, rule, source, "row", asset_id, "column", value, message, data_owner, advice
                 from data_issues order by {SEVERITY_ORDER}, source, "row", "column", rule, message"""
    write_csv(connection.sql(issues), folder / "data_issues.csv")
    if unmapped is not None:
        write_csv(unmapped, folder / "unmapped_codes.csv")
    write_csv(unmapped_values(connection), folder / "unmapped_values.csv")
    columns = ["name", "kind", "assets", "defaulted", "not_valued", "risk_swing"]
    fields = pd.DataFrame([row for row in measures["by_field"] if row["assets"]], columns=columns)
    write_csv(fields.rename(columns={"name": "input"}), folder / "gaps_by_field.csv")
    write_query(connection, "from asset_gaps", folder / "gaps_by_asset.parquet")


def _findings_by_rule(connection: warehouse.Connection) -> list[dict[str, Any]]:
    return warehouse.records(
        connection,
        f"""select severity, rule, any_value(advice) as advice, count(*) as findings,
                min_by(message, (source, "row", message), {_EXAMPLES_PER_RULE}) as examples
            from data_issues group by severity, rule order by {SEVERITY_ORDER}, findings desc, rule""",
    )
