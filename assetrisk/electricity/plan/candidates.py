"""What each costed action would do for each asset in each year."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from assetrisk.cnaim import work
from assetrisk.cnaim.calibration import Calibration, load_calibration
from assetrisk.cnaim.calibration.actions import ADD, REMOVE, REPLACE
from assetrisk.cnaim.interventions import apply_programme
from assetrisk.cnaim.measures import SUM_OVER_ASSETS, RiskMeter
from assetrisk.cnaim.scoring import Assessment
from assetrisk.common.arrays import NONE, Codes, Flags, Floats
from assetrisk.optimise.problem import Jobs

DISCOUNTED_YEARS = 30
NEVER_CHOSEN = (REMOVE, ADD)
# A change in risk below this share of it is rounding, and no benefit.
_NOISE = 1e-12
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
    wanted: pd.DataFrame | None = None,
) -> Candidates:
    """The assets of `closed_ids` get no job. The jobs `wanted`, by `asset_id` and `option`, need no unit cost."""
    fleet, cof, weights = (
        assessment.register.fleet,
        assessment.consequences["cof"][:, None],
        year_weights(measure, horizon, discount_rate(assessment.register.fleet.calibration)),
    )
    calibration, offsets = fleet.calibration, np.arange(len(weights), dtype=float)
    course = assessment.health.course(offsets)
    risk = meter.risk(measure, course, cof)
    programme = apply_programme(assessment, fixed, len(weights) - 1)
    risk[programme.added] = 0
    risk_now, worked = risk[:, 0].copy(), meter.after_work(programme.at, programme.category, programme.quantity)
    risk[programme.at] = worked.risk(measure, programme.scores, programme.cof)
    is_open: Flags = ~pc.is_in(assessment.register.ids, closed_ids).to_numpy(zero_copy_only=False)

    parts, is_costed = [], np.zeros(len(fleet), bool)
    is_costed[programme.added] = True
    options, ids = ((), ()) if wanted is None else (wanted["option"], wanted["asset_id"])
    wanted_options = np.array(options, int)
    wanted_at = pc.index_in(pa.array(ids, assessment.register.ids.type), assessment.register.ids).fill_null(NONE)
    for code, new_category, by_category in _options(unit_costs, calibration, wanted_options):
        unit_cost, option = by_category[fleet.category], job_code(code, new_category, calibration)
        is_offered = ~np.isnan(unit_cost)
        is_offered[np.setdiff1d(wanted_at.to_numpy()[wanted_options == option], [NONE])] = True
        is_costed |= is_offered
        at = np.flatnonzero(is_offered & is_open)
        subset, (benefit, relief) = fleet.take(at), np.zeros((2, len(at), horizon))
        given = None if new_category == NONE else replace(subset, category=np.full(len(at), new_category), values={})
        for offset in range(1, horizon + 1) if len(at) else ():
            # Unless it restarts an age, a job gives one course whichever year it is done.
            if offset == 1 or calibration.actions[code].restarts_an_age:
                trial = work.Jobs(
                    np.full(len(at), code), np.full(len(at), assessment.year + offset, float), given=given
                )
                forecast = work.Forecast.of(subset, trial, assessment.year)
                if offset == 1:
                    new_cof = forecast.cof[:, None]
                    new_meter = meter.after_work(at, forecast.fleet.category[:, None], forecast.fleet.quantity[:, None])
                without = risk[at, offset:]
                removed = without - new_meter.risk(
                    measure, forecast.scores(course[at, offset:], offsets[offset:]), new_cof
                )
                removed[np.abs(removed) <= _NOISE * without] = 0
            else:
                removed = removed[:, 1:]
            benefit[:, offset - 1], relief[:, offset - 1] = removed @ weights[offset:], removed[:, horizon - offset]
        kinds = np.zeros(len(at), np.int32)
        parts.append(
            Jobs(at, kinds + option, kinds, (unit_cost * fleet.quantity)[at], fleet.quantity[at], benefit, relief)
        )

    assets = {
        "asset_id": assessment.register.ids.to_pandas(),
        "base_row": meter.rows[:, 0],
        "is_costed": is_costed,
        "age_years": assessment.year - fleet["installed"],
        "health_score": course[:, 0],
        "asset_risk": meter.risk(SUM_OVER_ASSETS, course[:, :1], cof)[:, 0],
        "risk_now": risk_now,
        "risk_at_horizon": risk[:, horizon],
        "risk_pv": risk @ weights,
    }
    jobs = joined_jobs(parts)
    return Candidates(pd.DataFrame(assets), jobs.take(np.argsort(jobs.asset, kind="stable")))


def _options(unit_costs: pd.DataFrame, calibration: Calibration, wanted: Codes) -> Iterator[tuple[int, int, Floats]]:
    """Each action, the category that it gives the new asset (or NONE), and its unit cost in each category."""
    names = pd.Index(calibration.category_names)
    actions, new_categories = unit_costs["action"].to_numpy(), names.get_indexer(unit_costs["new_category"])
    wanted_action, wanted_category = action_and_new_category(wanted, calibration)
    for code, action in enumerate(calibration.actions):
        is_own = (actions == action.name) & (action.name not in NEVER_CHOSEN)
        # Replacement is always given, so that there are arrays of jobs even if they are empty.
        if action.name != REPLACE and not is_own.any() and code not in wanted_action:
            continue
        for new_category in np.union1d(
            [NONE, *wanted_category[wanted_action == code]], new_categories[is_own]
        ).tolist():
            costs = unit_costs[is_own & (new_categories == new_category)].set_index("asset_register_category")["cost"]
            yield code, new_category, np.where(action.applies, costs.reindex(names), np.nan)


def job_code(action: Any, new_category: Any, calibration: Calibration) -> Any:
    """A candidate job's `action`, for one job or for arrays of them."""
    return action + len(calibration.actions) * (new_category + 1)


def action_and_new_category(option: Codes, calibration: Calibration) -> tuple[Codes, Codes]:
    """The parts of a candidate job's `action`."""
    new_category, action = np.divmod(option, len(calibration.actions))
    return action, new_category - 1


def joined_jobs(parts: list[Jobs], first_assets: Codes | int = 0) -> Jobs:
    names = [name for name, values in vars(parts[0]).items() if values is not None]
    columns = {name: np.concatenate([getattr(part, name) for part in parts]) for name in names}
    shifts = np.repeat(np.broadcast_to(first_assets, len(parts)), [len(part.asset) for part in parts])
    return Jobs(**columns | {"asset": columns["asset"] + shifts})


def joined(batches: list[Candidates]) -> Candidates:
    sizes = np.array([len(batch.assets) for batch in batches])
    assets = pd.concat([batch.assets for batch in batches], ignore_index=True)
    return Candidates(assets, joined_jobs([batch.jobs for batch in batches], np.cumsum(sizes) - sizes))
