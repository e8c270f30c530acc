"""An asset's completed work, and the steps from its planned work to its figures at the horizon."""

from assetrisk.cnaim.layout import CHANGED_BY_WORK
from assetrisk.cnaim.years import year_name
from assetrisk.common.wording import n
from assetrisk.electricity.explain.risk import band_and_pof
from assetrisk.electricity.explain.steps import Steps
from assetrisk.electricity.reader import Row

_NEW = ("replace", "add")


def completed_steps(steps: Steps, jobs: list[Row], refurbished: list[Row], changes: list[Row]) -> None:
    """`refurbished` has a row for each job that bears on the score."""
    applied = {row["record"]: row for row in refurbished}
    for job in jobs:
        title, source = f"Done on {job['done_on']}, from {job['origin']}", "6.1.11"
        if outcome := applied.get(job["record"]):
            effect = _changes([each for each in changes if each["record"] == job["record"]])
            effect += "" if outcome["is_inspected_since"] else "; it has not been inspected since"
            source = steps.calibration["refurbishments"][outcome["refurbishment_row"]]["source"]
        elif job["action"] in (*_NEW, "remove"):
            bears = "bears it out" if job["is_borne_out"] else "does not bear it out"
            effect = f"the register decides the score, and {bears}"
        else:
            effect = (
                "it is listed twice, and counts once"
                if job["is_borne_out"]
                else "it was on an earlier asset with this id"
            )
        steps.add("completed_action", title, f"{effect}; its driver is {job['driver']}", job["action"], source)


def _changes(changes: list[Row]) -> str:
    return "; ".join(f"{each['input']} goes from {each['was']} to {each['becomes']}" for each in changes) or (
        "it changes no input"
    )


def work_steps(steps: Steps, scores: Row, jobs: list[Row], components: list[Row], changes: list[Row], run: Row) -> None:
    """An earlier release scored a refurbished asset in the job's year, and its runs are explained as they were made."""
    as_of, scored_in = run["as_of"], set()
    horizon_year = int(as_of[:4]) + run["horizon"]
    horizon = year_name(horizon_year, as_of)
    for job in jobs:
        year, action = year_name(job["year"].year, as_of), job["action"]
        effect, source = _effect(steps, job, [each for each in changes if each["turn"] == job["turn"]])
        steps.add("action", f"Work in {year}, from {job['origin']}", effect + _given(job), action, source)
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
            title = (
                f"The {part['component']} component on its revised inputs, in {year_name(_scored_in(part, job), as_of)}"
            )
            steps.add("rescored", title, working, part["health_score"], "6.1.7")
        scored_in = {_scored_in(part, job) for part in own}
        working = (
            f"in place of {n(job['score_before'])}"
            if action in _NEW
            else f"the highest component's forecast, or {n(job['score_before'])} as without the work if lower"
        )
        steps.add("score_after", f"Health Score in {year}", working, job["score_after"], "6.1.11")
        steps.add(
            "cof_after",
            f"Consequence of failure from {year}, £",
            f"it was {n(job['cof_before'])}",
            job["cof_after"],
            "7.1",
        )
    spans = " or ".join(str(horizon_year - each) for each in sorted(scored_in))
    working = f"each component aged by e^(β2 / r × {spans})" + (
        "" if action in _NEW else ", or as without the work if lower"
    )
    steps.add(
        "intervened_health_score", f"Health Score in {horizon}", working, scores["intervened_health_score"], "6.1.10"
    )
    band_and_pof(steps, scores, "intervened_", horizon)
    steps.add("intervened_cof", f"Consequence of failure in {horizon}, £", "as above", scores["intervened_cof"], "7.1")


def _scored_in(part: Row, job: Row) -> int:
    return int(part.get("scored_in", job["year"].year))


def _given(job: Row) -> str:
    names = [*CHANGED_BY_WORK, "length_km"]
    if job.get("asset_register_category") != job.get("category_before"):
        names.insert(0, "asset_register_category")
    return "".join(f"; {name} becomes {n(job[name])}" for name in names if job.get(name) is not None)


def _effect(steps: Steps, job: Row, changes: list[Row]) -> tuple[str, str]:
    if job["action"] == "remove":
        return "the asset leaves the matrices", "6.1.11"
    if job["action"] in _NEW:
        return "a new asset, with no condition records or reliability modifier", "6.1.11"
    row = steps.calibration["refurbishments"][job["refurbishment_row"]]
    if "reliability" in row:
        return _changes(changes), row["source"]
    effects = [f"these return to Default: {row['resets'].replace(';', ',')}, and the reliability modifier"]
    effects += [f"the {row['renews']} component's age starts again"] if row["renews"] not in ("", "none") else []
    effects += [f"{n(row['extra_life_years'])} years more of Normal Expected Life"] if row["extra_life_years"] else []
    return "; ".join(effects), row["source"]
