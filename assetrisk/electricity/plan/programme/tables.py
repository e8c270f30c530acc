"""Reads the tables in the folder `programme/`. A cell that cannot be used stops the plan, and is named."""

import re
from collections.abc import Callable, Collection, Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa

from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import label_key
from assetrisk.extracts.files import is_table, standard_file, table_name
from assetrisk.extracts.inputs import Inputs
from assetrisk.extracts.small_files import read_small
from assetrisk.extracts.stored_inputs import StoredInputs
from assetrisk.extracts.values import Numbers, read_numbers

FOLDER = "programme"
# Each table's required columns, and its others.
COLUMNS = {
    "visit_costs": (("cost",), ("site", "category")),
    "projects": (("project",), ("cost", "spend_pct", "earliest", "latest", "alternatives", "after", "must_do")),
    "project_jobs": (("project", "asset_id", "action"), ("new_category",)),
    "crews": (("crew", "days"), ("licence_area", "year")),
    "crew_days": (("crew", "days"), ("category", "action")),
    "outages": ((), ("site", "circuit", "years", "group")),
    "outage_groups": (("group", "max_out"), ("year",)),
}
_NAMES = ", ".join(COLUMNS)
_REMARKS = ("note", "description")
_DOUBTFUL_NUMBERS = ("not_a_number", "ambiguous_number", "decimal_assumed")
# These can be read in only one way, and the full reader takes a while to start.
_PLAIN_NUMBER = r"([0-9]{1,12}(\.[0-9]{1,2})?)?"
_MOST_NAMES_FOR_A_HINT = 5000


@dataclass(frozen=True)
class Table:
    """`rows` is text, indexed by row number. `at` is always a place among them."""

    file: str
    rows: pd.DataFrame

    def __len__(self) -> int:
        return len(self.rows)

    def __getitem__(self, column: str) -> np.ndarray:
        return self.rows[column].to_numpy(object)

    def place(self, at: int) -> str:
        return f"{self.file}, row {self.rows.index[at]}"

    def refuse(self, column: str, is_wrong: Flags, cause: str | Callable[[int], str]) -> None:
        if is_wrong.any():
            at = int(np.argmax(is_wrong))
            cell, text = self.rows[column].iloc[at], cause if isinstance(cause, str) else cause(at)
            raise InputError(f"{self.place(at)}, {column}: " + (f'"{cell}" {text}' if cell else f"it {text}"))

    def require(self, *columns: str) -> None:
        for column in columns:
            self.refuse(column, self[column] == "", "is empty.")

    def require_one_of(self, first: str, second: str) -> None:
        if (is_wrong := (self[first] == "") == (self[second] == "")).any():
            raise InputError(f"{self.place(is_wrong.argmax())}: give a {first} or a {second}, and not both.")

    def refuse_repeats(self, *keys: np.ndarray) -> None:
        groups = pd.DataFrame(dict(enumerate(keys))).groupby(list(range(len(keys))), dropna=False).ngroup()
        if (is_repeat := groups.duplicated()).any():
            at = is_repeat.argmax()
            first = self.rows.index[np.argmax(groups == groups[at])]
            raise InputError(f"{self.place(at)}: row {first} is for the same thing. Keep one of them.")

    def amounts(self, column: str, is_money: bool = False) -> Floats:
        """NaN where a cell is empty."""
        is_given = self[column] != ""
        if self.rows[column].str.fullmatch(_PLAIN_NUMBER).all():
            return np.where(is_given, self[column], "nan").astype(float)
        cells = pa.array(self[column], pa.string(), mask=~is_given)
        read = read_numbers({column: Numbers(cells, "£" if is_money else "", is_money)})[column]
        values = read.values.astype(float)
        is_wrong = is_given & (np.isin(read.rules, _DOUBTFUL_NUMBERS) | ~np.isfinite(values) | (values < 0))
        self.refuse(column, is_wrong, "is not plainly a number of 0 or more.")
        return values

    def years(self, column: str) -> Codes:
        """0 where a cell is empty."""
        is_year = self.rows[column].str.fullmatch(r"(\d{4}(\.0)?)?").to_numpy(bool)
        self.refuse(column, ~is_year, "is not a year. Write 2027/28 as 2028.")
        return np.where(self[column] == "", "0", self.rows[column].str[:4]).astype(int)

    def spans(self, column: str, years: list[int]) -> Flags:
        """By row, which of the `years` a cell such as `2027; 2029-2031` names. Empty is all, and `none` is none."""
        codes, texts = pd.factorize(self[column])
        named = np.zeros((len(texts), len(years)), bool)
        for code, text in enumerate(texts):
            for part in re.split(r"[;,]", label_key(text) or "0000-9999") if label_key(text) != "none" else ():
                span = re.fullmatch(r"(\d{4})(?:(?:-|to)(\d{4}))?", part)
                if not span or (span[2] or span[1]) < span[1]:
                    self.refuse(column, codes == code, "is not years such as 2027; 2029-2031, or none.")
                else:
                    named[code] |= (np.array(years) >= int(span[1])) & (np.array(years) <= int(span[2] or span[1]))
        return named[codes]

    def split(self, column: str) -> tuple["Table", Codes]:
        """A row for each item of a list with semicolons, and the place that it came from."""
        items = self.rows[column].reset_index(drop=True).str.split(";").explode().astype(str).str.strip()
        items = items[items != ""]
        at = items.index.to_numpy(int)
        return Table(self.file, self.rows.iloc[at].assign(**{column: items.to_numpy()})), at

    def codes(self, column: str, names: Iterable[str], what: str, is_exact: bool = False) -> Codes:
        """Each cell's place among `names`, or NONE where it is empty."""
        known = pd.Index(names)
        found = places_among(self[column], known, is_exact)

        def cause(at: int) -> str:
            is_short = len(known) <= _MOST_NAMES_FOR_A_HINT and not is_exact
            return f"is not {what}.{did_you_mean(self[column][at], known) if is_short else ''}"

        self.refuse(column, (found == NONE) & (self[column] != ""), cause)
        return found


def places_among(texts: np.ndarray, known: pd.Index, is_exact: bool = False) -> Codes:
    """Unless it `is_exact`, a name may differ in case and spacing from the only one that it could be."""
    found = known.get_indexer(texts)
    if not is_exact and len(missing := np.flatnonzero((found == NONE) & (texts != ""))) and len(known):
        keys = pd.Series(np.arange(len(known)), known.map(label_key))
        keys = keys[~keys.index.duplicated(keep=False)]
        found[missing] = keys.reindex(pd.Index(texts[missing]).map(label_key), fill_value=NONE)
    return found


def distinct_names(texts: np.ndarray) -> list[str]:
    """Each by its first spelling."""
    return list({label_key(text): text for text in pd.unique(texts)[::-1] if text}.values())[::-1]


Tables = dict[str, Table]


def read_tables(inputs: Inputs, wanted: Iterable[str] = COLUMNS) -> Tables:
    """Every table that is `wanted`, with no rows if the folder lacks it."""
    names = {file: table_name(file) for file in inputs.find(f"{FOLDER}/*") if is_table(file) and file[-4:] != ".txt"}
    for file, name in names.items():
        # A folder of this name that holds none of them may be the operator's own.
        hint = did_you_mean(name, COLUMNS, cutoff=0.75)
        if name not in COLUMNS and (hint or COLUMNS.keys() & names.values()):
            raise InputError(f"{file}: it is not one of a programme's tables.{hint or f' They are: {_NAMES}.'}")
    return {name: _read(inputs, name) for name in wanted}


def replay_tables(inputs: Inputs, wanted: Collection[str] = COLUMNS) -> None:
    """A replay takes the plan as it was chosen, and must still list what the plan read, in the same order."""
    for file in inputs.recorded["files"] if isinstance(inputs, StoredInputs) else ():
        if file.startswith(f"{FOLDER}/") and table_name(file) in wanted:
            inputs.open(file)


def _read(inputs: Inputs, name: str) -> Table:
    required, others = COLUMNS[name]
    columns, file = [*required, *others], standard_file(inputs, FOLDER, name)
    if file is None:
        return Table(f"{FOLDER}/{name}.csv", pd.DataFrame(columns=columns, dtype=str))
    rows = read_small(inputs, file, [*columns, *_REMARKS])
    if len(unknown := rows.columns[~rows.columns.isin([*columns, *_REMARKS]) & (rows != "").any()]):
        hint = did_you_mean(unknown[0], columns) or f" It may have: {', '.join([*columns, *_REMARKS])}."
        raise InputError(f'{file}: "{unknown[0]}" is not one of its columns.{hint}')
    if missing := [column for column in required if column not in rows]:
        raise InputError(f'{file}: it has no column "{missing[0]}".')
    given = {column: rows[column].astype(str).str.strip() if column in rows else "" for column in columns}
    return Table(file, pd.DataFrame(given, rows.index, dtype=str))
