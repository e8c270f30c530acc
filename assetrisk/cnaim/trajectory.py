"""Risk in each year to the horizon, by category, with and without the programme."""

import numpy as np
import pandas as pd

from assetrisk.cnaim.interventions import Programme
from assetrisk.cnaim.measures import RiskMeter, measures_of
from assetrisk.cnaim.scoring import Assessment

KEYS = ["measure", "asset_register_category", "year"]


def risk_by_year(assessment: Assessment, programme: Programme, meter: RiskMeter, horizon: int) -> pd.DataFrame:
    names, worked = meter.calibration.category_names, meter.take(programme.at)
    present, cof = np.unique(meter.category), assessment.consequences["cof"][:, None]
    tables = []
    for offset in range(horizon + 1):
        scores = assessment.health.score_after(offset)[:, None]
        for measure in measures_of(meter.calibration):
            without = meter.risk(measure, scores, cof)[:, 0]
            with_work = without.copy()
            with_work[programme.at] = worked.risk(measure, programme.scores[:, [offset]], programme.cof[:, [offset]])[
                :, 0
            ]
            keys = dict(zip(KEYS, (measure, np.array(names)[present], assessment.year + offset), strict=True))
            risks = {"risk_without": without, "risk_with": with_work}
            tables.append(
                pd.DataFrame(keys | {name: np.bincount(meter.category, each)[present] for name, each in risks.items()})
            )
    return pd.concat(tables)
