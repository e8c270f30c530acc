"""Checks an own edition's factor tables: a missing row would quietly be a factor of 1."""

import re
from collections.abc import Iterator
from functools import cache

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration.edition import Calibration, load_calibration
from assetrisk.cnaim.calibration.factors import ANY, DEFAULT, Bands
from assetrisk.cnaim.calibration.own.merging import Draft, Row
from assetrisk.cnaim.calibration.seeds import FACTOR_TABLES, editions
from assetrisk.cnaim.layout import ASSETS
from assetrisk.cnaim.life import LAND_FACTORS
from assetrisk.common.arrays import NONE
from assetrisk.common.errors import did_you_mean

_EDGE = r"[<>]=? -?[0-9]+(\.[0-9]+)?"
# Bins and labels are numbered in one signed byte.
_MOST_EDGES, _MOST_LABELS = 63, 127


@cache
def _published_rows() -> pd.DataFrame:
    """Of every edition. The formulas name each factor, so there can be no others."""
    tables = (load_calibration(edition).tables for edition in editions())
    return pd.concat([each[name].assign(table=name) for each in tables for name in FACTOR_TABLES])


def _is_banded(row: Row) -> bool:
    column = row.get("input", "")
    return bool(column) and not (column in ASSETS and ASSETS[column].kind == "label")


def row_faults(draft: Draft) -> Iterator[str]:
    for name in FACTOR_TABLES:
        known = _published_rows().query("table == @name")
        sets: dict[tuple[str, str, str], list[Row]] = {}
        for row in draft.own.get(name, []):
            if fault := _row_fault(row, known):
                yield f"{row['place']}, {fault}"
            elif _is_banded(row) and row["criterion"] not in (DEFAULT, ANY):
                sets.setdefault((row["factor"], row["applies_to"], row["when"]), []).append(row)
        for key, rows in sets.items():
            bands = Bands([row["criterion"] for row in rows])
            covers = np.sum([bands.covered_by(row["criterion"]) for row in rows], axis=0)
            if (covers != 1).any():
                at = (covers != 1).argmax()
                fault = "overlap" if covers[at] else "leave a gap"
                yield f"{name}.csv: the bands of {', '.join(filter(None, key))} {fault} at {bands.examples[at]:g}."


def _row_fault(row: Row, known: pd.DataFrame) -> str | None:
    published = known[known["factor"] == row["factor"]]
    if published.empty:
        return f'factor: no formula uses "{row["factor"]}". This table has {", ".join(known["factor"].unique())}.'
    if row.get("input", "") not in set(published["input"]):
        return f"input: {row['factor']} is looked up by {max(published['input']) or 'nothing, so leave this empty'}."
    subject = max(published["when"]).partition(" = ")[0]
    if row["when"] and row["when"].partition(" = ")[0] != subject:
        return f"when: {row['factor']} " + (f"can depend only on {subject}." if subject else "takes no condition.")
    is_band = re.fullmatch(f"{_EDGE}( and {_EDGE})?", row["criterion"])
    if _is_banded(row) and row["criterion"] not in (DEFAULT, ANY) and not is_band:
        return f'criterion: "{row["criterion"]}" is not Default, or a band such as "> 50 and <= 70".'
    return None


def condition_faults(name: str, draft: Draft) -> Iterator[str]:
    """A `when` must name a label, and the labels are known only once the other rows are compiled."""
    conditional = [row for table in FACTOR_TABLES for row in draft.own.get(table, []) if row["when"]]
    if conditional:
        general = {table: draft.tables[table].query("when == ''") for table in FACTOR_TABLES}
        labels = Calibration(name, draft.tables | general, []).labels
        for row in conditional:
            subject, _, label = row["when"].partition(" = ")
            if label not in labels[subject]:
                yield f'{row["place"]}, when: {subject} has no label "{label}".{did_you_mean(label, labels[subject])}'


def coverage_faults(calibration: Calibration) -> Iterator[str]:
    published, names, factors = _published_rows(), calibration.category_names, calibration.factors
    table_of = dict(zip(published["factor"], published["table"], strict=True))
    has_default = set(published["factor"][published["criterion"] == DEFAULT])
    for column, labels in calibration.labels.items():
        if len(labels) > _MOST_LABELS:
            yield f"{column}: it has {len(labels)} labels, and may have {_MOST_LABELS}."
    for name, factor in factors.items():
        if factor.bands and len(factor.bands.edges) > _MOST_EDGES:
            yield f"{table_of[name]}.csv: the bands of {name} have more than {_MOST_EDGES} different edges."
        accepted = calibration.accepted.get(factor.input, {})
        cases = [f"{each:g}" for each in factor.bands.examples] if factor.bands else [f'"{each}"' for each in accepted]
        for category in np.flatnonzero(factor.applies):
            is_needed = [True] * len(cases) if factor.bands else [each[category] for each in accepted.values()]
            is_missing = (factor.rows[category] == NONE).any(axis=0) & np.array([*is_needed, name in has_default])
            for at in np.flatnonzero(is_missing)[: 1 if factor.bands else None]:
                case = [*cases, DEFAULT][at]
                yield f'{table_of[name]}.csv: {name} needs a row for "{names[category]}" with {factor.input} {case}.'

    def lacking(needed: list[str], categories: np.ndarray, because: str) -> Iterator[str]:
        for name in needed:
            for category in np.flatnonzero(categories & ~factors[name].applies):
                yield f'{table_of[name]}.csv: it needs rows of {name} for "{names[category]}", which has {because}.'

    yield from lacking(
        ["increment"], np.logical_or.reduce([factors[name].applies for name in LAND_FACTORS]), "location factors"
    )
    tested = np.logical_or.reduce([factors[name].applies for name in ("moisture", "breakdown", "oil_factor")])
    # A DGA trend is optional: the published editions have none for HV transformers.
    oil = [name for name in factors if table_of[name] == "oil_factors" and name != "dga_factor"]
    yield from lacking(oil, tested, "oil tests")
    yield from _oil_faults(calibration, tested)


def _oil_faults(calibration: Calibration, tested: np.ndarray) -> Iterator[str]:
    categories, is_transformer = calibration.categories.assign(tested=tested), calibration.groups["Transformers"]
    for name in categories["asset_register_category"][
        (tested | calibration.components["tapchanger"]) & ~is_transformer
    ]:
        yield f'categories.csv: "{name}" has oil tests or a tapchanger, so its asset_class must be Transformers.'
    for group, members in categories.groupby("condition_group"):
        if members["tested"].nunique() > 1:
            yield f'oil_factors.csv: all the categories of the condition group "{group}" must have oil tests, or none.'
    if acidity := calibration.settings.get("acidity_input"):
        rows = calibration.conditions.rows
        groups = rows["condition_group"][rows["input"] == acidity].unique()
        is_astray = is_transformer & ~tested & ~categories["condition_group"].isin(groups[:1]).to_numpy()
        for name in categories["asset_register_category"][is_astray]:
            yield f'oil_factors.csv: in this edition "{name}" needs oil tests, or else the condition group {groups[0]}.'
        if len(groups) > 1:
            yield f"condition_inputs.csv: {acidity} is read from oil samples, and only {groups[0]} may have it."
