"""Reads Parquet."""

import re
from collections.abc import Iterator
from pathlib import Path
from urllib.parse import unquote

import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk.common.errors import InputError
from assetrisk.extracts import limits
from assetrisk.extracts.cells import column_text, shortened, trimmed_cell
from assetrisk.extracts.table import TextTable


def read_parquet(path: Path, name: str, keeps_times: bool = False) -> TextTable:
    """Rows are numbered from 2, as they would be under a header."""

    def damaged(error: Exception) -> InputError:
        return InputError(f"{name}: the Parquet file is damaged ({error}).")

    def blocks() -> Iterator[list[pa.Array]]:
        try:
            # Spark's INT96 is an instant in UTC. In nanoseconds, its 31 December 9999 would wrap round to 1816.
            with pq.ParquetFile(path, coerce_int96_timestamp_unit="ms") as file:
                instants = {column.path for column in file.schema if column.physical_type == "INT96"}
                for batch in file.iter_batches(limits.BATCH_ROWS):
                    columns = [
                        column.cast(pa.timestamp("ms", "UTC")) if field.name in instants else column
                        for field, column in zip(batch.schema, batch.columns, strict=True)
                    ]
                    yield [shortened(column_text(column, keeps_times)) for column in columns]
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from None

    try:
        header = [trimmed_cell(column) for column in pq.read_schema(path).names]
    except (pa.ArrowException, OSError) as error:
        raise damaged(error) from None
    return TextTable(name, header, 2, blocks())


def has_rows(path: Path) -> bool:
    """Spark writes a part even where it has no rows for it. What is not Parquet is left to its own reader."""
    try:
        return pq.read_metadata(path).num_rows > 0
    except (pa.ArrowException, OSError):
        return True


def partition_values(part: str) -> dict[str, str | None]:
    """The columns that only a part's folders hold, as in `licence_area=North/part-0.parquet`."""
    found = re.findall(r"([^/=]+)=([^/]*)/", part)
    return {unquote(name): None if value == "__HIVE_DEFAULT_PARTITION__" else unquote(value) for name, value in found}
