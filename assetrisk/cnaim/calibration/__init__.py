"""An edition's numbers: read from the seeds, overridden by the operator, arranged for lookup."""

from assetrisk.cnaim.calibration.edition import Calibration, load_calibration
from assetrisk.cnaim.calibration.seeds import editions

__all__ = ["Calibration", "editions", "load_calibration"]
