"""The steps from a component's age to its future score."""

from assetrisk.cnaim.layout import READINGS
from assetrisk.common.wording import n
from assetrisk.electricity.explain.reasons import mmi_row, what_decided
from assetrisk.electricity.explain.steps import Steps
from assetrisk.electricity.reader import Row

_LOCATION = {
    "coast": "Distance from Coast Factor",
    "altitude": "Altitude Factor",
    "corrosion": "Corrosion Category Factor",
    "topography": "Route Topography Factor",
    "situation": "Situation Factor",
    "wind_wave": "Wind/Wave Factor",
    "wave_energy": "Wave and Current Energy Factor",
}
_DUTY = {
    "utilisation": "Utilisation Duty Factor",
    "voltage_ratio": "Voltage Duty Factor",
    "operations": "Operations Duty Factor",
    "taps": "Tapping Duty Factor",
}


def component_steps(steps: Steps, asset: Row, part: Row, criteria: list[Row], samples: list[Row], horizon: int) -> None:
    _expected_life(steps, asset, part)
    limits, rate, age = steps.constants, part["initial_ageing_rate"], part["age_years"]
    new, end = n(limits["new_score"]), n(limits["end_of_life_score"])

    def add(name: str, title: str, working: str, source: str) -> None:
        steps.add(name, title, working, part[name], source)

    add(
        "initial_ageing_rate",
        "Initial Ageing Rate β1",
        f"ln({end} / {new}) / {n(part['expected_life_years'])}",
        "6.1.5",
    )
    add("initial_health_score", "Initial Health Score", f"min({new} × e^({n(rate)} × age {n(age)}), {end})", "6.1.6")
    _modifier(steps, part, [row for row in criteria if row["component"] == part["component"]], samples)
    reliability = asset["reliability_factor"] or 1.0
    product = (
        f"{n(part['initial_health_score'])} × {n(part['health_score_factor'])} × reliability factor {n(reliability)}"
    )
    add("modified_health_score", "Score before cap and collar", product, "6.1.7")
    collars = [part["health_score_collar"], *filter(None, [asset["reliability_collar"]])]
    limited = (
        f"max(min({n(part['modified_health_score'])}, {n(part['health_score_cap'])}), {', '.join(map(n, collars))})"
    )
    if part["component"] == "paintwork":
        limited = f"min({limited}, {n(part['score_limit'])})"
    cause = what_decided(asset, part, criteria, steps.calibration)
    add("health_score", "Current Health Score", f"{limited}, set by {cause}", "6.1.7")

    score, most = part["health_score"], f"{n(limits['forecast_rate_limit_multiple'])} × {n(rate)}"
    forecast = f"min(ln({n(score)} / {new}) / {n(age)}, {most})" if age else f"{most}, at age 0"
    as_new = round(score, 9) <= limits["new_score"]
    add(
        "forecast_ageing_rate",
        "Forecast Ageing Rate β2",
        "β1, since the score is as new" if as_new else forecast,
        "6.1.8",
    )
    add("ageing_reduction_factor", "Ageing Reduction Factor r", f"for a score of {n(score)}", "6.1.9")
    growth = f"{n(part['forecast_ageing_rate'])} / {n(part['ageing_reduction_factor'])} × {horizon}"
    add(
        "future_health_score",
        "Future Health Score",
        f"min({n(score)} × e^({growth}), {n(part['score_limit'])})",
        "6.1.10",
    )


def _expected_life(steps: Steps, asset: Row, part: Row) -> None:
    life = steps.calibration["expected_lives"][part["life_row"]]
    kind = ", ".join(filter(None, (life["asset_register_category"], life["sub_division"])))
    if extra_years := part["normal_expected_life_years"] - life["normal_expected_life_years"]:
        kind += f": {n(life['normal_expected_life_years'])}, and {n(extra_years)} more for completed work"
    steps.add(
        "normal_expected_life_years",
        "Normal Expected Life, years",
        kind,
        part["normal_expected_life_years"],
        life["source"],
    )

    factors = [value for name, title in _LOCATION.items() if (value := steps.factor(name, title, part, asset))]
    listed, above = ", ".join(map(n, factors)), sum(value > 1 for value in factors)
    working = f"min({listed})" if factors else "no location factor applies"
    if above:
        increment = steps.factor("increment", "Increment", part, asset)
        working = f"max({listed}) + {above - 1} × {n(increment)}"
    if part["indoor"]:
        lowest, share = n(part["lowest_location_factor"]), n(steps.constants["indoor_share"])
        working = (
            f"{share} × ({working} − {lowest}) + {lowest}, being indoors{'' if asset['placement'] else ' by default'}"
        )
    steps.add(
        "location_factor", "Location Factor", working, part["location_factor"], "6.5" if len(factors) > 3 else "6.4"
    )

    duties = [value for name, title in _DUTY.items() if (value := steps.factor(name, title, part, asset))]
    working = " + ".join(f"0.5 × {n(value)}" for value in duties) if len(duties) > 1 else "as above"
    steps.add("duty_factor", "Duty Factor", working if duties else "no duty factor applies", part["duty_factor"], "6.6")
    working = f"{n(part['normal_expected_life_years'])} / ({n(part['duty_factor'])} × {n(part['location_factor'])})"
    steps.add("expected_life_years", "Expected Life, years", working, part["expected_life_years"], "6.1.4")


def _modifier(steps: Steps, part: Row, criteria: list[Row], samples: list[Row]) -> None:
    def combine(name: str, title: str, stage: str, factors: list[float]) -> None:
        mmi = mmi_row(steps.calibration, criteria[0]["condition_group"], part["component"], stage)
        steps.add(name, title, _mmi_working(factors, mmi), part[name], mmi["source"])

    for kind in ("observed", "measured"):
        own = [row for row in criteria if row["kind"] == kind]
        for row in own:
            found = "no record, so the Default" if row["criterion"] == "Default" else row["criterion"]
            title = row["input"].replace("_", " ").capitalize()
            steps.add(
                row["input"],
                title,
                f"{found} (cap {n(row['cap'])}, collar {n(row['collar'])})",
                row["factor"],
                row["source"],
            )
        if own:
            combine(f"{kind}_factor", f"{kind.capitalize()} Condition Factor", kind, [row["factor"] for row in own])
    if part.get("oil_factor") is not None:
        _oil_tests(steps, part, [sample for sample in samples if sample["component"] == part["component"]])

    def parts(what: str) -> list[float]:
        return [
            value for name in ("observed", "measured", "oil", "dga", "ffa") if (value := part.get(f"{name}_{what}"))
        ]

    combine("health_score_factor", "Health Score Factor", "health", parts("factor"))
    for what, pick, section in (("cap", "min", "6.7.4"), ("collar", "max", "6.7.5")):
        name = f"health_score_{what}"
        steps.add(
            name, f"Health Score {what.capitalize()}", f"{pick}({', '.join(map(n, parts(what)))})", part[name], section
        )


def _mmi_working(factors: list[float], mmi: Row) -> str:
    ranked = sorted(factors)
    if len(ranked) == 1:
        return n(ranked[0])
    if ranked[-1] <= 1:
        return f"{n(ranked[0])} + ({n(ranked[1])} − 1) / {n(mmi['divider_2'])}"
    others = [f"({n(value)} − 1)" for value in ranked[-2::-1][: int(mmi["max_factors"]) - 1] if value > 1]
    return n(ranked[-1]) + "".join(f" + {other} / {n(mmi['divider_1'])}" for other in others)


def _filled(sample: Row, samples: list[Row]) -> Row:
    """With the readings that it lacks, from the samples that lent them. `samples` are latest first."""
    lenders = [
        each for each in samples if "lent_readings" in each["counts_for"] and each["sampled_on"] <= sample["sampled_on"]
    ]
    lacking = [name for name in READINGS if sample[name] is None]
    return sample | {name: next((each[name] for each in lenders if each[name] is not None), None) for name in lacking}


def _oil_tests(steps: Steps, part: Row, samples: list[Row]) -> None:
    def sample_for(test: str) -> Row:
        return next((sample for sample in samples if test in sample["counts_for"]), {})

    def score(test: str, title: str, names: tuple[str, ...], section: str, prefix: str = "") -> None:
        sample, terms = _filled(sample_for(prefix + test), samples), []
        for name in names:
            state = steps.factor(prefix + name, f"{prefix}{name} state".replace("_", " ").capitalize(), part, sample)
            terms.append(f"{n(steps.constants[f'{name}_weight'])} × {n(state or 0.0)}")
        name = f"{prefix}{test}_score"
        steps.add(name, f"{title}, {sample['sampled_on']}", " + ".join(terms), part[name], section)

    def outcome(test: str, title: str, collar: str, section: str) -> None:
        looked_up = steps.factor(f"{test}_factor", f"{title} Test Factor, by its table", part, sample_for(test))
        working = "as above" if looked_up == part[f"{test}_factor"] else "at least 1, since a reading is missing"
        if looked_up is None:
            working = "there is no trend to judge" if sample_for(test) else "there is no sample"
        steps.add(f"{test}_factor", f"{title} Test Factor", working, part[f"{test}_factor"], section)
        working = collar if sample_for(test) else "there is no sample"
        steps.add(f"{test}_collar", f"{title} Test Collar", working, part[f"{test}_collar"], section)

    if sample_for("oil"):
        score("oil", "Oil Condition Score", ("moisture", "acidity", "breakdown"), "6.11")
        steps.factor("oil_collar", "Oil Test Collar, by its table", part, {})
    outcome("oil", "Oil", "as above", "6.11")
    if part["component"] != "main":
        return
    gases, constants = ("hydrogen", "methane", "ethylene", "ethane", "acetylene"), steps.constants
    within = f"kept within {n(constants['new_score'])} to {n(constants['current_score_limit'])}"
    if sample_for("dga"):
        score("dga", "DGA Score", gases, "6.12")
    if sample_for("previous_dga") and part["dga_factor_row"] >= 0:
        score("dga", "Previous DGA Score", gases, "6.12", "previous_")
        latest, previous = part["dga_score"], part["previous_dga_score"]
        working = f"({n(latest)} − {n(previous)}) / {n(previous)} × 100" if previous else f"from 0 to {n(latest)}"
        steps.add("dga_change_pct", "DGA change, %", working, part["dga_change_pct"] if previous else None, "6.12")
    outcome("dga", "DGA", f"{n(part['dga_score'])} / {n(constants['dga_divider'])}, {within}", "6.12")
    power = f"{n(sample_for('ffa').get('ffa_ppm'))}^{n(constants['ffa_exponent'])}"
    outcome("ffa", "FFA", f"{n(constants['ffa_multiplier'])} × {power}, {within}", "6.13")
