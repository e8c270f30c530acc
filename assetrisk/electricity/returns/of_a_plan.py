"""What a run's planned work would deliver, valued as the annual return values it."""

from typing import Any

from assetrisk.cnaim.measures import measures_of
from assetrisk.electricity.movements.positions import Grid, Scale
from assetrisk.electricity.movements.snapshot import Snapshot
from assetrisk.electricity.returns.planned import planned_credits
from assetrisk.optimise.config import MEASURE_KEYS
from assetrisk.runs.period import Period
from assetrisk.runs.store import Run


def planned_delivery(run: Run) -> dict[str, Any]:
    """Fixed work counts too. With no price control under way, each job to the horizon counts in its own year."""
    scored, stated = Snapshot(run), run.manifest.get("period")
    period = Period.model_validate(stated) if stated else None
    if period and scored.as_of >= period.end:
        period = None
    last_year = scored.as_of.year + run.manifest["horizon"]
    years = period.closing_years(scored.as_of) if period else list(range(scored.as_of.year + 1, last_year + 1))
    known = measures_of(scored.calibration)
    measure = MEASURE_KEYS[period.measure] if period and period.measure else known[-1]
    measure = measure if measure in known else known[-1]
    valued = period.work_valued if period else "in-its-year"
    credits = planned_credits(Scale(Grid.of(scored, scored), scored, scored), years)
    by_area = credits.groupby("licence_area")[measure if valued == "in-its-year" else f"{measure}_at_end"].sum()
    return {
        "measure": measure,
        "work_valued": valued,
        "period": period.name if period else None,
        "total": float(by_area.sum()),
        "areas": by_area.to_dict(),
    }
