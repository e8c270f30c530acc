"""The back-test of a pipeline run, from the clean tables that dbt built."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from assetrisk.cnaim.calibration import Calibration
from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.common.toml import FILE_NAME
from assetrisk.common.wording import plural
from assetrisk.common.workers import Workers
from assetrisk.electricity.marts import BATCH_ASSETS, batches, with_derived_values
from assetrisk.pipeline.config import Failures
from assetrisk.reliability.backtest.results import BackTest, Tables, back_test_batches
from assetrisk.reliability.intervals import NoFit

# Failures of assets that have left the register match no asset in service. They go in to be warned of.
_FAILURES = """
    select asset_id, failed_on, failure_type from failures
    union all
    select asset_id, failed_on, failure_type from stg_failures inner join int_failures using (record)
    where set_aside in ('failure_of_unknown_asset', 'before_installation', 'failed_after_removal')"""


def back_test_run(
    connection: warehouse.Connection, calibration: Calibration, settings: Failures | None, as_of: date, workers: Workers
) -> BackTest:
    """Raises NoFit where there is nothing to test, which is no reason to stop a run."""
    if settings is None:
        raise NoFit(
            f"The period that the failure records cover is not stated. Give its start and end under [failures] in "
            f"{FILE_NAME}. It cannot be told from the records, since a year with no failures leaves none."
        )
    if not warehouse.scalar(connection, "select count(*) from stg_failures"):
        raise NoFit(f"{FILE_NAME} states a period under [failures], but there are no failure records.")
    if settings.start > as_of:
        raise NoFit(f"The failure records start on {settings.start}, after the as-of date.")
    period = (settings.start, min(settings.end, as_of))
    failures = connection.sql(_FAILURES).to_arrow_table()
    try:
        result = back_test_batches(
            _every_asset(connection),
            failures,
            calibration,
            period,
            settings.worst_to_best_pof,
            settings.confidence,
            workers.map,
        )
    except InputError as error:
        if str(error).partition(":")[0] not in Failures.model_fields:
            raise
        raise InputError(f"{FILE_NAME}, failures.{error}") from None
    return replace(result, warnings=[*result.warnings, *_set_aside(connection, period, settings.end)])


def _every_asset(connection: warehouse.Connection) -> Iterator[Tables]:
    """Those in service, and then those that were removed."""
    for batch in batches(connection):
        yield batch.assets, batch.inspections, batch.oil_samples, batch.completed_work
    for first in range(0, warehouse.scalar(connection, "select count(*) from former_assets"), BATCH_ASSETS):
        ids = f"select asset_id from former_assets order by asset_id limit {BATCH_ASSETS} offset {first}"
        assets, inspections, samples = (
            connection.sql(f"from former_{name} where asset_id in ({ids}) order by asset_id, record").to_arrow_table()
            for name in ("assets", "condition_records", "oil_samples")
        )
        work = connection.sql(f"from completed_work where asset_id in ({ids})").to_arrow_table()
        yield with_derived_values(connection, assets), inspections, samples, work


def _set_aside(connection: warehouse.Connection, period: tuple[date, date], stated_end: date) -> Iterator[str]:
    def count(condition: str) -> int:
        query = f"""
            select count(*) from stg_failures inner join int_failures using (record)
            where ({condition}) and coalesce(failed_on between ? and ?, true)"""
        return connection.sql(query, params=period).fetchall()[0][0]

    if unread := count("set_aside in ('missing_id', 'missing_date', 'too_many_cells')"):
        yield f"Could not read {plural(unread, 'failure record')}, so K may come out low. See the data quality report."
    if unscored := count("set_aside = 'asset_not_scored'"):
        yield f"Left out {plural(unscored, 'failure')} of assets that could not be scored, along with those assets."
    if stated_end > period[1]:
        yield f"The period is cut short at the as-of date, {period[1]}."
