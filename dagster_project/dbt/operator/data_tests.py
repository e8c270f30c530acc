"""The operator's tests, each as a query for the rows that fail it, judged as dbt judges them."""

import operator
import re
from dataclasses import dataclass
from datetime import date
from typing import Annotated, Any

from pydantic import Field

from assetrisk.common.errors import InputError
from assetrisk.common.sections import Section
from assetrisk.common.warehouse import text_literal
from dagster_project.dbt.operator.config import GenericConfig, GenericProperties, Plain, SingularConfig, checked
from dagster_project.dbt.operator.templates import Relation, Rendering

_COMPARISONS = {
    **{"!=": operator.ne, "<>": operator.ne, "=": operator.eq},
    **{">": operator.gt, ">=": operator.ge, "<": operator.lt, "<=": operator.le},
}


@dataclass(frozen=True)
class DataTest:
    name: str
    file: str
    sql: str
    parents: frozenset[Relation]
    config: SingularConfig
    # The asset that it is a check of, if it is of one model.
    asset: str | None

    def status(self, failures: int) -> str:
        if self.config.severity == "error" and _holds(failures, self.config.error_if):
            return "fail"
        return "warn" if _holds(failures, self.config.warn_if) else "pass"


def _holds(failures: int, threshold: str) -> bool:
    sign, number = re.findall(r"[!<>=]+|\d+", threshold)
    return _COMPARISONS[sign](failures, int(number))


class _Unique(Section):
    column_name: Plain

    def sql(self, rows: str, _: Rendering) -> str:
        column = self.column_name
        return f"select {column} from {rows} where {column} is not null group by {column} having count(*) > 1"


class _NotNull(Section):
    column_name: Plain

    def sql(self, rows: str, _: Rendering) -> str:
        return f"select * from {rows} where {self.column_name} is null"


class _AcceptedValues(Section):
    column_name: Plain
    values: Annotated[list[Plain | bool | int | float | date], Field(min_length=1)]
    quote: bool = True

    def sql(self, rows: str, _: Rendering) -> str:
        values = ", ".join(text_literal(str(each)) if self.quote else str(each) for each in self.values)
        return f"select distinct {self.column_name} from {rows} where {self.column_name} not in ({values})"


class _Relationships(Section):
    column_name: Plain
    to: Annotated[str, Field(pattern=r"""^\s*(ref|source)\([\w\s,'"]+\)\s*$""")]
    field: Plain

    def sql(self, rows: str, rendering: Rendering) -> str:
        parent = rendering.render("{{ " + self.to + " }}")
        return (
            f"select from_field from (select {self.column_name} as from_field from {rows}) "
            f"anti join (select {self.field} as to_field from {parent}) on from_field = to_field "
            "where from_field is not null"
        )


class _UniqueTogether(Section):
    columns: Annotated[list[Plain], Field(min_length=1)]

    def sql(self, rows: str, _: Rendering) -> str:
        return f"select {', '.join(self.columns)} from {rows} group by all having count(*) > 1"


_GENERIC: dict[str, Any] = {
    "unique": _Unique,
    "not_null": _NotNull,
    "accepted_values": _AcceptedValues,
    "relationships": _Relationships,
    "unique_together": _UniqueTogether,
}


def generic_test(declared: str | dict[str, Any], model: str, column: str | None, rendering: Rendering) -> DataTest:
    """Older projects give a test's arguments and config beside its name, and newer ones under keys of their own."""
    place = f"{rendering.place}, {model}{f'.{column}' if column else ''}"
    (kind, given), *others = ({declared: {}} if isinstance(declared, str) else declared or {"": {}}).items()
    if others or not isinstance(given := given or {}, dict):
        raise InputError(f"{place}: a test is its name, with its settings indented under it.")
    if kind not in _GENERIC:
        raise InputError(f'{place}: there is no test "{kind}". Use {", ".join(_GENERIC)}, or SQL in models/tests/.')
    place = f"{place}, {kind}"
    own = checked(GenericProperties, {key: given[key] for key in given if key in GenericProperties.model_fields}, place)
    loose = {str(key): given[key] for key in given if key not in GenericProperties.model_fields}
    settings = {key: loose.pop(key) for key in list(loose) if key in GenericConfig.model_fields}
    config = checked(GenericConfig, settings | own.config, place)
    arguments = checked(_GENERIC[kind], ({"column_name": column} if column else {}) | loose | own.arguments, place)
    relation = rendering.relations[model,]
    rows = f"(select * from {relation.sql} where {config.where}\n)" if config.where else relation.sql
    subject = getattr(arguments, "column_name", None) or "_".join(arguments.columns)
    name = own.name or re.sub(r"[^A-Za-z0-9_]+", "_", f"{kind}_{model}_{subject}").strip("_")[:200]
    sql = arguments.sql(rows, rendering)
    return DataTest(name, rendering.place, sql, frozenset({relation, *rendering.parents}), config, relation.asset)


def singular_test(name: str, text: str, rendering: Rendering, own: set[Relation]) -> DataTest:
    sql = rendering.render(text)
    config = checked(SingularConfig, rendering.config, f"{rendering.place}, config")
    models = [each.asset for each in rendering.parents & own]
    return DataTest(
        name, rendering.place, sql, frozenset(rendering.parents), config, models[0] if len(models) == 1 else None
    )
