"""The steps from an asset's components to its probability, consequences and risk."""

import numpy as np

from assetrisk.cnaim.ageing import failure_probability, future_health_score
from assetrisk.common.wording import n
from assetrisk.electricity.explain.matrix import base_words
from assetrisk.electricity.explain.steps import Steps
from assetrisk.electricity.reader import Row

_FACTORS = {
    "financial": {"type_financial": "Type Financial Factor", "access": "Access Factor"},
    "safety": {
        "safety": "Safety Consequence Factor",
        "cable_safety": "Safety Consequence Factor",
        "safety_reduction": "Safety Risk Reduction Factor",
    },
    "environmental": {
        "type_environmental": "Type Environmental Factor",
        "size_environmental": "Size Environmental Factor",
        "proximity": "Proximity Factor",
        "bunding": "Bunding Factor",
    },
    "network": {"network_type": "Network Type Factor"},
}


def _band(steps: Steps, table: str, edge: str, band: str) -> tuple[str, str]:
    """A band's range in words, and its source."""
    rows = steps.calibration[table]
    at = [row["band"] for row in rows].index(band)
    upper = f" to under {n(rows[at + 1][edge])}" if at + 1 < len(rows) else " up"
    return f"from {n(rows[at][edge])}{upper}", rows[at]["source"]


def probability_steps(steps: Steps, scores: Row, components: list[Row]) -> None:
    for prefix, when in (("", "Current"), ("future_", "Future")):
        name = f"{prefix}health_score"
        parts = ", ".join(f"{part['component']} {n(part[name])}" for part in components)
        leader = max(components, key=lambda part: part[name])["component"]
        working = f"max({parts}), set by the {leader} component" if len(components) > 1 else "as above"
        steps.add(name, f"{when} Health Score", working, scores[name], "6.1.7" if not prefix else "6.1.10")
        band_and_pof(steps, scores, prefix, when)


def forecast(steps: Steps, scores: Row, components: list[Row], run: Row) -> list[Row]:
    """Each year to the horizon, with no further work. The run stores the two ends, and the rates that join them."""
    years, curve = np.arange(run["horizon"] + 1), steps.of_category("pof_curves", scores["asset_register_category"])
    assert curve
    ageing = ("health_score", "forecast_ageing_rate", "ageing_reduction_factor")
    courses = [future_health_score(*(part[name] for name in ageing), years, part["score_limit"]) for part in components]  # type: ignore[call-arg]
    health = np.max(courses, axis=0)
    pof = failure_probability(health, curve["k_pct"] / 100, curve["c"], curve["health_score_limit"])
    figures = {
        "year": int(run["as_of"][:4]) + years,
        "health_score": health,
        "pof": pof,
        "risk": scores["quantity"] * pof * scores["cof"],
    }
    return [{name: values[at].item() for name, values in figures.items()} for at in years]


def band_and_pof(steps: Steps, scores: Row, prefix: str, when: str) -> None:
    category = scores.get(f"{prefix}asset_register_category") or scores["asset_register_category"]
    curve, band = steps.of_category("pof_curves", category), scores[f"{prefix}health_band"]
    assert curve
    scope, source = _band(steps, "health_bands", "from_score", band)
    steps.add(f"{prefix}health_band", f"{when} Health Index Band", scope, band, source)
    x = f"{n(curve['c'])} × max({n(scores[f'{prefix}health_score'])}, {n(curve['health_score_limit'])})"
    working = f"{n(curve['k_pct'])}% × (1 + x + x²/2 + x³/6), where x = {x}"
    steps.add(f"{prefix}pof", f"{when} PoF", working, scores[f"{prefix}pof"], curve["source"])


def consequence_steps(steps: Steps, asset: Row, scores: Row, base: Row) -> None:
    reference = steps.of_category("reference_costs", scores["asset_register_category"])
    assert reference
    for part, factors in _FACTORS.items():
        values = [steps.factor(name, title, asset, asset) for name, title in factors.items()]
        values += _network_factors(steps, asset) if part == "network" else []
        working = " × ".join([f"reference {n(reference[part])}", *(n(value) for value in values if value is not None)])
        steps.add(
            f"cof_{part}", f"{part.capitalize()} consequence, £", working, scores[f"cof_{part}"], reference["source"]
        )
    total = " + ".join(n(scores[f"cof_{part}"]) for part in _FACTORS)
    steps.add("cof", "Consequence of failure, £", total, scores["cof"], "7.1")
    scope, source = _band(steps, "criticality_bands", "from_pct", scores["criticality_band"])
    working = f"{scores['cof'] / base['base_cof']:.1%} of {base_words(base)}, which is {scope}%"
    steps.add("criticality_band", "Criticality Index Band", working, scores["criticality_band"], source)
    working = f"quantity {n(scores['quantity'])} × {n(scores['pof'])} × {n(scores['cof'])}"
    steps.add("risk", "Risk, £ a year (sum over assets)", working, scores["risk"], "5.2")


def _network_factors(steps: Steps, asset: Row) -> list[float | None]:
    category, share = asset["asset_register_category"], asset["network_share"]
    if reference := steps.of_category("network_costs_lv_hv", category):
        working = "customers is not known, so the Default"
        if asset["customers"] is not None:
            multiplier = steps.factor("customer_multiplier", "Customer multiplier", asset, asset)
            working = f"{n(asset['customers'])} customers × {n(multiplier)} / {n(reference['customers'])}"
        steps.add("network_share", "Customer Factor", working, share, reference["source"])
        given = asset["customer_sensitivity"]
        steps.add(
            "customer_sensitivity",
            "Customer Sensitivity Factor",
            "as given" if given else "the Default",
            given or 1.0,
            "7.6.2",
        )
        return [share, given or 1.0]
    reference = steps.of_category("network_costs_ehv", category)
    assert reference
    if asset["load_mva"] is None:
        return [steps.factor("unknown_load", "Load Factor, with no load given", asset, asset)]
    working = f"{n(asset['load_mva'])} MVA / {n(reference['maximum_demand_mva'])} MVA"
    steps.add("network_share", "Load Factor", working, share, reference["source"])
    return [share]
