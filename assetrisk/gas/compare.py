"""Why a gas network's risk moved between two runs."""

from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd

from assetrisk.common.errors import InputError
from assetrisk.common.exports import plain_rows
from assetrisk.gas.engine import RISK, unit_figures
from assetrisk.gas.files import COHORT_RISK
from assetrisk.gas.forecast import WITHOUT
from assetrisk.gas.maps import MODES
from assetrisk.gas.measures import BANDED, band_names
from assetrisk.gas.network import Network
from assetrisk.gas.reader import GasRun
from assetrisk.gas.scope import Clock
from assetrisk.runs.comparison import CAUSES, MOVERS, band_movement


def compare(first: GasRun, second: GasRun) -> dict[str, Any]:
    """Of each run's base year, without investment."""
    a, b = (
        run.read(COHORT_RISK, year=run.base_year, scenario=WITHOUT).set_index("cohort_id") for run in (first, second)
    )
    changes = _attribute(first.network, second.network, a, b)
    totals = {
        "risk_a": float(a["risk"].sum()),
        "risk_b": float(b["risk"].sum()),
        "causes": {cause: float(changes[cause].sum()) + 0.0 for cause in CAUSES},
    }
    changes = changes.assign(main_cause=changes.abs().idxmax(axis=1), change=changes.sum(axis=1))
    changes = changes.assign(risk_a=a["risk"], risk_b=b["risk"], sub_group=b["sub_group"].combine_first(a["sub_group"]))
    moved = changes["change"].abs()
    return {
        "method": "gas",
        "run_a": first.run.about(),
        "run_b": second.run.about(),
        **totals,
        "measures": {"monetised_risk": totals},
        "movement": {f"{kind}_band": _movement(a, b, kind) for kind in BANDED},
        "movers": plain_rows(changes.loc[moved[moved > 0.005].nlargest(MOVERS).index].reset_index(names="cohort_id")),
        "delivery": None,
    }


def _attribute(old: Network, new: Network, a: pd.DataFrame, b: pd.DataFrame) -> pd.DataFrame:
    """The quantity that a cohort has in both runs takes each change in turn, so the causes add up exactly."""
    both = a.index.intersection(b.index)
    both = both[old.map_names[both] == new.map_names[both]]
    kept = pd.concat([a["quantity"][both], b["quantity"][both]], axis=1).min(axis=1)

    def is_rate(network: Network) -> pd.Series:
        modes = {name for each in network.library.maps.values() for name in each.of_kind(*MODES)}
        return network.values["name"].isin(modes)

    rerated = pd.concat([old.values[~is_rate(old)], new.values[is_rate(new)]])
    steps = {
        "ageing": (old, Clock.running(old.base_year, new.base_year - old.base_year)),
        "condition": (replace(old, values=rerated, base_year=new.base_year), Clock.running(new.base_year, 0)),
        "attributes": (
            replace(new, library=old.library, cohorts=new.cohorts.loc[both]),
            Clock.running(new.base_year, 0),
        ),
    }
    ids, level = a.index.union(b.index), kept * (a["risk"] / a["quantity"])[both]
    changes = {"removed": level.reindex(ids, fill_value=0) - a["risk"].reindex(ids, fill_value=0)}
    for cause, (network, clock) in steps.items():
        before = level
        # Where the first run's maps cannot take a step, its change falls to the next cause.
        with suppress(InputError):
            level = kept * unit_figures(network, both, clock)[RISK, :, 0]
        changes[cause] = level - before
    last = kept * (b["risk"] / b["quantity"])[both]
    changes["calibration"] = last - level
    changes["added"] = b["risk"].reindex(ids, fill_value=0) - last.reindex(ids, fill_value=0)
    table = pd.DataFrame(changes, ids).fillna(0)
    # What is left of a step that changed nothing is rounding.
    return table.mask(table.abs().lt(1e-13 * a["risk"].reindex(ids), axis=0), 0)


def _movement(a: pd.DataFrame, b: pd.DataFrame, kind: str) -> dict[str, dict[str, int]]:
    """Bands that neither run uses are left out."""
    first, second = a[f"{kind}_band"], b[f"{kind}_band"]
    used = {*first, *second}
    return band_movement(first, second, [band for band in band_names(kind) if band in used])
