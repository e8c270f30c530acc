"""The operator's models as files for dbt. The only Jinja left in them is ours, since they may be a stranger's."""

from typing import Any

from dagster_project.dbt.operator.data_tests import DataTest
from dagster_project.dbt.operator.database import as_query
from dagster_project.dbt.operator.files import FOLDER
from dagster_project.dbt.operator.project import Model, Project
from dagster_project.dbt.operator.templates import Relation


def operator_files(project: Project) -> dict[str, Any]:
    """By path, each as text or as the content of a yml file. Every test is singular: dbt runs a generic's arguments."""
    return {
        **{f"{FOLDER}/{model.name}.sql": _sql(model, _this(model)) for model in project.models},
        **{f"tests/{test.name}.sql": _sql(test, {}) for test in project.tests},
        f"{FOLDER}/schema.yml": {"models": list(map(_model_properties, project.models))},
        "tests/schema.yml": {"data_tests": list(map(_test_properties, project.tests))},
    }


def _this(model: Model) -> dict[Relation, str]:
    return {model.relation: "this"}


def _with_calls(sql: str, node: Model | DataTest, further: dict[Relation, str]) -> str:
    for relation, call in ({each: each.call for each in node.parents} | further).items():
        sql = sql.replace(relation.sql, "{{ " + call + " }}")
    return sql


def _sql(node: Model | DataTest, further: dict[Relation, str]) -> str:
    """dbt must be told of a table that only a hook reads."""
    unseen = sorted(each.call for each in node.parents if each.sql not in node.sql)
    notes = "".join("-- depends_on: {{ " + call + " }}\n" for call in unseen)
    return notes + _with_calls(as_query(node.sql).lstrip(), node, further)


def _model_properties(model: Model) -> dict[str, Any]:
    config = model.config.model_dump(exclude={"meta"}, exclude_defaults=True)
    for key in ("pre_hook", "post_hook"):
        if key in config:
            # dbt would read a bare hook as JSON if it could, and JSON's escapes can spell Jinja.
            config[key] = [{"sql": _with_calls(hook, model, _this(model))} for hook in config[key]]
    # A run builds and publishes an ephemeral model like any other.
    config["materialized"] = "table" if model.config.materialized == "table" else "view"
    left_out: Any = {"config": True, "data_tests": True, "columns": {"__all__": {"data_tests"}}}
    return model.properties.model_dump(exclude=left_out, exclude_defaults=True) | {"config": config}


def _test_properties(test: DataTest) -> dict[str, Any]:
    return {"name": test.name, "config": test.config.model_dump(exclude={"meta", "where"}, exclude_defaults=True)}
