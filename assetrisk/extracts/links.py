"""Finds the columns by which two tables could be joined, from values that really match."""

from collections.abc import Collection
from dataclasses import dataclass
from difflib import SequenceMatcher

from assetrisk.common import warehouse
from assetrisk.common.labels import header_key
from assetrisk.extracts.expressions import join_key, part_of
from assetrisk.extracts.shapes import Value
from assetrisk.extracts.survey import Surveyed

_SAMPLE_ROWS = 5000
_LEAST_SHARE = 0.25
# A key may have a few repeats, which the join will then refuse by name.
_LEAST_UNIQUENESS = 0.9
# A location is often its parent's, with a step added.
_PARTS = [{}, *({cut: mark} for cut in ("before_last", "before") for mark in "-/._")]
_IGNORING = [[], ["padding"], ["case"], ["padding", "case"]]


@dataclass(frozen=True)
class Link:
    """`share` is of the source's rows. `part` is how `on` is cut, as keys of a `Value`."""

    on: str
    part: dict[str, str]
    key: str
    ignore: list[str]
    share: float


def find_link(
    connection: warehouse.Connection,
    source: Surveyed,
    lookup: Surveyed,
    ids: Collection[str],
    without: Collection[str] = (),
) -> Link | None:
    """The best link, from any column but `without`. `ids` are the header keys that an asset's id goes by."""
    keys = [
        header
        for header, column in lookup.columns.items()
        if column.distinct >= _LEAST_UNIQUENESS * column.filled and 2 * column.filled > lookup.rows
    ]
    ons = [(header, part) for header in source.columns if header not in without for part in _PARTS]
    if not keys or not ons:
        return None
    cuts = (
        part_of(Value.model_validate({"column": "on", **part}), {"on": source.columns[header].sql})
        for header, part in ons
    )
    exact = [join_key(["cell"], ignore) for ignore in _IGNORING]
    spellings = ", ".join(f"{text} as spelling{at}" for at, text in enumerate(exact))
    loosest = f"spelling{len(exact) - 1}"
    hits = ", ".join(f"bool_or(ours.spelling{at} = theirs.spelling{at}) as hit{at}" for at in range(len(exact)))
    found = connection.sql(
        f"""with sampled as (from {source.sql} order by hash(rowid) limit {_SAMPLE_ROWS}),
            ours as (
                select side, cell, count(*) as uses, {spellings}
                from (select unnest(range({len(ons)})) as side, unnest([{", ".join(cuts)}]) as cell from sampled)
                where cell is not null group by side, cell
            ),
            theirs as (
                select side, {spellings} from (
                    select unnest(range({len(keys)})) as side,
                        unnest([{", ".join(lookup.columns[key].sql for key in keys)}]) as cell
                    from {lookup.sql}
                )
            ),
            pairs as (
                select ours.side as ours, theirs.side as theirs, any_value(uses) as uses,
                    {hits}
                from ours inner join theirs using ({loosest}) group by ours.side, theirs.side, cell
            )
            select ours, theirs, count(*),
                [{", ".join(f"coalesce(sum(uses) filter (hit{at}), 0)" for at in range(len(exact)))}] as hits
            from pairs group by ours, theirs
            order by hits[-1] desc, ours % {len(_PARTS)}, hits[1] desc, ours, theirs"""
    ).fetchall()
    for ours, theirs, distinct, counts in found:
        (on, part), key, share = ons[ours], keys[theirs], counts[-1] / min(source.rows, _SAMPLE_ROWS)
        is_broad = share >= _LEAST_SHARE or 2 * distinct >= lookup.columns[key].distinct
        # Counts, years and row numbers match by chance, and so may one value.
        is_chance = distinct < 2 or 2 * lookup.columns[key].figures > lookup.columns[key].filled
        if is_broad and (not is_chance or (not part and _are_alike(on, key, ids))):
            return Link(on, part, key, _IGNORING[counts.index(counts[-1])], share)
    return None


def _are_alike(first: str, second: str, ids: Collection[str]) -> bool:
    keys = header_key(first), header_key(second)
    return all(key in ids for key in keys) or SequenceMatcher(None, *keys).ratio() >= 0.75
