"""Runs an extract's query, and keeps its result as a file."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError, SQLAlchemyError

from assetrisk.common.errors import InputError, SourceUnavailable
from assetrisk.extracts import limits
from assetrisk.extracts.cells import cells_text, column_text


def write_query_result(url_env: str, query: str, name: str, path: Path) -> None:
    """Errors are raised without their chain, which could carry the password into a log."""
    url = _url(url_env, name)
    try:
        engine = sqlalchemy.create_engine(url, poolclass=sqlalchemy.NullPool)
    except ImportError as error:
        package = '".[postgres]" from the assetrisk checkout' if "psycopg" in str(error) else "it with pip"
        raise InputError(f"{name}: the database driver {error.name} is missing. Install {package}.") from None
    except (ArgumentError, ValueError) as error:
        raise InputError(f"{name}: the URL in {url_env} is unusable: {_without_secrets(error, url)}") from None
    rows_read = 0
    try:
        # The transaction is never committed.
        with engine.connect().execution_options(stream_results=True, no_parameters=True) as connection:
            result = connection.exec_driver_sql(query)
            schema = pa.schema([(str(column), pa.string()) for column in result.keys()])  # noqa: SIM118
            with pq.ParquetWriter(path, schema) as writer:
                for rows in result.partitions(limits.BATCH_ROWS // 5):
                    writer.write_table(pa.table([_text(cells) for cells in zip(*rows, strict=True)], schema=schema))
                    rows_read += len(rows)
    except SQLAlchemyError as error:
        cause = _without_secrets(error.orig if isinstance(error, DBAPIError) else error, url)
        kind = SourceUnavailable if isinstance(error, OperationalError | InterfaceError) else InputError
        when = f" after {rows_read:,} rows" if rows_read else ""
        raise kind(f"{name}: the query failed{when}: {cause}") from None


def _url(url_env: str, name: str) -> sqlalchemy.URL:
    text = os.environ.get(url_env)
    if not text:
        raise InputError(f"{name}: the environment variable {url_env} is not set. Give it the database's URL.")
    try:
        url = sqlalchemy.make_url(text)
    except (ArgumentError, ValueError):
        url = None
    # With a bare "@" in the password, its tail would be taken for the host and shown in errors.
    if url is None or "@" in f"{url.host}{url.database}":
        raise InputError(
            f"{name}: {url_env} does not hold a URL such as postgresql://user:password@host/database. "
            "In a password, write @ as %40."
        )
    return url


def _without_secrets(error: BaseException | None, url: sqlalchemy.URL) -> str:
    secrets = [str(url.password or "")]
    for key, values in url.normalized_query.items():
        if any(word in key.lower() for word in ("pass", "pwd", "secret", "token", "key", "connect")):
            secrets += values
    message = " ".join(str(error).split())
    for secret in filter(None, secrets):
        for spelling in (secret, quote(secret, safe=""), quote_plus(secret)):
            message = message.replace(spelling, "***")
    return message


def _text(cells: Sequence[Any]) -> pa.Array:
    kinds = set(map(type, cells)) - {type(None)}
    if len(kinds) == 1 and kinds.pop().__name__ in ("str", "float", "Decimal", "date"):
        try:
            return column_text(pa.array(cells))
        except (pa.ArrowException, TypeError):
            pass
    return cells_text(cells)
