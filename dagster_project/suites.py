"""Great Expectations, as the engine of the library's checker."""

import logging
from collections.abc import Mapping
from functools import cache
from typing import Any

import pandas as pd

from assetrisk.quality.checker import BrokenExpectation, Checker, Expectation, Parameters, Verdict, with_parameters
from dagster_project import suite_worker


@cache
def batch_definition() -> Any:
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


def validate_here(
    expectations: list[Expectation], frame: pd.DataFrame, parameters: Parameters, lists_rows: bool
) -> list[Verdict]:
    batch = batch_definition().get_batch({"dataframe": frame})
    from great_expectations import ExpectationSuite
    from great_expectations.expectations.expectation_configuration import ExpectationConfiguration

    # Great Expectations does not keep the order.
    numbered = [
        with_parameters(each, parameters) | {"meta": {**(each.get("meta") or {}), "position": at}}
        for at, each in enumerate(expectations)
    ]
    # A suite that is given plain dictionaries drops the ones that it cannot read, and says nothing.
    suite = ExpectationSuite("suite", [ExpectationConfiguration(**each).to_domain_obj() for each in numbered])
    options = {"result_format": "COMPLETE" if lists_rows else "BASIC", "expectation_parameters": dict(parameters)}
    results = {each.expectation_config.meta["position"]: each for each in batch.validate(suite, **options).results}
    # It keeps one of two expectations that are the same.
    plain = [{key: value for key, value in each.items() if key != "meta"} for each in numbered]
    return [_verdict(at, results[at if at in results else plain.index(each)], frame) for at, each in enumerate(plain)]


def _verdict(position: int, result: Any, frame: pd.DataFrame) -> Verdict:
    if cause := _exception_message(result):
        raise BrokenExpectation(position, cause)
    details = result.result
    if details.get("unexpected_count") is None or "element_count" not in details:
        return Verdict(bool(result.success), details.get("observed_value"))
    checked = details["element_count"] - (details.get("missing_count") or 0)
    failing = [frame.loc[rows]] if (rows := details.get("unexpected_index_list")) else []
    return Verdict(bool(result.success), None, int(checked), int(details["unexpected_count"]), failing)


def _exception_message(result: Any) -> str | None:
    """A check that broke also says `success: False`, with its exception tucked inside."""
    infos = [result.exception_info, *result.exception_info.values()]
    return next(
        (info["exception_message"] for info in infos if isinstance(info, Mapping) and info.get("raised_exception")),
        None,
    )


def _validate(*arguments: Any) -> list[Verdict]:
    verdicts = suite_worker.ask(*arguments)
    return validate_here(*arguments) if verdicts is None else verdicts


CHECKER = Checker(_validate)
