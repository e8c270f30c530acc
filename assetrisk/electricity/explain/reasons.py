"""Says in words what decided a score, from the published workings."""

from math import isclose

from assetrisk.electricity.reader import Row, RunFiles

_TESTS = {"oil": "the oil test", "dga": "the DGA test", "ffa": "the FFA test"}


def criteria_of(asset: Row, calibration: dict[str, list[Row]]) -> list[Row]:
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


def _finding(row: Row) -> str:
    return f"{row['input'].replace('_', ' ')}: {row['criterion']}"


def _source_of(kind: str, value: float, component: Row, criteria: list[Row]) -> str | None:
    """The criterion or test that gave the component a factor, cap or collar of `value`."""
    for row in criteria:
        if row["criterion"] != "Default" and row[kind] == value:
            return _finding(row)
    return next((title for test, title in _TESTS.items() if component.get(f"{test}_{kind}") == value), None)


def what_decided(asset: Row, component: Row, criteria: list[Row]) -> str:
    """The collar, cap, factor or age that set one component's current score."""
    criteria = [row for row in criteria if row["component"] == component["component"]]
    score, modified = component["health_score"], component["modified_health_score"]
    if not isclose(score, modified):
        if score > modified and score == asset["reliability_collar"]:
            return f"the reliability collar of {score:g}"
        kind = "collar" if score == component["health_score_collar"] or score > modified else "cap"
        source = _source_of(kind, score, component, criteria)
        return f"a {kind} of {score:.3g} from {source}" if source else f"the methodology's limit of {score:g}"
    age = f"age {component['age_years']:.0f} against an expected life of {component['expected_life_years']:.0f} years"
    factor = component["health_score_factor"]
    if factor > 1:
        highest = max([row["factor"] for row in criteria] + [component.get(f"{test}_factor") or 0 for test in _TESTS])
        age += f", raised × {factor:.3g} by {_source_of('factor', highest, component, criteria) or 'default factors'}"
    elif factor < 1:
        age += f", lowered × {factor:.3g} by good condition"
    return age + (f", and a reliability factor of {each:g}" if (each := asset["reliability_factor"] or 1) != 1 else "")


def leading_component(components: list[Row]) -> Row:
    return max(components, key=lambda each: (each["health_score"], each["component"] in ("main", "steelwork")))


def main_reasons(files: RunFiles, scores: list[Row]) -> dict[str, dict[str, str]]:
    """For each asset, what set its health, and what its failure would mostly cost."""
    ids = [row["asset_id"] for row in scores]
    assets = {row["asset_id"]: row for row in files.workings("assets", ids)}
    components = files.workings("component", ids)
    reasons = {}
    for row in scores:
        asset, own = (
            assets[row["asset_id"]],
            [each for each in components if each["asset_id"] == row["asset_id"]],
        )
        worst = leading_component(own)
        health = what_decided(asset, worst, criteria_of(asset, files.calibration))
        part = max(("financial", "safety", "environmental", "network"), key=lambda name: row[f"cof_{name}"])
        length = f"; {row['quantity']:.3g} km long" if asset["length_km"] else ""
        reasons[row["asset_id"]] = {
            "health": health if worst["component"] == "main" else f"{worst['component']}, {health}",
            "consequence": f"{row[f'cof_{part}'] / (row['cof'] or 1):.0%} of its cost of failure is {part}{length}",
        }
    return reasons
