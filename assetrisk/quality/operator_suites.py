"""The operator's own Great Expectations suites, on the clean tables."""

import json
from collections.abc import Iterator, Mapping
from datetime import date, datetime, time
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs
from assetrisk.quality.checker import BrokenExpectation, Checker, Expectation, with_parameters
from assetrisk.quality.gates import Gate

_KEYS = ("asset_key", "asset_id", "source_id", "source_row")


def run_operator_suites(
    checker: Checker, connection: warehouse.Connection, inputs: Inputs, tables: Mapping[str, str], as_of: date
) -> Iterator[Gate]:
    """A gate for each expectation in `expectations/`, and a finding for each row that fails one.

    `tables` has what a suite may be named for, and the mart that it then sees.
    """
    for file in inputs.find("expectations/*.json"):
        name, expectations, parameters = _read_suite(inputs, file, tables)
        if not warehouse.scalar(connection, f"select count(*) from {name}"):
            yield Gate(file, f"{file}: no rows to check", "–", "", passed=True, applies=False)
            continue
        table = connection.sql(f"select columns(lambda name: name != 'match_key') from {name}")
        dates = {column for column, kind in zip(table.columns, table.types, strict=True) if kind.id == "date"}
        parameters = {"as_of": datetime.combine(as_of, time())} | parameters
        try:
            expectations = [_with_dates(with_parameters(each, parameters), dates) for each in expectations]
            verdicts = checker.check_table(expectations, table, parameters, _KEYS)
        except BrokenExpectation as error:
            place = f"{file}, expectation {error.position + 1} ({expectations[error.position]['type']})"
            raise InputError(f"{place}: it could not be checked: {error}") from None
        except Exception as error:
            raise InputError(f"{file}: not a usable suite: {' '.join(str(error).split())[:400]}") from None
        for number, (expectation, verdict) in enumerate(zip(expectations, verdicts, strict=True), 1):
            column = expectation["kwargs"].get("column")
            title = expectation.get("description") or " on ".join(filter(None, (expectation["type"], column)))
            for rows in verdict.failing:
                _add_findings(connection, tables["assets"], rows, column, f"{title} ({file})")
            blocking = str(expectation.get("severity") or "critical").lower() == "critical"
            yield Gate(f"{file}:{number}", f"{file}: {title}", verdict.figure, "your suite", verdict.success, blocking)


def _read_suite(inputs: Inputs, file: str, tables: Mapping[str, str]) -> tuple[str, list[Expectation], dict[str, Any]]:
    try:
        suite = json.loads(inputs.open(file).read_bytes())
        expectations, parameters = list(map(dict, suite["expectations"])), dict(suite.get("suite_parameters") or {})
    except (ValueError, KeyError, TypeError, RecursionError) as error:
        raise InputError(f'{file}: not a suite in JSON, with a list of "expectations" ({error}).') from None
    stem = PurePosixPath(file).stem.lower()
    table = next((mart for name, mart in tables.items() if stem.startswith(name)), None)
    if table is None:
        raise InputError(f"{file}: a suite's file name must start with the table that it checks: {', '.join(tables)}.")
    return table, expectations, parameters


def _with_dates(expectation: Expectation, date_columns: set[str]) -> Expectation:
    """JSON has no dates, and a date column cannot be compared with text. A bare year is all of that year."""
    arguments = expectation["kwargs"]
    if arguments.get("column") not in date_columns:
        return expectation

    def as_date(value: Any, key: str) -> Any:
        if isinstance(value, list):
            return [as_date(each, key) for each in value]
        if not isinstance(value, str | int):
            return value
        if len(text := str(value)) == 4 and text.isdecimal():
            is_year_end = (
                arguments.get("strict_min")
                if key == "min_value"
                else key == "max_value" and not arguments.get("strict_max")
            )
            return datetime(int(text), 12, 31) if is_year_end else datetime(int(text), 1, 1)
        try:
            return datetime.fromisoformat(text).replace(tzinfo=None)
        except ValueError:
            raise ValueError(f'{arguments["column"]}, {key}: "{text}" is not a date such as 1990-01-01.') from None

    bounds = {key: as_date(arguments[key], key) for key in ("min_value", "max_value", "value_set") if key in arguments}
    return expectation | {"kwargs": arguments | bounds}


def _add_findings(
    connection: warehouse.Connection, register: str, rows: pd.DataFrame, column: str | None, title: str
) -> None:
    values = rows[column] if column else None
    if values is not None and pd.api.types.is_datetime64_any_dtype(values):
        values = values.dt.strftime("%Y-%m-%d")
    connection.register("failing", rows[["asset_key", "source_id", "source_row"]].assign(value=values))
    connection.execute(
        f"""insert into suite_findings by name
           select 'warning' as severity, 'operator_expectation' as rule, origins.source, failing.source_row as "row",
               assets.asset_id, $column as "column", failing.value::varchar as value, assets.data_owner,
               concat(origins.source, ', row ', failing.source_row, ', ' || $column,
                   ': it fails ', $title, '.') as message,
               'Correct the record, or the suite.' as advice, origins.extract_name, false as sets_aside
           from failing
           inner join raw.origins as origins using (source_id)
           inner join {register} as assets using (asset_key)""",
        {"column": column, "title": title},
    )
    connection.unregister("failing")
