"""CNAIM's stages of the pipeline."""

from assetrisk.cnaim.calibration import Calibration
from assetrisk.electricity.config import ElectricityConfig
from assetrisk.pipeline.step import Step

ElectricityStep = Step[ElectricityConfig, Calibration]
