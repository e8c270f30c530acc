"""Runs Great Expectations suites: the product's own on figures, and the operator's on the clean tables."""

import json
import logging
import re
from collections.abc import Iterator, Mapping
from functools import cache
from pathlib import PurePosixPath
from typing import Any

import pandas as pd

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.extracts.inputs import Inputs
from assetrisk.quality.checker import bundled_suite
from assetrisk.quality.gates import Gate


@cache
def _batch_definition() -> Any:
    import great_expectations as gx
    from great_expectations.data_context.types.base import (
        DataContextConfig,
        InMemoryStoreBackendDefaults,
        ProgressBarsConfig,
    )

    # A broken expectation is reported through its result.
    logging.getLogger("great_expectations").setLevel(logging.CRITICAL)
    config = DataContextConfig(
        store_backend_defaults=InMemoryStoreBackendDefaults(init_temp_docs_sites=False),
        analytics_enabled=False,
        progress_bars=ProgressBarsConfig(globally=False),
    )
    source = gx.get_context(config, mode="ephemeral").data_sources.add_pandas("warehouse")
    return source.add_dataframe_asset("table").add_batch_definition_whole_dataframe("whole")


def _validate(expectations: list[dict[str, Any]], frame: pd.DataFrame, **options: Any) -> list[Any]:
    """The results in the order of `expectations`, which Great Expectations does not keep."""
    batch = _batch_definition().get_batch({"dataframe": frame})
    from great_expectations import ExpectationSuite
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    numbered = [{**each, "meta": {**(each.get("meta") or {}), "position": at}} for at, each in enumerate(expectations)]
    # A suite that is given plain dictionaries drops the ones that it cannot read, and says nothing.
    suite = ExpectationSuite("suite", [ExpectationConfiguration(**each).to_domain_obj() for each in numbered])
    results = batch.validate(suite, **options).results
    return sorted(results, key=lambda result: result.expectation_config.meta["position"])


def _exception_message(result: Any) -> str | None:
    """A check that broke also says `success: False`, with its exception tucked inside."""
    infos = [result.exception_info, *result.exception_info.values()]
    return next(
        (info["exception_message"] for info in infos if isinstance(info, Mapping) and info.get("raised_exception")),
        None,
    )


def evaluate_gates(suite: str, figures: Mapping[str, float | None], limits: Mapping[str, float | None]) -> list[Gate]:
    """A gate for each expectation of a bundled suite."""
    gates, expectations = {}, []
    for expectation in bundled_suite(suite):
        arguments = expectation["kwargs"]
        name, side = arguments["column"], "min_value" if "min_value" in arguments else "max_value"
        limit = limits[arguments[side]["$PARAMETER"]] if isinstance(arguments[side], dict) else arguments[side]
        unit, figure = "%" if name.endswith("_pct") else "", figures[name]
        gates[name] = {
            "name": name,
            "title": expectation["meta"]["title"],
            "figure": "–" if figure is None else f"{figure:,.2f}%" if unit else f"{figure:,.0f}",
            "limit": "none set"
            if limit is None
            else f"{'at least' if side == 'min_value' else 'at most'} {limit:g}{unit}",
            "applies": figure is not None and limit is not None,
            "passed": True,
        }
        if gates[name]["applies"]:
            expectations.append(expectation)
    # Rounded, so that exactly 2% is not over 2%.
    frame = pd.DataFrame([figures], dtype=float).round(9)
    for result in _validate(expectations, frame, expectation_parameters=dict(limits)):
        if cause := _exception_message(result):
            raise RuntimeError(f"The {suite} suite broke: {cause}")
        gates[result.expectation_config.kwargs["column"]]["passed"] = bool(result.success)
    return [Gate(**gate) for gate in gates.values()]


def run_operator_suites(connection: warehouse.Connection, inputs: Inputs, tables: Mapping[str, str]) -> Iterator[Gate]:
    """A gate for each expectation in `expectations/`, and a finding for each row that fails one.

    `tables` has what a suite may be named for, and the mart that it then sees.
    """
    for file in inputs.find("expectations/*.json"):
        table, expectations = _read_suite(inputs, file, tables)
        frame = _columns_for(connection, table, expectations)
        try:
            results = _validate(expectations, frame, result_format="COMPLETE") if len(frame) else []
        except Exception as error:
            raise InputError(f"{file}: not a usable suite: {' '.join(str(error).split())[:400]}") from None
        if not len(frame):
            yield Gate(file, f"{file}: no rows to check", "–", "", passed=True, applies=False)
        for number, result in enumerate(results, 1):
            config = result.expectation_config
            if cause := _exception_message(result):
                raise InputError(f"{file}, expectation {number} ({config.type}): it could not be checked: {cause}")
            column = config.kwargs.get("column")
            title = config.description or " on ".join(filter(None, (config.type, column)))
            blocking = str(getattr(config.severity, "value", config.severity)) == "critical"
            failing = result.result.get("unexpected_index_list") or []
            if failing:
                _add_findings(connection, tables["assets"], frame.loc[failing], column, f"{title} ({file})")
            figure = f"{len(failing):,} failing rows" if failing else str(result.result.get("observed_value", "–"))
            yield Gate(
                f"{file}:{number}",
                f"{file}: {title}",
                figure[:40],
                "your suite",
                bool(result.success),
                blocking,
            )


def _read_suite(inputs: Inputs, file: str, tables: Mapping[str, str]) -> tuple[str, list[dict[str, Any]]]:
    try:
        expectations = [dict(each) for each in json.loads(inputs.open(file).read_bytes())["expectations"]]
    except (ValueError, KeyError, TypeError) as error:
        raise InputError(f'{file}: not a suite in JSON, with a list of "expectations" ({error}).') from None
    stem = PurePosixPath(file).stem.lower()
    table = next((mart for name, mart in tables.items() if stem.startswith(name)), None)
    if table is None:
        raise InputError(f"{file}: a suite's file name must start with the table that it checks: {', '.join(tables)}.")
    return table, expectations


def _columns_for(connection: warehouse.Connection, table: str, expectations: list[dict[str, Any]]) -> pd.DataFrame:
    """Only the columns that the suite mentions, but every row, so that sums and uniqueness mean what they say."""
    words = set(re.findall(r"\w+", json.dumps(expectations))) | {
        "asset_key",
        "asset_id",
        "source_id",
        "source_row",
    }
    needs_all = any(word.startswith("expect_table_column") for word in words)
    mart = connection.table(table)
    # A suite sees labels as text. As categories they would refuse comparisons, and count labels that no row has.
    columns = [
        f"{warehouse.quoted(name)}{'::varchar' if kind.id == 'enum' else ''} as {warehouse.quoted(name)}"
        for name, kind in zip(mart.columns, mart.types, strict=True)
        if (needs_all or name in words) and name != "match_key"
    ]
    return mart.select(", ".join(columns)).df()


def _add_findings(
    connection: warehouse.Connection, register: str, rows: pd.DataFrame, column: str | None, title: str
) -> None:
    connection.register(
        "failing",
        rows[["asset_key", "source_id", "source_row"]].assign(value=rows[column] if column else None),
    )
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
