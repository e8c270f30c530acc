"""The column lineage from the operator's own headers to the standard layout."""

from collections import defaultdict
from collections.abc import Iterable

from assetrisk.common.labels import header_key
from assetrisk.common.toml import FILE_NAME
from assetrisk.extracts.reshaping import Headers, Reshaping
from assetrisk.extracts.select import SOURCE
from assetrisk.extracts.table import ROW
from assetrisk.lineage.dependence import ROWS, Lineage
from assetrisk.lineage.relation import NOTHING, Read, Reads, Relation, as_conditions, listed, union


def trace_sources(reshapings: Iterable[Reshaping]) -> Lineage:
    lineage, found = Lineage(), defaultdict[tuple[str, str], Reads](frozenset)
    for each in reshapings:
        table = f"raw.{each.extract}"
        result = _result(each, lineage.untraced)
        for column, names in each.columns.items():
            for reads in (result.get(name.lower()) for name in names):
                # A column of a SELECT with no name of its own could be any of them.
                found["raw.carried" if column in each.carried else table, column] |= (
                    result.reads if reads is None else reads
                )
        for column in each.constants:
            found[table, column] |= {Read(FILE_NAME, f"extracts.{each.extract}.constants.{column}")}
        found[table, ROWS] |= result.rows | as_conditions(
            union(result.get(name.lower()) or NOTHING for name in each.filters)
        )
    for (table, column), reads in found.items():
        lineage.dependences.extend(listed(table, column, reads))
    return lineage


def _result(reshaping: Reshaping, untraced: dict[str, str]) -> Relation:
    tables = {name.lower(): _table(headers) for name, headers in reshaping.tables.items()}
    if not reshaping.select:
        return tables["source"]
    # Only a folder with a SELECT pays for the parser.
    from assetrisk.lineage.sql import Untraceable, trace

    try:
        return trace(reshaping.select, tables)
    except Untraceable as error:
        untraced[f"raw.{reshaping.extract}"] = str(error)
        everything = union(table.reads for table in tables.values())
        names = {name.lower() for names in reshaping.columns.values() for name in names}
        return Relation(tuple((name, everything) for name in sorted(names)), as_conditions(everything))


def _table(headers: Headers) -> Relation:
    """Files that share a table may each spell a column in their own way."""
    columns: dict[str, set[Read]] = {name.lower(): set() for names in headers.values() for name in names}
    keys = {name: header_key(name) for name in columns}
    for title, names in headers.items():
        spelled = {name.lower(): name for name in names}
        alike = {keys[lower]: name for lower, name in spelled.items()}
        for column, reads in columns.items():
            if name := spelled.get(column) or alike.get(keys[column]):
                reads.add(Read(title, name))
    carried = [(SOURCE, NOTHING), (ROW, NOTHING)]
    return Relation((*carried, *((name, frozenset(reads)) for name, reads in columns.items())))
