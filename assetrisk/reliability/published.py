"""The risk quantification guide's failure models (Table 12), for assets with no records of their own."""

import csv

from assetrisk.common.bundled import bundled
from assetrisk.common.errors import InputError, did_you_mean
from assetrisk.common.labels import header_key
from assetrisk.reliability.curves import Constant, Weibull
from assetrisk.reliability.models import Model


def default_models() -> dict[str, Model]:
    """By name. `about` holds the asset, the table's note, and the share of failures that are major, or None."""
    path = bundled("calibration_seeds") / "reliability" / "failure_models.csv"
    with path.open(encoding="utf-8", newline="") as stream:
        return {row["name"]: _model(row) for row in csv.DictReader(stream)}


def default_model(name: str) -> Model:
    models = default_models()
    for known, model in models.items():
        if header_key(known) == header_key(name):
            return model
    raise InputError(f'"{name}" is not one of the default models: {", ".join(models)}.{did_you_mean(name, models)}')


def _model(row: dict[str, str]) -> Model:
    is_weibull = bool(row["shape"])
    curve = (
        Weibull(float(row["shape"]), float(row["scale_years"])) if is_weibull else Constant(float(row["rate_per_year"]))
    )
    major_share = float(row["major_pct"]) / 100 if row["major_pct"] else None
    return Model(curve, row["source"], about={"asset": row["asset"], "note": row["note"], "major_share": major_share})
