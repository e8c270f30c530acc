"""One run proves every column: its network is many copies of one, each with another column changed."""

from collections import defaultdict

import numpy as np
import pandas as pd

from assetrisk.lineage.dependence import reached
from tests.support import OPEN_GATES, read_csv

CONTROL, COPY = "control", r"([a-z0-9.-]+)~"


def header(column):
    """The operator's own, so that the column map is on the way."""
    return f"Our {column}"


def copies(tables, changed, own_columns, config=""):
    """The files of the network, and the file and header that each copy changes. `own_columns` keep copies apart."""
    changes = {CONTROL: (None, None)}
    changes |= {f"{name}.{column}".replace("_", "-"): (name, column) for name in changed for column in changed[name]}
    files, config = {}, OPEN_GATES + config
    for name, table in tables.items():
        every = table.iloc[np.tile(np.arange(len(table)), len(changes))].reset_index(drop=True).astype(object)
        for at, (extract, column) in enumerate(changes.values()):
            if extract == name:
                every.loc[at * len(table) : (at + 1) * len(table) - 1, column] = changed[name][column].to_numpy(object)
        prefix = np.repeat([f"{copy}~" for copy in changes], len(table))
        every = every.assign(**{own: prefix + every[own].astype("str") for own in own_columns if own in every})
        files[f"extracts/{name}.csv"] = every.rename(columns=header).to_csv(index=False)
        config += f"[extracts.{name}.columns]\n" + "".join(f'{column} = "{header(column)}"\n' for column in table)
    places = {copy: (f"{name}.csv", header(column)) for copy, (name, column) in changes.items() if name}
    return files | {"assetrisk.toml": config}, places


def with_copy(table, column):
    """With each row's `copy`, whose name is taken out of the row's text."""
    texts = table.select_dtypes("str")
    bare = {name: texts[name].str.replace(COPY, "", regex=True) for name in texts}
    return table.assign(**bare, copy=table[column].str.extract(COPY)[0])


def moved(name, table, keys):
    """For each copy: the columns that differ from the control's, and the first key if it has different rows."""
    control = table[table["copy"] == CONTROL].drop(columns="copy").set_index(keys)
    at, copy = control.index.get_indexer(table.set_index(keys).index), table["copy"].to_numpy()
    sizes, is_common = table["copy"].value_counts(), at >= 0
    differing = {keys[0]: {*copy[~is_common], *sizes.index[sizes != len(control)]}}
    for column in control:
        old, new = control[column].to_numpy()[at], table[column].to_numpy()
        same = np.isclose(old, new, rtol=1e-9, atol=0) if old.dtype == float else old == new
        differing[column] = set(copy[is_common & ~(same | pd.isna(old) & pd.isna(new))])
    return {each: {(name, column) for column in differing if each in differing[column]} for each in sizes.index}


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
