"""The answer to "why is this in the plan, or not?", and the sentences that every method's answer shares."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow.dataset as ds

from assetrisk.common.errors import InputError
from assetrisk.common.exports import plain_rows
from assetrisk.common.wording import money
from assetrisk.plans.tables import Table
from assetrisk.render.terminal import for_terminal
from assetrisk.runs.store import WORKINGS

# Every job that the planner could have chosen, with what stood in its way. An earlier release's run has none.
OPTIONS = f"{WORKINGS}/plan_options.parquet"
# What the settings or the extracts said of an asset, in that file's column `rule`.
MUST_DO, MUST_NOT, HAS_WORK = "must_do", "must_not", "has_work"
# How a budget's title starts.
A_BUDGET = "the budget for"
NOT_RECORDED = "An earlier release made this plan, and kept no record of its choices. Plan again to see why."


@dataclass(frozen=True)
class Why:
    """`reason` is a short code. `options` has a row for each action and year, which `table` shows."""

    id: str
    is_planned: bool
    reason: str
    sentences: list[str]
    options: pd.DataFrame = field(default_factory=pd.DataFrame)
    table: Table | None = None

    def facts(self) -> dict[str, Any]:
        said = {"is_planned": self.is_planned, "reason": self.reason, "sentences": self.sentences}
        return {"id": self.id, **said, "options": plain_rows(self.options)}

    def lines(self) -> Iterator[str]:
        yield for_terminal(iter(self.sentences))
        if self.table and self.table.rows:
            yield from self.table.lines()


def rows_of(path: Path, column: str, value: str) -> pd.DataFrame:
    try:
        return ds.dataset(str(path)).to_table(filter=ds.field(column) == value).to_pandas()
    except (OSError, ValueError) as error:
        raise InputError(f"{path}: it is missing or damaged ({error}).") from None


def per_pound(benefit: float, cost: float) -> str:
    worth = benefit / cost
    return f"£{worth:,.2f}" if abs(worth) >= 0.1 or not worth else f"£{worth:.2g}" if worth >= 1e-4 else "under £0.0001"


def listed(words: list[str], last: str = "and") -> str:
    return f" {last} ".join(filter(None, [", ".join(words[:-1]), words[-1]]))


def proof(figures: dict[str, Any]) -> str:
    """What the plan's bound says of every other plan, and so of any that has this job."""
    if "spend_bound" in figures:
        saving = figures["programme"]["total_spend"] - figures["spend_bound"]
        by = "" if saving < 0.5 else f" by more than {money(saving)}"
        return f"No plan that meets the targets within the same limits is cheaper than this one{by}."
    gain = figures["risk_pv"] - figures["risk_pv_bound"]
    by = "" if gain < 0.5 else f" by more than {money(gain)}"
    terms = "budget, target and limits" if "target_risk" in figures else "budget and limits"
    return f"No other choice of jobs within the same {terms} beats this plan's risk removed{by}."
