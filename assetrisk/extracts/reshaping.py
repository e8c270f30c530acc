"""How one source was brought to the standard layout, as the column lineage needs to know it."""

from dataclasses import dataclass, field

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
        columns = {name: [found] for name, found in column_map.columns.items()}
        if column_map.items:
            columns |= {"item": column_map.items, "result": column_map.items}
        return cls(column_map.extract, columns, list(column_map.source.constants), tables, select)
