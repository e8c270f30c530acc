"""Completes a draft from its table's values: the status to keep, second choices, units, and a wide sheet's results."""

import re

from assetrisk.common import warehouse
from assetrisk.extracts.config import Checks
from assetrisk.extracts.draft import Draft, as_toml, comment, setting
from assetrisk.extracts.drafting import Vocabulary, has_unit, match_columns, unit_in
from assetrisk.extracts.survey import commonest

_MOST_STATUSES = 20
_IN_SERVICE = re.compile(r"(?i)(inst|installed|in[ _-]?(service|use|operation)|active|live|commissioned|operational)\b")
_OUT_OF_SERVICE = re.compile(
    r"(?i)\b(avlb|dlfl|inac|inactive|removed|decommissioned|scrapped|disposed|retired|abandoned|spare|in stock"
    r"|planned|proposed)\b"
)
_NOT_A_RESULT = re.compile(
    r"(?i)(inspector|surveyor|inspected by|engineer|(work )?order|job|notification|comments?|notes?|remarks?|photos?)"
    r"([ _.]*(name|no|number|id|ref)\.?)?"
)


def finish(connection: warehouse.Connection, vocabulary: Vocabulary, draft: Draft) -> None:
    layout = vocabulary.layout.extracts[draft.extract]
    is_wide = draft.extract == "inspections" and not {"item", "result"} <= draft.columns.keys()
    wanted = ("asset_id", "inspected_on") if is_wide else layout
    draft.columns = {name: draft.columns[name] for name in wanted if name in draft.columns}
    if draft.extract in vocabulary.layout.registers:
        _add_second_choices(vocabulary, draft)
        _keep_those_in_service(connection, vocabulary, draft)
    has_lines = "geometry" in draft.columns
    # A GIS's own Shape_Length is in its map's units, and stretched as its map is.
    if has_lines and re.search(r"(?i)(shape|st)[\W_]*len", str(draft.columns.get("length_km"))):
        del draft.columns["length_km"]
    for name, given in draft.columns.items():
        if isinstance(given, str) and (unit := unit_in(given, layout[name].unit)):
            draft.last_lines.append(setting(name, unit, "units"))
    _doubt_the_lengths(connection, draft)
    filled = {*draft.columns, *(("item", "result") if is_wide else ()), *(["length_km"] if has_lines else [])}
    for name in (name for name, column in layout.items() if column.required and name not in filled):
        draft.last_lines.append(f'# columns.{name} = "?"   # Required, and no header looks like it.')
    if is_wide:
        _unpivot(vocabulary, draft)


def _add_second_choices(vocabulary: Vocabulary, draft: Draft) -> None:
    columns = draft.table.columns
    if (first := draft.columns.get("installed")) in columns:
        own = [header for header in draft.unused if header in columns]
        if second := match_columns(vocabulary, ["installed"], own).get("installed"):
            draft.columns["installed"] = sorted([first, second], key=lambda header: -columns[header].filled)
            draft.last_lines.append("# installed takes the first of its columns that is filled. The fuller is first.")


def _keep_those_in_service(connection: warehouse.Connection, vocabulary: Vocabulary, draft: Draft) -> None:
    own = [header for header in draft.unused if header in draft.table.columns]
    header = match_columns(vocabulary, ["status"], own).get("status")
    if not header or not 0 < draft.table.columns[header].distinct <= _MOST_STATUSES:
        return
    counts = commonest(connection, draft.table, header, _MOST_STATUSES)
    kept = [value for value in counts if _IN_SERVICE.match(value) and not _OUT_OF_SERVICE.search(value)]
    is_clear = kept and all(value in kept or _OUT_OF_SERVICE.search(value) for value in counts)
    listed = ", ".join(f"{as_toml(value)} ({count:,})" for value, count in counts.items())
    line = setting(header, kept or ["?"], "keep")
    # A removed asset with its date still counts towards failure rates, which a row that is filtered out cannot.
    is_wanted = is_clear and "removed_on" not in draft.columns
    draft.first_lines[:0] = [
        comment(f"Which are in service? {header} is {listed}."),
        line if is_wanted else comment(line),
    ]
    draft.other_uses.add(header)


def _doubt_the_lengths(connection: warehouse.Connection, draft: Draft) -> None:
    """The unit is left for the operator to give, since feet and yards look much like metres."""
    header = draft.columns.get("length_km")
    if header in draft.table.columns and not has_unit(header):
        query = f"select median(try_cast({draft.table.columns[header].sql} as double)) from {draft.table.sql}"
        if (usual := warehouse.scalar(connection, query) or 0) > Checks().longest_length_km:
            draft.last_lines.append(
                f'# units.length_km = "m"   # A usual length is {usual:,.0f}, too long to be in km.'
            )


def _unpivot(vocabulary: Vocabulary, draft: Draft) -> None:
    columns = draft.table.columns
    own = [header for header in draft.unused if header in columns]
    about_the_asset = match_columns(vocabulary, ["site", "asset_register_category", "description"], own).values()

    def is_a_result(header: str) -> bool:
        column = columns[header]
        is_a_reference = column.filled > 50 and column.distinct > 0.95 * column.filled > 2 * column.figures
        return not (_NOT_A_RESULT.fullmatch(header) or header in about_the_asset or is_a_reference)

    results = list(filter(is_a_result, own))
    draft.other_uses.update(results)
    draft.last_lines += [
        "# A column for each item. Take out those that are not inspection results.",
        setting("unpivot", results),
    ]
