"""The column lineage of dbt models, from their compiled SQL."""

from collections.abc import Mapping
from dataclasses import dataclass
from graphlib import TopologicalSorter

from assetrisk.common.schema import Layout
from assetrisk.lineage.dependence import ROWS, Lineage
from assetrisk.lineage.relation import COLUMN_KEY, EXTRACT_KEY, NOTHING, Reads, Relation, as_conditions, listed, union
from assetrisk.lineage.sql import Untraceable, trace

# The standard layout is part of the code, and would be listed against every column.
_LAYOUT = "reference.layout"
# So would the keys that say which column or file a setting is for.
_SETTINGS_KEYS = (EXTRACT_KEY, COLUMN_KEY, "source_id")


@dataclass(frozen=True)
class Model:
    sql: str
    parents: list[str]
    # Why its SELECT may not tell the whole story, if so.
    doubt: str = ""


def trace_models(models: Mapping[str, Model], columns: Mapping[str, list[str]], layout: Layout) -> Lineage:
    """`columns` has those of every model and source, as they were built.

    A table of cells is looked through, so that a model which takes one column from it depends on that column alone.
    """
    stored = {table.lower(): _stored(table, names, layout) for table, names in columns.items()}
    # SQL knows an operator's model by its name alone.
    stored |= {name.lower().rpartition(".")[2]: stored[name.lower()] for name in models}
    looked_through, records, lineage = dict(stored), _records(layout), Lineage()
    order = TopologicalSorter({name: model.parents for name, model in models.items()}).static_order()
    for name in (name for name in order if name in models):
        model = models[name]
        try:
            if model.doubt:
                raise Untraceable(model.doubt)
            relation = _as_built(trace(model.sql, looked_through, records), columns[name])
            if relation.has_keyed_cells:
                if COLUMN_KEY in relation.names:
                    looked_through[name.lower()] = relation
                relation = _as_built(trace(model.sql, stored, records), columns[name])
        except Untraceable as error:
            lineage.untraced[name] = str(error)
            everything = union(stored[parent.lower()].reads for parent in model.parents if parent.lower() in stored)
            relation = Relation(tuple((column, everything) for column in columns[name]), as_conditions(everything))
        found: list[Reads] = [*(reads for _, reads in relation.columns), relation.rows]
        for column, reads in zip([*columns[name], ROWS], found, strict=True):
            lineage.dependences.extend(listed(name, column, reads))
    return lineage


def _stored(table: str, names: list[str], layout: Layout) -> Relation:
    relation, (schema, _, name) = Relation.of_table(table, names), table.rpartition(".")
    if schema not in ("raw", "reference") or name in layout.extracts:
        return relation
    left_out = relation.names if table == _LAYOUT else _SETTINGS_KEYS
    return Relation(tuple((own, NOTHING if own in left_out else reads) for own, reads in relation.columns))


def _records(layout: Layout) -> dict[str, set[str]]:
    return {
        prefix + extract: {name for name, column in columns.items() if not column.is_verbatim}
        for extract, columns in layout.extracts.items()
        for prefix in ("raw.", "stg_")
    }


def _as_built(relation: Relation, built: list[str]) -> Relation:
    """DuckDB's columns are the check that the SQL was understood. It makes up a name for one that has none."""
    names = [name.lower() for name in built]
    if len(names) != len(relation.names) or any(
        ours != theirs and ours in names[at:]
        for at, (ours, theirs) in enumerate(zip(relation.names, names, strict=True))
    ):
        raise Untraceable(f"its columns were read as {', '.join(relation.names)}"[:200])
    return relation.renamed(names)
