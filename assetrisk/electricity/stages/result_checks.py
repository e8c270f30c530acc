"""What is checked of each asset's scores."""

from assetrisk.cnaim.calibration import Calibration
from assetrisk.pipeline.result_checks import ResultRules, result_check_stages
from assetrisk.runs.store import SCORES

# Floating-point noise at a limit is no fault.
_SLACK = 1e-9
_DRIFT = """
    select this_run.health_score - last_run.health_score as health_score_change,
        this_run.cof / nullif(last_run.cof, 0) as cof_ratio
    from this_run inner join last_run using (asset_id)"""


def _limits(calibration: Calibration) -> dict[str, float]:
    return {"lowest_score": calibration.limits.new - _SLACK, "highest_score": calibration.limits.future + _SLACK}


STAGES = result_check_stages(ResultRules("asset_scores", SCORES, "scores", _limits, "drift", _DRIFT))
