"""What the stages ask of Great Expectations. The application provides it, so that the library need not import it."""

import json
from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, Protocol

from assetrisk.common import warehouse
from assetrisk.common.bundled import bundled
from assetrisk.extracts.inputs import Inputs
from assetrisk.quality.gates import Gate


class Checker(Protocol):
    def evaluate_gates(
        self, suite: str, figures: Mapping[str, float | None], limits: Mapping[str, float | None]
    ) -> list[Gate]: ...

    def run_operator_suites(
        self, connection: warehouse.Connection, inputs: Inputs, tables: Mapping[str, str]
    ) -> Iterator[Gate]: ...


@cache
def bundled_suite(name: str) -> list[dict[str, Any]]:
    return json.loads((bundled("expectations") / f"{name}.json").read_text(encoding="utf-8"))["expectations"]


def suite_checks(name: str) -> dict[str, str]:
    """Each check's title, by name."""
    return {each["kwargs"]["column"]: each["meta"]["title"] for each in bundled_suite(name)}
