"""Columns of the register that no formula reads, and that go through to the results as text."""

import re
from collections.abc import Container, Iterable

import pyarrow as pa

from assetrisk.common import warehouse
from assetrisk.common.schema import Layout
from assetrisk.common.warehouse import quoted

# The extract that has them, and those that it carries without being asked.
CARRIES = "assets"
ALWAYS_CARRIED = ("description", "make", "model", "circuit", "reliability_reason", "sensitivity_reason")
_RECORD = "_record"
# Names that the clean tables and the results use, beside the standard layout's.
_TAKEN = re.compile(
    r"asset_key|record|source_id|source_row|turn|quantity|defaults|scenario|calibration|network_share"
    r"|intervened_.*|.*_row|((current|future|initial|long_term|in_year)_)?(health|pof|cof|risk|criticality)(_.*)?"
)


def check_carried_names(names: Iterable[str], layout: Layout) -> None:
    standard = {name for columns in layout.extracts.values() for name in columns if columns[name].kind != "place"}
    place = f"extracts.{CARRIES}.carry"
    for name in names:
        if not re.fullmatch(r"[a-z][a-z0-9_]{0,59}", name):
            raise ValueError(
                f'{place}: "{name}" must be lower-case letters, digits and underscores, such as serial_no.'
            )
        if name in standard or _TAKEN.fullmatch(name):
            raise ValueError(f'{place}: the results have their own "{name}". Choose another name, such as own_{name}.')


def carried_names(names: Iterable[str], standard: Container[str]) -> list[str]:
    """Those of the clean register's columns that are the operator's own."""
    return [name for name in names if name not in standard and not _TAKEN.fullmatch(name)]


class CarriedTable:
    """`raw.carried` has a row for each record of a file that carries anything, and a column for each name met."""

    def __init__(self, connection: warehouse.Connection) -> None:
        self.connection = connection
        self.names: list[str] = []
        connection.execute(f"create table raw.carried ({_RECORD} integer)")

    def add(self, rows: pa.Table, records: range) -> None:
        for name in (name for name in rows.column_names if name not in self.names):
            self.connection.execute(f"alter table raw.carried add column {quoted(name)} varchar")
            self.names.append(name)
        numbers = pa.arange(records.start, records.stop)
        warehouse.insert(self.connection, "raw.carried", rows.append_column(_RECORD, [numbers]))
