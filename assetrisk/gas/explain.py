"""Unfolds one cohort's risk. Every number shown is read from the run's files; none is computed again."""

from typing import Any

import pandas as pd

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.exports import plain_rows
from assetrisk.common.labels import label_key
from assetrisk.gas import seeds
from assetrisk.gas.checks import flow_order
from assetrisk.gas.files import COHORT_RISK, PIPE_RATES, PIPE_WORK
from assetrisk.gas.forecast import WITH, WITHOUT, movements
from assetrisk.gas.maps import RiskMap
from assetrisk.gas.reader import GasRun
from assetrisk.gas.schema import GAS
from assetrisk.gas.source_rows import source_rows
from assetrisk.gas.tranches import worked_id
from assetrisk.gas.workings import FROM_THE_MAP, FROM_THE_WORK, worked_workings
from assetrisk.runs.store import WORKINGS

Row = dict[str, Any]


class UnknownId(InputError):
    """The run has no such cohort, pipe or service."""


def explain(files: GasRun, given_id: str) -> Row:
    """`given_id` is a cohort's, one that work makes, or that of a pipe or service."""
    manifest, network = files.manifest, files.network
    made = (
        files.read(COHORT_RISK, year=files.base_year).drop_duplicates("cohort_id").set_index("cohort_id")["from_cohort"]
    )
    members = files.workings("members", asset_id=given_id).query("extract_name != 'cohorts'")
    findings = files.workings("findings", asset_id=given_id).drop(columns="asset_id")
    explanation: Row = {
        "asset_id": given_id,
        "run": files.run.about(),
        "findings": plain_rows(findings),
    }
    alike = made[made.index.map(label_key) == label_key(given_id)]
    if given_id in made or (members.empty and len(alike)):
        cohort_id, members = given_id if given_id in made else alike.index[0], members[:0]
    elif len(members):
        cohort_id = members["cohort_id"].iloc[0]
    else:
        reasons = findings["message"][findings["sets_aside"] & findings["extract_name"].isin(GAS.registers)]
        if reasons.empty:
            hint = did_you_mean(given_id, made.index[:2000], 0.7)
            raise UnknownId(f'run {files.run.id} has no cohort, pipe or service "{given_id}".{hint}')
        return explanation | {"scored": False, "reasons": list(reasons)}

    original, work = made[cohort_id], files.workings("work")
    own = _of_the_register(files, cohort_id, members) if original == cohort_id else _of_work(files, cohort_id, work)
    attributes = plain_rows(network.cohorts.loc[[original]])[0] | own.pop("attributes", {})
    explanation |= {
        "scored": True,
        "cohort_id": cohort_id,
        "map": network.map_names[original],
        "unit": network.units[original],
        "attributes": {name: each for name, each in attributes.items() if each is not None},
        "work": plain_rows(work[work["cohort_id"] == cohort_id]),
        **{name: [] for name in ("members", "sources", "failure_rates", "pipe_work", "services", "made_by")},
        **dict.fromkeys(("pipe", "made_from")),
        **own,
        "report_year": manifest["gas"]["report_year"],
        "warnings": manifest["gas"]["warnings"],
    }
    return explanation | {"source_rows": source_rows(files, explanation)}


def _of_the_register(files: GasRun, cohort_id: str, members: pd.DataFrame) -> Row:
    network, years = files.network, files.read(COHORT_RISK, from_cohort=cohort_id)
    now = plain_rows(years[(years["year"] == files.base_year) & (years["scenario"] == WITHOUT)])[0]
    sources = files.workings("members", cohort_id=cohort_id).groupby("source", as_index=False)
    pipe_ids = members["asset_id"][members["extract_name"] == "pipes"]
    of_pipe = _of_a_pipe(files, pipe_ids.iloc[0]) if len(pipe_ids) and files.has(PIPE_RATES) else {}

    def risk(member: Row) -> float | None:
        if of_pipe and member["extract_name"] == "pipes":
            return of_pipe["pipe"]["risk"]
        return now["risk"] * member["quantity"] / now["quantity"] if member["cohort_id"] == cohort_id else None

    risk_map = network.library.maps[network.map_names[cohort_id]]
    return of_pipe | {
        "members": [row | {"risk": risk(row)} for row in plain_rows(members)],
        "sources": plain_rows(
            sources.agg(records=("quantity", "size"), first_row=("source_row", "min"), quantity=("quantity", "sum"))
        ),
        "scores": now,
        "failure_rates": plain_rows(files.workings("failure_rates", cohort_id=cohort_id)),
        "figures": _figures(risk_map, files.read("cohort_figures.parquet", cohort_id=cohort_id)),
        "by_year": plain_rows(years.pivot_table("risk", "year", "scenario", "sum").reset_index()),
    }


def _of_a_pipe(files: GasRun, asset_id: str) -> Row:
    return {
        "pipe": plain_rows(files.read(PIPE_RATES, asset_id=asset_id))[0],
        "pipe_work": plain_rows(files.read(PIPE_WORK, asset_id=asset_id)) if files.has(PIPE_WORK) else [],
        "services": plain_rows(files.workings("members", main_id=asset_id)[["asset_id", "cohort_id", "quantity"]]),
    }


def _of_work(files: GasRun, cohort_id: str, work: pd.DataFrame) -> Row:
    """A cohort that work makes is shown in the first year in which it holds anything."""
    network, years = files.network, files.read(COHORT_RISK, cohort_id=cohort_id)
    if files.has(f"{WORKINGS}/worked_figures.parquet"):
        figures = files.workings("worked_figures", cohort_id=cohort_id)
    else:
        # An earlier release stored no such workings. They follow from its own maps, values and work.
        figures = worked_workings(network, movements(network, work).query("cohort_id == @cohort_id"))
    made_by = work[worked_id(work["cohort_id"], work["action"]) == cohort_id]
    original, year = years["from_cohort"].iloc[0], int(figures["year"].iloc[0])
    risk_map, attributes = network.library.maps[network.map_names[original]], dict[str, Any]()
    for name in cohort_id.removeprefix(f"{original} (").removesuffix(")").split(") ("):
        action = risk_map.actions[name]
        attributes |= {str(key): label for key, label in action.becomes.items()}
        attributes |= {"installed_year": None} if action.effect == "renews" else {}
    scores = plain_rows(years[years["year"] == year])[0]
    return {
        "attributes": attributes | {name: scores[name] for name in ("sub_group", "quantity", "asset_count")},
        "made_from": made_by["cohort_id"].iloc[0],
        "made_by": plain_rows(made_by),
        "scores": scores,
        "figures": _figures(risk_map, figures),
        # Without investment, there is no such cohort.
        "by_year": plain_rows(years[["year"]].assign(**{WITHOUT: 0.0, WITH: years["risk"]})),
    }


def _figures(risk_map: RiskMap, workings: pd.DataFrame) -> list[Row]:
    """The inputs, and then the nodes, each after those that lead to it."""
    stored, figures = {row["name"]: row for row in plain_rows(workings)}, risk_map.figures
    nodes = sorted(flow_order(risk_map), key=lambda name: risk_map.nodes[name].kind == "cost")
    rows = []
    for name in [*(name for name in risk_map.inputs if name in stored), *nodes]:
        row, figure = stored[name], figures[name]
        is_own, each = row["origin"] != FROM_THE_MAP, getattr(figure, "deterioration", None)
        by_work = "set by the work" if row["origin"] == FROM_THE_WORK else None
        formula = row["set_to"] if by_work else None if is_own else figure.value
        rows.append(
            {key: row[key] for key in ("name", "value", "flow", "risk_through", "data_option")}
            | {
                "title": figure.title or name,
                "kind": getattr(figure, "kind", "input"),
                "unit": figure.unit,
                "after": getattr(figure, "after", []),
                "formula": formula if formula and seeds.formula(formula).names else None,
                "deterioration": row.get("deterioration", each and each.in_words) or None,
                "is_default": not is_own,
                "source": by_work or (row["origin"] if is_own else figure.source or FROM_THE_MAP),
                "sensitivity": figure.sensitivity,
            }
        )
    return rows
