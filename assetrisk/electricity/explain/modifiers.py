"""The steps that say where an asset's modifiers came from, and why."""

from assetrisk.electricity.explain.steps import Steps
from assetrisk.electricity.modifiers import listed_modifiers
from assetrisk.electricity.reader import RunFiles
from assetrisk.render.overrides import approval_words

_TITLES = {
    "reliability_factor": "Reliability Factor",
    "reliability_collar": "Reliability Collar",
    "customer_sensitivity": "Customer Sensitivity Factor",
}


def modifier_steps(steps: Steps, files: RunFiles, asset_id: str) -> None:
    for row in listed_modifiers(files.path, asset_id).to_dict("records"):
        steps.add(f"{row['column']}_given", _TITLES[row["column"]], approval_words(row), row["value"], "")
        # As it is, since `add` would take a file name that starts with a digit for a section's number.
        steps.steps[-1]["source"] = row["origin"]
