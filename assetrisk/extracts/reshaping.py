"""How one source was brought to the standard layout, as the column lineage needs to know it."""

from dataclasses import dataclass, field

from assetrisk.common.labels import header_key
from assetrisk.common.warehouse import quoted
from assetrisk.extracts.column_map import ColumnMap

# Each file, sheet or query result, by its title, with its columns.
Headers = dict[str, list[str]]


@dataclass(frozen=True)
class Reshaping:
    """`columns` gives, for each standard column, those that fill it: the table's own, or the SELECT's."""

    extract: str
    columns: dict[str, list[str]]
    constants: list[str]
    # By the name that a SELECT knows them by: `source`, and each lookup.
    tables: dict[str, Headers] = field(default_factory=dict)
    select: str | None = None

    @classmethod
    def of(cls, column_map: ColumnMap, tables: dict[str, Headers], select: str | None = None) -> "Reshaping":
        source, columns = column_map.source, column_map.feeds()
        if source.joins:
            select = _select_like_the_joins(column_map, tables, columns)
        return cls(column_map.extract, columns, list(source.constants), tables, select)


def _select_like_the_joins(column_map: ColumnMap, tables: dict[str, Headers], columns: dict[str, list[str]]) -> str:
    """It is only parsed, to say which table each header is in."""
    selected = []
    for feed in dict.fromkeys(feed for feeds in columns.values() for feed in feeds):
        table, header = column_map.source.joined(feed) or ("source", feed)
        names = [name for names in tables[table].values() for name in names]
        own = header if header in names else next(name for name in names if header_key(name) == header_key(header))
        selected.append(f"{quoted(table)}.{quoted(own)} as {quoted(feed)}")
    return f"select {', '.join(selected)} from {', '.join(map(quoted, tables))}"
