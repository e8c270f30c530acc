"""Guesses which extract a table holds, and which of its columns are which. A person checks the draft."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from difflib import SequenceMatcher

from assetrisk.common.labels import header_key
from assetrisk.common.schema import Layout

# The synonyms that every method's register shares.
REGISTER_SYNONYMS = {
    "installed": "year, install date, installation date, date installed, year installed, install year, "
    "commissioned, date commissioned, year commissioned, commissioning date, start up date, year built",
    "removed_on": "removed, date removed, decommissioned, decommissioning date",
    "data_owner": "owner, steward, responsible, planner group",
}
_UNIT = re.compile(r"(?i)[\s_(\[]+(km|m|mm|in|mi|ft|yd|kv|kva|mva|ppm|ppb|%|mg ?koh/g)[)\]]?$")
_LIKENESS_NEEDED = 0.88


@dataclass
class Draft:
    extract: str
    columns: dict[str, str]
    unused: list[str]
    units: dict[str, str] = field(default_factory=dict)

    @property
    def is_wide(self) -> bool:
        return self.extract == "inspections" and not {"item", "result"} <= self.columns.keys()


@dataclass(frozen=True)
class Vocabulary:
    """`synonyms` are other names that exports give the standard columns. `recognise` says what a header is of."""

    layout: Layout
    synonyms: dict[str, str]
    recognise: Callable[[list[str]], str | None]

    def keys(self, column: str) -> list[str]:
        return [header_key(name) for name in (column, *filter(None, self.synonyms.get(column, "").split(", ")))]

    def known_headers(self) -> set[str]:
        return {key for columns in self.layout.extracts.values() for each in columns for key in self.keys(each)}


def match_headers(vocabulary: Vocabulary, extract: str, header: list[str]) -> dict[str, str]:
    """The closest pairs first, each header and each column once."""
    pairs = [
        (-SequenceMatcher(None, key, header_key(text)).ratio(), rank, column, given)
        for column in vocabulary.layout.extracts[extract]
        for rank, key in enumerate(vocabulary.keys(column))
        for given in header
        for text in {given, _UNIT.sub("", given)}
    ]
    matched: dict[str, str] = {}
    for unlikeness, _, column, given in sorted(pairs):
        if -unlikeness >= _LIKENESS_NEEDED and column not in matched and given not in matched.values():
            matched[column] = given
    return {column: matched[column] for column in vocabulary.layout.extracts[extract] if column in matched}


def draft_for(header: list[str], vocabulary: Vocabulary) -> Draft | None:
    header = [name for name in header if name]
    extract = vocabulary.recognise(header)
    if extract is None:
        return None
    draft = Draft(extract, match_headers(vocabulary, extract, header), [])
    if draft.is_wide:
        draft.columns = {name: draft.columns[name] for name in ("asset_id", "inspected_on")}
    draft.unused = [name for name in header if name not in draft.columns.values()]
    spelled = {"kv": "kV", "kva": "kVA", "mva": "MVA"}
    for name, given in draft.columns.items():
        own, unit = vocabulary.layout.extracts[extract][name].unit, _UNIT.search(given)
        if own and unit and header_key(unit[1]) != header_key(own):
            draft.units[name] = spelled.get(unit[1].lower(), unit[1].lower())
    return draft
