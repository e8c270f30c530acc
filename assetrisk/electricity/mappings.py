"""The operator's inspection codes and calibration overrides, read from their folder."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import pandas as pd

from assetrisk.cnaim.calibration import Calibration, editions
from assetrisk.cnaim.calibration.edition import with_overrides
from assetrisk.cnaim.calibration.seeds import Override
from assetrisk.electricity import condition_codes
from assetrisk.electricity.calibration_files import read_table
from assetrisk.electricity.condition_codes import Code
from assetrisk.electricity.editions import own_edition_names, read_edition
from assetrisk.electricity.modifier_rules import Rule, read_rules
from assetrisk.electricity.schema import ELECTRICITY
from assetrisk.extracts.files import SUFFIXES, is_table, table_name
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.mappings import Translation, mapping_files, read_values
from assetrisk.extracts.small_files import Quantity, read_small
from assetrisk.extracts.table import Note


@dataclass(frozen=True)
class Mappings:
    codes: list[Code]
    codes_file: str
    codes_header: list[str]
    translations: list[Translation]
    modifier_rules: list[Rule]

    def rows(self) -> dict[str, object]:
        """What an explanation shows of each row that it cites."""
        shown = ("item", "result", "above", "up_to")
        return {
            "values": [each._asdict() for each in self.translations],
            "condition_codes": {code.mapping_row: {name: getattr(code, name) for name in shown} for code in self.codes},
        }


def read_calibration(inputs: Inputs, edition: str) -> Calibration:
    """Overrides in `calibration/` apply to any edition, and those in `calibration/2.1/` to that one."""
    calibration = read_edition(inputs, edition)
    tables = calibration.tables
    changes = {
        file: read_table(inputs, file, tables)
        for folder in ("calibration", f"calibration/{edition}")
        for file in _override_files(inputs, folder, tables)
    }
    calibration = with_overrides(calibration, changes)
    for file in sorted(changes.keys() - set(map(_file_of, calibration.overrides))):
        inputs.notes.append(Note("warning", "unused_override", file, "it changes no value of the calibration."))
    for other in sorted(set(editions()) - {edition}):
        cause = f"it is for edition {other}, so it was not read."
        # Whoever extends an edition may expect its overrides to come along.
        severity = "warning" if other == calibration.based_on else "info"
        inputs.notes += [Note(severity, "unread_file", file, cause) for file in inputs.find(f"calibration/{other}/*")]
    return calibration


def _file_of(override: Override) -> str:
    return override.origin.rpartition(", row ")[0]


def overrides_for_no_asset(calibration: Calibration, categories: Collection[str]) -> Iterator[Note]:
    """`categories` are those that have assets. One file may serve several networks, so some rows may well not apply."""
    absent = set(calibration.category_names) - set(categories)
    for file in sorted(set(map(_file_of, calibration.overrides)) - {""}):
        names = {each.row.partition(", ")[0] for each in calibration.overrides if _file_of(each) == file}
        if unmatched := sorted(names & absent):
            cause = f"it overrides categories in which no asset is scored: {'; '.join(unmatched)}."
            yield Note("warning" if names <= absent else "info", "unused_override", file, cause)


def _override_files(inputs: Inputs, folder: str, tables: Mapping[str, pd.DataFrame]) -> list[str]:
    """A file that may not be a table at all, such as notes.txt, is an override only if it is named as one."""
    inputs.refuse_broken_links(filter(is_table, inputs.broken_links(f"{folder}/*")))
    files = list(filter(is_table, inputs.find(f"{folder}/*")))
    sure = [file for file in files if file.lower().endswith(SUFFIXES)]
    return sure + [file for file in files if table_name(file) in tables.keys() - set(map(table_name, sure))]


def _band_edge(row: Mapping[str, str], column: str) -> Quantity | None:
    # A result that is a percentage meets its bands as it is shown, so they are read likewise.
    return Quantity("%") if column in ("above", "up_to") else None


def read_mappings(inputs: Inputs, calibration: Calibration) -> Mappings:
    codes_file, values_file, rules_file = mapping_files(inputs, "condition_codes", "values", "modifiers")
    codes, header = [], condition_codes.COLUMNS
    if codes_file:
        # Rows pasted from unmapped_codes.csv bring their counts along.
        table = read_small(inputs, codes_file, header, spare_cells_allowed=True, quantities=_band_edge)
        own = own_edition_names(inputs) if "edition" in table else []
        codes, header = condition_codes.expand_codes(table, codes_file, calibration, own), list(table.columns)
    translations = read_values(inputs, values_file, ELECTRICITY)
    rules = read_rules(inputs, rules_file, calibration)
    return Mappings(codes, codes_file or "mappings/condition_codes.csv", header, translations, rules)
