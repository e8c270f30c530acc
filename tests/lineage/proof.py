"""One run proves every column: its network is many copies of one, each with another column changed."""

from collections import defaultdict

import numpy as np
import pandas as pd

from assetrisk.lineage.dependence import reached
from tests.support import OPEN_GATES, read_csv

CONTROL = "control"


def header(column):
    """The operator's own, so that the column map is on the way."""
    return f"Our {column}"


def copies(tables, changed, own_columns, config=""):
    """The files of the network, and the file and header that each copy changes. `own_columns` keep copies apart."""
    changes = {CONTROL: (None, None)}
    changes |= {f"{name}.{column}".replace("_", "-"): (name, column) for name in changed for column in changed[name]}
    files, config = {}, OPEN_GATES + config
    for name, table in tables.items():
        parts = []
        for copy, (extract, column) in changes.items():
            part = table.assign(**{column: changed[name][column]}) if extract == name else table
            parts.append(part.assign(**{own: f"{copy}~" + part[own] for own in own_columns if own in part}))
        files[f"extracts/{name}.csv"] = pd.concat(parts).rename(columns=header).to_csv(index=False)
        config += f"[extracts.{name}.columns]\n" + "".join(f'{column} = "{header(column)}"\n' for column in table)
    places = {copy: (f"{name}.csv", header(column)) for copy, (name, column) in changes.items() if name}
    return files | {"assetrisk.toml": config}, places


def by_copy(table, column):
    """Each copy's rows, with its name taken out of their text."""
    copy = table[column].str.extract(r"([a-z0-9.-]+)~")[0]
    texts = [name for name in table if pd.api.types.is_string_dtype(table[name].dropna())]
    bare = table.assign(**{name: table[name].str.replace(r"[a-z0-9.-]+~", "", regex=True) for name in texts})
    return {name: rows.reset_index(drop=True) for name, rows in bare.groupby(copy)}


def moved(name, before, after, keys):
    """The columns that differ in the rows that both have, and the first key if they have different rows."""
    if before.equals(after):
        return set()
    before, after = before.set_index(keys), after.set_index(keys)
    common = before.index.intersection(after.index)
    found = {(name, keys[0])} if not len(common) == len(before) == len(after) else set()
    if not before.index.equals(after.index):
        before, after = before.loc[common], after.loc[common]
    for column in before:
        old, new = before[column].to_numpy(), after[column].to_numpy()
        same = np.isclose(old, new, rtol=1e-9, atol=0) if old.dtype == float else old == new
        if not (same | pd.isna(old) & pd.isna(new)).all():
            found.add((name, column))
    return found


class Published:
    """A run's column_lineage.csv, walked as a reviewer's own script would: every row alike."""

    def __init__(self, run):
        self.rows = read_csv(run / "column_lineage.csv")
        self.children, self.parents = defaultdict(list), defaultdict(list)
        for row in self.rows.itertuples():
            self.children[row.from_table, row.from_column].append((row.table, row.column))
            self.parents[row.table, row.column].append((row.from_table, row.from_column))

    def fed_by(self, *column):
        return reached(self.children, [column])

    def feeding(self, *column):
        return reached(self.parents, [column])

    def columns(self, table):
        return set(self.rows.loc[self.rows["table"] == table, "column"])
