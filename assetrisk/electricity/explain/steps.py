"""The parts of an explanation."""

from collections.abc import Iterator
from typing import Any

from assetrisk.common.wording import n
from assetrisk.electricity.reader import Row

# Values that a factor looks up, but that are worked out from other inputs.
_DERIVED = {"voltage_ratio_pct": "operating ÷ design voltage", "oil_score": "the score", "dga_change_pct": "the change"}


class Steps:
    """Collects the steps of one section, and cites the run's own calibration."""

    def __init__(self, calibration: dict[str, list[Row]], edition: str) -> None:
        self.calibration = calibration
        # An own edition has the formulas of the one that it extends.
        self.edition = next((row["value"] for row in calibration["edition"] if row["name"] == "based_on"), edition)
        self.constants = {row["name"]: row["value"] for row in calibration["constants"]}
        self.steps: list[Row] = []

    def add(self, name: str, title: str, working: str, value: Any, source: str) -> None:
        cited = f"CNAIM {self.edition} section {source}" if source[:1].isdigit() else source
        self.steps.append({"name": name, "title": title, "working": working, "value": value, "source": cited})

    def of_category(self, table: str, category: str) -> Row | None:
        return next((row for row in self.calibration[table] if row["asset_register_category"] == category), None)

    def factor(self, name: str, title: str, workings: Row, inputs: Row) -> float | None:
        """Adds the lookup of one factor, if the asset has a row of it."""
        at = workings.get(f"{name}_row")
        if at is None or at < 0:
            return None
        row = self.calibration["factors"][at]
        column, criterion = row["input"], row["criterion"]
        if not column or criterion == "Any":
            working = "" if row["when"] else f"for {row['applies_to']}"
        elif criterion == "Default":
            working = f"{_DERIVED.get(column, column)} is not known, so the Default"
        elif column in _DERIVED:
            working = f"{_DERIVED[column]} is {criterion}"
        else:
            given = n(inputs[column])
            working = f"{column} is {given}" + ("" if given == criterion else f", which is {criterion}")
        when = row["when"].replace(" = ", " is ")
        self.add(f"{name}_lookup", title, "; ".join(filter(None, (working, when))), row["value"], row["source"])
        return row["value"]

    def take(self) -> list[Row]:
        steps, self.steps = self.steps, []
        return steps


def step_lines(steps: list[Row]) -> Iterator[str]:
    for number, step in enumerate(steps, 1):
        value = "" if step["value"] is None else f" = {n(step['value'])}"
        yield f"  {number:2}. {step['title']}{value}: {step['working']} [{step['source']}]"
