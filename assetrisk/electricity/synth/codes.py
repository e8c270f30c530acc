"""An invented operator's inspection codes, and their mapping for every edition."""

import pandas as pd

from assetrisk.cnaim.calibration import Calibration, load_calibration
from assetrisk.electricity.condition_codes import COLUMNS, IGNORE

GRADES = ("1", "2", "3", "4")
# The one item that is a measurement: the percentage of a pole's strength that remains.
STRENGTH_INPUT, STRENGTH_BANDS = (
    "pole_decay_deterioration",
    [("95", ""), ("80", "95"), ("65", "80"), ("", "65")],
)
_CRITERION_OF_GRADE = {2: (0, 0, 0, 1), 3: (0, 0, 1, 2), 4: (0, 1, 2, 3), 5: (0, 1, 3, 4)}


def item_code(input_name: str) -> str:
    if input_name == STRENGTH_INPUT:
        return "POLE-STRENGTH-PCT"
    words = [word for word in input_name.split("_") if word not in ("condition", "of", "and")]
    return "-".join(word.upper() for word in words[:2] + words[2:][-1:])


def inputs_by_group(calibration: Calibration) -> pd.DataFrame:
    return calibration.conditions.criteria.drop_duplicates(["group", "input"])[["group", "condition_group", "input"]]


def code_mapping() -> pd.DataFrame:
    """The items are 2.1's inputs. Those that 1.x lacks are ignored there."""
    latest = load_calibration("2.1")
    rows = []
    for edition, calibration in (("2.1", latest), ("1.x", load_calibration("1.0"))):
        criteria = calibration.conditions.criteria.query("criterion != 'Not applicable'")
        known = criteria.groupby(["condition_group", "input"])["criterion"].agg(tuple).to_dict()
        for name, uses in inputs_by_group(latest).groupby("input", sort=False):
            scales = {group: known.get((group, name)) for group in uses["condition_group"]}
            scopes = {"": next(iter(scales.values()))}
            if len(set(scales.values())) > 1:
                scopes = {scope: scale for group, scale in scales.items() for scope in _scopes(latest, group)}
            for scope, scale in scopes.items():
                shared = {"item": item_code(name), "applies_to": scope, "edition": edition}
                rows += [{**shared, **row} for row in _rows(name, scale)]
    return pd.DataFrame(rows).reindex(columns=COLUMNS, fill_value="").fillna("")


def _scopes(calibration: Calibration, group: str) -> list[str]:
    own = calibration.categories[calibration.categories["condition_group"] == group]
    name = own["health_index_category"].iloc[0]
    return [name] if calibration.groups[name].sum() == len(own) else list(own["asset_register_category"])


def _rows(name: str, scale: tuple[str, ...] | None) -> list[dict[str, str]]:
    if scale is None:
        return [{"input": IGNORE, "criterion": IGNORE}]
    results = [{"result": grade} for grade in GRADES]
    if name == STRENGTH_INPUT:
        results = [{"above": above, "up_to": up_to} for above, up_to in STRENGTH_BANDS]
    pairs = zip(results, _CRITERION_OF_GRADE[len(scale)], strict=True)
    return [{**result, "input": name, "criterion": scale[at]} for result, at in pairs]
