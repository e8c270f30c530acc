"""Risk in each year to the horizon, by category, with and without the programme."""

import numpy as np
import pandas as pd

from assetrisk.cnaim.interventions import Programme
from assetrisk.cnaim.measures import RiskMeter, measures_of
from assetrisk.cnaim.scoring import Assessment

KEYS = ["measure", "asset_register_category", "year"]


def risk_by_year(assessment: Assessment, programme: Programme, meter: RiskMeter, horizon: int) -> pd.DataFrame:
    """With the programme, an asset counts in the category that its work has left it in."""
    names, category = np.array(meter.calibration.category_names), meter.category[:, 0]
    present, cof = np.union1d(category, programme.category), assessment.consequences["cof"][:, None]
    worked = meter.after_work(programme.at, programme.category, programme.quantity)
    worked_risk = {name: worked.risk(name, programme.scores, programme.cof) for name in measures_of(meter.calibration)}
    keys, sums = [], []
    for offset in range(horizon + 1):
        scores, new_category = assessment.health.score_after(offset)[:, None], category.copy()
        scores[programme.added], new_category[programme.at] = np.nan, programme.category[:, offset]
        for measure, risk in worked_risk.items():
            without = meter.risk(measure, scores, cof)[:, 0]
            with_work = without.copy()
            with_work[programme.at] = risk[:, offset]
            keys.append((measure, assessment.year + offset))
            sums.append([np.bincount(category, without, len(names)), np.bincount(new_category, with_work, len(names))])
    measures, years = (np.repeat(each, len(present)) for each in zip(*keys, strict=True))
    columns = dict(zip(KEYS, (measures, np.tile(names[present], len(keys)), years), strict=True))
    risk_without, risk_with = np.moveaxis(np.array(sums)[:, :, present], 1, 0).reshape(2, -1)
    return pd.DataFrame(columns | {"risk_without": risk_without, "risk_with": risk_with})
