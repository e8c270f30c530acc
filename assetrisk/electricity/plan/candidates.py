"""What each costed action would do for each asset in each year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim.calibration import Calibration, load_calibration
from assetrisk.cnaim.calibration.actions import REMOVE
from assetrisk.cnaim.health import assess_health
from assetrisk.cnaim.interventions import after_work, apply_programme, scores_with_work
from assetrisk.cnaim.measures import SUM_OVER_ASSETS, RiskMeter
from assetrisk.cnaim.scoring import Assessment
from assetrisk.common.arrays import Codes, Flags, Floats
from assetrisk.optimise.problem import Jobs

DISCOUNTED_YEARS = 30
# The 1.x editions print no discount rate, so they take that of 2.1.
_FALLBACK_EDITION = "2.1"


def discount_rate(calibration: Calibration) -> float:
    name = "discount_rate_pct"
    source = calibration if name in calibration.constants else load_calibration(_FALLBACK_EDITION)
    return source.constants[name] / 100


def year_weights(measure: str, horizon: int, rate: float) -> Floats:
    """What risk in the as-of year, and in each one after, counts for in the plan's objective."""
    years = np.arange(max(horizon, DISCOUNTED_YEARS) + 1)
    if measure == "long_term_risk":
        # It is a discounted sum already, and the regulator takes it at the end of the period.
        return (years == horizon).astype(float)
    return np.where((years >= 1) & (years <= DISCOUNTED_YEARS), (1 + rate) ** -years, 0.0)


@dataclass(frozen=True)
class Candidates:
    """`assets` has a row per asset, with its risks under the work that is already fixed."""

    assets: pd.DataFrame
    jobs: Jobs


def find_candidates(
    assessment: Assessment,
    fixed: pa.Table,
    closed_ids: pa.Array,
    unit_costs: pd.DataFrame,
    meter: RiskMeter,
    measure: str,
    horizon: int,
) -> Candidates:
    """The assets of `closed_ids` get no job."""
    fleet, cof, weights = (
        assessment.register.fleet,
        assessment.consequences["cof"][:, None],
        year_weights(measure, horizon, discount_rate(assessment.register.fleet.calibration)),
    )
    calibration, offsets = fleet.calibration, np.arange(len(weights), dtype=float)
    course = assessment.health.course(offsets)
    risk = meter.risk(measure, course, cof)
    risk_now, programme = risk[:, 0].copy(), apply_programme(assessment, fixed, len(weights) - 1)
    risk[programme.at] = meter.take(programme.at).risk(measure, programme.scores, programme.cof)
    is_open: Flags = ~pc.is_in(assessment.register.ids, closed_ids).to_numpy(zero_copy_only=False)

    parts, is_costed = [], np.zeros(len(fleet), bool)
    for code, action in enumerate(calibration.actions):
        costs = unit_costs[unit_costs["action"] == action.name].set_index("asset_register_category")["cost"]
        unit_cost = np.where(action.applies, costs.reindex(calibration.category_names), np.nan)[fleet.category]
        costed = ~np.isnan(unit_cost) & (action.name != REMOVE)
        is_costed |= costed
        at = np.flatnonzero(costed & is_open)
        subset, (benefit, relief) = fleet.take(at), np.zeros((2, len(at), horizon))
        for offset in range(1, horizon + 1) if len(at) else ():
            year = assessment.year + offset
            health = assess_health(after_work(subset, action, year), year)
            after = scores_with_work(course[at, offset:], health, action, offsets[offset:] - offset)
            removed = risk[at, offset:] - meter.take(at).risk(measure, after, cof[at])
            benefit[:, offset - 1], relief[:, offset - 1] = removed @ weights[offset:], removed[:, horizon - offset]
        kinds = np.zeros(len(at), np.int32)
        parts.append(
            Jobs(at, kinds + code, kinds, (unit_cost * fleet.quantity)[at], fleet.quantity[at], benefit, relief)
        )

    assets = {
        "asset_id": assessment.register.ids.to_pandas(),
        "base_row": meter.row,
        "is_costed": is_costed,
        "age_years": assessment.year - fleet["installed"],
        "health_score": course[:, 0],
        "asset_risk": meter.risk(SUM_OVER_ASSETS, course[:, :1], cof)[:, 0],
        "risk_now": risk_now,
        "risk_at_horizon": risk[:, horizon],
        "risk_pv": risk @ weights,
    }
    jobs = _joined(parts, np.zeros(len(parts), int))
    return Candidates(pd.DataFrame(assets), jobs.take(np.argsort(jobs.asset, kind="stable")))


def _joined(parts: list[Jobs], first_assets: Codes) -> Jobs:
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in vars(parts[0])}
    return Jobs(**columns | {"asset": columns["asset"] + np.repeat(first_assets, [len(part.asset) for part in parts])})


def joined(batches: list[Candidates]) -> Candidates:
    sizes = np.array([len(batch.assets) for batch in batches])
    assets = pd.concat([batch.assets for batch in batches], ignore_index=True)
    return Candidates(assets, _joined([batch.jobs for batch in batches], np.cumsum(sizes) - sizes))
