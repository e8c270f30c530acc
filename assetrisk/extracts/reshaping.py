"""How one source was brought to the standard layout, as the column lineage needs to know it."""

from dataclasses import dataclass, field
from itertools import chain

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
    # Those of `columns` that are carried to the results, and the headers that decide which rows are kept.
    carried: list[str] = field(default_factory=list)
    filters: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, column_map: ColumnMap, tables: dict[str, Headers], select: str | None = None) -> "Reshaping":
        source, columns = column_map.source, column_map.feeds()
        filters = [each for header in source.filter_headers for each in column_map.behind(header)]
        if source.joins:
            select = _select_like_the_joins(column_map, tables, [*chain(*columns.values()), *filters])
        layout = column_map.layout.extracts[column_map.extract]
        carried = [name for name in columns if name not in layout or name in source.carry]
        if "geometry" in columns and "length_km" in layout:
            columns["length_km"] = [*columns.get("length_km", []), *columns["geometry"]]
        return cls(column_map.extract, columns, list(source.constants), tables, select, carried, filters)


def _select_like_the_joins(column_map: ColumnMap, tables: dict[str, Headers], feeds: list[str]) -> str:
    """It is only parsed, to say which table each header is in."""
    selected = []
    for feed in dict.fromkeys(feeds):
        table, header = column_map.source.joined(feed) or ("source", feed)
        names = [name for names in tables[table].values() for name in names]
        own = header if header in names else next(name for name in names if header_key(name) == header_key(header))
        selected.append(f"{quoted(table)}.{quoted(own)} as {quoted(feed)}")
    return f"select {', '.join(selected)} from {', '.join(map(quoted, tables))}"
