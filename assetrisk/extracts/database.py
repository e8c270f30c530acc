"""Runs an extract's query, and keeps its result as a file."""

import os
import re
from datetime import date, datetime
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus

import pyarrow as pa
import pyarrow.parquet as pq
import sqlalchemy
from sqlalchemy.exc import ArgumentError, DBAPIError, InterfaceError, OperationalError, SQLAlchemyError

from assetrisk.common.errors import InputError, SourceUnavailable
from assetrisk.extracts import limits
from assetrisk.extracts.cells import cells_text, shortened

# PostgreSQL's classes of error that may pass: the connection, a deadlock, resources, and the operator's intervention.
_PASSING_STATES = ("08", "40", "53", "55P03", "57")
_BUSY = re.compile("(?i)is locked|is busy|deadlock|lock wait timeout")
# What databases say when they turn a user away. Asking again could lock the account.
_TURNED_AWAY = re.compile(
    "(?i)authentication|password|access denied|login failed|logon denied|pg_hba|does not exist|unknown database"
    "|permission denied|not permitted|not a database|unable to open database"
)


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
    rows_read, is_connected = 0, False
    try:
        # The transaction is never committed.
        with engine.connect().execution_options(stream_results=True, no_parameters=True) as connection:
            is_connected = True
            if engine.driver == "psycopg":
                _allow_infinity(connection.connection.driver_connection)
            result = connection.exec_driver_sql(query)
            schema = pa.schema([(str(column), pa.string()) for column in result.keys()])  # noqa: SIM118
            with pq.ParquetWriter(path, schema) as writer:
                for rows in result.partitions(limits.BATCH_ROWS // 5):
                    columns = [shortened(cells_text(cells)) for cells in zip(*rows, strict=True)]
                    writer.write_table(pa.table(columns, schema=schema))
                    rows_read += len(rows)
    except SQLAlchemyError as error:
        cause = _without_secrets(error.orig if isinstance(error, DBAPIError) else error, url)
        kind = SourceUnavailable if _may_pass(error, is_connected) else InputError
        when = f" after {rows_read:,} rows" if rows_read else ""
        raise kind(f"{name}: the query failed{when}: {cause}") from None


def _may_pass(error: SQLAlchemyError, is_connected: bool) -> bool:
    """Whether asking again could help. Drivers give a wrong query or password the same type as a lost connection."""
    if not isinstance(error, OperationalError | InterfaceError):
        return False
    if not is_connected:
        return not _TURNED_AWAY.search(str(error.orig))
    state = getattr(error.orig, "sqlstate", None) or getattr(error.orig, "pgcode", None) or ""
    return error.connection_invalidated or state.startswith(_PASSING_STATES) or bool(_BUSY.search(str(error.orig)))


def _allow_infinity(connection: Any) -> None:
    """Python has no date for PostgreSQL's `infinity`, so such a value is passed on as text."""
    from psycopg.adapt import Loader

    class Moment(Loader):
        def load(self, data: Any) -> date | str:
            text = bytes(data).decode()
            try:
                return (date if len(text) == len("2025-04-01") else datetime).fromisoformat(text)
            except ValueError:
                return text

    connection.execute("set datestyle = ISO")
    for kind in ("date", "timestamp", "timestamptz"):
        connection.adapters.register_loader(kind, Moment)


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
    # Connecting would create the file.
    if url.get_backend_name() in ("sqlite", "duckdb") and url.database not in (None, "", ":memory:"):
        file = str(url.database).removeprefix("file:") if "uri" in url.query else str(url.database)
        if not Path(file).is_file():
            raise InputError(f"{name}: {url_env} names the database {file}, and there is no such file.")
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
