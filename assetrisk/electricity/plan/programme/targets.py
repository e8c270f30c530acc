"""What is left of each licence area's target for the price control."""

from typing import Any

import numpy as np
import pandas as pd

from assetrisk.common.arrays import NONE, Codes, Floats
from assetrisk.common.wording import money
from assetrisk.electricity.plan.counting import Counting
from assetrisk.optimise.goal import Delivered
from assetrisk.optimise.programme.building import TARGET, Limit
from assetrisk.runs.delivery import named_areas


class Targets:
    """`areas` has a row for each licence area with a target. One area's surplus does not offset another's."""

    def __init__(self, counting: Counting, delivered: Delivered, assets: pd.DataFrame, bases: pd.DataFrame) -> None:
        self.counting, self.source = counting, delivered.source
        names, area_of_base = np.unique(bases["licence_area"].to_numpy(), return_inverse=True)
        area, known = area_of_base[assets["base_row"].to_numpy(int)], list(names)
        # A return may name an area whose assets have all gone.
        counted = {name: value for name, value in delivered.by_area.items() if name in known or not delivered.measure}
        table = pd.DataFrame(
            {
                "target": named_areas(counting.period.targets, known, "targets"),
                "delivered": named_areas(counted, known, "brought_forward.delivered").fillna(0.0),
                "fixed": np.bincount(area, assets["fixed_delivery"].fillna(0), len(known)),
            }
        )
        table["remaining"] = (table["target"] - table["delivered"] - table["fixed"]).clip(lower=0)
        has_target = table["target"].notna().to_numpy()
        self.areas, self.of_asset = table[has_target], np.where(has_target, np.cumsum(has_target) - 1, NONE)[area]

    def limits(self) -> list[Limit]:
        return [
            Limit(f"the {money(left)} that remains of the target for {area}", TARGET, -left, licence_area=area)
            for area, left in self.areas["remaining"].items()
        ]

    def figures(self, asset: Codes, year: Codes, delivery: Floats, years: list[int]) -> dict[str, Any]:
        """The arrays are by chosen job."""
        planned = np.zeros((len(self.areas) + 1, len(years)))
        np.add.at(planned, (self.of_asset[asset], year), delivery)
        rows = self.areas.reset_index(names="licence_area").to_dict("records")
        return {
            "measure": self.counting.measure,
            "work_valued": self.counting.period.work_valued,
            "delivered_from": self.source,
            "areas": [
                row | {"planned": sum(own), "planned_by_year": dict(zip(map(str, years), own, strict=True))}
                for row, own in zip(rows, planned[:-1].tolist(), strict=True)
            ],
        }
