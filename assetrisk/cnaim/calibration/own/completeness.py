"""What an own edition must have before any asset is scored by it. Each fault names the table and the row."""

import math
import re
from collections.abc import Iterator
from typing import Any

from assetrisk.cnaim.calibration.derived import PARTS
from assetrisk.cnaim.calibration.factors import DEFAULT
from assetrisk.cnaim.calibration.own.merging import CATEGORY, Draft, Row
from assetrisk.cnaim.calibration.seeds import FACTOR_TABLES
from assetrisk.cnaim.layout import ATTRIBUTES
from assetrisk.common.errors import did_you_mean
from assetrisk.common.labels import label_key

# The components that the formulas know: most assets, a transformer with a tapchanger, and a tower.
_BUILDS = ({"main"}, {"main", "tapchanger"}, {"steelwork", "paintwork", "foundation"})
_KINDS = ("observed", "measured")
_MOST_BANDS = 9
# An asset's defaults are recorded in 64 bits, which the register's columns and the four oil tests share.
_MOST_INPUTS = 64 - len(ATTRIBUTES) - 4


def faults(draft: Draft) -> Iterator[str]:
    yield from _band_faults(draft, "health_bands", "HI", "from_score", "typical_score")
    yield from _band_faults(draft, "criticality_bands", "C", "from_pct", "typical_pct")
    yield from _stray_rows(draft)
    for row in draft.own.get("categories", []):
        for column, choices in (("unit", ("each", "km")), ("default_placement", ("Indoor", "Outdoor"))):
            if row.get(column, choices[0]) not in choices:
                yield f'{row["place"]}, {column}: "{row[column]}" is not {" or ".join(choices)}.'
        if row[CATEGORY] not in draft.base.category_names:
            yield from _naming_faults(draft, row)
            yield from _missing_costs(draft, row)
    categories = draft.tables["categories"]
    for category in categories[categories[CATEGORY].isin(_named(draft, CATEGORY))].itertuples():
        yield from _life_faults(draft, category)
    is_changed = categories[CATEGORY].isin(_named(draft, CATEGORY))
    is_changed |= categories["condition_group"].isin(_named(draft, "condition_group"))
    for group in categories["condition_group"][is_changed].unique():
        yield from _condition_faults(draft, group, list(categories[CATEGORY][categories["condition_group"] == group]))
    for name in ("financial_costs", "environmental_costs"):
        table = draft.tables[name]
        shares = table[["incipient_pct", "degraded_pct", "catastrophic_pct"]].sum(axis=1)
        for at in table.index[table["source"].isin([row["source"] for row in draft.own.get(name, [])])]:
            if abs(shares[at] - 100) > 1:
                yield f"{table['source'][at]}: the three shares of failures add up to {shares[at]:g}%, not 100%."


def _named(draft: Draft, column: str) -> set[str]:
    """What the edition does not name is as published, and so is complete."""
    return {row[column] for rows in draft.own.values() for row in rows if column in row}


def cost_faults(draft: Draft) -> Iterator[str]:
    """Once the reference costs have been derived."""
    for row in draft.tables["reference_costs"].to_dict("records"):
        parts = sum(row[part] for part in PARTS)
        # Each of the four parts may be rounded to the pound.
        if abs(parts - row["total"]) > 2 or not row["total"] > 0:
            cause = f"its total is {row['total']:g} and its parts add up to {parts:g}. They must agree, and be above 0"
            yield f'reference_costs.csv, "{row[CATEGORY]}": {cause}.'


def _band_faults(draft: Draft, name: str, prefix: str, edge: str, typical: str) -> Iterator[str]:
    rows = draft.own.get(name)
    if not rows:
        return
    if not 2 <= len(rows) <= _MOST_BANDS or any(row["band"] != f"{prefix}{n}" for n, row in enumerate(rows, 1)):
        yield f"{name}.csv: it replaces the whole table, so list 2 to {_MOST_BANDS} bands in order, from {prefix}1."
        return
    least = draft.tables["constants"].set_index("name")["value"]["new_score"] if name == "health_bands" else 0
    if rows[0][edge] > least:
        yield f"{rows[0]['place']}, {edge}: the first band must start at {least:g}, so that every asset has a band."
    for row, end in zip(rows, [*(row[edge] for row in rows[1:]), math.inf], strict=True):
        if row[edge] < end and not row[edge] <= row[typical] < end:
            yield f"{row['place']}, {typical}: {row[typical]:g} is outside the band."


def _stray_rows(draft: Draft) -> Iterator[str]:
    """Rows that name something which the edition lacks, and so would be passed over."""
    categories = draft.tables["categories"]
    known = {column: list(categories[column]) for column in (CATEGORY, "health_index_category", "condition_group")}
    known |= {"criticality_band": list(draft.tables["criticality_bands"]["band"]), "applies_to": draft.group_names}
    for name, rows in draft.own.items():
        for row in rows:
            for column in known.keys() & row.keys():
                for value in row[column].split("; ") if column == "applies_to" else [row[column]]:
                    if value not in known[column]:
                        table = "criticality_bands" if column == "criticality_band" else "categories"
                        hint = did_you_mean(value, known[column])
                        yield f'{row["place"]}, {column}: {table}.csv has no "{value}".{hint}'
            if name == "aliases" and "label" in row and row["label"] not in _labels(draft, row["column"]):
                yield f'{row["place"]}: "{row["label"]}" is not a label of the column "{row["column"]}".'


def _labels(draft: Draft, column: str) -> set[str]:
    tables = draft.tables
    own = {row["criterion"] for name in FACTOR_TABLES for row in draft.own.get(name, []) if row.get("input") == column}
    if column in ("sub_division", "foundation_type"):
        own = set(tables["expected_lives"]["sub_division"])
    return set(tables["categories"][CATEGORY]) if column == CATEGORY else own | set(draft.base.labels.get(column, []))


def _naming_faults(draft: Draft, row: Row) -> Iterator[str]:
    place, base, categories = row["place"], draft.base, draft.tables["categories"]
    if taken := base.spellings(CATEGORY).get(label_key(row[CATEGORY])):
        yield f'{place}: "{row[CATEGORY]}" is another spelling of the published "{taken}".'
    # A row's `applies_to` may give any of these three, so one name must mean one set of categories.
    columns = ("asset_class", "health_index_category", CATEGORY)
    for name in {row[column] for column in columns}:
        meanings = {frozenset(categories.index[categories[column] == name]) for column in columns} - {frozenset()}
        if len(meanings) > 1 or name in ("All", "LV and HV", "EHV and 132kV"):
            yield f'{place}: "{name}" already names another set of categories. Choose another name.'
    named = {
        name for table in FACTOR_TABLES for each in draft.own.get(table, []) for name in each["applies_to"].split("; ")
    }
    if row["asset_class"] not in {*base.categories["asset_class"], *named}:
        hint = did_you_mean(row["asset_class"], base.categories["asset_class"])
        yield f'{place}, asset_class: "{row["asset_class"]}" is new, and no row of a factor table applies to it.{hint}'


def _missing_costs(draft: Draft, row: Row) -> Iterator[str]:
    name = row[CATEGORY]

    def has(table: str, column: str = CATEGORY) -> bool:
        return row[column] in set(draft.tables[table][column])

    for table in ("pof_curves", "financial_costs"):
        if not has(table):
            yield f'{table}.csv: it needs a row for "{name}".'
    given = next((each for each in draft.own.get("reference_costs", []) if each[CATEGORY] == name), {})
    for part, column in (("safety", CATEGORY), ("environmental", "health_index_category")):
        if part not in given and not has(f"{part}_costs", column):
            yield f'{part}_costs.csv: it needs a row for "{row[column]}", or reference_costs.csv the {part} cost.'
    if not has("network_costs_lv_hv") and not has("network_costs_ehv"):
        yield f'network_costs_lv_hv.csv or network_costs_ehv.csv: one of them needs a row for "{name}".'


def _components(draft: Draft, category: str) -> dict[str, set[str]]:
    """Each one's sub-divisions."""
    lives = draft.tables["expected_lives"]
    found: dict[str, set[str]] = {}
    for row in lives[lives[CATEGORY] == category].itertuples():
        found.setdefault(row.component, set()).add(row.sub_division)
    return found


def _life_faults(draft: Draft, category: Any) -> Iterator[str]:
    name, usual, tables = category.asset_register_category, category.default_sub_division, draft.tables
    if all(name in set(tables[table][CATEGORY]) for table in ("network_costs_lv_hv", "network_costs_ehv")):
        yield f'network_costs_lv_hv.csv and network_costs_ehv.csv: only one of them may have a row for "{name}".'
    components = _components(draft, name)
    if not components:
        yield f'expected_lives.csv: it needs a row for "{name}".'
        return
    if set(components) not in _BUILDS:
        yield (
            f'expected_lives.csv: "{name}" has the components {", ".join(components)}. It may have main; '
            "main and tapchanger; or steelwork, paintwork and foundation."
        )
        return
    labels = {label for component, own in components.items() if component != "foundation" for label in own}
    foundation = tables["edition"].set_index("name")["value"]["default_foundation_type"]
    for component, given in components.items():
        if component == "foundation":
            needed = given | {foundation}
        elif component == "paintwork":
            needed = {"Galvanising", "Paint"}
        elif given & {"Pre 1980", "Post 1980"}:
            needed = {"Pre 1980", "Post 1980"}
        else:
            needed = labels | {usual} if usual else {""}
        for label in sorted(needed - given):
            what = f'the sub_division "{label}"' if label else "no sub_division, or else a default_sub_division"
            yield f'expected_lives.csv: it needs a row for "{name}", {component}, with {what}.'
        for label in sorted(given - needed):
            yield f'expected_lives.csv: nothing would choose "{name}", {component}, "{label}". Check its default.'


def _condition_faults(draft: Draft, group: str, members: list[str]) -> Iterator[str]:
    inputs, mmi = (draft.tables[name] for name in ("condition_inputs", "mmi"))
    inputs, mmi = inputs[inputs["condition_group"] == group], mmi[mmi["condition_group"] == group]
    builds = {frozenset(_components(draft, name)) for name in members} - {frozenset()}
    if len(builds) > 1:
        yield f'categories.csv: the categories of the condition group "{group}" must all have the same components.'
    components = min(builds, key=len, default={"main"})
    for component in sorted(components - set(inputs["component"])):
        yield f'condition_inputs.csv: it needs a Condition Input for "{group}", {component}.'
    for name, rows in inputs.groupby("input", sort=False):
        first, criteria = rows.iloc[0], set(rows["criterion"])
        if DEFAULT not in criteria or len(criteria) < 2:
            lacking = "a Default row" if DEFAULT not in criteria else "a criterion beside Default"
            yield f'condition_inputs.csv: "{group}", {name} needs {lacking}. Your rows replace all of an input\'s.'
        if not re.fullmatch(r"[a-z0-9_]+", name) or name in ATTRIBUTES:
            yield f"{first['source']}, input: name it in lower case with underscores, and unlike any register column."
        if len(rows.drop_duplicates(["component", "kind"])) > 1:
            yield f'condition_inputs.csv: the rows of "{group}", {name} must all have one component and one kind.'
        if first["component"] not in components or first["kind"] not in _KINDS:
            choices = " or ".join(sorted(components))
            yield f"{first['source']}: the component must be {choices}, and the kind observed or measured."
        for source in rows["source"][rows["collar"] > rows["cap"]]:
            yield f"{source}: the collar is above the cap."
    sizes = inputs.groupby("input").size()
    if (
        len(sizes) > _MOST_INPUTS
        or math.prod(int(size) + 1 for size in sizes) * len(draft.tables["categories"]) >= 2**62
    ):
        yield f'condition_inputs.csv: "{group}" has over {_MOST_INPUTS} inputs, or too many criteria among them.'
    stages = {(each, "health") for each in components} | set(zip(inputs["component"], inputs["kind"], strict=True))
    for component, stage in sorted(stages - set(zip(mmi["component"], mmi["stage"], strict=True))):
        if component in components and stage in (*_KINDS, "health"):
            yield f'mmi.csv: it needs a row for "{group}", {component}, {stage}.'
    for row in mmi.itertuples():
        if row.component not in components or row.stage not in (*_KINDS, "health"):
            choices = " or ".join(sorted(components))
            yield f"{row.source}: the component must be {choices}, and the stage observed, measured or health."
        if row.max_factors % 1:
            yield f"{row.source}, max_factors: it must be a whole number."
