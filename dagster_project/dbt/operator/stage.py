"""The stage that builds, tests and publishes the operator's models."""

import re
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

import pyarrow.parquet as pq

from assetrisk.common.wording import plural
from assetrisk.pipeline.method import Method
from assetrisk.pipeline.stage import MODELS, OPERATOR_MODELS, Output, Stage, TableSummary
from assetrisk.pipeline.step import WAREHOUSE_FILE, Step
from assetrisk.quality.gates import Gate, sum_up
from dagster_project.dbt import runner
from dagster_project.dbt.lineage import traced
from dagster_project.dbt.operator.files import FOLDER, find_model_files
from dagster_project.dbt.stage import model_group

if TYPE_CHECKING:
    from dagster_project.dbt.operator.project import Project

_EVERY_TEST = Gate("operator_tests", "The operator's own SQL tests", "", "none", passed=True)


def operator_stage(method: Method) -> Stage:
    models = [node for node in runner.dbt_manifest(method)["nodes"].values() if node["resource_type"] == "model"]
    return Stage(
        OPERATOR_MODELS,
        "Building your models",
        "The SQL models and tests in the operator's folder. A folder with none builds nothing.",
        partial(_build, method),
        tables=tuple(sorted(node["name"] for node in models if model_group(node) == "marts")),
        results=(MODELS,),
        checks={_EVERY_TEST.name: _EVERY_TEST.title},
        group="operator",
        owner="data_engineering",
    )


def _build(method: Method, step: Step) -> Output:
    if not (files := find_model_files(step.inputs)):
        return Output(
            {OPERATOR_MODELS: TableSummary.of(0)}, {"summary_gates": [sum_up(_EVERY_TEST, [])]}, had_work=False
        )

    from dagster_project.dbt.operator import database
    from dagster_project.dbt.operator.project import read_project

    project = read_project(step.inputs, files, runner.dbt_manifest(method))
    ours, summaries, gates = step.result(MODELS).folder / WAREHOUSE_FILE, {}, []
    with database.confined_database(ours, project.our_tables, step.scratch) as connection:
        for model in project.models:
            database.build(connection, model)
        # Only now, since a later model's hook may change an earlier model.
        for test in project.tests:
            failures = database.count_failures(connection, test)
            gate = runner.gate_of_test(test.name, failures, test.status(failures))
            limit = test.config.error_if if gate.blocking else test.config.warn_if
            gates.append(replace(gate, title=f"{test.file}: {test.name}", limit=_in_words(limit)))
        for model in project.models:
            path = step.files / FOLDER / f"{model.name}.parquet"
            columns = database.write_model(connection, model, path)
            summaries[model.relation.asset] = TableSummary.of(
                pq.read_metadata(path).num_rows,
                columns.items(),
                description=model.description,
                parents=sorted(each.asset for each in model.parents),
                checks=[test.name for test in project.tests if test.asset == model.relation.asset],
            )
    _store_lineage(method, step, project, summaries)
    meanings = {
        model.relation.asset: {column.name: column.description for column in model.properties.columns}
        for model in project.models
    }
    built = f"Your models: {plural(len(project.models), 'model')} built, and {plural(len(gates), 'test')} run."
    return Output(
        summaries | {OPERATOR_MODELS: _overall(project)},
        {"summary_gates": [sum_up(_EVERY_TEST, gates)], "meanings": meanings},
        gates,
        lines=[built],
    )


def _store_lineage(method: Method, step: Step, project: "Project", built: dict[str, TableSummary]) -> None:
    sql = {model.relation.asset: model.sql for model in project.models}
    hooks = " ".join(hook for model in project.models for hook in (*model.config.pre_hook, *model.config.post_hook))
    words = set(re.findall(r"\w+", hooks.lower()))
    hooked = [model.relation.asset for model in project.models if model.name.lower() in words]
    columns = step.result(MODELS).facts["source_columns"]
    ours = step.result(MODELS).output.summaries | {name: TableSummary(0, each) for name, each in columns.items()}
    traced(method, sql, ours | built, dict.fromkeys(hooked, "a hook may change it")).store(step.folder)


def _in_words(threshold: str) -> str:
    most = re.fullmatch(r">(\d+)|(?:!=|<>)(0)", "".join(threshold.split()))
    return f"at most {most[1] or most[2]}" if most else f"not {threshold.strip()}"


def _overall(project: "Project") -> TableSummary:
    """The stage's own asset follows the models, and holds the tests that are not of one model."""
    others = [test for test in project.tests if test.asset is None]
    read = [*(model.relation for model in project.models), *(each for test in others for each in test.parents)]
    checks = [_EVERY_TEST.name, *(test.name for test in others)]
    return TableSummary.of(len(project.models), parents=sorted({each.asset for each in read}), checks=checks)
