"""Gathers the findings on places and layers, in the form of `data_issues`."""

import pyarrow as pa

from assetrisk.common import warehouse
from assetrisk.common.arrays import Codes
from assetrisk.electricity.doubts import SCHEMA, word_doubts
from assetrisk.electricity.locations.columns import PLACE_FINDINGS
from assetrisk.extracts.table import Note

# The columns that say whose a finding is.
WHOSE = SCHEMA.names[:4]


class Findings:
    def __init__(self) -> None:
        self._parts = [SCHEMA.empty_table()]
        self.notes: list[Note] = []

    def add(self, rows: pa.Table, at: Codes, rule: str, column: str, value: object, detail: object = None) -> None:
        """`value` and `detail` are each an array, or one text for all."""
        if len(at):
            texts = ("assets", rule, column, value, detail)
            given = [pa.repeat(each, len(at)) if each is None or isinstance(each, str) else each for each in texts]
            self._parts.append(pa.table([*rows.select(WHOSE).take(at).columns, *given], SCHEMA.names).cast(SCHEMA))

    def create_table(self, connection: warehouse.Connection) -> None:
        word_doubts(connection, pa.concat_tables(self._parts), PLACE_FINDINGS)
        for note in dict.fromkeys(self.notes):
            connection.execute(
                f"""insert into {PLACE_FINDINGS} (severity, rule, source, "column", message, advice, sets_aside)
                    select ?, rule, ?, ?, ?, advice, false from reference.rules where rule = ?""",
                [note.severity, note.source, note.column, note.message, note.rule],
            )
