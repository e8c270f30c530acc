"""Follows each column of a SELECT back to the tables that it reads.

sqlglot parses the SQL. Its own lineage follows neither filters nor joins, nor the keys of a table of cells.
"""

import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

import sqlglot
from sqlglot import exp

from assetrisk.lineage.dependence import WHOLE
from assetrisk.lineage.relation import (
    CELL,
    COLUMN_KEY,
    EXTRACT_KEY,
    NOTHING,
    Read,
    Reads,
    Relation,
    as_conditions,
    summarised,
    union,
)

Columns = list[tuple[str, Reads]]


class Untraceable(Exception):
    """The SQL may be sound, but it is beyond this module."""


def trace(sql: str, tables: Mapping[str, Relation], records: Mapping[str, set[str]] | None = None) -> Relation:
    """`tables` are by name in lower case. `records` gives the columns that make up a whole record of a table."""
    try:
        return _relation(sqlglot.parse_one(sql, dialect="duckdb"), _Visible(tables, records or {}))
    except Exception as error:
        # Whatever goes wrong here, the run's figures are sound and must still be published.
        raise Untraceable((str(error) or type(error).__name__).splitlines()[0][:200]) from error


@dataclass(frozen=True)
class _Visible:
    """What a query can name."""

    tables: Mapping[str, Relation]
    records: Mapping[str, set[str]]
    ctes: dict[str, Relation] = field(default_factory=dict)
    outer: "_Select | None" = None


def _relation(node: exp.Expr, visible: _Visible) -> Relation:
    if ctes := node.args.get("with_"):
        for cte in ctes.expressions:
            visible = replace(visible, ctes=visible.ctes | {cte.alias.lower(): _cte(cte, visible, ctes.recursive)})
    relation = _body(node, visible)
    for pivot in node.args.get("pivots") or ():
        relation = _unpivot(relation, pivot)
    return relation.renamed([name.lower() for name in node.alias_column_names])


def _cte(cte: exp.CTE, visible: _Visible, is_recursive: bool) -> Relation:
    names = [name.lower() for name in cte.alias_column_names]
    if not (is_recursive and isinstance(cte.this, exp.Union)):
        return _relation(cte.this, visible).renamed(names)
    before, after = None, _relation(cte.this.left, visible).renamed(names)
    while before != after:
        before = after
        after = _relation(cte.this, replace(visible, ctes=visible.ctes | {cte.alias.lower(): before})).renamed(names)
    return after


def _body(node: exp.Expr, visible: _Visible) -> Relation:
    match node:
        case exp.Select():
            return _Select(node, visible).result()
        case exp.Subquery() | exp.Lateral():
            return _relation(node.this, visible)
        case exp.SetOperation():
            return _set_operation(node, _relation(node.left, visible), _relation(node.right, visible))
        case exp.Pivot():
            return _unpivot(_relation(node.this, visible), node)
        case exp.Table(this=exp.Identifier()):
            schema, name = node.db.lower(), node.name.lower()
            if not schema and name in visible.ctes:
                return visible.ctes[name]
            for known in (f"{schema}.{name}", name):
                if known in visible.tables:
                    return visible.tables[known]
            raise LookupError(f"there is no table {name}")
        case exp.Table() | exp.Unnest() | exp.Values():
            # A function or a list of values. Each of its columns may read any of its arguments.
            reads = visible.outer.reads(node) if visible.outer else NOTHING
            names = node.alias_column_names or [(node.this or node).key]
            return Relation(tuple((name.lower(), reads) for name in names), as_conditions(reads))
    raise NotImplementedError(f"{node.key.upper()} is not followed")


def _set_operation(node: exp.SetOperation, left: Relation, right: Relation) -> Relation:
    if not isinstance(node, exp.Union):
        return Relation(left.columns, as_conditions(left.reads | right.reads))
    if node.args.get("by_name"):
        names = dict.fromkeys([*left.names, *right.names])
        columns = [(name, (left.get(name) or NOTHING) | (right.get(name) or NOTHING)) for name in names]
    else:
        columns = [(name, own | other) for (name, own), (_, other) in zip(left.columns, right.columns, strict=True)]
    return Relation(tuple(columns), left.rows | right.rows)


def _unpivot(source: Relation, pivot: exp.Pivot) -> Relation:
    if not pivot.args.get("unpivot"):
        raise NotImplementedError("PIVOT is not followed")
    if fields := pivot.args.get("fields"):
        (value,), key, chosen = [each.name for each in pivot.expressions], fields[0].this.name, fields[0].expressions
    elif into := pivot.args.get("into"):
        (value,), key, chosen = [each.name for each in into.expressions], into.this.name, pivot.expressions
    else:
        value, key, chosen = "value", "name", pivot.expressions
    names = [name for each in chosen for name in _chosen_names(each, source.names)]
    cells = frozenset(
        read._replace(column_name=name) if key == COLUMN_KEY else read
        for name, reads in source.columns
        if name in names
        for read in reads
    )
    kept = [column for column in source.columns if column[0] not in names]
    # An empty cell gives no row.
    return Relation((*kept, (key.lower(), NOTHING), (value.lower(), cells)), source.rows | as_conditions(cells))


def _chosen_names(node: exp.Expr, names: list[str]) -> list[str]:
    match node:
        case exp.Star():
            excluded = {each.name.lower() for each in node.args.get("except_") or ()}
            return [name for name in names if name not in excluded]
        case exp.Columns(this=exp.Star()):
            return _chosen_names(node.this, names)
        case exp.Columns(this=exp.Literal()):
            return [name for name in names if re.search(node.this.name, name, re.IGNORECASE)]
        case exp.Columns():
            raise NotImplementedError("this form of COLUMNS is not followed")
    return [column.name.lower() for column in node.find_all(exp.Column)]


def _conjuncts(condition: exp.Expr | None) -> Iterator[exp.Expr]:
    if condition:
        condition = condition.unnest()
        yield from condition.flatten() if isinstance(condition, exp.And) else [condition]


def _is_aggregate(node: exp.Expr) -> bool:
    if isinstance(node, exp.Window | exp.Query):
        return False
    return isinstance(node, exp.AggFunc) or any(map(_is_aggregate, node.iter_expressions()))


def _column_names(nodes: list[exp.Expr]) -> set[str]:
    return {column.name.lower() for node in nodes for column in node.find_all(exp.Column)}


class _Select:
    """A joined table's columns read the join's keys, since those choose the row. A filter decides only the rows."""

    def __init__(self, node: exp.Select, visible: _Visible) -> None:
        self.node, self.visible, self.inner = node, visible, replace(visible, outer=self)
        self.sources: dict[str, Relation] = {}
        # The columns that `*` stands for, each with its source. USING leaves one of each pair.
        self.star: list[tuple[str, str]] = []
        self.rows = NOTHING
        self.aliases: dict[str, exp.Expr] = {}
        self.filters = list(_conjuncts(node.args["where"].this if node.args.get("where") else None))
        if first := node.args.get("from_"):
            self._join(exp.Join(), first.this)
        for join in node.args.get("joins") or ():
            self._join(join, join.this)
        self.aliases = {each.alias.lower(): each.this for each in node.expressions if isinstance(each, exp.Alias)}
        for condition in self.filters:
            self._filter(condition)

    def result(self) -> Relation:
        args = self.node.args
        columns = [column for each in self.node.expressions for column in self._projected(each)]
        late = [args.get("having"), args.get("qualify"), args.get("limit") and args.get("order")]
        if (distinct := args.get("distinct")) and distinct.args.get("on"):
            late += [distinct.args["on"], args.get("order")]
        rows = self.rows
        if args.get("group") or any(map(_is_aggregate, self.node.expressions)):
            rows = self._per_group(NOTHING)
        relation = Relation(tuple(columns), rows | as_conditions(union(self._value(each) for each in late if each)))
        if isinstance(column := self.aliases.get(COLUMN_KEY), exp.Literal) and CELL in relation.names:
            relation = relation.of_column(column.name)
        extract = self.aliases.get(EXTRACT_KEY)
        if isinstance(extract, exp.Literal) and relation.has_keyed_cells:
            return relation.of_extract(extract.name)
        return relation

    def _join(self, join: exp.Join, node: exp.Expr) -> None:
        alias = node.alias_or_name.lower() or f"#{len(self.sources)}"
        conditions = list(_conjuncts(join.args.get("on")))
        source = _narrowed(_relation(node, self.inner), alias, [*self.filters, *conditions])
        using = [each.name.lower() for each in join.args.get("using") or ()]
        if join.method == "NATURAL":
            using = [name for _, name in self.star if name in source.names]
        keys = union(self._named(name) | (source.get(name) or NOTHING) for name in using)
        earlier, star = list(self.sources), self.star
        self.sources[alias] = source
        self.star = [*star, *((alias, name) for name in source.names if name not in using)]
        keys |= union(map(self.reads, conditions))
        if join.side != "LEFT":
            self.rows |= as_conditions(keys) | source.rows
        if join.kind in ("SEMI", "ANTI"):
            self.star = star
        elif earlier:
            self._looked_up(alias, keys | source.rows)
        if join.side in ("RIGHT", "FULL"):
            for other in earlier:
                self._looked_up(other, keys | self.rows)

    def _looked_up(self, alias: str, by: Reads) -> None:
        self.sources[alias] = self.sources[alias].changed(by.union)

    def _filter(self, condition: exp.Expr) -> None:
        reads = self.reads(condition)
        self.rows |= as_conditions(reads)
        named = {column.table.lower() for column in condition.find_all(exp.Column)}
        # A comparison between two tables is a join, wherever it is written.
        for alias in [alias for alias in self.sources if alias in named][1:]:
            self._looked_up(alias, reads)

    def _projected(self, node: exp.Expr) -> Columns:
        if isinstance(node, exp.Column) and isinstance(node.this, exp.Star):
            return self._expanded(node.this, list(self.sources[node.table.lower()].columns))
        if isinstance(node, exp.Star | exp.Columns):
            return self._expanded(node, [(name, self.sources[alias].get(name) or NOTHING) for alias, name in self.star])
        return [(node.output_name.lower(), self._value(node.unalias()))]

    def _expanded(self, star: exp.Expr, columns: Columns) -> Columns:
        chosen = _chosen_names(star, [name for name, _ in columns])
        replaced = {each.alias.lower(): self._value(each.this) for each in star.args.get("replace") or ()}
        renamed = {each.this.name.lower(): each.alias.lower() for each in star.args.get("rename") or ()}
        return [(renamed.get(name, name), replaced.get(name, reads)) for name, reads in columns if name in chosen]

    def _value(self, node: exp.Expr) -> Reads:
        return self._per_group(self.reads(node)) if _is_aggregate(node) else self.reads(node)

    def _per_group(self, reads: Reads) -> Reads:
        keys = self._group_keys
        deciding = as_conditions(union(reads for _, reads in keys)) | self.rows
        return summarised(reads | deciding, [name for name, _ in keys])

    @cached_property
    def _group_keys(self) -> Columns:
        group, projections = self.node.args.get("group"), self.node.expressions
        if not group:
            return []
        if group.args.get("all"):
            keys = [each for each in projections if not _is_aggregate(each) and not self._uses_aggregate(each)]
        else:
            keys = [projections[int(each.name) - 1] if each.is_int else each for each in group.iter_expressions()]
        return [column for each in keys for column in self._projected(each)]

    def _uses_aggregate(self, node: exp.Expr) -> bool:
        aliases = _column_names([node]) - {name for _, name in self.star}
        return any(_is_aggregate(self.aliases[name]) for name in aliases & self.aliases.keys())

    def reads(self, node: exp.Expr) -> Reads:
        match node:
            case exp.Column(this=exp.Star()) | exp.Columns():
                return union(reads for _, reads in self._projected(node))
            case exp.Column():
                return self._named(*(part.name.lower() for part in node.parts))
            case exp.Exists():
                return _relation(node.this, self.inner).rows
            case exp.Query():
                return _relation(node, self.inner).reads
            case exp.Window():
                return self._over_window(node)
            case exp.Coalesce():
                return self._together([node.this, *node.expressions])
            case exp.Anonymous():
                return self._together(node.expressions)
        return union(map(self.reads, node.iter_expressions()))

    def _named(self, name: str, *more: str) -> Reads:
        """`a.b` is a source's column, or else a field of the column `a`."""
        if more and name in self.sources and (reads := self.sources[name].get(more[0])) is not None:
            return reads
        for alias, own in self.star:
            if own == name:
                return self.sources[alias].get(name) or NOTHING
        if name in self.aliases:
            # Hidden meanwhile, since an alias may have the name of an outer column that it reads.
            node = self.aliases.pop(name)
            reads = self._value(node)
            self.aliases[name] = node
            return reads
        if name in self.sources and not more:
            return self.sources[name].reads
        if self.visible.outer:
            return self.visible.outer._named(name, *more)
        raise LookupError(f"there is no column {'.'.join([name, *more])}")

    def _over_window(self, window: exp.Window) -> Reads:
        named = [each for each in self.node.args.get("windows") or () if each.name.lower() == window.alias.lower()]
        keys = [key for each in (window, *named) for key in each.args.get("partition_by") or ()]
        order = union(self._value(each.args["order"]) for each in (window, *named) if each.args.get("order"))
        deciding = as_conditions(self._together(keys) | order) | self.rows
        return summarised(self.reads(window.this) | deciding, _column_names(keys))

    def _together(self, arguments: list[exp.Expr]) -> Reads:
        """A list of all a record's columns, as in the test for repeated rows, reads the record as a whole."""
        reads = union(map(self.reads, arguments))
        named = {read[:2] for read in reads if not read.column_name}
        for table, columns in self.visible.records.items():
            if len(arguments) >= len(columns) > 1 and all((table, column) in named for column in columns):
                return frozenset({Read(table, WHOLE, True), *(read for read in reads if read.table != table)})
        return reads


def _narrowed(source: Relation, alias: str, conditions: list[exp.Expr]) -> Relation:
    """Applies each condition that names some extracts or some columns."""
    for condition in conditions:
        key = condition.this
        if isinstance(condition, exp.EQ | exp.In) and isinstance(key, exp.Column) and key.table.lower() in ("", alias):
            values = [condition.expression] if isinstance(condition, exp.EQ) else condition.expressions
            is_key = key.name in (EXTRACT_KEY, COLUMN_KEY) and key.name in source.names
            if is_key and values and all(value.is_string for value in values):
                source = source.where(key.name, {value.name for value in values})
    return source
