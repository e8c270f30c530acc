"""Decides what each of an operator's tables is: a register, records of its assets, or a lookup that joins to it."""

import re
from collections.abc import Iterator
from pathlib import PurePosixPath
from typing import Any

from assetrisk.common import warehouse
from assetrisk.extracts.carried import ALWAYS_CARRIED, CARRIES
from assetrisk.extracts.draft import Draft, comment, setting
from assetrisk.extracts.drafting import Vocabulary, match_columns, match_headers
from assetrisk.extracts.finishing import finish
from assetrisk.extracts.links import Link, find_link
from assetrisk.extracts.survey import Surveyed


class Placing:
    def __init__(self, connection: warehouse.Connection, vocabulary: Vocabulary, tables: list[Surveyed]) -> None:
        self.connection, self.vocabulary, self.layout, self.tables = connection, vocabulary, vocabulary.layout, tables
        self.ids = vocabulary.keys("asset_id")
        self.drafts: list[Draft] = []
        self.lookups: dict[str, Surveyed] = {}

    @property
    def registers(self) -> list[Draft]:
        return [draft for draft in self.drafts if draft.extract in self.layout.registers]

    @property
    def unplaced(self) -> list[Surveyed]:
        placed = [*(draft.table for draft in self.drafts), *self.lookups.values()]
        return [table for table in self.tables if table not in placed]

    def lines(self) -> Iterator[str]:
        for draft in {draft.table: draft for draft in self.drafts}.values():
            yield f"{draft.table.title} looks like {draft.extract}."
            for table in (table for table in draft.joined.values() if draft in self.registers):
                yield f"{table.title} looks like a lookup for {draft.table.title}."

    def run(self) -> None:
        extracts = {table: self._named_for(table) or self.vocabulary.recognise(table.header) for table in self.tables}
        drafts = [self._draft(extract, table) for table, extract in extracts.items() if extract]
        registers = [draft for draft in drafts if draft.extract in self.layout.registers]
        for draft in sorted(registers, key=lambda draft: (len(self._lacks(draft)), -len(draft.columns))):
            if self._named_for(draft.table) or not self._adds_to_a_register(draft):
                self.drafts.append(draft)
        for draft in (draft for draft in drafts if draft not in registers):
            if self._named_for(draft.table) or not self._is_a_dated_lookup(draft):
                self._link_to_the_register(draft)
                self.drafts.append(draft)
        for table in (table for table in self.unplaced if not extracts[table]):
            self._try_as_records(table)
        spare = self.unplaced
        for register in self.registers:
            self._join_lookups(register, spare)
        for draft in self.drafts:
            finish(self.connection, self.vocabulary, draft)
        self.drafts = [part for draft in self.drafts for part in self.vocabulary.divide(self.connection, draft)]
        self.drafts.sort(key=lambda draft: list(self.layout.extracts).index(draft.extract))

    def _named_for(self, table: Surveyed) -> str | None:
        path = PurePosixPath(table.file.lower())
        stem = path.name.partition(".")[0]
        return stem if path.parent.name == "extracts" and stem in self.layout.extracts and not table.sheet else None

    def _draft(self, extract: str, table: Surveyed) -> Draft:
        draft = Draft(extract, table, match_headers(self.vocabulary, extract, table.header))
        if extract == CARRIES:
            draft.carry = match_columns(self.vocabulary, ALWAYS_CARRIED, draft.unused)
        return draft

    def _lacks(self, draft: Draft) -> list[str]:
        columns = self.layout.extracts[draft.extract]
        return [name for name, column in columns.items() if column.required and name not in draft.columns]

    def _link(self, source: Draft, lookup: Surveyed) -> Link | None:
        columns = self.layout.extracts[source.extract]
        typed = [header for name, header in source.columns.items() if columns[name].is_number_or_date]
        return find_link(self.connection, source.table, lookup, self.ids, typed)

    def _adds_to_a_register(self, draft: Draft) -> bool:
        """Another system's list of the same assets, or a list of sites with their own years, is a lookup."""
        for register in self.registers:
            link = self._link(register, draft.table)
            if link and len(self._lacks(draft)) > len(self._lacks(register)):
                return True
            if link and (link.on, link.key) == (register.columns.get("asset_id"), draft.columns.get("asset_id")):
                return draft.extract == register.extract
        return False

    def _is_a_dated_lookup(self, draft: Draft) -> bool:
        """A survey with a row for each asset, whose other columns are mostly the register's."""
        if draft.extract != "inspections" or "result" in draft.columns or not self.registers:
            return False
        attributes = match_headers(self.vocabulary, self.registers[0].extract, draft.unused)
        own = draft.table.columns.get(draft.columns.get("asset_id", ""))
        return 2 * len(attributes) > len(draft.unused) and (own is None or own.distinct == own.filled)

    def _try_as_records(self, table: Surveyed) -> None:
        """Records whose id has a header that we do not know, but values that the register does."""
        extract = self.vocabulary.recognise([*table.header, "asset_id"])
        if extract and extract not in self.layout.registers:
            draft = self._draft(extract, table)
            if not self._is_a_dated_lookup(draft) and self._link_to_the_register(draft):
                self.drafts.append(draft)

    def _link_to_the_register(self, draft: Draft) -> bool:
        """Records may name their asset by a padded id, or by its serial number."""
        if "asset_id" not in self.layout.extracts[draft.extract]:
            return False
        registers = [each for each in self.registers if "asset_id" in each.columns]
        links = [(link, each) for each in registers if (link := self._link(draft, each.table))]
        if not links:
            return False
        link, register = max(links, key=lambda pair: pair[0].share)
        own_id = register.columns["asset_id"]
        if link.key == own_id and not link.ignore and not link.part:
            if "asset_id" not in draft.columns or link.share >= 0.5:
                draft.columns = {"asset_id": link.on} | _without(draft.columns, link.on)
        elif len(registers) == 1 and ("asset_id" not in draft.columns or link.on == draft.columns["asset_id"]):
            name = self._add_join(draft, register.table, link, "")
            draft.columns = {"asset_id": f"{name}.{own_id}"} | _without(draft.columns, link.on)
            draft.other_uses.update(f"{name}.{header}" for header in register.table.header)
        return "asset_id" in draft.columns

    def _join_lookups(self, register: Draft, spare: list[Surveyed]) -> None:
        """Those that join to the register itself, then those that join to one of them."""
        waiting, own = [("", register.table)], Draft(register.extract, register.table, dict(register.columns))
        while waiting:
            through, table = waiting.pop(0)
            for lookup in (each for each in spare if each not in register.joined.values()):
                link = find_link(self.connection, table, lookup, self.ids) if through else self._link(own, lookup)
                if link:
                    name = self._add_join(register, lookup, link, through)
                    self._take_columns(register, name, link)
                    waiting.append((f"{name}.", lookup))

    def _add_join(self, draft: Draft, lookup: Surveyed, link: Link, through: str) -> str:
        name = next((name for name, table in self.lookups.items() if table is lookup), None) or self._new_name(lookup)
        self.lookups[name] = draft.joined[name] = lookup
        on: Any = {"column": through + link.on, **link.part} if link.part else through + link.on
        join = {"on": on, "key": link.key} | ({"ignore": link.ignore} if link.ignore else {})
        source = draft.joined[through[:-1]] if through else draft.table
        draft.first_lines += [
            comment(f"About {100 * link.share:.0f}% of the rows of {source.title} find a row in {lookup.title}."),
            setting(name, join, "joins"),
        ]
        draft.other_uses |= {through + link.on, f"{name}.{link.key}"}
        # Where a part of the location is what names a site, that part is the site.
        if link.part and draft.columns.get("site") == on["column"]:
            draft.columns["site"] = on
        return name

    def _new_name(self, lookup: Surveyed) -> str:
        stem = "_".join([PurePosixPath(lookup.file).name.partition(".")[0], *lookup.sheet])
        name = re.sub(r"[^a-z0-9]+", "_", stem.lower()).strip("_")[:30] or "lookup"
        # A header such as "Notif.date" must not be taken for a lookup's column.
        taken = {
            "source",
            *self.lookups,
            *(each.partition(".")[0] for table in self.tables for each in table.header if "." in each),
        }
        return name if name not in taken else f"{name}_{len(self.lookups) + 1}"

    def _take_columns(self, register: Draft, name: str, link: Link) -> None:
        header = [each for each in register.joined[name].header if each != link.key]
        standard = [each for each in self.layout.extracts[register.extract] if each != "asset_id"]
        # A lookup's description is of its own rows, such as sites, and not of the asset.
        carried = [each for each in ALWAYS_CARRIED if each != "description" and register.extract == CARRIES]
        for column, given in match_columns(self.vocabulary, [*standard, *carried], header).items():
            (register.carry if column in carried else register.columns).setdefault(column, f"{name}.{given}")


def _without(columns: dict[str, Any], header: str) -> dict[str, Any]:
    return {name: given for name, given in columns.items() if name != "asset_id" and given != header}
