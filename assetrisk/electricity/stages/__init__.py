"""CNAIM's stages of the pipeline."""

from assetrisk.cnaim.calibration import Calibration
from assetrisk.cnaim.calibration.choices import Assumption, with_choices
from assetrisk.common.toml import FILE_NAME
from assetrisk.electricity.config import ElectricityConfig
from assetrisk.pipeline.step import Step

ElectricityStep = Step[ElectricityConfig, Calibration]
BASES = "criticality_bases"
# What `scoring_calibration` reads.
SCORING_SETTINGS = ("calibration", "config.work", "config.oil")


def scoring_calibration(step: ElectricityStep) -> Calibration:
    """The calibration, with what the methodology leaves to the operator."""
    config = step.settings.config
    assumptions = [
        Assumption(each.action, each.category, each.condition, f"{FILE_NAME}, work.assume {number}")
        for number, each in enumerate(config.work.assume, 1)
    ]
    return with_choices(step.settings.calibration, assumptions, config.oil.dga_trend_months)
