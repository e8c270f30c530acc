"""Findings that are made outside the dbt models, and the findings that a run keeps for each asset."""

from assetrisk.common import warehouse

FINDINGS = """
    select asset_id, severity, rule, source, "row", "column", value, message, extract_name, sets_aside
    from findings where asset_id is not null order by asset_id, source, "row", message"""
_COLUMNS = (
    'severity varchar, rule varchar, source varchar, "row" integer, asset_id varchar, "column" varchar, '
    "value varchar, message varchar, data_owner varchar, advice varchar, extract_name varchar, sets_aside boolean, "
    "visited_on date"
)


def create_findings_table(connection: warehouse.Connection, name: str) -> None:
    """An empty table with the columns of `data_issues`, which only dbt writes."""
    warehouse.create_table(connection, name, _COLUMNS, [])


def gather_findings(connection: warehouse.Connection, *tables: str) -> None:
    """Makes the view `findings`, which the measures, the dashboard and the worklists read."""
    connection.execute("create view findings as " + " union all by name ".join(f"from {name}" for name in tables))


def add_run_findings(connection: warehouse.Connection, rule: str, messages: list[str], advice: str) -> None:
    """Warnings about the run as a whole, which come of the clock or of earlier runs."""
    connection.execute(
        """insert into run_findings (severity, rule, message, advice, sets_aside)
           select 'warning', ?, unnest(?::varchar[]), ?, false""",
        [rule, messages, advice],
    )
