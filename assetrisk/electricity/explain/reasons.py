"""Says in words what decided a score, from the published workings."""

from math import isclose

from assetrisk.common.wording import plural
from assetrisk.electricity.reader import Row, RunFiles

_TESTS = {"oil": "the oil test", "dga": "the DGA test", "ffa": "the FFA test"}
_KINDS = ("observed", "measured")
Calibration = dict[str, list[Row]]


def criteria_of(asset: Row, calibration: Calibration) -> list[Row]:
    """Every Condition Input of an asset from `workings`, at its criterion or else its Default row."""
    category = next(
        c for c in calibration["categories"] if c["asset_register_category"] == asset["asset_register_category"]
    )
    rows = calibration["condition_inputs"]
    found = [rows[at] for name, at in asset.items() if name.startswith("criterion_") and at >= 0]
    own = [
        row for row in rows if row["condition_group"] == category["condition_group"] and row["criterion"] == "Default"
    ]
    return [next((row for row in found if row["input"] == default["input"]), default) for default in own]


def mmi_row(calibration: Calibration, group: str, component: str, stage: str) -> Row:
    return next(
        row
        for row in calibration["mmi"]
        if row["condition_group"] == group and row["component"] == component and row["stage"] == stage
    )


def _finding(row: Row) -> str:
    return f"{row['input'].replace('_', ' ')}: {row['criterion']}"


def _listed(names: list[str]) -> str:
    return " and ".join(names) if len(names) < 3 else f"{'; '.join(names[:-1])}; and {names[-1]}"


def _sources_of(kind: str, value: float, component: Row, criteria: list[Row]) -> list[str]:
    """Every criterion and test that gave the component a cap or collar of `value`."""
    found = [_finding(row) for row in criteria if row[kind] == value]
    return found + [title for test, title in _TESTS.items() if component.get(f"{test}_{kind}") == value]


def _combined(factors: dict[str, float], mmi: Row) -> list[str]:
    """Those that Maximum and Multiple Increment takes (6.7.2) and that are not 1, the strongest first."""
    ranked = sorted(factors, key=lambda name: -factors[name])
    if factors[ranked[0]] > 1:
        return [name for name in ranked[: int(mmi["max_factors"])] if factors[name] > 1]
    return [name for name in sorted(factors, key=factors.__getitem__)[:2] if factors[name] < 1]


def _factor_causes(component: Row, criteria: list[Row], group: str, calibration: Calibration) -> dict[str, float]:
    """The inputs and tests that went into the Health Score Factor, each with its own factor."""
    parts = {name: value for name in (*_KINDS, *_TESTS) if (value := component.get(f"{name}_factor"))}
    causes = {}
    for part in _combined(parts, mmi_row(calibration, group, component["component"], "health")):
        if part in _TESTS:
            causes[_TESTS[part]] = parts[part]
            continue
        inputs = {_finding(row): row["factor"] for row in criteria if row["kind"] == part}
        mmi = mmi_row(calibration, group, component["component"], part)
        causes |= {name: inputs[name] for name in _combined(inputs, mmi)}
    return causes


def what_decided(asset: Row, component: Row, criteria: list[Row], calibration: Calibration) -> str:
    """What brought one component's current score to where it is. A collar can do that alone; a cap only holds back."""
    group = criteria[0]["condition_group"]
    criteria = [row for row in criteria if row["component"] == component["component"]]
    score, modified, cap = (component[name] for name in ("health_score", "modified_health_score", "health_score_cap"))
    constants = {row["name"]: row["value"] for row in calibration["constants"]}
    if score > max(min(modified, cap), constants["new_score"]) and not isclose(score, min(modified, cap)):
        collar = max(component["health_score_collar"], asset["reliability_collar"] or 0)
        sources = _sources_of("collar", collar, component, criteria)
        if not sources:
            return f"the reliability collar of {collar:g}"
        return f"a collar of {collar:.3g} from {_listed(sources)}"
    words = [
        f"age {component['age_years']:.0f} against an expected life of {component['expected_life_years']:.0f} years"
    ]
    if (factor := component["health_score_factor"]) != 1:
        causes = _factor_causes(component, criteria, group, calibration)
        by = _listed([f"{name} (× {value:g})" for name, value in causes.items()] if len(causes) > 1 else list(causes))
        together = f"{plural(len(causes), 'input')} together: " if len(causes) > 1 else ""
        words.append(f"{'raised' if factor > 1 else 'lowered'} × {factor:.3g} by {together}{by}")
    if (reliability := asset["reliability_factor"] or 1) != 1:
        words.append(f"and a reliability factor of {reliability:g}")
    if score < modified and not isclose(score, modified):
        is_own_cap = score == cap < constants["current_score_limit"]
        why = f"by {_listed(_sources_of('cap', cap, component, criteria))}" if is_own_cap else "as the highest there is"
        words.append(f"which gives {modified:.3g}, held down to {score:.3g} {why}")
    return ", ".join(words)


def leading_component(components: list[Row]) -> Row:
    return max(components, key=lambda each: (each["health_score"], each["component"] in ("main", "steelwork")))


def main_consequence(scores: Row, asset: Row) -> str:
    part = max(("financial", "safety", "environmental", "network"), key=lambda name: scores[f"cof_{name}"])
    length = f"; {scores['quantity']:.3g} km long" if asset["length_km"] else ""
    return f"{scores[f'cof_{part}'] / (scores['cof'] or 1):.0%} of its cost of failure is {part}{length}"


def main_reasons(files: RunFiles, scores: list[Row]) -> dict[str, dict[str, str]]:
    """For each asset, what set its health, and what its failure would mostly cost."""
    ids = [row["asset_id"] for row in scores]
    assets = {row["asset_id"]: row for row in files.workings("assets", ids)}
    components = files.workings("component", ids)
    reasons = {}
    for row in scores:
        asset = assets[row["asset_id"]]
        worst = leading_component([each for each in components if each["asset_id"] == row["asset_id"]])
        health = what_decided(asset, worst, criteria_of(asset, files.calibration), files.calibration)
        reasons[row["asset_id"]] = {
            "health": health if worst["component"] == "main" else f"{worst['component']}, {health}",
            "consequence": main_consequence(row, asset),
        }
    return reasons
