"""The configs and yml keys that the operator's models may have. Any other is refused by name."""

from typing import Annotated, Any, Literal, TypeVar

import yaml
from pydantic import AfterValidator, BaseModel, BeforeValidator, Field, ValidationError, model_validator

from assetrisk.common.errors import InputError
from assetrisk.common.sections import Section, as_list
from dagster_project.dbt.operator.templates import inert

NAME = r"^[A-Za-z_][A-Za-z0-9_]{0,99}$"
_OLD_SPELLINGS = {"tests": "data_tests", "pre-hook": "pre_hook", "post-hook": "post_hook"}

Plain = Annotated[str, AfterValidator(inert)]
Hooks = Annotated[list[str], BeforeValidator(as_list)]
Threshold = Annotated[str, Field(pattern=r"^\s*(!=|<>|>=|<=|=|>|<)\s*[0-9]{1,18}\s*$")]
PropertiesT = TypeVar("PropertiesT", bound=BaseModel)


def respelled(given: dict[str, Any]) -> dict[str, Any]:
    keys = {_OLD_SPELLINGS.get(key, str(key)): value for key, value in given.items()}
    if len(keys) < len(given):
        raise ValueError(f"{next(key for key in given if key in _OLD_SPELLINGS)} is given in two spellings")
    return keys


class _Properties(Section):
    @model_validator(mode="before")
    @classmethod
    def _respell(cls, given: Any) -> Any:
        return respelled(given) if isinstance(given, dict) else given


class _Config(_Properties):
    enabled: bool = True
    tags: Annotated[list[Plain], BeforeValidator(as_list)] = []
    # The operator's own notes, which nothing reads.
    meta: dict[str, Any] = {}


class Contract(_Properties):
    enforced: bool = False


class ModelConfig(_Config):
    materialized: Literal["table", "view", "ephemeral"] = "table"
    pre_hook: Hooks = []
    post_hook: Hooks = []
    contract: Contract = Contract()


class SingularConfig(_Config):
    severity: Annotated[Literal["error", "warn"], BeforeValidator(lambda text: str(text).lower())] = "error"
    error_if: Threshold = "!= 0"
    warn_if: Threshold = "!= 0"


class GenericConfig(SingularConfig):
    where: Plain = ""


class GenericProperties(Section):
    name: Annotated[str, Field(pattern=NAME)] | None = None
    description: str = ""
    arguments: dict[str, Any] = {}
    config: dict[str, Any] = {}


class Constraint(_Properties):
    type: Literal["not_null", "unique", "primary_key", "check"]
    expression: Plain = ""
    columns: list[Plain] = []


class ColumnProperties(_Properties):
    name: Plain
    description: Plain = ""
    data_type: Plain = ""
    constraints: list[Constraint] = []
    data_tests: list[str | dict[str, Any]] = []


class ModelProperties(_Properties):
    name: str
    description: Plain = ""
    config: dict[str, Any] = {}
    columns: list[ColumnProperties] = []
    constraints: list[Constraint] = []
    data_tests: list[str | dict[str, Any]] = []


class PropertiesFile(_Properties):
    version: Literal[2] = 2
    models: list[ModelProperties] = []


def checked(kind: type[PropertiesT], given: Any, place: str) -> PropertiesT:
    try:
        return kind.model_validate(given)
    except ValidationError as error:
        fault = error.errors()[0]
        path = ".".join(str(part + 1 if isinstance(part, int) else part) for part in fault["loc"])
        cause = fault["msg"].removeprefix("Value error, ").replace("Input should", "it should").rstrip(".")
        value = (
            f', not "{fault["input"]}"' if fault["type"] == "literal_error" and isinstance(fault["input"], str) else ""
        )
        ending = "" if cause.endswith("?") else "."
        raise InputError(f"{place}{', ' if path else ''}{path}: {cause}{value}{ending}") from None


class _Loader(yaml.SafeLoader):
    """PyYAML keeps the last of a repeated key, which would drop tests unseen. Aliases can multiply without end."""

    def compose_node(self, parent: Any, index: Any) -> Any:
        if self.check_event(yaml.AliasEvent):
            raise yaml.MarkedYAMLError(problem="aliases are not read", problem_mark=self.peek_event().start_mark)
        return super().compose_node(parent, index)

    def construct_mapping(self, node: Any, deep: bool = False) -> Any:
        seen = set()
        for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
            if key.value in seen:
                raise yaml.MarkedYAMLError(problem=f"{key.value} is given twice", problem_mark=key.start_mark)
            seen.add(key.value)
        return super().construct_mapping(node, deep)


def read_properties(file: str, text: str) -> list[ModelProperties]:
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{file}{line}: {error.problem}.") from None
    except (yaml.YAMLError, ValueError, TypeError, RecursionError) as error:
        raise InputError(f"{file}: it cannot be read as YAML: {str(error).splitlines()[0]}.") from None
    return checked(PropertiesFile, content or {}, file).models
