"""Lays an own edition's rows over a published edition's tables, and derives the figures that follow."""

import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.cnaim.calibration import derived, seeds
from assetrisk.cnaim.calibration.edition import Calibration
from assetrisk.cnaim.calibration.factors import ANY, DEFAULT
from assetrisk.cnaim.calibration.seeds import FACTOR_TABLES, OWN_ROWS, Override, Tables, key_columns, row_name
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key
from assetrisk.extracts.approval import split_approvals

Row = dict[str, Any]
CATEGORY = "asset_register_category"
BANDS = ("health_bands", "criticality_bands")
# Tables whose rows make sense only together. The edition's rows for one of these sets replace the whole set.
_SETS = {
    "condition_inputs": ["condition_group", "input"],
    **dict.fromkeys(FACTOR_TABLES, ["factor", "applies_to", "when"]),  # noqa: RUF024 (it is never changed)
    **{name: [] for name in BANDS},
}
_MAY_BE_EMPTY = {
    *("when", "sub_division", "default_placement", "default_sub_division"),
    *("resets", "renews", "reliability", "short_name"),
}
# Tables that are worked out from the others, so that the edition need give none of their cells.
_DERIVED = dict(derived.DERIVATIONS)
_EXCLUDED = "excluded_categories"


class Draft:
    """`own` has the edition's rows by table, each with its `place`. `numbers` has each number that it gives."""

    def __init__(self, base: Calibration, settings: pd.DataFrame) -> None:
        self.base = base
        self.tables: Tables = {name: table.copy() for name, table in base.tables.items()}
        merged = pd.concat([self.tables["edition"], settings], ignore_index=True)
        self.tables["edition"] = merged.drop_duplicates("name", keep="last", ignore_index=True)
        self.own: dict[str, list[Row]] = {}
        self.numbers: list[Override] = []
        self._changes: list[tuple[str, str, str, str]] = []

    def merge(self, files: Mapping[str, tuple[str, pd.DataFrame]]) -> None:
        choices = [name for name in self.tables if name != _EXCLUDED]
        for name, (file, _) in files.items():
            if name not in choices:
                hint = did_you_mean(f"{name}.csv", [f"{each}.csv" for each in choices])
                raise InputError(f"{file}: {self.base.name} has no such table.{hint}")
        # The other tables name categories and bands.
        for name in sorted(files, key=lambda name: name not in ("categories", *BANDS)):
            self.own[name] = self._rows(name, *files[name])
            if name in _SETS:
                self._replace_sets(name)
            elif name not in _DERIVED:
                self._set_rows(name)
        if _EXCLUDED in self.tables:
            excluded, names = self.tables[_EXCLUDED], self.tables["categories"][CATEGORY].map(label_key)
            self.tables[_EXCLUDED] = excluded[~excluded[CATEGORY].map(label_key).isin(names)].reset_index(drop=True)

    @property
    def group_names(self) -> list[str]:
        """Every name by which a row can refer to categories."""
        names = self.tables["categories"][["asset_class", "health_index_category", CATEGORY]].to_numpy().ravel()
        return list(dict.fromkeys([*self.base.groups, *names]))

    def _columns(self, name: str) -> dict[str, bool]:
        """Whether each holds numbers. Some have a column for each band."""
        table = self.tables[name]
        columns = {column: pd.api.types.is_float_dtype(table[column]) for column in table}
        for bands in BANDS:
            if published := columns.keys() & set(self.base.tables[bands]["band"]):
                columns = {column: each for column, each in columns.items() if column not in published}
                columns |= dict.fromkeys(self.tables[bands]["band"], True)
        return columns

    def _rows(self, name: str, file: str, given: pd.DataFrame) -> list[Row]:
        given, approvals = split_approvals(given, file)
        columns, keys = self._columns(name), key_columns(name)
        given = given.assign(**{key: "" for key in keys if key in _MAY_BE_EMPTY and key not in given})
        seeds.check_header(list(columns), keys, given, file)
        rows, seen = [], dict[tuple[str, ...], int]()
        for number, cells in given.iterrows():
            place = f"{file}, row {number}"
            row: Row = dict.fromkeys(keys, "") | {"place": place}
            for column, text in cells.drop("source", errors="ignore").items():
                if text and columns[column]:
                    row[column] = seeds.amount(text, column, place)
                elif text:
                    row[column] = self._spelled(name, column, text, cells)
            if earlier := seen.get(key := tuple(label_key(row[column]) for column in keys)):
                raise InputError(f"{place}: row {earlier} already gives {', '.join(filter(None, cells[keys]))}.")
            seen[key] = number
            if empty := [column for column in keys if not row[column] and column not in _MAY_BE_EMPTY]:
                raise InputError(f"{place}, {empty[0]}: it is empty.")
            cited = cells.get("source", "") or approvals[number].reason
            rows.append(row | {"source": f"{place} ({cited})" if cited else place})
            title = row_name(name, row)
            self.numbers += [Override(name, title, each, "", row[each], place) for each in row if columns.get(each)]
        return rows

    def _spelled(self, name: str, column: str, text: str, cells: pd.Series) -> str:
        """As the published edition, or the edition's own categories, spell it."""
        if column == "applies_to":
            return "; ".join(_among(part.strip(), self.group_names) for part in text.split(";"))
        if column == "when":
            subject, _, label = (part.strip() for part in text.partition("="))
            return f"{subject} = {_among(label, self.base.labels.get(subject, []))}"
        if column == "criterion" and name in FACTOR_TABLES:
            if labels := self.base.labels.get(cells.get("input", "")):
                return _among(text, [DEFAULT, ANY, *labels])
            spaced = re.sub(r"([<>]=?)\s*", r"\1 ", " ".join(text.replace("≤", "<=").replace("≥", ">=").split()))
            return _among(spaced, [DEFAULT, ANY])
        if column == "criterion":
            return _among(text, [DEFAULT])
        table = self.tables["categories"] if column in self.tables["categories"] else self.tables[name]
        return _among(text, table[column]) if column not in ("resets", "short_name") else text

    def _whole(self, name: str, row: Row) -> Row:
        """A new row, which must have every value."""
        row = {"short_name": row.get("activity"), "extra_life_years": 0.0} | row
        for column in self.tables[name]:
            is_needed = column not in _MAY_BE_EMPTY and not (column == "input" and name in FACTOR_TABLES)
            if column not in row and is_needed:
                title = row_name(name, row)
                raise InputError(f'{row["place"]}, {column}: it is missing, and the new row "{title}" needs it.')
        return {column: row.get(column, "") for column in self.tables[name]}

    def _set_rows(self, name: str) -> None:
        """A row that is there has the given cells changed. Any other is added."""
        table, keys, added = self.tables[name], key_columns(name), []
        positions = {tuple(map(label_key, key)): at for at, key in enumerate(table[keys].itertuples(index=False))}
        for row in self.own[name]:
            at = positions.get(tuple(label_key(row[key]) for key in keys))
            if at is None and name == "constants":
                hint = did_you_mean(row["name"], table["name"])
                raise InputError(f'{row["place"]}: no formula of {self.base.name} uses "{row["name"]}".{hint}')
            if at is None:
                added.append(self._whole(name, row))
                self._note(name, row, "added")
                continue
            values = [column for column in table if column in row and column not in (*keys, "source")]
            for column in (changed := [column for column in values if row[column] != table.loc[at, column]]):
                if name == "categories" and not column.startswith("default_"):
                    raise InputError(f"{row['place']}, {column}: a published category keeps it. Add a new category.")
                table.loc[at, [column, "source"]] = row[column], row["source"]
            if changed:
                self._note(name, row, f"changed {', '.join(changed)}")
        self.tables[name] = _frame([*table.to_dict("records"), *added], table)

    def _replace_sets(self, name: str) -> None:
        """In place, since among a factor's rows a later one takes precedence."""
        table, own = self.tables[name], dict[tuple[str, ...], list[Row]]()

        def set_of(row: Row) -> tuple[str, ...]:
            return tuple(label_key(row[column]) for column in _SETS[name])

        for row in self.own[name]:
            own.setdefault(set_of(row), []).append(row)
        published = table.to_dict("records")
        replaced, rows = {set_of(row) for row in published} & own.keys(), []
        for key, given in own.items():
            title = ", ".join(filter(None, (given[0][column] for column in _SETS[name]))) or "every band"
            self._changes.append((name, title, "replaced" if key in replaced else "added", given[0]["place"]))
        for row in published:
            rows += [self._whole(name, each) for each in own.pop(set_of(row), [])] if set_of(row) in replaced else [row]
        # A general case goes before its exceptions.
        added = sorted((row for given in own.values() for row in given), key=lambda row: bool(row.get("when")))
        self.tables[name] = _frame([*rows, *(self._whole(name, row) for row in added)], table)

    def _note(self, name: str, row: Row, change: str) -> None:
        self._changes.append((name, row_name(name, row), change, row["place"]))

    def derive(self) -> None:
        """A cell that the edition gives stands. A printed one stands if all that it follows from is as published."""
        order = pd.Index(self.tables["categories"][CATEGORY], name=CATEGORY)
        self.tables["pof_curves"] = self.tables["pof_curves"].set_index(CATEGORY).loc[order].reset_index()
        for name, derive in derived.DERIVATIONS:
            if name not in self.tables:
                continue
            keys, now = key_columns(name), derive(self.tables)
            now = now.reindex(order) if len(keys) == 1 else now
            held = self.tables[name].set_index(keys).reindex(now.index)
            is_as_published = derive(self.base.tables).reindex_like(now) == now
            values = held.reindex(columns=now.columns).where(is_as_published, now)
            source = held["source"].where(is_as_published.all(axis=1), "derived from the edition's other tables")
            for row in self.own.get(name, []):
                key = tuple(row[column] for column in keys) if len(keys) > 1 else row[keys[0]]
                source.loc[key] = row["source"]
                for column in (column for column in now.columns if column in row):
                    values.loc[key, column] = row[column]
            others = held[[column for column, is_number in self._columns(name).items() if is_number and column in held]]
            table = pd.concat([others.drop(columns=now.columns, errors="ignore"), values], axis=1)
            ordered = [column for column in self._columns(name) if column in table]
            self.tables[name] = table[ordered].rename_axis(columns=None).assign(source=source).reset_index()
        for name in (name for name in self.own if name in _DERIVED):
            for row in self.own[name]:
                self._note(name, row, "given")

    def finished(self) -> Tables:
        columns = ["table", "row", "change", "origin"]
        return self.tables | {OWN_ROWS: pd.DataFrame(self._changes, columns=columns, dtype=str)}


def _among(text: str, spellings: Iterable[str]) -> str:
    return next((each for each in spellings if label_key(each) == label_key(text)), text)


def _frame(rows: list[Row], like: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(rows, index=np.arange(len(rows)), columns=like.columns).astype(like.dtypes)
