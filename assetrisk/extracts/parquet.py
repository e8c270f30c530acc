"""Reads Parquet."""

from collections.abc import Iterator
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq

from assetrisk.common.errors import InputError
from assetrisk.extracts import limits
from assetrisk.extracts.cells import column_text, trimmed_cell
from assetrisk.extracts.table import TextTable


def read_parquet(path: Path, name: str, keeps_times: bool = False) -> TextTable:
    """Rows are numbered from 2, as they would be under a header."""

    def damaged(error: Exception) -> InputError:
        return InputError(f"{name}: the Parquet file is damaged ({error}).")

    def blocks() -> Iterator[list[pa.Array]]:
        try:
            with pq.ParquetFile(path) as file:
                for batch in file.iter_batches(limits.BATCH_ROWS):
                    yield [column_text(column, keeps_times) for column in batch.columns]
        except (pa.ArrowException, OSError) as error:
            raise damaged(error) from None

    try:
        header = [trimmed_cell(column) for column in pq.read_schema(path).names]
    except (pa.ArrowException, OSError) as error:
        raise damaged(error) from None
    return TextTable(name, header, 2, blocks())
