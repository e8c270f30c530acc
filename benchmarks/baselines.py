"""What a run is measured against. Each is started in a process of its own, by `run.py`."""

import os
import sys
import time
from pathlib import Path


def floor(network: Path, run: Path, scratch: Path) -> None:
    """Prints the seconds that DuckDB alone takes to read the extracts as text, and write them and the scores."""
    import duckdb

    connection = duckdb.connect()
    connection.execute("set enable_progress_bar = false")
    connection.read_parquet(str(run / "asset_scores.parquet")).to_table("scores")
    started = time.perf_counter()
    for extract in sorted((network / "extracts").glob("*.csv")):
        connection.read_csv(str(extract), all_varchar=True).write_parquet(str(scratch / f"{extract.stem}.parquet"))
    connection.table("scores").write_parquet(str(scratch / "scores.parquet"))
    print(time.perf_counter() - started)


def bare(scratch: Path) -> None:
    """Imports the three frameworks, and builds one dbt model."""
    os.environ |= {"DO_NOT_TRACK": "1", "GX_ANALYTICS_ENABLED": "false"}
    import dagster  # noqa: F401
    import great_expectations  # noqa: F401
    from dbt.cli.main import dbtRunner

    files = {
        "dbt_project.yml": "name: bare\nprofile: bare\nflags: {send_anonymous_usage_stats: false}\n",
        "profiles.yml": "bare: {target: one, outputs: {one: {type: duckdb, path: bare.duckdb}}}\n",
        "models/one.sql": "select 1 as one\n",
    }
    (scratch / "models").mkdir(parents=True, exist_ok=True)
    os.chdir(scratch)
    for name, content in files.items():
        Path(name).write_text(content, encoding="utf-8")
    sys.exit(not dbtRunner().invoke(["build", "--quiet"]).success)


def score(out: Path) -> None:
    """Prints the seconds that `cnaim.score` takes, with a run's clean tables already in memory."""
    import duckdb

    from assetrisk import cnaim

    with duckdb.connect(out / "work" / "warehouse.duckdb", read_only=True) as connection:
        connection.execute("set enable_progress_bar = false")
        marts = connection.table("assets")
        # As a user would hold them: plain text, with no keys and no shared labels.
        columns = ", ".join(
            f"{name}::varchar as {name}" if kind.id == "enum" else name
            for name, kind in zip(marts.columns, marts.types, strict=True)
            if name not in ("asset_key", "record", "source_id", "source_row")
        )
        queries = (
            f"select {columns} from assets",
            "select asset_id, inspected_on, input as item, criterion as result from condition_records order by record",
            "select * exclude (asset_key, record, source_id, source_row) from oil_samples",
        )
        assets, inspections, oil_samples = (connection.sql(query).to_arrow_table() for query in queries)
    started = time.perf_counter()
    cnaim.score(assets, inspections, oil_samples, as_of="2026-03-31", horizon=8)
    print(time.perf_counter() - started)


if __name__ == "__main__":
    globals()[sys.argv[1]](*map(Path, sys.argv[2:]))
