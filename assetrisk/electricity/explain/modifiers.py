"""The steps that say where an asset's modifiers came from, and why."""

from assetrisk.electricity.explain.steps import Steps
from assetrisk.electricity.modifiers import MODIFIERS
from assetrisk.electricity.reader import Row
from assetrisk.render.overrides import approval_words

_TITLES = {
    "customer_sensitivity": "Customer Sensitivity Factor",
    "reliability_collar": "Reliability Collar",
    "reliability_factor": "Reliability Factor",
}


def modifier_steps(steps: Steps, asset: Row, origin: str, by_rule: dict[str, Row]) -> None:
    """`origin` is the asset's place in the register, and `by_rule` has the values that a rule gave, by column."""
    for column, title in _TITLES.items():
        reason, neutral = MODIFIERS[column]
        if asset[column] in (None, neutral):
            continue
        own = {"reason": asset.get(reason), "approved_by": "", "approved_on": "", "origin": origin}
        given = {key: by_rule.get(column, own)[key] or "" for key in own}
        steps.add(f"{column}_given", title, approval_words(given), asset[column], "")
        # As it is, since `add` would take a file name that starts with a digit for a section's number.
        steps.steps[-1]["source"] = given["origin"]
