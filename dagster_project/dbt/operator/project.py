"""Reads `FOLDER/models/` into models and tests of plain SQL."""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from graphlib import CycleError, TopologicalSorter
from pathlib import PurePosixPath
from typing import Any

from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.toml import config_text
from assetrisk.extracts.inputs import Inputs
from dagster_project.dbt.operator.config import NAME, ModelConfig, ModelProperties, checked, read_properties
from dagster_project.dbt.operator.data_tests import DataTest, generic_test, singular_test
from dagster_project.dbt.operator.files import FOLDER, ModelFiles
from dagster_project.dbt.operator.templates import Relation, Rendering

Relations = Mapping[tuple[str, ...], Relation]
# The database in which the operator's SQL finds our tables.
CATALOG = "warehouse"


@dataclass(frozen=True)
class Model:
    name: str
    file: str
    relation: Relation
    sql: str
    parents: frozenset[Relation]
    # With its hooks rendered.
    config: ModelConfig
    properties: ModelProperties

    @property
    def description(self) -> str:
        return self.properties.description.strip() or f"The operator's own model, from {self.file}."


@dataclass(frozen=True)
class Project:
    # Each after those that it reads.
    models: list[Model]
    tests: list[DataTest]

    @property
    def our_tables(self) -> list[Relation]:
        """Those of the product's that it reads."""
        read = {parent for each in self.nodes for parent in each.parents}
        return sorted(read - {model.relation for model in self.models}, key=lambda each: each.asset)

    @property
    def nodes(self) -> list[Model | DataTest]:
        return [*self.models, *self.tests]


def read_project(inputs: Inputs, files: ModelFiles, manifest: dict[str, Any]) -> Project:
    """`manifest` is dbt's, of the product's own project."""
    ours = _our_relations(manifest)
    named = _by_name(files.models, taken={key[0] for key in ours if len(key) == 1})
    own: Relations = {
        (name,): Relation(f"{FOLDER}/{name}", f'"memory"."main"."{name}"', f"ref('{name}')") for name in named
    }
    relations, described = {**ours, **own}, _descriptions(inputs, files, named)
    models = [_model(name, file, _text(inputs, file), described, relations) for name, file in named.items()]
    tests = [
        *(test for file, properties in described.values() for test in _generic_tests(file, properties, relations)),
        *(
            singular_test(name, _text(inputs, file), Rendering(file, relations), set(own.values()))
            for name, file in _by_name(files.tests, taken=set()).items()
        ),
    ]
    disabled = {model.relation for model in models if not model.config.enabled}
    models = [model for model in models if model.config.enabled]
    for model in models:
        for parent in model.parents & disabled:
            raise InputError(f"{model.file}: it reads {parent.call}, which is disabled.")
    tests = [test for test in tests if test.config.enabled and not test.parents & disabled]
    return Project(_in_order(models), list(_named_apart(tests)))


def _our_relations(manifest: dict[str, Any]) -> Relations:
    models = [node["name"] for node in manifest["nodes"].values() if node["resource_type"] == "model"]
    sources = [
        (each["source_name"], each["name"]) for key, each in manifest["sources"].items() if manifest["child_map"][key]
    ]
    return {
        **{(name,): Relation(name, f'"{CATALOG}"."main"."{name}"', f"ref('{name}')") for name in models},
        **{
            (schema, name): Relation(f"{schema}/{name}", f'"{CATALOG}"."{schema}"."{name}"', f"source{schema, name}")
            for schema, name in sources
        },
    }


def _text(inputs: Inputs, file: str) -> str:
    try:
        return config_text(inputs.open(file).read_bytes())
    except UnicodeDecodeError:
        raise InputError(f"{file}: the file must be saved as UTF-8.") from None


def _by_name(files: list[str], taken: set[str]) -> dict[str, str]:
    named: dict[str, str] = {}
    for file in files:
        name = PurePosixPath(file).stem
        if not re.fullmatch(NAME, name):
            raise InputError(f"{file}: a name is letters, digits and underscores, and does not start with a digit.")
        if name.lower() in taken:
            raise InputError(f"{file}: {name} is one of assetrisk's own models. Give yours another name.")
        for other in (other for known, other in named.items() if known.lower() == name.lower()):
            raise InputError(f"{file}: {other} has the same name.")
        named[name] = file
    return named


def _descriptions(inputs: Inputs, files: ModelFiles, named: dict[str, str]) -> dict[str, tuple[str, ModelProperties]]:
    """Each described model's yml file, and its entry there."""
    described: dict[str, tuple[str, ModelProperties]] = {}
    for file in files.properties:
        for each in read_properties(file, _text(inputs, file)):
            if each.name not in named:
                hint = did_you_mean(each.name, named) or " To test a mart, write SQL in models/tests/."
                raise InputError(f'{file}: you have no model "{each.name}".{hint}')
            if each.name in described:
                raise InputError(f"{file}: {each.name} is described in {described[each.name][0]} already.")
            described[each.name] = file, each
    return described


def _model(
    name: str, file: str, text: str, described: dict[str, tuple[str, ModelProperties]], relations: Relations
) -> Model:
    yml, properties = described.get(name, (file, ModelProperties(name=name)))
    rendering = Rendering(file, relations, this=relations[name,])
    sql = rendering.render(text)
    outer = checked(ModelConfig, properties.config, f"{yml}, {name}, config")
    inner = checked(ModelConfig, rendering.config, f"{file}, config")
    # As in dbt, the model's own config wins, but hooks and tags add up.
    settings = {key: getattr(inner, key) for key in inner.model_fields_set} | {"tags": outer.tags + inner.tags}
    for key in ("pre_hook", "post_hook"):
        settings[key] = [
            replace(rendering, place=f"{place}, {key}", config={}).render(hook)
            for place, config in ((yml, outer), (file, inner))
            for hook in getattr(config, key)
        ]
    config = outer.model_copy(update=settings)
    _check_contract(f"{yml}, {name}", config, properties)
    return Model(name, file, relations[name,], sql, frozenset(rendering.parents), config, properties)


def _check_contract(place: str, config: ModelConfig, properties: ModelProperties) -> None:
    columns = properties.columns
    if config.contract.enforced and not (columns and all(column.data_type for column in columns)):
        raise InputError(f"{place}: a contract needs every column in the yml, each with its data_type.")
    has_constraints = properties.constraints or any(column.constraints for column in columns)
    if has_constraints and not (config.contract.enforced and config.materialized == "table"):
        raise InputError(f"{place}: constraints hold only on a table with `contract: {{enforced: true}}`.")


def _generic_tests(file: str, model: ModelProperties, relations: Relations) -> Iterator[DataTest]:
    for column, tests in [(None, model.data_tests), *((each.name, each.data_tests) for each in model.columns)]:
        for declared in tests:
            yield generic_test(declared, model.name, column, Rendering(file, relations))


def _named_apart(tests: list[DataTest]) -> Iterator[DataTest]:
    """One column may have a test twice, with different settings."""
    taken: set[str] = set()
    for test in tests:
        name, number = test.name, 1
        while name.lower() in taken:
            name = f"{test.name}_{(number := number + 1)}"
        taken.add(name.lower())
        yield replace(test, name=name)


def _in_order(models: list[Model]) -> list[Model]:
    by_asset = {model.relation.asset: model for model in models}
    parents = {asset: sorted(each.asset for each in model.parents) for asset, model in by_asset.items()}
    try:
        return [by_asset[asset] for asset in TopologicalSorter(parents).static_order() if asset in by_asset]
    except CycleError as error:
        circle = [by_asset[asset] for asset in reversed(error.args[1])]
        names = " reads ".join(model.name for model in circle)
        raise InputError(f"{circle[0].file}: the models read each other in a circle: {names}.") from None
