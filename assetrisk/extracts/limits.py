"""What is refused as too large. Each is several times what five million assets need."""

from assetrisk.common.errors import InputError

FILE_BYTES = 16 * 2**30
WORKBOOK_UNPACKED_BYTES = 4 * 2**30
COLUMNS = 1000
# As much as a spreadsheet's cell holds.
CELL_CHARACTERS = 32_767
BATCH_ROWS = 100_000


def check_size(name: str, size_bytes: int, limit_bytes: int, what: str) -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            f"{name}: {what} {size_bytes / 2**30:.1f} GiB, over the limit of {limit_bytes // 2**30} GiB. "
            "Split it into several files."
        )


def check_columns(name: str, count: int) -> None:
    if count > COLUMNS:
        raise InputError(f"{name}: it has {count:,} columns, over the limit of {COLUMNS:,}.")
