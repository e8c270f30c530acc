"""The figures that show whether a gas network's result accounts for its register."""

import numpy as np
import pandas as pd

from assetrisk.common import warehouse
from assetrisk.gas.engine import FIGURES
from assetrisk.gas.forecast import WITH, WITHOUT
from assetrisk.gas.network import Network
from assetrisk.gas.schema import GAS
from assetrisk.gas.work import effects, is_done, quantities

PIPE_FIGURES = ("pipe_risk_mismatch_pct", "pipe_work_mismatch_pct")


def _gap_pct(found: pd.DataFrame | pd.Series, expected: pd.DataFrame | pd.Series, scale: float = 0) -> float:
    gaps = 100 * (found - expected).abs() / expected.abs().clip(lower=max(scale, 1e-6))
    return float(np.nan_to_num(gaps.to_numpy(float), nan=100).max())


def result_figures(
    connection: warehouse.Connection,
    network: Network,
    work: pd.DataFrame,
    cohort_risk: pd.DataFrame,
    measures: pd.DataFrame,
    histograms: pd.DataFrame,
    appraisal: pd.DataFrame,
) -> dict[str, float | None]:
    read = " + ".join(f"(select count(*) from raw.{name})" for name in GAS.registers)
    unaccounted = f"""
        select abs({read} - (select sum(records) from cohorts)
            - (select count(*) from data_issues where sets_aside and list_contains(?, extract_name)))"""
    register = connection.sql("select cohort_id, sum(quantity) from gas_assets where in_service group by 1").fetchall()
    expected = pd.DataFrame(dict.fromkeys(network.years, pd.Series(dict(register))))
    gone = work[effects(network, work) == "removes"]
    removed = pd.DataFrame(quantities(gone) * is_done(network, gone), gone["from_cohort"], network.years)
    held = cohort_risk.pivot_table("quantity", ["scenario", "from_cohort"], "year", "sum")
    kept = held.loc[WITH].add(removed.groupby(level=0).sum(), fill_value=0)
    keys, risk = ["year", "sub_group", "scenario"], measures.pivot_table("risk", "year", "scenario", "sum")
    banded = histograms.pivot_table("quantity", keys, "kind", "sum")
    figures = cohort_risk[["quantity", *FIGURES]].to_numpy()
    return {
        "rows_unaccounted_for": warehouse.scalar(connection, unaccounted, [list(GAS.registers)]),
        "quantity_mismatch_pct": max(_gap_pct(each, expected, 1e-3) for each in (held.loc[WITHOUT], kept)),
        "histogram_mismatch_pct": max(_gap_pct(banded[kind], measures.set_index(keys)["quantity"]) for kind in banded),
        "benefit_mismatch_pct": _gap_pct(risk[WITH], appraisal.set_index("year")["risk_with"], risk[WITHOUT].max()),
        "figures_out_of_range": int((~(np.isfinite(figures) & (figures >= 0)).all(axis=1)).sum()),
    }


def pipe_figures(
    cohorts: pd.DataFrame, work: pd.DataFrame, rates: pd.DataFrame, named: pd.DataFrame | None
) -> dict[str, float | None]:
    """`cohorts` is year 0 without investment, by cohort."""
    sums, keys = rates.groupby("cohort_id")[["failures", "risk"]].sum(), ["cohort_id", "year", "action"]
    jobs = work[work["from_cohort"].isin(sums.index)].groupby(keys)["quantity"].sum()
    of_work = (
        None
        if named is None
        else _gap_pct(named.groupby(keys)["quantity"].sum().reindex(jobs.index, fill_value=0), jobs, 1)
    )
    return dict(zip(PIPE_FIGURES, (_gap_pct(sums, cohorts.loc[sums.index, sums.columns]), of_work), strict=True))
