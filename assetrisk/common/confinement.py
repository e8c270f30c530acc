"""Keeps SQL that came with a folder, or with a stranger's run, from files, the network and the environment."""

import re
from functools import cache

from assetrisk.common import warehouse
from assetrisk.common.errors import InputError

_SETTINGS = {
    # DuckDB fills these two from the environment, as it does the time zone.
    "http_proxy": "''",
    "secret_directory": "'secrets'",
    "allow_persistent_secrets": "false",
    "python_enable_replacements": "false",
    "enable_external_access": "false",
    "lock_configuration": "true",
}
_PLAIN_TABLE_FUNCTIONS = {"generate_series", "histogram_values", "json_each", "json_tree", "repeat_row"}
_OTHERS_REFUSED = {"current_setting", "json_serialize_plan", "pg_settings", "pragma_database_list", "write_log"}
# Spaces of any kind, quotes and line comments. A block comment may nest, so it is taken to hide a bracket.
_GAP = r"""(?:[^!-~]|["`]|--[^\r\n]*+)*+"""
# `query()` runs SQL that is put together from pieces, and a COPY can stand inside a SELECT.
_HIDING_PLACES = rf"(?<![a-z_])(query){_GAP}(?:\(|/\*)|(?:\(|\*/){_GAP}(copy)(?![a-z0-9_)])"


def confine(connection: warehouse.Connection, time_zone: str = "UTC") -> None:
    """For good. DuckDB still allows its spill folder and the files of attached databases, so attach only copies."""
    connection.execute(f"set TimeZone = {warehouse.text_literal(time_zone)}")
    for name, value in _SETTINGS.items():
        connection.execute(f"set {name} = {value}")


@cache
def _refused() -> re.Pattern[str]:
    with warehouse.connect() as connection:
        found = connection.sql("select function_name from duckdb_functions() where function_type like 'table%'")
        # Those with a one-word name, such as `summary`, are everyday words, and `confine` leaves them harmless.
        names = ({name for (name,) in found.fetchall() if "_" in name} - _PLAIN_TABLE_FUNCTIONS) | _OTHERS_REFUSED
    return re.compile(rf"(?<![a-z_])({'|'.join(sorted(names))})(?![a-z0-9_])|{_HIDING_PLACES}", re.I | re.ASCII)


def refuse_system_functions(place: str, sql: str) -> None:
    """Some change settings in spite of the lock. Comments and strings are searched too, so that none can hide one."""
    if found := _refused().search(sql):
        raise InputError(
            f"{place}: {found[found.lastindex or 0]} is not allowed, even in a comment. "
            "Your SQL sees its tables, and nothing of the machine."
        )
