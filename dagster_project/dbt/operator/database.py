"""Builds and tests the operator's models in a confined database, which has a read-only copy of what they read."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import duckdb
import pyarrow as pa

from assetrisk.common import warehouse
from assetrisk.common.confinement import confine, refuse_system_functions
from assetrisk.common.errors import InputError
from assetrisk.common.exports import write_query
from assetrisk.common.warehouse import quoted
from dagster_project.dbt.operator.config import Constraint
from dagster_project.dbt.operator.data_tests import DataTest
from dagster_project.dbt.operator.project import CATALOG, Model
from dagster_project.dbt.operator.templates import Relation

_COMMENTS = r"(?:\s|--[^\r\n]*+|/\*(?:(?!/\*|\*/).)*+\*/)*+"
_OBJECTS = r"(?:table|view|index|macro|function|type|sequence|column)"
_ALLOWED = re.compile(
    rf"{_COMMENTS}(?:select|with|from|insert|update|delete|truncate|merge|analyze"
    rf"|(?:create(?:\s+or\s+replace)?(?:\s+(?:temp|temporary|unique))?|alter|drop|comment\s+on)\s+{_OBJECTS})\b",
    re.IGNORECASE | re.DOTALL,
)


@contextmanager
def confined_database(ours: Path, tables: list[Relation], scratch: Path) -> Iterator[warehouse.Connection]:
    """`ours` is the run's warehouse. The rows are sorted and one thread reads them, so that results repeat exactly."""
    copy, file = scratch / "copy.duckdb", warehouse.text_literal(str(scratch / "copy.duckdb"))
    with warehouse.connect() as connection:
        connection.execute("set temp_directory = ?", [str(scratch / "spill")])
        warehouse.attach_read_only(connection, ours, CATALOG)
        connection.execute(f"attach {file} as copied")
        for table in tables:
            _, schema, name = table.sql.split(".")
            connection.execute(f"create schema if not exists copied.{schema}")
            connection.execute(f"create table copied.{schema}.{name} as from {table.sql} order by all")
    with warehouse.connect() as connection:
        connection.execute("set temp_directory = ?", [str(scratch / "confined-spill")])
        connection.execute("set threads = 1")
        warehouse.attach_read_only(connection, copy, CATALOG)
        confine(connection)
        yield connection


@contextmanager
def _blamed_on(place: str) -> Iterator[None]:
    try:
        yield
    except duckdb.InterruptException:
        raise KeyboardInterrupt from None
    except (duckdb.Error, pa.ArrowException) as error:
        cause = " ".join(str(error).partition("\nLINE ")[0].split())[:600]
        if isinstance(error, duckdb.CatalogException) and "Table with name" in cause:
            cause = f"{cause.partition('!')[0]}. Name each table with ref() or source()."
        raise InputError(f"{place}: {cause}") from None


def _statements(connection: warehouse.Connection, place: str, sql: str) -> list[duckdb.Statement]:
    refuse_system_functions(place, sql)
    statements = connection.extract_statements(sql)
    for statement in statements:
        if not _ALLOWED.match(statement.query):
            raise InputError(
                f'{place}: "{" ".join(statement.query.split())[:60]}" is not allowed. '
                "A hook may query, and may create and change tables, views, indexes, macros, types and sequences."
            )
    return statements


def _run_one(connection: warehouse.Connection, place: str, sql: str) -> warehouse.Connection:
    refuse_system_functions(place, sql)
    statements = connection.extract_statements(sql)
    if len(statements) != 1:
        raise InputError(f"{place}: it must be one SELECT statement.")
    return connection.execute(statements[0])


def as_query(sql: str) -> str:
    """Fit to stand in brackets."""
    return sql.rstrip().removesuffix(";") + "\n"


def _run_hooks(connection: warehouse.Connection, place: str, hooks: list[str]) -> None:
    with _blamed_on(place):
        for hook in hooks:
            for statement in _statements(connection, place, hook):
                connection.execute(statement).fetchall()


def build(connection: warehouse.Connection, model: Model) -> None:
    config, relation = model.config, model.relation.sql
    _run_hooks(connection, f"{model.file}, pre_hook", config.pre_hook)
    with _blamed_on(model.file):
        kind = "table" if config.materialized == "table" else "view"
        _run_one(connection, model.file, f"create {kind} {relation} as ({as_query(model.sql)})")
    if config.contract.enforced:
        with _blamed_on(f"{model.file}, contract"):
            _enforce_contract(connection, model)
    _run_hooks(connection, f"{model.file}, post_hook", config.post_hook)


def _enforce_contract(connection: warehouse.Connection, model: Model) -> None:
    place, relation, properties = f"{model.file}, contract", model.relation.sql, model.properties
    parts = [
        " ".join([quoted(column.name), column.data_type, *map(_constraint, column.constraints)])
        for column in properties.columns
    ]
    parts += map(_constraint, properties.constraints)
    _run_one(connection, place, f'create table "by contract" ({", ".join(parts)})')
    promised, found = _types(connection, '"by contract"'), _types(connection, relation)
    faults = [
        f"{name} is {found.get(name, 'missing')} in the model, and {promised.get(name, 'missing')} in the contract"
        for name in promised | found
        if promised.get(name) != found.get(name)
    ]
    if faults:
        raise InputError(f"{place}: {'; '.join(faults)}.")
    if model.config.materialized == "table":
        connection.execute(f'insert into "by contract" by name from {relation}')
        connection.execute(f'drop table {relation}; alter table "by contract" rename to {quoted(model.name)}')
    else:
        connection.execute('drop table "by contract"')


def _constraint(constraint: Constraint) -> str:
    inside = constraint.expression or ", ".join(map(quoted, constraint.columns))
    return constraint.type.replace("_", " ") + (f" ({inside})" if inside else "")


def _types(connection: warehouse.Connection, relation: str) -> dict[str, str]:
    table = connection.sql(f"from {relation}")
    return {
        name: "VARCHAR" if kind.id == "enum" else str(kind)
        for name, kind in zip(table.columns, table.types, strict=True)
    }


def count_failures(connection: warehouse.Connection, test: DataTest) -> int:
    place = f"{test.file}, test {test.name}"
    with _blamed_on(place):
        return _run_one(connection, place, f"select count(*) from ({as_query(test.sql)})").fetchall()[0][0]


def write_model(connection: warehouse.Connection, model: Model, path: Path) -> dict[str, str]:
    """Returns its columns' types."""
    with _blamed_on(model.file):
        # A sum of integers is a HUGEINT, which Parquet lacks.
        types = {
            name: "BIGINT" if kind == "HUGEINT" else kind
            for name, kind in _types(connection, model.relation.sql).items()
        }
        columns = [
            f"{quoted(name)}::{kind} as {quoted(name)}" if kind in ("BIGINT", "VARCHAR") else quoted(name)
            for name, kind in types.items()
        ]
        write_query(connection, f"select {', '.join(columns)} from {model.relation.sql}", path)
    return types
