"""Findings on the records and jobs that count. Only scoring knows which those are, so dbt cannot make them."""

from collections.abc import Iterator

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.inspections import Outcome
from assetrisk.cnaim.layout import SampleUse
from assetrisk.cnaim.oil import DGA_TEST, OIL_TEST, dga_test
from assetrisk.cnaim.scoring import Assessment
from assetrisk.common import warehouse
from assetrisk.common.arrays import NONE, Codes
from assetrisk.electricity.marts import Batch
from assetrisk.runs.store import WORKINGS, Run

SCORING_FINDINGS = "scoring_findings"
WORDING_TABLES = ("reference.rules", "raw.origins", "raw.headers")
HISTORY_TABLES = ("completed_work", "stg_completed_work", "assets", "reference.rules")
_TEXTS = ("asset_id", "data_owner", "extract_name", "rule", "column_name", "value", "detail")
SCHEMA = pa.schema([("source_id", pa.int32()), ("source_row", pa.int32()), *((name, pa.string()) for name in _TEXTS)])
_LEAD_INPUT = "presence_of_crystalline_lead"

# The extract, the places of some of its rows in a batch, and those rows' rule, column, value and detail.
_Doubt = tuple[str, Codes, str, str | None, pa.Array | None, pa.Array | None]


def find_doubts(batch: Batch, assessment: Assessment) -> pa.Table:
    parts, first_key = [SCHEMA.empty_table()], batch.assets["asset_key"][0].as_py()
    for extract, at, *texts in (*_work(batch, assessment), *_oil(batch, assessment), *_lead(batch, assessment)):
        rows = getattr(batch, extract).select(["source_id", "source_row", "asset_id", "asset_key"]).take(at)
        owners = batch.assets["data_owner"].take(rows["asset_key"].to_numpy() - first_key)
        repeated = [
            pa.repeat(each, len(at)) if each is None or isinstance(each, str) else each for each in (extract, *texts)
        ]
        parts.append(pa.table([*rows.columns[:3], owners, *repeated], SCHEMA.names).cast(SCHEMA))
    return pa.concat_tables(parts)


def _work(batch: Batch, assessment: Assessment) -> Iterator[_Doubt]:
    """One finding for an asset, on the latest such job."""
    refurbished, actions = assessment.refurbished, assessment.register.fleet.calibration.actions
    jobs = np.flatnonzero(~refurbished.is_inspected_since)
    jobs = jobs[np.diff(refurbished.done.asset[jobs], append=NONE) != 0]
    at, names = refurbished.done.row[jobs], pa.array([action.short_name for action in actions])
    days = batch.completed_work["done_on"].take(at)
    yield "completed_work", at, "not_inspected_since_work", "done_on", days, names.take(refurbished.action[jobs])


def _oil(batch: Batch, assessment: Assessment) -> Iterator[_Doubt]:
    samples, uses = batch.oil_samples, assessment.sample_uses
    lacks = {
        name: samples[name].is_null().to_numpy() & (uses & use != 0)
        for test, use in ((OIL_TEST, SampleUse.oil), (DGA_TEST, SampleUse.dga | SampleUse.previous_dga))
        for name in test.values()
    }
    at = np.flatnonzero(np.logical_or.reduce(list(lacks.values())))
    names = [pc.if_else(flags[at], name, pa.scalar(None, pa.string())) for name, flags in lacks.items()]
    listed = pc.binary_join_element_wise(*names, ", ", null_handling="skip")
    yield "oil_samples", at, "partial_oil_sample", None, listed, None

    at = np.flatnonzero(uses & SampleUse.dga)
    asset = samples["asset_key"].to_numpy()[at] - batch.assets["asset_key"][0].as_py()
    figures = dga_test(assessment.register.fleet.take(asset)).workings
    rose = np.isinf(figures["dga_change_pct"]) & (figures["dga_factor_row"] != NONE)
    yield "oil_samples", at[rose], "dga_rose_from_zero", None, pa.array(figures["dga_score"][rose]), None


def _lead(batch: Batch, assessment: Assessment) -> Iterator[_Doubt]:
    fleet, records = assessment.register.fleet, batch.inspections
    calibration = fleet.calibration
    is_found = (calibration.conditions.inputs == _LEAD_INPUT) & (calibration.conditions.labels == "Yes")
    cables = np.flatnonzero(calibration.groups["Cable"].take(fleet.category))
    cables = cables[np.append(is_found, False)[fleet.criteria[cables]].any(axis=1)]
    if not len(cables):
        return
    given, usual = fleet["sub_division"][cables], calibration.categories["default_sub_division"].to_numpy(str)
    sheath = np.where(given == NONE, usual[fleet.category[cables]], np.array(calibration.labels["sub_division"])[given])
    keys = batch.assets["asset_key"].to_numpy()[cables[np.char.startswith(sheath, "Aluminium")]]
    at = np.flatnonzero(
        np.isin(records["asset_key"].to_numpy(), keys) & (assessment.inspection_outcomes == Outcome.counts)
    )
    at = at[records["input"].take(at).cast(pa.string()).to_numpy() == _LEAD_INPUT]
    yield "inspections", at, "lead_on_aluminium", "result", records["result"].take(at), None


def word_doubts(connection: warehouse.Connection, doubts: pa.Table, table: str = SCORING_FINDINGS) -> None:
    """Makes `table`, in the form of `data_issues`."""
    connection.register("doubts", doubts)
    connection.execute(
        f"""create table {table} as
            select severity, rule, source, source_row as "row", asset_id, column_name as "column", value,
                concat(
                    source, ', row ', source_row, ', ' || coalesce(header, column_name), ': ',
                    format(cause, coalesce(value, ''), coalesce(detail, ''))
                ) as message,
                data_owner, advice, doubts.extract_name, false as sets_aside
            from doubts
            inner join reference.rules using (rule)
            inner join raw.origins using (source_id)
            left join raw.headers using (source_id, column_name)
            order by asset_id, rule, source_id, source_row"""
    )


def warn_of_lost_jobs(connection: warehouse.Connection, last: Run) -> None:
    """Adds to `run_findings` each job that the last run's history had, and this one's has not."""
    path = last.path / WORKINGS / "completed_work.parquet"
    if not path.exists():
        return
    # An earlier release kept only the action as it was given.
    connection.execute(
        f"""insert into run_findings by name
            with history as (
                select * replace (coalesce(given_action, action) as given_action)
                from (
                    from {warehouse.parquet_scan(path)}
                    union all by name select null::varchar as given_action where false
                )
            ),
            lost as (
                select distinct asset_id, done_on, given_action
                from history
                anti join (select asset_id, done_on, action as given_action from stg_completed_work)
                    using (asset_id, done_on, given_action)
                anti join completed_work using (asset_id, done_on, action)
            )
            select severity, rule, asset_id, given_action as value, data_owner, advice, false as sets_aside,
                'completed_work' as extract_name,
                format(cause, concat('"', given_action, '" on asset ', asset_id, ', done on ', done_on), ?) as message
            from lost left join assets using (asset_id), reference.rules
            where rule = 'job_has_gone' order by asset_id, done_on, given_action""",
        [last.id],
    )
