"""Gathers findings into items of work, and says which are new and which were fixed since the last attempt."""

import hashlib
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk.common import warehouse
from assetrisk.common.exports import write_query
from assetrisk.quality.measures import NO_OWNER
from assetrisk.runs.store import Results

SEVERITY_ORDER = "list_position(['error', 'warning', 'info'], severity)"
OWNER = f"coalesce(data_owner, '{NO_OWNER}')"
IS_TO_FIX = "(severity != 'info' or rule in ('stale_inspection', 'not_inspected_since_work'))"
# Rows move and files are renamed between exports, so a finding is known by what it says of its asset.
_OPEN_FINDINGS = f"""
    with keyed as (
        select {OWNER} as owner, severity, rule, source, "row", asset_id, "column", value, message, advice, visited_on,
            md5_number_lower(concat_ws(
                chr(31), rule, coalesce(extract_name, source), asset_id, "column", value, visited_on
            )) as key,
            case
                when visited_on is not null and asset_id is not null then hash(source, asset_id, visited_on)
                when "row" is not null then hash(source, "row", asset_id)
                else hash(message)
            end as item
        from findings where {IS_TO_FIX}
    )
    select *, row_number() over (partition by key order by source, "row", message) as nth from keyed"""
_ITEMS = f"""
    with chosen as (
        select item from {{table}} where {{condition}} group by item
        order by min({SEVERITY_ORDER}), bool_or(is_new) desc, min(source), min("row"), min(message) limit {{count}}
    )
    select arg_min(severity, {SEVERITY_ORDER}) as severity, min(source) as file, min("row") as "row",
        min(asset_id) as asset_id, min(visited_on) as visited_on, bool_or(is_new) as is_new,
        list(struct_pack("row", "column", value, message, advice) order by "row", "column", message) as faults
    from {{table}} where item in (from chosen) and {{condition}} group by item
    order by min({SEVERITY_ORDER}), is_new desc, file, "row", min(message)"""


def last_findings_file(results: Results, network: str) -> Path:
    return results.work / "last_findings" / f"{hashlib.sha256(network.encode()).hexdigest()[:16]}.parquet"


def compare_with_last(connection: warehouse.Connection, last: Path) -> dict[str, Any] | None:
    """Makes the tables `open_findings` and `fixed_findings`. Returns nothing if there is no attempt to compare with."""
    connection.execute(f"create table found_now as {_OPEN_FINDINGS}")
    before = warehouse.parquet_scan(last) if last.exists() else "found_now"
    connection.execute(f"create view found_before as from {before} where key is not null")
    # A finding about the run as a whole, such as a jump, goes by itself, so it is never fixed.
    connection.execute(
        """create view open_findings as
           select found_now.*, found_before.key is null as is_new
           from found_now left join found_before using (key, nth);
           create table fixed_findings as
           select *, false as is_new from found_before
           where source is not null
               and item not in (select found_before.item from found_before inner join found_now using (key, nth))"""
    )
    if not last.exists():
        return None
    when = warehouse.scalar(connection, f"select started_at from {before} where key is null")
    changes = {"new": "open_findings where is_new", "fixed": "fixed_findings"}
    return {"when": when} | {
        name: {
            "count": warehouse.scalar(connection, f"select count(distinct item) from {rows}"),
            "rules": warehouse.records(
                connection, f"select rule, count(distinct item) as count from {rows} group by 1 order by 2 desc, 1"
            ),
        }
        for name, rows in changes.items()
    }


def is_readable(last: Path) -> bool:
    """The file is only a convenience, so one that is missing or damaged is no attempt at all."""
    try:
        with last.open("rb") as file:
            return pq.read_table(file).num_rows > 0
    except (OSError, pa.ArrowException):
        return False


def remember_findings(connection: warehouse.Connection, last: Path, started_at: str) -> None:
    """One further row holds the attempt's time, since there may be no findings."""
    draft = last.with_suffix(".draft")
    when = warehouse.text_literal(started_at)
    write_query(connection, f"from found_now union all by name select {when} as started_at", draft)
    draft.replace(last)


def items_of(connection: warehouse.Connection, table: str, owners: list[str], count: int) -> list[dict[str, Any]]:
    """The first of some owners' items: errors, then what is new. One visit's faults, or one row's, are one item."""
    query = _ITEMS.format(table=table, condition="owner in (select unnest($1))", count=count)
    return [_worded(item) for item in warehouse.records(connection, query, [owners])]


def _worded(item: dict[str, Any]) -> dict[str, Any]:
    """`causes` are without the place. A cause that every result of a visit shares is given once."""
    rows, columns, values, messages, advice = zip(*(fault.values() for fault in item.pop("faults")), strict=True)
    causes = [
        message.removeprefix(f"{item['file']}, row {row}" if row else "").lstrip(",: ")
        for row, message in zip(rows, messages, strict=True)
    ]
    own = {"rows": rows, "columns": columns, "values": values, "causes": causes, "advice": advice}
    return item | {name: list(dict.fromkeys(filter(None, each))) for name, each in own.items()} | {"messages": messages}
