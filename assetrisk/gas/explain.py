"""Unfolds one cohort's risk. Every number shown is read from the run's files; none is computed again."""

from typing import Any

import pandas as pd

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.exports import plain_rows
from assetrisk.common.labels import label_key
from assetrisk.gas.checks import flow_order
from assetrisk.gas.files import COHORT_RISK
from assetrisk.gas.maps import RiskMap
from assetrisk.gas.reader import GasRun
from assetrisk.gas.schema import GAS
from assetrisk.gas.workings import FROM_THE_MAP

Row = dict[str, Any]


def explain(files: GasRun, given_id: str) -> Row:
    """`given_id` is a cohort's, one that work makes, or that of a pipe or service, which is a share of its cohort."""
    manifest, network = files.manifest, files.network
    made = (
        files.read(COHORT_RISK, year=files.base_year).drop_duplicates("cohort_id").set_index("cohort_id")["from_cohort"]
    )
    members = files.workings("members", asset_id=given_id).query("extract_name != 'cohorts'")
    findings = files.workings("findings", asset_id=given_id).drop(columns="asset_id")
    explanation = {
        "asset_id": given_id,
        "run": files.run.about(),
        "findings": plain_rows(findings),
    }
    alike = made[made.index.map(label_key) == label_key(given_id)]
    if given_id in made or (members.empty and len(alike)):
        cohort_id, members = made.get(given_id, alike.iloc[0]), members[:0]
    elif len(members):
        cohort_id = members["cohort_id"].iloc[0]
    else:
        reasons = findings["message"][findings["sets_aside"] & findings["extract_name"].isin(GAS.registers)]
        if reasons.empty:
            hint = did_you_mean(given_id, made.index[:2000], 0.7)
            raise InputError(f'run {files.run.id} has no cohort, pipe or service "{given_id}".{hint}')
        return explanation | {"scored": False, "reasons": list(reasons)}

    risk_map = network.library.maps[network.map_names[cohort_id]]
    years = files.read(COHORT_RISK, from_cohort=cohort_id)
    now = plain_rows(years[(years["year"] == files.base_year) & (years["scenario"] == "without_investment")])[0]
    sources = files.workings("members", cohort_id=cohort_id).groupby("source", as_index=False)
    work = files.workings("work")
    return explanation | {
        "scored": True,
        "cohort_id": cohort_id,
        "map": network.map_names[cohort_id],
        "unit": network.units[cohort_id],
        "attributes": {k: v for k, v in plain_rows(network.cohorts.loc[[cohort_id]])[0].items() if v is not None},
        "members": [
            row | {"risk": now["risk"] * row["quantity"] / now["quantity"] if row["cohort_id"] == cohort_id else None}
            for row in plain_rows(members)
        ],
        "sources": plain_rows(
            sources.agg(records=("quantity", "size"), first_row=("source_row", "min"), quantity=("quantity", "sum"))
        ),
        "scores": now,
        "failure_rates": plain_rows(files.workings("failure_rates", cohort_id=cohort_id)),
        "figures": _figures(risk_map, files.read("cohort_figures.parquet", cohort_id=cohort_id)),
        "work": plain_rows(work[work["cohort_id"] == cohort_id]),
        "by_year": plain_rows(years.pivot_table("risk", "year", "scenario", "sum").reset_index()),
        "report_year": manifest["gas"]["report_year"],
        "warnings": manifest["gas"]["warnings"],
    }


def _figures(risk_map: RiskMap, workings: pd.DataFrame) -> list[Row]:
    """The inputs, and then the nodes, each after those that lead to it."""
    stored, figures = {row["name"]: row for row in plain_rows(workings)}, risk_map.figures
    nodes = sorted(flow_order(risk_map), key=lambda name: risk_map.nodes[name].kind == "cost")
    rows = []
    for name in [*(name for name in risk_map.inputs if name in stored), *nodes]:
        row, figure = stored[name], figures[name]
        is_own, each = row["origin"] != FROM_THE_MAP, getattr(figure, "deterioration", None)
        rows.append(
            {key: row[key] for key in ("name", "value", "flow", "risk_through", "data_option")}
            | {
                "title": figure.title or name,
                "kind": getattr(figure, "kind", "input"),
                "unit": figure.unit,
                "after": getattr(figure, "after", []),
                "formula": None if is_own or not figure.reads else figure.value,
                "deterioration": each and each.in_words,
                "is_default": not is_own,
                "source": row["origin"] if is_own else figure.source or FROM_THE_MAP,
                "sensitivity": figure.sensitivity,
            }
        )
    return rows
