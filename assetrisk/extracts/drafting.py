"""Guesses which extract a table holds, and which of its columns are which. A person checks the draft."""

import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import TYPE_CHECKING

from assetrisk.common.labels import header_key
from assetrisk.common.schema import Layout

if TYPE_CHECKING:
    from assetrisk.common.warehouse import Connection
    from assetrisk.extracts.draft import Draft

# The synonyms that every method's register shares.
REGISTER_SYNONYMS = {
    "installed": "year, install date, installation date, date installed, year installed, install year, "
    "commissioned, date commissioned, year commissioned, commissioning date, start up date, year built, "
    "construct year, construction year, year of construction",
    "removed_on": "removed, date removed, decommissioned, decommissioning date",
    "data_owner": "owner, steward, responsible, planner group",
    "status": "system status, user status, asset status, lifecycle status, life cycle status, state",
}
_UNIT = re.compile(r"(?i)[\s_(\[]+(km|m|mm|in|mi|ft|yd|kv|kva|mva|ppm|ppb|%|mg ?koh/g)[)\]]?$")
_LIKENESS_NEEDED = 0.88


@dataclass(frozen=True)
class Vocabulary:
    """`synonyms` are other names that exports give the standard columns. `recognise` says what a header is of.

    `divide` makes several drafts of one whose rows each stand for several records.
    """

    layout: Layout
    synonyms: dict[str, str]
    recognise: Callable[[list[str]], str | None]
    divide: "Callable[[Connection, Draft], list[Draft]]" = lambda connection, draft: [draft]

    def keys(self, column: str) -> list[str]:
        return [header_key(name) for name in (column, *filter(None, self.synonyms.get(column, "").split(", ")))]

    def known_headers(self) -> set[str]:
        return {key for columns in self.layout.extracts.values() for each in columns for key in self.keys(each)}


def match_headers(vocabulary: Vocabulary, extract: str, header: list[str]) -> dict[str, str]:
    return match_columns(vocabulary, vocabulary.layout.extracts[extract], header)


def match_columns(vocabulary: Vocabulary, columns: Iterable[str], header: list[str]) -> dict[str, str]:
    """The closest pairs first, each header and each column once."""
    keys = {column: vocabulary.keys(column) for column in columns}
    spellings = {(given, header_key(text)) for given in header for text in (given, _UNIT.sub("", given))}
    pairs = [
        (-_likeness(key, spelling), rank, column, given)
        for column, own in keys.items()
        for rank, key in enumerate(own)
        for given, spelling in spellings
    ]
    matched: dict[str, str] = {}
    for _, _, column, given in sorted(pair for pair in pairs if -pair[0] >= _LIKENESS_NEEDED):
        if column not in matched and given not in matched.values():
            matched[column] = given
    return {column: matched[column] for column in keys if column in matched}


def _likeness(first: str, second: str) -> float:
    """0 where their lengths, or the letters that only one has, already rule out a match."""
    most_shared = min(len(first) - len(set(first) - set(second)), len(second) - len(set(second) - set(first)))
    if 2 * most_shared < _LIKENESS_NEEDED * (len(first) + len(second)):
        return 0
    return SequenceMatcher(None, first, second).ratio()


def unit_in(header: str, own_unit: str) -> str | None:
    """The unit that a header gives, if it is not the standard one."""
    unit = _UNIT.search(header)
    if not (own_unit and unit) or header_key(unit[1]) == header_key(own_unit):
        return None
    return {"kv": "kV", "kva": "kVA", "mva": "MVA"}.get(unit[1].lower(), unit[1].lower())


def has_unit(header: str) -> bool:
    return bool(_UNIT.search(header))
