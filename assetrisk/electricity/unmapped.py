"""Drafts mapping rows for the codes and labels that have none. Nothing here is ever applied."""

from typing import Any

import pandas as pd

from assetrisk.cnaim.calibration import Calibration
from assetrisk.common import warehouse
from assetrisk.common.errors import nearest
from assetrisk.common.labels import label_key

# Likeness is slow to judge, and a list longer than this means that a wrong column was read.
_MOST_SUGGESTED = 500
_UNMAPPED = """
    select codes.item, codes.result, any_value(codes.reading) as reading, count(*) as records,
        list(distinct codes.category order by codes.category) as categories
    from int_inspections
    inner join int_code_matches as codes using (code_key)
    where int_inspections.set_aside = 'unmapped_code'
    group by codes.item, codes.result
    order by records desc, codes.item, codes.result"""


def unmapped_codes(connection: warehouse.Connection, calibration: Calibration, codes_header: list[str]) -> pd.DataFrame:
    """In the columns of the operator's own mapping, followed by the count and the nearest criteria."""
    codes = connection.sql(_UNMAPPED).to_arrow_table()
    pairs = connection.sql("select item, input from reference.condition_codes where input != ''").fetchall()
    mapped = {label_key(item): name for item, name in pairs}
    drafts = [_draft(code, calibration, mapped) for code in codes.slice(0, _MOST_SUGGESTED).to_pylist()]
    table = codes.select(["item", "result", "records"]).to_pandas().join(pd.DataFrame(drafts, dtype=str))
    header = [name for name in codes_header if name and name not in ("records", "nearest")]
    header += [] if "result" in header else ["result"]
    return table.reindex(columns=[*dict.fromkeys(header), "records", "nearest"], fill_value="").fillna("")


def _draft(code: dict[str, Any], calibration: Calibration, mapped: dict[str, str]) -> dict[str, str]:
    conditions = calibration.conditions
    groups = [conditions.group_of_category[calibration.category_names.index(name)] for name in code["categories"]]
    criteria = conditions.criteria[conditions.criteria["group"].isin(groups)]
    inputs = list(criteria["input"].unique())
    known = mapped.get(label_key(code["item"]), "")
    likely = [known] if known in inputs else nearest(code["item"], inputs)
    if not likely:
        return {
            "input": "",
            "criterion": "",
            "nearest": "Inputs: " + "; ".join(nearest(code["item"], inputs, 8, 0)),
        }
    own = criteria["criterion"][criteria["input"] == likely[0]]
    choices = list({label_key(name): name for name in own}.values())
    # A code such as 7 resembles no criterion, and a guess would look like knowledge.
    best = nearest(code["result"], choices, cutoff=0.6) if code["reading"] is None else []
    ranked = nearest(code["result"], choices, len(choices), 0) if best else choices
    return {"input": likely[0], "criterion": "".join(best), "nearest": "; ".join(ranked)}
