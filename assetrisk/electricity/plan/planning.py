"""Plans from the warehouse's clean tables."""

from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.criticality import base_rows
from assetrisk.cnaim.interventions import assess_additions
from assetrisk.cnaim.measures import RiskMeter, measures_of
from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.workers import Workers
from assetrisk.electricity.config import ElectricityConfig, Prices
from assetrisk.electricity.marts import Batch, additions, batches
from assetrisk.electricity.plan.candidates import NEVER_CHOSEN, Candidates, discount_rate, find_candidates, joined
from assetrisk.electricity.plan.constraints import Constraints
from assetrisk.electricity.plan.counting import Counting, fixed_delivery, job_delivery
from assetrisk.electricity.plan.planner import Planner
from assetrisk.electricity.plan.prices import cost_factor
from assetrisk.electricity.plan.programme.tables import Table, Tables
from assetrisk.electricity.plan.worth import benefit_year, with_worth
from assetrisk.optimise.config import Planning
from assetrisk.optimise.goal import Goal, Valuation
from assetrisk.runs.period import Period


def value_jobs(
    connection: warehouse.Connection,
    workers: Workers,
    calibration: Calibration,
    bases: pd.DataFrame,
    valuation: Valuation,
    period: Period | None,
    as_of: date,
    horizon: int,
    project_jobs: Table,
) -> Candidates:
    """Every job that a plan could choose, whatever its budget."""
    unit_costs, measure = connection.sql("from unit_costs").df(), valuation.measure
    if measure not in measures_of(calibration):
        raise InputError(f"--measure: CNAIM {calibration.edition} has no long-term risk.")
    if not horizon:
        raise InputError("a plan needs a horizon of at least 1 year.")
    if unit_costs["action"].isin(NEVER_CHOSEN).all() and not len(project_jobs):
        raise InputError("a plan needs the cost of some work, and the unit_costs extract has none that is usable.")
    closed = _closed_ids(connection, valuation.must_not)
    counting = _counting(period, calibration, as_of) if valuation.counts_delivery else None
    wanted = _project_options(connection, project_jobs, closed, calibration) if len(project_jobs) else None
    find = partial(_candidates, calibration, bases, closed, unit_costs, measure, as_of, horizon, wanted, counting)
    parts = list(workers.map(find, batches(connection, work="interventions")))
    if len(added := additions(connection, "interventions")):
        new = assess_additions(added, calibration, as_of)
        meter = RiskMeter.of(new.register.fleet, new.register.licence_area, bases)
        found = find_candidates(new, added, closed, unit_costs, meter, measure, horizon)
        parts.append(replace(found, jobs=replace(found.jobs, delivery=found.jobs.benefit if counting else None)))
    return joined(parts)


def make_planner(
    connection: warehouse.Connection,
    candidates: Candidates,
    calibration: Calibration,
    bases: pd.DataFrame,
    config: ElectricityConfig,
    goal: Goal,
    as_of: date,
    tables: Tables,
) -> tuple[Planner, pa.Array]:
    """The planner serves any budget. With it come the ids of assets that may have no job."""
    years = list(range(as_of.year + 1, as_of.year + candidates.jobs.benefit.shape[1] + 1))
    constraints = Constraints(
        config.plan.limits, bases, calibration, _fixed_work(connection, calibration, bases, years), years
    )
    _check_named_assets(connection, config.plan)
    closed = _closed_ids(connection, config.plan.must_not)
    counting = _counting(config.period, calibration, as_of) if goal.meet_targets else None
    if counting and goal.delivered and goal.delivered.measure not in (None, counting.measure):
        raise InputError(f"--meet-targets: {goal.delivered.source} counted another measure of risk. Make it again.")
    has_site_limit = any(limit.site is not None for limit in config.plan.limits)
    if not (counting or has_site_limit or config.plan.visit_cost or any(map(len, tables.values()))):
        return Planner(candidates, constraints, config.plan), closed
    from assetrisk.electricity.plan.programme.planner import ProgrammePlanner

    wanted = _project_options(connection, tables["project_jobs"], closed, calibration)
    return ProgrammePlanner(candidates, constraints, config.plan, tables, wanted, counting), closed


def with_costs(
    jobs: pd.DataFrame, figures: dict[str, Any], constraints: Constraints, prices: Prices, as_of: date
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """A planner's jobs and figures, with each year's spend and whether each job pays."""
    calibration, years = constraints.calibration, constraints.years
    factor, warning = cost_factor(prices, calibration.settings["price_year"])
    jobs = with_worth(
        jobs, factor, discount_rate(calibration), benefit_year(figures["measure"], as_of.year, len(years))
    )
    fixed = constraints.fixed.groupby("year")["cost"].sum()
    return jobs, figures | {
        "spend_by_year": {str(year): float(jobs["cost"][jobs["year"] == year].sum()) for year in years},
        "fixed_spend_by_year": {str(year): float(fixed.get(year, 0)) for year in years},
        "fixed_spend_in_no_budget": float(fixed.get(as_of.year, 0)),
        "jobs_costing_more_than_they_remove": int(jobs["costs_more_than_it_removes"].sum()),
        "discount_rate": discount_rate(calibration),
        "cost_factor": factor,
        "cost_price_year": prices.unit_costs,
        "price_warning": warning,
    }


def _candidates(
    calibration: Calibration,
    bases: pd.DataFrame,
    closed_ids: pa.Array,
    unit_costs: pd.DataFrame,
    measure: str,
    as_of: date,
    horizon: int,
    wanted: pd.DataFrame | None,
    counting: Counting | None,
    batch: Batch,
) -> Candidates:
    assessment = batch.assess(calibration, as_of)
    meter = RiskMeter.of(assessment.register.fleet, assessment.register.licence_area, bases)
    found = find_candidates(assessment, batch.interventions, closed_ids, unit_costs, meter, measure, horizon, wanted)
    for name in filter(batch.assets.column_names.__contains__, ("site", "circuit")):
        found.assets[name] = batch.assets[name].cast(pa.string()).to_pandas()
    if counting is None:
        return found
    found.assets["fixed_delivery"] = fixed_delivery(assessment, meter, batch.interventions, counting)
    return replace(found, jobs=replace(found.jobs, delivery=job_delivery(assessment, meter, found.jobs, counting)))


def _counting(period: Period | None, calibration: Calibration, as_of: date) -> Counting:
    from assetrisk.electricity.returns.delivery import period_measure

    assert period
    return Counting(period, period_measure(period, calibration), as_of)


def _project_options(
    connection: warehouse.Connection, jobs: Table, closed: pa.Array, calibration: Calibration
) -> pd.DataFrame:
    from assetrisk.electricity.plan.programme.projects import project_options

    query = "select asset_id, asset_register_category from assets where asset_id in (select unnest(?::varchar[]))"
    register = connection.sql(query, params=[list(jobs["asset_id"])]).to_arrow_table()
    register = register.append_column("is_closed", pc.is_in(register["asset_id"], closed))
    return project_options(jobs, register.to_pandas(), calibration)


def _fixed_work(
    connection: warehouse.Connection, calibration: Calibration, bases: pd.DataFrame, years: list[int]
) -> pd.DataFrame:
    table = connection.sql(
        """select work.asset_id, year(work.year) as year, action, cost, source, work.source_row, site,
               quantity as volume, coalesce(licence_area, 'Unassigned') as licence_area,
               category_before as asset_register_category
           from interventions as work
           inner join raw.origins as origins on origins.source_id = work.source_id
           order by work.record"""
    ).to_arrow_table()
    fixed = table.to_pandas()
    if len(uncosted := fixed[fixed["cost"].isna() & (fixed["year"] >= years[0])]):
        job = uncosted.iloc[0]
        raise InputError(
            f'{job.source}, row {job.source_row}: "{job.action}" on asset {job.asset_id} has no cost, so its share of '
            f"the budget is not known. Give it a cost, or give {job.asset_register_category} a unit cost for it."
        )
    # Limits name actions, so any code with the right name will do.
    codes = {action.name: code for code, action in enumerate(calibration.actions)}
    rows = base_rows(table["licence_area"], table["asset_register_category"], bases, calibration)
    return fixed.assign(base_row=rows, action_code=np.array(fixed["action"].map(codes), int))


def _check_named_assets(connection: warehouse.Connection, settings: Planning) -> None:
    for key in ("must_do", "must_not"):
        query = "select unnest(?::varchar[]) except select asset_id from assets order by 1"
        if (ids := getattr(settings, key)) and (unknown := connection.execute(query, [ids]).fetchone()):
            raise InputError(f'{FILE_NAME}, plan.{key}: "{unknown[0]}" is not an asset that is scored.')
    if both := set(settings.must_do) & set(settings.must_not):
        raise InputError(f'{FILE_NAME}, plan: "{min(both)}" is in both must_do and must_not.')
    query = "select asset_id from interventions where asset_id in (select unnest(?::varchar[])) order by 1"
    if fixed := connection.execute(query, [settings.must_not]).fetchone():
        raise InputError(f'{FILE_NAME}, plan.must_not: "{fixed[0]}" already has work in the interventions extract.')


def _closed_ids(connection: warehouse.Connection, must_not: list[str]) -> pa.Array:
    query = "select asset_id from stg_interventions where asset_id is not null union select unnest(?::varchar[])"
    return connection.sql(query, params=[must_not]).to_arrow_table()[0].combine_chunks()
