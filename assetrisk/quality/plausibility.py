"""Checks on the network as a whole: columns that have emptied, and risk that lies in one asset."""

from collections.abc import Iterator
from typing import Any

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.common.wording import money

# A column has emptied if nothing is left of it, or if this much was filled and under a tenth of that share is.
_ENOUGH_CELLS, _SHARE_LEFT = 20, 0.1
# An asset's share of all risk is implausible above the first if it dwarfs its category, and above the second anyway.
_LARGE_SHARE, _MOST_SHARE = 0.1, 0.5
_TIMES_THE_MEDIAN, _ENOUGH_PEERS, _ENOUGH_ASSETS = 100, 5, 100


def filled_cells(connection: warehouse.Connection) -> dict[str, dict[str, Any]]:
    """For each extract that has rows: how many, and the cells that are filled in each column."""
    rows = connection.sql("select extract_name, sum(rows_read)::bigint from raw.origins group by 1 order by 1")
    extracts = {name: {"rows": count, "columns": {}} for name, count in rows.fetchall() if count}
    query = "select extract_name, column_name, sum(occurrences)::bigint from stg_cells group by all order by all"
    for extract, column, count in connection.sql(query).fetchall():
        extracts[extract]["columns"][column] = count
    return extracts


def unusable_cells_pct(connection: warehouse.Connection) -> float | None:
    return warehouse.scalar(
        connection,
        """select 100 * (select count(*) from int_value_findings where not is_used and column_name != 'result')
            / sum(occurrences) from stg_cells""",
    )


def emptied_columns(now: dict[str, Any], last: dict[str, Any]) -> Iterator[str]:
    """Both are as `filled_cells` gives them."""
    for extract in (name for name in last if name in now):
        rows, rows_before = now[extract]["rows"], last[extract]["rows"]
        for column, before in last[extract]["columns"].items():
            after = now[extract]["columns"].get(column, 0)
            has_dwindled = before >= _ENOUGH_CELLS and after / rows < _SHARE_LEFT * before / rows_before
            if has_dwindled or (not after and before >= rows_before / 2):
                yield (
                    f"{extract}, {column}: it is filled in {after:,} of {rows:,} rows. "
                    f"In the last published run, it was in {before:,} of {rows_before:,}."
                )


def refuse_overflow(connection: warehouse.Connection) -> None:
    found = connection.sql("select asset_id from asset_gaps where not isfinite(risk) order by 1 limit 3").fetchall()
    if found:
        raise InputError(
            f"The risk of asset {', '.join(asset_id for (asset_id,) in found)} is too large to calculate. "
            "Check its values, and the overrides of its category."
        )


def outsized_risks(connection: warehouse.Connection, assets: int, risk: float) -> list[dict[str, Any]]:
    """Findings, from `asset_gaps`. A method that lists only some of its assets there is judged on those."""
    if not risk > 0:
        return []
    large = warehouse.records(connection, "from asset_gaps where risk > ? order by asset_id", [_LARGE_SHARE * risk])
    findings = []
    for asset in large:
        ((peers, median),) = connection.execute(
            "select count(*), median(risk) from asset_gaps where asset_register_category = ? and asset_id != ?",
            [asset["asset_register_category"], asset["asset_id"]],
        ).fetchall()
        dwarfs = peers >= _ENOUGH_PEERS and asset["risk"] > _TIMES_THE_MEDIAN * median
        if dwarfs or (assets >= _ENOUGH_ASSETS and asset["risk"] > _MOST_SHARE * risk):
            usual = f" The median of the others in its category is {money(median)}." if peers else ""
            message = (
                f"Asset {asset['asset_id']} holds {asset['risk'] / risk:.0%} of the risk (sum over assets): "
                f"{money(asset['risk'])} a year.{usual} It was scored as given."
            )
            findings.append({"asset_id": asset["asset_id"], "data_owner": asset["data_owner"], "message": message})
    return findings
