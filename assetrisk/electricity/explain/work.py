"""The steps from an asset's planned work to its figures at the horizon."""

from assetrisk.cnaim.layout import CHANGED_BY_WORK
from assetrisk.common.wording import n
from assetrisk.electricity.explain.risk import band_and_pof
from assetrisk.electricity.explain.steps import Steps
from assetrisk.electricity.reader import Row


def work_steps(steps: Steps, scores: Row, jobs: list[Row], components: list[Row], horizon_year: int) -> None:
    for job in jobs:
        year, action = job["year"].year, job["action"]
        effect, source = _effect(steps, job)
        given = "".join(f"; {name} becomes {n(job[name])}" for name in CHANGED_BY_WORK if job.get(name) is not None)
        steps.add("action", f"Work in {year}, from {job['origin']}", effect + given, action, source)
        if action == "remove":
            return
        own = [part for part in components if part["turn"] == job["turn"]]
        for part in own:
            working = (
                f"age {n(part['age_years'])} against {n(part['expected_life_years'])} years "
                f"gives {n(part['initial_health_score'])}, "
                f"with a factor of {n(part['health_score_factor'])}; then β2 {n(part['forecast_ageing_rate'])} "
                f"and r {n(part['ageing_reduction_factor'])}"
            )
            steps.add(
                "rescored", f"The {part['component']} component, scored afresh", working, part["health_score"], "6.1.7"
            )
        afresh = max(part["health_score"] for part in own)
        working = (
            f"in place of {n(job['score_before'])}"
            if action == "replace"
            else f"min({n(afresh)}, {n(job['score_before'])})"
        )
        steps.add("score_after", f"Health Score in {year}", working, job["score_after"], "6.1.11")
        steps.add(
            "cof_after",
            f"Consequence of failure from {year}, £",
            f"it was {n(job['cof_before'])}",
            job["cof_after"],
            "7.1",
        )
    working = f"each component aged by e^(β2 / r × {horizon_year - year})" + (
        "" if action == "replace" else ", or as without the work if lower"
    )
    steps.add(
        "intervened_health_score",
        f"Health Score in {horizon_year}",
        working,
        scores["intervened_health_score"],
        "6.1.10",
    )
    band_and_pof(steps, scores, "intervened_", str(horizon_year))
    steps.add(
        "intervened_cof", f"Consequence of failure in {horizon_year}, £", "as above", scores["intervened_cof"], "7.1"
    )


def _effect(steps: Steps, job: Row) -> tuple[str, str]:
    if job["action"] == "remove":
        return "the asset leaves the matrices", "6.1.11"
    if job["action"] == "replace":
        return "a new asset of the same kind, with no condition records or reliability modifier", "6.1.11"
    row = steps.calibration["refurbishments"][job["refurbishment_row"]]
    effects = [f"these return to Default: {row['resets'].replace(';', ',')}, and the reliability modifier"]
    effects += [f"the {row['renews']} component's age starts again"] if row["renews"] not in ("", "none") else []
    effects += [f"{n(row['extra_life_years'])} years more of Normal Expected Life"] if row["extra_life_years"] else []
    return "; ".join(effects), row["source"]
