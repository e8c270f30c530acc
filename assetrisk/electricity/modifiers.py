"""The reliability modifiers (6.14) and customer sensitivities (7.6.2.2) that a run used, with their justifications."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.dataset as ds

from assetrisk.cnaim.layout import UNASSIGNED
from assetrisk.electricity.reader import workings_files
from assetrisk.runs.store import WORKINGS

# For each, the register's column that justifies it, and the value that changes nothing.
MODIFIERS = {
    "reliability_factor": ("reliability_reason", 1.0),
    "reliability_collar": ("reliability_reason", 0.5),
    "customer_sensitivity": ("sensitivity_reason", 1.0),
}
# The workings that hold the values which rules by make and model gave.
BY_RULE = "modifiers"
_ASSET = ["asset_id", "licence_area", "asset_register_category"]
_JUSTIFICATION = ["reason", "approved_by", "approved_on", "origin"]


def listed_modifiers(run: Path) -> pd.DataFrame:
    """A row for each asset and modifier that changes anything. `reason` is empty where none was given."""
    assets = ds.dataset([str(path) for path in workings_files(run, "assets")])
    sources = ds.dataset(str(run / WORKINGS / "origins.parquet")).to_table()["source"].to_pandas()
    parts = []
    for column, (reason, neutral) in MODIFIERS.items():
        names = {name: ds.field(name) for name in (*_ASSET, "source_id", "source_row")}
        names["value"] = ds.field(column)
        names["reason"] = ds.field(reason) if reason in assets.schema.names else ds.scalar("")
        parts.append(assets.to_table(names, filter=ds.field(column) != neutral).to_pandas().assign(column=column))
    listed = pd.concat(parts, ignore_index=True).fillna({"licence_area": UNASSIGNED, "reason": ""})
    source = sources.take(listed["source_id"]).reset_index(drop=True)
    listed = listed.assign(approved_by="", approved_on="", origin=source + ", row " + listed["source_row"].astype(str))
    listed = listed.set_index(["asset_id", "column"])
    if paths := workings_files(run, BY_RULE):
        by_rule: pa.Table = ds.dataset([str(path) for path in paths]).to_table()
        listed.update(by_rule.to_pandas().set_index(["asset_id", "column"])[_JUSTIFICATION].fillna(""))
    return listed.sort_index().reset_index()[[*_ASSET, "column", "value", *_JUSTIFICATION]]


def summarised(listed: pd.DataFrame) -> pd.DataFrame:
    """A row for each rule, and for each value and reason in each of the register's files."""
    is_own_row = listed.groupby(["origin", "column"])["asset_id"].transform("size") == 1
    files = listed["origin"].str.replace(r", row \d+$", "", regex=True)
    groups = listed.assign(file=files.where(is_own_row, listed["origin"])).groupby(
        ["column", "value", "reason", "approved_by", "approved_on", "file"], as_index=False
    )
    summary = groups.agg(assets=("asset_id", "size"), first_asset=("asset_id", "first"), origin=("origin", "first"))
    return summary.drop(columns="file")
