"""Tables whose rows are each for some categories and actions."""

import numpy as np

from assetrisk.common.arrays import Codes, Flags
from assetrisk.common.labels import label_key
from assetrisk.electricity.plan.constraints import Constraints
from assetrisk.electricity.plan.programme.tables import Table


def narrowest_last(table: Table, rows: Codes, constraints: Constraints) -> list[tuple[int, Flags]]:
    """Some rows, each with the bases and actions that it covers, so that a narrower one overwrites a wider.

    The fewer its categories, the narrower a row is. Between equals, one that names an action is narrower.
    """
    given = table.rows.reindex(columns=["category", "action"], fill_value="").iloc[rows]
    sizes = {label_key(name): members.sum() for name, members in constraints.calibration.groups.items()}
    scopes = [
        (int(at), constraints.scope(table.place(at), category=category or None, action=action or None))
        for at, (category, action) in zip(rows, given.to_numpy(), strict=True)
    ]
    width = np.array([sizes.get(label_key(name), np.inf) for name in given["category"]], float)
    actions = np.array([covers.any(axis=0).tobytes() for _, covers in scopes], object)
    Table(table.file, given).refuse_repeats(given["category"].map(label_key).to_numpy(object), actions)
    return [scopes[at] for at in np.lexsort((given["action"] != "", -width))]
