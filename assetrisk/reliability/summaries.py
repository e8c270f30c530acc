"""Results as plain lists and dictionaries, for JSON."""

import math
from dataclasses import fields, is_dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from assetrisk.reliability.curves import Curve
from assetrisk.reliability.models import curve_record


def plain_data(value: Any) -> Any:
    """A number that is unknown or infinite becomes None."""
    if isinstance(value, Curve):
        return curve_record(value)
    if is_dataclass(value):
        return {each.name: plain_data(getattr(value, each.name)) for each in fields(value)}
    if isinstance(value, pd.DataFrame):
        return plain_data(value.to_dict("records"))
    if isinstance(value, dict):
        return {key: plain_data(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [plain_data(each) for each in value]
    if isinstance(value, np.generic):
        return plain_data(value.item())
    if isinstance(value, date):
        return value.isoformat()
    return None if isinstance(value, float) and not math.isfinite(value) else value
