"""Writes an electricity folder to start from. No file that is already there is changed."""

from collections.abc import Iterator
from importlib.resources import files
from pathlib import Path

import pandas as pd

from assetrisk.cnaim.calibration import editions, load_calibration
from assetrisk.common import warehouse
from assetrisk.common.errors import InputError
from assetrisk.common.exports import write_csv
from assetrisk.common.labels import label_key
from assetrisk.common.wording import plural
from assetrisk.electricity import condition_codes
from assetrisk.electricity.categories import (
    OUT_OF_SCOPE,
    Evidence,
    category_spellings,
    gather_evidence,
    suggest_categories,
)
from assetrisk.electricity.drafting import VOCABULARY
from assetrisk.electricity.schema import ELECTRICITY, EXTRACTS
from assetrisk.extracts.draft import Draft
from assetrisk.extracts.drafting import match_columns, unit_in
from assetrisk.extracts.files import standard_file
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.mappings import VALUE_COLUMNS, Translation, read_values
from assetrisk.extracts.starter import column_dictionary, write_settings, write_templates

_CATEGORY = "asset_register_category"
_TYPES_SHOWN = 30


def write_starter(folder: Path) -> Iterator[str]:
    """Yields a line for each thing that it did."""
    calibration = load_calibration(editions()[-1])
    labels = {
        _CATEGORY: [*calibration.category_names, OUT_OF_SCOPE],
        "health_index_category": list(calibration.categories["health_index_category"].unique()),
        **calibration.labels,
    }
    further = {
        "columns": column_dictionary(ELECTRICITY, labels),
        "condition_inputs": _criteria(),
    }
    yield write_templates(
        folder, EXTRACTS, further, {"condition_codes": condition_codes.COLUMNS, "values": VALUE_COLUMNS}
    )
    starter = files(__package__).joinpath("starter.toml").read_text("utf-8")
    yield from write_settings(folder, VOCABULARY, starter, _advise_on_types, has_layers=True)


def _advise_on_types(connection: warehouse.Connection, inputs: Inputs, registers: list[Draft]) -> Iterator[str]:
    """For each type that is neither a category nor in the mapping, a row to check and paste."""
    calibration = load_calibration(editions()[-1])
    try:
        mapped = {label_key(row[1]): row[2] for row in _translations(inputs) if row[0] == _CATEGORY}
    except InputError as error:
        yield f"No categories are suggested, since the mapping cannot be read: {error}"
        return
    types = {each.name: each for draft in registers for each in _evidence(connection, draft)}
    spellings = category_spellings(calibration)
    known = {name: spellings.get(label_key(mapped.get(label_key(name)) or name)) for name in types}
    unknown = [each for name, each in types.items() if not known[name] and label_key(name) not in mapped]
    suggestions = suggest_categories(unknown, list(filter(None, known.values())))
    for each in unknown[:_TYPES_SHOWN]:
        found = suggestions.get(each.name)
        verdict = f"may be {found.category}: {', '.join(found.reasons)}" if found else "needs a category from you"
        yield f'The type "{each.name}" ({plural(each.rows, "row")}) {verdict}.'
    path = inputs.folder / "templates" / "suggested_values.csv"
    if unknown and not path.exists():
        rows = [
            (_CATEGORY, each.name, suggestions[each.name].category if each.name in suggestions else "")
            for each in unknown
        ]
        write_csv(pd.DataFrame(rows, columns=VALUE_COLUMNS), path, for_excel=True)
        yield f'Check the rows of {path}, and paste them into mappings/values.csv. A type may be "{OUT_OF_SCOPE}".'


def _translations(inputs: Inputs) -> list[Translation]:
    return read_values(inputs, standard_file(inputs, "mappings", "values"), ELECTRICITY)


def _evidence(connection: warehouse.Connection, draft: Draft) -> list[Evidence]:
    columns = draft.table.columns
    headers = draft.columns | draft.carry | match_columns(VOCABULARY, ["rating", "voltage"], draft.table.header)
    roles = {"type": _CATEGORY, "length": "length_km", "description": "description"}
    found = {
        role: columns[headers[name]].sql for role, name in roles.items() if headers.get(name) in draft.table.header
    }
    # A figure is evidence only if its header gives its unit.
    for role, name, sizes in (("rating_kva", "rating", {"kVA": 1, "MVA": 1000}), ("voltage_kv", "voltage", {"kV": 1})):
        if size := sizes.get(unit_in(headers.get(name, ""), "any") or ""):
            found[role] = f"{size} * try_cast({columns[headers[name]].sql} as double)"
    return gather_evidence(connection, draft.table.sql, found) if "type" in found else []


def _criteria() -> pd.DataFrame:
    columns = ["edition", "asset_register_category", "input", "criterion", "factor", "cap", "collar"]
    return pd.concat(
        each.categories.merge(each.conditions.criteria, on="condition_group").assign(edition=each.edition)[columns]
        for each in map(load_calibration, editions())
    )
