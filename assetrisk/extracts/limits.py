"""What is refused as too large. Each is several times what five million assets need."""

from assetrisk.common.errors import InputError

FILE_BYTES = 16 * 2**30
WORKBOOK_UNPACKED_BYTES = 4 * 2**30
# Text that a workbook repeats, or an archive unpacks to, is allowed this much, or more in proportion to the file.
TEXT_BYTES = 2**28
PACKING_RATIO, _REPETITION = 200, 10
# No cell this short can make a workbook's text much larger than the workbook.
USUAL_CHARACTERS = 300
SHEET_CELLS = 100_000_000
COLUMNS = 1000
# As much as a spreadsheet's cell holds.
CELL_CHARACTERS = 32_767
BATCH_ROWS = 100_000


def check_size(name: str, size_bytes: int, limit_bytes: int, what: str) -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            f"{name}: {what} {size_bytes / 2**30:.3g} GiB, over the limit of {limit_bytes / 2**30:.2g} GiB. "
            "Split it into several files."
        )


def check_columns(name: str, count: int) -> None:
    if count > COLUMNS:
        raise InputError(f"{name}: it has {count:,} columns, over the limit of {COLUMNS:,}.")


def check_text(name: str, characters: int, file_bytes: int) -> None:
    """A workbook stores a text once, however many cells show it."""
    if characters > max(TEXT_BYTES, _REPETITION * file_bytes):
        raise InputError(
            f"{name}: its cells repeat over {TEXT_BYTES // 2**20} MiB of text, far more than the file's own size. "
            "Remove the column of long texts, or save the sheet as CSV."
        )


def check_area(name: str, rows: int, columns: int, corner: str) -> None:
    if rows * columns > SHEET_CELLS:
        raise InputError(
            f"{name}: a sheet reaches to {corner}, which spans more than the limit of {SHEET_CELLS:,} cells. "
            "Delete whatever lies far from the table, or save the sheet as CSV."
        )
